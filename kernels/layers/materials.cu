// Tells a picture's materials apart by each pixel's neighbourhood (Rosenberger et al. 2009, sec.
// 4). A description is four bytes: brightness, red against green, yellow against blue, and
// roughness.
#include "imaging/samples.h"

#define UNKNOWN 255  // the label of a pixel that is not usable
#define RUN 512      // pixels of a row; as in gpusynth/methods/layers/kernels/materials.py
#define LIKENESS 96  // descriptions this far apart, summed over their colour, do not mix

INLINE int byte_of(u32 word, int index) { return word >> (8 * index) & 0xff; }
INLINE u32 as_byte(float v, int index) {
    return (u32)(clamped(v, 0.0f, 255.0f) + 0.5f) << (8 * index);
}

// One thread per pixel: its own colour, with `low` at 0 and `gain` steps to white. Transparency
// goes in the fourth byte.
extern "C" __global__ void describe_colours(
    const u8* __restrict__ picture,  // [format.rows, format.cols, format.bytes]
    Format format,
    float low,
    float gain,
    u32* __restrict__ described)  // [format.rows, format.cols], written
{
    THREAD_PER_PIXEL(y, x, format);
    const i64 first = first_sample(format, y, x);
    const float opacity = load_opacity(picture, format, first);
    const int step = format.channels - format.alpha >= 3;
    float rgb[3];
    UNROLL
    for (int c = 0; c < 3; ++c)
        rgb[c] = clamped(
            (opacity * load_unit(picture, format.kind, first + c * step) - low) * gain, 0.0f,
            255.0f);
    // Brightness counts less than hue, since light and shade change it within one material.
    described[(i64)y * format.cols + x] =
        as_byte(0.25f * (rgb[0] + rgb[1] + rgb[2]), 0) |
        as_byte(128.0f + 0.7f * (rgb[0] - rgb[1]), 1) |
        as_byte(128.0f + 0.35f * (rgb[0] + rgb[1] - 2.0f * rgb[2]), 2) |
        as_byte(128.0f * (1.0f - opacity), 3);
}

INLINE bool is_usable(const u8* usable, int y, int x, Extent extent) {
    return (u32)y < (u32)extent.rows && (u32)x < (u32)extent.cols &&
           (!usable || usable[at(y, x, extent)]);
}

// One thread per pixel: add its roughness, the least bend of brightness along four directions.
// Along an outline that is none, so outlines do not become a material of their own.
extern "C" __global__ void describe_roughness(
    const u32* __restrict__ colours,  // [extent.rows, extent.cols]
    const u8* __restrict__ usable,    // [extent.rows, extent.cols] optional
    Extent extent,
    u32* __restrict__ described)  // [extent.rows, extent.cols], written
{
    THREAD_PER_PIXEL(y, x, extent);
    const u32 own = colours[at(y, x, extent)];
    int least = 512;
    UNROLL
    for (int n = 0; n < 4; ++n) {
        const int dy = n > 0, dx = n ? n - 2 : 1;
        if (!is_usable(usable, y + dy, x + dx, extent) ||
            !is_usable(usable, y - dy, x - dx, extent))
            continue;
        const int sides = byte_of(colours[at(y + dy, x + dx, extent)], 0) +
                          byte_of(colours[at(y - dy, x - dx, extent)], 0);
        least = lesser(least, magnitude(sides - 2 * byte_of(own, 0)));
    }
    described[at(y, x, extent)] = own + ((u32)(least == 512 ? 0 : lesser(least, 127)) << 24);
}

// One block per run of a row: the mean of 5x5 neighbours `step` apart, weighted by likeness of
// colour. A lane keeps its columns throughout.
extern "C" __global__ void pool_neighbours(
    const u32* __restrict__ described,  // [extent.rows, extent.cols]
    const u8* __restrict__ usable,      // [extent.rows, extent.cols] optional
    Extent extent,
    int step,
    int runs,
    u32* __restrict__ pooled)  // [extent.rows, extent.cols], written
{
    BLOCK_PER_ITEM(run, runs);
    const int y = run % extent.rows, left = run / extent.rows * RUN,
              width = lesser(RUN, extent.cols - left);
    __shared__ int sums[5][RUN];  // of each byte, and of the weights
    const u32* own = described + at(y, left, extent);
    UNROLL
    for (int c = 0; c < 5; ++c)
        FOR_LANES(i, width) sums[c][i] = 0;
    NO_UNROLL
    for (int n = 0; n < 25; ++n) {
        const int v = y + (n / 5 - 2) * step, u = left + (n % 5 - 2) * step;
        if ((u32)v >= (u32)extent.rows) continue;
        const int first = greater(-u, 0), end = lesser(width, extent.cols - u);
        const i64 row = at(v, u, extent);
        const auto add = [&](auto counts) ALWAYS_INLINE {
            INDEPENDENT
            for (int i = first + ((lane() - first) & (LANES - 1)); i < end; i += LANES) {
                const u32 other = described[row + i];
                int weight = LIKENESS;
                UNROLL
                for (int c = 0; c < 3; ++c)
                    weight -= magnitude(byte_of(other, c) - byte_of(own[i], c));
                weight = greater(weight, 1) * counts(i);
                UNROLL
                for (int c = 0; c < 4; ++c)
                    sums[c][i] += (u16)((u16)weight * (u16)byte_of(other, c));
                sums[4][i] += weight;
            }
        };
        if (usable)
            add([&](int i) ALWAYS_INLINE { return usable[row + i] != 0; });
        else
            add([](int) ALWAYS_INLINE { return 1; });
    }
    FOR_LANES(i, width) {
        const float total = (float)greater(sums[4][i], 1);  // a float's quotient is exact enough
        u32 mean = 0;
        UNROLL
        for (int c = 0; c < 4; ++c)
            mean |= (u32)(int)((float)(sums[c][i] + sums[4][i] / 2) / total) << 8 * c;
        pooled[at(y, left + i, extent)] = mean;
    }
}

// One thread per pixel: the number of the nearest centre, the first among equals.
extern "C" __global__ void classify(
    const u32* __restrict__ described,  // [extent.rows, extent.cols]
    const u8* __restrict__ usable,      // [extent.rows, extent.cols] optional
    const i32* __restrict__ centres,    // [count, 4]
    Extent extent,
    int count,
    u8* __restrict__ labels)  // [extent.rows, extent.cols], written
{
    THREAD_PER_PIXEL(y, x, extent);
    const u32 own = described[at(y, x, extent)];
    int best = 0x7fffffff;
    for (int k = 0; k < count; ++k) {
        int distance = 0;
        UNROLL
        for (int c = 0; c < 4; ++c)
            distance +=
                (byte_of(own, c) - centres[4 * k + c]) * (byte_of(own, c) - centres[4 * k + c]);
        best = lesser(best, distance << 8 | k);
    }
    labels[at(y, x, extent)] = is_usable(usable, y, x, extent) ? best & 0xff : UNKNOWN;
}

// One thread per pixel: the commonest of the labels 0 to 7 among 5x5, which removes specks and the
// thin rims where two materials blend. A tie goes to the pixel's own, and else to the lowest.
extern "C" __global__ void keep_majority(
    const u8* __restrict__ labels,  // [extent.rows, extent.cols]
    Extent extent,
    u8* __restrict__ cleaned)  // [extent.rows, extent.cols], written
{
    THREAD_PER_PIXEL(y, x, extent);
    u64 counts = 0;  // a byte for each label
    for (int v = greater(y - 2, 0); v <= lesser(y + 2, extent.rows - 1); ++v)
        for (int u = greater(x - 2, 0); u <= lesser(x + 2, extent.cols - 1); ++u) {
            const int label = labels[at(v, u, extent)];
            counts += (u64)(label < 8) << (8 * (label & 7));
        }
    int best = labels[at(y, x, extent)];
    if (best < 8) UNROLL
    for (int k = 0; k < 8; ++k)
        if ((counts >> (8 * k) & 0xff) > (counts >> (8 * best) & 0xff)) best = k;
    cleaned[at(y, x, extent)] = (u8)best;
}
