// Evens out steps in tone between patches, which the paper's optimiser does in the gradient domain.
// Each patch gets a bias that makes it agree with its neighbours: a screened Poisson problem.
#include "samples.h"
#include "patches.h"

#define SAME 1.5f       // source pixels within which two patches continue each other
#define SCREENING 0.02f // pulls biases to zero, so that a step is spread over some ten patches

struct Tone { float red, green, blue; };

INLINE Tone tone_at(const u8* picture, Format given, float y, float x) {
    const i64 first = first_sample(given, (int)clamped(y, 0.0f, (float)(given.rows - 1)), (int)clamped(x, 0.0f, (float)(given.cols - 1)));
    const int last = given.channels - given.alpha - 1;
    return Tone{load_unit(picture, given.kind, first), load_unit(picture, given.kind, first + lesser(1, last)),
                load_unit(picture, given.kind, first + lesser(2, last))};
}
INLINE Tone plus(Tone a, Tone b, float share) { return Tone{a.red + b.red * share, a.green + b.green * share, a.blue + b.blue * share}; }

// A large step is an edge that two patches place differently, and no bias mends that.
INLINE float small_step(float own, float other, float most) {
    const float limit = lesser(most, 0.25f * (magnitude(own) + magnitude(other)));
    return clamped(other - own, -limit, limit);
}

// One thread per patch: how much lighter than it the next patches down and across are, over the
// 4x4 pixels half way to them. Off the grid that is zero, unless it wraps.
extern "C" __global__ void measure_steps(
    const u8* __restrict__ picture,     // [given.rows, given.cols, given.bytes]
    const Frame* __restrict__ frames,   // [grid.height, grid.width] optional
    const Match* __restrict__ matches,  // [grid.rows, grid.cols]
    Format given, Grid grid, float most,
    Tone* __restrict__ steps)           // [grid.rows, grid.cols, 2], written
{
    THREAD_PER_PIXEL(i, j, grid);
    const Extent target = {grid.height, grid.width};
    const int y = patch_centre(grid, i), x = patch_centre(grid, j);
    const Match own = matches[cell(grid, i, j)];
    const Frame f = turned(frame_at(frames, target, grid.wrap, y, x), own.turn);
    NO_UNROLL for (int across = 0; across < 2; ++across) {
        Tone* out = steps + 2 * cell(grid, i, j) + across;
        *out = Tone{};
        const bool last = across ? j + 1 == grid.cols : i + 1 == grid.rows;
        if (last && !grid.wrap) continue;
        const int gap = !last ? grid.stride : across ? grid.width - j * grid.stride : grid.height - i * grid.stride;
        const int dy = across ? 0 : gap, dx = across ? gap : 0;
        const Match other = matches[across ? cell(grid, i, last ? 0 : j + 1) : cell(grid, last ? 0 : i + 1, j)];
        const Frame g = turned(frame_at(frames, target, grid.wrap, y + dy, x + dx), other.turn);
        const float ay = (float)own.y / (1 << SUBPIXEL) + 0.5f * (f.yy * (float)dy + f.yx * (float)dx);
        const float ax = (float)own.x / (1 << SUBPIXEL) + 0.5f * (f.xy * (float)dy + f.xx * (float)dx);
        const float by = (float)other.y / (1 << SUBPIXEL) - 0.5f * (g.yy * (float)dy + g.yx * (float)dx);
        const float bx = (float)other.x / (1 << SUBPIXEL) - 0.5f * (g.xy * (float)dy + g.xx * (float)dx);
        if (magnitude(ay - by) < SAME && magnitude(ax - bx) < SAME) continue;
        Tone a = {}, b = {};
        NO_UNROLL for (int n = 0; n < 16; ++n) {
            const float v = (float)(n >> 2) - 1.5f, u = (float)(n & 3) - 1.5f;
            a = plus(a, tone_at(picture, given, ay + f.yy * v + f.yx * u, ax + f.xy * v + f.xx * u), 1.0f / 16.0f);
            b = plus(b, tone_at(picture, given, by + g.yy * v + g.yx * u, bx + g.xy * v + g.xx * u), 1.0f / 16.0f);
        }
        *out = Tone{small_step(a.red, b.red, most), small_step(a.green, b.green, most), small_step(a.blue, b.blue, most)};
    }
}

// One thread per patch: a sweep of Jacobi's method, damped so that no chequerboard survives.
extern "C" __global__ void relax_biases(
    const Tone* __restrict__ steps,   // [grid.rows, grid.cols, 2]
    const Tone* __restrict__ before,  // [grid.rows, grid.cols]
    Grid grid,
    Tone* __restrict__ after)         // [grid.rows, grid.cols], written
{
    THREAD_PER_PIXEL(i, j, grid);
    const i64 own = cell(grid, i, j);
    const i64 above = cell(grid, bounded(i - 1, grid.rows, grid.wrap), j), below = cell(grid, bounded(i + 1, grid.rows, grid.wrap), j);
    const i64 left = cell(grid, i, bounded(j - 1, grid.cols, grid.wrap)), right = cell(grid, i, bounded(j + 1, grid.cols, grid.wrap));
    Tone sum = plus(plus(plus(before[above], before[below], 1.0f), plus(before[left], before[right], 1.0f), 1.0f), before[own], 1.0f);
    sum = plus(sum, plus(steps[2 * own], steps[2 * own + 1], 1.0f), 1.0f);
    if (grid.wrap || i > 0) sum = plus(sum, steps[2 * above], -1.0f);
    if (grid.wrap || j > 0) sum = plus(sum, steps[2 * left + 1], -1.0f);
    after[own] = plus(Tone{}, sum, 1.0f / (5.0f + SCREENING));
}

// The patches either side of a row or column, and the second's share, as render.cu fades them.
struct Sides { int first, second; float share; };

INLINE Sides sides_of(int index, Grid grid, int patches, int period, float fade) {
    float position = (float)(index - grid.patch / 2) + 0.5f;
    while (grid.wrap && position < 0.0f) position += (float)period;
    const int first = clamped((int)(position / (float)grid.stride), 0, patches - 1);
    const bool last = first + 1 == patches;
    const float middle = 0.5f * (float)(first * grid.stride + (last ? period : (first + 1) * grid.stride));
    return Sides{first, !last ? first + 1 : grid.wrap ? 0 : first, clamped((position - middle) / fade + 0.5f, 0.0f, 1.0f)};
}

// One thread per pixel: add its patches' biases, within the exemplar's range.
extern "C" __global__ void add_biases(
    const Tone* __restrict__ biases,  // [grid.rows, grid.cols]
    Grid grid, Format format, float fade, float least, float most,
    u8* __restrict__ image)           // [format.rows, format.cols, format.bytes], updated
{
    THREAD_PER_PIXEL(y, x, format);
    const Sides down = sides_of(y, grid, grid.rows, grid.height, fade), across = sides_of(x, grid, grid.cols, grid.width, fade);
    Tone bias = {};
    UNROLL for (int n = 0; n < 4; ++n)
        bias = plus(bias, biases[cell(grid, n & 2 ? down.second : down.first, n & 1 ? across.second : across.first)],
                    (n & 2 ? down.share : 1.0f - down.share) * (n & 1 ? across.share : 1.0f - across.share));
    UNROLL for (int c = 0; c < 3; ++c) {
        if (c >= format.channels - format.alpha) break;
        const i64 index = first_sample(format, y, x) + c;
        const double value = load_sample<double>(image, format.kind, index), scale = white(format.kind);
        store_sample(image, format.kind, index, clamped(value + scale * (c == 0 ? bias.red : c == 1 ? bias.green : bias.blue), scale * least, scale * most));
    }
}
