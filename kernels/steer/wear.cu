// Wear that only grows: a later stage shows through wherever it is more worn than what lies there.
#include "imaging/planes.h"
#include "imaging/samples.h"

struct Tint {
    float red, green, blue;
};

// One thread per pixel: a progression plus a weighted sum of the colour, which gives it the
// outlines of the exemplar's own flakes and stains.
extern "C" __global__ void add_outlines(
    const float* __restrict__ progression,  // [extent.rows, extent.cols, 1]
    const float* __restrict__ colours,      // [extent.rows, extent.cols, 4]
    Extent extent,
    Tint tint,
    float* __restrict__ condition)  // [extent.rows, extent.cols, 1], written
{
    THREAD_PER_PIXEL(y, x, extent);
    const float* p = colours + 4 * at(y, x, extent);
    condition[at(y, x, extent)] =
        progression[at(y, x, extent)] + tint.red * p[0] + tint.green * p[1] + tint.blue * p[2];
}

// One thread per pixel: by how much one plane lies under another. Given the `mean` of that round
// it, the loss keeps from `least` to `most` times that.
extern "C" __global__ void measure_loss(
    const float* __restrict__ before,  // [extent.rows, extent.cols, 1]
    const float* __restrict__ after,   // [extent.rows, extent.cols, 1]
    const float* __restrict__ mean,    // [extent.rows, extent.cols, 1] optional
    float least,
    float most,
    Extent extent,
    float* __restrict__ loss)  // [extent.rows, extent.cols, 1], written
{
    THREAD_PER_PIXEL(y, x, extent);
    const i64 index = at(y, x, extent);
    const float own = before[index] - after[index];
    loss[index] = mean ? greater(lesser(own, most * mean[index]), least * mean[index]) : own;
}

#define DARKEST 0.02f  // tones under this are noise

// One thread per pixel: how far a tone stands above its surroundings, from -1 to 1. `faint` times
// their tone counts half.
extern "C" __global__ void relief_of(
    const float* __restrict__ tones,         // [extent.rows, extent.cols, 1]
    const float* __restrict__ surroundings,  // [extent.rows, extent.cols, 1]
    Extent extent,
    float faint,
    float* __restrict__ relief)  // [extent.rows, extent.cols, 1], written
{
    THREAD_PER_PIXEL(y, x, extent);
    const float around = surroundings[at(y, x, extent)], rise = tones[at(y, x, extent)] - around;
    relief[at(y, x, extent)] = rise / (magnitude(rise) + faint * greater(around, DARKEST));
}

// One thread per pixel: the second picture where the loss passes `limit`. It fades in over `fade`,
// or over a share `softness` of what its loss has above the `last` limit.
extern "C" __global__ void reveal(
    const u8* __restrict__ before,   // [format.rows, format.cols, format.bytes]
    const u8* __restrict__ after,    // [format.rows, format.cols, format.bytes]
    const float* __restrict__ loss,  // [extent.rows, extent.cols, 1]
    Format format,
    Extent extent,
    float limit,
    float fade,
    float softness,
    float last,
    u8* __restrict__ image)  // [format.rows, format.cols, format.bytes], written
{
    THREAD_PER_PIXEL(y, x, format);
    const float excess =
        square_under(y, x, Extent{format.rows, format.cols}, extent).read(loss, 1, 0) - limit;
    fade = greater(fade, softness * (excess + (limit - last)));
    const i64 pixel = (i64)y * format.cols + x, first = first_sample(format, y, x);
    if (excess <= 0.0f || excess >= fade) {
        copy_pixel(
            (excess <= 0.0f ? before : after) + pixel * format.bytes, image + pixel * format.bytes,
            format.bytes);
        return;
    }
    const float share = excess / fade;
    const float gone = (1.0f - share) * load_opacity(before, format, first),
                come = share * load_opacity(after, format, first);
    for (int c = 0; c < format.channels; ++c) {
        const double a = load_sample<double>(before, format.kind, first + c),
                     b = load_sample<double>(after, format.kind, first + c);
        const float weight =
            c < format.channels - format.alpha && gone + come > 0.0f ? come / (gone + come) : share;
        store_sample(image, format.kind, first + c, a + (b - a) * (double)weight);
    }
}
