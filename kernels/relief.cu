// Joins patches of terrain by their slopes, so that no step shows where two of them meet.
#include "samples.h"

// `drawn` holds at each pixel the slope to the right and the slope down, each plus 1/2, as a normal
// map does, and then the height. A slope is that of the pixel's centre.
INLINE float slope_between(const float* drawn, i64 first, i64 second, int axis) {
    return 0.5f * (drawn[3 * first + axis] + drawn[3 * second + axis]) - 0.5f;
}

// One thread per pixel: by how much the drawn heights miss the drawn slopes, summed over its edges.
extern "C" __global__ void find_steps(
    const float* __restrict__ drawn,  // [extent.rows, extent.cols, 3]
    Extent extent, int wrap,
    float* __restrict__ steps)        // [extent.rows, extent.cols], written
{
    THREAD_PER_PIXEL(y, x, extent);
    const i64 own = at(y, x, extent);
    float sum = 0.0f;
    UNROLL for (int n = 0; n < 4; ++n) {
        const int axis = n >> 1, way = n & 1 ? 1 : -1;
        const i64 other = at(bounded(y + way * axis, extent.rows, wrap), bounded(x + way * (1 - axis), extent.cols, wrap), extent);
        if (other != own) sum += drawn[3 * other + 2] - drawn[3 * own + 2] - (float)way * slope_between(drawn, own, other, axis);
    }
    steps[own] = sum;
}

// One thread per pixel: a heavy-ball step towards the solution of (screening - Laplacian) lift = steps.
// It overwrites the iterate before the last.
extern "C" __global__ void relax(
    const float* __restrict__ steps,  // [extent.rows, extent.cols]
    const float* __restrict__ lift,   // [extent.rows, extent.cols]
    Extent extent, int wrap, float screening, float rate, float momentum,
    float* __restrict__ other)        // [extent.rows, extent.cols], updated
{
    THREAD_PER_PIXEL(y, x, extent);
    const i64 own = at(y, x, extent);
    const int above = y > 0 ? y - 1 : wrap * (extent.rows - 1), below = y + 1 < extent.rows ? y + 1 : wrap ? 0 : y;
    const int left = x > 0 ? x - 1 : wrap * (extent.cols - 1), right = x + 1 < extent.cols ? x + 1 : wrap ? 0 : x;
    const float around = lift[at(above, x, extent)] + lift[at(below, x, extent)] + lift[at(y, left, extent)] + lift[at(y, right, extent)];
    const float residual = steps[own] + around - (4.0f + screening) * lift[own];
    other[own] = lift[own] + rate * residual + momentum * (lift[own] - other[own]);
}

// One thread per pixel: the lifted height, held within 0 to 1, in the user's units and type.
extern "C" __global__ void store_heights(
    const float* __restrict__ drawn,  // [format.rows, format.cols, 3]
    const float* __restrict__ lift,   // [format.rows, format.cols]
    Format format, double low, double span,
    u8* __restrict__ heights)         // [format.rows, format.cols, format.bytes], written
{
    THREAD_PER_PIXEL(y, x, format);
    const i64 own = (i64)y * format.cols + x;
    store_sample<double>(heights, format.kind, own, low + span * (double)clamped(drawn[3 * own + 2] + lift[own], 0.0f, 1.0f));
}

// One thread per pixel: the light that falls on it from the upper left, 45 degrees high.
extern "C" __global__ void shade_hills(
    const u8* __restrict__ heights,  // [format.rows, format.cols, format.bytes]
    Format format, int wrap, double gain,
    u8* __restrict__ shaded)         // [format.rows, format.cols], written
{
    THREAD_PER_PIXEL(y, x, format);
    float slope[2];
    UNROLL for (int axis = 0; axis < 2; ++axis) {
        const int size = axis ? format.rows : format.cols, own = axis ? y : x;
        const int before = bounded(own - 1, size, wrap), after = bounded(own + 1, size, wrap);
        const double rise = load_sample<double>(heights, format.kind, axis ? first_sample(format, after, x) : first_sample(format, y, after)) -
                            load_sample<double>(heights, format.kind, axis ? first_sample(format, before, x) : first_sample(format, y, before));
        slope[axis] = (float)(rise * gain) / (float)(wrap ? 2 : greater(after - before, 1));
    }
    const float light = (0.5f * (slope[0] + slope[1]) + 0.70710678f) / square_root(1.0f + slope[0] * slope[0] + slope[1] * slope[1]);
    shaded[(i64)y * format.cols + x] = (u8)(255.0f * clamped(light, 0.0f, 1.0f) + 0.5f);
}
