// The pixels of an exemplar that are mixtures of two colours, as those of an anti-aliased edge are.
#include "prelude/prelude.h"

#define WIDE 4  // pixels each way, over which a gradient goes on rising

// One thread per pixel: 1 if it lies between its neighbours, at least `least` from both, on a short
// ramp down or across.
extern "C" __global__ void find_ramps(
    const float* __restrict__ colours,  // [channels, extent.rows, extent.cols]
    int channels,
    Extent extent,
    float least,
    u8* __restrict__ ramps)  // [extent.rows, extent.cols], written
{
    THREAD_PER_PIXEL(y, x, extent);
    const auto rises = [&](int down, int across) ALWAYS_INLINE {
        const auto value = [&](int c, int n) ALWAYS_INLINE {
            return colours
                [c * area(extent) + at(clamped(y + n * down, 0, extent.rows - 1),
                                       clamped(x + n * across, 0, extent.cols - 1), extent)];
        };
        float between = 0.0f, near = 0.0f, far = 0.0f;
        for (int c = 0; c < channels; ++c)
            between += (value(c, 0) - value(c, -1)) * (value(c, 1) - value(c, 0));
        if (between <= least * least) return false;
        for (int c = 0; c < channels; ++c) {
            const float step = value(c, 1) - value(c, -1), wide = value(c, WIDE) - value(c, -WIDE);
            near += step * step, far += wide * wide;
        }
        // A gradient rises four times as much over four times the distance; an edge does not.
        return 9.0f * near > far;
    };
    ramps[at(y, x, extent)] = rises(1, 0) || rises(0, 1);
}

// One thread per pixel: each region's share of it. A mixed one is split between the two regions
// whose cores are nearest, by where its colour lies between theirs.
extern "C" __global__ void unmix(
    const float* __restrict__ colours,  // [channels, extent.rows, extent.cols]
    const u8* __restrict__ labels,      // [extent.rows, extent.cols]
    const u8* __restrict__ mixed,       // [extent.rows, extent.cols]
    const int* __restrict__ cores,      // [regions, extent.rows, extent.cols]: a flat index
    int channels,
    int regions,
    Extent extent,
    float* __restrict__ shown)  // [regions, extent.rows, extent.cols], written
{
    THREAD_PER_PIXEL(y, x, extent);
    const i64 own = at(y, x, extent), size = area(extent), absent = (i64)1 << 40;
    int first = labels[own], second = -1;
    float share = 1.0f;
    if (mixed[own]) {
        i64 nearest = absent + 1, next = absent + 1;
        for (int k = 0; k < regions; ++k) {
            const int core = cores[k * size + own];
            const i64 dy = core / extent.cols - y, dx = core % extent.cols - x;
            const i64 apart = labels[core] == k ? dy * dy + dx * dx : absent;
            if (apart < nearest)
                next = nearest, second = first, nearest = apart, first = k;
            else if (apart < next)
                next = apart, second = k;
        }
        float along = 0.0f, length = 0.0f;
        for (int c = 0; c < channels; ++c) {
            const float* plane = colours + c * size;
            const float a = plane[cores[first * size + own]], b = plane[cores[second * size + own]];
            along += (plane[own] - 0.5f * (a + b)) * (a - b), length += (a - b) * (a - b);
        }
        share = clamped(0.5f + along / (length + 1e-6f), 0.0f, 1.0f);
    }
    for (int k = 0; k < regions; ++k)
        shown[k * size + own] = k == first ? share : k == second ? 1.0f - share : 0.0f;
}

// One thread per pixel: a function whose front is where a layer's cover is a half, with the stairs
// taken out. Each neighbour weighs `side`. No pixel changes sides, so that fine lines hold.
extern "C" __global__ void soften(
    const float* __restrict__ cover,  // [extent.rows, extent.cols]
    Extent extent,
    float side,
    float* __restrict__ phi)  // [extent.rows, extent.cols], written
{
    THREAD_PER_PIXEL(y, x, extent);
    const auto column = [&](int u) ALWAYS_INLINE {
        return (cover[at(greater(y - 1, 0), u, extent)] +
                cover[at(lesser(y + 1, extent.rows - 1), u, extent)]) *
                   side +
               cover[at(y, u, extent)] * (1.0f - 2.0f * side);
    };
    const float own = cover[at(y, x, extent)];
    const float soft = (column(greater(x - 1, 0)) + column(lesser(x + 1, extent.cols - 1))) * side +
                       column(x) * (1.0f - 2.0f * side);
    phi[at(y, x, extent)] = (soft > 0.5f) == (own > 0.5f) ? 0.5f - soft : 0.25f * (0.5f - own);
}
