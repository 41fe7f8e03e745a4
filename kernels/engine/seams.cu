// Cuts a placed piece into the layout where its seams show least (Kwatra et al. 2003), and turns
// the finished layout into matches.
#include "engine/layout.h"
#include "engine/min_cut.h"

#define LENGTH_COST 4    // of each step of a seam, however well it is hidden
#define OUTLINE 2000.0f  // the squared rise that halves a seam's cost
#define GLARING 0.0073f  // of a squared difference: one broken shape shows more than much grain
#define MODESTY 0.1f     // the cost of a cell in a hole, for each step by which it stands out
#define FAIR 1.5f        // times its share that a place may show unnoticed
#define ATTEMPTS 32      // to find room for a patch that no piece covers

// How much two places of the source differ over a cell: at most 490.
INLINE int difference(const Pixel* features, Likeness fine, Layout layout, Point a, Point b) {
    const int step = 1 << layout.shift >> 1;
    u32 sum = 0;
    UNROLL
    for (int n = 0; n < 4; ++n) {
        const int dy = (n >> 1) * step - step / 2, dx = (n & 1) * step - step / 2;
        sum += squared_distance(
            features_at(features, fine, a.y + dy, a.x + dx),
            features_at(features, fine, b.y + dy, b.x + dx));
    }
    if (layout.in_hole) return lesser(sum / 64, 490u);
    return lesser((int)(0.3f * square_root((float)sum) + GLARING * (float)sum), 480);
}

INLINE Point beside(Point p, int dy, int dx) { return Point{p.y + dy, p.x + dx}; }

INLINE u32 rise_of(const Pixel* features, Likeness fine, Point a, Point b) {
    return squared_distance(
        features_at(features, fine, a.y, a.x), features_at(features, fine, b.y, b.x));
}

// How much a difference shows where either side has an outline of some squared `rise`: along one,
// a seam passes for one thing lying on another.
INLINE int shown(Layout layout, int apart, u32 rise) {
    if (layout.flat) return apart + LENGTH_COST + 1;
    return (int)((float)(apart + LENGTH_COST) * OUTLINE / (OUTLINE + (float)rise)) + 1;
}

// The seam between a cell that shows `a` and one, (dy, dx) pixels on, that shows `b`.
INLINE int seam_cost(
    const Pixel* features, Likeness fine, Layout layout, Point a, Point b, int dy, int dx) {
    if (b.y == a.y + dy && b.x == a.x + dx) return 0;
    const Point after = beside(a, dy, dx), before = beside(b, -dy, -dx);
    return shown(
        layout,
        difference(features, fine, layout, a, before) +
            difference(features, fine, layout, after, b),
        greater(rise_of(features, fine, a, after), rise_of(features, fine, before, b)));
}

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
    const bool torn = (axes[0].loops && (i == 0 || i == layout.rows - 1)) ||
                      (axes[1].loops && (j == 0 || j == layout.cols - 1));
    const bool open = torn || (seen && !seen[(i64)v * source.width + u]);
    const u32 cell = !hole[at(y, x, target)] ? LOCKED | cell_from(v, u)
                     : open                  ? 0
                                             : cell_from(v, u);
    for (int trial = 0; trial < layout.trials; ++trial)
        cells[trial * area(extent) + at(i, j, extent)] = cell;
}

// One block per piece of a wavefront. The graph's source is what lies there already, and its sink
// the piece. An old seam ties both its cells to the piece, by as much as covering it would save.
extern "C" __global__ void cut_piece(
    const Point* offsets,   // [layout.trials, layout.pieces]
    const Pixel* features,  // [fine.rows, fine.cols]
    const u16* clearance,   // [source.height, source.width] optional
    Source source,
    Layout layout,
    const Axis* axes,    // [layout.trials, 2]
    const Entry* order,  // [slots]
    Likeness fine,
    int slots,
    u32* cells)  // [layout.trials, layout.rows, layout.cols], updated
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
    i16 *apart = g.spare[0], *offered = g.spare[1], *owed = g.height;
    enum { OLD = 1, NEW = 2 };
    FOR_LANES(n, count + 2 * pitch) {
        g.capacity[0][n] = g.capacity[1][n] = g.capacity[2][n] = g.capacity[3][n] = 0;
        g.excess[n] = offered[n] = 0;
    }
    block_barrier();
    for (int v = 0; v < down.side; ++v)
        FOR_LANES(u, pitch) {
            if (piece.cell(v, u) < 0) continue;
            const int n = (v + 1) * pitch + u;
            const u32 cell = old(v, u);
            const Point p = fresh(v, u);
            const bool room = fits(clearance, source, p.y, p.x, layout.reach);
            const bool rim = piece.down.on_rim(v) || piece.across.on_rim(u);
            offered[n] = (cell ? OLD : 0) | (room ? NEW : 0);
            if (cell) apart[n] = difference(features, fine, layout, shown_by(cell), p);
            if (cell && room && layout.in_hole) {
                const auto bold = [&](Point at) ALWAYS_INLINE {
                    return square_root(
                        (float)squared_distance(features_at(features, fine, at.y, at.x), PLAIN));
                };
                g.excess[n] = (i16)(int)(MODESTY * (bold(p) - bold(shown_by(cell))));
            }
            if (cell && (rim || !room || cell & LOCKED)) g.excess[n] = PINNED;
            if (!cell && room) g.excess[n] = -PINNED;
        }
    block_barrier();
    NO_UNROLL
    for (int side = 0; side < 2; ++side) {
        const int step = side ? pitch : 1;
        FOR_LANES(n, count + 2 * pitch) owed[n] = 0;
        block_barrier();
        for (int v = 0; v < down.side - side; ++v)
            FOR_LANES(u, pitch - !side) {
                const int n = (v + 1) * pitch + u, m = n + step, w = v + side, t = u + !side;
                if (!offered[n] || !offered[m] || !((offered[n] | offered[m]) & OLD)) continue;
                const Point p = fresh(v, u), q = fresh(w, t);
                const int dy = q.y - p.y, dx = q.x - p.x;
                const Point a = shown_by(old(v, u)), b = shown_by(old(w, t));
                const bool both = offered[n] & offered[m] & OLD;
                int forward = 0, back = 0,
                    seam = 0;  // with n old and m new, the reverse, and both old
                const bool locked = old(v, u) & LOCKED;
                if (locked && old(w, t) & LOCKED) continue;
                const u32 rise = rise_of(features, fine, p, q);
                if (locked || old(w, t) & LOCKED) {  // what a hole hides cannot be compared
                    const int cost = 2 * apart[locked ? n : m] + LENGTH_COST;
                    if (both)
                        seam =
                            2 * (locked
                                     ? difference(features, fine, layout, a, beside(b, -dy, -dx))
                                     : difference(features, fine, layout, beside(a, dy, dx), b)) +
                            LENGTH_COST;
                    forward = locked ? cost : seam, back = locked ? seam : cost;
                } else if (both && b.y == a.y + dy && b.x == a.x + dx) {
                    forward = back = shown(
                        layout, apart[n] + apart[m], greater(rise, rise_of(features, fine, a, b)));
                } else {
                    const Point after = beside(a, dy, dx), before = beside(b, -dy, -dx);
                    if (offered[n] & OLD)
                        forward = shown(
                            layout, apart[n] + difference(features, fine, layout, after, q),
                            greater(rise, rise_of(features, fine, a, after)));
                    if (offered[m] & OLD)
                        back = shown(
                            layout, apart[m] + difference(features, fine, layout, before, p),
                            greater(rise, rise_of(features, fine, before, b)));
                    if (both)
                        seam =
                            lesser(seam_cost(features, fine, layout, a, b, dy, dx), forward + back);
                }
                const int own = clamped(seam / 2, seam - back, forward);
                g.capacity[side][n] = forward - own, g.capacity[side + 2][m] = back - (seam - own);
                g.excess[n] -= own, owed[m] = seam - own;
            }
        block_barrier();
        FOR_NODES(n) g.excess[n] -= owed[n];
        block_barrier();
    }
    cut_graph(g, pitch, count);
    for (int v = 0; v < down.side; ++v)
        FOR_LANES(u, pitch) {
            const Point p = fresh(v, u);
            if (g.height[(v + 1) * pitch + u] < UNREACHED && piece.cell(v, u) >= 0 &&
                !(old(v, u) & LOCKED) && fits(clearance, source, p.y, p.x, layout.reach))
                cells[piece.cell(v, u)] = cell_from(p.y, p.x);
        }
}

// One block per row of cells of each trial: the sum of its seams' squared costs, since one bad seam
// spoils more than several faint ones. A cell that is left open counts as the worst of seams.
// It also counts how often each bin of the source shows.
extern "C" __global__ void weigh_seams(
    const u32* cells,       // [layout.trials, layout.rows, layout.cols]
    const Pixel* features,  // [fine.rows, fine.cols]
    Layout layout,
    const Axis* axes,  // [layout.trials, 2]
    Likeness fine,
    Squares bins,
    int rows,
    u32* uses,    // [layout.trials, bins.rows, bins.cols]; start from zero
    u64* totals)  // [layout.trials]; start from zero
{
    BLOCK_PER_ITEM(row, rows);
    const Axis down = axes[0], across = axes[1];
    const int trial = row / down.cells, i = row % down.cells;
    const Span tall = {down, 0, layout.shift}, wide = {across, 0, layout.shift};
    const u32* own = cells + (i64)trial * down.cells * across.cells;
    u64 sum = 0;
    FOR_LANES(j, across.cells) {
        const u32 cell = own[(i64)i * across.cells + j];
        if (!cell) sum += 250 * 250;
        if (cell && (i + j) % 2 == 0)
            atomic_add(
                uses + (trial * bins.rows + shown_by(cell).y / bins.side) * bins.cols +
                    shown_by(cell).x / bins.side,
                1u);
        NO_UNROLL
        for (int side = 0; side < 2 && cell; ++side) {
            const int v = tall.cell(i + side), u = wide.cell(j + !side);
            const u32 other = (v | u) < 0 ? 0 : own[(i64)v * across.cells + u];
            if (!other) continue;
            const Point step =
                in_source(tall, wide, i + side, j + !side) - in_source(tall, wide, i, j);
            const int cost =
                seam_cost(features, fine, layout, shown_by(cell), shown_by(other), step.y, step.x);
            sum += cost * cost;
        }
    }
    sum = block_sum(sum);
    if (lane() == 0) atomic_add(totals + trial, sum);
}

// One block per trial: raise its total by `weight` times how far what stands out in the source
// shows past its share. What shows once is no repeat, however small the target.
extern "C" __global__ void weigh_repeats(
    const u32* uses,      // [trials, bins.rows, bins.cols]
    const u32* salience,  // [bins.rows, bins.cols]
    Squares bins,
    float once,
    float weight,
    int trials,
    u64* totals)  // [trials], updated
{
    BLOCK_PER_ITEM(trial, trials);
    const int count = bins.rows * bins.cols;
    u64 used = 0, filled = 0, mass = 0, excess = 0;
    FOR_LANES(n, count)
        used += uses[trial * count + n], filled += salience[n] > 0,
            mass += (u64)salience[n] * salience[n];
    used = block_sum(used), filled = block_sum(filled), mass = block_sum(mass);
    const float share = greater((float)used / (float)(filled + 1), once);
    FOR_LANES(n, count) {
        const float over = clamped((float)uses[trial * count + n] / share - FAIR, 0.0f, 16.0f);
        excess += (u64)salience[n] * salience[n] * (u32)(int)(256.0f * over * over);
    }
    excess = block_sum(excess);
    if (lane() == 0)
        totals[trial] += totals[trial] / 256 * (u32)(int)(weight * (float)(excess / (mass + 1)));
}

// One thread per patch: continue the nearest cell of the trial whose seams cost least, or else a
// cell beside that. With neither, it starts anywhere.
extern "C" __global__ void lay_matches(
    const u32* cells,      // [layout.trials, layout.rows, layout.cols]
    const u64* totals,     // [layout.trials] optional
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
    int trial = 0;
    for (int n = 1; n < layout.trials; ++n) trial = totals[n] < totals[trial] ? n : trial;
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
