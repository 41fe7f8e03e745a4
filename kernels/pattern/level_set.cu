// The level set method (Osher and Sethian 1988) on a grid of unit cells. A function is negative
// inside its shapes, and its zero level set is the front.
#include "imaging/stencil.h"

// A cell and its four neighbours. Past an open border the function is level.
struct Cross {
    i64 above, row, below;
    int before, x, after;
    float here, up, down, left, right;

    METHOD Cross(const float* phi, Extent extent, int wrap, int y, int before, int x, int after)
        : before(before), x(x), after(after) {
        above = at(bounded_row(y - 1, extent.rows, wrap), 0, extent), row = at(y, 0, extent);
        below = at(bounded_row(y + 1, extent.rows, wrap), 0, extent);
        read(phi);
    }
    METHOD void read(const float* phi) {
        here = phi[row + x], up = phi[above + x], down = phi[below + x];
        left = phi[row + before], right = phi[row + after];
    }
    METHOD bool crosses(float other) const { return (here < 0.0f) != (other < 0.0f); }
    METHOD float least() const { return lesser(lesser(up, down), lesser(left, right)); }
    METHOD float most() const { return greater(greater(up, down), greater(left, right)); }

    // `size` with the cell's sign if a neighbour lies across the front, and else `otherwise`.
    METHOD float beside_front(float size, float otherwise) const {
        const float inside = most() < 0.0f ? otherwise : -size,
                    outside = least() < 0.0f ? size : otherwise;
        return here < 0.0f ? inside : outside;
    }

    // The curvature times the gradient's length. At a peak, which has no direction, it is the mean
    // over all directions, so that a speck of one cell shrinks too.
    METHOD float bend(const float* phi) const {
        const float dy = 0.5f * (down - up), dx = 0.5f * (right - left), faint = 1e-6f;
        const float dyy = down + up - 2.0f * here, dxx = right + left - 2.0f * here;
        const float dxy = 0.25f * ((phi[below + after] - phi[below + before]) -
                                   (phi[above + after] - phi[above + before]));
        return (dxx * (dy * dy + faint) - 2.0f * dx * dy * dxy + dyy * (dx * dx + faint)) /
               (dx * dx + dy * dy + 2.0f * faint);
    }
};

// Writes a row's next values: `rule` of a cell's cross within the narrow band, and its own outside.
template <class Rule>
INLINE void step_band(
    const float* phi, Extent extent, int wrap, float band, int y, float* next, Rule rule) {
    const Cross first(phi, extent, wrap, y, 0, 0, 0);
    along_row(extent.cols, wrap, [&](int before, int x, int after) ALWAYS_INLINE {
        Cross c = first;
        c.before = before, c.x = x, c.after = after, c.read(phi);
        const float moved = rule(c);
        next[c.row + x] = magnitude(c.here) < band ? moved : c.here;
    });
}

// Godunov's upwind slope along one axis, for a front that moves outwards (sign 1) or inwards (-1).
INLINE float upwind(float before, float here, float after, float sign) {
    return greater(greater(sign * (here - before), sign * (here - after)), 0.0f);
}

// One block per row: one time step of the narrow band. The outward speed is `shape` times the
// function's excess over its target, at most 1, less `smoothing` times the curvature.
extern "C" __global__ void advance(
    const float* __restrict__ phi,     // [extent.rows, extent.cols]
    const float* __restrict__ target,  // [extent.rows, extent.cols]
    Extent extent,
    int rows,
    int wrap,
    float band,
    float shape,
    float smoothing,
    float step,
    float* __restrict__ next)  // [rows, extent.cols], written
{
    BLOCK_PER_ITEM(y, rows);
    step_band(phi, extent, wrap, band, y, next, [&](const Cross& c) ALWAYS_INLINE {
        const float speed = clamped(shape * (c.here - target[c.row + c.x]), -1.0f, 1.0f),
                    sign = speed > 0.0f ? 1.0f : -1.0f;
        const float slope_y = upwind(c.up, c.here, c.down, sign),
                    slope_x = upwind(c.left, c.here, c.right, sign);
        return c.here + step * (smoothing * c.bend(phi) -
                                speed * square_root(slope_y * slope_y + slope_x * slope_x));
    });
}

// One thread per cell: 0 where two functions are within `slack` of each other round it, rising to 1
// at three times that.
extern "C" __global__ void find_kinks(
    const float* __restrict__ least,  // [extent.rows, extent.cols]
    const float* __restrict__ most,   // [extent.rows, extent.cols]
    Extent extent,
    int wrap,
    float slack,
    float* __restrict__ kinks)  // [extent.rows, extent.cols], written
{
    THREAD_PER_PIXEL(y, x, extent);
    float spread = 0.0f;
    UNROLL
    for (int dy = -3; dy <= 3; dy += 2) UNROLL
    for (int dx = -3; dx <= 3; dx += 2) {
        const i64 index = at(
            bounded_row(y + dy, extent.rows, wrap), bounded_col(x + dx, extent.cols, wrap), extent);
        spread += most[index] - least[index];
    }
    kinks[at(y, x, extent)] = clamped(spread / (32.0f * slack) - 0.5f, 0.0f, 1.0f);
}

// One block per row: one time step of curvature flow at the kinks. It fades out for curvatures
// above `corner`, so tips and crossings stay sharp.
extern "C" __global__ void fair(
    const float* __restrict__ phi,    // [extent.rows, extent.cols]
    const float* __restrict__ kinks,  // [extent.rows, extent.cols]
    Extent extent,
    int rows,
    int wrap,
    float band,
    float corner,
    float step,
    float* __restrict__ next)  // [rows, extent.cols], written
{
    BLOCK_PER_ITEM(y, rows);
    step_band(phi, extent, wrap, band, y, next, [&](const Cross& c) ALWAYS_INLINE {
        const float weight = kinks[c.row + c.x];
        const float bend = c.bend(phi), sharp = bend * bend / (corner * corner);
        return c.here + step * weight * bend / (1.0f + sharp * sharp);
    });
}

// One thread per cell: keep the function between two others.
extern "C" __global__ void confine(
    const float* __restrict__ least,  // [extent.rows, extent.cols]
    const float* __restrict__ most,   // [extent.rows, extent.cols]
    Extent extent,
    float* __restrict__ phi)  // [extent.rows, extent.cols], updated
{
    THREAD_PER_PIXEL(y, x, extent);
    const i64 index = at(y, x, extent);
    phi[index] = clamped(phi[index], least[index], most[index]);
}

// One thread per cell: the union or the intersection with a scaled function, which may be its own.
extern "C" __global__ void combine(
    const float* other,  // [extent.rows, extent.cols]
    Extent extent,
    float gain,
    float bias,
    int united,
    float* phi)  // [extent.rows, extent.cols], updated
{
    THREAD_PER_PIXEL(y, x, extent);
    const i64 index = at(y, x, extent);
    const float theirs = gain * other[index] + bias;
    phi[index] = united ? lesser(phi[index], theirs) : greater(phi[index], theirs);
}

// The central slope, unless the front is steeper: across a thin line the central one is zero.
INLINE float front_slope(const Cross& c, float before, float after) {
    const float back = c.crosses(before) ? magnitude(before - c.here) : 0.0f,
                on = c.crosses(after) ? magnitude(after - c.here) : 0.0f;
    return greater(0.5f * magnitude(after - before), greater(back, on));
}

// One block per row: the start of reinitialisation. Cells beside the front get their distance from
// it, which leaves it where it is (Russo and Smereka 2000). The others take `rough`, up to `far`.
extern "C" __global__ void anchor_front(
    const float* phi,    // [extent.rows, extent.cols]
    const float* rough,  // [extent.rows, extent.cols], of the same signs; it may be `phi`
    Extent extent,
    int rows,
    int wrap,
    float far,
    float* __restrict__ distance)  // [rows, extent.cols], written
{
    BLOCK_PER_ITEM(y, rows);
    const Cross first(phi, extent, wrap, y, 0, 0, 0);
    along_row(extent.cols, wrap, [&](int before, int x, int after) ALWAYS_INLINE {
        Cross c = first;
        c.before = before, c.x = x, c.after = after, c.read(phi);
        const float dy = front_slope(c, c.up, c.down), dx = front_slope(c, c.left, c.right);
        // Never quite zero, so that no device flushes an inside cell to the outside.
        const float size =
            greater(magnitude(c.here) / square_root(dy * dy + dx * dx + 1e-12f), 1e-6f);
        distance[c.row + x] = c.beside_front(size, clamped(rough[c.row + x], -far, far));
    });
}

// One block per row: one upwind sweep of |gradient| = 1, away from the front and within the band.
extern "C" __global__ void relax(
    const float* __restrict__ phi,  // [extent.rows, extent.cols]
    Extent extent,
    int rows,
    int wrap,
    float band,
    float* __restrict__ next)  // [rows, extent.cols], written
{
    BLOCK_PER_ITEM(y, rows);
    step_band(phi, extent, wrap, band, y, next, [&](const Cross& c) ALWAYS_INLINE {
        // A neighbour past an open border is the cell itself, which must not count as upwind.
        const float none = 2.0f * band;
        const float a = lesser(
            greater(magnitude(c.up), c.above == c.row ? none : 0.0f),
            greater(magnitude(c.down), c.below == c.row ? none : 0.0f));
        const float b = lesser(
            c.before == c.x ? none : magnitude(c.left), c.after == c.x ? none : magnitude(c.right));
        const float gap = lesser(magnitude(a - b), 1.0f);
        const float size = lesser(a, b) + 0.5f * (gap + square_root(2.0f - gap * gap));
        return c.beside_front(magnitude(c.here), c.here < 0.0f ? -size : size);
    });
}

// One thread per cell: move the front back by `bias`, but leave every line `least` wide each side
// of its ridge. A negative bias does the same for the gaps between shapes.
extern "C" __global__ void slim(
    const float* __restrict__ phi,  // [extent.rows, extent.cols]
    Extent extent,
    int wrap,
    float bias,
    float least,
    float* __restrict__ slimmed)  // [extent.rows, extent.cols], written
{
    THREAD_PER_PIXEL(y, x, extent);
    const float sign = bias < 0.0f ? -1.0f : 1.0f, here = sign * phi[at(y, x, extent)];
    const auto side = [&](int dy, int dx) {
        return sign * phi[at(
                          bounded_row(y + dy, extent.rows, wrap),
                          bounded_col(x + dx, extent.cols, wrap), extent)];
    };
    // Two points either side of a ridge, straight across it, give its depth wherever it lies.
    const auto depth_by = [&](int dy, int dx, float reach) {
        return reach - 0.5f * (side(dy, dx) + side(-dy, -dx));
    };
    float shrink = sign * bias;
    if (here < 0.0f) {
        const float straight = lesser(depth_by(2, 0, 2.0f), depth_by(0, 2, 2.0f));
        const float oblique = lesser(
            lesser(depth_by(2, 1, 2.236f), depth_by(2, -1, 2.236f)),
            lesser(depth_by(1, 2, 2.236f), depth_by(1, -2, 2.236f)));
        shrink = clamped(lesser(straight, oblique) - least, 0.0f, shrink);
    }
    slimmed[at(y, x, extent)] = sign * (here + shrink);
}
