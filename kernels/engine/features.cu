// The source's features: quantised channels, the edge distance, clearance and the pyramid.
#include "imaging/samples.h"
#include "engine/patches.h"

// Sends one channel to a byte of a plane: (value - low) * gain, at most `top`. A `knee` above zero
// first compresses the value to v / (v + knee). A negative `channel` gives zero.
struct Quantiser {
    int channel;
    float low, gain, top, knee;
};

INLINE u32 quantised(const u8* picture, Format format, i64 first, float opacity, Quantiser q) {
    if (q.channel < 0) return 0;
    float v = opacity;
    if (q.channel < format.channels - format.alpha)
        v *= load_unit(picture, format.kind, first + q.channel);
    if (q.knee > 0.0f) v = v / (magnitude(v) + q.knee);
    return (u32)(int)(clamped((v - q.low) * q.gain, 0.0f, q.top) + 0.5f);
}

// One thread per pixel: add up to four channels of a picture to a plane that began as zeros.
// Colour is weighted by opacity, so what transparent pixels hide plays no part.
extern "C" __global__ void quantise(
    const u8* __restrict__ picture,  // [format.rows, format.cols, format.bytes]
    const u8* __restrict__ usable,   // [format.rows, format.cols] optional
    Format format,
    Quantiser a,
    Quantiser b,
    Quantiser c,
    Quantiser d,
    Extent stored,
    Pixel* __restrict__ plane)  // [stored.rows, stored.cols], updated
{
    THREAD_PER_PIXEL(y, x, format);
    if (usable && !usable[(i64)y * format.cols + x]) return;
    with_format(format, [&](Format f) ALWAYS_INLINE {
        const i64 first = first_sample(f, y, x);
        const float opacity = load_opacity(picture, f, first);
        plane[at(y, x, stored)] |= quantised(picture, f, first, opacity, a) |
                                   quantised(picture, f, first, opacity, b) << 8 |
                                   quantised(picture, f, first, opacity, c) << 16 |
                                   quantised(picture, f, first, opacity, d) << 24;
    });
}

// One thread per source position: the mean of four means of the level before.
extern "C" __global__ void next_level(
    const Pixel* __restrict__ finer,  // [given.planes, given.rows, given.cols]
    Source given,
    Source to,
    int step,
    Pixel* __restrict__ coarser)  // [given.planes, to.rows, to.cols], written
{
    THREAD_PER_PIXEL(y, x, to);
    const int below = y + step < given.height ? step >> given.shift : 0,
              beside = x + step < given.width ? step >> given.shift : 0;
    const Pixel* top = finer + source_index(given, y, x);
    Pixel* out = coarser + source_index(to, y, x);
    for (int p = 0; p < given.planes; ++p, top += plane_size(given), out += plane_size(to)) {
        const Pixel* bottom = top + (i64)below * given.cols;
        *out = mean_of_four(top[0], top[beside], bottom[0], bottom[beside]);
    }
}

#define PROBES 2048  // random positions that estimate a statistic

// One block: the mean weighted squared distance between two pixels up to `apart` apart, times 16.
// It is the yardstick for penalties, so that they follow the exemplar's contrast at that scale.
extern "C" __global__ void measure_contrast(
    const Pixel* planes,   // [source.planes, source.rows, source.cols]
    const u32* weights,    // [source.planes]
    const u16* clearance,  // [source.height, source.width] optional
    Source source,
    int level,
    int apart,
    int voted_planes,
    int blocks,
    u32* contrast)  // [1], written
{
    BLOCK_PER_ITEM(block, blocks);
    const int reach = (1 << level) / 2 + 1;
    u64 sum = 0;
    u32 count = 0;
    FOR_LANES(n, PROBES) {
        u32 state = random_bits(block, n, 0);
        const int y = random_below(next_bits(state), source.height),
                  x = random_below(next_bits(state), source.width);
        const int v = y + random_below(next_bits(state), 2 * apart + 1) - apart,
                  u = x + random_below(next_bits(state), 2 * apart + 1) - apart;
        if (!fits(clearance, source, y, x, reach) || !fits(clearance, source, v, u, reach))
            continue;
        ++count;
        for (int p = 0; p < voted_planes; ++p) {
            const Pixel a =
                planes[p * plane_size(source) + source_index(source, y - reach + 1, x - reach + 1)];
            const Pixel b =
                planes[p * plane_size(source) + source_index(source, v - reach + 1, u - reach + 1)];
            UNROLL
            for (int c = 0; c < 4; ++c) {
                const int d = channel_of(a, c) - channel_of(b, c);
                sum += (u64)(d * d) * weights[p];
            }
        }
    }
    sum = block_sum(sum), count = block_sum(count);
    if (lane() == 0) contrast[0] = (u32)(sum / (16 * greater(count, 1u)));
}

// One thread per pixel corner: 1 if the four pixels round it are usable. Clearance is half the
// side of the largest usable square about a corner.
extern "C" __global__ void start_clearance(
    const u8* __restrict__ usable,  // [extent.rows, extent.cols]
    Extent extent,
    u16* __restrict__ clearance)  // [extent.rows, extent.cols], written
{
    THREAD_PER_PIXEL(y, x, extent);
    const i64 i = at(y, x, extent);
    clearance[i] = y > 0 && x > 0 && usable[i] && usable[i - 1] && usable[i - extent.cols] &&
                   usable[i - extent.cols - 1];
}

// One thread per corner: raise the limit to which clearance is exact from `known` by `step`, which
// is at most half of it, or 1. Four squares about the corners `step` away cover the larger square.
extern "C" __global__ void grow_clearance(
    const u16* __restrict__ before,  // [extent.rows, extent.cols]
    Extent extent,
    int known,
    int step,
    u16* __restrict__ after)  // [extent.rows, extent.cols], written
{
    THREAD_PER_PIXEL(y, x, extent);
    const i64 i = at(y, x, extent), down = (i64)step * extent.cols;
    int clear = before[i];
    if (clear == known && y + step < extent.rows && x + step < extent.cols)
        clear = step + lesser(
                           lesser(before[i - down - step], before[i - down + step]),
                           lesser(before[i + down - step], before[i + down + step]));
    after[i] = (u16)clear;
}

// One block per row: how many corners have a clearance of at least 2^n, and the roomiest corner.
extern "C" __global__ void survey_clearance(
    const u16* clearance,  // [rows, cols]
    int rows,
    int cols,
    int powers,
    u64* totals)  // [powers + 1]: the counts, then clearance << 32 | index; start from zero
{
    BLOCK_PER_ITEM(y, rows);
    const u16* row = clearance + (i64)y * cols;
    int roomiest = 0;
    FOR_LANES(x, cols) roomiest = greater(roomiest, row[x] << 16 | x);
    roomiest = -block_min(-roomiest);
    if (lane() == 0)
        atomic_max(
            totals + powers,
            (u64)(roomiest >> 16) << 32 | (u64)((i64)y * cols + (roomiest & 0xffff)));
    for (int n = 0; n < powers && roomiest >> 16 >= 1 << n; ++n) {
        int count = 0;
        FOR_LANES(x, cols) count += row[x] >= 1 << n;
        count = block_sum(count);
        if (lane() == 0) atomic_add(totals + n, (u64)count);
    }
}

// One thread per pixel of a thumbnail: the mean colour of a `step` square, with 255 in the fourth
// byte if all of the square is usable, and else zero.
extern "C" __global__ void thumbnail(
    const Pixel* plane,  // [stored.rows, stored.cols]
    const u8* usable,    // [picture.rows, picture.cols] optional
    Extent stored,
    Extent picture,
    int step,
    Extent small,
    Pixel* thumb)  // [small.rows, small.cols], written
{
    THREAD_PER_PIXEL(y, x, small);
    u32 red = 0, green = 0, blue = 0;
    bool whole = true;
    for (int v = y * step; v < (y + 1) * step; ++v)
        for (int u = x * step; u < (x + 1) * step; ++u) {
            const Pixel p = plane[at(v, u, stored)];
            red += channel_of(p, 0), green += channel_of(p, 1), blue += channel_of(p, 2);
            whole &= !usable || usable[at(v, u, picture)];
        }
    const float share = 1.0f / (float)(step * step);
    thumb[at(y, x, small)] = !whole ? 0
                                    : 0xff000000u | (int)((float)red * share + 0.5f) |
                                          (int)((float)green * share + 0.5f) << 8 |
                                          (int)((float)blue * share + 0.5f) << 16;
}
