// Target progression maps and their refinement (Zhou et al. 2017, 4.1).
#include "prelude/prelude.h"

#define KNOTS 33   // of a tone curve
#define OCTAVES 5  // of noise

// One of 256 unit gradients at a lattice point, dotted with the offset from it.
INLINE float slope(u32 seed, int i, int j, float dy, float dx) {
    const int angle = (int)(random_bits(seed, i, j) >> 24 << 8);
    return sine(angle) * dy + cosine(angle) * dx;
}

// Perlin's gradient noise on a lattice that wraps, at a position in cells. Its deviation is
// about 1.
INLINE float gradient_noise(u32 seed, float y, float x, int rows, int cols) {
    const int i = (int)y, j = (int)x;
    const int top = wrapped(i, rows), bottom = wrapped(i + 1, rows), left = wrapped(j, cols),
              right = wrapped(j + 1, cols);
    y -= (float)i, x -= (float)j;
    const float down = y * y * (3.0f - 2.0f * y), across = x * x * (3.0f - 2.0f * x);
    const float a = slope(seed, top, left, y, x), b = slope(seed, top, right, y, x - 1.0f);
    const float c = slope(seed, bottom, left, y - 1.0f, x),
                d = slope(seed, bottom, right, y - 1.0f, x - 1.0f);
    const float upper = a + (b - a) * across, lower = c + (d - c) * across;
    return 4.3f * (upper + (lower - upper) * down);
}

// One thread per pixel: a sum of octaves of noise that wraps.
extern "C" __global__ void layered_noise(
    const i32* __restrict__ lattices,      // [5, 2], each octave's rows and columns of cells
    const float* __restrict__ deviations,  // [5]
    Extent extent,
    u32 seed,
    float* __restrict__ noise)  // [extent.rows, extent.cols, 1], written
{
    THREAD_PER_PIXEL(y, x, extent);
    float sum = 0.0f;
    NO_UNROLL
    for (int n = 0; n < OCTAVES; ++n) {
        const int rows = greater(lattices[2 * n], 1), cols = greater(lattices[2 * n + 1], 1);
        // Noise is zero on its lattice, so the octaves' lattices must not coincide.
        const u32 bits = random_bits(seed, n, ~0u);
        const float v =
            ((float)y + 0.5f) * (float)rows / (float)extent.rows + (float)(bits & 255) / 256.0f;
        const float u =
            ((float)x + 0.5f) * (float)cols / (float)extent.cols + (float)(bits >> 24) / 256.0f;
        sum += deviations[n] * gradient_noise(bits, v, u, rows, cols);
    }
    noise[at(y, x, extent)] = sum;
}

// One thread per pixel: a map through a piecewise linear curve, plus noise. What the noise takes
// past `low` or `high` is reflected, as a clamp would leave plateaus, and those breed repeats.
extern "C" __global__ void remap(
    const float* __restrict__ given,  // [extent.rows, extent.cols, 1]
    const float* __restrict__ curve,  // [33]
    const float* __restrict__ noise,  // [extent.rows, extent.cols, 1] optional
    Extent extent,
    float low,
    float high,
    float* __restrict__ result)  // [extent.rows, extent.cols, 1], written
{
    THREAD_PER_PIXEL(y, x, extent);
    const i64 pixel = at(y, x, extent);
    const float position = clamped(given[pixel], 0.0f, 1.0f) * (KNOTS - 1);
    const int knot = lesser((int)position, KNOTS - 2);
    float v = curve[knot] + (curve[knot + 1] - curve[knot]) * (position - (float)knot);
    if (noise) v += noise[pixel], v = v < low ? 2.0f * low - v : v > high ? 2.0f * high - v : v;
    result[pixel] = clamped(v, low, high);
}
