// Joins what fills a hole to the picture round it. The drawn window covers some of that picture
// too, and where the two differ there, the fill is shifted by as much.
#include "engine/between.h"
#include "engine/tones.h"

#define FEATHER 4  // pixels from the rim within which its own detail is carried on

// One thread per patch: as far as its centre lies outside the hole, tie its shift to the one that
// gives the known tone there.
extern "C" __global__ void anchor_patches(
    const u8* __restrict__ picture,     // [given.rows, given.cols, given.bytes]
    const Frame* __restrict__ frames,   // [target.rows, target.cols] optional
    const Match* __restrict__ matches,  // [grid.rows, grid.cols]
    const u8* __restrict__ hole,        // [window.rows, window.cols]
    Format given,
    Extent window,
    Point corner,
    Zoom zoom,
    Grid grid,
    Extent target,
    Joining joining,
    float* __restrict__ sources,  // [grid.rows, grid.cols, 4], updated
    float* __restrict__ anchors)  // [grid.rows, grid.cols], written
{
    THREAD_PER_PIXEL(i, j, grid);
    const Match match = matches[cell(grid, i, j)];
    const Frame f = rotated(
        frame_at(frames, target, grid.wrap, patch_centre(grid, i), patch_centre(grid, j)),
        match.rotation);
    Mean known = {}, drawn = {};
    NO_UNROLL
    for (int n = 0; n < 16; ++n) {
        const int v = bounded_row(patch_centre(grid, i) + (n >> 2) - 2, grid.height, grid.wrap),
                  u = bounded_col(patch_centre(grid, j) + (n & 3) - 2, grid.width, grid.wrap);
        const int y = (int)((i64)v * window.rows / grid.height),
                  x = (int)((i64)u * window.cols / grid.width);
        if (hole[(i64)y * window.cols + x]) continue;
        const float dy = (float)(n >> 2) - 1.5f, dx = (float)(n & 3) - 1.5f;
        const float from_y = ((float)match.y / (1 << SUBPIXEL) + f.yy * dy + f.yx * dx) * zoom.y,
                    from_x = ((float)match.x / (1 << SUBPIXEL) + f.xy * dy + f.xx * dx) * zoom.x;
        const i64 theirs = first_sample(
                      given, lesser(corner.y + y, given.rows - 1),
                      lesser(corner.x + x, given.cols - 1)),
                  ours = first_sample(
                      given, clamped((int)from_y, 0, given.rows - 1),
                      clamped((int)from_x, 0, given.cols - 1));
        const float weight =
            load_opacity(picture, given, theirs) * load_opacity(picture, given, ours);
        if (weight == 0.0f) continue;
        known.sum = known.sum + values_at(picture, given, joining.start, theirs) * weight;
        drawn.sum = drawn.sum + values_at(picture, given, joining.start, ours) * weight;
        known.weight = drawn.weight += weight;
    }
    const i64 own = cell(grid, i, j);
    anchors[own] = 0.0f;
    if (known.weight == 0.0f) return;
    const Quad from = tone_of(drawn, joining), to = tone_of(known, joining);
    const float hold = known.weight * (0.03f + 0.5f * passed(squared_length(to - from), joining));
    anchors[own] = hold;
    store_quad(sources, own, load_quad(sources, own) + shift_between(from, to, joining) * hold);
}

// One thread per pixel of the hole: near the rim, add what the known pixels beside it differ by.
// Only the hole is written, and only the rest is read.
extern "C" __global__ void feather_rim(
    const u8* picture,  // [given.rows, given.cols, given.bytes]
    const u8* hole,     // [window.rows, window.cols]
    Format given,
    Format window,
    Point corner,
    int wrap,
    int start,
    float least,
    float most,
    u8* image)  // [window.rows, window.cols, given.bytes], updated
{
    THREAD_PER_PIXEL(y, x, window);
    if (!hole[(i64)y * window.cols + x]) return;
    Mean lack = {};
    float nearest = 0.0f;
    NO_UNROLL
    for (int dy = -FEATHER; dy <= FEATHER; ++dy) NO_UNROLL
    for (int dx = -FEATHER; dx <= FEATHER; ++dx) {
        const int v = bounded_row(y + dy, window.rows, wrap),
                  u = bounded_col(x + dx, window.cols, wrap);
        if (hole[(i64)v * window.cols + u]) continue;
        const i64 known = first_sample(
                      given, lesser(corner.y + v, given.rows - 1),
                      lesser(corner.x + u, given.cols - 1)),
                  drawn = first_sample(window, v, u);
        const float squared = (float)(dy * dy + dx * dx);
        const float weight = load_opacity(picture, given, known) *
                             load_opacity(image, window, drawn) / (squared * squared);
        if (weight == 0.0f) continue;
        lack.sum = lack.sum + (values_at(picture, given, start, known) -
                               values_at(image, window, start, drawn)) *
                                  weight;
        lack.weight += weight;
        nearest = greater(nearest, 1.0f - square_root(squared) * (1.0f / (FEATHER + 0.5f)));
    }
    if (lack.weight == 0.0f) return;
    const i64 first = first_sample(window, y, x);
    const Quad values = values_at(image, window, start, first);
    change_values(
        image, window, start, first, values, lack.sum * (nearest / lack.weight), least, most);
}
