// Spreads the steps at a fill's seams along the outlines that cross them. The joins spread them
// alike in all directions, which leaves a thin band with one tone on either side.
#include "engine/between.h"
#include "engine/tones.h"
#include "inpaint/shear.h"

#define BESIDE 3    // pixels either side of a seam within which its step is made
#define SAMPLED 6   // and beyond them, which a step is measured on
#define THING 0.1f  // a larger squared step near the rim is something that ends there
#define GRAIN 3.0f  // times their variance: the squared step of which half is spread

// The step along a curve, and how much the tones beside it vary.
struct Rise {
    Quad step;
    float variance;
};

// One thread per curve of a window at `origin` of the straight picture: what its pixels in the hole
// must gain, in channels from `start` on, so that each step is spread over up to `reach` of them.
// A step that both sources have is kept. There are `zoom` pixels of `picture` to one of the shear.
extern "C" __global__ void spread_steps(
    const u8* __restrict__ picture,     // [given.rows, given.cols, given.bytes]: filled
    const u8* __restrict__ hole,        // [grid.height, grid.width]
    const Match* __restrict__ matches,  // [grid.rows, grid.cols]
    const float* __restrict__ drift,    // [table.rows, table.cols]
    Format given,
    Zoom zoom,
    Grid grid,
    Point origin,
    Extent table,
    Shear shear,
    int start,
    int reach,
    float gain,
    int curves,
    float* __restrict__ gains)  // [grid.height, grid.width, 4]; start from zero
{
    THREAD_PER_ITEM(row, curves);
    const int v = origin.y + row;
    const u8* open = hole + (i64)row * grid.width;
    const auto tone_at = [&](int curve, int u) ALWAYS_INLINE {
        const Point p = unsheared(drift, table, shear, curve, u);
        const i64 index = first_sample(
            given, clamped((int)(((float)p.y + 0.5f) * zoom.y), 0, given.rows - 1),
            clamped((int)(((float)p.x + 0.5f) * zoom.x), 0, given.cols - 1));
        return values_at(picture, given, start, index) * gain;
    };
    const auto rise_at = [&](int curve, int u) ALWAYS_INLINE {
        Quad sums[2] = {quad(0.0f), quad(0.0f)}, first[2];
        float squares = 0.0f;
        UNROLL
        for (int side = 0; side < 2; ++side) {
            NO_UNROLL
            for (int n = 0; n < SAMPLED; ++n) {
                const Quad values = tone_at(curve, side ? u + BESIDE + n : u - 1 - BESIDE - n);
                if (!n) first[side] = values;
                sums[side] = sums[side] + (values - first[side]);
                squares += squared_length(values - first[side]);
            }
        }
        const float unit = 1.0f / SAMPLED;
        return Rise{
            first[1] - first[0] + (sums[1] - sums[0]) * unit,
            0.5f * unit * (squares - unit * (squared_length(sums[0]) + squared_length(sums[1])))};
    };
    for (int first = 0, past; first < grid.width; first = past + 1) {
        for (past = first; past < grid.width && open[past];) ++past;
        int last = first - BESIDE - SAMPLED;  // seam; one that is nearer has been measured with it
        for (int col = first + 1; col < past; ++col) {
            const int u = origin.x + col;
            const Point a = move_at(matches, grid, origin, v, u - 1),
                        b = move_at(matches, grid, origin, v, u);
            if ((a.y == b.y && a.x == b.x) || col < last + BESIDE + SAMPLED) continue;
            last = col;
            const Rise shown = rise_at(v, u);
            const Quad theirs = rise_at(v + a.y, u + a.x).step,
                       ours = rise_at(v + b.y, u + b.x).step;
            const Quad step =
                shown.step - upper(lower(theirs, ours), lower(upper(theirs, ours), quad(0.0f)));
            const float size = squared_length(step),
                        share = size / (size + GRAIN * shown.variance + 1e-9f);
            const int before = lesser(col - first, reach), after = lesser(past - col, reach);
            if (lesser(before, after) < 2 * (BESIDE + SAMPLED) && size > THING) continue;
            for (int n = -before; n < after; ++n) {
                const float way = ((float)(n + before) + 0.5f) / (float)(before + after);
                float made = n >= 0;
                if (n >= -BESIDE && n < BESIDE) {
                    const Quad so_far =
                        (tone_at(v, u + n) - tone_at(v, u - 1 - BESIDE)) * shown.step;
                    made = clamped(
                        ((so_far[0] + so_far[1]) + (so_far[2] + so_far[3])) /
                            (squared_length(shown.step) + 1e-9f),
                        0.0f, 1.0f);
                }
                const i64 index = (i64)row * grid.width + col + n;
                store_quad(
                    gains, index,
                    load_quad(gains, index) + step * (share * share * (way - made) / gain));
            }
        }
    }
}

// One thread per pixel of a window at `corner` of the picture: where it is `selected`, add the gain
// of its place on the curves.
extern "C" __global__ void add_gains(
    const float* __restrict__ gains,  // [straight.rows, straight.cols, 4]
    const float* __restrict__ drift,  // [table.rows, table.cols]
    const u8* __restrict__ selected,  // [window.rows, window.cols]
    Extent straight,
    Point origin,
    Extent table,
    Shear shear,
    Extent window,
    Point corner,
    Format given,
    Zoom zoom,
    int start,
    float least,
    float most,
    u8* __restrict__ picture)  // [given.rows, given.cols, given.bytes], updated
{
    THREAD_PER_PIXEL(i, j, window);
    const int y = corner.y + i, x = corner.x + j;
    if (!selected[at(i, j, window)] || y >= given.rows || x >= given.cols) return;
    const OnCurve own = on_curve(
        drift, table, shear, (int)(((float)y + 0.5f) / zoom.y), (int)(((float)x + 0.5f) / zoom.x));
    const int row = floor_to_int(own.v), col = clamped(own.u - origin.x, 0, straight.cols - 1);
    const auto gain_of = [&](int v) ALWAYS_INLINE {
        return load_quad(gains, at(clamped(v - origin.y, 0, straight.rows - 1), col, straight));
    };
    const Quad gain = gain_of(row) + (gain_of(row + 1) - gain_of(row)) * (own.v - (float)row);
    const i64 first = first_sample(given, y, x);
    change_values(
        picture, given, start, first, values_at(picture, given, start, first), gain, least, most);
}
