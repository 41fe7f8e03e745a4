// Whole pictures: their statistics, copying between them, resizing and masks.
#include "imaging/samples.h"

// Floats as integers of the same order, so that integer atomics can find their extremes.
INLINE u64 ordered(float v) {
    const u32 bits = float_bits(v);
    return bits >> 31 ? ~bits : bits | 0x80000000u;
}

// One block per row: statistics of the selected pixels, with colour weighted by opacity.
// Minima are kept as maxima of the negated value, so that all totals start from zero.
extern "C" __global__ void summarise(
    const u8* picture,   // [format.rows, format.cols, format.bytes]
    const u8* selected,  // [format.rows, format.cols] optional
    Format format,
    int rows,
    u64* totals)  // [6]: -least, most, -least opacity, not finite, positive, sum of their bits
{
    BLOCK_PER_ITEM(y, rows);
    float least = 3e38f, most = -3e38f, least_opacity = 1.0f;
    u64 broken = 0, positive = 0, bits = 0;
    if (format.kind <= UINT8 && !format.alpha && !selected) {  // the usual case, which vectorises
        const u8* row = picture + first_sample(format, y, 0);
        u8 low = 255, high = 0;
        FOR_LANES(i, format.cols * format.channels)
            low = lesser(low, row[i]), high = greater(high, row[i]);
        least = low, most = high;
    } else
        FOR_LANES(x, format.cols) {
            if (selected && !selected[(i64)y * format.cols + x]) continue;
            const i64 first = first_sample(format, y, x);
            const float opacity = load_opacity(picture, format, first);
            least_opacity = lesser(least_opacity, opacity);
            for (int c = 0; c < format.channels; ++c) {
                float v = load_sample<float>(picture, format.kind, first + c);
                if (format.kind >= FLOAT16 && !(magnitude(v) < 1e37f)) {
                    ++broken;
                } else if (c < format.channels - format.alpha) {
                    v *= opacity;
                    least = lesser(least, v), most = greater(most, v);
                    if (format.kind >= FLOAT16 && v > 0.0f) ++positive, bits += float_bits(v);
                }
            }
        }
    least = block_min(least), most = -block_min(-most), least_opacity = block_min(least_opacity);
    broken = block_sum(broken), positive = block_sum(positive), bits = block_sum(bits);
    if (lane() != 0) return;
    atomic_max(totals + 0, ordered(-least / white(format.kind) + 0.0f));
    atomic_max(totals + 1, ordered(most / white(format.kind) + 0.0f));
    atomic_max(totals + 2, ordered(-least_opacity + 0.0f));
    atomic_add(totals + 3, broken);
    atomic_add(totals + 4, positive);
    atomic_add(totals + 5, bits);
}

// One thread per pixel of a region: copy it, converting between formats. Grey fills every colour
// channel, and a missing alpha is opaque.
extern "C" __global__ void paste(
    const u8* source,    // [given.rows, given.cols, given.bytes]
    const u8* selected,  // [region.rows, region.cols] optional
    Format given,
    Point from_corner,
    Extent region,
    Format to,
    Point to_corner,
    u8* target)  // [to.rows, to.cols, to.bytes], written inside the region
{
    THREAD_PER_PIXEL(y, x, region);
    if (selected && !selected[at(y, x, region)]) return;
    const i64 read = (i64)(from_corner.y + y) * given.cols + from_corner.x + x;
    const i64 write = (i64)(to_corner.y + y) * to.cols + to_corner.x + x;
    if (given.kind == to.kind && given.channels == to.channels) {
        copy_pixel(source + read * given.bytes, target + write * to.bytes, to.bytes);
        return;
    }
    for (int c = 0; c < to.channels; ++c) {
        const bool is_alpha = to.alpha && c == to.channels - 1;
        const int channel =
            is_alpha ? given.channels - 1 : lesser(c, given.channels - given.alpha - 1);
        const float v = is_alpha && !given.alpha
                            ? 1.0f
                            : load_unit(source, given.kind, read * given.channels + channel);
        store_sample(target, to.kind, write * to.channels + c, v * white(to.kind));
    }
}

// One thread per output pixel: a tent filter, as wide as a source or an output pixel.
extern "C" __global__ void resize(
    const u8* source,  // [given.rows, given.cols, given.bytes]
    Format given,
    Format to,
    int wrap,
    u8* target)  // [to.rows, to.cols, to.bytes], written
{
    THREAD_PER_PIXEL(y, x, to);
    const float step_y = (float)given.rows / (float)to.rows,
                step_x = (float)given.cols / (float)to.cols;
    const float reach_y = greater(step_y, 1.0f), reach_x = greater(step_x, 1.0f);
    const float mid_y = ((float)y + 0.5f) * step_y - 0.5f,
                mid_x = ((float)x + 0.5f) * step_x - 0.5f;
    for (int c = 0; c < to.channels; ++c) {
        float sum = 0.0f, total = 0.0f;
        for (int v = floor_to_int(mid_y - reach_y) + 1; (float)v < mid_y + reach_y; ++v)
            for (int u = floor_to_int(mid_x - reach_x) + 1; (float)u < mid_x + reach_x; ++u) {
                const i64 first = first_sample(
                    given, bounded_row(v, given.rows, wrap), bounded_col(u, given.cols, wrap));
                float weight = (reach_y - magnitude((float)v - mid_y)) *
                               (reach_x - magnitude((float)u - mid_x));
                if (c < given.channels - given.alpha) weight *= load_opacity(source, given, first);
                sum += weight * load_unit(source, given.kind, first + c);
                total += weight;
            }
        store_sample(
            target, to.kind, first_sample(to, y, x) + c,
            total > 0.0f ? sum / total * white(to.kind) : 0.0f);
    }
}

// One thread per pixel: whether one channel, with white at 1, is under a limit, or not under it.
extern "C" __global__ void threshold(
    const u8* picture,  // [format.rows, format.cols, format.bytes]
    Format format,
    int channel,
    float limit,
    int under,
    u8* mask)  // [format.rows, format.cols], written
{
    THREAD_PER_PIXEL(y, x, format);
    const float v = load_unit(picture, format.kind, first_sample(format, y, x) + channel);
    mask[(i64)y * format.cols + x] = (v < limit) == (under != 0);
}

// One block per row: how many pixels are set, and their bounds.
extern "C" __global__ void bound_mask(
    const u8* mask,  // [rows, cols]
    int rows,
    int cols,
    i32* totals)  // [5]: count, rows - top, cols - left, bottom, right; start from zero
{
    BLOCK_PER_ITEM(y, rows);
    int count = 0, left = cols, right = 0;
    FOR_LANES(x, cols) {
        const bool set = mask[(i64)y * cols + x] != 0;
        count += set, left = lesser(left, set ? x : cols), right = greater(right, set ? x + 1 : 0);
    }
    count = block_sum(count), left = block_min(left), right = -block_min(-right);
    if (lane() != 0 || count == 0) return;
    atomic_add(totals, count);
    atomic_max(totals + 1, rows - y);
    atomic_max(totals + 2, cols - left);
    atomic_max(totals + 3, y + 1);
    atomic_max(totals + 4, right);
}

// One thread per probe of an even grid: mark its pixel's value in a hash table, if it is usable.
// The last four slots count probes whose right neighbour is equal, differs a little, or much, and
// those of the latter whose next one does too.
extern "C" __global__ void mark_values(
    const u8* picture,  // [format.rows, format.cols, format.bytes]
    const u8* usable,   // [mask.rows, mask.cols] optional
    Format format,
    Extent mask,
    Extent probes,
    int slots,
    u32* seen)  // [slots], starts from zero
{
    THREAD_PER_PIXEL(y, x, probes);
    if (usable && !usable[at(y * mask.rows / probes.rows, x * mask.cols / probes.cols, mask)])
        return;
    const i64 first =
        first_sample(format, y * format.rows / probes.rows, x * format.cols / probes.cols);
    const float opacity = load_opacity(picture, format, first);
    u32 hash = 0;
    for (int c = 0; c < format.channels; ++c)
        hash = scramble(
            hash + float_bits(opacity * load_unit(picture, format.kind, first + c) + 0.0f));
    atomic_max(seen + random_below(hash, slots - 4), 1u);
    const int row = y * format.rows / probes.rows, next = x * format.cols / probes.cols + 1;
    if (next == format.cols || (usable && !usable[at(
                                              (int)((i64)row * mask.rows / format.rows),
                                              (int)((i64)next * mask.cols / format.cols), mask)]))
        return;
    const auto step_after = [&](i64 own) ALWAYS_INLINE {
        const i64 second = own + format.channels;
        const float ours = load_opacity(picture, format, own),
                    its = load_opacity(picture, format, second);
        float step = 0.0f;
        for (int c = 0; c < format.channels; ++c)
            step = greater(
                step, magnitude(
                          ours * load_unit(picture, format.kind, own + c) -
                          its * load_unit(picture, format.kind, second + c)));
        return step;
    };
    if (opacity == 0.0f && load_opacity(picture, format, first + format.channels) == 0.0f) return;
    const float step = step_after(first);
    atomic_add(seen + slots - 4 + (step > 0.0f) + (step > 0.01f), 1u);
    if (step > 0.01f && next + 1 < format.cols && step_after(first + format.channels) > 0.01f)
        atomic_add(seen + slots - 1, 1u);
}

// One thread per pixel: its luma times its opacity, with white at 1, as files.masks.read_grey has
// it.
extern "C" __global__ void lightness(
    const u8* __restrict__ picture,  // [format.rows, format.cols, format.bytes]
    Format format,
    int clip,
    float* __restrict__ grey)  // [format.rows, format.cols, 1], written
{
    THREAD_PER_PIXEL(y, x, format);
    const i64 first = first_sample(format, y, x);
    float v = load_unit(picture, format.kind, first);
    if (format.channels > 2)
        v += 0.587f * (load_unit(picture, format.kind, first + 1) - v) +
             0.114f * (load_unit(picture, format.kind, first + 2) - v);
    grey[(i64)y * format.cols + x] =
        (clip ? clamped(v, 0.0f, 1.0f) : v) * load_opacity(picture, format, first);
}
