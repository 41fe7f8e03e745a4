// Multigrid for (screening + anchors - Laplacian) u = sources. Nothing flows over a border that
// does not wrap. A coarse cell stands for up to 2x2 finer ones.
// variants: CHANNELS=1,4
#include "imaging/quad.h"

#if CHANNELS == 4
typedef Quad Value;
INLINE Value load(const float* values, i64 index) { return load_quad(values, index); }
INLINE void store(float* values, i64 index, Value v) { store_quad(values, index, v); }
#else
typedef float Value;
INLINE Value load(const float* values, i64 index) { return values[index]; }
INLINE void store(float* values, i64 index, Value v) { values[index] = v; }
#endif

// The index next to v, which is v itself at a border that does not wrap.
INLINE int before(int v, int size, bool loops) { return v ? v - 1 : loops ? size - 1 : 0; }
INLINE int after(int v, int size, bool loops) { return v + 1 < size ? v + 1 : loops ? 0 : v; }

INLINE Value
residual(const float* sources, const float* u, float hold, Extent extent, int wrap, int y, int x) {
    const bool down = wrap & WRAP_DOWN, across = wrap & WRAP_ACROSS;
    const Value own = load(u, at(y, x, extent));
    // Differences first: a sum of four large values would lose what little they differ by.
    const Value around = ((load(u, at(before(y, extent.rows, down), x, extent)) - own) +
                          (load(u, at(after(y, extent.rows, down), x, extent)) - own)) +
                         ((load(u, at(y, before(x, extent.cols, across), extent)) - own) +
                          (load(u, at(y, after(x, extent.cols, across), extent)) - own));
    return load(sources, at(y, x, extent)) + around - own * hold;
}

// One thread per cell: a step of Jacobi's method, `weight` times as long. Without `u`, from zero.
extern "C" __global__ void relax(
    const float* __restrict__ sources,  // [extent.rows, extent.cols, channels]
    const float* __restrict__ anchors,  // [extent.rows, extent.cols] optional
    const float* __restrict__ u,        // [extent.rows, extent.cols, channels] optional
    Extent extent,
    int channels,
    int wrap,
    float screening,
    float weight,
    float* __restrict__ relaxed)  // [extent.rows, extent.cols, channels], written
{
    THREAD_PER_PIXEL(y, x, extent);
    const i64 own = at(y, x, extent);
    const float hold = screening + (anchors ? anchors[own] : 0.0f);
    const float neighbours = (extent.rows > 1 ? 2.0f : 0.0f) + (extent.cols > 1 ? 2.0f : 0.0f);
    const float step = weight / (hold + neighbours);
    store(
        relaxed, own,
        u ? load(u, own) + residual(sources, u, hold, extent, wrap, y, x) * step
          : load(sources, own) * step);
}

// The finer cells that `refine` gives a coarse one to: its own two, then one on either side.
INLINE int sharer(int v, int n, int size, bool loops) {
    if (n < 2) return 2 * v + n;
    if (n == 2) return v || loops ? 2 * before(v, size, loops) + 1 : 0;
    return v + 1 < size || loops ? 2 * after(v, size, loops) : 2 * v + 1;
}

// One thread per coarse cell: its share of what `u` leaves unsolved, or without `u` of the sources.
// A step in tone is a source beside a sink, which would cancel in a plain sum of its own cells.
extern "C" __global__ void coarsen(
    const float* __restrict__ sources,  // [extent.rows, extent.cols, channels]
    const float* __restrict__ anchors,  // [extent.rows, extent.cols] optional
    const float* __restrict__ u,        // [extent.rows, extent.cols, channels] optional
    Extent extent,
    int channels,
    int wrap,
    float screening,
    Extent coarse,
    float* __restrict__ coarse_sources,  // [coarse.rows, coarse.cols, channels], written
    float* __restrict__ coarse_anchors)  // [coarse.rows, coarse.cols] optional, written
{
    THREAD_PER_PIXEL(i, j, coarse);
    Value sum = {};
    float anchor = 0.0f;
    NO_UNROLL
    for (int m = 0; m < 4; ++m) {
        const int y = sharer(i, m, coarse.rows, wrap & WRAP_DOWN);
        UNROLL
        for (int n = 0; n < 4; ++n) {
            const int x = sharer(j, n, coarse.cols, wrap & WRAP_ACROSS);
            if (y >= extent.rows || x >= extent.cols) continue;
            const float held = anchors ? anchors[at(y, x, extent)] : 0.0f;
            const float share = (m < 2 ? 0.75f : 0.25f) * (n < 2 ? 0.75f : 0.25f);
            anchor += held * share;
            sum = sum + (u ? residual(sources, u, screening + held, extent, wrap, y, x)
                           : load(sources, at(y, x, extent))) *
                            share;
        }
    }
    store(coarse_sources, at(i, j, coarse), sum);
    if (coarse_anchors) coarse_anchors[at(i, j, coarse)] = anchor;
}

// One thread per cell: `u`, if given, plus the coarse level's answer, interpolated.
extern "C" __global__ void refine(
    const float* __restrict__ correction,  // [coarse.rows, coarse.cols, channels]
    const float* __restrict__ u,           // [extent.rows, extent.cols, channels] optional
    Extent coarse,
    Extent extent,
    int channels,
    int wrap,
    float* __restrict__ refined)  // [extent.rows, extent.cols, channels], written
{
    THREAD_PER_PIXEL(y, x, extent);
    const bool down = wrap & WRAP_DOWN, across = wrap & WRAP_ACROSS;
    const int i = y >> 1, j = x >> 1;
    const int v = y & 1 ? after(i, coarse.rows, down) : before(i, coarse.rows, down);
    const int w = x & 1 ? after(j, coarse.cols, across) : before(j, coarse.cols, across);
    const Value sum =
        load(correction, at(i, j, coarse)) * 0.5625f +
        (load(correction, at(v, j, coarse)) + load(correction, at(i, w, coarse))) * 0.1875f +
        load(correction, at(v, w, coarse)) * 0.0625f;
    store(refined, at(y, x, extent), u ? load(u, at(y, x, extent)) + sum : sum);
}
