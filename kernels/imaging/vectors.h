// The vectors of a field: (dx, dy) with y down. NaN means that there is no data.
#pragma once
#include "prelude/prelude.h"

#define NOT_A_NUMBER 0x7fc00000u
#define LONGEST 1e36f    // longer vectors count as no data, so that sums of them stay finite
#define SHORTEST 1e-30f  // shorter ones count as zero, as GPUs flush what is near that

struct Vector {
    float x, y;
};

INLINE bool is_known(Vector v) { return magnitude(v.x) < LONGEST && magnitude(v.y) < LONGEST; }
INLINE float dot(Vector a, Vector b) { return a.x * b.x + a.y * b.y; }

// Zero where there is no data. Scaling first keeps the squares in range, whatever the units.
INLINE float length_of(Vector v) {
    const float most = greater(magnitude(v.x), magnitude(v.y));
    if (!is_known(v) || most < SHORTEST) return 0.0f;
    const float ratio = lesser(magnitude(v.x), magnitude(v.y)) / most;
    return most * square_root(1.0f + ratio * ratio);
}

// Of unit length, or else zero.
INLINE Vector direction_of(Vector v) {
    const float length = length_of(v);
    return length > 0.0f ? Vector{v.x / length, v.y / length} : Vector{0.0f, 0.0f};
}
