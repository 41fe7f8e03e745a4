// Sites: the centres of patches on a surface. Lengths are in pixels of the exemplar.
#pragma once
#include "prelude.h"

#define OPPOSITE -0.6f  // normals that agree less are on two sides of a thin part

struct Space { float x, y, z; };

INLINE Space operator+(Space a, Space b) { return Space{a.x + b.x, a.y + b.y, a.z + b.z}; }
INLINE Space operator-(Space a, Space b) { return Space{a.x - b.x, a.y - b.y, a.z - b.z}; }
INLINE Space operator*(Space a, float k) { return Space{a.x * k, a.y * k, a.z * k}; }
INLINE float dot(Space a, Space b) { return a.x * b.x + a.y * b.y + a.z * b.z; }
INLINE Space cross(Space a, Space b) { return Space{a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x}; }

// A position, its unit normal, and the unit tangent along which the patch's rows run.
struct Site { float x, y, z, normal_x, normal_y, normal_z, right_x, right_y, right_z; };

INLINE Space position_of(Site s) { return Space{s.x, s.y, s.z}; }
INLINE Space normal_of(Site s) { return Space{s.normal_x, s.normal_y, s.normal_z}; }
INLINE Space right_of(Site s) { return Space{s.right_x, s.right_y, s.right_z}; }

struct Flat { float y, x; };  // in a site's plane, seen from outside with y down

// A step from a site to a plane with another normal, or within that plane, laid into the site's own.
// Projecting along the bisector of the normals unfolds a sharp edge exactly.
INLINE Flat unfolded(Site site, Space step, Space normal) {
    const Space own = normal_of(site), right = right_of(site);
    const Space flat = step - (own + normal) * (dot(step, own) / (1.0f + greater(dot(own, normal), OPPOSITE)));
    return Flat{dot(flat, cross(right, own)), dot(flat, right)};
}
