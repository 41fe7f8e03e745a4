// The exact Euclidean distance transform, in two separable passes over integers
// (Meijster, Roerdink and Hesselink 2000).
#include "prelude.h"

#define STRIP 128      // columns of one block; as in gpusynth/ops/distance.py
#define FAR 0xffff     // no site in this column
#define NO_SITE 0x7f800000u  // infinity

// A site is a pixel whose mask differs from `inside`.
INLINE u16 step_from(u16 before, u8 mask, int inside) {
    return (mask != 0) != inside ? 0 : (u16)(before + (before != FAR));
}

// One block per strip of columns: each pixel's vertical distance to a site. A lane keeps its
// columns from row to row, so no barrier is needed. A torus takes two laps each way.
extern "C" __global__ void distance_down_columns(
    const u8* __restrict__ mask,  // [extent.rows, extent.cols]
    Extent extent, int strips, int inside, int wrap,
    u16* __restrict__ vertical)   // [extent.rows, extent.cols], written
{
    BLOCK_PER_ITEM(strip, strips);
    __shared__ u16 carried[STRIP];
    const int left = strip * STRIP, width = lesser(STRIP, extent.cols - left);
    FOR_LANES(i, width) carried[i] = FAR;
    for (int lap = 0; lap <= wrap; ++lap)
        for (int y = 0; y < extent.rows; ++y) {
            const i64 row = at(y, left, extent);
            FOR_LANES(i, width) vertical[row + i] = carried[i] = step_from(carried[i], mask[row + i], inside);
        }
    FOR_LANES(i, width) carried[i] = FAR;
    for (int lap = 0; lap <= wrap; ++lap)
        for (int y = extent.rows - 1; y >= 0; --y) {
            const i64 row = at(y, left, extent);
            FOR_LANES(i, width)
                vertical[row + i] = carried[i] = lesser(vertical[row + i], (u16)(carried[i] + (carried[i] != FAR)));
        }
}

struct Parabola { int apex, base; };  // base: the squared vertical distance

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
    int rows, int cols, int wrap, int sign,
    Parabola* __restrict__ hulls,      // [rows, cols * (1 + wrap) + 1], scratch
    float* __restrict__ distance)      // [rows, cols], written
{
    THREAD_PER_ITEM(y, rows);
    const u16* column = vertical + (i64)y * cols;
    Parabola* hull = hulls + (i64)y * (cols * (1 + wrap) + 1);
    float* out = distance + (i64)y * cols;
    const int margin = wrap ? cols / 2 : 0;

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
                const i64 squared = height_at(hull[k], x);
                // Floats hold integers exactly up to 2^24, and their root is much the quicker.
                d = squared < (1 << 24) ? square_root((float)(int)squared) : (float)square_root((double)squared);
            }
            out[x] = sign == 0 ? d : (float)sign * (d - 0.5f);
        }
        start = end;
    }
}
