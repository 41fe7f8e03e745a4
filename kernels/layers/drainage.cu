// Makes terrain drain. Four problems share one form: each cell takes the least of what its eight
// neighbours offer, until nothing changes. They are in integers, so their answers are unique.
#include "prelude/prelude.h"

#define TILE 16  // cells a side; as in gpusynth/methods/layers/kernels/drainage.py
#define UNREACHED 0x3fffffff
#define OUTLET 8  // in place of a cell's way down

enum {
    FILL,   // the level of the water that would stand on it
    ROUTE,  // the least that water must climb on its way out, plus the way's length
    CARVE,  // a height below all that flows into it
    SPREAD  // the deepest cut nearby, as a negative number, less `step` for each half cell to it
};

INLINE int way_down(int n) { return n < 3 ? -1 : n > 4; }  // way 7 - n is the opposite of way n
INLINE int way_across(int n) { return (n + (n > 3)) % 3 - 1; }
INLINE int way_length(int n) { return way_down(n) && way_across(n) ? 3 : 2; }

INLINE int route_by(int n, int cost, int theirs, int own, int step) {
    return cost + step * way_length(n) + (greater(theirs - own, 0) >> 2);
}

// One thread per pixel: heights from 0 to 1 as whole numbers.
extern "C" __global__ void fix_heights(
    const float* __restrict__ unit,  // [extent.rows, extent.cols, 1]
    Extent extent,
    float top,
    int* __restrict__ heights)  // [extent.rows, extent.cols], written
{
    THREAD_PER_PIXEL(y, x, extent);
    heights[at(y, x, extent)] = (int)(clamped(unit[at(y, x, extent)], 0.0f, 1.0f) * top + 0.5f);
}

// One thread per pixel: the start of FILL or ROUTE. Water leaves by the borders that do not wrap,
// and by the `sink`.
extern "C" __global__ void mark_outlets(
    const int* __restrict__ heights,  // [extent.rows, extent.cols]
    Extent extent,
    int wrap,
    Point sink,
    int problem,
    int* __restrict__ values)  // [extent.rows, extent.cols], written
{
    THREAD_PER_PIXEL(y, x, extent);
    const i64 own = at(y, x, extent);
    const bool out = (!(wrap & WRAP_DOWN) && (y == 0 || y == extent.rows - 1)) ||
                     (!(wrap & WRAP_ACROSS) && (x == 0 || x == extent.cols - 1)) ||
                     (y == sink.y && x == sink.x);
    values[own] = !out ? UNREACHED : problem == FILL ? heights[own] : 0;
}

// One thread per pixel: the depth of the water, if its level is among the sorted `kept`; else 0.
extern "C" __global__ void sound_lakes(
    const int* __restrict__ heights,  // [extent.rows, extent.cols]
    const int* __restrict__ levels,   // [extent.rows, extent.cols]
    const int* __restrict__ kept,     // [count]
    Extent extent,
    int count,
    int* __restrict__ depths)  // [extent.rows, extent.cols], written
{
    THREAD_PER_PIXEL(y, x, extent);
    const int level = levels[at(y, x, extent)], depth = level - heights[at(y, x, extent)];
    int first = 0;
    for (int left = count; depth && left > 1; left -= left / 2)
        first += kept[first + left / 2] <= level ? left / 2 : 0;
    depths[at(y, x, extent)] = kept[first] == level ? depth : 0;
}

// One thread per tile: settle it against the last round's other tiles, if any near it changed then.
extern "C" __global__ void relax_tiles(
    const int* __restrict__ heights,  // [extent.rows, extent.cols]
    const u8* __restrict__ ways,      // [extent.rows, extent.cols] optional
    const int* __restrict__ before,   // [extent.rows, extent.cols]
    const u8* __restrict__ stirred,   // [tiles.rows, tiles.cols] optional: by default all
    Extent extent,
    Extent tiles,
    int wrap,
    int problem,
    int step,
    int* __restrict__ after,   // [extent.rows, extent.cols], updated: it was the round's before
    u8* __restrict__ changed)  // [tiles.rows, tiles.cols], written
{
    THREAD_PER_PIXEL(i, j, tiles);
    bool near = !stirred, ever = false;
    for (int n = 0; n < 9 && !near; ++n)
        near = stirred[at(
            bounded_row(i + n / 3 - 1, tiles.rows, wrap),
            bounded_col(j + n % 3 - 1, tiles.cols, wrap), tiles)];
    const int top = i * TILE, rows = lesser(extent.rows - top, TILE);
    const int left = j * TILE, cols = lesser(extent.cols - left, TILE);
    for (int y = top; y < top + rows && (!stirred || stirred[at(i, j, tiles)]); ++y)
        for (int x = left; x < left + cols; ++x) after[at(y, x, extent)] = before[at(y, x, extent)];
    for (int sweep = 0; near; ++sweep) {
        near = false;
        for (int r = 0; r < rows; ++r)
            for (int c = 0; c < cols; ++c) {
                const int y = top + (sweep & 1 ? rows - 1 - r : r),
                          x = left + ((sweep + 1) & 2 ? cols - 1 - c : c);
                const i64 own = at(y, x, extent);
                const int height = heights[own], was = after[own];
                if (problem == FILL && was == height) continue;
                const bool inner = r && c && r < rows - 1 && c < cols - 1;
                int best = was;
                UNROLL
                for (int n = 0; n < 8; ++n) {
                    int v = y + way_down(n), u = x + way_across(n);
                    const int* values = after;
                    if (!inner) {
                        v = wrap & WRAP_DOWN ? wrapped(v, extent.rows) : v;
                        u = wrap & WRAP_ACROSS ? wrapped(u, extent.cols) : u;
                        if ((u32)v >= (u32)extent.rows || (u32)u >= (u32)extent.cols) continue;
                        if ((u32)(v - top) >= (u32)rows || (u32)(u - left) >= (u32)cols)
                            values = before;
                    }
                    const i64 other = at(v, u, extent);
                    const int theirs = values[other];
                    best = lesser(
                        best, problem == FILL    ? greater(theirs, height)
                              : problem == ROUTE ? route_by(n, theirs, heights[other], height, step)
                              : problem == SPREAD    ? theirs + step * way_length(n)
                              : ways[other] == 7 - n ? theirs - 1
                                                     : best);
                }
                if (best < was) after[own] = best, near = ever = true;
            }
    }
    changed[at(i, j, tiles)] = ever;
}

// One thread per pixel: the way by which its cheapest route leaves it.
extern "C" __global__ void find_ways(
    const int* __restrict__ heights,  // [extent.rows, extent.cols]
    const int* __restrict__ costs,    // [extent.rows, extent.cols]
    Extent extent,
    int wrap,
    int step,
    u8* __restrict__ ways)  // [extent.rows, extent.cols], written
{
    THREAD_PER_PIXEL(y, x, extent);
    const i64 own = at(y, x, extent);
    int way = OUTLET, lowest = UNREACHED;
    for (int n = 0; n < 8 && costs[own]; ++n) {  // only an outlet lies on an open border
        const i64 other = at(
            wrapped(y + way_down(n), extent.rows), wrapped(x + way_across(n), extent.cols), extent);
        if (route_by(n, costs[other], heights[other], heights[own], step) == costs[own] &&
            heights[other] < lowest)
            way = n, lowest = heights[other];
    }
    ways[own] = (u8)way;
}

// One thread per pixel: `first` times one array plus `second` times another, in sixteenths.
extern "C" __global__ void mix_heights(
    const int* __restrict__ one,    // [extent.rows, extent.cols]
    const int* __restrict__ other,  // [extent.rows, extent.cols]
    Extent extent,
    int first,
    int second,
    int* __restrict__ mixed)  // [extent.rows, extent.cols], written
{
    THREAD_PER_PIXEL(y, x, extent);
    const i64 own = at(y, x, extent);
    mixed[own] = (first * one[own] + second * other[own]) >> 4;
}

// One thread per pixel: back to floats, held within 0 to 1.
extern "C" __global__ void free_heights(
    const int* __restrict__ heights,  // [extent.rows, extent.cols]
    Extent extent,
    float top,
    float* __restrict__ unit)  // [extent.rows, extent.cols, 1], written
{
    THREAD_PER_PIXEL(y, x, extent);
    unit[at(y, x, extent)] = clamped((float)heights[at(y, x, extent)] / top, 0.0f, 1.0f);
}
