// Float pictures for analysis: colours on a common scale, smoothing and enlarging.
#include "planes.h"
#include "samples.h"

// One thread per pixel: red, green and blue as (value - low) * gain, then 1 if the pixel is usable;
// an unusable one is all zeros. A `knee` above zero first compresses a value to v / (v + knee).
// Transparency shows mid-grey, so hidden colour plays no part.
extern "C" __global__ void unit_colours(
    const u8* __restrict__ picture,  // [format.rows, format.cols, format.bytes]
    const u8* __restrict__ usable,   // [format.rows, format.cols] optional
    Format format, float low, float gain, float knee,
    float* __restrict__ colours)     // [format.rows, format.cols, 4], written
{
    THREAD_PER_PIXEL(y, x, format);
    const i64 pixel = (i64)y * format.cols + x, first = first_sample(format, y, x);
    const float opacity = load_opacity(picture, format, first), weight = !usable || usable[pixel] ? 1.0f : 0.0f;
    UNROLL for (int c = 0; c < 3; ++c) {
        float v = load_unit(picture, format.kind, first + lesser(c, format.channels - format.alpha - 1));
        if (knee > 0.0f) v = v / (magnitude(v) + knee);
        colours[4 * pixel + c] = weight * (opacity * clamped((v - low) * gain, 0.0f, 1.0f) + 0.5f * (1.0f - opacity));
    }
    colours[4 * pixel + 3] = weight;
}

// One thread per output value: a filter along rows (`across`) or columns, at every `step`-th
// position. Past the border lies the other side if it wraps, and else the border's own value.
extern "C" __global__ void filter_axis(
    const float* __restrict__ source,  // [given.rows, given.cols, channels]
    const float* __restrict__ taps,    // [count]
    Extent given, int channels, int count, int step, int across, int wrap, Extent to,
    float* __restrict__ result)        // [to.rows, to.cols, channels], written
{
    THREAD_PER_PIXEL(y, x, to);
    float* out = result + at(y, x, to) * channels;
    const int first = (across ? x : y) * step - (count - step) / 2;
    for (int c = 0; c < channels; ++c) out[c] = 0.0f;
    for (int n = 0; n < count; ++n) {
        const i64 pixel = across ? at(y, bounded(first + n, given.cols, wrap), given) : at(bounded(first + n, given.rows, wrap), x, given);
        for (int c = 0; c < channels; ++c) out[c] += taps[n] * source[pixel * channels + c];
    }
}

// One thread per output pixel: bilinear interpolation of a plane.
extern "C" __global__ void enlarge(
    const float* __restrict__ plane,  // [given.rows, given.cols]
    Extent given, Extent to,
    float* __restrict__ result)       // [to.rows, to.cols, 1], written
{
    THREAD_PER_PIXEL(y, x, to);
    result[at(y, x, to)] = square_under(y, x, to, given).read(plane, 1, 0);
}
