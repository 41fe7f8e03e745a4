// Lays an exemplar's wave over the whole target: a complex value per pixel, whose phase advances as
// the frames ask. Where no phase can, the value passes through zero and a stripe forks
// (Knoeppel et al. 2015). Solved from coarse to fine, on every second node of the level below.
#include "engine/twins.h"
#include "engine/patches.h"
#include "engine/phases.h"
#include "imaging/stencil.h"
#include "imaging/vectors.h"

#define STIFFNESS 0.25f  // the pull towards unit length; a fork's core is about 1 / sqrt of it wide
#define FAINT 1e-12f     // squared lengths under this have lost their phase

// The phase that is gained from a node to the next one right, and down.
struct Link {
    u32 right, down;
};
// The same as complex factors. They are zero where there is no next node.
struct Rotations {
    float right_x, right_y, down_x, down_y;
};

// The sign is flipped in its bit, so that no compiler sees a complex product to fuse.
INLINE Vector times(Vector v, float x, float y) {
    return Vector{v.x * x + v.y * bits_float(float_bits(y) ^ 0x80000000u), v.x * y + v.y * x};
}

// One thread per pixel: the links of the finest level, by the trapezoid rule.
extern "C" __global__ void link_pixels(
    const Frame* __restrict__ frames,  // [extent.rows, extent.cols]
    Extent extent,
    Carrier carrier,
    Link* __restrict__ links)  // [extent.rows, extent.cols], written
{
    THREAD_PER_PIXEL(y, x, extent);
    const Frame here = frames[at(y, x, extent)];
    const Frame right = frame_at(frames, extent, WRAP_DOWN | WRAP_ACROSS, y, x + 1),
                below = frame_at(frames, extent, WRAP_DOWN | WRAP_ACROSS, y + 1, x);
    links[at(y, x, extent)] = Link{
        (u32)to_phase(0.5f * (carrier.y * (here.yx + right.yx) + carrier.x * (here.xx + right.xx))),
        (u32)to_phase(
            0.5f * (carrier.y * (here.yy + below.yy) + carrier.x * (here.xy + below.xy)))};
}

INLINE Frame half_turned(Frame f) { return Frame{-f.yy, -f.yx, -f.xy, -f.xx}; }

// Of a frame and its half turn, the one that is nearer to upright.
INLINE Frame upright(Frame f) {
    const float level = f.yy + f.xx;
    return (level == 0.0f ? f.yx - f.xy : level) < 0.0f ? half_turned(f) : f;
}

// One thread per pixel: links of half a cycle wherever the upright frames flip. The wave that
// follows them is negative where a frame must be turned to agree with the rest.
extern "C" __global__ void link_senses(
    const Frame* __restrict__ frames,  // [extent.rows, extent.cols]
    Extent extent,
    Link* __restrict__ links)  // [extent.rows, extent.cols], written
{
    THREAD_PER_PIXEL(y, x, extent);
    const Frame here = upright(frames[at(y, x, extent)]);
    const auto link = [&](int v, int u) ALWAYS_INLINE {
        const Frame next = upright(frame_at(frames, extent, WRAP_DOWN | WRAP_ACROSS, v, u));
        return agreement(here, next) < 0.0f ? 0x8000u : 0u;
    };
    links[at(y, x, extent)] = Link{link(y, x + 1), link(y + 1, x)};
}

// One thread per pixel: turn its frame as that wave says.
extern "C" __global__ void take_senses(
    const Vector* __restrict__ values,  // [extent.rows, extent.cols]
    Extent extent,
    Frame* __restrict__ frames)  // [extent.rows, extent.cols], updated
{
    THREAD_PER_PIXEL(y, x, extent);
    const Frame f = upright(frames[at(y, x, extent)]);
    frames[at(y, x, extent)] = values[at(y, x, extent)].x < 0.0f ? half_turned(f) : f;
}

// One thread per coarse node: sum the links on the way to the next one.
extern "C" __global__ void link_coarser(
    const Link* __restrict__ finer,  // [given.rows, given.cols]
    Extent given,
    Extent extent,
    Link* __restrict__ links)  // [extent.rows, extent.cols], written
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
    Extent given,
    Extent extent,
    int wrap,
    Rotations* __restrict__ rotations,  // [extent.rows, extent.cols], written
    Vector* __restrict__ values)        // [extent.rows, extent.cols], written
{
    THREAD_PER_PIXEL(y, x, extent);
    const int phase = ((x & 1 ? links[at(y & ~1, x - 1, extent)].right : 0) +
                       (y & 1 ? links[at(y - 1, x, extent)].down : 0)) &
                      0xffff;
    values[at(y, x, extent)] =
        times(direction_of(coarser[at(y / 2, x / 2, given)]), cosine(phase), sine(phase));
    const Link link = links[at(y, x, extent)];
    const float right = (wrap & WRAP_ACROSS) || x + 1 < extent.cols,
                down = (wrap & WRAP_DOWN) || y + 1 < extent.rows;
    rotations[at(y, x, extent)] = Rotations{
        right * cosine(link.right), right * sine(link.right), down * cosine(link.down),
        down * sine(link.down)};
}

// A row of nodes, and those above and below it. It wraps always: an open border has no rotation.
struct Nodes {
    i64 above, row, below;
    float open;  // how many of the two are missing

    METHOD Nodes(Extent extent, int wrap, int y) {
        above = at((y ? y : extent.rows) - 1, 0, extent), row = at(y, 0, extent);
        below = at(y + 1 < extent.rows ? y + 1 : 0, 0, extent);
        open = wrap & WRAP_DOWN ? 0 : !y + (y + 1 == extent.rows);
    }

    // The mean of a node and what its neighbours predict, pulled to unit length.
    METHOD void relax(
        const Vector* before,
        const Rotations* rotations,
        int wrap,
        int left,
        int x,
        int right,
        Vector* after) const {
        const Rotations &own = rotations[row + x], &beside = rotations[row + left],
                        &over = rotations[above + x];
        const Vector a = times(before[row + right], own.right_x, -own.right_y),
                     b = times(before[below + x], own.down_x, -own.down_y),
                     c = times(before[row + left], beside.right_x, beside.right_y),
                     d = times(before[above + x], over.down_x, over.down_y);
        const float self_x = before[row + x].x, self_y = before[row + x].y;
        const float weight = 1.0f + open + (wrap & WRAP_ACROSS ? 0 : (left >= x) + (right <= x));
        const Vector mean = {
            0.2f * (weight * self_x + a.x + b.x + c.x + d.x),
            0.2f * (weight * self_y + a.y + b.y + c.y + d.y)};
        const float squared = dot(mean, mean), gain = 1.0f + STIFFNESS * (1.0f - squared);
        after[row + x].x = squared > FAINT ? gain * mean.x : self_x;
        after[row + x].y = squared > FAINT ? gain * mean.y : self_y;
    }
};

// One block per row: one sweep.
extern "C" __global__ void relax_wave(
    const Vector* __restrict__ before,        // [extent.rows, extent.cols]
    const Rotations* __restrict__ rotations,  // [extent.rows, extent.cols]
    Extent extent,
    int rows,
    int wrap,
    Vector* __restrict__ after)  // [rows, extent.cols], written
{
    BLOCK_PER_ITEM(y, rows);
    const Nodes nodes(extent, wrap, y);
    along_row(extent.cols, WRAP_ACROSS, [&](int left, int x, int right) ALWAYS_INLINE {
        nodes.relax(before, rotations, wrap, left, x, right, after);
    });
}

// One block: an even number of sweeps of a small level, each of which is less work than a launch.
extern "C" __global__ void relax_small_wave(
    const Rotations* __restrict__ rotations,  // [extent.rows, extent.cols]
    Extent extent,
    int wrap,
    int sweeps,
    int blocks,
    Vector* values,  // [extent.rows, extent.cols], updated
    Vector* spare)   // [extent.rows, extent.cols], scratch
{
    BLOCK_PER_ITEM(block, blocks);
    const int cols = extent.cols;
    for (int sweep = 0; sweep < sweeps; ++sweep) {
        FOR_LANES(n, extent.rows * cols) {
            const int x = n % cols;
            Nodes(extent, wrap, n / cols)
                .relax(
                    sweep & 1 ? spare : values, rotations, wrap, (x ? x : cols) - 1, x,
                    x + 1 < cols ? x + 1 : 0, sweep & 1 ? values : spare);
        }
        block_barrier();
    }
}

// A phase as three channels a third of a cycle apart, whose distance depends on differences only.
INLINE void store_guide(u8* guide, int phase) {
    UNROLL
    for (int c = 0; c < 3; ++c) guide[c] = (u8)(int)(128.0f + 127.0f * cosine(phase + c * 21845));
}

// One thread per target pixel.
extern "C" __global__ void guide_target(
    const u32* __restrict__ phases,  // [extent.rows, extent.cols]
    Extent extent,
    u8* __restrict__ guide)  // [extent.rows, extent.cols, 3], written
{
    THREAD_PER_PIXEL(y, x, extent);
    store_guide(guide + 3 * at(y, x, extent), phases[at(y, x, extent)] & 0xffff);
}

// One thread per exemplar pixel.
extern "C" __global__ void guide_source(
    const u16* __restrict__ offsets,  // [cells.rows, cells.cols]
    Extent cells,
    Carrier carrier,
    Extent extent,
    u8* __restrict__ guide)  // [extent.rows, extent.cols, 3], written
{
    THREAD_PER_PIXEL(y, x, extent);
    store_guide(
        guide + 3 * at(y, x, extent),
        exemplar_phase(offsets, cells, carrier, (float)y + 0.5f, (float)x + 0.5f));
}

// One thread per pixel, as a patch of one: it shows the place nearest to the source's middle at
// which two waves have the phases that were laid. The waves span a cell that repeats exactly.
extern "C" __global__ void place_by_phases(
    const u32* __restrict__ first_laid,   // [extent.rows, extent.cols]
    const u32* __restrict__ second_laid,  // [extent.rows, extent.cols]
    const Frame* __restrict__ frames,     // [extent.rows, extent.cols]
    const u16* __restrict__ offsets,      // [cells.rows, cells.cols]: of the first wave
    Extent cells,
    Carrier first,
    Carrier second,
    Extent source,
    Extent extent,
    Match* __restrict__ matches)  // [extent.rows, extent.cols], written
{
    THREAD_PER_PIXEL(y, x, extent);
    const float tall = 0.5f * (float)source.rows, wide = 0.5f * (float)source.cols;
    const int middle = exemplar_phase(offsets, cells, first, tall, wide);
    const float a = (float)signed_phase(first_laid[at(y, x, extent)] - middle) / 65536.0f,
                b = (float)signed_phase(second_laid[at(y, x, extent)]) / 65536.0f,
                unit = 1.0f / (first.y * second.x - first.x * second.y);
    const Twin found = innermost(source, [&](float along, float beside) ALWAYS_INLINE {
        const float s = a + along, t = b + beside;
        return Twin{(s * second.x - t * first.x) * unit, (t * first.y - s * second.y) * unit};
    });
    const Frame f = frames[at(y, x, extent)];  // a patch is placed by its corner
    const auto placed = [](float place, int size) ALWAYS_INLINE {
        return clamped(floor_to_int(place * (1 << SUBPIXEL)), 0, (size << SUBPIXEL) - 1);
    };
    matches[at(y, x, extent)] = Match{
        placed(tall + found.down - 0.5f * (f.yy + f.yx), source.rows),
        placed(wide + found.across - 0.5f * (f.xy + f.xx), source.cols), 0, 0};
}
