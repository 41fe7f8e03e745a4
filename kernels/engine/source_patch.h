// Reads the rows of a matched patch from a source plane, whether or not patches may turn.
#pragma once
#include "engine/patches.h"
#include "engine/patch_rows.h"

// A rotated `SourcePatch` as it is stored.
struct Aim {
    int origin, y, x, step_y, step_x, down_y, down_x;
};

#if ROTATED

// Nearest samples suffice: above the finest level the planes are finer than the patch's pixels.
struct SourcePatch {
    Walk walk;
    int down_y, down_x;

    METHOD SourcePatch(Source source, Grid grid, Match match, Frame frame) {
        const float pixel = (float)(65536 << grid.level);
        const int step_y = (int)(frame.yx * pixel), step_x = (int)(frame.xx * pixel);
        down_y = (int)(frame.yy * pixel), down_x = (int)(frame.xy * pixel);
        // From the centre to the first pixel's middle, then to the corner that stores its mean.
        const int corner = 32768 - (32768 << grid.level), fraction = (1 << SUBPIXEL) - 1;
        walk = Walk{
            (match.y >> SUBPIXEL) * source.cols + (match.x >> SUBPIXEL),
            source.cols,
            source.rows * source.cols - 1,
            ((match.y & fraction) << (16 - SUBPIXEL)) - (step_y + down_y) / 2 * (PATCH - 1) +
                corner,
            ((match.x & fraction) << (16 - SUBPIXEL)) - (step_x + down_x) / 2 * (PATCH - 1) +
                corner,
            step_y,
            step_x};
    }
    METHOD SourcePatch(Source source, Aim aim)
        : walk{aim.origin, source.cols, source.rows * source.cols - 1, aim.y, aim.x,
               aim.step_y, aim.step_x},
          down_y(aim.down_y),
          down_x(aim.down_x) {}
    METHOD Aim aim() const {
        return Aim{walk.origin, walk.y, walk.x, walk.step_y, walk.step_x, down_y, down_x};
    }
    METHOD Walk along(int y) const {
        Walk line = walk;
        line.y += y * down_y, line.x += y * down_x;
        return line;
    }
    METHOD Row row(const Pixel* plane, int y) const { return gather_row(plane, along(y)); }
    METHOD Pixel pixel(const Pixel* plane, int y, int x) const {
        return plane[walk_index(along(y), x)];
    }
};

#else

struct SourcePatch {
    i64 first, pitch;

    METHOD SourcePatch(Source source, Grid grid, Match match, Frame) {
        const int half = half_patch(grid);
        first = source_index(source, (match.y >> SUBPIXEL) - half, (match.x >> SUBPIXEL) - half);
        pitch = source.cols;
    }
    METHOD Row row(const Pixel* plane, int y) const { return load_row(plane + first + y * pitch); }
    METHOD Pixel pixel(const Pixel* plane, int y, int x) const {
        return plane[first + y * pitch + x];
    }
};

#endif
