// Weighs the faults of layouts that were made side by side: seams, repeats, wrong proportions and
// large copies.
#include "engine/proportions.h"
#include "engine/seam_cost.h"

#define FAIR 1.5f        // times its share that a place may show unnoticed
#define LARGE 0.45f      // share of the source in one piece from which a trial pays
#define PLAINLY 0.48f    // and at which its faults count double
#define OPEN 250         // a cell that is left open counts as a seam of this cost
#define SOME_GRAIN 1000  // so that the grain has no say where it hardly varies

// One block per row of cells of each trial: the sums of its seams' squared costs, since one bad
// seam spoils more than several faint ones, and of their squared steps in the grain. It also counts
// how often each bin of the source shows.
extern "C" __global__ void weigh_seams(
    const u32* cells,       // [layout.trials, layout.rows, layout.cols]
    const Pixel* features,  // [fine.rows, fine.cols]
    const Pixel* grain,     // [coarse.rows, coarse.cols]
    Layout layout,
    const Axis* axes,  // [layout.trials, 2]
    Likeness fine,
    Likeness coarse,
    Squares bins,
    int rows,
    u32* uses,    // [layout.trials, bins.rows, bins.cols]; start from zero
    u64* totals)  // [layout.trials, 2]; start from zero
{
    BLOCK_PER_ITEM(row, rows);
    const Axis down = axes[0], across = axes[1];
    const int trial = row / down.cells, i = row % down.cells;
    const Span tall = {down, 0, layout.shift}, wide = {across, 0, layout.shift};
    const u32* own = cells + (i64)trial * down.cells * across.cells;
    u64 costs = 0, steps = 0;
    FOR_LANES(j, across.cells) {
        const u32 cell = own[(i64)i * across.cells + j];
        const Point a = shown_by(cell);
        if (!cell) costs += OPEN * OPEN;
        if (cell && (i + j) % 2 == 0)
            atomic_add(
                uses + (trial * bins.rows + a.y / bins.side) * bins.cols + a.x / bins.side, 1u);
        NO_UNROLL
        for (int side = 0; side < 2 && cell; ++side) {
            const int v = tall.cell(i + side), u = wide.cell(j + !side);
            const u32 other = (v | u) < 0 ? 0 : own[(i64)v * across.cells + u];
            if (!other) continue;
            const Point b = shown_by(other), step = in_source(tall, wide, i + side, j + !side) -
                                                    in_source(tall, wide, i, j);
            const int cost = seam_cost(features, fine, layout, a, b, step.y, step.x);
            if (!cost) continue;
            costs += cost * cost;
            steps += squared_distance(
                features_at(grain, coarse, a.y, a.x), features_at(grain, coarse, b.y, b.x));
        }
    }
    costs = block_sum(costs), steps = block_sum(steps);
    if (lane() == 0)
        atomic_add(totals + 2 * trial, costs), atomic_add(totals + 2 * trial + 1, steps);
}

// About how many cells the largest piece of a trial has kept. Every thread must call.
INLINE int largest_piece(
    const u32* cells, const Point* offsets, Layout layout, const Axis* axes, int trial) {
    const Axis down = axes[2 * trial], across = axes[2 * trial + 1];
    int most = 0;
    for (int n = 0; n < down.pieces * across.pieces; ++n) {
        const Piece piece =
            piece_of(layout, axes, Entry{trial, n / across.pieces, n % across.pieces});
        const Point offset = offsets[piece.number(piece.i, piece.j)] + Point{NOWHERE, NOWHERE};
        int kept = 0;
        for (int v = 1; v < down.side; v += 3)
            FOR_LANES(third, (across.side + 1) / 3) {
                const i64 index = piece.cell(v, 3 * third + 1);
                kept += index >= 0 &&
                        shown_by(cells[index]) ==
                            offset + in_source(piece.down, piece.across, v, 3 * third + 1);
            }
        most = greater(most, 9 * block_sum(kept));
    }
    return most;
}

// One block per trial: the product of its faults. What stands out in the source and shows past its
// share counts by `weight`; what shows once is no repeat, however small the target. A skew counts
// by `proportions`, and so much of the source's `area` in one piece that it is plainly a copy
// counts too.
extern "C" __global__ void weigh_trials(
    const u32* cells,      // [layout.trials, layout.rows, layout.cols]
    const Point* offsets,  // [layout.trials, layout.pieces]
    const u64* totals,     // [trials, 2]
    const u32* uses,       // [trials, bins.rows, bins.cols]
    const u32* salience,   // [bins.rows, bins.cols]
    const Pixel* grain,    // [coarse.rows, coarse.cols]
    Layout layout,
    const Axis* axes,  // [layout.trials, 2]
    Likeness coarse,
    Squares bins,
    float area,
    float weight,
    float proportions,
    int trials,
    float* faults)  // [trials], written
{
    BLOCK_PER_ITEM(trial, trials);
    const int count = bins.rows * bins.cols;
    uses += trial * count;
    u64 used = 0, filled = 0, mass = 0, excess = 0;
    FOR_LANES(n, count)
        used += uses[n], filled += salience[n] > 0, mass += (u64)salience[n] * salience[n];
    used = block_sum(used), filled = block_sum(filled), mass = block_sum(mass);
    const float cell = (float)(1 << 2 * layout.shift),
                once = 0.5f * (float)(bins.side * bins.side) / cell;
    const float share = greater((float)used / (float)(filled + 1), once);
    FOR_LANES(n, count) {
        const float over = clamped((float)uses[n] / share - FAIR, 0.0f, 16.0f);
        excess += (u64)salience[n] * salience[n] * (u32)(int)(256.0f * over * over);
    }
    const float repeats = 1.0f + weight / 256.0f * (float)(block_sum(excess) / (mass + 1));
    const Quad mean = skew_of(uses, grain, coarse, bins);
    const float skew =
        proportions * weighed(mean, mean);  // squared again, as a slight one is unseen
    const float largest = (float)largest_piece(cells, offsets, layout, axes, trial) * cell / area;
    const float copy = greater(largest - LARGE, 0.0f) / (PLAINLY - LARGE);
    if (lane() == 0)
        faults[trial] = (float)(totals[2 * trial] + 1) *
                        (float)(totals[2 * trial + 1] + SOME_GRAIN) * repeats *
                        (1.0f + skew * skew) * (1.0f + copy * copy);
}
