// render.cu's drawing of rotated patches.
#pragma once

INLINE void draw(
    const u8* picture,
    const Frame* frames,
    const Match* matches,
    Format given,
    Grid grid,
    Extent target,
    Zoom zoom,
    int normals,
    int exact,
    Between down,
    Between across,
    int y,
    int x,
    u8* out) {
    const float target_y = ((float)y + 0.5f) / zoom.y, target_x = ((float)x + 0.5f) / zoom.x;
    Spot spots[4] = {};
    Frame rotations[4] = {};
    UNROLL
    for (int n = 0; n < 4; ++n) {
        const Corner corner = corner_of(down, across, n);
        if (corner.weight == 0) continue;
        const Match match = matches[cell(grid, corner.i, corner.j)];
        const Frame f = rotations[n] = rotated(
            frame_at(frames, target, grid.wrap, corner.centre_y, corner.centre_x), match.rotation);
        const float dy = target_y - (float)corner.centre_y, dx = target_x - (float)corner.centre_x;
        spots[n] = Spot{
            (float)match.y / (1 << SUBPIXEL) + f.yy * dy + f.yx * dx,
            (float)match.x / (1 << SUBPIXEL) + f.xy * dy + f.xx * dx,
            (float)corner.weight / 65536.0f};
    }
    draw_spots(picture, given, zoom, spots, rotations, normals, exact, out);
}
