// Which points of a surface lie near each other.
#include "mesh/sites.h"

#define MOST \
    12  // neighbours that a search lists; as in gpusynth/methods/mesh/kernels/neighbours.py
#define FEW 4

struct Anchor {
    float x, y, z, normal_x, normal_y, normal_z;
};

INLINE Space position_of(const Anchor& a) { return Space{a.x, a.y, a.z}; }
INLINE Space normal_of(const Anchor& a) { return Space{a.normal_x, a.normal_y, a.normal_z}; }

struct Table {
    const Anchor* anchors;
    const int *starts, *members;
    Hash hash;

    // Calls visit(place in the table, squared distance) for each point within half a cell, until
    // it returns false.
    template <class Visit>
    METHOD void for_near(Space point, Visit visit) const {
        const Surroundings round(point, hash);
        const float bound = 0.25f * hash.cell * hash.cell;
        NO_UNROLL
        for (int n = 0; n < 8; ++n) {
            const u32 bucket = round.bucket(n);
            NO_UNROLL
            for (int m = starts[bucket], end = starts[bucket + 1]; m < end; ++m) {
                const Space step = point - position_of(anchors[m]);
                if (dot(step, step) < bound && !visit(m, dot(step, step))) return;
            }
        }
    }

    template <int KEPT>
    METHOD void list(Space point, int excepted, int wanted, int* found) const {
        u64 best[KEPT];  // a squared distance, then an index
        UNROLL
        for (int n = 0; n < KEPT; ++n) best[n] = ~0ull;
        for_near(point, [&](int m, float squared) {
            u64 key = (u64)float_bits(squared) << 32 | (u32)members[m];
            if (members[m] == excepted) return true;
            UNROLL
            for (int n = 0; n < KEPT; ++n) {
                const u64 held = best[n];
                best[n] = lesser(held, key), key = greater(held, key);
            }
            return true;
        });
        UNROLL
        for (int n = 0; n < KEPT; ++n)
            if (n < wanted) found[n] = (int)(u32)best[n];
    }
};

// One thread per point: the closest of the table's within half a cell, in order, and then -1. With
// `own` the points are the table's, and none lists itself.
extern "C" __global__ void list_nearest(
    const Anchor* __restrict__ anchors,  // [size]
    const int* __restrict__ starts,      // [hash.buckets + 1], into `anchors`
    const int* __restrict__ members,     // [size]: the index of each anchor
    const Space* __restrict__ points,    // [count]
    int size,
    Hash hash,
    int count,
    int wanted,
    int own,
    int* __restrict__ found)  // [count, wanted], written
{
    THREAD_PER_ITEM(i, count);
    const Table table = {anchors, starts, members, hash};
    if (wanted <= FEW)
        table.list<FEW>(points[i], own ? i : -1, wanted, found + (i64)i * wanted);
    else
        table.list<MOST>(points[i], own ? i : -1, wanted, found + (i64)i * wanted);
}

enum { OPEN, KEPT, DROPPED };  // as in gpusynth/methods/mesh/kernels/neighbours.py

// One thread per point of the table: a round of Luby's method. Its rivals are those within half a
// cell, on its side of the surface, that rank before it. It stays if none of them does.
extern "C" __global__ void thin(
    const Anchor* __restrict__ anchors,  // [size]
    const int* __restrict__ starts,      // [hash.buckets + 1], into `anchors`
    const int* __restrict__ members,     // [size]: the index of each anchor
    const u8* __restrict__ before,       // [size], in the table's order
    int size,
    Hash hash,
    u8* __restrict__ after)  // [size], written
{
    THREAD_PER_ITEM(i, size);
    int state = before[i];
    if (state == OPEN) {
        const u32 rank = scramble(members[i]);
        state = KEPT;
        Table{anchors, starts, members, hash}.for_near(position_of(anchors[i]), [&](int m, float) {
            const bool rival = (before[m] != DROPPED) & (scramble(members[m]) < rank) &
                               (dot(normal_of(anchors[i]), normal_of(anchors[m])) > OPPOSITE);
            state = !rival ? state : before[m] == KEPT ? DROPPED : OPEN;
            return state != DROPPED;
        });
    }
    after[i] = (u8)state;
}
