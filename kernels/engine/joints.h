// A map of an exemplar's joints: the cracks, gaps and mortar between its stones or other things.
#pragma once
#include "engine/likeness.h"

#define JOINT 127     // the bits of how surely a pixel's top left corner lies on one
#define LANDMARK 128  // it is part of a stain, of which no more may show

INLINE int joint_at(const u8* joints, Likeness lines, int y, int x) {
    const int half = 1 << lines.shift >> 1;
    y = (y + half) >> lines.shift, x = (x + half) >> lines.shift;
    return (u32)y < (u32)lines.rows && (u32)x < (u32)lines.cols ? joints[(i64)y * lines.cols + x]
                                                                : 0;
}

// Every lane's part of the sums from which `map_joints` takes the usual depth.
INLINE void add_to_totals(u64* totals, u64 squares, u64 count) {
    squares = block_sum(squares), count = block_sum(count);
    if (lane() == 0) atomic_add(totals, squares), atomic_add(totals + 1, count);
}
