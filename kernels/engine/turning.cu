// Copies of a source, turned and mirrored, side by side; and the way back from them.
#include "engine/patches.h"
#include "imaging/samples.h"

// A copy's box. Its middle shows the source's, under a patch's `rotation`.
struct Turn {
    int top, left, rows, cols, rotation;
};

struct Place {
    float y, x;
    int rotation;
};

// What a position among the copies shows; outside them all, a place before the source.
INLINE Place origin_of(const Turn* turns, int count, Extent source, float y, float x) {
    NO_UNROLL
    for (int n = 0; n < count; ++n) {
        const Turn turn = turns[n];
        const float tall = 0.5f * (float)turn.rows, wide = 0.5f * (float)turn.cols,
                    v = y - (float)turn.top - tall, u = x - (float)turn.left - wide;
        if (magnitude(v) > tall || magnitude(u) > wide) continue;
        const Frame f = rotated(Frame{1.0f, 0.0f, 0.0f, 1.0f}, turn.rotation);
        return Place{
            0.5f * (float)source.rows + f.yy * v + f.yx * u,
            0.5f * (float)source.cols + f.xy * v + f.xx * u, turn.rotation};
    }
    return Place{-1.0f, -1.0f, 0};
}

// One thread per pixel of the copies: the picture's nearest, if there is one.
extern "C" __global__ void turn_copies(
    const u8* __restrict__ picture,  // [source.rows, source.cols, bytes]
    const Turn* __restrict__ turns,  // [count]
    Extent source,
    int bytes,
    int count,
    Extent extent,
    u8* __restrict__ copies)  // [extent.rows, extent.cols, bytes]; start from zero
{
    THREAD_PER_PIXEL(y, x, extent);
    const Place place = origin_of(turns, count, source, (float)y + 0.5f, (float)x + 0.5f);
    const int v = floor_to_int(place.y), u = floor_to_int(place.x);
    if ((u32)v < (u32)source.rows && (u32)u < (u32)source.cols)
        copy_pixel(picture + at(v, u, source) * bytes, copies + at(y, x, extent) * bytes, bytes);
}

// One thread per patch: its match among the copies becomes a turned one in the picture that
// has the source at a `corner`.
extern "C" __global__ void turn_back(
    const Turn* __restrict__ turns,  // [count]
    Extent source,
    int count,
    Grid grid,
    Point corner,
    Match* __restrict__ matches)  // [grid.rows, grid.cols], updated
{
    THREAD_PER_PIXEL(i, j, grid);
    const Match match = matches[cell(grid, i, j)];
    const Place place =
        origin_of(turns, count, source, (float)(match.y >> SUBPIXEL), (float)(match.x >> SUBPIXEL));
    const auto placed = [](float at, int size) ALWAYS_INLINE {
        return clamped(floor_to_int(at * (1 << SUBPIXEL) + 0.5f), 0, size << SUBPIXEL);
    };
    matches[cell(grid, i, j)] = Match{
        placed(place.y, source.rows) + (corner.y << SUBPIXEL),
        placed(place.x, source.cols) + (corner.x << SUBPIXEL), place.rotation, match.cost};
}

// One thread per bin of the copies: the bin of each copy that shows the same, or else -1. The
// bins may be of a picture that was stretched a little, and so be fewer.
extern "C" __global__ void find_twins(
    const Turn* __restrict__ turns,  // [count]
    Extent source,
    int count,
    Extent bins,
    int side,
    i32* __restrict__ twins)  // [bins.rows, bins.cols, count], written
{
    THREAD_PER_PIXEL(i, j, bins);
    const Place place = origin_of(
        turns, count, source, ((float)i + 0.5f) * (float)side, ((float)j + 0.5f) * (float)side);
    const float v = place.y - 0.5f * (float)source.rows, u = place.x - 0.5f * (float)source.cols;
    NO_UNROLL
    for (int n = 0; n < count; ++n) {
        const Turn turn = turns[n];
        const Frame f = rotated(Frame{1.0f, 0.0f, 0.0f, 1.0f}, turn.rotation);
        const int y = floor_to_int(0.5f * (float)turn.rows + f.yy * v + f.xy * u),
                  x = floor_to_int(0.5f * (float)turn.cols + f.yx * v + f.xx * u);
        const int row = (turn.top + y) / side, col = (turn.left + x) / side;
        const bool inside = place.y >= 0.0f && (u32)y < (u32)turn.rows && (u32)x < (u32)turn.cols &&
                            row < bins.rows && col < bins.cols;
        twins[at(i, j, bins) * count + n] = inside ? (int)at(row, col, bins) : -1;
    }
}
