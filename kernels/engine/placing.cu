// Finds where a large piece comes from: the place in the source that matches its whole overlap with
// the pieces before it, and that the target has not shown too often nearby.
#include "engine/placing.h"
#include "prelude/scan.h"

#define FINALISTS 4  // places of the scan that are looked at closely
#define CLOSE 3.0f   // the further weight of a use right beside the piece, where a twin shows most
#define GUIDE_PROBES 4  // each way over a piece
#define USE_SPACING 4   // cells between those whose use is counted

// The price of each bin of the source: how much the target round a piece already shows of the bins
// that a piece centred there would cover, weighted by how much they stand out.
INLINE void price_reuse(
    const u32* cells,
    const u32* salience,
    Piece piece,
    Layout layout,
    Squares bins,
    Prices prices,
    float* tolls) {
    __shared__ u32 uses[MOST_BINS];
    __shared__ float weighted[MOST_BINS], in_rows[MOST_BINS];
    const int count = bins.rows * bins.cols;
    u64 total = 0;
    FOR_LANES(n, count) uses[n] = 0, total += (u64)salience[n] * salience[n];
    total = block_sum(total);
    int filled = 0;
    FOR_LANES(n, count) filled += salience[n] > 0;
    const float mean = (float)(total / greater(block_sum(filled), 1) + 1);

    const Axis down = piece.down.axis, across = piece.across.axis;
    const int middle_y = piece.down.start + down.side / 2,
              middle_x = piece.across.start + across.side / 2;
    const int tall = lesser(2 * prices.near, down.cells),
              wide = lesser(2 * prices.near, across.cells);
    const int top =
        down.loops ? middle_y - tall / 2 : clamped(middle_y - tall / 2, 0, down.cells - tall);
    const int left =
        across.loops ? middle_x - wide / 2 : clamped(middle_x - wide / 2, 0, across.cells - wide);
    const int rows = tall / USE_SPACING, cols = wide / USE_SPACING;
    const float per_bin = 1.0f / (float)bins.side,
                falloff = 1.0f / (float)(prices.near * prices.near);
    for (int v = 0; v < rows; ++v) {
        const int y = top + v * USE_SPACING;
        const u32* row = cells + piece.first_cell() + (i64)wrapped(y, down.cells) * across.cells;
        FOR_LANES(u, cols) {
            const int x = left + u * USE_SPACING + (v & (USE_SPACING - 1));
            const u32 cell = row[wrapped(x, across.cells)];
            if (!cell || cell & LOCKED) continue;
            const Point p = shown_by(cell);
            const float nearness = greater(
                1.0f - falloff * (float)((y - middle_y) * (y - middle_y) +
                                         (x - middle_x) * (x - middle_x)),
                0.0f);
            block_add(
                uses + (int)((float)p.y * per_bin) * bins.cols + (int)((float)p.x * per_bin),
                (u32)(int)(256.0f * (0.15f + nearness * nearness +
                                     CLOSE * greater(5.0f * nearness - 4.0f, 0.0f))));
        }
    }
    block_barrier();
    const float share = (float)(USE_SPACING << layout.shift) * per_bin;
    FOR_LANES(n, count) {
        const float stands_out = (float)salience[n] * (float)salience[n] / mean;
        weighted[n] = (float)uses[n] * (share * share / 256.0f) * (0.25f + 0.75f * stands_out);
    }
    block_barrier();
    const int half_y = ((down.side - down.margin) << layout.shift) / (2 * bins.side),
              half_x = ((across.side - across.margin) << layout.shift) / (2 * bins.side);
    for (int i = 0; i < bins.rows; ++i)
        FOR_LANES(j, bins.cols) {
            const int first = greater(j - half_x, 0), last = lesser(j + half_x, bins.cols - 1);
            float sum = 0.0f;
            for (int u = first; u <= last; ++u) sum += weighted[i * bins.cols + u];
            in_rows[i * bins.cols + j] = sum / (float)(last - first + 1);
        }
    block_barrier();
    for (int i = 0; i < bins.rows; ++i)
        FOR_LANES(j, bins.cols) {
            const int first = greater(i - half_y, 0), last = lesser(i + half_y, bins.rows - 1);
            float sum = 0.0f;
            for (int v = first; v <= last; ++v) sum += in_rows[v * bins.cols + j];
            tolls[i * bins.cols + j] = prices.reuse * sum / (float)(last - first + 1);
        }
}

// Adds to each bin's price how far the source's guide round it is from the target's under a piece.
INLINE void price_guide(
    const Pixel* offered,
    const Pixel* wanted,
    Source source,
    Piece piece,
    Squares bins,
    float price,
    float* tolls) {
    __shared__ Pixel asked[GUIDE_PROBES * GUIDE_PROBES];
    __shared__ Point steps[GUIDE_PROBES * GUIDE_PROBES];
    const Span down = piece.down, across = piece.across;
    const int top = down.position(down.low), tall = down.position(down.high) - top;
    const int left = across.position(across.low), wide = across.position(across.high) - left;
    FOR_LANES(n, GUIDE_PROBES * GUIDE_PROBES) {
        const int v = tall * (2 * (n / GUIDE_PROBES) + 1) / (2 * GUIDE_PROBES),
                  u = wide * (2 * (n % GUIDE_PROBES) + 1) / (2 * GUIDE_PROBES);
        steps[n] = Point{v - tall / 2, u - wide / 2};
        asked[n] = wanted
            [(i64)bounded(top + v, down.axis.pixels, down.axis.loops) * across.axis.pixels +
             bounded(left + u, across.axis.pixels, across.axis.loops)];
    }
    block_barrier();
    for (int i = 0; i < bins.rows; ++i)
        FOR_LANES(j, bins.cols) {
            int sum = 0;
            NO_UNROLL
            for (int n = 0; n < GUIDE_PROBES * GUIDE_PROBES; ++n) {
                const int y = clamped(
                              i * bins.side + bins.side / 2 + steps[n].y, 0, source.height - 1),
                          x = clamped(
                              j * bins.side + bins.side / 2 + steps[n].x, 0, source.width - 1);
                sum += squared_distance(offered[(i64)y * source.cols + x], asked[n]);
            }
            tolls[i * bins.cols + j] += price * (float)sum * (1.0f / (GUIDE_PROBES * GUIDE_PROBES));
        }
}

// One block per piece of a wave: samples of what already covers it, the places that would continue
// its neighbours, and the price of reuse. A piece with nothing left to cover gets a count of -1.
extern "C" __global__ void survey_overlap(
    const u32* cells,       // [layout.trials, layout.rows, layout.cols]
    const Point* offsets,   // [layout.trials, layout.pieces]
    const Pixel* features,  // [fine.rows, fine.cols]
    const u32* salience,    // [bins.rows, bins.cols]
    const Pixel* offered,   // [source.rows, source.cols] optional: the first plane of guides
    const Pixel* wanted,    // [target.rows, target.cols] optional
    Source source,
    Extent target,
    Layout layout,
    const Axis* axes,    // [layout.trials, 2]
    const Entry* order,  // [slots]
    Likeness fine,
    Spaced spaced,
    Squares bins,
    Prices prices,
    int slots,
    Wish* wishes,     // [*], written
    Sample* samples,  // [*, 256], written
    Point* points,    // [*, 256], written: each sample's pixels from the piece's first cell
    Point* taken,     // [*, 10], written
    float* tolls)     // [*, bins.rows, bins.cols], written
{
    BLOCK_PER_ITEM(slot, slots);
    const Piece piece = piece_of(layout, axes, order[slot]);
    const Axis down = piece.down.axis, across = piece.across.axis;
    __shared__ u32 shown[MOST_CELLS];
    int covered = 0, open = 0;
    for (int v = 0; v < down.side; ++v)
        FOR_LANES(u, across.side) {
            const i64 index = piece.cell(v, u);
            u32 cell = index < 0 ? 0 : cells[index];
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
            // A position of the scan beside the cell, which a stretch has moved off them.
            const Point cell = piece.pixels(n / across.side, n % across.side);
            const Point to =
                Point{
                    (cell.y >> spaced.shift) + (int)(bits & 1),
                    (cell.x >> spaced.shift) + (int)(bits >> 1 & 1)} *
                (1 << spaced.shift);
            const Point from = shown_by(shown[n]) + to - cell;
            const Pixel stored = features_at(features, fine, from.y, from.x);
            samples[(i64)slot * SAMPLES + k] = Sample{
                (to.y >> spaced.shift) * spaced.cols + (to.x >> spaced.shift),
                (int)((stored + PLAIN) ^ 0x80808080u)};
            points[(i64)slot * SAMPLES + k] = to;
            sum += channel_of(stored, 0) + channel_of(stored, 1) + channel_of(stored, 2) +
                   channel_of(stored, 3) - 256;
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
    FOR_LANES(n, NEIGHBOURS) {
        const int k = n < 8 ? n + (n >= 4) : n == 8 ? 1 : 3, steps = n < 8 ? 1 : 2;
        taken[(i64)slot * NEIGHBOURS + n] =
            continuing(piece.i + steps * (k / 3 - 1), piece.j + steps * (k % 3 - 1));
    }
    tolls += (i64)slot * bins.rows * bins.cols;
    price_reuse(cells, salience, piece, layout, bins, prices, tolls);
    if (wanted) price_guide(offered, wanted, source, piece, bins, prices.guide, tolls);
}

// One block per piece and row of the scan: the cheapest place in that row.
extern "C" __global__ void scan_source(
    const u32* scanned,     // [2, spaced.rows, spaced.cols]
    const u16* clearance,   // [source.height, source.width] optional
    const Wish* wishes,     // [*]
    const Sample* samples,  // [*, 256]
    const Point* taken,     // [*, 10]
    const float* tolls,     // [*, bins.rows, bins.cols]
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
    u64* cheapest)  // [*, spaced.rows], written: the cost, then the row and the column
{
    BLOCK_PER_ITEM(item, rows);
    const int slot = item % slots, row = item / slots;
    const Wish wish = wishes[slot];
    const Buyer buyer = buyer_of(
        piece_of(layout, axes, order[slot]), layout, clearance,
        tolls + (i64)slot * bins.rows * bins.cols, taken + (i64)slot * NEIGHBOURS, source, bins,
        prices, first, second);
    const int step = 1 << spaced.shift, y = (row - spaced.top) * step;
    u64 best = ~0ull;
    if (wish.count >= 0 && y >= buyer.first_row() && y <= buyer.last_row()) {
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
                stored, stored + (i64)spaced.rows * spaced.cols, samples + (i64)slot * SAMPLES,
                wish.count, dots, squares);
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
    const u64* cheapest,    // [*, spaced.rows]
    const Pixel* features,  // [fine.rows, fine.cols]
    const u16* clearance,   // [source.height, source.width] optional
    const Wish* wishes,     // [*]
    const Sample* samples,  // [*, 256]
    const Point* points,    // [*, 256]
    const Point* taken,     // [*, 10]
    const float* tolls,     // [*, bins.rows, bins.cols]
    Source source,
    Layout layout,
    const Axis* axes,    // [layout.trials, 2]
    const Entry* order,  // [slots]
    Likeness fine,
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
        piece, layout, clearance, tolls + (i64)slot * bins.rows * bins.cols,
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
            const Point to = points[(i64)slot * SAMPLES + k];
            const Pixel theirs = features_at(features, fine, p.y + to.y, p.x + to.x);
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
