// Finds where a large piece comes from: the place in the source that matches its whole overlap with
// the pieces before it, and that the target has not shown too often nearby.
#include "engine/penalties.h"
#include "prelude/scan.h"

#define FINALISTS 4  // places of the scan that are looked at closely

// Every fourth sample of an overlap is of the grain, if there is any.
INLINE bool of_grain(const Pixel* grain, int sample) { return grain && sample % 4 == 0; }

// One block per piece of a wavefront: samples of what already covers it, the places that would
// continue its neighbours, and the price of reuse. A piece with nothing left to cover gets a count
// of -1. A cell with a bounty counts as open.
extern "C" __global__ void survey_overlap(
    const u32* cells,       // [layout.trials, layout.rows, layout.cols]
    const u16* bounties,    // [layout.trials, layout.rows, layout.cols] optional
    const Point* offsets,   // [layout.trials, layout.pieces]
    const Pixel* features,  // [fine.rows, fine.cols]
    const Pixel* grain,     // [coarse.rows, coarse.cols] optional
    const u32* salience,    // [bins.rows, bins.cols]
    const i32* twins,       // [bins.rows, bins.cols, copies] optional: those that show the same
    const Pixel* offered,   // [source.rows, source.cols] optional: the first plane of guides
    const Pixel* wanted,    // [target.rows, target.cols] optional
    Source source,
    Extent target,
    Layout layout,
    const Axis* axes,    // [layout.trials, 2]
    const Entry* order,  // [slots]
    Likeness fine,
    Likeness coarse,
    Spaced spaced,
    Squares bins,
    Prices prices,
    int copies,
    int slots,
    Wish* wishes,      // [*], written
    Sample* samples,   // [*, 256], written
    Point* points,     // [*, 256], written: each sample's pixels from the piece's first cell
    Point* taken,      // [*, 10], written
    float* penalties)  // [*, bins.rows, bins.cols], written
{
    BLOCK_PER_ITEM(slot, slots);
    const Piece piece = piece_of(layout, axes, order[slot]);
    const Axis down = piece.down.axis, across = piece.across.axis;
    if (piece.down.low > piece.down.high) {  // it stands for none
        if (lane() == 0) wishes[slot] = Wish{-1, 0, 0};
        return;
    }
    __shared__ u32 shown[MOST_CELLS];
    int covered = 0, open = 0;
    for (int v = 0; v < down.side; ++v)
        FOR_LANES(u, across.side) {
            const i64 index = piece.cell(v, u);
            u32 cell = index < 0 || (bounties && bounties[index]) ? 0 : cells[index];
            open += index >= 0 && !cell && piece.needs(v, u);
            if (cell & LOCKED &&
                features_at(features, fine, shown_by(cell).y, shown_by(cell).x) == PLAIN)
                cell = 0;
            shown[v * across.side + u] = cell, covered += cell != 0;
        }
    covered = block_sum(covered), open = block_sum(open);
    const int count = lesser(covered, SAMPLES) & -2;
    int sum = 0, squares = 0;
    block_scan<int>(
        down.side * across.side, [&](int n) ALWAYS_INLINE { return shown[n] != 0; },
        [&](int n, int rank) ALWAYS_INLINE {
            if (n == down.side * across.side || !shown[n]) return;
            const int k = rank * count / covered;
            if ((rank + 1) * count / covered == k) return;
            const u32 bits = scramble(n);
            // A position of the scan beside the cell, which may lie off them past a loop's end.
            const Point cell = piece.pixels(n / across.side, n % across.side);
            const Point to =
                Point{
                    (cell.y >> spaced.shift) + (int)(bits & 1),
                    (cell.x >> spaced.shift) + (int)(bits >> 1 & 1)} *
                (1 << spaced.shift);
            const Point from = shown_by(shown[n]) + to - cell;
            const bool second = of_grain(grain, k);
            const Pixel stored = second ? features_at(grain, coarse, from.y, from.x)
                                        : features_at(features, fine, from.y, from.x);
            samples[(i64)slot * SAMPLES + k] = Sample{
                (second * spaced.rows + (to.y >> spaced.shift)) * spaced.cols +
                    (to.x >> spaced.shift),
                signed_features(stored)};
            points[(i64)slot * SAMPLES + k] = to;
            sum += sum_of_features(stored);
            squares += squared_distance(stored, PLAIN);
        });
    sum = block_sum(sum), squares = block_sum(squares);
    if (!covered && prices.distance > 0.0f) open = 0;  // the rim of a hole is not in its sight
    if (lane() == 0) wishes[slot] = Wish{open ? count : -1, sum, squares};
    if (!open) return;

    // Where this piece would start if it continued piece (i, j).
    const auto continuing = [&](int i, int j) ALWAYS_INLINE {
        const int row = down.loops ? wrapped(i, down.pieces) : i,
                  col = across.loops ? wrapped(j, across.pieces) : j;
        Point place = {NOWHERE, NOWHERE};
        if ((u32)row < (u32)down.pieces && (u32)col < (u32)across.pieces) {
            const Point theirs = offsets[piece.number(row, col)];  // stored less NOWHERE
            const int laps_down = (i - row) / down.pieces, laps_across = (j - col) / across.pieces;
            place =
                theirs + Point{NOWHERE, NOWHERE} +
                in_source(
                    piece.down, piece.across, -laps_down * down.cells, -laps_across * across.cells);
        }
        return place;
    };
    const auto staying = [&]() ALWAYS_INLINE {  // what it is called to cover fits best of all
        const int v = down.side / 2, u = across.side / 2;
        return shown_by(cells[piece.cell(v, u)]) - piece.pixels(v, u);
    };
    FOR_LANES(n, NEIGHBOURS) {
        const int k = n < 8 ? n + (n >= 4) : n == 8 ? 1 : 3, steps = n < 8 ? 1 : 2;
        taken[(i64)slot * NEIGHBOURS + n] =
            bounties ? staying()
                     : continuing(piece.i + steps * (k / 3 - 1), piece.j + steps * (k % 3 - 1));
    }
    penalties += (i64)slot * bins.rows * bins.cols;
    price_reuse(
        cells, salience, twins, copies, grain, coarse, piece, layout, bins, prices, penalties);
    if (twins) price_twins(shown, covered, twins, copies, piece, bins, penalties);
    if (wanted) price_guide(offered, wanted, source, piece, bins, prices.guide, penalties);
}

// One block per piece and row of the scan: the cheapest place in that row. A piece tries only one
// row in `sparse`.
extern "C" __global__ void scan_source(
    const u32* scanned,      // [2, spaced.planes, spaced.rows, spaced.cols]
    const u16* clearance,    // [source.height, source.width] optional
    const Wish* wishes,      // [*]
    const Sample* samples,   // [*, 256]
    const Point* taken,      // [*, 10]
    const float* penalties,  // [*, bins.rows, bins.cols]
    Source source,
    Layout layout,
    const Axis* axes,    // [layout.trials, 2]
    const Entry* order,  // [slots]
    Spaced spaced,
    Squares bins,
    Prices prices,
    Wave first,
    Wave second,
    int slots,
    int rows,
    int sparse,
    u64* cheapest)  // [*, spaced.rows], written: the cost, then the row and the column
{
    BLOCK_PER_ITEM(item, rows);
    const int slot = item % slots, row = item / slots;
    const Wish wish = wishes[slot];
    if (wish.count < 0) return;
    const Buyer buyer = buyer_of(
        piece_of(layout, axes, order[slot]), layout, clearance,
        penalties + (i64)slot * bins.rows * bins.cols, taken + (i64)slot * NEIGHBOURS, source, bins,
        prices, first, second);
    const int step = 1 << spaced.shift, y = (row - spaced.top) * step;
    u64 best = ~0ull;
    if ((row + slot) % sparse == 0 && y >= buyer.first_row() && y <= buyer.last_row()) {
        const int left = (buyer.first_col() + spaced.left * step + step - 1) >> spaced.shift,
                  count = ((buyer.last_col() + spaced.left * step) >> spaced.shift) - left + 1;
        float bar = 1e30f;
        FOR_LANES(run, (count + RUN - 1) / RUN) {
            const int start = left + run * RUN;
            u32 open = 0;
            for (int k = 0; k < RUN && start + k < left + count; ++k)
                open |= (u32)buyer.open(y, (start + k - spaced.left) * step) << k;
            if (!open) continue;
            const u32* stored = scanned + (i64)row * spaced.cols + start;
            int dots[RUN], squares[RUN];
            float costs[RUN];
            correlate(
                stored, stored + lengths_after(spaced), samples + (i64)slot * SAMPLES, wish.count,
                dots, squares);
            for (int k = 0; k < RUN; ++k) costs[k] = mismatch(wish, dots[k], squares[k]);
            for (int k = 0; k < RUN; ++k) {
                if (!(open >> k & 1)) continue;
                const int x = (start + k - spaced.left) * step;
                float cost = costs[k] + buyer.reuse(y, x);
                if (cost >= bar || (cost += buyer.cramped(y, x)) >= bar ||
                    (cost += buyer.others(y, x)) >= bar)
                    continue;
                bar = cost, best = ranked(cost, row << 16 | (start + k));
            }
        }
    }
    best = block_min(best);
    if (lane() == 0) cheapest[(i64)slot * spaced.rows + row] = best;
}

// One block per piece: its place, from the scan's best few and the finer positions round them.
extern "C" __global__ void choose_place(
    const u64* cheapest,     // [*, spaced.rows]
    const Pixel* features,   // [fine.rows, fine.cols]
    const Pixel* grain,      // [coarse.rows, coarse.cols] optional
    const u16* clearance,    // [source.height, source.width] optional
    const Wish* wishes,      // [*]
    const Sample* samples,   // [*, 256]
    const Point* points,     // [*, 256]
    const Point* taken,      // [*, 10]
    const float* penalties,  // [*, bins.rows, bins.cols]
    Source source,
    Layout layout,
    const Axis* axes,    // [layout.trials, 2]
    const Entry* order,  // [slots]
    Likeness fine,
    Likeness coarse,
    Spaced spaced,
    Squares bins,
    Prices prices,
    Wave first,
    Wave second,
    int slots,
    Point* offsets)  // [layout.trials, layout.pieces], updated: each less NOWHERE
{
    BLOCK_PER_ITEM(slot, slots);
    const Wish wish = wishes[slot];
    if (wish.count < 0) return;
    const Piece piece = piece_of(layout, axes, order[slot]);
    const Buyer buyer = buyer_of(
        piece, layout, clearance, penalties + (i64)slot * bins.rows * bins.cols,
        taken + (i64)slot * NEIGHBOURS, source, bins, prices, first, second);
    const u64* rows = cheapest + (i64)slot * spaced.rows;
    __shared__ u64 finalists[FINALISTS];
    u64 before = 0;
    for (int n = 0; n < FINALISTS; ++n) {  // rows that are cheaper than both neighbours, in order
        u64 next = ~0ull;
        FOR_LANES(row, spaced.rows) {
            const u64 own = rows[row];
            if (own > before && own <= rows[greater(row - 1, 0)] &&
                own <= rows[lesser(row + 1, spaced.rows - 1)])
                next = lesser(next, own);
        }
        before = block_min(next);
        if (lane() == 0) finalists[n] = before;
    }
    block_barrier();
    const auto place_of = [&](int n) ALWAYS_INLINE {
        const u32 found = (u32)finalists[n / 9];
        return Point{
            ((int)(found >> 16) - spaced.top) * (1 << spaced.shift) +
                (n % 9 / 3 - 1) * (1 << fine.shift),
            ((int)(found & 0xffff) - spaced.left) * (1 << spaced.shift) +
                (n % 3 - 1) * (1 << fine.shift)};
    };
    u64 best = ~0ull;
    FOR_LANES(n, 9 * FINALISTS) {
        if (finalists[n / 9] == ~0ull) continue;
        const Point p = place_of(n);
        if (p.y < buyer.first_row() || p.y > buyer.last_row() || p.x < buyer.first_col() ||
            p.x > buyer.last_col())
            continue;
        int apart = 0, squares = 0;
        for (int k = 0; k < wish.count; ++k) {
            const Point to = p + points[(i64)slot * SAMPLES + k];
            const Pixel theirs = of_grain(grain, k) ? features_at(grain, coarse, to.y, to.x)
                                                    : features_at(features, fine, to.y, to.x);
            apart += squared_distance(
                theirs, (samples[(i64)slot * SAMPLES + k].value ^ 0x80808080u) - PLAIN);
            squares += squared_distance(theirs, PLAIN);
        }
        const int dot = (wish.squares + squares - apart) / 2 + 64 * wish.sum;
        best = lesser(
            best, ranked(
                      mismatch(wish, dot, squares) + buyer.reuse(p.y, p.x) +
                          buyer.cramped(p.y, p.x) + buyer.others(p.y, p.x),
                      n));
    }
    best = block_min(best);
    if (lane() == 0 && best != ~0ull) {
        const Point p = place_of((int)(u32)best);
        offsets[piece.number(piece.i, piece.j)] =
            Point{p.y - buyer.target.y - NOWHERE, p.x - buyer.target.x - NOWHERE};
    }
}
