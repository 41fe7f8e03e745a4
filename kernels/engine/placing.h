// What a place in the source costs for one piece.
#pragma once
#include "engine/correlate.h"
#include "engine/layout.h"

#define SAMPLES 256     // of a piece's overlap, at most
#define MOST_BINS 1024  // in which the source's use is counted
#define NEIGHBOURS 10   // the eight round a piece, then the second above and the second before

// What the pieces before it ask of a piece: how many samples there are, the sum of their values and
// of their squares.
struct Wish {
    int count, sum, squares;
};

// Beside the mismatch, which runs from 0 to 2, a place pays `reuse` for each use within `near`
// cells of what it shows, up to `overhang` for each margin that leaves the source, up to `lattice`
// for being out of step with it, and up to `chance` at random. Within
// `apart` pixels of continuing a neighbour it is all but barred, and it pays `rows` or `columns` as
// near to lining its twins up with it; negative ones are paid for not doing so. In a hole it pays
// `distance` for each pixel from the target, whose corner is (`top`, `left`). It pays `guide` for
// each squared step by which its guides miss the target's, and `skew` for more of what the target
// near it has too much of.
struct Prices {
    float reuse, rows, columns, overhang, lattice, chance, distance, guide, skew;
    int top, left, apart, near;
    u32 seed;
};

// 1 - 2 a.b / (a.a + b.b): unlike a squared distance, it does not favour plain places.
INLINE float mismatch(Wish wish, int stored_dot, int squares) {
    const int dot = stored_dot - 64 * wish.sum;
    return 1.0f - (float)(2 * dot) / (float)(wish.squares + squares + 8 * SAMPLES);
}

// The rest of what a piece pays for having its first cell at some source position.
struct Buyer {
    const u16* clearance;
    const float* penalties;
    const Point* taken;
    Source source;
    Squares bins;
    Prices prices;
    Wave first, second;
    Point low, high, target;  // pixels from its first cell to what must fit; its origin
    Point middle;             // the place in the target of what must fit
    Point before, after;      // pixels by which its margins reach past that
    int reach;
    u32 seed;

    METHOD int first_row() const { return reach - low.y; }
    METHOD int last_row() const { return source.height - reach - high.y; }
    METHOD int first_col() const { return reach - low.x; }
    METHOD int last_col() const { return source.width - reach - high.x; }

    METHOD float reuse(int y, int x) const {
        const float unit = 0.5f / (float)bins.side;
        return penalties
            [(int)((float)(2 * y + low.y + high.y) * unit) * bins.cols +
             (int)((float)(2 * x + low.x + high.x) * unit)];
    }

    METHOD float others(int y, int x) const {
        float cost =
            prices.chance * (float)(random_bits(seed, y >> 2, x >> 2) >> 8) * (1.0f / 16777216.0f);
        bool continues = false;
        UNROLL
        for (int n = 0; n < NEIGHBOURS; ++n) {
            const int down = magnitude(y - taken[n].y), across = magnitude(x - taken[n].x);
            continues |= n < 8 && down < prices.apart && across < prices.apart;
            const bool in_row = n == 3 || n == 4 || n == 9, in_column = n == 1 || n == 6 || n == 8;
            if (down > -NOWHERE / 2) continue;
            if (in_row && (down < prices.apart) == (prices.rows > 0.0f))
                cost += magnitude(prices.rows);
            if (in_column && (across < prices.apart) == (prices.columns > 0.0f))
                cost += magnitude(prices.columns);
        }
        if (continues) cost += 1.0f;
        const float dy = (float)(y - prices.top - target.y),
                    dx = (float)(x - prices.left - target.x);
        cost += prices.distance * square_root(dy * dy + dx * dx);
        const auto hanging = [&](int room, int margin) ALWAYS_INLINE {
            const float share = (float)greater(margin - room, 0) / (float)(margin + 1);
            return share * share;
        };
        cost += prices.overhang *
                (hanging(y - first_row(), before.y) + hanging(last_row() - y, after.y) +
                 hanging(x - first_col(), before.x) + hanging(last_col() - x, after.x));
        const int tall = high.y - low.y, wide = high.x - low.x;
        if (on_lattice(first)) {
            const int v = low.y + tall / 2, u = low.x + wide / 2;
            const float a = phase_error(first, y + v, x + u, middle.y, middle.x),
                        b = phase_error(second, y + v, x + u, middle.y, middle.x);
            cost += prices.lattice * 4.0f * (a * a + b * b);
        }
        return cost;
    }

    // Whether the piece's middle may be copied at all.
    METHOD bool open(int y, int x) const {
        return !clearance ||
               clearance[(i64)(y + (low.y + high.y) / 2) * source.width + x + (low.x + high.x) / 2];
    }

    // Nine squares stand for the piece, and each that does not fit costs.
    METHOD float cramped(int y, int x) const {
        if (!clearance) return 0.0f;
        const int tall = high.y - low.y, wide = high.x - low.x,
                  half = (greater(tall, wide) + 5) / 6 + reach;
        const u16* corner = clearance + (i64)(y + low.y) * source.width + x + low.x;
        const float unit = 1.0f / (float)half;
        float cost = 0.0f;
        UNROLL
        for (int n = 0; n < 9; ++n) {
            const int lack = half - corner
                                        [(i64)(tall * (2 * (n / 3) + 1) / 6) * source.width +
                                         wide * (2 * (n % 3) + 1) / 6];
            cost += lack > 0 ? 0.5f + (float)lack * unit : 0.0f;
        }
        return cost;
    }
};

INLINE Buyer buyer_of(
    Piece piece,
    Layout layout,
    const u16* clearance,
    const float* penalties,
    const Point* taken,
    Source source,
    Squares bins,
    Prices prices,
    Wave first,
    Wave second) {
    const Span down = piece.down, across = piece.across;
    return Buyer{
        clearance,
        penalties,
        taken,
        source,
        bins,
        prices,
        first,
        second,
        piece.pixels(down.low, across.low),
        piece.pixels(down.high, across.high),
        piece.origin(),
        Point{
            (down.position(down.low) + down.position(down.high)) / 2,
            (across.position(across.low) + across.position(across.high)) / 2},
        Point{down.low << layout.shift, across.low << layout.shift},
        Point{down.spare() << layout.shift, across.spare() << layout.shift},
        layout.reach,
        random_bits(prices.seed + piece.trial, piece.i, piece.j)};
}

INLINE u64 ranked(float cost, u32 what) {
    return (u64)float_bits(greater(cost, 0.0f)) << 32 | what;
}
