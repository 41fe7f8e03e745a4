// Work on the target's canvas: its pyramid, and pixels that must stay.
#include "engine/patches.h"

// One thread per canvas pixel: take it from the next finer level, or from a picture of its own
// level.
extern "C" __global__ void shrink_to_canvas(
    const Pixel* finer,  // [planes, stored.rows, stored.cols]
    Extent stored,
    Extent picture,
    int planes,
    int halve,
    Grid grid,
    Extent canvas,
    Pixel* coarser)  // [planes, canvas.rows, canvas.cols], written
{
    THREAD_PER_PIXEL(y, x, canvas);
    const int v = bounded_row(y, grid.height, grid.wrap) << halve,
              u = bounded_col(x, grid.width, grid.wrap) << halve;
    const int top = bounded_row(v, picture.rows, grid.wrap),
              bottom = bounded_row(v + halve, picture.rows, grid.wrap);
    const int left = bounded_col(u, picture.cols, grid.wrap),
              right = bounded_col(u + halve, picture.cols, grid.wrap);
    for (int p = 0; p < planes; ++p) {
        const Pixel* plane = finer + p * area(stored);
        coarser[p * area(canvas) + at(y, x, canvas)] = mean_of_four(
            plane[at(top, left, stored)], plane[at(top, right, stored)],
            plane[at(bottom, left, stored)], plane[at(bottom, right, stored)]);
    }
}

// One thread per target pixel: the source's features outside the hole and zero in it, then a plane
// that is 127 in the hole. Shrunk, that plane tells how much of a coarse pixel is open.
extern "C" __global__ void cut_hole(
    const Pixel* planes,  // [source.planes, source.rows, source.cols]
    const u8* hole,       // [target.rows, target.cols]
    Source source,
    Point corner,
    Extent target,
    int voted_planes,
    Pixel* kept)  // [voted_planes + 1, target.rows, target.cols], written
{
    THREAD_PER_PIXEL(y, x, target);
    const bool open = hole[at(y, x, target)];
    const i64 index = source_index(source, corner.y + y, corner.x + x);
    for (int p = 0; p < voted_planes; ++p)
        kept[p * area(target) + at(y, x, target)] =
            open ? 0 : planes[p * plane_size(source) + index];
    kept[voted_planes * area(target) + at(y, x, target)] = open ? 127 : 0;
}

// One thread per canvas pixel: let the vote count only for the open share of it.
extern "C" __global__ void restore_kept(
    const Pixel* kept,  // [planes + 1, canvas.rows, canvas.cols]
    Extent canvas,
    int planes,
    Pixel* voted)  // [planes, canvas.rows, canvas.cols], updated
{
    THREAD_PER_PIXEL(y, x, canvas);
    const u32 stored = kept[planes * area(canvas) + at(y, x, canvas)],
              open = stored + (stored >> 6);  // to 128
    for (int p = 0; p < planes; ++p) {
        const i64 index = p * area(canvas) + at(y, x, canvas);
        const Pixel vote = voted[index];
        const u32 sum = kept[index] + ((even_lanes(vote) * open >> 7 & EVEN_BYTES) |
                                       (odd_lanes(vote) * open << 1 & ~EVEN_BYTES));
        voted[index] =
            (sum | (sum >> 7 & 0x01010101u) * 0x7f) & 0x7f7f7f7fu;  // rounding may pass 127
    }
}
