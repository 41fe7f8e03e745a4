// How far what a layout shows strays from the source's own proportions, told by their grain.
#pragma once
#include "engine/layout.h"

// The weight of a squared step in the mean of each part of the grain.
INLINE Quad skew_weights() { return quad(0.002f, 0.002f, 0.08f, 0.012f); }

// The grain in the middle of a bin, as stored.
INLINE Pixel grain_in(const Pixel* grain, Likeness coarse, Squares bins, int bin) {
    const int half = bins.side / 2;
    return features_at(
        grain, coarse, bin / bins.cols * bins.side + half, bin % bins.cols * bins.side + half);
}

INLINE Quad signed_parts(Pixel p) {
    return quad(
               (float)channel_of(p, 0), (float)channel_of(p, 1), (float)channel_of(p, 2),
               (float)channel_of(p, 3)) -
           quad(64.0f);
}

// The mean grain of the bins by their `uses`, where the source's own is zero. Every thread must
// call.
INLINE Quad skew_of(const u32* uses, const Pixel* grain, Likeness coarse, Squares bins) {
    u64 used = 0, a = 0, b = 0, c = 0, d = 0;
    FOR_LANES(n, bins.rows * bins.cols) {
        const u64 use = uses[n];
        if (!use) continue;
        const Pixel p = grain_in(grain, coarse, bins, n);
        used += use, a += use * channel_of(p, 0), b += use * channel_of(p, 1);
        c += use * channel_of(p, 2), d += use * channel_of(p, 3);
    }
    used = block_sum(used), a = block_sum(a), b = block_sum(b), c = block_sum(c), d = block_sum(d);
    if (!used) return quad(0.0f);
    return quad((float)a, (float)b, (float)c, (float)d) * (1.0f / (float)used) - quad(64.0f);
}

// The weighted product of two skews.
INLINE float weighed(Quad a, Quad b) {
    const Quad p = a * b * skew_weights();
    return (p[0] + p[1]) + (p[2] + p[3]);
}
