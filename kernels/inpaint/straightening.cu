// Shears the vicinity of a hole so that its outlines are level, and leads matches there back.
#include "imaging/samples.h"
#include "inpaint/shear.h"

// One thread per pixel of the straight picture: the nearest of `picture`. Past its border that is
// the border's, or zero if `bounded`.
extern "C" __global__ void straighten(
    const u8* __restrict__ picture,   // [given.rows, given.cols, given.bytes]
    const float* __restrict__ drift,  // [table.rows, table.cols]
    Format given,
    Extent table,
    Shear shear,
    int bounded,
    u8* __restrict__ straight)  // [shear.rows, shear.cols, given.bytes], written
{
    THREAD_PER_PIXEL(v, u, shear);
    const Extent extent = {shear.rows, shear.cols};
    const Point p = unsheared(drift, table, shear, v, u);
    const int row = clamped(p.y, 0, given.rows - 1), col = clamped(p.x, 0, given.cols - 1);
    u8* out = straight + at(v, u, extent) * given.bytes;
    copy_pixel(picture + ((i64)row * given.cols + col) * given.bytes, out, given.bytes);
    if (bounded && (row != p.y || col != p.x))
        for (int n = 0; n < given.bytes; ++n) out[n] = 0;
}

// One thread per patch of a window at `corner` of the picture. It is moved along its curve, and to
// another, as the nearest patch of a window at `origin` of the straight picture is.
extern "C" __global__ void lead_back(
    const Match* __restrict__ before,  // [given.rows, given.cols]
    const float* __restrict__ drift,   // [table.rows, table.cols]
    Grid given,
    Point origin,
    Extent table,
    Shear shear,
    Extent picture,
    Grid grid,
    Point corner,
    Frame* __restrict__ frames,  // [grid.height, grid.width] optional; written at patches' centres
    Match* __restrict__ after)   // [grid.rows, grid.cols], written
{
    THREAD_PER_PIXEL(i, j, grid);
    const int y = corner.y + patch_centre(grid, i), x = corner.x + patch_centre(grid, j);
    const OnCurve own = on_curve(drift, table, shear, y, x);
    const Point move = move_at(before, given, origin, floor_to_int(own.v + 0.5f), own.u);
    const auto aside_at = [&](OnCurve place) ALWAYS_INLINE {
        return (float)move.y +
               (drift_at(drift, table, shear, place.v + (float)move.y, place.u + move.x) -
                drift_at(drift, table, shear, place.v, place.u));
    };
    const float aside = aside_at(own),
                down = 0.5f * (aside_at(on_curve(drift, table, shear, y + 2, x)) - aside),
                across = 0.5f * (aside_at(on_curve(drift, table, shear, y, x + 2)) - aside);
    if (frames)
        frames[middle_of(grid, i, j)] = shear.upright ? Frame{1.0f, 0.0f, down, 1.0f + across}
                                                      : Frame{1.0f + down, across, 0.0f, 1.0f};
    const int fine = floor_to_int(aside * (1 << SUBPIXEL) + 0.5f), whole = move.x * (1 << SUBPIXEL);
    const auto held = [](int centre, int move, int size) ALWAYS_INLINE {
        return clamped((centre << SUBPIXEL) + move, 1 << SUBPIXEL, (size - 1) << SUBPIXEL);
    };
    after[cell(grid, i, j)] = Match{
        held(y, shear.upright ? whole : fine, picture.rows),
        held(x, shear.upright ? fine : whole, picture.cols), 0, 0};
}
