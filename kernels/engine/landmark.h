// One of the few things that stand out of an exemplar.
#pragma once
#include "prelude/prelude.h"

// An ellipse of the source, and the step from it to a place that would do in its stead.
struct Landmark {
    int y, x, tall, wide, dy, dx;
};

INLINE bool within(Landmark mark, int y, int x) {
    const float v = (float)(y - mark.y) / (float)mark.tall,
                u = (float)(x - mark.x) / (float)mark.wide;
    return v * v + u * u <= 1.0f;
}
