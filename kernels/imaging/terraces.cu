// Flattens a plane into terraces whose steps lie where they cost least: the u with the least sum of
// (u - plane)^2 / 2 and price * |gradient u| (Rudin, Osher and Fatemi 1992). It is the plane plus
// the divergence of a flow, which is found by accelerated projected gradients (Beck and Teboulle
// 2009).
#include "imaging/quad.h"

// A cell's flow is down and across, then the same again, ahead of itself by its momentum.
INLINE float level(const float* plane, const float* flows, Extent extent, int y, int x, int part) {
    const auto flow = [&](int v, int u, int across)
                          ALWAYS_INLINE { return flows[4 * at(v, u, extent) + part + across]; };
    if (!flows) return plane[at(y, x, extent)];
    // Nothing flows over a border that does not wrap, so the last row's and column's are zero.
    return plane[at(y, x, extent)] + (flow(y, x, 0) - flow(y ? y - 1 : extent.rows - 1, x, 0)) +
           (flow(y, x, 1) - flow(y, x ? x - 1 : extent.cols - 1, 1));
}

// One thread per cell: the next flow. Without `flows`, the first.
extern "C" __global__ void advance_flows(
    const float* __restrict__ plane,   // [extent.rows, extent.cols, 1]
    const float* __restrict__ prices,  // [extent.rows, extent.cols, 1]
    const float* __restrict__ flows,   // [extent.rows, extent.cols, 4] optional
    Extent extent,
    int wrap,
    float momentum,
    float* __restrict__ advanced)  // [extent.rows, extent.cols, 4], written
{
    THREAD_PER_PIXEL(y, x, extent);
    const int v = bounded_row(y + 1, extent.rows, wrap), u = bounded_col(x + 1, extent.cols, wrap);
    const Quad old = flows ? load_quad(flows, at(y, x, extent)) : quad(0.0f);
    const float own = level(plane, flows, extent, y, x, 2),
                down = old[2] + 0.125f * (level(plane, flows, extent, v, x, 2) - own),
                across = old[3] + 0.125f * (level(plane, flows, extent, y, u, 2) - own),
                most = 0.5f * prices[at(y, x, extent)] +
                       0.25f * (prices[at(v, x, extent)] + prices[at(y, u, extent)]),
                share = most / greater(square_root(down * down + across * across), most + 1e-20f);
    const float a = down * share, b = across * share;
    store_quad(
        advanced, at(y, x, extent),
        quad(a, b, a + momentum * (a - old[0]), b + momentum * (b - old[1])));
}

// One thread per cell: the plane that a flow leaves.
extern "C" __global__ void settle_flows(
    const float* __restrict__ plane,  // [extent.rows, extent.cols, 1]
    const float* __restrict__ flows,  // [extent.rows, extent.cols, 4]
    Extent extent,
    float* __restrict__ terraces)  // [extent.rows, extent.cols, 1], written
{
    THREAD_PER_PIXEL(y, x, extent);
    terraces[at(y, x, extent)] = level(plane, flows, extent, y, x, 0);
}
