// What the kernels of layered patterns share: reading a field between its samples, and the warp.
#pragma once
#include "prelude/prelude.h"

struct Vector {
    float y, x;
};

// A position, with the first sample's centre at 0, as its two samples and the second's share.
struct Span {
    int first, second;
    float share;

    METHOD Span(float position, int size, bool loops) {
        const int whole = floor_to_int(position);
        first = bounded(whole, size, loops), second = bounded(whole + 1, size, loops),
        share = position - (float)whole;
    }
};

INLINE float mixed(float a, float b, float share) { return a + (b - a) * share; }

template <class T>
INLINE float bilinear(const T* field, Extent extent, Span y, Span x) {
    const T *upper = field + at(y.first, 0, extent), *lower = field + at(y.second, 0, extent);
    return mixed(
        mixed(upper[x.first], upper[x.second], x.share),
        mixed(lower[x.first], lower[x.second], x.share), y.share);
}

// The step along a field's slope that changes it by `rise`, no longer than `most`. Colours taken
// from there lie as far from their own front as this place does from the new one.
INLINE Vector step_to_level(Vector slope, float rise, float most) {
    const float steepness = square_root(slope.y * slope.y + slope.x * slope.x) + 1e-3f;
    const float length = clamped(rise / steepness, -most, most) / steepness;
    return Vector{slope.y * length, slope.x * length};
}

// Distances are matched as d / (|d| + scale), which spends the few bits on the near side of a
// front.
INLINE float compressed(float distance, float scale) {
    return distance / (magnitude(distance) + scale);
}
