// A drawing of hairlines as one function: its ink, a byte for each pixel, with 0 for paper. Where a
// signed distance would lose a line of one pixel, this holds its place to a fraction of that.
#pragma once
#include "pattern/fronts.h"
#include "pattern/pairs.h"

#define INKED \
    62  // the least ink of a line, of FULL_INK in gpusynth/methods/pattern/kernels/tips.py

INLINE Vector operator+(Vector a, Vector b) { return Vector{a.y + b.y, a.x + b.x}; }
INLINE Vector operator-(Vector a, Vector b) { return Vector{a.y - b.y, a.x - b.x}; }
INLINE Vector operator*(float gain, Vector a) { return Vector{gain * a.y, gain * a.x}; }
INLINE float dot(Vector a, Vector b) { return a.y * b.y + a.x * b.x; }
INLINE float length_of(Vector a) { return square_root(dot(a, a)); }
INLINE Vector unit(Vector a) { return 1.0f / (length_of(a) + 1e-6f) * a; }
INLINE Vector normal_to(Vector a) { return Vector{a.x, -a.y}; }
INLINE Vector centre_of(Point p) { return Vector{(float)p.y, (float)p.x}; }
INLINE Point pixel_at(Vector v) {
    return Point{floor_to_int(v.y + 0.5f), floor_to_int(v.x + 0.5f)};
}

// A plane of bytes that loops where it wraps. Past an open border, the last pixel goes on.
struct Plane {
    const u8* values;
    Extent extent;
    int wrap;

    METHOD i64 index(Point p) const {
        return at(bounded_row(p.y, extent.rows, wrap), bounded_col(p.x, extent.cols, wrap), extent);
    }
    METHOD int operator[](Point p) const { return values[index(p)]; }
    METHOD bool holds(Point p) const {
        return (wrap & WRAP_DOWN || (u32)p.y < (u32)extent.rows) &&
               (wrap & WRAP_ACROSS || (u32)p.x < (u32)extent.cols);
    }
    METHOD float between(Vector place) const {
        const Span down(place.y, extent.rows, wrap & WRAP_DOWN),
            across(place.x, extent.cols, wrap & WRAP_ACROSS);
        return bilinear(values, extent, down, across);
    }
    // The pixel near a place with the most, or with a `sign` of -1 the least; the nearest of those.
    METHOD int extreme_near(Point place, int reach, int sign) const {
        int best = -0x7fffffff, found = 0;
        for (int v = -reach; v <= reach; ++v)
            for (int u = -reach; u <= reach; ++u) {
                const int pixel = (int)index(Point{place.y + v, place.x + u});
                const int score = sign * 32 * values[pixel] - v * v - u * u;
                if (score > best) best = score, found = pixel;
            }
        return found;
    }
};

// Where the target's pixels come from.
struct Origins {
    const Match* matches;
    const Vector* moves;
    Grid grid;

    METHOD Point of(Point p) const {
        const Pair rows(
            grid, bounded_row(p.y, grid.height, grid.wrap), grid.rows, grid.height,
            grid.wrap & WRAP_DOWN);
        const Pair cols(
            grid, bounded_col(p.x, grid.width, grid.wrap), grid.cols, grid.width,
            grid.wrap & WRAP_ACROSS);
        const bool lower = rows.share > 0.5f, right = cols.share > 0.5f;
        const i64 patch =
            cell(grid, lower ? rows.second : rows.first, right ? cols.second : cols.first);
        const Point move = pixel_at(moves[patch]);
        return Point{
            (matches[patch].y >> SUBPIXEL) + (lower ? rows.past_second : rows.past_first) + move.y,
            (matches[patch].x >> SUBPIXEL) + (right ? cols.past_second : cols.past_first) + move.x};
    }
};
