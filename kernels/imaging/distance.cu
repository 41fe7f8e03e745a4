// The exact Euclidean distance transform, in two separable passes over integers
// (Meijster, Roerdink and Hesselink 2000). The second has two forms that give the same bytes: a
// thread per row does the least work, and a thread per pixel fills a GPU and reads coalesced.
#include "prelude/prelude.h"

#define STRIP 128            // columns of one block; as in gpusynth/imaging/distance.py
#define TILE 32              // columns of a row that share a bound; likewise
#define FAR 0xffff           // no site in this column
#define NO_SITE 0x7f800000u  // infinity

// A site is a pixel whose mask differs from `inside`.
INLINE u16 step_from(u16 before, u8 mask, int inside) {
    return (mask != 0) != inside ? 0 : (u16)(before + (before != FAR));
}

// One block per strip of columns: each pixel's vertical distance to a site. A lane keeps its
// columns from row to row, so no barrier is needed. A torus takes two laps each way.
extern "C" __global__ void distance_down_columns(
    const u8* __restrict__ mask,  // [extent.rows, extent.cols]
    Extent extent,
    int strips,
    int inside,
    int wrap,
    u16* __restrict__ vertical)  // [extent.rows, extent.cols], written
{
    BLOCK_PER_ITEM(strip, strips);
    __shared__ u16 carried[STRIP];
    const int left = strip * STRIP, width = lesser(STRIP, extent.cols - left);
    FOR_LANES(i, width) carried[i] = FAR;
    for (int lap = 0; lap <= (wrap & WRAP_DOWN); ++lap)
        for (int y = 0; y < extent.rows; ++y) {
            const i64 row = at(y, left, extent);
            FOR_LANES(i, width)
                vertical[row + i] = carried[i] = step_from(carried[i], mask[row + i], inside);
        }
    FOR_LANES(i, width) carried[i] = FAR;
    for (int lap = 0; lap <= (wrap & WRAP_DOWN); ++lap)
        for (int y = extent.rows - 1; y >= 0; --y) {
            const i64 row = at(y, left, extent);
            FOR_LANES(i, width)
                vertical[row + i] = carried[i] =
                    lesser(vertical[row + i], (u16)(carried[i] + (carried[i] != FAR)));
        }
}

// Floats hold integers exactly up to 2^24, and their root is much the quicker.
INLINE float root_of(i64 squared) {
    return squared < (1 << 24) ? square_root((float)(int)squared)
                               : (float)square_root((double)squared);
}
INLINE float with_sign(float distance, int sign) {
    return sign == 0 ? distance : (float)sign * (distance - 0.5f);
}

struct Parabola {
    int apex, base;
};  // base: the squared vertical distance

INLINE i64 lifted(Parabola p) { return (i64)p.apex * p.apex + p.base; }
INLINE i64 height_at(Parabola p, int x) { return (i64)(x - p.apex) * (x - p.apex) + p.base; }

// The lower envelope of a row's parabolas is the convex hull of (apex, lifted), so no division.
INLINE bool hidden(Parabola before, Parabola middle, Parabola after) {
    return (lifted(middle) - lifted(before)) * (after.apex - middle.apex) >=
           (lifted(after) - lifted(middle)) * (middle.apex - before.apex);
}

// One thread per row of a band: the distance to the nearest site. With `sign` 0 every pixel is
// written; else only those that are not sites, as sign * (distance - 1/2).
extern "C" __global__ void distance_along_rows(
    const u16* __restrict__ vertical,  // [rows, cols]
    int rows,
    int cols,
    int wrap,
    int sign,
    Parabola* __restrict__ hulls,  // [rows, cols * (1 + (wrap >> 1)) + 1], scratch
    float* __restrict__ distance)  // [rows, cols], written
{
    THREAD_PER_ITEM(y, rows);
    const u16* column = vertical + (i64)y * cols;
    Parabola* hull = hulls + (i64)y * (cols * (wrap & WRAP_ACROSS ? 2 : 1) + 1);
    float* out = distance + (i64)y * cols;
    const int margin = wrap & WRAP_ACROSS ? cols / 2 : 0;

    // Sites cut the row into independent runs, so only a run's own pixels and ends take part.
    for (int start = 0; start < cols;) {
        if (column[start] == 0) {
            if (sign == 0) out[start] = 0.0f;
            ++start;
            continue;
        }
        int end = start + 1;
        while (end < cols && column[end] != 0) ++end;
        int count = 0;
        const int last = end < cols ? end : cols - 1 + margin;
        for (int x = start > 0 ? start - 1 : -margin; x <= last; ++x) {
            const int rise = column[x < 0 ? x + cols : x >= cols ? x - cols : x];
            if (rise == FAR) continue;
            const Parabola next = {x, rise * rise};
            while (count >= 2 && hidden(hull[count - 2], hull[count - 1], next)) --count;
            hull[count++] = next;
        }
        for (int x = start, k = 0; x < end; ++x) {
            float d = bits_float(NO_SITE);
            if (count > 0) {
                while (k + 1 < count && height_at(hull[k + 1], x) <= height_at(hull[k], x)) ++k;
                d = root_of(height_at(hull[k], x));
            }
            out[x] = with_sign(d, sign);
        }
        start = end;
    }
}

// One thread per row of a band: the flat index of each pixel's nearest site, of which there is one.
extern "C" __global__ void nearest_along_rows(
    const u8* __restrict__ mask,       // [extent.rows, extent.cols]: nonzero at the sites
    const u16* __restrict__ vertical,  // [extent.rows, extent.cols]
    Extent extent,
    int top,
    int rows,
    Parabola* __restrict__ hulls,  // [*, extent.cols], scratch
    i32* __restrict__ nearest)     // [extent.rows, extent.cols], written
{
    THREAD_PER_ITEM(row, rows);
    const int y = top + row;
    const u16* column = vertical + at(y, 0, extent);
    Parabola* hull = hulls + at(row, 0, extent);
    for (int start = 0, end; start < extent.cols; start = end) {
        nearest[at(y, start, extent)] = (int)at(y, start, extent), end = start + 1;
        if (column[start] == 0) continue;
        while (end < extent.cols && column[end] != 0) ++end;
        int count = 0;
        for (int x = greater(start - 1, 0); x <= lesser(end, extent.cols - 1); ++x) {
            if (column[x] == FAR) continue;
            const Parabola next = {x, column[x] * column[x]};
            while (count >= 2 && hidden(hull[count - 2], hull[count - 1], next)) --count;
            hull[count++] = next;
        }
        for (int x = start, k = 0; x < end && count; ++x) {
            while (k + 1 < count && height_at(hull[k + 1], x) < height_at(hull[k], x)) ++k;
            const int u = hull[k].apex, above = y - column[u];
            nearest[at(y, x, extent)] = (int)at(
                above >= 0 && mask[at(above, u, extent)] ? above : y + column[u], u, extent);
        }
    }
}

// One thread per tile of a row: its least vertical distance << 16, and the column that has it.
extern "C" __global__ void lowest_in_tiles(
    const u16* __restrict__ vertical,  // [tiles.rows, cols]
    Extent tiles,
    int cols,
    u32* __restrict__ lowest)  // [tiles.rows, tiles.cols], written
{
    THREAD_PER_PIXEL(y, t, tiles);
    u32 least = ~0u;
    for (int x = t * TILE; x < lesser((t + 1) * TILE, cols); ++x)
        least = lesser(least, (u32)vertical[(i64)y * cols + x] << 16 | x);
    lowest[at(y, t, tiles)] = least;
}

// The search of one row for the site nearest to its pixel x. Squares fit 31 bits, as sides fit 15.
struct Seeker {
    int x, cols, loops;
    u32 best;

    METHOD int gap_to(int column) const {
        const int gap = magnitude(column - x);
        return loops ? lesser(gap, cols - gap) : gap;
    }
    METHOD u32 squared(int gap, u32 rise) const {
        return rise == FAR ? ~0u : (u32)(gap * gap) + rise * rise;
    }
    METHOD void consider(int column, u32 rise) {
        best = lesser(best, squared(gap_to(column), rise));
    }

    // Calls visit(tile) for each tile that may be nearer than the best so far.
    template <class Visit>
    METHOD void for_tiles(int tiles, Visit visit) const {
        const int reach = (int)square_root((float)best) / TILE + 2;  // the last tile may be narrow
        const int first = loops ? x / TILE - reach : greater(x / TILE - reach, 0);
        const int last = lesser(x / TILE + reach, loops ? first + tiles - 1 : tiles - 1);
        NO_UNROLL
        for (int t = first; t <= last; ++t) visit(wrapped(t, tiles));
    }
};

// One thread per pixel: as distance_along_rows. It looks at the columns close by, then at each
// tile's lowest, and then through those tiles that might still hold a nearer site.
extern "C" __global__ void distance_by_pixel(
    const u16* __restrict__ vertical,  // [extent.rows, extent.cols]
    const u32* __restrict__ lowest,    // [extent.rows, tiles]
    Extent extent,
    int tiles,
    int wrap,
    int sign,
    float* __restrict__ distance)  // [extent.rows, extent.cols], written
{
    THREAD_PER_PIXEL(y, x, extent);
    const u16* rises = vertical + at(y, 0, extent);
    const u32* lows = lowest + (i64)y * tiles;
    if (sign != 0 && rises[x] == 0) return;
    Seeker seeker = {x, extent.cols, wrap & WRAP_ACROSS, ~0u};
    NO_UNROLL
    for (int gap = 0; gap < TILE && (u32)(gap * gap) < seeker.best; ++gap) {
        const int left = bounded_col(x - gap, extent.cols, wrap),
                  right = bounded_col(x + gap, extent.cols, wrap);
        seeker.consider(left, rises[left]), seeker.consider(right, rises[right]);
    }
    if (seeker.best > TILE * TILE) {
        seeker.for_tiles(tiles, [&](int t) { seeker.consider(lows[t] & 0xffff, lows[t] >> 16); });
        seeker.for_tiles(tiles, [&](int t) {
            const int first = t * TILE, last = lesser(first + TILE, extent.cols) - 1;
            // Its own tile was all close by, so the gap is least at one of the ends.
            if (seeker.squared(lesser(seeker.gap_to(first), seeker.gap_to(last)), lows[t] >> 16) >=
                seeker.best)
                return;
            for (int column = first; column <= last; ++column)
                seeker.consider(column, rises[column]);
        });
    }
    distance[at(y, x, extent)] =
        with_sign(seeker.best == ~0u ? bits_float(NO_SITE) : root_of(seeker.best), sign);
}
