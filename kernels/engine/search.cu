// PatchMatch (Barnes et al. 2009) in a parallel form: a pass reads the last pass's matches, and
// propagates by jumps. With ROTATED, propagation predicts a patch's rotation from the target field.
// variants: PATCH=4 ROTATED=0,1 TEAM=1,4
// variants: PATCH=8 ROTATED=0,1 TEAM=1,8
#include "engine/fibres.h"
#include "engine/searcher.h"

// Another patch, and the full-resolution step from it to this one.
struct Neighbour {
    bool exists;
    int i, j, dy, dx;
};

// The patch `cells` to the right of (i, j), to its left, below it or above it, by `side`'s low
// bits.
INLINE Neighbour neighbour(Grid grid, int i, int j, int side, int cells) {
    if (side & 1) cells = -cells;
    int ni = side & 2 ? i + cells : i, nj = side & 2 ? j : j + cells;
    int dy = (i - ni) * grid.stride, dx = (j - nj) * grid.stride;
    bool exists = true;
    if ((u32)ni >= (u32)grid.rows || (u32)nj >= (u32)grid.cols) {
        // Across the wrap, the last cell may be narrower than a stride.
        const int slack_y = grid.rows * grid.stride - grid.height,
                  slack_x = grid.cols * grid.stride - grid.width;
        if (ni < 0)
            ni += grid.rows, dy -= slack_y;
        else if (ni >= grid.rows)
            ni -= grid.rows, dy += slack_y;
        if (nj < 0)
            nj += grid.cols, dx -= slack_x;
        else if (nj >= grid.cols)
            nj -= grid.cols, dx += slack_x;
        exists = (grid.wrap & (side & 2 ? WRAP_DOWN : WRAP_ACROSS)) && (u32)ni < (u32)grid.rows &&
                 (u32)nj < (u32)grid.cols;
    }
    return Neighbour{exists, ni, nj, dy * (1 << grid.level), dx * (1 << grid.level)};
}

INLINE Match slid(Match match, Neighbour from) {
    match.y += from.dy * (1 << SUBPIXEL), match.x += from.dx * (1 << SUBPIXEL);
    return match;
}

INLINE u64 place_of(Match match) { return (u64)(u32)match.x << 32 | (u32)match.y; }

// Where each of its four neighbours would have a patch lie.
struct Sides {
    u64 places[4];

    METHOD int seams(Match match) const {
        const u64 place = place_of(match);
        return (places[0] != place) + (places[1] != place) + (places[2] != place) +
               (places[3] != place);
    }
};

// Whether a rotated match's four neighbours all continue it, give or take half of the step.
INLINE bool inside_piece(
    const Match* matches, const Frame* frames, Grid grid, Extent target, int i, int j) {
    const Match own = matches[cell(grid, i, j)];
    const Frame f = rotated(
        frame_at(frames, target, grid.wrap, patch_centre(grid, i), patch_centre(grid, j)),
        own.rotation);
    bool inside = true;
    NO_UNROLL
    for (int n = 0; n < 4 && inside; ++n) {
        const Neighbour side = neighbour(grid, i, j, n, 1);
        if (!side.exists) continue;
        const Match other = matches[cell(grid, side.i, side.j)];
        const Match expected = moved(own, f, -side.dy, -side.dx);
        inside = 3 * (magnitude(other.y - expected.y) + magnitude(other.x - expected.x)) <=
                 2 * (magnitude(own.y - expected.y) + magnitude(own.x - expected.x));
    }
    return inside;
}

// One thread, or one team, per patch: keep its match, or take a better one.
extern "C" __global__ void search(
    const Pixel* __restrict__ planes,   // [source.planes, source.rows, source.cols]
    const u32* __restrict__ weights,    // [source.planes], at most 256
    const u16* __restrict__ clearance,  // [source.height, source.width] optional
    const u32* __restrict__ penalties,  // [bins.rows * bins.cols + bins.copies] optional
    const u32* __restrict__ direction,  // [source.height, source.width] optional
    const Pixel* __restrict__ voted,    // [voted_planes, grid.canvas_rows, grid.canvas_cols]
    const Pixel* __restrict__ guides,  // [source.planes - voted_planes, grid.canvas_rows, grid.canvas_cols] optional
    const Frame* __restrict__ frames,  // [target.rows, target.cols] optional
    const Match* __restrict__ before,  // [grid.rows, grid.cols]
    Source source,
    Grid grid,
    Extent target,
    Bins bins,
    Freedom freedom,
    Pass plan,
    Wave first,
    Wave second,
    int voted_planes,
    Match* __restrict__ after)  // [grid.rows, grid.cols], written
{
    THREAD_PER_PIXEL(i, j, grid);
    const i64 corner = ((i64)i * grid.canvas_cols + j) * grid.stride;
    const Match current = before[cell(grid, i, j)];
    if (ROTATED && plan.seam_penalty && inside_piece(before, frames, grid, target, i, j)) {
        if (team_rank() == 0) after[cell(grid, i, j)] = current;
        return;
    }
    Searcher s = {planes,    voted + corner, guides ? guides + corner : guides,
                  weights,   penalties,      direction,
                  clearance, source,         grid,
                  bins,      freedom,        voted_planes};
    s.centre = Point{patch_centre(grid, i), patch_centre(grid, j)}, s.first = first,
    s.second = second;
    s.field = frame_at(ROTATED ? frames : nullptr, target, grid.wrap, s.centre.y, s.centre.x);
    UNROLL
    for (int k = 0; k < OWN_ROWS; ++k) s.first_plane[k] = s.target_row(s.voted, k);
    s.best = current;
    s.best.cost = (int)s.add_distance(0, current, s.frame(current.rotation), ~0u);
    const u32 penalty = s.penalty(current);
    if (s.best.cost + (i64)penalty == 0) {  // an exact match cannot be bettered
        if (team_rank() == 0) after[cell(grid, i, j)] = s.best;
        return;
    }
    s.best.cost += (int)penalty;

    const int seam_penalty = ROTATED ? 0 : (s.best.cost >> 8) * plan.seam_penalty;
    Sides sides = {};
    if (!ROTATED) {
        UNROLL
        for (int n = 0; n < 4; ++n) {
            const Neighbour side = neighbour(grid, i, j, n, 1);
            sides.places[n] =
                place_of(side.exists ? slid(before[cell(grid, side.i, side.j)], side) : current);
        }
        s.best.cost += seam_penalty * sides.seams(current);
    }

    Match tried = current;
    const bool enclosed = !ROTATED && sides.seams(current) == 0;
    NO_UNROLL
    for (int n = enclosed ? 4 : 0; n < (plan.jump > 1 ? 8 : 4); ++n) {
        const Neighbour other = neighbour(grid, i, j, n, n < 4 ? 1 : plan.jump);
        if (!other.exists) continue;
        Match match = before[cell(grid, other.i, other.j)];
        if (ROTATED) {
            // Half the way in the neighbour's frame and half in ours follows a curved field.
            const Frame theirs = frame_at(
                frames, target, grid.wrap, patch_centre(grid, other.i),
                patch_centre(grid, other.j));
            match = moved(match, rotated(theirs, match.rotation), other.dy / 2, other.dx / 2);
            match.rotation = continued_rotation(match.rotation, theirs, s.field, freedom);
            match = moved(
                match, s.frame(match.rotation), other.dy - other.dy / 2, other.dx - other.dx / 2);
            match = along_fibres(match, before[cell(grid, other.i, other.j)], direction, source);
        } else {
            match = slid(match, other);
        }
        if (same(match, current) | same(match, s.best) | same(match, tried)) continue;
        s.consider(tried = match, seam_penalty ? seam_penalty * sides.seams(match) : 0);
    }

    const Match propagated = s.best;
    search_at_random(s, plan, random_bits(plan.seed, i, j), 4 * seam_penalty);
    if (seam_penalty && same(s.best, propagated)) s.best.cost -= seam_penalty * sides.seams(s.best);
    if (team_rank() == 0) after[cell(grid, i, j)] = s.best;
}
