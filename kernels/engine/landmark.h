// One of the few things that stand out of an exemplar.
#pragma once
#include "prelude/prelude.h"

#define STAIN 255  // the most worth: it must go, even where that cuts through a stone

// An ellipse of the source, and what it is worth to cover a cell of a copy too many, in the units
// of a seam's cost.
struct Landmark {
    int y, x, tall, wide, worth;
};

// The squared distance from its centre, in radii.
INLINE float out_of(Landmark mark, int y, int x) {
    const float v = (float)(y - mark.y) / (float)mark.tall,
                u = (float)(x - mark.x) / (float)mark.wide;
    return v * v + u * u;
}

INLINE bool within(Landmark mark, int y, int x) { return out_of(mark, y, x) <= 1.0f; }
