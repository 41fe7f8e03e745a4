// The terms of shape synthesis: boundary patches, and how both shapes store them.
#pragma once
#include "prelude/prelude.h"

#define REACH 7     // a patch is 15x15 pixels
#define MARGIN 16   // round the exemplar, so that patches and blocks need no bounds
#define SEGMENT 32  // columns that share one count of boundary pixels
// The pixels of a row that one thread takes: on a CPU they fill its vectors, and on a GPU a warp's
// threads must lie side by side. As `runs_of` in gpusynth/methods/layers/kernels/outlines.py.
#define RUN (LANES == 1 ? SEGMENT : 1)

// A patch is four words of four rows of 16 bits.
struct Bits {
    u64 a, b, c, d;
};

INLINE Bits load_bits(const u64* patches, i64 index) {
    return Bits{
        patches[4 * index], patches[4 * index + 1], patches[4 * index + 2], patches[4 * index + 3]};
}
INLINE int hamming(Bits p, Bits q) {
    return count_bits(p.a ^ q.a) + count_bits(p.b ^ q.b) + count_bits(p.c ^ q.c) +
           count_bits(p.d ^ q.d);
}

// The exemplar, margin included, is stored rotated by 0, 180, 90 and 270 degrees, one copy after
// the other, so a `place` is one index, and the last two copies have `rows` pixels to a row.
struct Rotated {
    int rows, cols, rotations;
};

INLINE int pitch_at(Rotated source, int place) {
    return place < 2 * source.rows * source.cols ? source.cols : source.rows;
}

// The exemplar's patch that a boundary pixel is given: -1 for none. `cost` is their distance.
struct Pairing {
    int place, cost;
};

// The shape's boundary pixels are listed in reading order. Where they outnumber the list's
// capacity, they are thinned evenly: this share of them, in 2^32nds, is listed.
INLINE u64 listed_share(int total, int capacity) {
    return total <= capacity ? 1ull << 32 : (((u64)capacity << 32) + total - 1) / total;
}
INLINE int listed_before(int rank, u64 share) { return (int)(rank * share >> 32); }

// Locality-sensitive hashing: a patch's bucket is made of a few of its bits, each named by a byte.
INLINE int bucket_of(const u64* patches, i64 index, const u8* taps, int depth) {
    int bucket = 0;
    for (int n = 0; n < depth; ++n)
        bucket = 2 * bucket + (int)(patches[4 * index + (taps[n] >> 6)] >> (taps[n] & 63) & 1);
    return bucket;
}
