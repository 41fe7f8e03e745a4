// Joins patches of terrain by their slopes, so that no step shows where two of them meet.
#include "imaging/samples.h"

// `drawn` holds at each pixel the slope to the right and the slope down, each plus 1/2, as a normal
// map does, and then the height. A slope is that of the pixel's centre.
// This is by how much the drawn heights' own slope, taken in the same way, exceeds it.
INLINE float excess_slope(const float* drawn, Extent extent, int wrap, int y, int x, int axis) {
    const int size = axis ? extent.rows : extent.cols, own = axis ? y : x;
    const bool loops = wrap & (axis ? WRAP_DOWN : WRAP_ACROSS);
    const int before = bounded(own - 1, size, loops), after = bounded(own + 1, size, loops);
    if (!loops && after - before < 2) return 0.0f;
    const float rise = drawn[3 * (axis ? at(after, x, extent) : at(y, after, extent)) + 2] -
                       drawn[3 * (axis ? at(before, x, extent) : at(y, before, extent)) + 2];
    return 0.5f * rise - (drawn[3 * at(y, x, extent) + axis] - 0.5f);
}

// One thread per pixel: by how much the drawn heights miss the drawn slopes, summed over its edges.
extern "C" __global__ void find_steps(
    const float* __restrict__ drawn,  // [extent.rows, extent.cols, 3]
    Extent extent,
    int wrap,
    float* __restrict__ steps)  // [extent.rows, extent.cols, 1], written
{
    THREAD_PER_PIXEL(y, x, extent);
    const i64 own = at(y, x, extent);
    float sum = 0.0f;
    UNROLL
    for (int n = 0; n < 4; ++n) {
        const int axis = n >> 1, way = n & 1 ? 1 : -1;
        const int v = bounded_row(y + way * axis, extent.rows, wrap),
                  u = bounded_col(x + way * (1 - axis), extent.cols, wrap);
        if (at(v, u, extent) != own)
            sum += 0.5f * (float)way *
                   (excess_slope(drawn, extent, wrap, y, x, axis) +
                    excess_slope(drawn, extent, wrap, v, u, axis));
    }
    steps[own] = sum;
}

// One thread per pixel: the lifted height, held within 0 to 1. Central slopes see a step as a ramp,
// and the lift leaves the difference: a quarter of the Laplacian's excess over the drawn one.
extern "C" __global__ void lift_heights(
    const float* __restrict__ drawn,  // [extent.rows, extent.cols, 3]
    const float* __restrict__ lift,   // [extent.rows, extent.cols, 1] optional
    const float* __restrict__ bends,  // [extent.rows, extent.cols, 1]
    Extent extent,
    int wrap,
    float* __restrict__ unit)  // [extent.rows, extent.cols, 1], written
{
    THREAD_PER_PIXEL(y, x, extent);
    const i64 own = at(y, x, extent);
    float height = drawn[3 * own + 2];
    if (lift) {
        const i64 above = at(bounded_row(y - 1, extent.rows, wrap), x, extent),
                  below = at(bounded_row(y + 1, extent.rows, wrap), x, extent),
                  left = at(y, bounded_col(x - 1, extent.cols, wrap), extent),
                  right = at(y, bounded_col(x + 1, extent.cols, wrap), extent);
        const float round = (drawn[3 * above + 2] + drawn[3 * below + 2]) +
                            (drawn[3 * left + 2] + drawn[3 * right + 2]);
        if (above != own && below != own && left != own && right != own)
            height = 0.25f * (round - bends[own]);
        height += lift[own];
    }
    unit[own] = clamped(height, 0.0f, 1.0f);
}

// One thread per pixel: a height in the user's units and type.
extern "C" __global__ void store_heights(
    const float* __restrict__ unit,  // [format.rows, format.cols, 1]
    Format format,
    double low,
    double span,
    u8* __restrict__ heights)  // [format.rows, format.cols, format.bytes], written
{
    THREAD_PER_PIXEL(y, x, format);
    const i64 own = (i64)y * format.cols + x;
    store_sample<double>(heights, format.kind, own, low + span * (double)unit[own]);
}

// One thread per pixel: the light that falls on it from the upper left, 45 degrees high.
extern "C" __global__ void shade_hills(
    const u8* __restrict__ heights,  // [format.rows, format.cols, format.bytes]
    Format format,
    int wrap,
    double gain,
    u8* __restrict__ shaded)  // [format.rows, format.cols], written
{
    THREAD_PER_PIXEL(y, x, format);
    float slope[2];
    UNROLL
    for (int axis = 0; axis < 2; ++axis) {
        const int size = axis ? format.rows : format.cols, own = axis ? y : x;
        const bool loops = wrap & (axis ? WRAP_DOWN : WRAP_ACROSS);
        const int before = bounded(own - 1, size, loops), after = bounded(own + 1, size, loops);
        const double rise =
            load_sample<double>(
                heights, format.kind,
                axis ? first_sample(format, after, x) : first_sample(format, y, after)) -
            load_sample<double>(
                heights, format.kind,
                axis ? first_sample(format, before, x) : first_sample(format, y, before));
        slope[axis] = (float)(rise * gain) / (float)(loops ? 2 : greater(after - before, 1));
    }
    const float light = (0.5f * (slope[0] + slope[1]) + 0.70710678f) /
                        square_root(1.0f + slope[0] * slope[0] + slope[1] * slope[1]);
    shaded[(i64)y * format.cols + x] = (u8)(255.0f * clamped(light, 0.0f, 1.0f) + 0.5f);
}
