// Even use of the exemplar (after Kaspar et al. 2015): parts that are used more than their share
// cost more. Counts are integers, so the order of the atomics does not matter.
#include "patches.h"

// One thread per `skip`-th patch each way: count it in the bin of its centre, and in its copy.
extern "C" __global__ void count_usage(
    const Match* matches,  // [grid.rows, grid.cols]
    Grid grid, Extent counted, int skip, Bins bins,
    u32* counts)           // [bins.rows * bins.cols + bins.copies], added to
{
    THREAD_PER_PIXEL(i, j, counted);
    const Match match = matches[cell(grid, i * skip, j * skip)];
    atomic_add(counts + bin_of(bins, match), 1u);
    if (bins.copies) atomic_add(counts + copy_slot(bins, match, Point{patch_centre(grid, i * skip), patch_centre(grid, j * skip)}), 1u);
}

// One thread per bin: a patch centred here overlaps those up to `span` bins away, by a tent.
// `fair` scales that overlap to 1 where use is even; the penalty moves `blend` of the way to its goal.
extern "C" __global__ void price_usage(
    const u32* __restrict__ counts,    // [bins.rows * bins.cols + bins.copies]
    const u32* __restrict__ contrast,  // [1]
    Bins bins, int span, float fair, float most, float price, float blend,
    u32* __restrict__ penalties)       // [bins.rows * bins.cols + bins.copies], updated
{
    THREAD_PER_PIXEL(y, x, bins);
    u32 overlap = 0;
    for (int v = greater(y - span + 1, 0); v < lesser(y + span, bins.rows); ++v) {
        u32 row = 0;
        for (int u = greater(x - span + 1, 0); u < lesser(x + span, bins.cols); ++u)
            row += counts[(i64)v * bins.cols + u] * (span - magnitude(u - x));
        overlap += row * (span - magnitude(v - y));
    }
    const float goal = lesser((float)overlap * fair, most) * price * (float)(int)contrast[0];
    u32* penalty = penalties + (i64)y * bins.cols + x;
    *penalty = (u32)(int)lesser((float)(int)*penalty * (1.0f - blend) + goal * blend, 1e8f);
}

// One thread per slot: a copy of more than `largest` counted patches grows dearer with each round,
// until its rim gives way; a smaller one grows cheaper again.
extern "C" __global__ void price_copies(
    const u32* __restrict__ counts,    // [bins.rows * bins.cols + bins.copies]
    const u32* __restrict__ contrast,  // [1]
    Bins bins, int copies, float largest, float price,
    u32* __restrict__ penalties)       // [bins.rows * bins.cols + bins.copies], updated
{
    THREAD_PER_ITEM(slot, copies);
    const i64 index = (i64)bins.rows * bins.cols + slot;
    const float excess = clamped((float)(int)counts[index] / largest - 1.0f, -0.1f, 1.0f);
    penalties[index] = (u32)(int)clamped((float)(int)penalties[index] + excess * price * (float)(int)contrast[0], 0.0f, 1e8f);
}
