// Cuts the seams of a finished target again, on a grid far finer than the layout's. In each window
// the largest pieces in turn take what they show better (expansion moves, Boykov et al. 2001).
#include "engine/joints.h"
#include "engine/layout.h"
#include "engine/min_cut.h"

#define SIDE 50        // patches along a window. Neighbours share their outermost ones, which stay
#define PROBES 8       // along a window, to find its largest pieces
#define MOST_PIECES 3  // that expand in one window
#define LEAST_SEEN 6   // probes on such a piece
#define STEP_COST 48   // of each step of a seam, beside the difference of its sides
#define LARGE 0.27f    // of the source, from which a piece pays more for each patch that it takes
#define DEARER 0.035f  // and the further share at which it pays double
#define RIM_PARTS 24   // of a tile's side; its own pixels do not grow back into the outermost one
#define SAMPLED 4      // one patch in so many each way is counted
#define BIAS 0x4000    // added to a piece's coordinates, which may lie before the source

// One window along one axis of the grid, whose patches are its cells. The last window round a loop
// ends where the first begins.
INLINE Span window_of(int index, int before, int patches, int pixels, bool loops, int shift) {
    const int first = index * (SIDE - 1), side = loops ? lesser(SIDE, patches - first + 1) : SIDE;
    return Span{Axis{patches, pixels, loops, 1, 0, side}, first - before % patches, shift};
}

// How much two places differ: at most 240.
INLINE int unlike(Pixel a, Pixel b) {
    return lesser((int)(2.0f * square_root((float)squared_distance(a, b))), 240);
}

// A seam shows hardly at all where either side ends with a joint, and least if that is whole. The
// joints are the first side's before the seam and past it, then the second's likewise.
// At the `rims` of flat colours it rather ends just before one, or a fringe of the next would stay.
INLINE int trim_cost(bool rims, int apart, int kept, int lost, int hidden, int shown) {
    const int joint = rims ? greater(greater(lost - kept, hidden - shown), 0)
                           : greater(kept - lost / 4, shown - hidden / 4);
    return ((apart + STEP_COST) * (JOINT + JOINT / 16 - joint) >> 7) + 1;
}

// Where a piece is counted, by what it would show at the grid's first patch.
INLINE int slot_of(Grid grid, int y, int x, int slots) {
    if (grid.wrap & WRAP_DOWN) y = wrapped(y, grid.height);
    if (grid.wrap & WRAP_ACROSS) x = wrapped(x, grid.width);
    return random_below(random_bits(0, y, x), slots);
}

// One thread per patch: outside the hole it shows the source where it lies, from a `corner` on.
extern "C" __global__ void keep_surroundings(
    const u8* __restrict__ hole,  // [grid.height, grid.width]
    Grid grid,
    Point corner,
    Match* __restrict__ matches)  // [grid.rows, grid.cols], updated
{
    THREAD_PER_PIXEL(i, j, grid);
    if (hole[middle_of(grid, i, j)]) return;
    const int y = corner.y + patch_centre(grid, i), x = corner.x + patch_centre(grid, j);
    matches[cell(grid, i, j)] = Match{y << SUBPIXEL, x << SUBPIXEL, 0, 0};
}

// One thread per patch that is counted.
extern "C" __global__ void count_pieces(
    const Match* __restrict__ matches,  // [grid.rows, grid.cols]
    Grid grid,
    Extent counted,
    int slots,
    u32* __restrict__ areas)  // [slots]; start from zero
{
    THREAD_PER_PIXEL(v, u, counted);
    const int i = v * SAMPLED, j = u * SAMPLED;
    const Match match = matches[cell(grid, i, j)];
    const int y = (match.y >> SUBPIXEL) - i * grid.stride,
              x = (match.x >> SUBPIXEL) - j * grid.stride;
    atomic_add(areas + slot_of(grid, y, x, slots), 1u);
}

// One block per window, in rows of `across`; the first begins `before` patches before the grid. A
// piece is named by the source position that it shows at the window's first patch. One count in
// the `areas` is a `unit` of the source. A patch pays `guide` for each squared step by which the
// guides that it shows miss those that are `wanted`, up to `most`.
extern "C" __global__ void trim_seams(
    const Pixel* features,  // [fine.rows, fine.cols]
    const u8* joints,       // [lines.rows, lines.cols]
    const u16* clearance,   // [source.height, source.width] optional
    const u8* hole,         // [grid.height, grid.width] optional
    const u32* areas,       // [slots]
    const Pixel* guides,    // [source.rows, source.cols] optional
    const Pixel* wanted,    // [grid.height, grid.width] optional
    Source source,
    Likeness fine,
    Likeness lines,
    int rims,
    Grid grid,
    int shift,  // the grid's stride is two to this power
    Point before,
    float unit,
    float guide,
    float most,
    int slots,
    int across,
    int windows,
    Match* matches)  // [grid.rows, grid.cols], updated
{
    BLOCK_PER_ITEM(window, windows);
    const Span tall = window_of(
                   window / across, before.y, grid.rows, grid.height, grid.wrap & WRAP_DOWN, shift),
               wide = window_of(
                   window % across, before.x, grid.cols, grid.width, grid.wrap & WRAP_ACROSS,
                   shift);
    const int rows = tall.axis.side, pitch = wide.axis.side, count = rows * pitch,
              reach = greater(grid.stride, 2),
              rim = hole && grid.wrap ? lesser(source.height, source.width) / RIM_PARTS : 0;
    const auto step_to = [&](int v, int u) ALWAYS_INLINE {
        return Point{
            tall.position(v) - tall.start * grid.stride - BIAS,
            wide.position(u) - wide.start * grid.stride - BIAS};
    };
    const auto piece_at = [&](int v, int u) ALWAYS_INLINE {
        const int i = tall.cell(v), j = wide.cell(u);
        if ((i | j) < 0) return 0u;
        const Match* match = matches + cell(grid, i, j);
        const Point step = step_to(v, u);
        return (u32)((match->y >> SUBPIXEL) - step.y) << 16 |
               (u32)((match->x >> SUBPIXEL) - step.x);
    };
    const auto place = [&](u32 piece, int v, int u) ALWAYS_INLINE {
        const Point step = step_to(v, u);
        return Point{(int)(piece >> 16) + step.y, (int)(piece & 0xffff) + step.x};
    };
    const auto apart_at = [&](u32 first, u32 second, int v, int u) ALWAYS_INLINE {
        const Point a = place(first, v, u), b = place(second, v, u);
        return unlike(features_at(features, fine, a.y, a.x), features_at(features, fine, b.y, b.x));
    };
    const auto joint_of = [&](u32 piece, int v, int u) ALWAYS_INLINE {
        const Point p = place(piece, v, u);
        return joint_at(joints, lines, p.y, p.x);
    };
    const auto miss = [&](u32 piece, int v, int u) ALWAYS_INLINE {
        const Point p = place(piece, v, u);
        const i64 shown = (i64)clamped(p.y, 0, source.height - 1) * source.cols +
                          clamped(p.x, 0, source.width - 1);
        return (int)lesser(
            guide * (float)squared_distance(
                        guides[shown], wanted[middle_of(grid, tall.cell(v), wide.cell(u))]),
            most);
    };
    __shared__ Graph g;
    __shared__ u32 probes[PROBES * PROBES];
    FOR_LANES(n, PROBES * PROBES)
        probes[n] = piece_at(
            n / PROBES * (rows - 1) / (PROBES - 1), n % PROBES * (pitch - 1) / (PROBES - 1));
    block_barrier();
    u64 last = 0;
    NO_UNROLL
    for (int turn = 0; turn < MOST_PIECES; ++turn) {
        u64 next = ~0ull;
        FOR_LANES(n, PROBES * PROBES) {
            int alike = 0, others = 0;
            for (int k = 0; k < PROBES * PROBES; ++k) {
                alike += probes[k] == probes[n];
                others += (probes[k] != probes[n]) & (probes[k] != 0);
            }
            const u64 rank = (u64)others << 32 | probes[n];
            if (probes[n] && others && alike >= LEAST_SEEN && rank > last)
                next = lesser(next, rank);
        }
        last = block_min(next);
        if (last == ~0ull) return;
        const u32 fresh = (u32)last;
        const Point first = place(fresh, -tall.start, -wide.start);
        const float share = (float)areas[slot_of(grid, first.y, first.x, slots)] * unit,
                    over = clamped((share - LARGE) / DEARER, 0.0f, 10.0f);
        const int price = 1 + (int)(over * over);

        // Of each patch: how it differs from the piece, with these bits; its joint and the piece's.
        enum { OPEN = 0x100, AS_LEFT = 0x200, AS_ABOVE = 0x400 };
        i16 *state = g.spare[0], *both = g.spare[1];
        clear_graph(g, pitch, count, state);
        for (int v = 0; v < rows; ++v)
            FOR_LANES(u, pitch) {
                const u32 old = piece_at(v, u);
                if (!old || old == fresh) continue;
                const Point p = place(fresh, v, u);
                const int n = (v + 1) * pitch + u, offered = joint_of(fresh, v, u);
                const bool open = v && u && v + 1 < rows && u + 1 < pitch &&
                                  !(offered & LANDMARK) &&
                                  fits(clearance, source, p.y, p.x, reach) &&
                                  fits(nullptr, source, p.y, p.x, rim) &&
                                  (!hole || hole[middle_of(grid, tall.cell(v), wide.cell(u))]);
                state[n] = apart_at(old, fresh, v, u) | (open ? OPEN : 0) |
                           (u && piece_at(v, u - 1) == old ? AS_LEFT : 0) |
                           (v && piece_at(v - 1, u) == old ? AS_ABOVE : 0);
                g.excess[n] = open ? price : 0;
                if (wanted && open) g.excess[n] += miss(fresh, v, u) - miss(old, v, u);
                both[n] = (joint_of(old, v, u) & JOINT) | (offered & JOINT) << 8;
            }
        block_barrier();
        for_pairs(g, rows, pitch, [&](Pair pair) ALWAYS_INLINE {
            const int n = pair.n, m = pair.m, v = pair.v, u = pair.u, w = pair.w, t = pair.t;
            if (!((state[n] | state[m]) & OPEN)) return;
            int forward, back, seam = 0;  // with m taken, with n taken, and with neither
            if (state[m] & (pair.side ? AS_ABOVE : AS_LEFT)) {
                const int apart = (state[n] & 0xff) + (state[m] & 0xff);
                forward = trim_cost(
                    rims, apart, both[n] & JOINT, both[m] & JOINT, both[n] >> 8, both[m] >> 8);
                back = trim_cost(
                    rims, apart, both[n] >> 8, both[m] >> 8, both[n] & JOINT, both[m] & JOINT);
            } else {
                const u32 a = piece_at(v, u), b = piece_at(w, t);
                if (!a || !b) return;
                const auto cost = [&](u32 first, u32 second) ALWAYS_INLINE {
                    if (first == second) return 0;
                    return trim_cost(
                        rims, apart_at(first, second, v, u) + apart_at(first, second, w, t),
                        joint_of(first, v, u) & JOINT, joint_of(first, w, t) & JOINT,
                        joint_of(second, v, u) & JOINT, joint_of(second, w, t) & JOINT);
                };
                forward = cost(a, fresh), back = cost(fresh, b);
                seam = lesser(cost(a, b), forward + back);
            }
            if (!(state[m] & OPEN)) {
                g.excess[n] += back - seam;
            } else if (!(state[n] & OPEN)) {
                g.height[m] = seam - forward;
            } else {
                link_pair(g, pair, forward, back, seam);
            }
        });
        cut_graph(g, pitch, count);
        for (int v = 0; v < rows; ++v)
            FOR_LANES(u, pitch) {
                if (g.height[(v + 1) * pitch + u] == UNREACHED) continue;
                const Point p = place(fresh, v, u);
                matches[cell(grid, tall.cell(v), wide.cell(u))] =
                    Match{p.y << SUBPIXEL, p.x << SUBPIXEL, 0, 0};
            }
        block_barrier();
    }
}
