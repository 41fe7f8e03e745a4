// Critical points of a vector field: where it vanishes, and how it behaves round them.
#include "imaging/vectors.h"

enum {
    NONE,
    SADDLE,
    CENTER,
    SOURCE,
    SINK,
    SPIRAL_SOURCE,
    SPIRAL_SINK
};  // as in gpusynth/methods/flow/kernels/critical.py

#define SLIGHT 0.05  // a part of an eigenvalue under this share of the other is taken as zero

// Whether the edge from a to b crosses the positive x axis: 1 downwards and -1 upwards. Products of
// floats are exact as doubles, so a zero on an edge or a corner belongs to just one square.
INLINE int crossing(Vector a, Vector b) {
    if ((a.y > 0.0f) == (b.y > 0.0f)) return 0;
    const double cross = (double)a.x * b.y - (double)a.y * b.x;
    return b.y > 0.0f ? cross > 0.0 : -(cross < 0.0);
}

// One thread per square between four vectors: 0, or the kind of the critical point in it, with its
// position in 255ths of the square, down << 8 and across << 16.
extern "C" __global__ void find_critical(
    const Vector* __restrict__ field,  // [extent.rows, extent.cols]
    Extent extent,
    int wrap,
    u32* __restrict__ points)  // [extent.rows, extent.cols], written
{
    THREAD_PER_PIXEL(y, x, extent);
    points[at(y, x, extent)] = NONE;
    const auto outside = [&](int v, int u) ALWAYS_INLINE {
        return (!(wrap & WRAP_DOWN) && (u32)v >= (u32)extent.rows) ||
               (!(wrap & WRAP_ACROSS) && (u32)u >= (u32)extent.cols);
    };
    if (outside(y + 1, x + 1)) return;
    const int below = wrapped(y + 1, extent.rows), right = wrapped(x + 1, extent.cols);
    const Vector a = field[at(y, x, extent)], b = field[at(y, right, extent)];
    const Vector c = field[at(below, right, extent)], d = field[at(below, x, extent)];
    const int winding = crossing(a, b) + crossing(b, c) + crossing(c, d) + crossing(d, a);
    if (!winding || !is_known(a) || !is_known(b) || !is_known(c) || !is_known(d)) return;

    // The border of a calm is no point.
    int calm = 0;
    NO_UNROLL
    for (int n = 0; n < 16; ++n) {
        const int v = y - 1 + n / 4, u = x - 1 + n % 4;
        if (outside(v, u)) continue;
        const Vector each = field[at(wrapped(v, extent.rows), wrapped(u, extent.cols), extent)];
        calm += is_known(each) && length_of(each) == 0.0f;
    }
    if (calm > 1) return;

    const double ux = 0.5 * ((double)b.x - a.x + c.x - d.x),
                 uy = 0.5 * ((double)d.x - a.x + c.x - b.x);
    const double vx = 0.5 * ((double)b.y - a.y + c.y - d.y),
                 vy = 0.5 * ((double)d.y - a.y + c.y - b.y);
    const double u = 0.25 * ((double)a.x + b.x + c.x + d.x),
                 v = 0.25 * ((double)a.y + b.y + c.y + d.y);
    const double determinant = ux * vy - uy * vx, real = 0.5 * (ux + vy),
                 imaginary_squared = determinant - real * real;
    const int kind = winding < 0                                         ? SADDLE
                     : real * real < SLIGHT * SLIGHT * imaginary_squared ? CENTER
                     : imaginary_squared > SLIGHT * SLIGHT * real * real
                         ? (real > 0.0 ? SPIRAL_SOURCE : SPIRAL_SINK)
                         : (real > 0.0 ? SOURCE : SINK);
    const double across =
        determinant != 0.0 ? clamped(0.5 - (vy * u - uy * v) / determinant, 0.0, 1.0) : 0.5;
    const double down =
        determinant != 0.0 ? clamped(0.5 - (ux * v - vx * u) / determinant, 0.0, 1.0) : 0.5;
    points[at(y, x, extent)] =
        kind | (int)(255.0 * down + 0.5) << 8 | (int)(255.0 * across + 0.5) << 16;
}
