// Between patches and level sets (Wu, Wang and Yu 2014): what the matched patches ask of a layer's
// function, and the canvas that the functions then give to the next search.
#include "engine/patches.h"
#include "pattern/fronts.h"

#define TILE 4  // cells a side; as in gpusynth/methods/pattern/kernels/fronts.py

// Four floats: one vector on the CPU, whose compilers would otherwise leave these sums scalar.
#ifdef GPUSYNTH_CPU
typedef float Four __attribute__((vector_size(16)));
INLINE Four least_of(Four a, Four b) { return a < b ? a : b; }
INLINE Four most_of(Four a, Four b) { return a > b ? a : b; }
#else
struct Four {
    float v[4];
    METHOD float operator[](int n) const { return v[n]; }
};
INLINE Four operator+(Four a, Four b) {
    return Four{a[0] + b[0], a[1] + b[1], a[2] + b[2], a[3] + b[3]};
}
INLINE Four operator-(Four a, Four b) {
    return Four{a[0] - b[0], a[1] - b[1], a[2] - b[2], a[3] - b[3]};
}
INLINE Four operator*(Four a, Four b) {
    return Four{a[0] * b[0], a[1] * b[1], a[2] * b[2], a[3] * b[3]};
}
INLINE Four least_of(Four a, Four b) {
    return Four{lesser(a[0], b[0]), lesser(a[1], b[1]), lesser(a[2], b[2]), lesser(a[3], b[3])};
}
INLINE Four most_of(Four a, Four b) {
    return Four{greater(a[0], b[0]), greater(a[1], b[1]), greater(a[2], b[2]), greater(a[3], b[3])};
}
#endif
INLINE Four four(float v) { return Four{v, v, v, v}; }

// Every 2^level-th value of a row from `first` on, stopping at its end.
INLINE Four load_four(const float* row, int first, int level, int size) {
    const int step = 1 << level, last = size - 1;
    if (!level && first + 3 <= last)
        return Four{row[first], row[first + 1], row[first + 2], row[first + 3]};
    return Four{
        row[lesser(first, last)], row[lesser(first + step, last)],
        row[lesser(first + 2 * step, last)], row[lesser(first + 3 * step, last)]};
}

// The patches over a position along one axis, from the last one backwards, round a torus if need
// be.
struct Covering {
    int index, offset;  // the patch, and the position within it

    METHOD Covering(Grid grid, int position, int patches) {
        index = lesser((position >> grid.level) / grid.stride, patches - 1);
        offset = position - (index * grid.stride << grid.level);
    }
    METHOD bool valid(Grid grid) const { return index >= 0 && offset < 2 * half_patch(grid); }
    METHOD void back(Grid grid, int patches, int period, bool loops) {
        int step = grid.stride;
        if (--index < 0 && loops) index = patches - 1, step = period - index * grid.stride;
        offset += step << grid.level;
    }
    // The weights of a tile's four cells: highest at the patch's centre, and never zero.
    METHOD Four tents(Grid grid, int level) const {
        const Four twice =
            four((float)(2 * offset)) + four((float)(1 << level)) * Four{1.0f, 3.0f, 5.0f, 7.0f};
        return most_of(least_of(twice, four((float)(4 * half_patch(grid))) - twice), four(0.01f));
    }
};

// One thread per patch: its say in the mean (w in equation 9). Good matches count more, as in
// robust texture optimisation, and those on a control mask's outline `emphasis` times more again.
extern "C" __global__ void weigh_patches(
    const Match* __restrict__ matches,  // [grid.rows, grid.cols]
    const float* __restrict__ control,  // [extent.rows, extent.cols] optional, in cells
    Grid grid,
    Extent extent,
    float tolerance,
    float emphasis,
    float* __restrict__ weights)  // [grid.rows, grid.cols], written
{
    THREAD_PER_PIXEL(i, j, grid);
    const float fit = tolerance / (tolerance + (float)matches[cell(grid, i, j)].cost);
    float weight = fit * fit;
    if (control) {
        const int y = (int)((i64)(i * grid.stride + grid.patch / 2) * extent.rows / grid.height);
        const int x = (int)((i64)(j * grid.stride + grid.patch / 2) * extent.cols / grid.width);
        const float half = (float)(grid.patch / 2) * (float)extent.rows / (float)grid.height;
        if (magnitude(
                control[at(
                    bounded_row(y, extent.rows, grid.wrap), bounded_col(x, extent.cols, grid.wrap),
                    extent)]) < half)
            weight *= emphasis;
    }
    weights[cell(grid, i, j)] = weight;
}

// One thread per tile of a layer's function, which spans the grid's picture: the mean, the least
// and the most of the distances that the patches over it bring, less `bias`, in cells of 2^level
// pixels. A tile's cells share the patches over its first one, which is exact where patches start
// on tiles.
extern "C" __global__ void gather_distances(
    const float* __restrict__ distances,  // [source.rows, source.cols], in pixels
    const Match* __restrict__ matches,    // [grid.rows, grid.cols]
    const float* __restrict__ weights,    // [grid.rows, grid.cols]
    Extent source,
    Grid grid,
    Extent extent,
    Extent tiles,
    Vector pixels,
    int level,
    float bias,
    float* __restrict__ wishes)  // [3, extent.rows, extent.cols], written
{
    THREAD_PER_PIXEL(i, j, tiles);
    const int half = half_patch(grid), middle = (1 << level) / 2;
    const int v = lesser((int)((float)(i * TILE) * pixels.y), (grid.height << grid.level) - 1);
    const int u = lesser((int)((float)(j * TILE) * pixels.x), (grid.width << grid.level) - 1);
    const Covering rightmost(grid, u, grid.cols);
    Four sum[TILE], total[TILE], least[TILE], most[TILE];
    UNROLL
    for (int y = 0; y < TILE; ++y)
        sum[y] = total[y] = four(0.0f), least[y] = four(1e9f), most[y] = four(-1e9f);
    for (Covering down(grid, v, grid.rows); down.valid(grid);
         down.back(grid, grid.rows, grid.height, grid.wrap & WRAP_DOWN))
        for (Covering across = rightmost; across.valid(grid);
             across.back(grid, grid.cols, grid.width, grid.wrap & WRAP_ACROSS)) {
            const i64 patch = cell(grid, down.index, across.index);
            const int row = (matches[patch].y >> SUBPIXEL) - half + down.offset + middle;
            const int col = (matches[patch].x >> SUBPIXEL) - half + across.offset + middle;
            const Four along = four(weights[patch]) * across.tents(grid, level),
                       below = down.tents(grid, level);
            UNROLL
            for (int y = 0; y < TILE; ++y) {
                const int line = lesser(row + (y << level), source.rows - 1);
                Four distance = load_four(distances + at(line, 0, source), col, level, source.cols);
                // A coarse cell's centre is a corner between pixels.
                if (level)
                    distance = four(0.5f) *
                               (distance + load_four(
                                               distances + at(greater(line - 1, 0), 0, source),
                                               col - 1, level, source.cols));
                const Four weight = along * four(below[y]);
                sum[y] = sum[y] + weight * distance, total[y] = total[y] + weight;
                least[y] = least_of(least[y], distance), most[y] = most_of(most[y], distance);
            }
        }
    const float cells = 1.0f / (float)(1 << level);
    UNROLL
    for (int y = 0; y < TILE; ++y) UNROLL
    for (int x = 0; x < TILE; ++x) {
        if (i * TILE + y >= extent.rows || j * TILE + x >= extent.cols) continue;
        float* out = wishes + at(i * TILE + y, j * TILE + x, extent);
        out[0] = (sum[y][x] / total[y][x] - bias) * cells;
        out[area(extent)] = (least[y][x] - bias) * cells,
        out[2 * area(extent)] = (most[y][x] - bias) * cells;
    }
}

// One thread per pixel of the grid's picture: the mean of a function's compressed values over it.
// `scale` and `bias` are in the function's cells, and there are `samples` squared to a pixel.
extern "C" __global__ void describe(
    const float* __restrict__ phi,  // [extent.rows, extent.cols]
    Extent extent,
    Extent picture,
    int samples,
    float scale,
    float bias,
    float* __restrict__ described)  // [picture.rows, picture.cols], written
{
    THREAD_PER_PIXEL(y, x, picture);
    if (extent.rows == picture.rows && extent.cols == picture.cols) {
        described[at(y, x, picture)] = compressed(phi[at(y, x, extent)] + bias, scale);
        return;
    }
    const float rows = (float)extent.rows / (float)(picture.rows * samples),
                cols = (float)extent.cols / (float)(picture.cols * samples);
    float sum = 0.0f;
    for (int v = y * samples; v < (y + 1) * samples; ++v) {
        const float* row =
            phi + at(lesser((int)(((float)v + 0.5f) * rows), extent.rows - 1), 0, extent);
        for (int u = x * samples; u < (x + 1) * samples; ++u)
            sum += compressed(
                row[lesser((int)(((float)u + 0.5f) * cols), extent.cols - 1)] + bias, scale);
    }
    described[at(y, x, picture)] = sum / (float)(samples * samples);
}

// Where a layer's compressed distance lies in the canvas: the byte holds middle * (1 + value).
struct Place {
    float plane, byte, middle;
};

INLINE Pixel placed(Pixel pixel, Place place, float value) {
    const int shift = 8 * (int)place.byte;
    return (pixel & ~(0xffu << shift)) |
           (u32)clamped((int)(place.middle * (1.0f + value) + 0.5f), 0, 127) << shift;
}

struct Canvas {
    const Pixel* planes;
    Grid grid;

    METHOD Pixel pixel(int plane, int y, int x) const {
        return planes
            [plane * plane_size(grid) +
             (i64)bounded_row(y, grid.height, grid.wrap) * grid.canvas_cols +
             bounded_col(x, grid.width, grid.wrap)];
    }
    METHOD float value(Place place, int y, int x) const {
        return (float)channel_of(pixel((int)place.plane, y, x), (int)place.byte);
    }
};

INLINE Pixel mixed_pixels(Pixel a, Pixel b, float share) {
    const u32 second = (u32)(int)(share * 256.0f + 0.5f), first = 256 - second;
    const u32 even = even_lanes(a) * first + even_lanes(b) * second + 0x00800080u;
    const u32 odd = odd_lanes(a) * first + odd_lanes(b) * second + 0x00800080u;
    return (even >> 8 & EVEN_BYTES) | (odd & ~EVEN_BYTES);
}

// One thread per canvas pixel: warp the voted colours from the voted fronts on to the new ones, and
// write the new distances. The top layer whose shapes or fronts are here decides the warp.
extern "C" __global__ void follow_fronts(
    const Pixel* __restrict__ voted,      // [planes, grid.canvas_rows, grid.canvas_cols]
    const float* __restrict__ described,  // [layers, grid.height, grid.width]
    const Place* __restrict__ places,     // [layers]
    Grid grid,
    Extent canvas,
    int planes,
    int layers,
    float reach,
    Pixel* __restrict__ warped)  // [planes, canvas.rows, canvas.cols], written
{
    THREAD_PER_PIXEL(row, col, canvas);
    const int y = bounded_row(row, grid.height, grid.wrap),
              x = bounded_col(col, grid.width, grid.wrap);
    const Canvas old = {voted, grid};
    const i64 size = (i64)grid.height * grid.width;
    described += (i64)y * grid.width + x;
    // Half a unit is the canvas's rounding, not a move of the front.
    const auto rise_of = [&](int k) ALWAYS_INLINE {
        const float rise =
            places[k].middle * (1.0f + described[k * size]) - old.value(places[k], y, x);
        return rise - clamped(rise, -0.5f, 0.5f);
    };
    bool moves = false;
    for (int k = 0; k < layers && reach > 0.0f; ++k) moves |= rise_of(k) != 0.0f;
    Vector step = {0.0f, 0.0f};
    for (int k = 0; k < layers && moves; ++k) {
        const Place place = places[k];
        const float height = place.middle * described[k * size];
        const Vector slope = {
            0.5f * (old.value(place, y + 1, x) - old.value(place, y - 1, x)),
            0.5f * (old.value(place, y, x + 1) - old.value(place, y, x - 1))};
        const bool near =
            height * height < 4.0f * reach * reach * (slope.y * slope.y + slope.x * slope.x);
        if (near) step = step_to_level(slope, rise_of(k), reach);
        if (near || height < 0.0f) break;
    }
    for (int p = 0; p < planes; ++p) {
        Pixel pixel = old.pixel(p, y, x);
        if (step.y != 0.0f || step.x != 0.0f) {
            const Span down((float)y + step.y, grid.height, grid.wrap & WRAP_DOWN),
                across((float)x + step.x, grid.width, grid.wrap & WRAP_ACROSS);
            pixel = mixed_pixels(
                mixed_pixels(
                    old.pixel(p, down.first, across.first), old.pixel(p, down.first, across.second),
                    across.share),
                mixed_pixels(
                    old.pixel(p, down.second, across.first),
                    old.pixel(p, down.second, across.second), across.share),
                down.share);
        }
        for (int k = 0; k < layers; ++k)
            if ((int)places[k].plane == p) pixel = placed(pixel, places[k], described[k * size]);
        warped[p * area(canvas) + at(row, col, canvas)] = pixel;
    }
}

// One thread per canvas pixel: bring in a control mask (section 5). Outside it the colours become
// the source's at `ground` and no layer has a shape. The last place is the extra layer, of all
// shapes together, which is also asked for a band of twice `stroke` pixels along the mask's
// outline.
extern "C" __global__ void impose_control(
    const float* __restrict__ control,  // [extent.rows, extent.cols], in pixels
    const Pixel* __restrict__ planes,   // [source.planes, source.rows, source.cols]
    const Place* __restrict__ places,   // [layers]
    const float* __restrict__ scales,   // [layers]
    Extent extent,
    Source source,
    Point ground,
    Grid grid,
    Extent canvas,
    int layers,
    float stroke,
    Pixel* __restrict__ voted)  // [source.planes, canvas.rows, canvas.cols], updated
{
    THREAD_PER_PIXEL(y, x, canvas);
    const Span down(
        ((float)y + 0.5f) * ((float)extent.rows / (float)grid.height) - 0.5f, extent.rows,
        grid.wrap & WRAP_DOWN);
    const Span across(
        ((float)x + 0.5f) * ((float)extent.cols / (float)grid.width) - 0.5f, extent.cols,
        grid.wrap & WRAP_ACROSS);
    const float distance = bilinear(control, extent, down, across);
    const float outside = clamped(distance / (float)(1 << grid.level) + 0.5f, 0.0f, 1.0f);
    for (int p = 0; p < source.planes; ++p) {
        Pixel* out = voted + p * area(canvas) + at(y, x, canvas);
        Pixel pixel = mixed_pixels(
            *out, planes[p * plane_size(source) + source_index(source, ground.y, ground.x)],
            outside);
        for (int k = 0; k < layers; ++k) {
            if ((int)places[k].plane != p) continue;
            float value =
                (float)channel_of(*out, (int)places[k].byte) / greater(places[k].middle, 0.5f) -
                1.0f;
            if (k == layers - 1)
                value = lesser(value, compressed(magnitude(distance + stroke) - stroke, scales[k]));
            pixel = placed(pixel, places[k], greater(value, compressed(distance, scales[k])));
        }
        *out = pixel;
    }
}

// One thread per cell: keep a function's shapes within a control mask. With a `stroke` above zero,
// add a band of twice that width along the mask's outline. The shapes are grown by `bias`.
extern "C" __global__ void clip_to_control(
    const float* __restrict__ control,  // [extent.rows, extent.cols]
    Extent extent,
    float stroke,
    float bias,
    float* __restrict__ phi)  // [extent.rows, extent.cols], updated
{
    THREAD_PER_PIXEL(y, x, extent);
    const i64 index = at(y, x, extent);
    const float banded =
        stroke > 0.0f ? lesser(phi[index], magnitude(control[index] + stroke) - stroke - bias)
                      : phi[index];
    phi[index] = greater(banded, control[index] - bias);
}

// One thread per cell: a function stretched over the first `spanned` cells, times `gain`.
extern "C" __global__ void resample(
    const float* __restrict__ phi,  // [given.rows, given.cols]
    Extent given,
    Extent spanned,
    Extent extent,
    int wrap,
    float gain,
    float* __restrict__ resampled)  // [extent.rows, extent.cols], written
{
    THREAD_PER_PIXEL(y, x, extent);
    const Span down(
        ((float)y + 0.5f) * ((float)given.rows / (float)spanned.rows) - 0.5f, given.rows,
        wrap & WRAP_DOWN);
    const Span across(
        ((float)x + 0.5f) * ((float)given.cols / (float)spanned.cols) - 0.5f, given.cols,
        wrap & WRAP_ACROSS);
    resampled[at(y, x, extent)] = gain * bilinear(phi, given, down, across);
}
