// One patch's search for a better match: what a candidate costs, and which ones to try at random.
#pragma once
#include "engine/source_patch.h"

// What one pass tries: neighbours 1 and `jump` cells away, `global_samples` positions of the whole
// source, and `local_samples` ones within `radius` pixels, which halves each time. Random
// candidates move in steps of `snap` pixels and must win by `margin` 256ths, and an unrotated match
// pays `seam_penalty` 256ths of the present cost for each of the four neighbours that it does not
// continue. All three favour large pieces with short seams over a patchwork of slightly better
// ones. With any `seam_penalty`, a rotated match is kept if all four neighbours continue it.
struct Pass {
    u32 seed;
    int jump, global_samples, local_samples, radius, snap, margin, seam_penalty;
};

// A GPU thread has too few registers to hold the target patch and gather a turned one as well.
#if ROTATED && TEAM == 1 && !defined(GPUSYNTH_CPU)
#define HELD_PLANES 0
#define EACH_ROW NO_UNROLL
#else
#define HELD_PLANES 1
#define EACH_ROW UNROLL
#endif

// The members of a team each compare their own rows of a patch, and all take the same decisions.
#define OWN_ROWS (PATCH / TEAM)
INLINE int own_row(int k) { return k * TEAM + team_rank(); }

struct Searcher {
    const Pixel *planes, *voted, *guides;
    const u32 *weights, *penalties, *direction;
    const u16* clearance;
    Source source;
    Grid grid;
    Bins bins;
    Freedom freedom;
    int voted_planes;
    Frame field;
    Row first_plane[OWN_ROWS];  // of the target patch, kept in registers
    Match best;
    Point centre;  // of the target patch
    Wave first, second;

    METHOD Frame frame(int rotation) const { return ROTATED ? rotated(field, rotation) : field; }

    METHOD Row target_row(const Pixel* plane, int k) const {
        const Pixel* first = plane + (i64)own_row(k) * grid.canvas_cols;
#if TEAM > 1
        if ((u64)first % 16 == 0) return load_row_wide(first, first + PATCH + 4);
#endif
        return load_row(first);
    }

    METHOD Row source_row(const SourcePatch& patch, const Pixel* plane, int k) const {
#if TEAM > 1 && !ROTATED
        return load_row_wide(
            plane + patch.first + own_row(k) * patch.pitch, plane + plane_size(source));
#else
        return patch.row(plane, own_row(k));
#endif
    }

    METHOD u32 penalty(Match match) const {
        const int y = match.y >> SUBPIXEL, x = match.x >> SUBPIXEL;
        u32 cost = penalties ? penalties[bin_of(bins, match)] : 0;
        if (!ROTATED && bins.copies) cost += penalties[copy_slot(bins, match, centre)];
        if (ROTATED && direction) {
            const u32 own = direction[(i64)y * source.width + x];
            const float astray = magnitude(sine(match.rotation - (int)(own & 0xffff)));
            cost += (u32)(astray * astray * (float)(own >> 16 & 0xff) * (float)freedom.weight);
        }
        // Not on the two finest levels, where lines are joined by whatever fits.
        if (ROTATED && freedom.upright && grid.level >= 2)
            cost += (u32)(tilt_of(frame(match.rotation)) * (float)freedom.upright);
        return cost;
    }

    // Adds the weighted distances plane by plane, and gives up once `cost` reaches `limit`.
    METHOD u32 add_distance(u32 cost, Match match, Frame f, u32 limit) const {
        const SourcePatch patch(source, grid, match, f);
        Sum sum = zero_sum();
        if (HELD_PLANES) {
            UNROLL
            for (int k = 0; k < OWN_ROWS; ++k)
                sum = add_squared_distance(sum, first_plane[k], source_row(patch, planes, k));
            cost += team_sum(total_of(sum)) * weights[0] >> 8;
        }
        for (int p = HELD_PLANES; p < source.planes && cost < limit; ++p) {
            const Pixel* target = p < voted_planes ? voted + p * plane_size(grid)
                                                   : guides + (p - voted_planes) * plane_size(grid);
            const Pixel* plane = planes + p * plane_size(source);
            sum = zero_sum();
            EACH_ROW
            for (int k = 0; k < OWN_ROWS; ++k)
                sum = add_squared_distance(sum, target_row(target, k), source_row(patch, plane, k));
            cost += team_sum(total_of(sum)) * weights[p] >> 8;
        }
        return cost;
    }

    METHOD void consider(Match match, u32 seam_penalty = 0) {
        const Frame f = frame(match.rotation);
        const int reach = ROTATED ? reach_of(f, grid) : half_patch(grid);
        if (!fits(clearance, source, match.y >> SUBPIXEL, match.x >> SUBPIXEL, greater(reach, 1)))
            return;
        const u32 floor = penalty(match) + seam_penalty;
        if (floor >= (u32)best.cost) return;
        match.cost = (int)add_distance(floor, match, f, best.cost);
        if (match.cost < best.cost) best = match;
    }
};

// Rotated matches that continue each other never agree exactly, so half a pixel counts as equal.
INLINE bool same(Match a, Match b) {
    if (!ROTATED) return ((a.y ^ b.y) | (a.x ^ b.x)) == 0;
    return magnitude(a.y - b.y) < 128 && magnitude(a.x - b.x) < 128 &&
           magnitude(a.rotation - b.rotation) < 128;
}

// The random candidates of a pass, which all pay the same `seam_penalty`.
INLINE void search_at_random(Searcher& s, Pass plan, u32 state, int seam_penalty = 0) {
    const Source source = s.source;
    const int handicap = lesser((s.best.cost >> 8) * plan.margin + seam_penalty, s.best.cost),
              bar = s.best.cost -= handicap;
    const int half = half_patch(s.grid), rows = source.height - 2 * half + 1,
              cols = source.width - 2 * half + 1;
    const bool free = ROTATED || (plan.snap == 1 && !on_lattice(s.first));
    // These do not depend on the best so far, so a processor can overlap their loads.
    NO_UNROLL
    for (int n = 0; n < plan.global_samples; ++n) {
        const u32 bits = next_bits(state);
        Point place = {half + random_below(bits, rows), half + random_below(bits << 16, cols)};
        if (!free) place = aligned(place, s.centre, s.first, s.second, plan.snap);
        int rotation =
            ROTATED
                ? draw_rotation(s.freedom, s.direction, source, place.y, place.x, next_bits(state))
                : 0;
        if (ROTATED) rotation = righted(rotation, s.field, s.freedom);
        s.consider(Match{place.y * (1 << SUBPIXEL), place.x * (1 << SUBPIXEL), rotation, 0});
    }
    NO_UNROLL
    for (int n = 0; n < plan.local_samples; ++n) {
        Match match = s.best;
        const Point now = {match.y >> SUBPIXEL, match.x >> SUBPIXEL};
        const u32 bits = next_bits(state);
        const int radius = greater(plan.radius >> n, 1);
        Point place = {
            now.y + (random_below(bits, 2 * radius + 1) - radius) * plan.snap,
            now.x + (random_below(bits << 16, 2 * radius + 1) - radius) * plan.snap};
        if (!free) place = aligned(place, s.centre, s.first, s.second, plan.snap);
        match.y += (place.y - now.y) * (1 << SUBPIXEL),
            match.x += (place.x - now.x) * (1 << SUBPIXEL);
        if (ROTATED) {
            const int jitter = s.freedom.jitter >> n;
            const int angle =
                match.rotation + random_below(next_bits(state), 2 * jitter + 1) - jitter;
            match.rotation = (angle & 0xffff) | (match.rotation & MIRRORED);
        }
        s.consider(match);
    }
    if (s.best.cost == bar) s.best.cost += handicap;
}
