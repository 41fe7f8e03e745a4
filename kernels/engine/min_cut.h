// The minimum cut of a small grid, by one block: push-relabel (Goldberg and Tarjan 1988) with all
// nodes in step, so that the CPU's loops vectorise and no result depends on the schedule.
#pragma once
#include "prelude/prelude.h"

#define MOST_NODES 2800   // with a row of padding above and below
#define PINNED 8000       // an excess that no four edges can carry
#define UNREACHED 0x3fff  // has every bit of any height
#define PUSHES 24         // between exact relabellings
#define MOST_ROUNDS 48

// An edge has a capacity of at most a thousand. Positive excess ties a node to the source by that
// much, and negative to the sink. Only the `count` nodes from `pitch` on have either.
struct Graph {
    i16 capacity[4][MOST_NODES];  // to the right, down, left and up
    i16 excess[MOST_NODES], height[MOST_NODES], spare[2][MOST_NODES];
};

#define FOR_NODES(n) for (int n = pitch + lane(); n < pitch + count; n += LANES)

// Leaves no edge and no excess, and zeros in the caller's `marks`. Every thread must call.
template <class Mark>
INLINE void clear_graph(Graph& g, int pitch, int count, Mark* marks) {
    FOR_LANES(n, count + 2 * pitch) {
        g.capacity[0][n] = g.capacity[1][n] = g.capacity[2][n] = g.capacity[3][n] = 0;
        g.excess[n] = marks[n] = 0;
    }
    block_barrier();
}

// Node n, at (v, u), and node m at (w, t): on its right, or with a `side` of 1 below it.
struct Pair {
    int side, n, m, v, u, w, t;
};

// Calls work(pair) for all neighbours. Another thread may be at m, so what a pair takes from its
// excess is noted in its height, and taken afterwards. Every thread must call.
template <class Work>
INLINE void for_pairs(Graph& g, int rows, int pitch, Work work) {
    const int count = rows * pitch;
    NO_UNROLL
    for (int side = 0; side < 2; ++side) {
        FOR_LANES(n, count + 2 * pitch) g.height[n] = 0;
        block_barrier();
        for (int v = 0; v < rows - side; ++v)
            FOR_LANES(u, pitch - !side) {
                const int n = (v + 1) * pitch + u;
                work(Pair{side, n, n + (side ? pitch : 1), v, u, v + side, u + !side});
            }
        block_barrier();
        FOR_NODES(n) g.excess[n] -= g.height[n];
        block_barrier();
    }
}

// A pair costs `forward` if only m is on the sink's side, `back` if only n is, and `seam` if
// neither is.
INLINE void link_pair(Graph& g, Pair pair, int forward, int back, int seam) {
    const int own = clamped(seam / 2, seam - back, forward);
    g.capacity[pair.side][pair.n] = forward - own;
    g.capacity[pair.side + 2][pair.m] = back - (seam - own);
    g.excess[pair.n] -= own, g.height[pair.m] = seam - own;
}

// Each node's height becomes one more than its lowest open neighbour's. True if any changes.
INLINE bool relabel(Graph& g, int pitch, int count, const i16* from, i16* to) {
    i16 changed = 0;
    FOR_NODES(n) {
        // Masked, not selected: GCC 12 crashes on a selected minimum under AVX-512.
        const auto over = [&](int side, int step) ALWAYS_INLINE {
            return (i16)(from[n + step] | (-(i16)(g.capacity[side][n] == 0) & UNREACHED));
        };
        const i16 lowest =
            lesser(lesser(over(0, 1), over(1, pitch)), lesser(over(2, -1), over(3, -pitch)));
        const i16 height =
            g.excess[n] < 0 ? (i16)0 : (i16)(lesser(lowest, (i16)(UNREACHED - 1)) + 1);
        changed |= height ^ from[n], to[n] = height;
    }
    return changed;
}

template <int SIDE>
INLINE void push(Graph& g, int pitch, int count, const i16* height, i16* flow) {
    const int step = (SIDE & 1 ? pitch : 1) * (SIDE & 2 ? -1 : 1);
    FOR_NODES(n) {
        const i16 most = lesser(greater(g.excess[n], (i16)0), g.capacity[SIDE][n]);
        flow[n] = height[n] > height[n + step] ? most : (i16)0;
    }
    block_barrier();
    FOR_NODES(n) {
        const i16 out = flow[n], in = flow[n - step];
        g.excess[n] += in - out, g.capacity[SIDE][n] -= out, g.capacity[SIDE ^ 2][n] += in;
    }
    block_barrier();
}

// Afterwards a node is on the sink's side if its height is under UNREACHED. Every thread must call.
INLINE void cut_graph(Graph& g, int pitch, int count) {
    i16 *height = g.height, *other = g.spare[0], *flow = g.spare[1];
    FOR_LANES(n, count + 2 * pitch) height[n] = other[n] = UNREACHED, flow[n] = 0;
    block_barrier();
    for (int round = 0;; ++round) {
        FOR_NODES(n) height[n] = g.excess[n] < 0 ? 0 : UNREACHED;
        block_barrier();
        for (bool changed = true; changed;) {
            relabel(g, pitch, count, height, other);
            block_barrier();
            changed = block_sum((int)relabel(g, pitch, count, other, height));
        }
        i16 active = 0;
        FOR_NODES(n) active |= (g.excess[n] > 0) & (g.height[n] < UNREACHED);
        if (!block_sum((int)active) || round == MOST_ROUNDS) return;
        const auto push_all = [&](const i16* by) ALWAYS_INLINE {
            push<0>(g, pitch, count, by, flow), push<1>(g, pitch, count, by, flow);
            push<2>(g, pitch, count, by, flow), push<3>(g, pitch, count, by, flow);
        };
        NO_UNROLL
        for (int n = 0; n < PUSHES; n += 2) {
            push_all(height), relabel(g, pitch, count, height, other);
            block_barrier();
            push_all(other), relabel(g, pitch, count, other, height);
            block_barrier();
        }
    }
}
