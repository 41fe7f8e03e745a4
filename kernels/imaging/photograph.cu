// Preparing a photograph: a projective warp, the statistics of its light, and evening that out.
#include "imaging/planes.h"
#include "imaging/samples.h"

// The source position of the output position (x, y), with pixel centres at halves:
// ((xx x + xy y + x0) / w, (yx x + yy y + y0) / w), where w = wx x + wy y + 1.
struct Homography {
    float xx, xy, x0, yx, yy, y0, wx, wy;
};

// As in gpusynth/imaging/photograph.py.
enum { SMOOTH, NEAREST, LEAST, MOST };
#define DIRECTIONS 2

// Catmull and Rom's cubic, which passes through the samples.
INLINE float cubic(float distance) {
    const float t = lesser(magnitude(distance), 2.0f);
    return t < 1.0f ? (1.5f * t - 2.5f) * t * t + 1.0f : ((2.5f - 0.5f * t) * t - 4.0f) * t + 2.0f;
}

// The source pixels under one output pixel, along one axis.
struct Footprint {
    float middle, sharpness;
    int first, last;

    METHOD float weight(int i) const { return cubic(((float)i - middle) * sharpness); }
};

INLINE Footprint footprint(float position, float step, int size) {
    const float middle = clamped(position - 0.5f, 0.0f, (float)(size - 1));
    const float reach = clamped(step, 1.0f, (float)size);
    if (reach == 1.0f && (float)(int)middle == middle)
        return Footprint{middle, 1.0f, (int)middle, (int)middle};
    return Footprint{
        middle, 1.0f / reach, greater(floor_to_int(middle - 2.0f * reach) + 1, 0),
        lesser(floor_to_int(middle + 2.0f * reach), size - 1)};
}

// Up to four channels from `first` on, in their own units. Colour is weighted by opacity, and no
// value leaves the range of those that it is made from, so highlights get no dark ring.
INLINE void filter(
    const u8* source,
    Format given,
    Footprint down,
    Footprint across,
    int first,
    int how,
    float (&value)[4]) {
    float sum[4] = {}, plain[4] = {}, least[4], most[4], total = 0.0f, seen = 0.0f;
    UNROLL
    for (int c = 0; c < 4; ++c) least[c] = 3e38f, most[c] = -3e38f;
    for (int v = down.first; v <= down.last; ++v) {
        const float row_weight = down.weight(v);
        for (int u = across.first; u <= across.last; ++u) {
            const i64 index = first_sample(given, v, u);
            const float weight = row_weight * across.weight(u);
            const float opacity = load_opacity(source, given, index);
            total += weight, seen += magnitude(weight) * opacity;
            UNROLL
            for (int c = 0; c < 4; ++c) {
                if (first + c >= given.channels) continue;
                const float sample = load_sample<float>(source, given.kind, index + first + c);
                plain[c] += weight * sample;
                if (given.alpha) sum[c] += magnitude(weight) * opacity * sample;
                least[c] = lesser(least[c], sample), most[c] = greater(most[c], sample);
            }
        }
    }
    // Beside transparency the cubic's weights could sum to nothing, so their sizes serve there.
    const float clearest = given.channels == 2 ? least[1] : least[3];
    const bool veiled = given.alpha && seen > 0.0f && clearest < white(given.kind);
    UNROLL
    for (int c = 0; c < 4; ++c) {
        const float mean = veiled && c < given.channels - 1 ? sum[c] / seen : plain[c] / total;
        value[c] = how == LEAST  ? least[c]
                   : how == MOST ? most[c]
                                 : clamped(mean, least[c], most[c]);
    }
}

// One thread per output pixel: the source under a homography, filtered as widely as it shrinks.
// `vectors` is 1 for a normal map whose green points down, -1 for one whose green points up,
// DIRECTIONS for a field of (dx, dy), and else 0.
extern "C" __global__ void warp(
    const u8* __restrict__ source,  // [given.rows, given.cols, given.bytes]
    Format given,
    Homography h,
    int how,
    int vectors,
    Extent to,
    u8* __restrict__ target)  // [to.rows, to.cols, given.bytes], written
{
    THREAD_PER_PIXEL(y, x, to);
    const float px = (float)x + 0.5f, py = (float)y + 0.5f, w = h.wx * px + h.wy * py + 1.0f;
    const float u = (h.xx * px + h.xy * py + h.x0) / w, v = (h.yx * px + h.yy * py + h.y0) / w;
    const float ux = (h.xx - u * h.wx) / w, uy = (h.xy - u * h.wy) / w;
    const float vx = (h.yx - v * h.wx) / w, vy = (h.yy - v * h.wy) / w;
    Footprint across = footprint(u, square_root(ux * ux + uy * uy), given.cols);
    Footprint down = footprint(v, square_root(vx * vx + vy * vy), given.rows);
    u8* out = target + at(y, x, to) * given.bytes;
    if (how == NEAREST) {
        across.middle = (float)(across.first = across.last = (int)(across.middle + 0.5f));
        down.middle = (float)(down.first = down.last = (int)(down.middle + 0.5f));
    }
    const bool rotated = vectors && (uy != 0.0f || vx != 0.0f || magnitude(ux - vy) > 0.01f * ux);
    if (across.first == across.last && down.first == down.last && !rotated) {
        const i64 pixel = (i64)down.first * given.cols + across.first;
        return copy_pixel(source + pixel * given.bytes, out, given.bytes);
    }
    const float area = greater(magnitude(ux * vy - uy * vx), 1e-20f);
    for (int first = 0; first < given.channels; first += 4) {
        float value[4];
        with_format(given, [&](Format format) ALWAYS_INLINE {
            filter(source, format, down, across, first, how, value);
        });
        if (vectors == DIRECTIONS) {
            const float dx = vy * value[0] - uy * value[1], dy = ux * value[1] - vx * value[0];
            const float gain = square_root(
                (value[0] * value[0] + value[1] * value[1]) / greater(dx * dx + dy * dy, 1e-30f));
            value[0] = dx * gain, value[1] = dy * gain;
        } else if (vectors) {
            // Slopes change as those of the warped heights do, but the relief stays as steep.
            const float half = 0.5f * white(given.kind), scale = 1.0f / square_root(area);
            const float a = value[0] / half - 1.0f, b = (value[1] / half - 1.0f) * (float)vectors;
            const float nx = (ux * a + vx * b) * scale, ny = (uy * a + vy * b) * scale;
            const float nz = value[2] / half - 1.0f;  // below zero if the map keeps only two axes
            const float gain = nz > 0.0f ? 1.0f / square_root(nx * nx + ny * ny + nz * nz) : 1.0f;
            value[0] = (nx * gain + 1.0f) * half, value[2] = (nz * gain + 1.0f) * half;
            value[1] = (ny * gain * (float)vectors + 1.0f) * half;
        }
        UNROLL
        for (int c = 0; c < 4; ++c)
            if (first + c < given.channels) store_sample(out, given.kind, first + c, value[c]);
    }
}

INLINE float luma(float red, float green, float blue) {
    return red + 0.587f * (green - red) + 0.114f * (blue - red);
}

// One thread per cell of an even grid: means over at most `probes` pixels each way, of the weight,
// and of red, green, blue and the squared luma times that weight. The weight is the opacity of
// usable pixels. Values are cut off at `ceiling`, so that a firefly does not count as light.
extern "C" __global__ void cell_moments(
    const u8* __restrict__ picture,  // [format.rows, format.cols, format.bytes]
    const u8* __restrict__ usable,   // [format.rows, format.cols] optional
    Format format,
    int probes,
    float ceiling,
    Extent cells,
    float* __restrict__ moments)  // [cells.rows, cells.cols, 5], written
{
    THREAD_PER_PIXEL(i, j, cells);
    const int top = cell_start(i, cells.rows, format.rows);
    const int left = cell_start(j, cells.cols, format.cols);
    const int height = cell_start(i + 1, cells.rows, format.rows) - top;
    const int width = cell_start(j + 1, cells.cols, format.cols) - left;
    const int down = (height + probes - 1) / probes, across = (width + probes - 1) / probes;
    float sums[5] = {}, count = 0.0f;
    with_format(format, [&](Format given) ALWAYS_INLINE {
        for (int y = top + (down - 1) / 2; y < top + height; y += down)
            for (int x = left + (across - 1) / 2; x < left + width; x += across) {
                count += 1.0f;
                if (usable && !usable[(i64)y * given.cols + x]) continue;
                const i64 first = first_sample(given, y, x);
                const float weight = load_opacity(picture, given, first);
                float colour[3];
                UNROLL
                for (int c = 0; c < 3; ++c) {
                    const int channel = lesser(c, given.channels - given.alpha - 1);
                    colour[c] =
                        clamped(load_unit(picture, given.kind, first + channel), 0.0f, ceiling);
                    sums[1 + c] += weight * colour[c];
                }
                const float grey = luma(colour[0], colour[1], colour[2]);
                sums[0] += weight, sums[4] += weight * grey * grey;
            }
    });
    UNROLL
    for (int n = 0; n < 5; ++n) moments[5 * at(i, j, cells) + n] = sums[n] / count;
}

// One thread per pixel: multiply its colour by the gains of the cells round it, then stretch it
// about the picture's mean colour by their fourth value. Alpha and further channels are copied.
extern "C" __global__ void relight(
    const u8* __restrict__ picture,   // [format.rows, format.cols, format.bytes]
    const float* __restrict__ gains,  // [cells.rows, cells.cols, 4]
    const float* __restrict__ mean,   // [3]
    Format format,
    Extent cells,
    u8* __restrict__ lit)  // [format.rows, format.cols, format.bytes], written
{
    THREAD_PER_PIXEL(y, x, format);
    const i64 pixel = (i64)y * format.cols + x;
    const Square square = square_under(y, x, Extent{format.rows, format.cols}, cells);
    const float stretch = square.read(gains, 4, 3);
    with_format(format, [&](Format given) ALWAYS_INLINE {
        u8* out = lit + pixel * given.bytes;
        copy_pixel(picture + pixel * given.bytes, out, given.bytes);
        for (int c = 0; c < lesser(given.channels - given.alpha, 3); ++c) {
            const float v = load_unit(picture, given.kind, pixel * given.channels + c) *
                            square.read(gains, 4, c);
            const float even = greater(mean[c] + (v - mean[c]) * stretch, lesser(v, 0.0f));
            store_sample(out, given.kind, c, even * white(given.kind));
        }
    });
}
