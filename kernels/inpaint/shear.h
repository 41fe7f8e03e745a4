// The curves along which the vicinity of a hole is straightened.
#pragma once
#include "engine/patches.h"
#include "imaging/planes.h"

#define ROUNDS 12  // to find the curve through a place; each gains by how little curves converge

// The straight picture has rows x cols pixels. Its column u is the picture's `left` + u, and its
// row v a curve that lies under the picture's `top` + v by the drift, a table over the same ground.
// If it is `upright`, the picture's rows and columns are swapped in all this.
struct Shear {
    int rows, cols, top, left, upright;
};

INLINE float drift_at(const float* drift, Extent table, Shear shear, float v, int u) {
    const int row = floor_to_int(v);
    const Extent straight = {shear.rows, shear.cols};
    const float upper = square_under(row, u, straight, table).read(drift, 1, 0),
                lower = square_under(row + 1, u, straight, table).read(drift, 1, 0);
    return upper + (lower - upper) * (v - (float)row);
}

// The curve through the place (y, x) of the picture, and the column there.
struct OnCurve {
    float v;
    int u;
};

INLINE OnCurve on_curve(const float* drift, Extent table, Shear shear, int y, int x) {
    const int u = (shear.upright ? y : x) - shear.left;
    const float across = (float)((shear.upright ? x : y) - shear.top);
    float v = across;
    NO_UNROLL
    for (int n = 0; n < ROUNDS; ++n) v = across - drift_at(drift, table, shear, v, u);
    return OnCurve{v, u};
}

// The picture's pixel that is nearest to one of the straight picture's.
INLINE Point unsheared(const float* drift, Extent table, Shear shear, int v, int u) {
    const float under = square_under(v, u, Extent{shear.rows, shear.cols}, table).read(drift, 1, 0);
    const int across = shear.top + v + floor_to_int(under + 0.5f), along = shear.left + u;
    return shear.upright ? Point{along, across} : Point{across, along};
}

// How far the patch that is nearest to a place (v, u) is moved, in a window at `origin`.
INLINE Point move_at(const Match* matches, Grid grid, Point origin, int v, int u) {
    const auto nearest = [&](int position, int patches) ALWAYS_INLINE {
        return clamped(
            (position - half_patch(grid) + grid.stride / 2) / grid.stride, 0, patches - 1);
    };
    if ((u32)(v - origin.y) > (u32)grid.height || (u32)(u - origin.x) > (u32)grid.width)
        return Point{0, 0};
    const int i = nearest(v - origin.y, grid.rows), j = nearest(u - origin.x, grid.cols);
    const Match match = matches[cell(grid, i, j)];
    return Point{
        (match.y >> SUBPIXEL) - origin.y - patch_centre(grid, i),
        (match.x >> SUBPIXEL) - origin.x - patch_centre(grid, j)};
}
