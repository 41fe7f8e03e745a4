// PatchMatch (Barnes et al. 2009) in a parallel form: a pass reads the last pass's matches, and
// propagates by jumps. With TURNS, propagation predicts a patch's rotation from the target field.
// variants: PATCH=4,8 TURNS=0,1
#include "searcher.h"

// One thread per patch: keep its match, or take a better one.
extern "C" __global__ void search(
    const Pixel* __restrict__ planes,   // [source.planes, source.rows, source.cols]
    const u32* __restrict__ weights,    // [source.planes], at most 256
    const u16* __restrict__ clearance,  // [source.height, source.width] optional
    const u32* __restrict__ penalties,  // [bins.rows * bins.cols + bins.copies] optional
    const u32* __restrict__ direction,  // [source.height, source.width] optional
    const Pixel* __restrict__ voted,    // [voted_planes, grid.canvas_rows, grid.canvas_cols]
    const Pixel* __restrict__ guides,   // [source.planes - voted_planes, grid.canvas_rows, grid.canvas_cols] optional
    const Frame* __restrict__ frames,   // [target.rows, target.cols] optional
    const Match* __restrict__ before,   // [grid.rows, grid.cols]
    Source source, Grid grid, Extent target, Bins bins, Turning turning, Pass plan, Wave first, Wave second,
    int voted_planes,
    Match* __restrict__ after)          // [grid.rows, grid.cols], written
{
    THREAD_PER_PIXEL(i, j, grid);
    const i64 corner = ((i64)i * grid.canvas_cols + j) * grid.stride;
    const Match current = before[cell(grid, i, j)];
    Searcher s = {planes, voted + corner, guides ? guides + corner : guides, weights, penalties, direction,
                  clearance, source, grid, bins, turning, voted_planes};
    s.centre = Point{patch_centre(grid, i), patch_centre(grid, j)}, s.first = first, s.second = second;
    s.field = frame_at(TURNS ? frames : nullptr, target, grid.wrap, s.centre.y, s.centre.x);
    UNROLL for (int y = 0; y < PATCH; ++y) s.first_plane[y] = load_row(s.voted + (i64)y * grid.canvas_cols);
    s.best = current;
    s.best.cost = (int)s.add_distance(0, current, s.frame(current.turn), ~0u);
    const u32 penalty = s.penalty(current);
    if (s.best.cost + (i64)penalty <= plan.settled) {
        after[cell(grid, i, j)] = s.best;
        return;
    }
    s.best.cost += (int)penalty;

    Match tried = current;
    NO_UNROLL for (int n = 0; n < (plan.jump > 1 ? 8 : 4); ++n) {
        const int cells = (n & 1 ? -1 : 1) * (n < 4 ? 1 : plan.jump);
        int ni = n & 2 ? i + cells : i, nj = n & 2 ? j : j + cells;
        int dy = (i - ni) * grid.stride, dx = (j - nj) * grid.stride;
        if ((u32)ni >= (u32)grid.rows || (u32)nj >= (u32)grid.cols) {
            // Across the wrap, the last cell may be narrower than a stride.
            const int slack_y = grid.rows * grid.stride - grid.height, slack_x = grid.cols * grid.stride - grid.width;
            if (ni < 0) ni += grid.rows, dy -= slack_y;
            else if (ni >= grid.rows) ni -= grid.rows, dy += slack_y;
            if (nj < 0) nj += grid.cols, dx -= slack_x;
            else if (nj >= grid.cols) nj -= grid.cols, dx += slack_x;
            if (!grid.wrap || (u32)ni >= (u32)grid.rows || (u32)nj >= (u32)grid.cols) continue;
        }
        dy *= 1 << grid.level, dx *= 1 << grid.level;
        Match match = before[cell(grid, ni, nj)];
        if (TURNS) {
            // Half the way in the neighbour's frame and half in ours follows a curved field.
            const Frame theirs = frame_at(frames, target, grid.wrap, patch_centre(grid, ni), patch_centre(grid, nj));
            match = moved(match, turned(theirs, match.turn), dy / 2, dx / 2);
            match.turn = continued_turn(match.turn, theirs, s.field, turning);
            match = moved(match, s.frame(match.turn), dy - dy / 2, dx - dx / 2);
        } else {
            match.y += dy * (1 << SUBPIXEL), match.x += dx * (1 << SUBPIXEL);
        }
        if (same(match, current) | same(match, s.best) | same(match, tried)) continue;
        s.consider(tried = match);
    }

    search_at_random(s, plan, random_bits(plan.seed, i, j));
    after[cell(grid, i, j)] = s.best;
}
