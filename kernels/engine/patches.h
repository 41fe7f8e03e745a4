// The engine's shared terms: the grid of target patches, the source, and a match between them.
#pragma once
#include "prelude/prelude.h"

#define SUBPIXEL 8        // fractional bits of a match's position
#define MIRRORED 0x10000  // the bit of a turn above its 16-bit angle

// Where a patch's centre lies in the full-resolution source, at every level. Without turns it is
// a whole pixel corner. `cost` is that of the last search.
struct Match {
    int y, x, rotation, cost;
};

// The target at one level, where a pixel spans 2^level full-resolution ones. Patch (i, j) starts at
// pixel (i, j) * stride of a canvas that holds every patch whole. The picture is the canvas's first
// height x width pixels; along an axis that wraps, the rest repeats them.
struct Grid {
    int rows, cols, patch, stride, level, wrap, height, width, canvas_rows, canvas_cols;
};

// The source's feature planes. Each level keeps the mean of the 2^level square at *every*
// full-resolution position, so coarse matches are pixel-exact and regular patterns do not drift.
// A level is stored as 2^shift x 2^shift interleaved images, which makes a patch's rows contiguous;
// rotated patches are gathered anyway and use shift 0. The exemplars fill height x width of it.
struct Source {
    int rows, cols, planes, shift, height, width;
};

INLINE i64 source_index(Source source, int y, int x) {
    const int phase = (1 << source.shift) - 1;
    const int row = (y & phase) * (source.rows >> source.shift) + (y >> source.shift);
    return (i64)row * source.cols + (x & phase) * (source.cols >> source.shift) +
           (x >> source.shift);
}
INLINE i64 plane_size(Source source) { return (i64)source.rows * source.cols; }
INLINE i64 plane_size(Grid grid) { return (i64)grid.canvas_rows * grid.canvas_cols; }
INLINE i64 cell(Grid grid, int i, int j) { return (i64)i * grid.cols + j; }

// Half a patch's side, and the centre of the patch with some index, in full-resolution pixels.
INLINE int half_patch(Grid grid) { return (grid.patch / 2) << grid.level; }
INLINE int patch_centre(Grid grid, int index) {
    return (index * grid.stride + grid.patch / 2) << grid.level;
}

// The target's pixel at a patch's centre.
INLINE i64 middle_of(Grid grid, int i, int j) {
    return (i64)bounded_row(patch_centre(grid, i), grid.height, grid.wrap) * grid.width +
           bounded_col(patch_centre(grid, j), grid.width, grid.wrap);
}

// The patch whose centre is nearest to a position, along an axis that has so many patches.
INLINE int nearest_patch(Grid given, int position, int patches) {
    const int spacing = given.stride << given.level;
    return lesser(greater(position - half_patch(given) + spacing / 2, 0) / spacing, patches - 1);
}

// Whether the square that reaches this far from the corner (y, x) holds only usable pixels.
INLINE bool fits(const u16* clearance, Source source, int y, int x, int reach) {
    if (y < reach || x < reach || y > source.height - reach || x > source.width - reach)
        return false;
    return !clearance || clearance[(i64)y * source.width + x] >= reach;
}

// The source in squares of 2^shift pixels, by which its use is counted.
// After its bins come `copies` slots, a power of two or none, that count patches by their offset.
struct Bins {
    int rows, cols, shift, copies;
};

INLINE i64 bin_of(Bins bins, Match match) {
    return (i64)(match.y >> (SUBPIXEL + bins.shift)) * bins.cols +
           (match.x >> (SUBPIXEL + bins.shift));
}

// Patches with the same offset from target to source form one verbatim copy.
INLINE i64 copy_slot(Bins bins, Match match, Point centre) {
    const u32 offset =
        (u32)((match.y >> SUBPIXEL) - centre.y) * 65599u + (u32)((match.x >> SUBPIXEL) - centre.x);
    return (i64)bins.rows * bins.cols + random_below(offset * 0x9e3779b1u, bins.copies);
}

// The exemplar's objects by number, at `step` source pixels to one of the label image.
struct Labels {
    int rows, cols, step;
};
#define NO_OBJECT -1
#define CUT_OBJECT -2  // it runs off the exemplar, so it can never be whole

INLINE int label_at(const i32* labels, Labels layout, int y, int x) {
    if (y < 0 || x < 0 || y >= layout.rows * layout.step || x >= layout.cols * layout.step)
        return NO_OBJECT;
    return labels[(i64)(y / layout.step) * layout.cols + x / layout.step];
}

// One family of parallel lines of the exemplar's lattice: its cycles per source pixel, the step
// that advances it by one cycle, and the cycles per target pixel that it should have.
struct Wave {
    float source_y, source_x, step_y, step_x, target_y, target_x, phase;
};

INLINE bool on_lattice(Wave w) { return w.step_y != 0.0f || w.step_x != 0.0f; }

INLINE float phase_error(Wave w, int y, int x, int target_y, int target_x) {
    const float cycles = w.source_y * (float)y + w.source_x * (float)x -
                         w.target_y * (float)target_y - w.target_x * (float)target_x - w.phase;
    return cycles - (float)floor_to_int(cycles + 0.5f);
}

// The source position nearest to `place` that suits a patch centred at `centre` of the target: in
// step with the lattice, if there is one, as nearly as a multiple of `snap` away allows.
INLINE Point aligned(Point place, Point centre, Wave first, Wave second, int snap) {
    if (on_lattice(first)) {
        const float a = phase_error(first, place.y, place.x, centre.y, centre.x),
                    b = phase_error(second, place.y, place.x, centre.y, centre.x);
        place.y -= floor_to_int(a * first.step_y + b * second.step_y + 0.5f);
        place.x -= floor_to_int(a * first.step_x + b * second.step_x + 0.5f);
    }
    return Point{
        centre.y + ((place.y - centre.y + snap / 2) & -snap),
        centre.x + ((place.x - centre.x + snap / 2) & -snap)};
}

// A linear map from steps in the target to steps in the source: dy' = yy dy + yx dx, and so on.
struct Frame {
    float yy, yx, xy, xx;
};

// The frame that a field prescribes at a full-resolution target position.
INLINE Frame frame_at(const Frame* frames, Extent extent, int wrap, int y, int x) {
    if (!frames) return Frame{1.0f, 0.0f, 0.0f, 1.0f};
    return frames[at(bounded_row(y, extent.rows, wrap), bounded_col(x, extent.cols, wrap), extent)];
}

// A frame, then the turn's mirroring of y, then its rotation from x towards y.
INLINE Frame rotated(Frame f, int rotation) {
    if (rotation & MIRRORED) f.yy = -f.yy, f.yx = -f.yx;
    const float s = sine(rotation), c = cosine(rotation);
    return Frame{
        c * f.yy + s * f.xy, c * f.yx + s * f.xx, c * f.xy - s * f.yy, c * f.xx - s * f.yx};
}

// How far a patch under this frame reaches from its centre along either axis.
INLINE int reach_of(Frame f, Grid grid) {
    const float stretch =
        greater(magnitude(f.yy) + magnitude(f.yx), magnitude(f.xy) + magnitude(f.xx));
    return (int)(stretch * (float)half_patch(grid) + 0.99f);
}

// The match that continues another one, (dy, dx) full-resolution target pixels further on.
INLINE Match moved(Match match, Frame f, int dy, int dx) {
    match.y += floor_to_int((f.yy * (float)dy + f.yx * (float)dx) * (1 << SUBPIXEL) + 0.5f);
    match.x += floor_to_int((f.xy * (float)dy + f.xx * (float)dx) * (1 << SUBPIXEL) + 0.5f);
    return match;
}

// Which turns a patch may take: the bits in `free` are arbitrary, on top of the exemplar's own
// direction where that is given. `jitter` is the largest random nudge of the angle. A patch
// pays `weight` for lying across that direction, and `upright` for standing on its head.
struct Freedom {
    int free, jitter, weight, upright;
};

// The sine of half a frame's turn: from 0 upright to 1 on its head.
INLINE float tilt_of(Frame f) {
    return square_root(clamped(0.5f - 0.25f * (f.yy + f.xx), 0.0f, 1.0f));
}

// A rotation, or that and a half turn if that is allowed, wanted and nearer to upright.
INLINE int righted(int rotation, Frame field, Freedom freedom) {
    if (!freedom.upright) return rotation;
    const Frame f = rotated(field, rotation);
    return f.yy + f.xx < 0.0f ? rotation ^ (freedom.free & 0x8000) : rotation;
}

// A direction map's entries hold an angle in their low half and its strength, to 255, above.
INLINE int draw_rotation(
    Freedom freedom, const u32* direction, Source source, int y, int x, u32 bits) {
    const int own = direction ? direction
                                    [(i64)clamped(y, 0, source.height - 1) * source.width +
                                     clamped(x, 0, source.width - 1)]
                              : 0;
    const int drawn = bits & freedom.free;
    return ((own + drawn) & 0xffff) | (drawn & MIRRORED);
}

INLINE float agreement(Frame a, Frame b) {
    return a.yy * b.yy + a.yx * b.yx + a.xy * b.xy + a.xx * b.xx;
}

// A direction field may flip its sign between neighbours; a half turn then continues the patch.
INLINE int continued_rotation(int rotation, Frame from, Frame to, Freedom freedom) {
    return agreement(from, to) < 0.0f ? rotation ^ (freedom.free & 0x8000) : rotation;
}

// Sums of Pixels: two words of two 16-bit lanes each.
#define EVEN_BYTES 0x00ff00ffu
INLINE u32 even_lanes(Pixel p) { return p & EVEN_BYTES; }
INLINE u32 odd_lanes(Pixel p) { return (p >> 8) & EVEN_BYTES; }
INLINE Pixel mean_of_four(Pixel a, Pixel b, Pixel c, Pixel d) {
    const u32 even = even_lanes(a + b) + even_lanes(c + d) + 0x00020002u;
    const u32 odd = odd_lanes(a + b) + odd_lanes(c + d) + 0x00020002u;
    return (even >> 2 & EVEN_BYTES) | (odd << 6 & ~EVEN_BYTES);
}
INLINE int channel_of(Pixel p, int channel) { return p >> (8 * channel) & 0xff; }
