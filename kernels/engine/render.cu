// Draws a picture from a correspondence and original pixels of any format and resolution.
// Where the patches round a pixel continue each other, it is an exact copy.
// variants: ROTATED=0,1
#include "engine/spots.h"

// One thread per output row or column. There are `zoom` of them to a target pixel, and patches
// cross-fade over `fade` target pixels, at most their stride; with 0 the nearest one wins.
extern "C" __global__ void locate(
    Grid grid,
    int patches,
    int period,
    int loops,
    int count,
    float zoom,
    float fade,
    Between* places)  // [count], written
{
    THREAD_PER_ITEM(i, count);
    const float position = ((float)i + 0.5f) / zoom;
    int lap = 0;
    while (loops && position + (float)lap < (float)(grid.patch / 2)) lap += period;
    Between b;
    b.first = clamped(
        (int)((position + (float)(lap - grid.patch / 2)) / (float)grid.stride), 0, patches - 1);
    b.second = b.first + 1 < patches ? b.first + 1 : loops ? 0 : b.first;
    b.first_centre = patch_centre(grid, b.first) - lap;
    b.second_centre = patch_centre(grid, b.second) - lap + (loops && b.second == 0 ? period : 0);
    const float past_middle = position - 0.5f * (float)(b.first_centre + b.second_centre);
    const float share =
        fade > 0.0f ? clamped(past_middle / fade + 0.5f, 0.0f, 1.0f) : past_middle >= 0.0f;
    b.share = (int)(256.0f * share + 0.5f);
    if (b.share == 0) b.second = b.first, b.second_centre = b.first_centre;
    if (b.share == 256) b.first = b.second, b.first_centre = b.second_centre;
    places[i] = b;
}

#if ROTATED
#include "engine/render_rotated.h"
#else

// Colour is weighted by opacity, so what a transparent pixel hides never shows.
template <class Real>
INLINE void blend(
    const u8* picture, Format given, const i64 (&index)[4], const int (&weight)[4], u8* out) {
    Real opacity[4], total = 0;
    UNROLL
    for (int n = 0; n < 4; ++n)
        total += opacity[n] =
            (Real)weight[n] * load_opacity(picture, given, index[n] * given.channels);
    for (int c = 0; c < given.channels; ++c) {
        const bool plain = c == given.channels - given.alpha;
        Real sum = 0, least = 0, most = 0;
        UNROLL
        for (int n = 0; n < 4; ++n) {
            const Real v = load_sample<Real>(picture, given.kind, index[n] * given.channels + c);
            sum += v * ((plain ? (Real)weight[n] : opacity[n]) * (Real)(1.0f / 65536.0f));
            least = n ? lesser(least, v) : v, most = n ? greater(most, v) : v;
        }
        // The clamp keeps equal values exact in spite of rounding.
        const Real mean = plain ? sum : total > 0 ? clamped(sum * (65536 / total), least, most) : 0;
        store_sample(out, given.kind, c, plain ? clamped(mean, least, most) : mean);
    }
}

INLINE void draw(
    const u8* picture,
    const Frame*,
    const Match* matches,
    Format given,
    Grid grid,
    Extent,
    Zoom zoom,
    int,
    int,
    Between down,
    Between across,
    int y,
    int x,
    u8* out) {
    int offset_y[4], offset_x[4], weight[4];
    bool agreed = true;
    UNROLL
    for (int n = 0; n < 4; ++n) {
        const Corner corner = corner_of(down, across, n);
        const Match match = matches[cell(grid, corner.i, corner.j)];
        offset_y[n] = (match.y >> SUBPIXEL) - corner.centre_y,
        offset_x[n] = (match.x >> SUBPIXEL) - corner.centre_x;
        weight[n] = corner.weight;
        agreed &= (offset_y[n] == offset_y[0]) & (offset_x[n] == offset_x[0]);
    }
    i64 index[4];
    UNROLL
    for (int n = 0; n < 4; ++n) {
        // Offsets stay whole pixels at any zoom, so nothing is resampled.
        const int v =
            clamped(y + floor_to_int((float)offset_y[n] * zoom.y + 0.5f), 0, given.rows - 1);
        const int u =
            clamped(x + floor_to_int((float)offset_x[n] * zoom.x + 0.5f), 0, given.cols - 1);
        index[n] = (i64)v * given.cols + u;
        if (agreed) return copy_pixel(picture + index[n] * given.bytes, out, given.bytes);
    }
    if (given.kind == FLOAT64)
        blend<double>(picture, given, index, weight, out);
    else
        blend<float>(picture, given, index, weight, out);
}

#endif

// One thread per output pixel. `normals` is 1 for a normal map whose green points down (DirectX),
// -1 for one whose green points up (OpenGL), and else 0. With `exact`, no new value is made.
extern "C" __global__ void render(
    const u8* __restrict__ picture,       // [given.rows, given.cols, given.bytes]
    const Frame* __restrict__ frames,     // [target.rows, target.cols] optional
    const Match* __restrict__ matches,    // [grid.rows, grid.cols]
    const Between* __restrict__ rows,     // [output.rows]
    const Between* __restrict__ columns,  // [output.cols]
    Format given,
    Grid grid,
    Extent target,
    Zoom zoom,
    int normals,
    int exact,
    Extent output,
    u8* __restrict__ image)  // [output.rows, output.cols, given.bytes], written
{
    THREAD_PER_PIXEL(y, x, output);
    with_format(given, [&](Format format) ALWAYS_INLINE {
        draw(
            picture, frames, matches, format, grid, target, zoom, normals, exact, rows[y],
            columns[x], y, x, image + at(y, x, output) * format.bytes);
    });
}
