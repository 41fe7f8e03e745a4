// Thins out the copies of an exemplar's landmarks in a layout. A copy gives way if one of higher
// rank lies near it, or in its row or column: its cells get a bounty, and a piece is called to it.
#include "engine/landmark.h"
#include "engine/layout.h"

#define INNER 0.5f  // squared radii; a copy of which only the rim shows calls no piece

// Copies are noted in `count` maps of the target, in squares of `side` pixels. They stay `apart`
// pixels from each other, and `aligned` out of line as far as `far`.
struct Sightings {
    int rows, cols, count, side, apart, aligned, far;
    u32 seed;
};

INLINE int wrap_of(const Axis* axes) {
    return axes[0].loops * WRAP_DOWN | axes[1].loops * WRAP_ACROSS;
}
INLINE Extent target_of(const Axis* axes) { return Extent{axes[0].pixels, axes[1].pixels}; }

// Where in the target a cell would show a landmark's centre.
INLINE Point copy_shown(Layout layout, const Axis* axes, int i, int j, Point shows, Landmark mark) {
    const int y = (i << layout.shift) + mark.y - shows.y,
              x = (j << layout.shift) + mark.x - shows.x;
    return Point{
        axes[0].loops ? wrapped(y, axes[0].pixels) : y,
        axes[1].loops ? wrapped(x, axes[1].pixels) : x};
}

// Its rank, then its place. Never zero.
INLINE u64 ranked_copy(Sightings seen, Point p) {
    return (u64)(random_bits(seen.seed, p.y, p.x) | 1) << 32 | (u32)p.y << 16 | (u32)p.x;
}

INLINE int gap(int a, int b, int size, bool loops) {
    const int apart = magnitude(a - b);
    return loops ? lesser(apart, size - apart) : apart;
}

INLINE bool inside(Point p, Extent extent) {
    return (u32)p.y < (u32)extent.rows && (u32)p.x < (u32)extent.cols;
}

// One thread per cell: note the landmarks whose centres it shows.
extern "C" __global__ void sight_landmarks(
    const u32* __restrict__ cells,       // [1, layout.rows, layout.cols]
    const Landmark* __restrict__ marks,  // [seen.count]
    Layout layout,
    const Axis* axes,  // [1, 2]
    Sightings seen,
    u64* __restrict__ copies)  // [seen.count, seen.rows, seen.cols]; start from zero
{
    THREAD_PER_PIXEL(i, j, layout);
    const u32 cell = cells[(i64)i * layout.cols + j];
    const Point shows = shown_by(cell);
    for (int n = 0; n < seen.count && cell; ++n) {
        const Landmark mark = marks[n];
        const int off = greater(magnitude(shows.y - mark.y), magnitude(shows.x - mark.x));
        if (off > 1 << layout.shift) continue;
        const Point p = copy_shown(layout, axes, i, j, shows, mark);
        if (inside(p, target_of(axes)))
            atomic_max(
                copies + ((i64)n * seen.rows + p.y / seen.side) * seen.cols + p.x / seen.side,
                ranked_copy(seen, p));
    }
}

// Whether the copy at p was noted, and no copy that crowds it has a higher rank.
INLINE bool stays(const u64* copies, Sightings seen, Extent target, int wrap, Point p) {
    if (!inside(p, target)) return false;
    const int row = p.y / seen.side, col = p.x / seen.side, reach = seen.far / seen.side + 2;
    const u64 own = ranked_copy(seen, p);
    if (copies[(i64)row * seen.cols + col] != own) return false;
    for (int v = row - reach; v <= row + reach; ++v)
        for (int u = col - reach; u <= col + reach; ++u) {
            const u64 other = copies
                [(i64)bounded_row(v, seen.rows, wrap) * seen.cols +
                 bounded_col(u, seen.cols, wrap)];
            if (other <= own) continue;
            const i64 dy = gap(p.y, other >> 16 & 0xffff, target.rows, wrap & WRAP_DOWN),
                      dx = gap(p.x, other & 0xffff, target.cols, wrap & WRAP_ACROSS);
            if (dy * dy + dx * dx < (i64)seen.apart * seen.apart ||
                (lesser(dy, dx) < seen.aligned && greater(dy, dx) < seen.far))
                return false;
        }
    return true;
}

// One thread per cell.
extern "C" __global__ void offer_bounties(
    const u32* __restrict__ cells,       // [1, layout.rows, layout.cols]
    const Landmark* __restrict__ marks,  // [seen.count]
    const u64* __restrict__ copies,      // [seen.count, seen.rows, seen.cols]
    Layout layout,
    const Axis* axes,  // [1, 2]
    Sightings seen,
    u16* __restrict__ bounties)  // [1, layout.rows, layout.cols], written
{
    THREAD_PER_PIXEL(i, j, layout);
    const u32 cell = cells[(i64)i * layout.cols + j];
    const Point shows = shown_by(cell);
    int bounty = 0;
    for (int n = 0; n < seen.count && cell; ++n) {
        const Landmark mark = marks[n];
        const float out = out_of(mark, shows.y, shows.x);
        if (out > 1.0f) continue;
        const Point p = copy_shown(layout, axes, i, j, shows, mark);
        const u64* own = copies + (i64)n * seen.rows * seen.cols;
        const int urgency = (int)(greater(1.0f - out / INNER, 0.0f) * 255.0f);
        if (!stays(own, seen, target_of(axes), wrap_of(axes), p))
            bounty = greater(bounty, urgency << 8 | mark.worth);
    }
    bounties[(i64)i * layout.cols + j] = bounty;
}

// One block per square of the layout, none of which is smaller than a piece: the piece round its
// most urgent cell, unless that would touch the piece of a more urgent square.
extern "C" __global__ void call_pieces(
    const u16* bounties,  // [1, layout.rows, layout.cols]
    Layout layout,
    const Axis* axes,  // [1, 2]
    Extent squares,
    int slots,
    Entry* order)  // [slots], written
{
    BLOCK_PER_ITEM(slot, slots);
    const auto most_urgent = [&](int down, int across) ALWAYS_INLINE {
        const int row = bounded(slot / squares.cols + down, squares.rows, axes[0].loops),
                  col = bounded(slot % squares.cols + across, squares.cols, axes[1].loops);
        const int left = col * layout.cols / squares.cols,
                  wide = (col + 1) * layout.cols / squares.cols - left;
        u64 best = 0;
        for (int i = row * layout.rows / squares.rows; i < (row + 1) * layout.rows / squares.rows;
             ++i)
            FOR_LANES(u, wide) {
                const u16 bounty = bounties[(i64)i * layout.cols + left + u];
                const u64 urgency = (bounty >> 8) * gain_of(bounty);
                best = greater(best, urgency ? urgency << 32 | (u32)i << 16 | (u32)(left + u) : 0);
            }
        return ~block_min(~best);
    };
    const u64 own = most_urgent(0, 0);
    const int i = own >> 16 & 0xffff, j = own & 0xffff;
    bool called = own;
    for (int n = 0; n < 9 && called; ++n) {
        const u64 other = most_urgent(n / 3 - 1, n % 3 - 1);
        called = other <= own ||
                 gap(i, other >> 16 & 0xffff, layout.rows, axes[0].loops) >= axes[0].side ||
                 gap(j, other & 0xffff, layout.cols, axes[1].loops) >= axes[1].side;
    }
    if (lane() == 0) order[slot] = Entry{0, called ? i : layout.rows, j};
}
