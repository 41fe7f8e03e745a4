// The fair greedy assignment of the exemplar's boundary patches to a shape's (Rosenberger et al.
// 2009, section 3.2). Each exemplar patch has a quota of copies. In a round, every boundary pixel
// still unserved bids for a copy of the nearest patch that has one left; the closest bidder gets
// it.
//
// Patch n of the exemplar is boundary pixel n % owners, under rotation n / owners.
#include "layers/outlines.h"

#define NEIGHBOURS 2  // pixels each way whose pairings are tried, shifted

// What a boundary pixel last asked for. `copy` is -1 if it found nothing, and SERVED once it won.
struct Bid {
    int owner, copy;
};
#define SERVED -2

// Later rounds outbid earlier ones, so the offers need no clearing.
INLINE u64 offer_of(int round, int cost, int bidder) {
    return (u64)(round + 1) << 40 | (u64)(255 - cost) << 32 | (u32)bidder;
}

// One thread per boundary pixel of the exemplar: Q copies each, and R more spread from a random
// start, where Q * owners + R is the number of boundary pixels to serve; but at least one.
extern "C" __global__ void deal_copies(
    const i32* __restrict__ starts,  // [rows + 1]
    int rows,
    int capacity,
    int owners,
    u32 seed,
    i32* __restrict__ spare)  // [owners], written
{
    THREAD_PER_ITEM(i, owners);
    const i64 count = lesser(starts[rows], capacity), n = i + random_below(scramble(seed), owners);
    spare[i] = greater((int)((n + 1) * count / owners - n * count / owners), 1);
}

// One thread per patch of the exemplar: note it at its place.
extern "C" __global__ void index_patches(
    const i32* __restrict__ places,  // [count]
    Rotated source,
    int count,
    i32* __restrict__ patch_at)  // [source.rotations * source.rows * source.cols], from zero
{
    THREAD_PER_ITEM(i, count);
    patch_at[places[i]] = 1 + i;
}

INLINE void consider(
    int patch, Bits own, const u64* library, const i32* spare, int owners, u64& best) {
    const u64 key = (u64)hamming(own, load_bits(library, patch)) << 32 | (u32)patch;
    if (key < best && spare[patch % owners] > 0) best = key;
}

// One thread per listed boundary pixel. It tries what continues its neighbours' pairings, and up to
// `tries` patches of its bucket. If the exemplar has no more than that, it tries them all.
extern "C" __global__ void bid(
    const i32* __restrict__ starts,    // [extent.rows + 1]
    const Point* __restrict__ points,  // [capacity]
    const u64* __restrict__ patches,   // [capacity, 4]
    const i32* __restrict__ hints,     // [extent.rows, extent.cols]: a place, or 0
    const u64* __restrict__ library,   // [source.rotations * owners, 4]
    const i32* __restrict__ places,    // [source.rotations * owners]
    const i32* __restrict__ patch_at,  // [source.rotations * source.rows * source.cols]
    const u8* __restrict__ taps,       // [depth]
    const i32* __restrict__ buckets,   // [2 ** depth + 1]: where each starts among the members
    const i32* __restrict__ members,   // [source.rotations * owners]
    const i32* __restrict__ spare,     // [owners]
    Extent extent,
    int wrap,
    int capacity,
    Rotated source,
    int owners,
    int depth,
    int tries,
    int copies,
    int round,
    u32 seed,
    Pairing* __restrict__ pairings,  // [capacity], written for those who bid
    Bid* __restrict__ bids,          // [capacity], read after round 0, and written
    u64* __restrict__ offers)        // [owners, copies], starts from zero
{
    THREAD_PER_ITEM(i, capacity);
    if (i >= starts[extent.rows] || (round > 0 && bids[i].copy == SERVED)) return;
    const Bits own = load_bits(patches, i);
    const Point point = points[i];
    const int count = source.rotations * owners;
    u32 state = random_bits(seed, i, round);
    u64 best = ~0ull;
    if (count <= tries) {
        for (int patch = 0; patch < count; ++patch)
            consider(patch, own, library, spare, owners, best);
    } else {
        NO_UNROLL
        for (int dy = -NEIGHBOURS; dy <= NEIGHBOURS; ++dy) {
            const i32* row = hints + at(bounded_row(point.y + dy, extent.rows, wrap), 0, extent);
            UNROLL
            for (int dx = -NEIGHBOURS; dx <= NEIGHBOURS; ++dx) {
                const int hint = row[bounded_col(point.x + dx, extent.cols, wrap)];
                const int patch = hint ? patch_at[hint - dy * pitch_at(source, hint) - dx] - 1 : -1;
                if (patch >= 0 && patch != (int)best)
                    consider(patch, own, library, spare, owners, best);
            }
        }
        const int bucket = bucket_of(patches, i, taps, depth), first = buckets[bucket],
                  size = buckets[bucket + 1] - first;
        const int run = lesser(size, tries),
                  from = first + random_below(next_bits(state), size - run + 1);
        for (int n = from; n < from + run; ++n)
            consider(members[n], own, library, spare, owners, best);
        for (int n = 0; n < tries && best == ~0ull; ++n)
            consider(random_below(next_bits(state), count), own, library, spare, owners, best);
    }
    if (best == ~0ull) {
        if (round == 0) pairings[i] = Pairing{-1, 0};
        bids[i] = Bid{0, -1};
        return;
    }
    const int patch = (int)best, cost = (int)(best >> 32), owner = patch % owners;
    const int copy = random_below(next_bits(state), lesser(spare[owner], copies));
    pairings[i] = Pairing{places[patch], cost};
    bids[i] = Bid{owner, copy};
    atomic_max(offers + (i64)owner * copies + copy, offer_of(round, cost, i));
}

// One thread per listed boundary pixel: the best bidder for each copy takes it.
extern "C" __global__ void award(
    const i32* __restrict__ starts,        // [extent.rows + 1]
    const Point* __restrict__ points,      // [capacity]
    const Pairing* __restrict__ pairings,  // [capacity]
    const u64* __restrict__ offers,        // [owners, copies]
    Extent extent,
    int capacity,
    int owners,
    int copies,
    int round,
    Bid* __restrict__ bids,   // [capacity], updated
    i32* __restrict__ spare,  // [owners], updated
    i32* __restrict__ hints)  // [extent.rows, extent.cols], updated
{
    THREAD_PER_ITEM(i, capacity);
    if (i >= starts[extent.rows]) return;
    const Bid own = bids[i];
    if (own.copy < 0 ||
        offers[(i64)own.owner * copies + own.copy] != offer_of(round, pairings[i].cost, i))
        return;
    bids[i].copy = SERVED;
    atomic_add(spare + own.owner, -1);
    hints[at(points[i].y, points[i].x, extent)] = pairings[i].place;
}
