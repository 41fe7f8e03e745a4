// Lays a lattice's second wave as a mason would: along each course by itself. Round a bend the
// outer course needs more cells than the inner. The wave's forks then fall on the joint between the
// two, and every cell stays whole.
#include "engine/patches.h"
#include "engine/phases.h"

#define STEPS 5  // each way along a course, over which its cells are evened out

// A place in the target, or the cycles that a wave gains for a pixel down and for one across.
struct Pair {
    float y, x;
};

// A laid wave. Between pixels and past the border it goes on as the frames ask.
struct LaidWave {
    const u32* phases;
    const Frame* frames;
    Extent extent;
    int wrap;
    Carrier carrier;

    METHOD Point pixel(Pair place) const {
        const Point p = {floor_to_int(place.y + 0.5f), floor_to_int(place.x + 0.5f)};
        return Point{
            wrap & WRAP_DOWN ? p.y : clamped(p.y, 0, extent.rows - 1),
            wrap & WRAP_ACROSS ? p.x : clamped(p.x, 0, extent.cols - 1)};
    }
    METHOD i64 index(Point p) const {
        return at(bounded_row(p.y, extent.rows, wrap), bounded_col(p.x, extent.cols, wrap), extent);
    }
    METHOD Pair rate(Pair place) const {
        const Frame f = frames[index(pixel(place))];
        return Pair{carrier.y * f.yy + carrier.x * f.xy, carrier.y * f.yx + carrier.x * f.xx};
    }
    METHOD int gained(Pair from, Pair to) const {
        const Pair k = rate(Pair{0.5f * (from.y + to.y), 0.5f * (from.x + to.x)});
        return to_phase(k.y * (to.y - from.y) + k.x * (to.x - from.x));
    }
    METHOD int phase(Pair place) const {
        const Point p = pixel(place);
        return (int)(phases[index(p)] & 0xffff) + gained(Pair{(float)p.y, (float)p.x}, place);
    }
    // The step that gains one cycle most directly.
    METHOD Pair period(Pair place) const {
        const Pair k = rate(place);
        const float share = 1.0f / (k.y * k.y + k.x * k.x);
        return Pair{k.y * share, k.x * share};
    }
    // About the nearest place with a phase of 0.
    METHOD Pair middle(Pair place) const {
        const Pair step = period(place);
        const float cycles = (float)signed_phase(phase(place)) * (1.0f / 65536.0f);
        return Pair{place.y - cycles * step.y, place.x - cycles * step.x};
    }
};

// One thread per `spacing`-th pixel each way. The wave is read on the middle line of the pixel's
// course, where the first wave has phase 0, and at steps of `stride` courses along that line.
extern "C" __global__ void lay_along_courses(
    const u32* __restrict__ courses,   // [extent.rows, extent.cols]
    const u32* __restrict__ crossing,  // [extent.rows, extent.cols]
    const Frame* __restrict__ frames,  // [extent.rows, extent.cols]
    Extent extent,
    int wrap,
    Carrier first,
    Carrier second,
    float stride,
    int spacing,
    Extent sparse,
    u32* __restrict__ samples)  // [sparse.rows, sparse.cols], written
{
    THREAD_PER_PIXEL(i, j, sparse);
    const LaidWave course = {courses, frames, extent, wrap, first},
                   cross = {crossing, frames, extent, wrap, second};
    const Pair own = {(float)(i * spacing), (float)(j * spacing)};
    const Pair middle = course.middle(course.middle(own));
    const int base = cross.phase(middle);
    int sum = 0;
    NO_UNROLL
    for (int sense = -1; sense < 2; sense += 2) {
        Pair here = middle;
        int last = base, lead = 0;
        const float length = (float)sense * stride;
        NO_UNROLL
        for (int weight = STEPS; weight > 0; --weight) {
            const Pair across = course.period(here);
            const Pair next =
                course.middle(Pair{here.y - length * across.x, here.x + length * across.y});
            const int phase = cross.phase(next);
            lead += signed_phase(phase - last - cross.gained(here, next));
            sum += weight * lead, last = phase, here = next;
        }
    }
    samples[at(i, j, sparse)] =
        base + sum / ((STEPS + 1) * (STEPS + 1)) + cross.gained(middle, own);
}

// One thread per pixel: go on from the nearest sample.
extern "C" __global__ void fill_in_phases(
    const u32* __restrict__ samples,   // [sparse.rows, sparse.cols]
    const Frame* __restrict__ frames,  // [extent.rows, extent.cols]
    Extent extent,
    Carrier second,
    int spacing,
    Extent sparse,
    u32* __restrict__ phases)  // [extent.rows, extent.cols], written
{
    THREAD_PER_PIXEL(y, x, extent);
    const int i = lesser((y + spacing / 2) / spacing, sparse.rows - 1),
              j = lesser((x + spacing / 2) / spacing, sparse.cols - 1);
    const LaidWave wave = {nullptr, frames, extent, 0, second};
    const int gained =
        wave.gained(Pair{(float)(i * spacing), (float)(j * spacing)}, Pair{(float)y, (float)x});
    phases[at(y, x, extent)] = (samples[at(i, j, sparse)] + gained) & 0xffff;
}
