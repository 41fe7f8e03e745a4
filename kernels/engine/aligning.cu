// Moves a placed piece by the few pixels that its features cannot tell apart, so that a straight
// line crosses its seams without a jog.
#include "engine/layout.h"

#define PROBES 2     // pixels of each cell that are compared
#define STAYING 236  // 256ths of its cost that a move must beat, so that grain alone moves nothing

// One block per piece of a wavefront. In steps that halve from `widest` pixels to one, it goes to
// the best of the nine places round it.
extern "C" __global__ void align_piece(
    const u32* cells,      // [layout.trials, layout.rows, layout.cols]
    const Pixel* planes,   // [source.planes, source.rows, source.cols]
    const u16* clearance,  // [source.height, source.width] optional
    Source source,
    Layout layout,
    const Axis* axes,    // [layout.trials, 2]
    const Entry* order,  // [slots]
    int widest,
    int slots,
    Point* offsets)  // [layout.trials, layout.pieces], updated: each less NOWHERE
{
    BLOCK_PER_ITEM(slot, slots);
    const Piece piece = piece_of(layout, axes, order[slot]);
    const Span down = piece.down, across = piece.across;
    const Point stored = offsets[piece.number(piece.i, piece.j)];
    if (!stored.y) return;
    Point offset = stored + Point{NOWHERE, NOWHERE};
    const auto moved = [&](int n, int step) ALWAYS_INLINE {  // the first stays
        return Point{(n / 3 + 1) % 3 - 1, (n + 1) % 3 - 1} * step;
    };
    const int side = 1 << layout.shift;
    NO_UNROLL
    for (int step = widest; step; step >>= 1) {
        u32 costs[9] = {};
        for (int v = 0; v < down.axis.side; ++v)
            FOR_LANES(u, across.axis.side) {
                const i64 index = piece.cell(v, u);
                if (index < 0 || !cells[index]) continue;
                const Point old = shown_by(cells[index]),
                            fresh = offset + in_source(down, across, v, u);
                if (!fits(clearance, source, old.y, old.x, side) ||
                    !fits(clearance, source, fresh.y, fresh.x, side))
                    continue;
                u32 bits = scramble(v << 8 | u);
                for (int k = 0; k < PROBES; ++k, bits >>= 16) {
                    const Point within = {
                        (int)(bits & side - 1) - side / 2, (int)(bits >> 8 & side - 1) - side / 2};
                    const Point a = old + within;
                    const Pixel theirs = planes[(i64)a.y * source.cols + a.x];
                    UNROLL
                    for (int n = 0; n < 9; ++n) {
                        const Point b = fresh + within + moved(n, step);
                        costs[n] += squared_distance(theirs, planes[(i64)b.y * source.cols + b.x]);
                    }
                }
            }
        u64 best = ~0ull;
        UNROLL
        for (int n = 0; n < 9; ++n) {
            const u64 own = (u64)block_sum(costs[n]) * (n ? 256 : STAYING) << 4 | n;
            const auto inside = [&](int v, int u) ALWAYS_INLINE {
                const Point p = offset + moved(n, step) + in_source(down, across, v, u);
                return fits(nullptr, source, p.y, p.x, layout.reach);
            };
            if (!n || (inside(down.low, across.low) && inside(down.high, across.high)))
                best = lesser(best, own);
        }
        offset = offset + moved((int)(best & 15), step);
    }
    block_barrier();
    if (lane() == 0) offsets[piece.number(piece.i, piece.j)] = offset - Point{NOWHERE, NOWHERE};
}
