// Float pictures for analysis: colours on a common scale, smoothing and enlarging.
#include "imaging/planes.h"
#include "imaging/samples.h"

// One thread per pixel: red, green and blue as (value - low) * gain, then 1 if the pixel is usable;
// an unusable one is all zeros. A `knee` above zero first compresses a value to v / (v + knee).
// Transparency shows mid-grey, so hidden colour plays no part.
extern "C" __global__ void unit_colours(
    const u8* __restrict__ picture,  // [format.rows, format.cols, format.bytes]
    const u8* __restrict__ usable,   // [format.rows, format.cols] optional
    Format format,
    float low,
    float gain,
    float knee,
    float* __restrict__ colours)  // [format.rows, format.cols, 4], written
{
    THREAD_PER_PIXEL(y, x, format);
    const i64 pixel = (i64)y * format.cols + x, first = first_sample(format, y, x);
    const float opacity = load_opacity(picture, format, first),
                weight = !usable || usable[pixel] ? 1.0f : 0.0f;
    UNROLL
    for (int c = 0; c < 3; ++c) {
        float v =
            load_unit(picture, format.kind, first + lesser(c, format.channels - format.alpha - 1));
        if (knee > 0.0f) v = v / (magnitude(v) + knee);
        colours[4 * pixel + c] =
            weight * (opacity * clamped((v - low) * gain, 0.0f, 1.0f) + 0.5f * (1.0f - opacity));
    }
    colours[4 * pixel + 3] = weight;
}

// One block per output row: a filter along rows (`across`) or columns, at every `step`-th
// position. Past the border lies the other side if it wraps, and else the border's own value.
extern "C" __global__ void filter_axis(
    const float* __restrict__ source,  // [given.rows, given.cols, channels]
    const float* __restrict__ taps,    // [count]
    Extent given,
    int channels,
    int count,
    int step,
    int across,
    int wrap,
    int rows,
    int cols,
    float* __restrict__ result)  // [rows, cols, channels], written
{
    BLOCK_PER_ITEM(y, rows);
    const int length = cols * channels, lead = (count - step) / 2;
    float* out = result + (i64)y * length;
    const auto row = [&](int v) ALWAYS_INLINE { return source + at(v, 0, given) * channels; };
    FOR_LANES(i, length) out[i] = 0.0f;
    if (!across) {
        for (int n = 0; n < count; ++n) {
            const float *in = row(bounded_row(y * step - lead + n, given.rows, wrap)),
                        tap = taps[n];
            INDEPENDENT
            FOR_LANES(i, length) out[i] += tap * in[i];
        }
        return;
    }
    // The columns from `low` to before `high` are a plain run of values, and read no border.
    const int low = step == 1 ? lesser(lead, cols) : cols,
              high = greater(cols - (count - 1 - lead), low);
    block_barrier();
    for (int n = 0; n < count && low < high; ++n) {
        const float *in = row(y) + (low - lead + n) * channels, tap = taps[n];
        INDEPENDENT
        FOR_LANES(i, (high - low) * channels) out[low * channels + i] += tap * in[i];
    }
    FOR_LANES(k, cols - (high - low)) {
        const int x = k < low ? k : k + high - low;
        for (int n = 0; n < count; ++n) {
            const float* in =
                row(y) + bounded_col(x * step - lead + n, given.cols, wrap) * channels;
            for (int c = 0; c < channels; ++c) out[x * channels + c] += taps[n] * in[c];
        }
    }
}

// One thread per output pixel: bilinear interpolation of a plane.
extern "C" __global__ void enlarge(
    const float* __restrict__ plane,  // [given.rows, given.cols]
    Extent given,
    Extent to,
    float* __restrict__ result)  // [to.rows, to.cols, 1], written
{
    THREAD_PER_PIXEL(y, x, to);
    result[at(y, x, to)] = square_under(y, x, to, given).read(plane, 1, 0);
}
