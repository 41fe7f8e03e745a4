// Joins in the gradient domain. Each patch gets the shift in tone that makes it agree with its
// neighbours, found by imaging/poisson.cu from the steps between them.
#include "engine/between.h"
#include "engine/joints.h"
#include "engine/tones.h"

#define SAME 1.5f  // source pixels within which two patches continue each other
#define ASTRIDE 6  // pixels of the map of joints between samples that must miss a joint

// Where a patch shows a point of the target.
struct View {
    float y, x;
    Frame frame;
};

INLINE View view_of(Match match, Frame f, float dy, float dx) {
    return View{
        (float)match.y / (1 << SUBPIXEL) + f.yy * dy + f.yx * dx,
        (float)match.x / (1 << SUBPIXEL) + f.xy * dy + f.xx * dx, f};
}

// The mean of 4x4 samples, `spacing` apart, of what is visible and usable.
INLINE Mean mean_round(
    const u8* picture,
    const u8* usable,
    Format given,
    Extent source,
    Zoom zoom,
    int start,
    View view,
    float spacing) {
    Mean mean = {};
    const Frame f = view.frame;
    NO_UNROLL
    for (int n = 0; n < 16; ++n) {
        const float v = ((float)(n >> 2) - 1.5f) * spacing, u = ((float)(n & 3) - 1.5f) * spacing;
        const float y = clamped(view.y + f.yy * v + f.yx * u, 0.0f, (float)source.rows - 0.5f),
                    x = clamped(view.x + f.xy * v + f.xx * u, 0.0f, (float)source.cols - 0.5f);
        if (usable && !usable[at((int)y, (int)x, source)]) continue;
        const i64 first = first_sample(
            given, lesser((int)(y * zoom.y), given.rows - 1),
            lesser((int)(x * zoom.x), given.cols - 1));
        const float opacity = load_opacity(picture, given, first);
        if (opacity == 0.0f) continue;
        mean.sum = mean.sum + values_at(picture, given, start, first) * opacity;
        mean.weight += opacity;
    }
    return mean;
}

// One thread per patch: the shifts from it to the next patches down and across, over the 4x4
// pixels half way to them. A joint there is no step in light, so it is stepped over. On joints
// that are `outlines` the step is zero. So it is off the grid, unless it wraps, and so it is
// between two `parts`.
extern "C" __global__ void measure_steps(
    const u8* __restrict__ picture,     // [given.rows, given.cols, given.bytes]
    const u8* __restrict__ usable,      // [source.rows, source.cols] optional
    const Frame* __restrict__ frames,   // [target.rows, target.cols] optional
    const Match* __restrict__ matches,  // [grid.rows, grid.cols]
    const u8* __restrict__ joints,      // [lines.rows, lines.cols] optional
    const u32* __restrict__ parts,      // [source.rows, source.cols] optional
    Likeness lines,
    int outlines,
    Format given,
    Extent source,
    Zoom zoom,
    Grid grid,
    Extent target,
    Joining joining,
    float* __restrict__ steps)  // [grid.rows, grid.cols, 2, 4], written
{
    THREAD_PER_PIXEL(i, j, grid);
    const int y = patch_centre(grid, i), x = patch_centre(grid, j);
    const Match own = matches[cell(grid, i, j)];
    NO_UNROLL
    for (int across = 0; across < 2; ++across) {
        const i64 out = 2 * cell(grid, i, j) + across;
        store_quad(steps, out, quad(0.0f));
        const bool last = across ? j + 1 == grid.cols : i + 1 == grid.rows;
        if (last && !(grid.wrap & (across ? WRAP_ACROSS : WRAP_DOWN))) continue;
        const int gap = !last    ? grid.stride
                        : across ? grid.width - j * grid.stride
                                 : grid.height - i * grid.stride;
        const int dy = across ? 0 : gap, dx = across ? gap : 0;
        const Match other =
            matches[across ? cell(grid, i, last ? 0 : j + 1) : cell(grid, last ? 0 : i + 1, j)];
        if (!frames && !own.rotation && !other.rotation && other.y == own.y + (dy << SUBPIXEL) &&
            other.x == own.x + (dx << SUBPIXEL))
            continue;
        const auto part_of = [&](Match match) ALWAYS_INLINE {
            return parts[at(
                lesser(match.y >> SUBPIXEL, source.rows - 1),
                lesser(match.x >> SUBPIXEL, source.cols - 1), source)];
        };
        if (parts && part_of(own) != part_of(other)) continue;
        const View a = view_of(
            own, rotated(frame_at(frames, target, grid.wrap, y, x), own.rotation), 0.5f * (float)dy,
            0.5f * (float)dx);
        const View b = view_of(
            other, rotated(frame_at(frames, target, grid.wrap, y + dy, x + dx), other.rotation),
            -0.5f * (float)dy, -0.5f * (float)dx);
        // Rotated patches never continue each other exactly, and are drawn as one.
        if ((frames || own.rotation || other.rotation) && magnitude(a.y - b.y) < SAME &&
            magnitude(a.x - b.x) < SAME)
            continue;
        const auto on_joint = [&](Match match) ALWAYS_INLINE {
            return (joint_at(joints, lines, match.y >> SUBPIXEL, match.x >> SUBPIXEL) & JOINT) >
                   JOINT / 4;
        };
        const bool jointed = joints && (on_joint(own) || on_joint(other));
        if (jointed && outlines) continue;
        const float apart = jointed ? (float)(ASTRIDE << lines.shift) : 1.0f;
        with_format(given, [&](Format format) ALWAYS_INLINE {
            const auto mean = [&](View view, float spacing) ALWAYS_INLINE {
                return mean_round(
                    picture, usable, format, source, zoom, joining.start, view, spacing);
            };
            const Mean here = mean(a, apart), there = mean(b, apart);
            if (here.weight == 0.0f || there.weight == 0.0f) return;
            const Quad from = tone_of(here, joining), to = tone_of(there, joining);
            float squared = squared_length(to - from);
            if (joining.wide > 0.0f && passed(squared, joining) < 0.9f) {
                const Mean near = mean(a, joining.wide / 1.5f), far = mean(b, joining.wide / 1.5f);
                if (near.weight > 0.0f && far.weight > 0.0f)
                    squared = lesser(
                        squared,
                        squared_length(to - from - tone_of(far, joining) + tone_of(near, joining)));
            }
            const float seen = lesser(here.weight, there.weight) * (1.0f / 16.0f);
            store_quad(
                steps, out,
                shift_between(from, to, joining) *
                    (passed(squared, joining) * (format.alpha ? seen : 1.0f)));
        });
    }
}

// One thread per patch: the divergence of the steps.
extern "C" __global__ void sum_steps(
    const float* __restrict__ steps,  // [grid.rows, grid.cols, 2, 4]
    Grid grid,
    float* __restrict__ sources)  // [grid.rows, grid.cols, 4], written
{
    THREAD_PER_PIXEL(i, j, grid);
    const i64 own = cell(grid, i, j);
    // The last row's and column's steps are zero where nothing wraps.
    const i64 above = cell(grid, (i ? i : grid.rows) - 1, j),
              left = cell(grid, i, (j ? j : grid.cols) - 1);
    store_quad(
        sources, own,
        (load_quad(steps, 2 * own) - load_quad(steps, 2 * above)) +
            (load_quad(steps, 2 * own + 1) - load_quad(steps, 2 * left + 1)));
}

// One thread per pixel: shift its tone as its patches' are, within `least` and `most`.
extern "C" __global__ void shift_tones(
    const float* __restrict__ shifts,     // [grid.rows, grid.cols, 4]
    const Between* __restrict__ rows,     // [output.rows]
    const Between* __restrict__ columns,  // [output.cols]
    Grid grid,
    Format output,
    Joining joining,
    float least,
    float most,
    u8* __restrict__ image)  // [output.rows, output.cols, output.bytes], updated
{
    THREAD_PER_PIXEL(y, x, output);
    const Between down = rows[y], across = columns[x];
    const float below = (float)down.share * (1.0f / 256.0f),
                right = (float)across.share * (1.0f / 256.0f);
    const auto in_row = [&](int i) ALWAYS_INLINE {
        const Quad first = load_quad(shifts, cell(grid, i, across.first));
        return first + (load_quad(shifts, cell(grid, i, across.second)) - first) * right;
    };
    const Quad top = in_row(down.first), shift = top + (in_row(down.second) - top) * below;
    with_format(output, [&](Format format) ALWAYS_INLINE {
        const i64 first = first_sample(format, y, x);
        const Quad values = values_at(image, format, joining.start, first);
        const float span = 1.0f / joining.gain;
        Quad change = shift * span;
        if (joining.toe > 0.0f) {  // undoes shift_between
            const Quad held = lower(upper(shift, quad(-1.0f)), quad(1.0f));
            change = upper(values + quad(joining.toe * span - joining.low), quad(0.0f)) * held /
                     (quad(1.0f) - held * 0.5f);
        }
        change_values(image, format, joining.start, first, values, change, least, most);
    });
}

// One thread per pixel: give a normal, stored as (n + 1) / 2, unit length. One that is within
// rounding of that stays as it is, and so do those of a map that stores no third component.
extern "C" __global__ void unit_normals(
    Format format,
    u8* __restrict__ image)  // [format.rows, format.cols, format.bytes], updated
{
    THREAD_PER_PIXEL(y, x, format);
    const i64 first = first_sample(format, y, x);
    const float half = 0.5f * white(format.kind);
    const Quad n = (values_at(image, format, 0, first) - quad(half)) *
                   quad(1.0f / half, 1.0f / half, 1.0f / half, 0.0f);
    const float length = square_root(squared_length(n));
    if (n[2] <= 0.0f || magnitude(length - 1.0f) < (format.kind == UINT8 ? 0.007f : 0.001f)) return;
    UNROLL
    for (int c = 0; c < 3; ++c)
        store_sample(image, format.kind, first + c, half + half * (n[c] / length));
}
