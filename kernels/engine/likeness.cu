// What large pieces are compared on: colour and edge energy, less their slow changes and at an even
// contrast, since the joins take care of light. See gpusynth/engine/likeness.py.
#include "engine/likeness.h"
#include "engine/patches.h"
#include "imaging/planes.h"

// One thread per square of `step` source pixels: its luma, two chromas, and 1 if it is all usable.
// A further voted plane's first channel, which is a height or an alpha, joins the first chroma.
extern "C" __global__ void shrink_colours(
    const Pixel* __restrict__ planes,  // [source.planes, source.rows, source.cols]
    const u8* __restrict__ usable,     // [source.height, source.width] optional
    Source source,
    int voted_planes,
    int step,
    Extent small,
    float* __restrict__ colours)  // [small.rows, small.cols, 4], written
{
    THREAD_PER_PIXEL(y, x, small);
    int red = 0, green = 0, blue = 0, more = 0;
    bool whole = true;
    for (int v = y * step; v < (y + 1) * step; ++v)
        for (int u = x * step; u < (x + 1) * step; ++u) {
            const Pixel* p = planes + (i64)v * source.cols + u;
            red += channel_of(*p, 0), green += channel_of(*p, 1), blue += channel_of(*p, 2);
            if (voted_planes > 1) more += channel_of(p[plane_size(source)], 0);
            whole &= !usable || usable[(i64)v * source.width + u];
        }
    const float share = 1.0f / (float)(step * step);
    const Quad colour = quad(
        0.125f * (float)(2 * red + 5 * green + blue), (float)(red - green + more),
        0.5f * (float)(red + green - 2 * blue), 0.0f);
    store_quad(
        colours, at(y, x, small), colour * share + quad(0.0f, 0.0f, 0.0f, whole ? 1.0f : 0.0f));
}

// One thread per pixel: its colour, slightly blurred, and the size of its gradient; -1 if unusable.
extern "C" __global__ void find_gradients(
    const float* __restrict__ colours,  // [small.rows, small.cols, 4]
    Extent small,
    float* __restrict__ blurred)  // [small.rows, small.cols, 4], written
{
    THREAD_PER_PIXEL(y, x, small);
    const Quad own = load_quad(colours, at(y, x, small));
    if (own[3] == 0.0f) return store_quad(blurred, at(y, x, small), quad(0.0f, 0.0f, 0.0f, -1.0f));
    const auto near = [&](int v, int u)
                          ALWAYS_INLINE { return colour_or(own, colours, small, v, u); };
    const int above = greater(y - 1, 0), below = lesser(y + 1, small.rows - 1);
    const int left = greater(x - 1, 0), right = lesser(x + 1, small.cols - 1);
    const Quad a = near(above, left), b = near(above, x), c = near(above, right), d = near(y, left),
               e = near(y, right), f = near(below, left), g = near(below, x),
               h = near(below, right);
    const Quad top = a + b + b + c, bottom = f + g + g + h, middle = d + own + own + e;
    const float slope =
        square_root(squared_length(bottom - top) + squared_length(c + e + e + h - a - d - d - f));
    store_quad(
        blurred, at(y, x, small),
        (top + middle + middle + bottom) * quad(0.0625f, 0.0625f, 0.0625f, 0.0f) +
            quad(0.0f, 0.0f, 0.0f, 0.125f * slope));
}

// The blurred colour of a usable pixel, and the mean size of the gradients round it.
INLINE Quad raw_features(const float* blurred, Extent small, int y, int x) {
    const Quad own = load_quad(blurred, at(y, x, small));
    float sum = 0.0f;
    UNROLL
    for (int n = 0; n < 9; ++n) {
        const int v = clamped(y + 2 * (n / 3 - 1), 0, small.rows - 1),
                  u = clamped(x + 2 * (n % 3 - 1), 0, small.cols - 1);
        const float slope = blurred[4 * at(v, u, small) + 3];
        sum += slope < 0.0f ? own[3] : slope;
    }
    return quad(own[0], own[1], own[2], sum * (1.0f / 9.0f));
}

// One thread per cell of an even grid: over every third pixel, the sums of the raw features and of
// their squares, and the count.
extern "C" __global__ void sum_features(
    const float* __restrict__ blurred,  // [small.rows, small.cols, 4]
    Extent small,
    Extent cells,
    float* __restrict__ sums)  // [cells.rows, cells.cols, 3, 4], written
{
    THREAD_PER_PIXEL(i, j, cells);
    Quad sum = quad(0.0f), squares = sum;
    float count = 0.0f;
    const int bottom = cell_start(i + 1, cells.rows, small.rows),
              left = cell_start(j, cells.cols, small.cols),
              right = cell_start(j + 1, cells.cols, small.cols);
    for (int y = cell_start(i, cells.rows, small.rows); y < bottom; ++y)
        for (int x = left + y % 3; x < right; x += 3) {
            if (blurred[4 * at(y, x, small) + 3] < 0.0f) continue;
            const Quad v = raw_features(blurred, small, y, x);
            sum = sum + v, squares = squares + v * v, count += 1.0f;
        }
    const i64 out = 3 * at(i, j, cells);
    store_quad(sums, out, sum), store_quad(sums, out + 1, squares);
    store_quad(sums, out + 2, quad(count));
}

// One thread per pixel: its raw features times the gains of the cells round it, plus their biases.
extern "C" __global__ void even_features(
    const float* __restrict__ blurred,  // [small.rows, small.cols, 4]
    const float* __restrict__ scales,   // [cells.rows, cells.cols, 2, 4]
    Extent small,
    Extent cells,
    Pixel* __restrict__ features)  // [small.rows, small.cols], written
{
    THREAD_PER_PIXEL(y, x, small);
    Pixel packed = PLAIN;
    if (blurred[4 * at(y, x, small) + 3] >= 0.0f) {
        const Quad raw = raw_features(blurred, small, y, x);
        const Square s = square_under(y, x, small, cells);
        const auto scaled = [&](i64 cell) ALWAYS_INLINE {
            return raw * load_quad(scales, 2 * cell) + load_quad(scales, 2 * cell + 1);
        };
        const Quad a = scaled(s.top_left), b = scaled(s.top_right), c = scaled(s.bottom_left),
                   d = scaled(s.bottom_right);
        const Quad top = a + (b - a) * s.across, bottom = c + (d - c) * s.across;
        packed = stored_features(top + (bottom - top) * s.down);
    }
    features[at(y, x, small)] = packed;
}

// One thread per position of the scan: the features there and any grain, then their squared
// lengths.
extern "C" __global__ void space_features(
    const Pixel* __restrict__ features,  // [fine.rows, fine.cols]
    const Pixel* __restrict__ grain,     // [coarse.rows, coarse.cols] optional
    Likeness fine,
    Likeness coarse,
    Spaced spaced,
    u32* __restrict__ scanned)  // [2, spaced.planes, spaced.rows, spaced.cols], written
{
    THREAD_PER_PIXEL(y, x, spaced);
    const int v = (y - spaced.top) * (1 << spaced.shift),
              u = (x - spaced.left) * (1 << spaced.shift);
    for (int plane = 0; plane < spaced.planes; ++plane) {
        const Pixel p =
            plane ? features_at(grain, coarse, v, u) : features_at(features, fine, v, u);
        u32* out = scanned + ((i64)plane * spaced.rows + y) * spaced.cols + x;
        out[0] = p, out[lengths_after(spaced)] = squared_distance(p, PLAIN);
    }
}

// One thread per bin of the source: how much it stands out, by its own features and by their mean.
extern "C" __global__ void measure_salience(
    const Pixel* __restrict__ features,  // [fine.rows, fine.cols]
    Likeness fine,
    Squares bins,
    u32* __restrict__ salience)  // [bins.rows, bins.cols], written
{
    THREAD_PER_PIXEL(i, j, bins);
    u32 sum = 0, even = 0, odd = 0;
    NO_UNROLL
    for (int n = 0; n < 36; ++n) {
        const int y = i * bins.side + (2 * (n / 6) + 1) * bins.side / 12,
                  x = j * bins.side + (2 * (n % 6) + 1) * bins.side / 12;
        const Pixel p = features_at(features, fine, y, x);
        sum += squared_distance(p, PLAIN), even += even_lanes(p), odd += odd_lanes(p);
    }
    const Pixel mean = (even & 0xffff) / 36 | (odd & 0xffff) / 36 << 8 | (even >> 16) / 36 << 16 |
                       (odd >> 16) / 36 << 24;
    salience[i * bins.cols + j] = sum / (12 * 36) + squared_distance(mean, PLAIN);
}
