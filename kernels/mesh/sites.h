// Sites: the centres of patches on a surface. Lengths are in pixels of the exemplar.
#pragma once
#include "prelude/prelude.h"

#define OPPOSITE -0.6f  // normals that agree less are on two sides of a thin part

struct Space {
    float x, y, z;
};

INLINE Space operator+(Space a, Space b) { return Space{a.x + b.x, a.y + b.y, a.z + b.z}; }
INLINE Space operator-(Space a, Space b) { return Space{a.x - b.x, a.y - b.y, a.z - b.z}; }
INLINE Space operator*(Space a, float k) { return Space{a.x * k, a.y * k, a.z * k}; }
INLINE float dot(Space a, Space b) { return a.x * b.x + a.y * b.y + a.z * b.z; }
INLINE Space cross(Space a, Space b) {
    return Space{a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}

// A position, its unit normal, and the unit tangent along which the patch's rows run.
struct Site {
    float x, y, z, normal_x, normal_y, normal_z, right_x, right_y, right_z;
};

INLINE Space position_of(Site s) { return Space{s.x, s.y, s.z}; }
INLINE Space normal_of(Site s) { return Space{s.normal_x, s.normal_y, s.normal_z}; }
INLINE Space right_of(Site s) { return Space{s.right_x, s.right_y, s.right_z}; }

struct Flat {
    float y, x;
};  // in a site's plane, seen from outside with y down

// A step from a site to a plane with another normal, or within that plane, laid into the site's
// own. Projecting along the bisector of the normals unfolds a sharp edge exactly.
INLINE Flat unfolded(Site site, Space step, Space normal) {
    const Space own = normal_of(site), right = right_of(site);
    const Space flat =
        step - (own + normal) * (dot(step, own) / (1.0f + greater(dot(own, normal), OPPOSITE)));
    return Flat{dot(flat, cross(right, own)), dot(flat, right)};
}

// Sites are sorted by the bucket of their cubic cell. The factors leave 1, 2 and 4 modulo 8, so the
// eight cells round a point are in different buckets.
struct Hash {
    float cell;
    int buckets;
};

// Along one axis: the hash of a point's own cell, and of the other one that is near.
struct Cells {
    u32 own, other;

    METHOD Cells(float v, Hash hash, u32 factor) {
        const int half = floor_to_int(clamped(2.0f * v / hash.cell, -1e9f, 1e9f));
        own = (u32)(half >> 1) * factor, other = half & 1 ? own + factor : own - factor;
    }
};

// The eight cells round a point, which hold all that is within half a cell of it.
struct Surroundings {
    Cells x, y, z;
    u32 last;

    METHOD Surroundings(Space p, Hash hash)
        : x(p.x, hash, 1),
          y(p.y, hash, 0x9e3779b2u),
          z(p.z, hash, 0x85ebca6cu),
          last(hash.buckets - 1) {}
    METHOD u32 bucket(int n) const {
        return ((n & 1 ? x.other : x.own) + (n & 2 ? y.other : y.own) + (n & 4 ? z.other : z.own)) &
               last;
    }
};
