// The middles of a drawing's lines, one pixel wide, and how to follow them.
#pragma once
#include "pattern/ink.h"

// The eight neighbours of a pixel, clockwise from above. The even ones share a side with it.
INLINE Point neighbour(Point p, int n) {
    return Point{p.y + (int)(0x1a90 >> 2 * n & 3) - 1, p.x + (int)(0x01a9 >> 2 * n & 3) - 1};
}

// A bit for each neighbour that is set.
INLINE u32 ring_of(Plane spines, Point p) {
    u32 bits = 0;
    for (int n = 0; n < 8; ++n) bits |= (u32)(spines[neighbour(p, n)] != 0) << n;
    return bits;
}

// How many lines leave a pixel of a spine. In what is too thick to be thinned they count as four.
INLINE int branches(u32 ring) {
    const int runs = count_bits(ring & ~(ring << 1 | ring >> 7));
    return count_bits(ring) > 2 * runs ? 4 : runs;
}

INLINE bool is_tip(Plane spines, Point p) { return spines[p] && branches(ring_of(spines, p)) <= 1; }

// Follows a spine from its tip.
struct Walk {
    Point place;
    u32 behind = 0;  // the neighbours that lead back

    // False at a fork, at the line's other tip and at an open border.
    METHOD bool step(Plane spines) {
        const u32 ring = ring_of(spines, place), ahead = ring & ~behind;
        if (!ahead || branches(ring) > 2) return false;
        const u32 choice = ahead & 0x55 ? ahead & 0x55 : ahead;
        const int n = count_bits((choice & -choice) - 1);
        if (!spines.holds(neighbour(place, n))) return false;
        place = neighbour(place, n), behind = 0x3838u << n >> 8 & 0xff;
        return true;
    }
};
