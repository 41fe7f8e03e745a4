// What a piece pays in each bin of the source: for repeating the target, and for missing its guide.
#pragma once
#include "engine/placing.h"
#include "engine/proportions.h"

#define CLOSE 3.0f  // the further weight of a use right beside the piece, where a twin shows most
#define BUTTERFLY 4.0f  // the price of a place whose whole overlap is the twin of what lies there
#define GUIDE_PROBES 4  // each way over a piece
#define USE_SPACING 4   // cells between those whose use is counted

// The price of each bin of the source: how much the target round a piece already shows of the bins
// that a piece centred there would cover, weighted by how much they stand out, and how far they
// would add to its skew. A use of one of its `twins` counts half.
INLINE void price_reuse(
    const u32* cells,
    const u32* salience,
    const i32* twins,
    int copies,
    const Pixel* grain,
    Likeness coarse,
    Piece piece,
    Layout layout,
    Squares bins,
    Prices prices,
    float* penalties) {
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
    if (twins) {
        FOR_LANES(n, count) {
            u32 sum = 0;
            for (int k = n * copies; k < (n + 1) * copies; ++k)
                sum += twins[k] < 0 ? 0 : uses[twins[k]];
            weighted[n] = 0.5f * (float)(sum + uses[n]);
        }
        block_barrier();
        FOR_LANES(n, count) uses[n] = (u32)(int)weighted[n];
        block_barrier();
    }
    const float share = (float)(USE_SPACING << layout.shift) * per_bin;
    const bool skews = grain && prices.skew > 0.0f;
    const Quad skew = skews ? skew_of(uses, grain, coarse, bins) * prices.skew : quad(0.0f);
    FOR_LANES(n, count) {
        const float stands_out = (float)salience[n] * (float)salience[n] / mean;
        weighted[n] =
            prices.reuse * (float)uses[n] * (share * share / 256.0f) * (0.25f + 0.75f * stands_out);
        if (skews) weighted[n] += weighed(skew, signed_parts(grain_in(grain, coarse, bins, n)));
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
            penalties[i * bins.cols + j] = sum / (float)(last - first + 1);
        }
}

// Among turned copies, a piece that mirrors its neighbour has a perfect seam, and makes a
// butterfly. So a bin pays for each cell of the overlap that a piece centred there would cover with
// its own twin. The first piece is of the first copy, so that a grain keeps its direction.
INLINE void price_twins(
    const u32* shown,
    int covered,
    const i32* twins,
    int copies,
    Piece piece,
    Squares bins,
    float* penalties) {
    __shared__ u32 votes[MOST_BINS];
    const int count = bins.rows * bins.cols, wide = piece.across.axis.side;
    FOR_LANES(n, count) votes[n] = 0;
    block_barrier();
    const Point middle = piece.pixels(
        (piece.down.low + piece.down.high) / 2, (piece.across.low + piece.across.high) / 2);
    FOR_LANES(n, piece.down.axis.side * wide) {
        if (!shown[n]) continue;
        const Point p = shown_by(shown[n]), step = middle - piece.pixels(n / wide, n % wide);
        const int own = p.y / bins.side * bins.cols + p.x / bins.side;
        for (int k = own * copies; k < (own + 1) * copies; ++k) {
            if (twins[k] < 0 || twins[k] == own) continue;
            const int y = twins[k] / bins.cols * bins.side + bins.side / 2 + step.y,
                      x = twins[k] % bins.cols * bins.side + bins.side / 2 + step.x;
            if ((u32)y < (u32)(bins.rows * bins.side) && (u32)x < (u32)(bins.cols * bins.side))
                block_add(votes + y / bins.side * bins.cols + x / bins.side, 1u);
        }
    }
    block_barrier();
    FOR_LANES(n, count)
        penalties[n] += covered                  ? BUTTERFLY * (float)votes[n] / (float)covered
                        : twins[n * copies] == n ? 0.0f
                                                 : 1.0f;
}

// Adds to each bin's price how far the source's guide round it is from the target's under a piece.
INLINE void price_guide(
    const Pixel* offered,
    const Pixel* wanted,
    Source source,
    Piece piece,
    Squares bins,
    float price,
    float* penalties) {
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
            penalties[i * bins.cols + j] +=
                price * (float)sum * (1.0f / (GUIDE_PROBES * GUIDE_PROBES));
        }
}
