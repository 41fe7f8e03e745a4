// What bent pieces need to know of the source: its slow tone and grain, and its detail.
#include "engine/bent.h"

#define COMMON 0.5f  // variances from the mean, within which no tone is rare
#define SUMS 7       // of a square: its weight, four channels, their squares, and the fine rises

// The colour, and as fourth channel the first of the next plane, which is alpha if there is any.
INLINE Pixel colour_at(const Pixel* planes, Source source, int voted_planes, int y, int x) {
    const i64 index =
        (i64)clamped(y, 0, source.height - 1) * source.cols + clamped(x, 0, source.width - 1);
    return (planes[index] & 0xffffff) |
           (voted_planes > 1 ? planes[plane_size(source) + index] << 24 : 0);
}

// One thread per square: sums over four of its pixels, as far as they are usable.
extern "C" __global__ void sum_squares(
    const Pixel* __restrict__ planes,   // [source.planes, source.rows, source.cols], of `level`
    const Pixel* __restrict__ finest,   // [source.planes, source.rows, source.cols]
    const u16* __restrict__ clearance,  // [source.height, source.width] optional
    const u32* __restrict__ direction,  // [source.height, source.width] optional
    Source source,
    int voted_planes,
    int level,
    Survey survey,
    float* __restrict__ sums,     // [survey.rows, survey.cols, 7], written
    float* __restrict__ tensors,  // [survey.rows, survey.cols, 3], written
    u64* totals)                  // [7]: of the sums; start from zero
{
    THREAD_PER_PIXEL(i, j, survey);
    int count = 0, channels[4] = {}, squares = 0, rises = 0;
    float a = 0.0f, b = 0.0f;
    const int half = 1 << level >> 1;
    UNROLL
    for (int n = 0; n < 4; ++n) {
        const int y = (4 * i + 1 + (n & 2)) << survey.shift >> 2,
                  x = (4 * j + 1 + 2 * (n & 1)) << survey.shift >> 2;
        if (!fits(clearance, source, y, x, greater(half, 1))) continue;
        const Pixel colour = colour_at(planes, source, voted_planes, y - half, x - half),
                    sharp = colour_at(finest, source, voted_planes, y, x);
        UNROLL
        for (int c = 0; c < 4; ++c) channels[c] += channel_of(colour, c);
        squares += (int)squared_distance(colour, 0), ++count;
        const u32 rise =
            squared_distance(sharp, colour_at(finest, source, voted_planes, y - 1, x)) +
            squared_distance(sharp, colour_at(finest, source, voted_planes, y, x - 1));
        rises += (int)(8.0f * square_root((float)rise));
        if (!direction || n % 3) continue;
        const u32 own = direction[(i64)y * source.width + x];
        const float strength = (float)(own >> 16 & 0xff);
        const int doubled = 2 * (int)(own & 0xffff);
        a -= strength * cosine(doubled), b -= strength * sine(doubled);
    }
    const i64 own = (i64)i * survey.cols + j;
    sums[SUMS * own] = (float)count;
    UNROLL
    for (int c = 0; c < 4; ++c) sums[SUMS * own + 1 + c] = (float)channels[c];
    sums[SUMS * own + 5] = (float)squares, sums[SUMS * own + 6] = (float)rises;
    tensors[3 * own] = a, tensors[3 * own + 1] = b, tensors[3 * own + 2] = 510.0f;
    if ((i | j) % 2) return;
    for (int n = 0; n < SUMS; ++n) atomic_add(totals + n, (u64)(int)sums[SUMS * own + n]);
}

// One thread per square, from the smoothed sums. A tone is the mean colour, with twice the
// deviation as its fourth byte. Of its flaws, the low byte is its fine rises in 128ths of the usual
// ones, and the next is 1 if no patch has `room` there, and the third says how rare its tone is, in
// 16ths of a variance. A grain is two 16-bit numbers, dy above dx.
extern "C" __global__ void describe_squares(
    const float* __restrict__ sums,     // [survey.rows, survey.cols, 7]
    const u64* __restrict__ totals,     // [7]
    const u32* __restrict__ angles,     // [survey.rows, survey.cols] optional
    const u16* __restrict__ clearance,  // [source.height, source.width] optional
    Source source,
    Survey survey,
    int grain,
    int room,
    Pixel* __restrict__ tones,  // [survey.rows, survey.cols], written
    u32* __restrict__ flaws,    // [survey.rows, survey.cols], written
    u32* __restrict__ grains)   // [survey.rows, survey.cols], written
{
    THREAD_PER_PIXEL(i, j, survey);
    const i64 own = (i64)i * survey.cols + j;
    const float share = 1.0f / (sums[SUMS * own] + 1e-6f);
    float variance = sums[SUMS * own + 5] * share;
    const float whole = 1.0f / (float)(totals[0] + 1);
    float spread = (float)totals[5] * whole, apart = 0.0f;
    Pixel tone = 0;
    UNROLL
    for (int c = 0; c < 4; ++c) {
        const float mean = sums[SUMS * own + 1 + c] * share;
        const float overall = (float)totals[1 + c] * whole;
        variance -= mean * mean, spread -= overall * overall,
            apart += (mean - overall) * (mean - overall);
        if (c < 3) tone |= (u32)clamped((int)(mean + 0.5f), 0, 127) << 8 * c;
    }
    tones[own] = tone | (u32)lesser((int)(2.0f * square_root(greater(variance, 0.0f))), 127) << 24;

    const float usual = (float)(totals[6] + 1) / (float)(totals[0] + 1);
    const bool roomy = fits(
        clearance, source, (2 * i + 1) << survey.shift >> 1, (2 * j + 1) << survey.shift >> 1,
        room);
    flaws[own] =
        (u32)(int)lesser(128.0f * sums[SUMS * own + 6] * share / usual, 255.0f) | !roomy << 8 |
        (u32)(int)clamped(16.0f * (apart / greater(spread, 1.0f) - COMMON), 0.0f, 255.0f) << 16;

    const int angle = angles ? (int)(angles[own] & 0xffff) : grain;
    grains[own] =
        (u32)(int)(UNIT * sine(angle)) << 16 | ((u32)(int)(UNIT * cosine(angle)) & 0xffff);
}

// One thread per pixel of `fine`: its colour less the mean round it, over the deviation there.
extern "C" __global__ void describe_detail(
    const Pixel* __restrict__ planes,  // [source.planes, source.rows, source.cols], of `level`
    const float* __restrict__ sums,    // [survey.rows, survey.cols, 7]
    const Pixel* __restrict__ tones,   // [survey.rows, survey.cols]
    Source source,
    int voted_planes,
    int level,
    Survey survey,
    Survey fine,
    Pixel* __restrict__ details)  // [fine.rows, fine.cols], written
{
    THREAD_PER_PIXEL(i, j, fine);
    const int y = i << fine.shift, x = j << fine.shift,
              back = ((1 << level) - (1 << fine.shift)) / 2;
    const i64 square = (i64)(y >> survey.shift) * survey.cols + (x >> survey.shift);
    const Pixel colour = colour_at(planes, source, voted_planes, y - back, x - back);
    const float share = 1.0f / (sums[SUMS * square] + 1e-6f),
                gain = 2.0f * DEVIATION / (float)(channel_of(tones[square], 3) + 2);
    Pixel detail = 0;
    UNROLL
    for (int c = 0; c < 4; ++c) {
        const float apart = (float)channel_of(colour, c) - sums[SUMS * square + 1 + c] * share;
        detail |= (u32)(int)clamped(apart * gain + 64.5f, 0.0f, 127.0f) << 8 * c;
    }
    details[(i64)i * fine.cols + j] = detail;
}
