// Triangles in a picture, and the one that owns each pixel.
#pragma once
#include "prelude/prelude.h"

// Corners in pixels, where the first pixel's centre is (0.5, 0.5).
struct Triangle {
    float ay, ax, by, bx, cy, cx;
};
struct Shares {
    float b, c;
};  // of the second and third corners in a point

INLINE float twice_area(Triangle t) {
    return (t.bx - t.ax) * (t.cy - t.ay) - (t.by - t.ay) * (t.cx - t.ax);
}
INLINE bool is_flat(Triangle t) { return magnitude(twice_area(t)) < 1e-9f; }

// What a step in the picture adds to the shares.
INLINE Shares shares_of_step(Triangle t, float dy, float dx) {
    const float scale = is_flat(t) ? 0.0f : 1.0f / twice_area(t);
    return Shares{
        (dx * (t.cy - t.ay) - dy * (t.cx - t.ax)) * scale,
        (dy * (t.bx - t.ax) - dx * (t.by - t.ay)) * scale};
}
INLINE Shares shares_at(Triangle t, float y, float x) {
    return shares_of_step(t, y - t.ay, x - t.ax);
}
INLINE bool is_inside(Triangle t, Shares s) {
    return s.b >= 0.0f && s.c >= 0.0f && s.b + s.c <= 1.0f && !is_flat(t);
}

struct Closest {
    Shares shares;
    float squared_distance;
};

// The point of an edge that is closest to (y, x), if it beats `best`. All are seen from its start.
INLINE Closest
closer_on_edge(Closest best, float y, float x, float end_y, float end_x, Shares start, Shares end) {
    const float along = clamped(
        (y * end_y + x * end_x) / greater(end_y * end_y + end_x * end_x, 1e-12f), 0.0f, 1.0f);
    const float dy = y - along * end_y, dx = x - along * end_x, squared = dy * dy + dx * dx;
    if (squared >= best.squared_distance) return best;
    return Closest{
        Shares{start.b + along * (end.b - start.b), start.c + along * (end.c - start.c)}, squared};
}

INLINE Closest closest_point(Triangle t, float y, float x) {
    const Shares here = shares_at(t, y, x), a = {0.0f, 0.0f}, b = {1.0f, 0.0f}, c = {0.0f, 1.0f};
    if (is_inside(t, here)) return Closest{here, 0.0f};
    Closest best = {a, 3e38f};
    best = closer_on_edge(best, y - t.ay, x - t.ax, t.by - t.ay, t.bx - t.ax, a, b);
    best = closer_on_edge(best, y - t.by, x - t.bx, t.cy - t.by, t.cx - t.bx, b, c);
    return closer_on_edge(best, y - t.cy, x - t.cx, t.ay - t.cy, t.ax - t.cx, c, a);
}

// The greatest claim on a pixel has the least distance, and then the least index. No claim is 0.
INLINE u64 claim_of(float distance, int triangle) {
    return ~((u64)float_bits(distance) << 32 | (u32)triangle);
}
INLINE u32 claimant(u64 claim) { return ~(u32)claim; }
