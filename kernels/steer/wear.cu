// How worn each pixel of an exemplar is, and the relief that lies under its wear.
#include "prelude/prelude.h"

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
