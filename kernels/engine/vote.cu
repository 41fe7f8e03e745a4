// Voting: every pixel of the canvas becomes the mean of the patches that cover it. With a
// `border_weight` above 1, a patch hears more from those further off and less from itself, so seams
// move more freely.
// variants: PATCH=4 STRIDE=1 ROTATED=0,1
// variants: PATCH=8 STRIDE=2,4 ROTATED=0,1
#include "engine/cell_sum.h"

#define COVER (PATCH / STRIDE)  // patches over a pixel, along one axis

// Along one axis: the weight of a patch's n-th cell, and of all the patches over a canvas cell.
INLINE int weight_of(int n, int border_weight) {
    return COVER > 2 && (n == 0 || n == COVER - 1) ? border_weight : 1;
}
INLINE int votes_at(int index, int patches, int border_weight) {
    const int first = greater(index - patches + 1, 0), last = lesser(index, COVER - 1);
    return first == last ? weight_of(first, border_weight)
                         : weight_of(first, border_weight) + last - first - 1 +
                               weight_of(last, border_weight);
}

// One thread per rotated patch: work out once how it lies, for all the cells that it covers.
extern "C" __global__ void aim_patches(
    const Frame* __restrict__ frames,   // [target.rows, target.cols] optional
    const Match* __restrict__ matches,  // [grid.rows, grid.cols]
    Source source,
    Grid grid,
    Extent target,
    Aim* __restrict__ aims)  // [grid.rows, grid.cols], written
{
    THREAD_PER_PIXEL(i, j, grid);
#if ROTATED
    const Match match = matches[cell(grid, i, j)];
    const Frame field =
        frame_at(frames, target, grid.wrap, patch_centre(grid, i), patch_centre(grid, j));
    aims[cell(grid, i, j)] = SourcePatch(source, grid, match, rotated(field, match.rotation)).aim();
#endif
}

// One thread per STRIDE x STRIDE cell of the canvas, as its pixels share their patches.
extern "C" __global__ void vote(
    const Pixel* __restrict__ planes,   // [source.planes, source.rows, source.cols]
    const Aim* __restrict__ aims,       // [grid.rows, grid.cols] optional: if ROTATED
    const Match* __restrict__ matches,  // [grid.rows, grid.cols]
    Source source,
    Grid grid,
    Extent cells,
    int voted_planes,
    int border_weight,
    Pixel* __restrict__ voted)  // [voted_planes, cells.rows * STRIDE, cells.cols * STRIDE], written
{
    THREAD_PER_PIXEL(i, j, cells);
    const int top = greater(i - COVER + 1, 0), bottom = lesser(i, grid.rows - 1);
    const int left = greater(j - COVER + 1, 0), right = lesser(j, grid.cols - 1);
    const int share =
        65536 / (votes_at(i, grid.rows, border_weight) * votes_at(j, grid.cols, border_weight));
    for (int p = 0; p < voted_planes; ++p) {
        const Pixel* plane = planes + p * plane_size(source);
        CellSum sum;
        // Cell (m, n) of the patch that starts m rows and n columns before this one.
        const auto add = [&](int m, int n) ALWAYS_INLINE {
#if ROTATED
            const SourcePatch patch(source, aims[cell(grid, i - m, j - n)]);
#else
            const SourcePatch patch(source, grid, matches[cell(grid, i - m, j - n)], Frame{});
#endif
            sum.add(
                patch, plane, m * STRIDE, n * STRIDE,
                weight_of(m, border_weight) * weight_of(n, border_weight));
        };
        if (!ROTATED && bottom - top == COVER - 1 && right - left == COVER - 1) {
            UNROLL
            for (int m = 0; m < COVER; ++m) UNROLL
            for (int n = 0; n < COVER; ++n) add(m, n);
        } else {
            for (int m = i - bottom; m <= i - top; ++m)
                for (int n = j - right; n <= j - left; ++n) add(m, n);
        }
        sum.store_mean(
            voted + p * plane_size(grid) + ((i64)i * grid.canvas_cols + j) * STRIDE,
            grid.canvas_cols, share);
    }
}

// One thread per pixel of a wrapping picture: merge the votes of all canvas pixels that stand for
// it, and give each the result. No other thread touches them. Along an axis that does not wrap,
// `picture` is the whole canvas.
extern "C" __global__ void fold(
    Grid grid,
    Extent picture,
    int planes,
    int border_weight,
    Pixel* voted)  // [planes, grid.canvas_rows, grid.canvas_cols], updated
{
    THREAD_PER_PIXEL(y, x, picture);
    if (y + picture.rows >= grid.canvas_rows && x + picture.cols >= grid.canvas_cols) return;
    for (int p = 0; p < planes; ++p) {
        Pixel* plane = voted + p * plane_size(grid);
        u32 even = 0, odd = 0, count = 0;
        for (int v = y; v < grid.canvas_rows; v += picture.rows)
            for (int u = x; u < grid.canvas_cols; u += picture.cols) {
                const int votes = votes_at(v / STRIDE, grid.rows, border_weight) *
                                  votes_at(u / STRIDE, grid.cols, border_weight);
                const Pixel pixel = plane[(i64)v * grid.canvas_cols + u];
                even += votes * even_lanes(pixel), odd += votes * odd_lanes(pixel), count += votes;
            }
        even += count / 2 * 0x10001u, odd += count / 2 * 0x10001u;
        const Pixel mean = (even & 0xffff) / count | (odd & 0xffff) / count << 8 |
                           (even >> 16) / count << 16 | (odd >> 16) / count << 24;
        for (int v = y; v < grid.canvas_rows; v += picture.rows)
            for (int u = x; u < grid.canvas_cols; u += picture.cols)
                plane[(i64)v * grid.canvas_cols + u] = mean;
    }
}
