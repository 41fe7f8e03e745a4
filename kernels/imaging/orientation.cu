// The direction in which a texture runs (Zhou et al. 2017, 3.2): the principal axis of its
// gradients. A tensor holds xx - yy, 2 xy and xx + yy of the gradients' second moments.
#include "imaging/planes.h"

#define FAINTEST \
    1e-4f  // gradients under this, of the picture's range per pixel, are rounding noise

// One thread per cell: add the mean tensor of its pixels. As in a histogram of
// oriented gradients, a pixel votes with its gradient's length, so no one edge takes over.
extern "C" __global__ void add_tensors(
    const float* __restrict__ colours,  // [extent.rows, extent.cols, 4]
    Extent extent,
    Extent cells,
    float* __restrict__ tensors)  // [cells.rows, cells.cols, 3], added to
{
    THREAD_PER_PIXEL(i, j, cells);
    const int top = cell_start(i, cells.rows, extent.rows),
              bottom = cell_start(i + 1, cells.rows, extent.rows);
    const int left = cell_start(j, cells.cols, extent.cols),
              right = cell_start(j + 1, cells.cols, extent.cols);
    float difference = 0.0f, product = 0.0f, trace = 0.0f;
    for (int y = greater(top, 1); y < lesser(bottom, extent.rows - 1); ++y)
        for (int x = greater(left, 1); x < lesser(right, extent.cols - 1); ++x) {
            const float* middle = colours + 4 * at(y, x, extent);
            const float *above = middle - 4 * (i64)extent.cols,
                        *below = middle + 4 * (i64)extent.cols;
            // A mask's border is no edge of the texture.
            if (above[-1] + above[3] + above[7] + middle[-1] + middle[7] + below[-1] + below[3] +
                    below[7] <
                7.99f)
                continue;
            float xx = 0.0f, xy = 0.0f, yy = 0.0f;
            UNROLL
            for (int c = 0; c < 3; ++c) {
                // Scharr's weights, whose error in angle is under a degree.
                const float falling = below[c + 4] - above[c - 4],
                            rising = above[c + 4] - below[c - 4];
                const float dx =
                    (3.0f * (falling + rising) + 10.0f * (middle[c + 4] - middle[c - 4])) *
                    (1.0f / 32.0f);
                const float dy =
                    (3.0f * (falling - rising) + 10.0f * (below[c] - above[c])) * (1.0f / 32.0f);
                xx += dx * dx, xy += dx * dy, yy += dy * dy;
            }
            const float share = 1.0f / (square_root(xx + yy) + FAINTEST);
            difference += (xx - yy) * share, product += 2.0f * xy * share,
                trace += (xx + yy) * share;
        }
    const float scale = 1.0f / (float)greater((bottom - top) * (right - left), 1);
    float* out = tensors + 3 * at(i, j, cells);
    out[0] += difference * scale, out[1] += product * scale, out[2] += trace * scale;
}

// One thread per pixel: (dx, dy) across the gradients, with dx >= 0. Its length is the tensor's
// anisotropy, from 0 to 1.
extern "C" __global__ void principal_directions(
    const float* __restrict__ tensors,  // [cells.rows, cells.cols, 3]
    Extent cells,
    Extent extent,
    float* __restrict__ field)  // [extent.rows, extent.cols, 2], written
{
    THREAD_PER_PIXEL(y, x, extent);
    const Square square = square_under(y, x, extent, cells);
    const float trace = square.read(tensors, 3, 2) + FAINTEST;
    const float a = -square.read(tensors, 3, 0) / trace, b = -square.read(tensors, 3, 1) / trace;
    const float strength = square_root(a * a + b * b);
    const float dy = square_root(greater(0.5f * strength * (strength - a), 0.0f));
    field[2 * at(y, x, extent)] = square_root(greater(0.5f * strength * (strength + a), 0.0f));
    field[2 * at(y, x, extent) + 1] = b < 0.0f ? -dy : dy;
}

struct Vector2 {
    float dx, dy;
};

// A vector cut to a length of at most 1. NaN is no data, and so no direction.
INLINE Vector2 within_unit(const float* v) {
    const float longer = greater(magnitude(v[0]), magnitude(v[1]));
    if (!(magnitude(v[0]) < 3e38f && magnitude(v[1]) < 3e38f)) return Vector2{0.0f, 0.0f};
    const float dx = v[0] / greater(longer, 1.0f), dy = v[1] / greater(longer, 1.0f);
    const float length = greater(square_root(dx * dx + dy * dy), 1.0f);
    return Vector2{dx / length, dy / length};
}

// One thread per pixel: a supplied vector as a direction with a strength.
extern "C" __global__ void as_strengths(
    const float* __restrict__ given,  // [extent.rows, extent.cols, 2]
    Extent extent,
    float* __restrict__ field)  // [extent.rows, extent.cols, 2], written
{
    THREAD_PER_PIXEL(y, x, extent);
    const Vector2 own = within_unit(given + 2 * at(y, x, extent));
    field[2 * at(y, x, extent)] = own.dx, field[2 * at(y, x, extent) + 1] = own.dy;
}

// One thread per pixel: a vector as the engine takes it, which is its angle in 65536ths of a turn,
// and above that its length times `gain`, to 255.
extern "C" __global__ void pack_directions(
    const float* __restrict__ field,  // [extent.rows, extent.cols, 2]
    Extent extent,
    float gain,
    u32* __restrict__ packed)  // [extent.rows, extent.cols], written
{
    THREAD_PER_PIXEL(y, x, extent);
    const Vector2 own = within_unit(field + 2 * at(y, x, extent));
    const float dx = own.dx, dy = own.dy;
    const float longer = greater(magnitude(dx), magnitude(dy));
    const float t = longer > 1e-20f ? lesser(magnitude(dx), magnitude(dy)) / longer : 0.0f,
                s = t * t;
    // The arctangent of Abramowitz and Stegun, 4.4.47.
    const float radians =
        t * (0.999866f + s * (-0.3302995f + s * (0.180141f + s * (-0.085133f + s * 0.0208351f))));
    int angle = (int)(radians * 10430.378f + 0.5f);
    if (longer > 1e-20f) {
        if (magnitude(dy) > magnitude(dx)) angle = 0x4000 - angle;
        if (dx < 0.0f) angle = 0x8000 - angle;
        if (dy < 0.0f) angle = -angle;
    }
    const int strength = (int)(255.0f * lesser(gain * longer * square_root(1.0f + s), 1.0f) + 0.5f);
    packed[at(y, x, extent)] = (u32)(angle & 0xffff) | (u32)strength << 16;
}
