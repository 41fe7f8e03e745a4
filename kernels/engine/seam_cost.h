// How much a seam between two cells of a layout shows.
#pragma once
#include "engine/layout.h"

#define LENGTH_COST 4    // of each step of a seam, however well it is hidden
#define OUTLINE 2000.0f  // the squared rise that halves a seam's cost
#define GLARING 0.0073f  // of a squared difference: one broken shape shows more than much grain

// How much two places of the source differ over a cell: at most 490.
INLINE int difference(const Pixel* features, Likeness fine, Layout layout, Point a, Point b) {
    const int step = 1 << layout.shift >> 1;
    u32 sum = 0;
    UNROLL
    for (int n = 0; n < 4; ++n) {
        const int dy = (n >> 1) * step - step / 2, dx = (n & 1) * step - step / 2;
        sum += squared_distance(
            features_at(features, fine, a.y + dy, a.x + dx),
            features_at(features, fine, b.y + dy, b.x + dx));
    }
    if (layout.in_hole) return lesser(sum / 64, 490u);
    return lesser((int)(0.3f * square_root((float)sum) + GLARING * (float)sum), 480);
}

INLINE Point beside(Point p, int dy, int dx) { return Point{p.y + dy, p.x + dx}; }

INLINE u32 rise_of(const Pixel* features, Likeness fine, Point a, Point b) {
    return squared_distance(
        features_at(features, fine, a.y, a.x), features_at(features, fine, b.y, b.x));
}

// How much a difference shows where either side has an outline of some squared `rise`: along one,
// a seam passes for one thing lying on another.
INLINE int shown(Layout layout, int apart, u32 rise) {
    if (layout.flat) return apart + LENGTH_COST + 1;
    return (int)((float)(apart + LENGTH_COST) * OUTLINE / (OUTLINE + (float)rise)) + 1;
}

// The seam between a cell that shows `a` and one, (dy, dx) pixels on, that shows `b`.
INLINE int seam_cost(
    const Pixel* features, Likeness fine, Layout layout, Point a, Point b, int dy, int dx) {
    if (b.y == a.y + dy && b.x == a.x + dx) return 0;
    const Point after = beside(a, dy, dx), before = beside(b, -dy, -dx);
    return shown(
        layout,
        difference(features, fine, layout, a, before) +
            difference(features, fine, layout, after, b),
        greater(rise_of(features, fine, a, after), rise_of(features, fine, before, b)));
}
