// Matches that do not come from a search: the first ones, and those carried to another level.
#include "engine/twins.h"
#include "engine/fibres.h"

#define ATTEMPTS 48  // to find room in a masked source, before falling back on its roomiest corner

// One thread per patch: copy random blocks of the source, moved on to the lattice if there is one.
// With `in_place`, a patch starts where it lies in the source, `corner` from its origin, if it can.
extern "C" __global__ void start_matches(
    const u16* clearance,  // [source.height, source.width] optional
    const u32* direction,  // [source.height, source.width] optional
    const Frame* frames,   // [target.rows, target.cols] optional
    Source source,
    Grid grid,
    Extent target,
    Freedom freedom,
    Extent blocks,
    Wave first,
    Wave second,
    int snap,
    Point roomiest,
    int in_place,
    Point corner,
    u32 seed,
    Match* matches)  // [grid.rows, grid.cols], written
{
    THREAD_PER_PIXEL(i, j, grid);
    const int y = patch_centre(grid, i), x = patch_centre(grid, j), half = half_patch(grid);
    Match* out = matches + cell(grid, i, j);
    if (in_place && fits(clearance, source, corner.y + y, corner.x + x, half)) {
        *out = Match{(corner.y + y) << SUBPIXEL, (corner.x + x) << SUBPIXEL, 0, 0};
        return;
    }
    // Each row of blocks is shifted at random, so that their joints do not line up.
    const int block_row = (int)((i64)i * blocks.rows / grid.rows);
    const int shift = random_below(random_bits(seed, block_row, ~0u), grid.cols / blocks.cols + 1);
    const int block_col = (int)((i64)(j + shift) * blocks.cols / grid.cols);
    const int middle_y =
        patch_centre(grid, (int)((2ll * block_row + 1) * grid.rows / (2 * blocks.rows)));
    const int middle_x =
        patch_centre(grid, (int)((2ll * block_col + 1) * grid.cols / (2 * blocks.cols)) - shift);
    const Frame field = frame_at(frames, target, grid.wrap, y, x);
    const u32 block = (u32)block_row * (blocks.cols + 1) +
                      (grid.wrap & WRAP_ACROSS ? block_col % blocks.cols : block_col);
    u32 state = random_bits(seed, block, 0);
    for (int attempt = 0; attempt < ATTEMPTS; ++attempt) {
        // Late attempts place the patch alone, as a mask may leave no room for a whole block.
        const bool alone = attempt >= ATTEMPTS / 3;
        const int anchor_y = alone ? y : middle_y, anchor_x = alone ? x : middle_x;
        u32 down = next_bits(state), across = next_bits(state);
        // First choices are spread evenly, by a jittered additive sequence of the plastic number.
        if (attempt == 0)
            down = scramble(seed) + block * 0xc13fa9a9u + down / 4,
            across = scramble(~seed) + block * 0x91e10da5u + across / 4;
        // Patches overlap less at the exemplar's rim, so it gets more than its share of blocks.
        const int v = clamped(random_below(down, source.height), half, source.height - half);
        const int u = clamped(random_below(across, source.width), half, source.width - half);
        const Point place = aligned(Point{v, u}, Point{anchor_y, anchor_x}, first, second, snap);
        Match match = {
            place.y * (1 << SUBPIXEL), place.x * (1 << SUBPIXEL),
            draw_rotation(freedom, direction, source, v, u, next_bits(state)), 0};
        if (freedom.upright && !alone) {  // the nearer to upright, the sooner a place will do
            const Frame middle = frame_at(frames, target, grid.wrap, anchor_y, anchor_x);
            match.rotation = righted(match.rotation, middle, freedom);
            if (tilt_of(rotated(middle, match.rotation)) > 0.1f + 0.05f * (float)attempt) continue;
            match.rotation = continued_rotation(match.rotation, middle, field, freedom);
        }
        const Frame frame = rotated(field, match.rotation);
        match = moved(match, frame, y - anchor_y, x - anchor_x);
        if (fits(
                clearance, source, match.y >> SUBPIXEL, match.x >> SUBPIXEL,
                greater(reach_of(frame, grid), 1))) {
            *out = match;
            return;
        }
    }
    *out = Match{
        roomiest.y << SUBPIXEL, roomiest.x << SUBPIXEL,
        draw_rotation(freedom, direction, source, roomiest.y, roomiest.x, 0), 0};
}

// One thread per patch: continue the nearest patch of another grid.
extern "C" __global__ void carry_matches(
    const u16* __restrict__ clearance,  // [source.height, source.width] optional
    const u32* __restrict__ direction,  // [source.height, source.width] optional
    const Frame* __restrict__ frames,   // [target.rows, target.cols] optional
    const Match* __restrict__ before,   // [given.rows, given.cols]
    Source source,
    Grid given,
    Grid grid,
    Extent target,
    Freedom freedom,
    int rotations,
    Point roomiest,
    Match* __restrict__ after)  // [grid.rows, grid.cols], written
{
    THREAD_PER_PIXEL(i, j, grid);
    const int y = patch_centre(grid, i), x = patch_centre(grid, j);
    // On a torus the first patches may be nearest to the last ones of the other grid.
    const int lap_y =
        (grid.wrap & WRAP_DOWN) && 2 * y < 2 * half_patch(given) - (given.stride << given.level)
            ? given.height << given.level
            : 0;
    const int lap_x =
        (grid.wrap & WRAP_ACROSS) && 2 * x < 2 * half_patch(given) - (given.stride << given.level)
            ? given.width << given.level
            : 0;
    const int pi = nearest_patch(given, y + lap_y, given.rows),
              pj = nearest_patch(given, x + lap_x, given.cols);
    const int dy = y + lap_y - patch_centre(given, pi), dx = x + lap_x - patch_centre(given, pj);
    Match parent = before[cell(given, pi, pj)];
    if (!rotations) {  // it may be of a stretched result
        const int half = 1 << SUBPIXEL >> 1;
        parent.y = (parent.y + half) & -2 * half, parent.x = (parent.x + half) & -2 * half;
    }
    Match match = parent;
    int reach = half_patch(grid);
    if (rotations) {
        const Frame theirs =
            frame_at(frames, target, grid.wrap, patch_centre(given, pi), patch_centre(given, pj));
        const Frame ours = frame_at(frames, target, grid.wrap, y, x);
        match = moved(parent, rotated(theirs, parent.rotation), dy / 2, dx / 2);
        parent.rotation = match.rotation =
            continued_rotation(parent.rotation, theirs, ours, freedom);
        const Frame frame = rotated(ours, match.rotation);
        match =
            along_fibres(moved(match, frame, dy - dy / 2, dx - dx / 2), parent, direction, source);
        reach = greater(reach_of(rotated(ours, match.rotation), grid), 1);
    } else {
        match.y += dy * (1 << SUBPIXEL), match.x += dx * (1 << SUBPIXEL);
    }
    if (!fits(clearance, source, match.y >> SUBPIXEL, match.x >> SUBPIXEL, reach)) {
        match.y =
            lesser(greater(match.y, reach << SUBPIXEL), (source.height - reach) * (1 << SUBPIXEL));
        match.x =
            lesser(greater(match.x, reach << SUBPIXEL), (source.width - reach) * (1 << SUBPIXEL));
        if (!fits(clearance, source, match.y >> SUBPIXEL, match.x >> SUBPIXEL, reach))
            match = parent;
        if (!fits(
                clearance, source, match.y >> SUBPIXEL, match.x >> SUBPIXEL,
                lesser(reach, half_patch(grid))))
            match.y = roomiest.y << SUBPIXEL, match.x = roomiest.x << SUBPIXEL;
    }
    after[cell(grid, i, j)] = match;
}

// The place (x, y) of one picture lies at (xx x + xy y + x0, yx x + yy y + y0) in another.
struct Affine {
    float xx, xy, x0, yx, yy, y0;
};

// One thread per patch: its match goes to the nearest place with room to where `affine` leads,
// which is a `whole` pixel if asked.
extern "C" __global__ void map_matches(
    const u16* __restrict__ clearance,  // [source.height, source.width] optional
    Source source,
    Grid grid,
    Affine affine,
    int whole,
    Point roomiest,
    Match* __restrict__ matches)  // [grid.rows, grid.cols], updated
{
    THREAD_PER_PIXEL(i, j, grid);
    Match* match = matches + cell(grid, i, j);
    const float v = (float)match->y / (1 << SUBPIXEL), u = (float)match->x / (1 << SUBPIXEL);
    const float down = affine.yx * u + affine.yy * v + affine.y0,
                across = affine.xx * u + affine.xy * v + affine.x0;
    const int y = floor_to_int(down + 0.5f), x = floor_to_int(across + 0.5f);
    Point place = roomiest;
    NO_UNROLL
    for (int n = 0; n < 25; ++n) {  // by 0, 1, -1, 2 and -2 pixels each way
        const auto nudge = [](int k) ALWAYS_INLINE { return k & 1 ? (k + 1) / 2 : -k / 2; };
        const Point p = {y + nudge(n / 5), x + nudge(n % 5)};
        if (!fits(clearance, source, p.y, p.x, greater(half_patch(grid), 1))) continue;
        place = p;
        break;
    }
    match->y = place.y << SUBPIXEL, match->x = place.x << SUBPIXEL;
    if (whole) return;
    match->y += floor_to_int((down - (float)y) * (1 << SUBPIXEL) + 0.5f);
    match->x += floor_to_int((across - (float)x) * (1 << SUBPIXEL) + 0.5f);
}

// One thread per patch: one that would show a blemish of the source goes where the `fill` of those
// leads, whose window lies at a corner. It continues one of the fill's nearest patches, or is it.
extern "C" __global__ void avoid_blemishes(
    const u16* __restrict__ clearance,  // [extent.rows, extent.cols]
    const Match* __restrict__ fill,     // [given.rows, given.cols]
    Extent extent,
    Grid given,
    Point corner,
    Grid grid,
    Match* __restrict__ matches)  // [grid.rows, grid.cols], updated
{
    THREAD_PER_PIXEL(i, j, grid);
    Match& match = matches[cell(grid, i, j)];
    const Source source = {0, 0, 0, 0, extent.rows, extent.cols};
    const int y = match.y >> SUBPIXEL, x = match.x >> SUBPIXEL;
    const int reach = half_patch(given);  // even a smaller patch fades out that far
    if (fits(
            clearance, source, clamped(y, reach, extent.rows - reach),
            clamped(x, reach, extent.cols - reach), reach))
        return;
    const int row = nearest_patch(given, y - corner.y, given.rows),
              col = nearest_patch(given, x - corner.x, given.cols);
    const Match nearest = fill[cell(given, row, col)];
    Point place = {nearest.y >> SUBPIXEL, nearest.x >> SUBPIXEL};
    NO_UNROLL
    for (int n = 0; n < 9; ++n) {
        const int v = clamped(row + (n / 3 + 1) % 3 - 1, 0, given.rows - 1),
                  u = clamped(col + (n + 1) % 3 - 1, 0, given.cols - 1);
        const Match theirs = fill[cell(given, v, u)];
        const Point p = {
            (theirs.y >> SUBPIXEL) + y - corner.y - patch_centre(given, v),
            (theirs.x >> SUBPIXEL) + x - corner.x - patch_centre(given, u)};
        if (!fits(clearance, source, p.y, p.x, reach)) continue;
        place = p;
        break;
    }
    match.y += (place.y - y) * (1 << SUBPIXEL), match.x += (place.x - x) * (1 << SUBPIXEL);
}

// A place shows what lay further on by so much for each pixel down and across from the target's
// middle. Within `rows` and `cols` of its borders, that falls back to nothing.
struct Taper {
    float down_y, down_x, across_y, across_x;
    int rows, cols;
};

INLINE float tapered(int place, int size, int zone) {
    const float off = (float)place - 0.5f * (float)size, out = 0.5f * (float)size - magnitude(off),
                most = 0.5f * (float)size - (float)zone;
    if (!zone || out >= (float)zone) return off;
    return (off < 0.0f ? -most : most) * out / (float)zone;
}

// One thread per patch: continue the patch of another grid that is nearest to where a taper leads.
extern "C" __global__ void taper_matches(
    const Match* __restrict__ before,  // [given.rows, given.cols]
    Grid given,
    Grid grid,
    Taper taper,
    Match* __restrict__ after)  // [grid.rows, grid.cols], written
{
    THREAD_PER_PIXEL(i, j, grid);
    const int y = patch_centre(grid, i), x = patch_centre(grid, j);
    const float down = tapered(y, grid.height, taper.rows),
                across = tapered(x, grid.width, taper.cols);
    const float v = (float)y + down * taper.down_y + across * taper.across_y,
                u = (float)x + down * taper.down_x + across * taper.across_x;
    const int row = floor_to_int(v), col = floor_to_int(u);
    const int top = grid.wrap & WRAP_DOWN ? wrapped(row, grid.height) : row,
              left = grid.wrap & WRAP_ACROSS ? wrapped(col, grid.width) : col;
    const int pi = nearest_patch(given, top, given.rows),
              pj = nearest_patch(given, left, given.cols);
    const float dy = v + (float)(top - row - patch_centre(given, pi)),
                dx = u + (float)(left - col - patch_centre(given, pj));
    Match match = before[cell(given, pi, pj)];
    match.y += floor_to_int(dy * (1 << SUBPIXEL)), match.x += floor_to_int(dx * (1 << SUBPIXEL));
    after[cell(grid, i, j)] = match;
}

// The two vectors of a lattice's cell, and the cycles of each in a pixel down and across.
struct Cell {
    float first_y, first_x, second_y, second_x, first_down, first_across, second_down,
        second_across;
};

// One thread per patch: it shows where `affine` leads, less the cells that bring that nearest to
// the source's middle. If `whole`, it lies on whole pixels.
extern "C" __global__ void repeat_cell(
    Grid grid,
    Extent source,
    Affine affine,
    Cell unit,
    int whole,
    Match* __restrict__ matches)  // [grid.rows, grid.cols], written
{
    THREAD_PER_PIXEL(i, j, grid);
    const float v = (float)patch_centre(grid, i), u = (float)patch_centre(grid, j);
    const float y = affine.yx * u + affine.yy * v + affine.y0,
                x = affine.xx * u + affine.xy * v + affine.x0;
    const float tall = 0.5f * (float)source.rows, wide = 0.5f * (float)source.cols;
    const int a = floor_to_int(
                  unit.first_down * (y - tall) + unit.first_across * (x - wide) + 0.5f),
              b = floor_to_int(
                  unit.second_down * (y - tall) + unit.second_across * (x - wide) + 0.5f);
    const Twin found = innermost(source, [&](float first, float second) ALWAYS_INLINE {
        const float s = (float)a + first, t = (float)b + second;
        return Twin{
            y - (s * unit.first_y + t * unit.second_y) - tall,
            x - (s * unit.first_x + t * unit.second_x) - wide};
    });
    const auto placed = [&](float place, int size) ALWAYS_INLINE {
        const int bits = whole ? 0 : SUBPIXEL, half = half_patch(grid);
        return clamped(
                   floor_to_int(place * (float)(1 << bits) + 0.5f), half << bits,
                   (size - half) << bits)
               << (SUBPIXEL - bits);
    };
    matches[cell(grid, i, j)] = Match{
        placed(tall + found.down, source.rows), placed(wide + found.across, source.cols), 0, 0};
}

// One thread per patch of the finest level: the corner of its match, and the mean squared
// difference, which is the cost times `unit`.
extern "C" __global__ void unpack_matches(
    const Match* matches,  // [grid.rows, grid.cols]
    Grid grid,
    float unit,
    Point* corners,  // [grid.rows, grid.cols], written
    float* errors)   // [grid.rows, grid.cols], written
{
    THREAD_PER_PIXEL(i, j, grid);
    const Match match = matches[cell(grid, i, j)];
    corners[cell(grid, i, j)] =
        Point{(match.y >> SUBPIXEL) - half_patch(grid), (match.x >> SUBPIXEL) - half_patch(grid)};
    errors[cell(grid, i, j)] = (float)match.cost * unit;
}
