// Cuts a placed piece into the layout where its seams show least (Kwatra et al. 2003), and turns
// the finished layout into matches.
#include "engine/min_cut.h"
#include "engine/seam_cost.h"

#define MODESTY 0.1f  // the cost of a cell in a hole, for each step by which it stands out
#define ASTRAY 0.5f   // and for each by which it misses its guide
#define TORN 3        // cells on either side of a loop's seam; one would be bridged by a sliver
#define ATTEMPTS 32   // to find room for a patch that no piece covers

// One thread per cell: it shows the source where it lies, and outside the hole it is locked. In the
// hole it is open if that place is not `seen`, or lies on the seam of a loop.
extern "C" __global__ void lock_cells(
    const u8* hole,    // [target.rows, target.cols]
    const u8* seen,    // [source.height, source.width] optional
    const Axis* axes,  // [layout.trials, 2]
    Extent target,
    Point corner,
    Source source,
    Layout layout,
    u32* cells)  // [layout.trials, layout.rows, layout.cols], written
{
    THREAD_PER_PIXEL(i, j, layout);
    const Extent extent = {layout.rows, layout.cols};
    const int y = lesser(i << layout.shift, target.rows - 1),
              x = lesser(j << layout.shift, target.cols - 1);
    const int v = lesser(corner.y + y, source.height - 1),
              u = lesser(corner.x + x, source.width - 1);
    const bool torn = (axes[0].loops && (i < TORN || i >= layout.rows - TORN)) ||
                      (axes[1].loops && (j < TORN || j >= layout.cols - TORN));
    const bool open = torn || (seen && !seen[(i64)v * source.width + u]);
    const u32 cell = !hole[at(y, x, target)] ? LOCKED | cell_from(v, u)
                     : open                  ? 0
                                             : cell_from(v, u);
    for (int trial = 0; trial < layout.trials; ++trial)
        cells[trial * area(extent) + at(i, j, extent)] = cell;
}

// One block per piece of a wavefront. The graph's source is what lies there already, and its sink
// the piece. An old seam ties both its cells to the piece, by as much as covering it would save,
// and so does a bounty. The piece's core then calls for no other.
extern "C" __global__ void cut_piece(
    const Point* offsets,   // [layout.trials, layout.pieces]
    const Pixel* features,  // [fine.rows, fine.cols]
    const u16* clearance,   // [source.height, source.width] optional
    const Pixel* offered,   // [source.rows, source.cols] optional: their first plane
    const Pixel* wanted,    // [target.rows, target.cols] optional
    Source source,
    Extent target,
    Layout layout,
    const Axis* axes,    // [layout.trials, 2]
    const Entry* order,  // [slots]
    Likeness fine,
    int slots,
    u16* bounties,  // [layout.trials, layout.rows, layout.cols] optional, updated
    u32* cells)     // [layout.trials, layout.rows, layout.cols], updated
{
    BLOCK_PER_ITEM(slot, slots);
    const Piece piece = piece_of(layout, axes, order[slot]);
    const Point stored = offsets[piece.number(piece.i, piece.j)];
    if (!stored.y) return;
    const Axis down = piece.down.axis, across = piece.across.axis;
    const auto fresh = [&](int v, int u) ALWAYS_INLINE {
        return stored + Point{NOWHERE, NOWHERE} + in_source(piece.down, piece.across, v, u);
    };
    const auto old = [&](int v, int u) ALWAYS_INLINE { return cells[piece.cell(v, u)]; };
    const int pitch = across.side, count = down.side * pitch;
    __shared__ Graph g;
    i16 *apart = g.spare[0], *shows = g.spare[1];
    enum { OLD = 1, NEW = 2 };
    clear_graph(g, pitch, count, shows);
    for (int v = 0; v < down.side; ++v)
        FOR_LANES(u, pitch) {
            if (piece.cell(v, u) < 0) continue;
            const int n = (v + 1) * pitch + u;
            const u32 cell = old(v, u);
            const Point p = fresh(v, u);
            const bool room = fits(clearance, source, p.y, p.x, layout.reach);
            const bool rim = piece.down.on_rim(v) || piece.across.on_rim(u);
            shows[n] = (cell ? OLD : 0) | (room ? NEW : 0);
            if (cell) apart[n] = difference(features, fine, layout, shown_by(cell), p);
            if (cell && room && layout.in_hole) {
                const auto bold = [&](Point at) ALWAYS_INLINE {
                    return square_root(
                        (float)squared_distance(features_at(features, fine, at.y, at.x), PLAIN));
                };
                const auto astray = [&](Point from) ALWAYS_INLINE {
                    if (!wanted) return 0.0f;
                    const Point to = in_source(piece.down, piece.across, v, u);
                    return square_root((float)squared_distance(
                        offered[(i64)from.y * source.cols + from.x],
                        wanted[at(
                            lesser(to.y, target.rows - 1), lesser(to.x, target.cols - 1),
                            target)]));
                };
                const Point was = shown_by(cell);
                g.excess[n] = (i16)(int)(MODESTY * (bold(p) - bold(was)) +
                                         ASTRAY * (astray(p) - astray(was)));
            }
            if (bounties) g.excess[n] = -gain_of(bounties[piece.cell(v, u)]);
            if (cell && (rim || !room || cell & LOCKED)) g.excess[n] = PINNED;
            if (!cell && room) g.excess[n] = -PINNED;
        }
    block_barrier();
    for_pairs(g, down.side, pitch, [&](Pair pair) ALWAYS_INLINE {
        const int n = pair.n, m = pair.m, v = pair.v, u = pair.u, w = pair.w, t = pair.t;
        if (!shows[n] || !shows[m] || !((shows[n] | shows[m]) & OLD)) return;
        const Point p = fresh(v, u), q = fresh(w, t);
        const int dy = q.y - p.y, dx = q.x - p.x;
        const Point a = shown_by(old(v, u)), b = shown_by(old(w, t));
        const bool both = shows[n] & shows[m] & OLD;
        int forward = 0, back = 0,
            seam = 0;  // with n old and m new, the reverse, and both old
        const bool locked = old(v, u) & LOCKED;
        if (locked && old(w, t) & LOCKED) return;
        const u32 rise = rise_of(features, fine, p, q);
        if (locked || old(w, t) & LOCKED) {  // what a hole hides cannot be compared
            const int cost = 2 * apart[locked ? n : m] + LENGTH_COST;
            if (both)
                seam = 2 * (locked ? difference(features, fine, layout, a, beside(b, -dy, -dx))
                                   : difference(features, fine, layout, beside(a, dy, dx), b)) +
                       LENGTH_COST;
            forward = locked ? cost : seam, back = locked ? seam : cost;
        } else if (both && b.y == a.y + dy && b.x == a.x + dx) {
            forward = back =
                shown(layout, apart[n] + apart[m], greater(rise, rise_of(features, fine, a, b)));
        } else {
            const Point after = beside(a, dy, dx), before = beside(b, -dy, -dx);
            if (shows[n] & OLD)
                forward = shown(
                    layout, apart[n] + difference(features, fine, layout, after, q),
                    greater(rise, rise_of(features, fine, a, after)));
            if (shows[m] & OLD)
                back = shown(
                    layout, apart[m] + difference(features, fine, layout, before, p),
                    greater(rise, rise_of(features, fine, before, b)));
            if (both)
                seam = lesser(seam_cost(features, fine, layout, a, b, dy, dx), forward + back);
        }
        link_pair(g, pair, forward, back, seam);
    });
    cut_graph(g, pitch, count);
    for (int v = 0; v < down.side; ++v)
        FOR_LANES(u, pitch) {
            const Point p = fresh(v, u);
            if (piece.cell(v, u) < 0) continue;
            const bool covers = g.height[(v + 1) * pitch + u] < UNREACHED &&
                                !(old(v, u) & LOCKED) &&
                                fits(clearance, source, p.y, p.x, layout.reach);
            if (covers) cells[piece.cell(v, u)] = cell_from(p.y, p.x);
            if (bounties && (covers || piece.needs(v, u))) bounties[piece.cell(v, u)] = 0;
        }
}

// The trial with the least faults. One alone needs none.
INLINE int best_trial(Layout layout, const float* faults) {
    int trial = 0;
    for (int n = 1; n < layout.trials; ++n) trial = faults[n] < faults[trial] ? n : trial;
    return trial;
}

// One thread per cell.
extern "C" __global__ void keep_best(
    const u32* __restrict__ cells,     // [layout.trials, layout.rows, layout.cols]
    const float* __restrict__ faults,  // [layout.trials] optional
    Layout layout,
    u32* __restrict__ kept)  // [1, layout.rows, layout.cols], written
{
    THREAD_PER_PIXEL(i, j, layout);
    const Extent extent = {layout.rows, layout.cols};
    kept[at(i, j, extent)] = cells[best_trial(layout, faults) * area(extent) + at(i, j, extent)];
}

// One thread per patch: continue the nearest cell of the trial with the least faults, or else a
// cell beside that. With neither, it starts anywhere.
extern "C" __global__ void lay_matches(
    const u32* cells,      // [layout.trials, layout.rows, layout.cols]
    const float* faults,   // [layout.trials] optional
    const u16* clearance,  // [source.height, source.width] optional
    Source source,
    Grid grid,
    Layout layout,
    const Axis* axes,  // [layout.trials, 2]
    Point roomiest,
    u32 seed,
    Match* matches)  // [grid.rows, grid.cols], written
{
    THREAD_PER_PIXEL(i, j, grid);
    const Axis down = axes[0], across = axes[1];
    const int trial = best_trial(layout, faults);
    const int y = down.loops ? patch_centre(grid, i) % down.pixels : patch_centre(grid, i);
    const int x = across.loops ? patch_centre(grid, j) % across.pixels : patch_centre(grid, j);
    const Span tall = {down, 0, layout.shift}, wide = {across, 0, layout.shift};
    const int half = 1 << layout.shift >> 1;
    const int row = lesser((y + half) >> layout.shift, down.cells - !down.loops),
              col = lesser((x + half) >> layout.shift, across.cells - !across.loops);
    u32 state = random_bits(seed, i >> 2, j >> 2);
    Point place = roomiest;
    NO_UNROLL
    for (int n = 0; n < 9 + ATTEMPTS; ++n) {
        Point p;
        if (n < 9) {
            const int v = row + (n / 3 + 1) % 3 - 1, u = col + (n + 1) % 3 - 1;
            if ((tall.cell(v) | wide.cell(u)) < 0) continue;
            const u32 cell =
                cells[((i64)trial * down.cells + tall.cell(v)) * across.cells + wide.cell(u)];
            if (!cell) continue;
            p = beside(shown_by(cell), y - tall.position(v), x - wide.position(u));
        } else {
            p.y = random_below(next_bits(state), source.height) + patch_centre(grid, i & 3);
            p.x = random_below(next_bits(state), source.width) + patch_centre(grid, j & 3);
        }
        if (!fits(clearance, source, p.y, p.x, half_patch(grid))) continue;
        place = p;
        break;
    }
    matches[cell(grid, i, j)] = Match{place.y << SUBPIXEL, place.x << SUBPIXEL, 0, 0};
}
