// The edge-distance channel (Kaspar et al. 2015): it tells a patch in a plain area how far away the
// next outline is, which keeps cracks joined and objects whole. It is made on a thumbnail.
#include "engine/patches.h"

// The pixel between two others, smoothed along their line, which takes out grain but not outlines.
// Its fourth byte stays set only if all three are usable.
INLINE Pixel smoothed(Pixel a, Pixel middle, Pixel b) {
    const Pixel colour = 0x7f7f7fu;
    return mean_of_four(a & colour, middle & colour, middle & colour, b & colour) |
           (a & middle & b & ~colour);
}

INLINE int colour_distance(Pixel a, Pixel b) {
    int sum = 0;
    UNROLL
    for (int c = 0; c < 3; ++c)
        sum += (channel_of(a, c) - channel_of(b, c)) * (channel_of(a, c) - channel_of(b, c));
    return a >> 24 && b >> 24 ? sum : 0;
}

// One block per row: the squared colour gradient, and sums for its mean.
extern "C" __global__ void edge_strength(
    const Pixel* __restrict__ thumb,  // [rows, cols]
    int rows,
    int cols,
    i32* __restrict__ strength,  // [rows, cols], written
    u64* totals)                 // [3]: usable pixels, their strength, their edge distance
{
    BLOCK_PER_ITEM(y, rows);
    const Pixel *row = thumb + (i64)y * cols, *above = y > 0 ? row - cols : row,
                *below = y + 1 < rows ? row + cols : row;
    u64 count = 0, sum = 0;
    FOR_LANES(x, cols) {
        const int left = greater(x - 1, 0), right = lesser(x + 1, cols - 1);
        const int squared = colour_distance(
                                smoothed(above[left], above[x], above[right]),
                                smoothed(below[left], below[x], below[right])) +
                            colour_distance(
                                smoothed(above[left], row[left], below[left]),
                                smoothed(above[right], row[right], below[right]));
        strength[(i64)y * cols + x] = squared;
        count += row[x] >> 31, sum += squared;
    }
    count = block_sum(count), sum = block_sum(sum);
    if (lane() == 0) atomic_add(totals, count), atomic_add(totals + 1, sum);
}

// One thread per pixel: zero on an edge, where the squared gradient is over `excess` times its
// mean.
extern "C" __global__ void mark_edges(
    const i32* __restrict__ strength,  // [extent.rows, extent.cols]
    const u64* __restrict__ totals,    // [3]
    Extent extent,
    float excess,
    u8* __restrict__ plain)  // [extent.rows, extent.cols], written
{
    THREAD_PER_PIXEL(y, x, extent);
    plain[at(y, x, extent)] =
        (float)strength[at(y, x, extent)] * (float)(i64)totals[0] <= excess * (float)(i64)totals[1];
}

#define FARTHEST 255.0f  // also stands for "no edge at all"

// One block per row: add the usable pixels' distances, in sixteenths, to the totals.
extern "C" __global__ void sum_distances(
    const Pixel* thumb,     // [rows, cols]
    const float* distance,  // [rows, cols]
    int rows,
    int cols,
    u64* totals)  // [3]
{
    BLOCK_PER_ITEM(y, rows);
    int sum = 0;
    FOR_LANES(x, cols)
        sum += (int)(thumb[(i64)y * cols + x] >> 31) *
               (int)(16.0f * lesser(distance[(i64)y * cols + x], FARTHEST));
    sum = block_sum(sum);
    if (lane() == 0) atomic_add(totals + 2, (u64)sum);
}

// One thread per source pixel: put the distance, levelling off past its mean, in the fourth byte.
// Its range is `gain` times the colour's own contrast.
extern "C" __global__ void add_edge_channel(
    const float* __restrict__ distance,  // [small.rows, small.cols]
    const u64* __restrict__ totals,      // [3]
    const u32* __restrict__ contrast,    // [1]
    Extent small,
    int step,
    Extent picture,
    Extent stored,
    float gain,
    Pixel* __restrict__ plane)  // [stored.rows, stored.cols], updated
{
    THREAD_PER_PIXEL(y, x, picture);
    const float mean = (float)(i64)totals[2] / (16.0f * (float)(i64)(totals[0] + 1)) + 0.5f;
    const float range = lesser(gain * square_root((float)(int)contrast[0] / 16.0f), 127.0f);
    const float scale = 1.0f / (float)step;
    const float v = greater(((float)y + 0.5f) * scale - 0.5f, 0.0f),
                u = greater(((float)x + 0.5f) * scale - 0.5f, 0.0f);
    const int top = lesser((int)v, small.rows - 1), bottom = lesser(top + 1, small.rows - 1);
    const int left = lesser((int)u, small.cols - 1), right = lesser(left + 1, small.cols - 1);
    const float down = v - (float)(int)v, across = u - (float)(int)u;
    const float upper = lesser(distance[at(top, left, small)], FARTHEST) * (1.0f - across) +
                        lesser(distance[at(top, right, small)], FARTHEST) * across;
    const float lower = lesser(distance[at(bottom, left, small)], FARTHEST) * (1.0f - across) +
                        lesser(distance[at(bottom, right, small)], FARTHEST) * across;
    const float d = upper * (1.0f - down) + lower * down;
    plane[at(y, x, stored)] |= (u32)(int)(range * d / (d + 2.0f * mean)) << 24;
}
