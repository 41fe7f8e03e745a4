// From nested shapes to labels and to a continuous control map, and from a sketch to nested shapes
// (Rosenberger et al. 2009, sections 3.3 and 4). Distances are signed: negative inside a shape.
#include "prelude/prelude.h"

#define FAR 1e6f  // stands for the infinite distance to a shape that is empty

// One thread per pixel: count one more layer where the shape lies.
extern "C" __global__ void stack_shape(
    const u8* __restrict__ shape,  // [extent.rows, extent.cols]
    Extent extent,
    u8* __restrict__ labels)  // [extent.rows, extent.cols], updated
{
    THREAD_PER_PIXEL(y, x, extent);
    labels[at(y, x, extent)] += shape[at(y, x, extent)];
}

// One thread per pixel where this layer shows: how far it is on the way from the layer beneath to
// the layer above (the paper's equation 5), within `low` to `low + span`. The bottom and top layers
// lack one of the two, and `depth` stands in for that distance; with `level` it bounds the other.
extern "C" __global__ void grade_layer(
    const float* __restrict__ own,    // [extent.rows, extent.cols] optional
    const float* __restrict__ above,  // [extent.rows, extent.cols] optional
    Extent extent,
    float depth,
    int level,
    float low,
    float span,
    float* __restrict__ control)  // [extent.rows, extent.cols], written where the layer shows
{
    THREAD_PER_PIXEL(y, x, extent);
    const i64 index = at(y, x, extent);
    const float most = level && !(own && above) ? depth : FAR;
    const float down = own ? lesser(-own[index], most) : depth,
                up = above ? lesser(above[index], most) : depth;
    if (down > 0.0f && up > 0.0f) control[index] = low + span * (down / (down + up));
}

// One thread per pixel: shrink a sketched shape by `inset`, but keep a strip round the one above.
extern "C" __global__ void nest_sketch(
    const float* __restrict__ above,  // [extent.rows, extent.cols] optional
    Extent extent,
    float inset,
    float strip,
    float* __restrict__ distance)  // [extent.rows, extent.cols], updated
{
    THREAD_PER_PIXEL(y, x, extent);
    const i64 index = at(y, x, extent);
    const float own = clamped(distance[index], -FAR, FAR) + inset;
    distance[index] = above ? lesser(own, above[index] - strip) : own;
}
