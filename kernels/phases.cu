// Lays an exemplar's wave over the whole target: a complex value per pixel, whose phase advances as
// the frames ask. Where no phase can, the value passes through zero and a stripe forks
// (Knoeppel et al. 2015). Solved from coarse to fine, on every second node of the level below.
#include "patches.h"
#include "phases.h"
#include "vectors.h"

#define STIFFNESS 0.25f  // the pull towards unit length; a fork's core is about 1 / sqrt of it wide
#define FAINT 1e-12f     // squared lengths under this have lost their phase

// The phase that is gained from a node to the next one right, and down.
struct Link { u32 right, down; };
// The same as complex factors. They are zero where there is no next node.
struct Rotations { float right_x, right_y, down_x, down_y; };

INLINE Vector times(Vector v, float x, float y) { return Vector{v.x * x - v.y * y, v.x * y + v.y * x}; }

// One thread per pixel: the links of the finest level, by the trapezoid rule.
extern "C" __global__ void link_pixels(
    const Frame* __restrict__ frames,  // [extent.rows, extent.cols]
    Extent extent, Carrier carrier,
    Link* __restrict__ links)          // [extent.rows, extent.cols], written
{
    THREAD_PER_PIXEL(y, x, extent);
    const Frame here = frames[at(y, x, extent)];
    const Frame right = frame_at(frames, extent, 1, y, x + 1), below = frame_at(frames, extent, 1, y + 1, x);
    links[at(y, x, extent)] = Link{
        (u32)to_phase(0.5f * (carrier.y * (here.yx + right.yx) + carrier.x * (here.xx + right.xx))),
        (u32)to_phase(0.5f * (carrier.y * (here.yy + below.yy) + carrier.x * (here.xy + below.xy)))};
}

// One thread per coarse node: sum the links on the way to the next one.
extern "C" __global__ void link_coarser(
    const Link* __restrict__ finer,  // [given.rows, given.cols]
    Extent given, Extent extent,
    Link* __restrict__ links)        // [extent.rows, extent.cols], written
{
    THREAD_PER_PIXEL(y, x, extent);
    Link sum = finer[at(2 * y, 2 * x, given)];
    if (2 * x + 1 < given.cols) sum.right += finer[at(2 * y, 2 * x + 1, given)].right;
    if (2 * y + 1 < given.rows) sum.down += finer[at(2 * y + 1, 2 * x, given)].down;
    links[at(y, x, extent)] = sum;
}

// One thread per node: carry the value of its coarse node along the links, at unit length.
extern "C" __global__ void start_level(
    const Vector* __restrict__ coarser,  // [given.rows, given.cols]
    const Link* __restrict__ links,      // [extent.rows, extent.cols]
    Extent given, Extent extent, int wrap,
    Rotations* __restrict__ rotations,   // [extent.rows, extent.cols], written
    Vector* __restrict__ values)         // [extent.rows, extent.cols], written
{
    THREAD_PER_PIXEL(y, x, extent);
    const int phase = ((x & 1 ? links[at(y & ~1, x - 1, extent)].right : 0) + (y & 1 ? links[at(y - 1, x, extent)].down : 0)) & 0xffff;
    values[at(y, x, extent)] = times(direction_of(coarser[at(y / 2, x / 2, given)]), cosine(phase), sine(phase));
    const Link link = links[at(y, x, extent)];
    const float right = wrap || x + 1 < extent.cols, down = wrap || y + 1 < extent.rows;
    rotations[at(y, x, extent)] = Rotations{right * cosine(link.right), right * sine(link.right), down * cosine(link.down), down * sine(link.down)};
}

// One thread per node: the mean of itself and what its neighbours predict, pulled to unit length.
extern "C" __global__ void relax_wave(
    const Vector* __restrict__ before,        // [extent.rows, extent.cols]
    const Rotations* __restrict__ rotations,  // [extent.rows, extent.cols]
    Extent extent, int wrap,
    Vector* __restrict__ after)               // [extent.rows, extent.cols], written
{
    THREAD_PER_PIXEL(y, x, extent);
    const i64 left = at(y, (x ? x : extent.cols) - 1, extent), above = at((y ? y : extent.rows) - 1, x, extent);
    const Rotations own = rotations[at(y, x, extent)];
    const Vector a = times(before[at(y, x + 1 < extent.cols ? x + 1 : 0, extent)], own.right_x, -own.right_y);
    const Vector b = times(before[at(y + 1 < extent.rows ? y + 1 : 0, x, extent)], own.down_x, -own.down_y);
    const Vector c = times(before[left], rotations[left].right_x, rotations[left].right_y);
    const Vector d = times(before[above], rotations[above].down_x, rotations[above].down_y);
    const Vector self = before[at(y, x, extent)];
    const float weight = 1 + (wrap ? 0 : !x + !y + (x + 1 == extent.cols) + (y + 1 == extent.rows));
    const Vector mean = {0.2f * (weight * self.x + a.x + b.x + c.x + d.x), 0.2f * (weight * self.y + a.y + b.y + c.y + d.y)};
    const float squared = dot(mean, mean), gain = 1.0f + STIFFNESS * (1.0f - squared);
    after[at(y, x, extent)] = squared > FAINT ? Vector{gain * mean.x, gain * mean.y} : self;
}

// A phase as three channels a third of a cycle apart, whose distance depends on differences only.
INLINE void store_guide(u8* guide, int phase) {
    UNROLL for (int c = 0; c < 3; ++c) guide[c] = (u8)(int)(128.0f + 127.0f * cosine(phase + c * 21845));
}

// One thread per target pixel.
extern "C" __global__ void guide_target(
    const u32* __restrict__ phases,  // [extent.rows, extent.cols]
    Extent extent,
    u8* __restrict__ guide)          // [extent.rows, extent.cols, 3], written
{
    THREAD_PER_PIXEL(y, x, extent);
    store_guide(guide + 3 * at(y, x, extent), phases[at(y, x, extent)] & 0xffff);
}

// One thread per exemplar pixel.
extern "C" __global__ void guide_source(
    const u16* __restrict__ offsets,  // [cells.rows, cells.cols]
    Extent cells, Carrier carrier, Extent extent,
    u8* __restrict__ guide)           // [extent.rows, extent.cols, 3], written
{
    THREAD_PER_PIXEL(y, x, extent);
    store_guide(guide + 3 * at(y, x, extent), exemplar_phase(offsets, cells, carrier, (float)y + 0.5f, (float)x + 0.5f));
}
