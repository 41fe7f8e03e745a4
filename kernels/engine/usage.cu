// Even use of the exemplar (after Kaspar et al. 2015): parts that are used more than their share
// cost more. Counts are integers, so the order of the atomics does not matter.
#include "engine/patches.h"

// One thread per `skip`-th patch each way: count it in the bin of its centre, and in its copy.
extern "C" __global__ void count_usage(
    const Match* matches,  // [grid.rows, grid.cols]
    Grid grid,
    Extent counted,
    int skip,
    Bins bins,
    u32* counts)  // [bins.rows * bins.cols + bins.copies], added to
{
    THREAD_PER_PIXEL(i, j, counted);
    const Match match = matches[cell(grid, i * skip, j * skip)];
    atomic_add(counts + bin_of(bins, match), 1u);
    if (bins.copies)
        atomic_add(
            counts +
                copy_slot(
                    bins, match, Point{patch_centre(grid, i * skip), patch_centre(grid, j * skip)}),
            1u);
}

// One thread per bin: a patch centred here overlaps those up to `span` bins away, by a tent.
// `fair` scales that overlap to 1 where use is even; the penalty moves `blend` of the way to its
// goal.
extern "C" __global__ void price_usage(
    const u32* __restrict__ counts,     // [bins.rows * bins.cols + bins.copies]
    const u32* __restrict__ contrast,   // [1]
    const u32* __restrict__ detail,     // [bins.rows, bins.cols] optional
    const float* __restrict__ balance,  // [2]
    const i32* __restrict__ labels,     // [layout.rows, layout.cols] optional
    Labels layout,
    float cut_price,
    Bins bins,
    int span,
    float fair,
    float most,
    float weight,
    float pixels,
    float blend,
    u32* __restrict__ penalties)  // [bins.rows * bins.cols + bins.copies], updated
{
    THREAD_PER_PIXEL(y, x, bins);
    u32 overlap = 0;
    for (int v = greater(y - span + 1, 0); v < lesser(y + span, bins.rows); ++v) {
        u32 row = 0;
        for (int u = greater(x - span + 1, 0); u < lesser(x + span, bins.cols); ++u)
            row += counts[(i64)v * bins.cols + u] * (span - magnitude(u - x));
        overlap += row * (span - magnitude(v - y));
    }
    // The surcharge falls from its full size on a flat bin to nothing at twice the mean detail.
    const float smooth =
        detail
            ? balance[0] *
                  greater(
                      1.0f - 0.5f * (float)(int)detail[(i64)y * bins.cols + x] / balance[1], 0.0f)
            : 0.0f;
    const bool cut = labels && label_at(
                                   labels, layout, (2 * y + 1) << bins.shift >> 1,
                                   (2 * x + 1) << bins.shift >> 1) == CUT_OBJECT;
    const float goal =
        (lesser((float)overlap * fair, most) * weight + smooth + (cut ? cut_price : 0.0f)) *
        pixels * (float)(int)contrast[0];
    u32* penalty = penalties + (i64)y * bins.cols + x;
    *penalty = (u32)(int)lesser((float)(int)*penalty * (1.0f - blend) + goal * blend, 1e8f);
}

// One thread per slot: a copy of more than `largest` counted patches grows dearer with each round,
// until its rim gives way; a smaller one grows cheaper again.
extern "C" __global__ void price_copies(
    const u32* __restrict__ counts,    // [bins.rows * bins.cols + bins.copies]
    const u32* __restrict__ contrast,  // [1]
    Bins bins,
    int copies,
    float largest,
    float price,
    u32* __restrict__ penalties)  // [bins.rows * bins.cols + bins.copies], updated
{
    THREAD_PER_ITEM(slot, copies);
    const i64 index = (i64)bins.rows * bins.cols + slot;
    const float excess = clamped((float)(int)counts[index] / largest - 1.0f, -0.1f, 1.0f);
    penalties[index] = (u32)(int)clamped(
        (float)(int)penalties[index] + excess * price * (float)(int)contrast[0], 0.0f, 1e8f);
}

#define DETAIL_PROBES 4  // each way in a bin

// One thread per bin: 1 plus the mean step between neighbouring colours, in 16ths; 0 if unusable.
extern "C" __global__ void measure_detail(
    const Pixel* plane,    // [source.rows, source.cols], of the finest level
    const u16* clearance,  // [source.height, source.width] optional
    Source source,
    Bins bins,
    u32* detail)  // [bins.rows, bins.cols], written
{
    THREAD_PER_PIXEL(i, j, bins);
    int sum = 0, count = 0;
    for (int n = 0; n < DETAIL_PROBES * DETAIL_PROBES; ++n) {
        const int y = ((i * DETAIL_PROBES + n / DETAIL_PROBES) << bins.shift) / DETAIL_PROBES + 1;
        const int x = ((j * DETAIL_PROBES + n % DETAIL_PROBES) << bins.shift) / DETAIL_PROBES + 1;
        if (!fits(clearance, source, y, x, 1)) continue;
        const Pixel* here = plane + (i64)y * source.cols + x;
        UNROLL
        for (int c = 0; c < 3; ++c)
            sum += magnitude(channel_of(*here, c) - channel_of(here[-1], c)) +
                   magnitude(channel_of(*here, c) - channel_of(here[-source.cols], c));
        ++count;
    }
    detail[(i64)i * bins.cols + j] = count ? 1 + 16 * sum / count : 0;
}

// One block. A vote is a blur, so smooth patches match it best and would take over. While the
// matches hold less detail than the exemplar, this raises the surcharge on smooth bins.
extern "C" __global__ void balance_detail(
    const u32* counts,  // [bins.rows * bins.cols + bins.copies]
    const u32* detail,  // [bins.rows, bins.cols]
    Bins bins,
    int blocks,
    float rate,
    float* balance)  // [2]: the surcharge, updated, and the exemplar's mean detail, written
{
    BLOCK_PER_ITEM(block, blocks);
    i64 usable = 0, offered = 0, patches = 0, taken = 0;
    FOR_LANES(b, bins.rows * bins.cols)
        usable += detail[b] != 0, offered += detail[b], patches += counts[b],
            taken += (i64)counts[b] * detail[b];
    usable = block_sum(usable), offered = block_sum(offered), patches = block_sum(patches),
    taken = block_sum(taken);
    if (lane() != block) return;
    balance[1] = (float)(offered + 1) / (float)(usable + 1);
    balance[0] = clamped(
        balance[0] + rate * (1.0f - (float)taken / (float)patches / balance[1]), 0.0f, 2.0f);
}
