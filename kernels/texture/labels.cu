// Puts the syntheses of several exemplars together, each where its label is wanted. An exemplar's
// code holds its number, four bits to a byte, so that codes can be compared as guides are.
#include "engine/likeness.h"
#include "engine/patches.h"

#define PROBES 16    // round a pixel
#define LEAST_OWN 7  // of them; with fewer its label is a line or a dot, which must not be lost

INLINE Pixel code_of(int number) { return (number & 15) | number >> 4 << 8; }

// One block per row: the code of the exemplar whose guides, at its place, are nearest to those
// wanted.
extern "C" __global__ void choose_exemplars(
    const Pixel* __restrict__ offered,  // [planes, source.rows, source.cols]
    const Pixel* __restrict__ wanted,   // [planes, rows, cols]
    const u32* __restrict__ weights,    // [planes]
    const Point* __restrict__ places,   // [count]
    Extent source,
    int rows,
    int cols,
    int planes,
    int count,
    Pixel* __restrict__ codes,  // [rows, cols], written
    u32* __restrict__ used)     // [count]: 1 if it is anywhere; start from zero
{
    BLOCK_PER_ITEM(y, rows);
    int last = -1;
    FOR_LANES(x, cols) {
        u64 best = ~0ull;
        for (int n = 0; n < count; ++n) {
            u64 cost = 0;
            for (int p = 0; p < planes; ++p)
                cost += (u64)weights[p] *
                        squared_distance(
                            offered[at(p * source.rows + places[n].y, places[n].x, source)],
                            wanted[((i64)p * rows + y) * cols + x]);
            best = lesser(best, cost << 8 | n);
        }
        const int number = (int)(best & 0xff);
        codes[(i64)y * cols + x] = code_of(number);
        if (number != last) atomic_max(used + number, 1u);
        last = number;
    }
}

// One thread per patch: where an exemplar is wanted, its own match, from its corner in the atlas.
extern "C" __global__ void take_matches(
    const Match* __restrict__ own,    // [grid.rows, grid.cols]
    const Pixel* __restrict__ codes,  // [grid.height, grid.width]
    Grid grid,
    int number,
    Point corner,
    Match* __restrict__ matches)  // [grid.rows, grid.cols], updated
{
    THREAD_PER_PIXEL(i, j, grid);
    if (codes[middle_of(grid, i, j)] != code_of(number)) return;
    const Match match = own[cell(grid, i, j)];
    matches[cell(grid, i, j)] =
        Match{match.y + (corner.y << SUBPIXEL), match.x + (corner.x << SUBPIXEL), 0, 0};
}

// One thread per pixel of an exemplar: its code, in the atlas.
extern "C" __global__ void mark_exemplar(
    Extent extent,
    Point corner,
    Extent source,
    int number,
    Pixel* __restrict__ parts)  // [source.rows, source.cols], updated
{
    THREAD_PER_PIXEL(y, x, extent);
    parts[at(corner.y + y, corner.x + x, source)] = code_of(number);
}

// One thread per pixel: 1 if it lies within a `reach` of the border of a broad label.
extern "C" __global__ void find_borders(
    const Pixel* __restrict__ codes,  // [extent.rows, extent.cols]
    Extent extent,
    int wrap,
    float reach,
    u8* __restrict__ borders)  // [extent.rows, extent.cols], written
{
    THREAD_PER_PIXEL(y, x, extent);
    int own = 0;
    UNROLL
    for (int n = 0; n < PROBES; ++n) {
        const int angle = n * (0x10000 / PROBES);
        const int v = bounded_row(y + (int)(reach * sine(angle)), extent.rows, wrap),
                  u = bounded_col(x + (int)(reach * cosine(angle)), extent.cols, wrap);
        own += codes[at(v, u, extent)] == codes[at(y, x, extent)];
    }
    borders[at(y, x, extent)] = own >= LEAST_OWN && own < PROBES;
}
