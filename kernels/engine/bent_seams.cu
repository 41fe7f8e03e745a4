// Fits a placed bent piece to the lines that run into it, and cuts it in where its seams show
// least.
#include "engine/bent.h"
#include "engine/min_cut.h"

#define BANDS 32        // across a piece's grain, each of which slides by itself
#define SLIDES 17       // that a band may take, each half a pixel of the level further
#define STIFFNESS 2.0f  // the price of a slide between two bands, in cells that do not fit
#define HOMING 0.05f    // and of a band's own
#define COMBING 2.0f    // times the tolerance by which a piece may be strained in the source
#define BURDEN 10.0f    // of a cell at the most strain
#define MISFIT 40.0f    // a seam's cost at a cell where two pieces are unrelated
#define LENGTH_COST 4.0f
#define LOCKS 12.0f   // side by side within a piece's reach
#define JOINED 0.12f  // of a difference in tone that counts, as joins even it out
#define BESIDE 0.15f  // of a seam's cost that is left where it runs along fibres

// A step that turns with the source's grain, which is interpolated.
INLINE Fibre follow(const u32* grains, Survey survey, Fibre p, float across, float along) {
    const Fibre midway = stepped(p, 0.5f * across, 0.5f * along);
    const float per = 1.0f / (float)(1 << survey.shift);
    const float y = clamped(midway.y * per - 0.5f, 0.0f, (float)(survey.rows - 1)),
                x = clamped(midway.x * per - 0.5f, 0.0f, (float)(survey.cols - 1));
    const float down = y - (float)(int)y, right = x - (float)(int)x;
    Fibre turned = {p.y, p.x, 0.0f, 0.0f};
    UNROLL
    for (int n = 0; n < 4; ++n) {
        const int i = lesser((int)y + (n >> 1), survey.rows - 1),
                  j = lesser((int)x + (n & 1), survey.cols - 1);
        const Fibre own = regrained(p, grains[i * survey.cols + j]);
        const float weight = (n & 2 ? down : 1.0f - down) * (n & 1 ? right : 1.0f - right);
        turned.dy += weight * own.dy, turned.dx += weight * own.dx;
    }
    return stepped(turned, across, along);
}

// The slides of least cost, by dynamic programming, into `chosen`. The misfits are used up.
INLINE void choose_slides(u32 (&misfits)[BANDS][SLIDES], float (&chosen)[BANDS]) {
    const u32 stiff = (u32)(16 * STIFFNESS / DETAIL_WEIGHT),
              home = (u32)(16 * HOMING / DETAIL_WEIGHT);
    const auto way_to = [&](int k, int band) ALWAYS_INLINE {
        u64 best = ~0ull;
        for (int j = greater(k - 2, 0); j <= lesser(k + 2, SLIDES - 1); ++j)
            best = lesser(best, (u64)(misfits[band][j] + stiff * (j - k) * (j - k)) << 8 | j);
        return best;
    };
    for (int band = 1; band < BANDS; ++band)
        for (int k = 0; k < SLIDES; ++k)
            misfits[band][k] +=
                (u32)(way_to(k, band - 1) >> 8) + home * (k - SLIDES / 2) * (k - SLIDES / 2);
    int k = 0;
    for (int j = 1; j < SLIDES; ++j) k = misfits[BANDS - 1][j] < misfits[BANDS - 1][k] ? j : k;
    for (int band = BANDS - 1; band >= 0; --band) {
        chosen[band] = (float)(k - SLIDES / 2);
        if (band) k = (int)(way_to(k, band - 1) & 0xff);
    }
}

// One block per piece of a wave: where each cell lies in the source. The way leads across the grain
// and then along it, so curved fibres come out straight. At each end of the piece, its bands then
// slide across the grain until their lines meet those that lie there (after Lasram and Lefebvre
// 2012).
extern "C" __global__ void fit_bent_pieces(
    const u32* __restrict__ grains,          // [survey.rows, survey.cols]
    const Pixel* __restrict__ details,       // [fine.rows, fine.cols]
    const Match* __restrict__ matches,       // [grid.rows, grid.cols]
    const Laid* __restrict__ laid,           // [grid.rows, grid.cols]
    const Window* __restrict__ windows,      // [slots]
    const Straight* __restrict__ straights,  // [slots, cells]
    const Fibre* __restrict__ anchors,       // [slots]
    Survey survey,
    Survey fine,
    Grid grid,
    Extent target,
    Bending bending,
    int slots,
    int cells,
    Fibre* fibres)  // [slots, cells], written
{
    BLOCK_PER_ITEM(slot, slots);
    if (!is_piece(anchors[slot])) return;
    const Pane pane = {windows[slot], grid, target};
    const Straight* own = straights + (i64)slot * cells;
    Fibre* reached = fibres + (i64)slot * cells;
    const int cols = pane.window.cols, count = pane.window.rows * cols;
    __shared__ u32 misfits[2][BANDS][SLIDES];
    __shared__ float slides[2][BANDS];
    FOR_LANES(n, 2 * BANDS * SLIDES)
        misfits[n / (BANDS * SLIDES)][n / SLIDES % BANDS][n % SLIDES] = 0;
    FOR_LANES(m, count) reached[m] = anchors[slot];
    NO_UNROLL
    for (int step = 0; step < 6; ++step) {
        const float across = step < 2 ? 0.5f : 0.0f, along = step < 2 ? 0.0f : 0.25f;
        INDEPENDENT
        FOR_LANES(m, count)
            reached[m] =
                follow(grains, survey, reached[m], across * own[m].across, along * own[m].along);
    }
    block_barrier();

    const float unit = 0.5f * (float)(1 << grid.level), per = 1.0f / bending.reach;
    const auto band_of = [&](int m) ALWAYS_INLINE {
        return clamped((own[m].across * per + 1.0f) * (0.5f * BANDS), 0.0f, BANDS - 1.01f);
    };
    const auto end_of = [&](int m) ALWAYS_INLINE {
        return clamped(own[m].along * per + 0.5f, 0.0f, 1.0f);
    };
    const auto beside = [&](Fibre p, int steps) ALWAYS_INLINE {
        p = stepped(p, unit * (float)steps, 0.0f);
        return details[square_at(fine, p.y, p.x)];
    };
    FOR_CELLS(v, u, pane) {
        const int m = v * cols + u;
        if (own[m].strain >= STRAINED || !laid[pane.index(v, u)].piece) continue;
        const Fibre p = reached[m], old = fibre_of(matches[pane.index(v, u)], bending.grain);
        const Pixel before = beside(old, -(int)own[m].sense),
                    after = beside(old, (int)own[m].sense);
        const int band = (int)(band_of(m) + 0.5f), share = (int)(8.0f * end_of(m) + 0.5f);
        Pixel last = beside(p, -SLIDES / 2 - 1), middle = beside(p, -SLIDES / 2);
        NO_UNROLL
        for (int k = 0; k < SLIDES; ++k) {
            const Pixel next = beside(p, k + 1 - SLIDES / 2);
            const u32 misfit = squared_distance(last, before) + squared_distance(next, after);
            block_add(&misfits[0][band][k], misfit * (8 - share));
            block_add(&misfits[1][band][k], misfit * share);
            last = middle, middle = next;
        }
    }
    block_barrier();
    FOR_LANES(end, 2) choose_slides(misfits[end], slides[end]);
    block_barrier();
    FOR_LANES(m, count) {
        const int band = (int)band_of(m);
        const float past = band_of(m) - (float)band;
        const float first = slides[0][band] * (1.0f - past) + slides[0][band + 1] * past,
                    second = slides[1][band] * (1.0f - past) + slides[1][band + 1] * past;
        reached[m] = stepped(reached[m], unit * (first + (second - first) * end_of(m)), 0.0f);
    }
}

// 1 or -1, in random locks along a piece's grain.
INLINE int lock_at(Straight cell, Bending bending, int number) {
    const float per = 1.0f / bending.reach;
    const u32 strand = random_bits(number, floor_to_int(cell.across * per * LOCKS), 0);
    const int lock = floor_to_int(cell.along * per * 3.0f + (float)(strand & 0xff) / 256.0f);
    return random_bits(strand, lock, 0) & 1 ? 1 : -1;
}

// One block per piece of a wave: a minimum cut that remembers old seams, as in seams.cu. A seam
// costs little along fibres, so it crosses each line where that suits the line.
extern "C" __global__ void cut_bent_pieces(
    const Pixel* __restrict__ tones,         // [survey.rows, survey.cols]
    const u32* __restrict__ angles,          // [survey.rows, survey.cols] optional
    const Pixel* __restrict__ details,       // [fine.rows, fine.cols]
    const u16* __restrict__ clearance,       // [source.height, source.width] optional
    const Frame* __restrict__ frames,        // [target.rows, target.cols]
    const Window* __restrict__ windows,      // [slots]
    const Straight* __restrict__ straights,  // [slots, cells]
    const Fibre* __restrict__ anchors,       // [slots]
    const Fibre* __restrict__ fibres,        // [slots, cells]
    Source source,
    Survey survey,
    Survey fine,
    Grid grid,
    Extent target,
    Bending bending,
    int slots,
    int cells,
    int nodes,
    u8* notes,       // [slots, 2, nodes], written: a window and a row more on both sides
    Match* matches,  // [grid.rows, grid.cols], updated
    Laid* laid)      // [grid.rows, grid.cols], updated
{
    BLOCK_PER_ITEM(slot, slots);
    if (!is_piece(anchors[slot])) return;
    const Pane pane = {windows[slot], grid, target};
    const Straight* own = straights + (i64)slot * cells;
    const Fibre* reached = fibres + (i64)slot * cells;
    const int rows = pane.window.rows, pitch = pane.window.cols, count = rows * pitch;
    enum { OLD = 1, NEW = 2 };
    __shared__ Graph g;
    u8 *misfits = notes + (i64)slot * 2 * nodes, *offered = misfits + nodes;
    FOR_LANES(n, count + 2 * pitch) misfits[n] = 0;
    clear_graph(g, pitch, count, offered);

    const auto match_of = [&](int m) ALWAYS_INLINE {
        const Fibre p = reached[m];
        const int angle =
            angles ? (int)(angles[square_at(survey, p.y, p.x)] & 0xffff) : bending.grain;
        const bool against = (sine(angle) * p.dy + cosine(angle) * p.dx) * own[m].sense < 0.0f;
        return Match{
            floor_to_int(p.y * (1 << SUBPIXEL) + 0.5f), floor_to_int(p.x * (1 << SUBPIXEL) + 0.5f),
            (angle - bending.grain + (against ? 0x8000 : 0)) & 0xffff, 0};
    };
    const auto burden = [&](int m) ALWAYS_INLINE { return (int)(BURDEN * own[m].strain); };
    FOR_CELLS(v, u, pane) {
        const int m = v * pitch + u, n = m + pitch;
        const i64 index = pane.index(v, u);
        if (index < 0) continue;
        const Match match = match_of(m);
        const Frame field = pane.frame(frames, v, u), f = rotated(field, match.rotation);
        const Frame off = pane.strain(v, u, f, [&](int k) ALWAYS_INLINE { return reached[k]; });
        const bool room = own[m].strain < STRAINED &&
                          agreement(off, off) < COMBING * bending.tolerance * squared_size(f) &&
                          fits(
                              clearance, source, match.y >> SUBPIXEL, match.x >> SUBPIXEL,
                              greater(reach_of(f, grid), 1));
        offered[n] = (laid[index].piece ? OLD : 0) | (room ? NEW : 0);
        if (!laid[index].piece) {
            g.excess[n] = room ? -PINNED : 0;
            continue;
        }
        const Fibre p = reached[m], q = fibre_of(matches[index]);
        const Frame e = rotated(field, matches[index].rotation);
        u32 sum = 0;
        UNROLL
        for (int k = 0; k < 4; ++k) {
            const float dy = ((float)(k >> 1) - 0.5f) * (float)(1 << grid.level),
                        dx = ((float)(k & 1) - 0.5f) * (float)(1 << grid.level);
            sum += squared_distance(
                details[square_at(fine, p.y + f.yy * dy + f.yx * dx, p.x + f.xy * dy + f.xx * dx)],
                details[square_at(fine, q.y + e.yy * dy + e.yx * dx, q.x + e.xy * dy + e.xx * dx)]);
        }
        const Pixel tone = tones[square_at(survey, q.y, q.x)];
        const float step = JOINED * tone_weight(tone) *
                           (float)squared_distance(tone, tones[square_at(survey, p.y, p.x)]);
        const float misfit = 0.25f * DETAIL_WEIGHT * (float)sum + step;
        // A straight step in tone would show, so locks pull it to and fro.
        const int pull = (int)(MISFIT * bending.fibrous * lesser(step, 4.0f)) *
                         lock_at(own[m], bending, pane.window.number);
        misfits[n] = (u8)(int)lesser(0.5f * (MISFIT * misfit + LENGTH_COST), 240.0f);
        const bool rim = v == 0 || u == 0 || v == rows - 1 || u == pitch - 1;
        g.excess[n] = rim || !room ? PINNED : burden(m) - laid[index].burden + pull;
    }
    block_barrier();

    // Of a seam to the right of a cell or below it. An open cell cannot be compared.
    const auto seam_cost = [&](int v, int u, int below) ALWAYS_INLINE {
        const int n = (v + 1) * pitch + u, a = misfits[n], b = misfits[n + (below ? pitch : 1)];
        if (!a && !b) return 0;
        const Frame f = rotated(pane.frame(frames, v, u), -bending.grain & 0xffff);
        const float across = below ? f.yy : f.yx, along = below ? f.xy : f.xx;
        const float beside = across * across / (across * across + along * along + 1e-9f);
        return (int)((float)lesser(a && b ? 2 * (a + b) : 4 * (a + b), 960) *
                     (1.0f - (1.0f - BESIDE) * bending.fibrous * beside));
    };
    for_pairs(g, rows, pitch, [&](Pair pair) ALWAYS_INLINE {
        if (!offered[pair.n] || !offered[pair.m]) return;
        const int cost = seam_cost(pair.v, pair.u, pair.side);
        const Laid& old = laid[pane.index(pair.v, pair.u)];
        link_pair(g, pair, cost, cost, 2 * lesser((pair.side ? old.below : old.right) / 2, cost));
    });
    cut_graph(g, pitch, count);

    const auto taken = [&](int n)
                           ALWAYS_INLINE { return g.height[n] < UNREACHED && offered[n] & NEW; };
    FOR_CELLS(v, u, pane) {
        const int m = v * pitch + u, n = m + pitch;
        const i64 index = pane.index(v, u);
        if (index < 0) continue;
        Laid& now = laid[index];
        const bool mine = taken(n);
        if (u + 1 < pitch && (mine || taken(n + 1)))
            now.right = mine == taken(n + 1) ? 0 : seam_cost(v, u, 0);
        if (v + 1 < rows && (mine || taken(n + pitch)))
            now.below = mine == taken(n + pitch) ? 0 : seam_cost(v, u, 1);
        if (mine)
            matches[index] = match_of(m), now.piece = pane.window.number, now.burden = burden(m);
    }
}
