// Thins out the copies of an exemplar's landmarks. A copy gives way if one of higher rank lies near
// it, or in its row or column: its patches then move to the landmark's stand-in.
#include "engine/landmark.h"
#include "engine/patches.h"

// Copies are noted in `count` maps of the target, in squares of `side` pixels. They stay `apart`
// pixels from each other, and `aligned` out of line as far as `far`.
struct Sightings {
    int rows, cols, count, side, apart, aligned, far;
    u32 seed;
};

// Where in the target a patch would show a landmark's centre.
INLINE Point copy_shown(Grid grid, Extent target, int i, int j, Match match, Landmark mark) {
    const int y = patch_centre(grid, i) + mark.y - (match.y >> SUBPIXEL),
              x = patch_centre(grid, j) + mark.x - (match.x >> SUBPIXEL);
    return Point{
        grid.wrap & WRAP_DOWN ? wrapped(y, target.rows) : y,
        grid.wrap & WRAP_ACROSS ? wrapped(x, target.cols) : x};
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

// One thread per patch: note the landmarks whose centres it shows.
extern "C" __global__ void sight_landmarks(
    const Match* __restrict__ matches,   // [grid.rows, grid.cols]
    const Landmark* __restrict__ marks,  // [seen.count]
    Grid grid,
    Extent target,
    Sightings seen,
    u64* __restrict__ copies)  // [seen.count, seen.rows, seen.cols]; start from zero
{
    THREAD_PER_PIXEL(i, j, grid);
    const Match match = matches[cell(grid, i, j)];
    for (int n = 0; n < seen.count; ++n) {
        const Landmark mark = marks[n];
        const int off = greater(
            magnitude((match.y >> SUBPIXEL) - mark.y), magnitude((match.x >> SUBPIXEL) - mark.x));
        const Point p = copy_shown(grid, target, i, j, match, mark);
        if (off <= grid.stride << grid.level && inside(p, target))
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

// One thread per patch.
extern "C" __global__ void thin_landmarks(
    const Landmark* __restrict__ marks,  // [seen.count]
    const u64* __restrict__ copies,      // [seen.count, seen.rows, seen.cols]
    const u16* __restrict__ clearance,   // [source.height, source.width] optional
    Source source,
    Grid grid,
    Extent target,
    Sightings seen,
    Match* __restrict__ matches)  // [grid.rows, grid.cols], updated
{
    THREAD_PER_PIXEL(i, j, grid);
    Match& match = matches[cell(grid, i, j)];
    const int y = match.y >> SUBPIXEL, x = match.x >> SUBPIXEL;
    for (int n = 0; n < seen.count; ++n) {
        const Landmark mark = marks[n];
        if (!within(mark, y, x)) continue;
        const Point p = copy_shown(grid, target, i, j, match, mark);
        if (!stays(copies + (i64)n * seen.rows * seen.cols, seen, target, grid.wrap, p) &&
            fits(clearance, source, y + mark.dy, x + mark.dx, half_patch(grid)))
            match.y += mark.dy * (1 << SUBPIXEL), match.x += mark.dx * (1 << SUBPIXEL);
        return;
    }
}
