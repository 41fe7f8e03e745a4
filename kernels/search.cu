// PatchMatch (Barnes et al. 2009) in a parallel form: a pass reads the last pass's matches, and
// propagates by jumps. With TURNS, propagation predicts a patch's rotation from the target field.
// variants: PATCH=4,8 TURNS=0,1
#include "source_patch.h"

// What one pass tries: neighbours 1 and `jump` cells away, `anywhere` positions of the whole source,
// and `nearby` ones within `radius` pixels, which halves each time. A patch whose features already
// cost `settled` or less is left alone.
struct Pass { u32 seed; int jump, anywhere, nearby, radius, settled; };

struct Searcher {
    const Pixel *planes, *voted, *guides;
    const u32 *weights, *penalties, *direction;
    const u16* clearance;
    Source source;
    Grid grid;
    Bins bins;
    Turning turning;
    int voted_planes;
    Frame field;
    Row first_plane[PATCH];  // of the target patch, kept in registers
    Match best;

    METHOD Frame frame(int turn) const { return TURNS ? turned(field, turn) : field; }

    METHOD u32 penalty(Match match) const {
        const int y = match.y >> SUBPIXEL, x = match.x >> SUBPIXEL;
        u32 cost = penalties ? penalties[bin_of(bins, match)] : 0;
        if (TURNS && direction) {
            const u32 own = direction[(i64)y * source.width + x];
            const float astray = magnitude(sine(match.turn - (int)(own & 0xffff)));
            cost += (u32)(astray * astray * (float)(own >> 16 & 0xff) * (float)turning.weight);
        }
        return cost;
    }

    // Adds the weighted distances plane by plane, and gives up once `cost` reaches `limit`.
    METHOD u32 add_distance(u32 cost, Match match, Frame f, u32 limit) const {
        const SourcePatch patch(source, grid, match, f);
        Sum sum = zero_sum();
        UNROLL for (int y = 0; y < PATCH; ++y) sum = add_squared_distance(sum, first_plane[y], patch.row(planes, y));
        cost += total_of(sum) * weights[0] >> 8;
        for (int p = 1; p < source.planes && cost < limit; ++p) {
            const Pixel* target = p < voted_planes ? voted + p * plane_size(grid) : guides + (p - voted_planes) * plane_size(grid);
            const Pixel* plane = planes + p * plane_size(source);
            sum = zero_sum();
            UNROLL for (int y = 0; y < PATCH; ++y)
                sum = add_squared_distance(sum, load_row(target + (i64)y * grid.canvas_cols), patch.row(plane, y));
            cost += total_of(sum) * weights[p] >> 8;
        }
        return cost;
    }

    METHOD void consider(Match match) {
        const Frame f = frame(match.turn);
        const int reach = TURNS ? reach_of(f, grid) : half_patch(grid);
        if (!fits(clearance, source, match.y >> SUBPIXEL, match.x >> SUBPIXEL, greater(reach, 1))) return;
        const u32 floor = penalty(match);
        if (floor >= (u32)best.cost) return;
        match.cost = (int)add_distance(floor, match, f, best.cost);
        if (match.cost < best.cost) best = match;
    }
};

// Turned matches that continue each other never agree exactly, so half a pixel counts as equal.
INLINE bool same(Match a, Match b) {
    if (!TURNS) return ((a.y ^ b.y) | (a.x ^ b.x)) == 0;
    return magnitude(a.y - b.y) < 128 && magnitude(a.x - b.x) < 128 && magnitude(a.turn - b.turn) < 128;
}

// One thread per patch: keep its match, or take a better one.
extern "C" __global__ void search(
    const Pixel* __restrict__ planes,   // [source.planes, source.rows, source.cols]
    const u32* __restrict__ weights,    // [source.planes], at most 256
    const u16* __restrict__ clearance,  // [source.height, source.width] optional
    const u32* __restrict__ penalties,  // [bins.rows, bins.cols] optional
    const u32* __restrict__ direction,  // [source.height, source.width] optional
    const Pixel* __restrict__ voted,    // [voted_planes, grid.canvas_rows, grid.canvas_cols]
    const Pixel* __restrict__ guides,   // [source.planes - voted_planes, grid.canvas_rows, grid.canvas_cols] optional
    const Frame* __restrict__ frames,   // [target.rows, target.cols] optional
    const Match* __restrict__ before,   // [grid.rows, grid.cols]
    Source source, Grid grid, Extent target, Bins bins, Turning turning, Pass plan, int voted_planes,
    Match* __restrict__ after)          // [grid.rows, grid.cols], written
{
    THREAD_PER_PIXEL(i, j, grid);
    const i64 corner = ((i64)i * grid.canvas_cols + j) * grid.stride;
    const Match current = before[cell(grid, i, j)];
    Searcher s = {planes, voted + corner, guides ? guides + corner : guides, weights, penalties, direction,
                  clearance, source, grid, bins, turning, voted_planes};
    s.field = frame_at(TURNS ? frames : nullptr, target, grid.wrap, patch_centre(grid, i), patch_centre(grid, j));
    UNROLL for (int y = 0; y < PATCH; ++y) s.first_plane[y] = load_row(s.voted + (i64)y * grid.canvas_cols);
    s.best = current;
    s.best.cost = (int)s.add_distance(0, current, s.frame(current.turn), ~0u);
    if (s.best.cost <= plan.settled) {
        after[cell(grid, i, j)] = s.best;
        return;
    }
    s.best.cost += (int)s.penalty(current);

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

    u32 state = random_bits(plan.seed, i, j);
    NO_UNROLL for (int n = 0; n < plan.anywhere + plan.nearby; ++n) {
        Match match = s.best;
        if (n < plan.anywhere) {
            const int half = half_patch(grid);
            const int y = half + random_below(next_bits(state), source.height - 2 * half + 1);
            const int x = half + random_below(next_bits(state), source.width - 2 * half + 1);
            match.y = y << SUBPIXEL, match.x = x << SUBPIXEL;
            if (TURNS) match.turn = draw_turn(turning, direction, source, y, x, next_bits(state));
        } else {
            const int halvings = n - plan.anywhere, radius = greater(plan.radius >> halvings, 1);
            const u32 bits = next_bits(state);
            match.y += (random_below(bits, 2 * radius + 1) - radius) * (1 << SUBPIXEL);
            match.x += (random_below(bits << 16, 2 * radius + 1) - radius) * (1 << SUBPIXEL);
            if (TURNS) {
                const int jitter = turning.jitter >> halvings;
                const int angle = match.turn + random_below(next_bits(state), 2 * jitter + 1) - jitter;
                match.turn = (angle & 0xffff) | (match.turn & MIRRORED);
            }
        }
        s.consider(match);
    }
    after[cell(grid, i, j)] = s.best;
}
