// Draws marks over a picture, and makes those of a control mask's hem.
#include "pattern/marks.h"

#include "imaging/samples.h"
#include "pattern/fronts.h"

// One thread per pixel: paper outside a mask, and a line of ink just inside its outline.
extern "C" __global__ void mark_hem(
    const float* __restrict__ control,  // [extent.rows, extent.cols]
    Extent extent,
    float half_width,
    int paper,
    int ink,
    u64* __restrict__ marks)  // [2, extent.rows, extent.cols], written
{
    THREAD_PER_PIXEL(y, x, extent);
    const i64 index = at(y, x, extent);
    const float outside = control[index] + half_width;
    marks[index] = mark_of(paper, outside + 0.5f);
    marks[area(extent) + index] = mark_of(ink, covered(half_width, magnitude(outside)));
}

// Colour is weighted by opacity, so what a transparent pixel hides never shows.
template <class Real>
INLINE void lay_over(const u8* over, Format given, float share, u8* out) {
    const Real upper = share * load_opacity(over, given, 0),
               lower = (1.0f - share) * load_opacity(out, given, 0);
    NO_UNROLL
    for (int c = 0; c < given.channels; ++c) {
        const bool plain = c == given.channels - given.alpha || upper + lower == 0;
        const Real part = plain ? (Real)share : upper / (upper + lower);
        const Real a = load_sample<Real>(out, given.kind, c),
                   b = load_sample<Real>(over, given.kind, c);
        store_sample(
            out, given.kind, c, clamped(a * (1 - part) + b * part, lesser(a, b), greater(a, b)));
    }
}

// One thread per output pixel; there are `zoom` of them to a mark. Unless `smooth` is set, a mark
// has all of a pixel or none.
extern "C" __global__ void draw_marks(
    const u8* __restrict__ picture,  // [given.rows, given.cols, given.bytes]
    const u64* __restrict__ marks,   // [extent.rows, extent.cols]
    Format given,
    Extent source,
    Extent extent,
    int wrap,
    Vector zoom,
    int smooth,
    Extent output,
    u8* __restrict__ image)  // [output.rows, output.cols, given.bytes], updated
{
    THREAD_PER_PIXEL(row, col, output);
    if (zoom.y == 1.0f && zoom.x == 1.0f && !marks[at(row, col, extent)]) return;
    Span down(((float)row + 0.5f) / zoom.y - 0.5f, extent.rows, wrap & WRAP_DOWN),
        across(((float)col + 0.5f) / zoom.x - 0.5f, extent.cols, wrap & WRAP_ACROSS);
    if (!smooth) down.share = down.share > 0.5f, across.share = across.share > 0.5f;
    const auto mark = [&](int n) ALWAYS_INLINE {
        return marks[at(
            n & 2 ? down.second : down.first, n & 1 ? across.second : across.first, extent)];
    };
    const auto share = [&](int n) ALWAYS_INLINE {
        return share_of(mark(n)) * (n & 2 ? down.share : 1.0f - down.share) *
               (n & 1 ? across.share : 1.0f - across.share);
    };
    u8* out = image + at(row, col, output) * given.bytes;
    float held = greater(1.0f - share(0) - share(1) - share(2) - share(3), 0.0f);
    NO_UNROLL
    for (int n = 0; n < 4; ++n) {
        const float own = share(n);
        if (own <= (smooth ? 0.0f : 0.45f)) continue;
        const int pixel = pixel_of(mark(n));
        const i64 y = (i64)(2 * (pixel / source.cols) + 1) * given.rows / (2 * source.rows),
                  x = (i64)(2 * (pixel % source.cols) + 1) * given.cols / (2 * source.cols);
        const u8* over = picture + (y * given.cols + x) * given.bytes;
        held += own;
        if (!smooth || own == held)
            copy_pixel(over, out, given.bytes);
        else if (given.kind == FLOAT64)
            lay_over<double>(over, given, own / held, out);
        else
            lay_over<float>(over, given, own / held, out);
    }
}
