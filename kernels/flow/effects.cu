// Per-pixel filters (Taponecco 2004, 4.3 to 4.6). A driver is a plane of values from 0 to 1 that
// says how much of a filter each pixel gets. Filters work on float pictures with straight alpha.
#include "imaging/planes.h"
#include "imaging/samples.h"
#include "imaging/vectors.h"

#define SOFTNESS 0.4f  // the share of a transition over which any one pixel changes its exemplar
#define RELIEF 0.24f  // how far a standard deviation of the texture's tone lightens a mapped colour

struct Span {
    float first, last;
};
struct Spread {
    float mean, gain;
};  // of a tone; the gain is one over its standard deviation

INLINE float between(Span span, float share) {
    return span.first + (span.last - span.first) * clamped(share, 0.0f, 1.0f);
}
INLINE float standardised(float tone, Spread spread) {
    return clamped((tone - spread.mean) * spread.gain, -2.0f, 2.0f);
}

// One thread per cell of a grid: the values of one random pixel in it, for statistics on the host.
extern "C" __global__ void probe(
    const float* __restrict__ picture,  // [extent.rows, extent.cols, channels]
    Extent extent,
    int channels,
    Extent cells,
    float* __restrict__ values)  // [cells.rows, cells.cols, channels], written
{
    THREAD_PER_PIXEL(i, j, cells);
    const int top = cell_start(i, cells.rows, extent.rows),
              left = cell_start(j, cells.cols, extent.cols);
    const int y =
        top + random_below(random_bits(0, i, j), cell_start(i + 1, cells.rows, extent.rows) - top);
    const int x =
        left +
        random_below(random_bits(1, i, j), cell_start(j + 1, cells.cols, extent.cols) - left);
    for (int c = 0; c < channels; ++c)
        values[at(i, j, cells) * channels + c] = picture[at(y, x, extent) * channels + c];
}

// One thread per pixel: a vector's length as a share of a span, or with `angles` its share of a
// turn. A `folded` angle rises over half a turn and falls over the other half, so it has no jump.
extern "C" __global__ void drive(
    const Vector* __restrict__ field,  // [extent.rows, extent.cols]
    const u32* __restrict__ angles,    // [extent.rows, extent.cols] optional
    Extent extent,
    Span lengths,
    int folded,
    float* __restrict__ driver)  // [extent.rows, extent.cols, 1], written
{
    THREAD_PER_PIXEL(y, x, extent);
    const i64 i = at(y, x, extent);
    const float angle = angles ? (float)(angles[i] & 0xffff) / 65536.0f : 0.0f;
    driver[i] = angles ? (folded ? 2.0f * lesser(angle, 1.0f - angle) : angle)
                       : clamped(
                             (length_of(field[i]) - lengths.first) /
                                 greater(lengths.last - lengths.first, SHORTEST),
                             0.0f, 1.0f);
}

// One thread per pixel: 1 where the driver is in band `index` of `count` equal ones.
extern "C" __global__ void select_band(
    const float* __restrict__ driver,  // [extent.rows, extent.cols, 1]
    Extent extent,
    int index,
    int count,
    float* __restrict__ selected)  // [extent.rows, extent.cols, 1], written
{
    THREAD_PER_PIXEL(y, x, extent);
    selected[at(y, x, extent)] =
        (int)clamped(driver[at(y, x, extent)] * (float)count, 0.0f, (float)(count - 1)) == index;
}

// One thread per pixel: how much of a further exemplar covers those before it. In a transition the
// lighter features of each outlast the darker, so the two interlock where a fade would ghost.
extern "C" __global__ void join_region(
    const float* __restrict__ claim,  // [extent.rows, extent.cols, 1]
    const float* __restrict__ tone,   // [extent.rows, extent.cols, 1]
    Extent extent,
    Spread spread,
    Vector* __restrict__ joined,  // [extent.rows, extent.cols], updated: claims, relief
    float* __restrict__ cover)    // [extent.rows, extent.cols, 1], written
{
    THREAD_PER_PIXEL(y, x, extent);
    const i64 i = at(y, x, extent);
    const float total = joined[i].x + claim[i], relief = standardised(tone[i], spread);
    const float lead = clamped(0.25f * (relief - joined[i].y), -0.5f, 0.5f);
    const float share =
        claim[i] <= 0.0f ? 0.0f
        : joined[i].x <= 0.0f
            ? 1.0f
            : clamped(
                  0.5f + ((claim[i] / total - 0.5f) * (1.0f + SOFTNESS) + lead) / SOFTNESS, 0.0f,
                  1.0f);
    joined[i] = Vector{total, joined[i].y + (relief - joined[i].y) * share};
    cover[i] = share;
}

// One thread per pixel: lay one picture over another. With `exact`, the one with more cover wins.
extern "C" __global__ void cover_picture(
    const u8* __restrict__ over,      // [format.rows, format.cols, format.bytes]
    const float* __restrict__ cover,  // [format.rows, format.cols, 1]
    Format format,
    int exact,
    u8* __restrict__ picture)  // [format.rows, format.cols, format.bytes], updated
{
    THREAD_PER_PIXEL(y, x, format);
    const i64 i = (i64)y * format.cols + x, first = first_sample(format, y, x);
    const float share = exact ? (float)(cover[i] > 0.5f) : cover[i];
    if (share >= 1.0f)
        copy_pixel(over + i * format.bytes, picture + i * format.bytes, format.bytes);
    if (share <= 0.0f || share >= 1.0f) return;
    const float upper = share * load_opacity(over, format, first),
                lower = (1.0f - share) * load_opacity(picture, format, first);
    for (int c = 0; c < format.channels; ++c) {
        const float weight = c < format.channels - format.alpha && upper + lower > 0.0f
                                 ? upper / (upper + lower)
                                 : share;
        const float below = load_sample<float>(picture, format.kind, first + c);
        store_sample(
            picture, format.kind, first + c,
            below + (load_sample<float>(over, format.kind, first + c) - below) * weight);
    }
}

// One thread per pixel: a triweight filter along one axis, of the standard deviation that the
// driver picks. It is close to a Gaussian, needs no exponential, and widens without steps.
extern "C" __global__ void blur_axis(
    const float* __restrict__ picture,  // [format.rows, format.cols, format.channels]
    const float* __restrict__ driver,   // [format.rows, format.cols, 1]
    Format format,
    Span deviations,
    int across,
    int wrap,
    float* __restrict__ blurred)  // [format.rows, format.cols, format.channels], written
{
    THREAD_PER_PIXEL(y, x, format);
    const float reach = greater(3.0f * between(deviations, driver[(i64)y * format.cols + x]), 1.0f),
                unit = 1.0f / reach;
    const int colours = format.channels - format.alpha;
    float* out = blurred + first_sample(format, y, x);
    for (int c = 0; c < format.channels; ++c) out[c] = 0.0f;
    float total = 0.0f, visible = 0.0f;
    for (int d = -(int)reach; d <= (int)reach; ++d) {
        const float* tap =
            picture + (across ? first_sample(format, y, bounded_col(x + d, format.cols, wrap))
                              : first_sample(format, bounded_row(y + d, format.rows, wrap), x));
        const float t = (float)d * unit, fall = 1.0f - t * t, weight = fall * fall * fall;
        const float seen = format.alpha ? weight * clamped(tap[colours], 0.0f, 1.0f) : weight;
        for (int c = 0; c < colours; ++c) out[c] += seen * tap[c];
        total += weight, visible += seen;
    }
    for (int c = 0; c < colours; ++c) out[c] = visible > 1e-20f ? out[c] / visible : 0.0f;
    if (format.alpha) out[colours] = visible / total;
}

// One thread per pixel: an unsharp mask. Light that was not negative does not become so.
extern "C" __global__ void unsharp(
    const float* __restrict__ blurred,  // [format.rows, format.cols, format.channels]
    const float* __restrict__ driver,   // [format.rows, format.cols, 1]
    Format format,
    Span amounts,
    float* __restrict__ picture)  // [format.rows, format.cols, format.channels], updated
{
    THREAD_PER_PIXEL(y, x, format);
    const float amount = between(amounts, driver[(i64)y * format.cols + x]);
    const i64 first = first_sample(format, y, x);
    for (i64 i = first; i < first + format.channels - format.alpha; ++i)
        picture[i] =
            greater(picture[i] + amount * (picture[i] - blurred[i]), lesser(picture[i], 0.0f));
}

// One thread per pixel: multiply it by the colour that the driver picks from a table. With `tone`
// the colour replaces it, and is lightened or darkened by the texture, except in a calm.
extern "C" __global__ void recolour(
    const float* __restrict__ table,   // [entries, 3]
    const float* __restrict__ driver,  // [format.rows, format.cols, 1]
    const float* __restrict__ tone,    // [format.rows, format.cols, 1] optional
    const Vector* __restrict__ field,  // [format.rows, format.cols] optional
    Format format,
    int entries,
    Spread spread,
    float* __restrict__ picture)  // [format.rows, format.cols, format.channels], updated
{
    THREAD_PER_PIXEL(y, x, format);
    const i64 i = (i64)y * format.cols + x;
    const float place = between(Span{0.0f, (float)(entries - 1)}, driver[i]);
    const int lower = (int)place, upper = lesser(lower + 1, entries - 1);
    const float relief =
        tone && field && length_of(field[i]) > 0.0f ? RELIEF * standardised(tone[i], spread) : 0.0f;
    float* out = picture + first_sample(format, y, x);
    for (int c = 0; c < format.channels - format.alpha; ++c) {
        const int band = lesser(c, 2);
        const float colour =
            between(Span{table[3 * lower + band], table[3 * upper + band]}, place - (float)lower);
        out[c] =
            tone ? clamped(colour + relief * (0.7f * colour + 0.3f), 0.0f, 1.0f) : out[c] * colour;
    }
}

struct Paint {
    float red, green, blue, opacity;
};

// One thread per pixel: paint it where the field has no data.
extern "C" __global__ void paint_gaps(
    const Vector* __restrict__ field,  // [format.rows, format.cols]
    Format format,
    Paint paint,
    u8* __restrict__ picture)  // [format.rows, format.cols, format.bytes], updated
{
    THREAD_PER_PIXEL(y, x, format);
    if (is_known(field[(i64)y * format.cols + x])) return;
    for (int c = 0; c < format.channels; ++c) {
        const float v = c == format.channels - format.alpha ? paint.opacity
                        : c == 0                            ? paint.red
                        : c == 1                            ? paint.green
                                                            : paint.blue;
        store_sample(picture, format.kind, first_sample(format, y, x) + c, v * white(format.kind));
    }
}
