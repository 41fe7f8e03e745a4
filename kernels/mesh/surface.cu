// The engine's vote and search for patches that lie on a surface. Each patch is flat, in its site's
// tangent plane, and links to the nearest sites take the place of the grid.
// variants: PATCH=4,8
#define ROTATED 1
#include "engine/searcher.h"
#include "mesh/sites.h"

#define MOST_LINKS 16
#define WINDOW 30.0f  // a vote's greatest weight; a patch's own and its links' fit 16-bit lanes
#define GROUP \
    16  // sites whose patches' rows fill a block; as in gpusynth/methods/mesh/kernels/surface.py
#define SHARP_BEND 0x300  // 4 degrees: from here on, continuing straight is a candidate of its own

// A host compiler vectorises a short loop only if it has not been unrolled first.
#ifdef GPUSYNTH_CPU
#define ACROSS NO_UNROLL
#else
#define ACROSS UNROLL
#endif

// Another site (-1 for none), where it lies in our plane in 256ths of a pixel, and the angle of our
// rows in its plane.
struct Link {
    int site, y, x, angle;
};

// In 65536ths of a turn, within one of them.
INLINE int angle_of(Flat v) {
    const float x = magnitude(v.x), y = magnitude(v.y),
                t = lesser(x, y) / greater(greater(x, y), 1e-20f), s = t * t;
    const int octant =
        (int)(t * (10428.98f + s * (-3445.15f + s * (1878.94f + s * (-887.97f + s * 217.32f)))) +
              0.5f);
    const int quadrant = y > x ? 0x4000 - octant : octant,
              half = v.x < 0.0f ? 0x8000 - quadrant : quadrant;
    return (v.y < 0.0f ? -half : half) & 0xffff;
}

// One thread per site and candidate among the `others`.
extern "C" __global__ void link_sites(
    const Site* __restrict__ sites,   // [table.rows]
    const Site* __restrict__ others,  // [count]
    const int* __restrict__ nearest,  // [table.rows, table.cols]
    Extent table,
    int count,
    Link* __restrict__ links)  // [table.rows, table.cols], written
{
    THREAD_PER_PIXEL(i, n, table);
    const int j = nearest[at(i, n, table)];
    Link link = {-1, 0, 0, 0};
    if ((u32)j < (u32)count && dot(normal_of(sites[i]), normal_of(others[j])) >= OPPOSITE) {
        const Site ours = sites[i], theirs = others[j];
        const Space step = position_of(theirs) - position_of(ours);
        const Flat flat = unfolded(ours, step, normal_of(theirs));
        // A site far above or below our plane is on another sheet of the surface.
        if (dot(step, step) <= 2.0f * (flat.y * flat.y + flat.x * flat.x) + 1.0f)
            link = Link{
                j, floor_to_int(clamped(flat.y, -4e3f, 4e3f) * (1 << SUBPIXEL) + 0.5f),
                floor_to_int(clamped(flat.x, -4e3f, 4e3f) * (1 << SUBPIXEL) + 0.5f),
                angle_of(unfolded(theirs, right_of(ours), normal_of(ours)))};
    }
    links[at(i, n, table)] = link;
}

INLINE int rotated_further(int rotation, int angle) {
    return ((rotation & MIRRORED ? rotation - angle : rotation + angle) & 0xffff) |
           (rotation & MIRRORED);
}

// The rotation nearest to a link's angle among those that patches are free to take.
INLINE int free_part(Link link, Freedom freedom) {
    const int bits = freedom.free & 0xffff;
    return (link.angle + ((bits & -bits) >> 1)) & bits;
}

// The match that continues a linked site's. Of the angle between the two, the patch's rotation
// takes up `taken`; by the rest the texture bends to follow the direction field.
INLINE Match continued(Match match, Link link, int taken) {
    const int bend = (i16)(link.angle - taken);
    const Frame f = rotated(
        Frame{1.0f, 0.0f, 0.0f, 1.0f}, rotated_further(match.rotation, link.angle - bend / 2));
    match.y -= floor_to_int(f.yy * (float)link.y + f.yx * (float)link.x + 0.5f);
    match.x -= floor_to_int(f.xy * (float)link.y + f.xx * (float)link.x + 0.5f);
    match.rotation = rotated_further(match.rotation, taken);
    return match;
}

// One thread per site: continue the first of its linked coarser sites that leaves it room. To bend
// with the field at every level would stretch the texture, so it goes straight unless `bends`.
extern "C" __global__ void inherit(
    const u16* __restrict__ clearance,  // [source.height, source.width] optional
    const Link* __restrict__ links,     // [count, linked]
    const Match* __restrict__ before,   // [1, parents]
    Source source,
    Grid grid,
    Freedom freedom,
    int count,
    int linked,
    int parents,
    int bends,
    u32 seed,
    Match* __restrict__ after)  // [1, count], written
{
    THREAD_PER_ITEM(i, count);
    after[i] = before[random_below(random_bits(seed, i, 0), parents)];
    NO_UNROLL
    for (int n = linked - 1; n >= 0; --n) {
        const Link link = links[(i64)i * linked + n];
        if ((u32)link.site >= (u32)parents) continue;
        const Match match =
            continued(before[link.site], link, bends ? free_part(link, freedom) : link.angle);
        const int reach = reach_of(rotated(Frame{1.0f, 0.0f, 0.0f, 1.0f}, match.rotation), grid);
        if (fits(clearance, source, match.y >> SUBPIXEL, match.x >> SUBPIXEL, reach))
            after[i] = match;
    }
}

// Which byte of which plane holds the guide.
struct Byte {
    int plane, index;
};

INLINE u32 scaled(u32 sum, float share) { return (u32)(int)((float)(int)sum * share + 0.5f); }

// A patch that overlaps ours, as if it were centred on ours, and where its own centre lies. Most
// continue ours, and then their pixels need not be gathered again.
struct Voter {
    Match match;
    float sine, cosine, y, x;
    u32 wanted, differs;
};

// One block per GROUP sites, and then one thread per row of a patch: the mean of the patches that
// overlap it, each under a round window. The guide's byte is the mean of what their sites ask for.
extern "C" __global__ void vote_on_sites(
    const Pixel* __restrict__ planes,   // [source.planes, source.rows, source.cols]
    const Link* __restrict__ links,     // [grid.cols, linked]
    const Match* __restrict__ matches,  // [1, grid.cols]
    const u8* __restrict__ wanted,      // [grid.cols] optional
    Source source,
    Grid grid,
    int linked,
    Byte guide,
    int groups,
    Pixel* __restrict__ voted)  // [source.planes, grid.cols * PATCH, PATCH], written
{
    BLOCK_PER_ITEM(group, groups);
    __shared__ Voter voters[GROUP][MOST_LINKS + 1];
    const int first = group * GROUP, count = lesser(GROUP, grid.cols - first),
              each = lesser(linked, MOST_LINKS) + 1;
    const float unit = 1.0f / (float)(1 << (SUBPIXEL + grid.level)), middle = 0.5f * (PATCH - 1),
                radius = 0.55f * PATCH;
    FOR_LANES(k, count * each) {
        const int i = first + k / each, n = k % each;
        const Link link = n ? links[(i64)i * linked + n - 1] : Link{i, 0, 0, 0};
        Voter& voter = voters[k / each][n];
        voter.y = voter.x = 1e9f;
        if ((u32)link.site >= (u32)grid.cols) continue;
        const Match match = continued(matches[link.site], link, link.angle);
        voter = Voter{
            match,
            sine(match.rotation),
            cosine(match.rotation),
            (float)link.y * unit,
            (float)link.x * unit,
            wanted ? wanted[link.site] * 0x01010101u : 0,
            n == 0 || !same(match, matches[i])};
    }
    block_barrier();
    FOR_LANES(row, count * PATCH)
        for (int p = 0; p < source.planes; ++p) {
            const int y = row % PATCH;
            const Pixel* plane = planes + p * plane_size(source);
            // The guide is the last channel, so nothing in its plane follows it.
            const u32 asked = wanted && p == guide.plane ? 0xffu << 8 * guide.index : 0;
            const u32 read = asked ? (1u << 8 * guide.index) - 1 : ~0u;
            u32 even[PATCH] = {}, odd[PATCH] = {}, total[PATCH] = {};
            Row ours = {};
            NO_UNROLL
            for (int n = 0; n < each; ++n) {
                const Voter& voter = voters[row / PATCH][n];
                const float dy = (float)y - middle - voter.y, left = -middle - voter.x;
                const float chord = radius * radius - dy * dy,
                            gap = greater(magnitude(voter.x) - middle, 0.0f);
                if (chord <= gap * gap) continue;
                Row line = ours;
                if (read && voter.differs) {
                    const float flip = voter.match.rotation & MIRRORED ? -1.0f : 1.0f;
                    const Frame frame = {
                        flip * voter.cosine, voter.sine, -flip * voter.sine, voter.cosine};
                    line = SourcePatch(source, grid, voter.match, frame).row(plane, y);
                }
                if (n == 0) ours = line;
                const u32 own = n == 0, given = voter.wanted & asked;
                ACROSS for (int x = 0; x < PATCH; ++x) {
                    const float dx = left + (float)x;
                    const u32 weight =
                        (u32)(int)(greater(chord - dx * dx, 0.0f) * (WINDOW / (radius * radius))) +
                        own;
                    const Pixel pixel = (((const Pixel*)&line)[x] & read) | given;
                    even[x] += weight * even_lanes(pixel), odd[x] += weight * odd_lanes(pixel),
                        total[x] += weight;
                }
            }
            Pixel* out = voted + (((i64)p * grid.cols + first) * PATCH + row) * PATCH;
            ACROSS for (int x = 0; x < PATCH; ++x) {
                const float share = 1.0f / (float)(int)total[x];
                out[x] = scaled(even[x] & 0xffff, share) | scaled(odd[x] & 0xffff, share) << 8 |
                         scaled(even[x] >> 16, share) << 16 | scaled(odd[x] >> 16, share) << 24;
            }
        }
}

// One thread per site: keep its match, or take a better one. It tries its first `plan.jump` links.
extern "C" __global__ void search_on_sites(
    const Pixel* __restrict__ planes,   // [source.planes, source.rows, source.cols]
    const u32* __restrict__ weights,    // [source.planes]
    const u16* __restrict__ clearance,  // [source.height, source.width] optional
    const u32* __restrict__ penalties,  // [bins.rows * bins.cols + bins.copies] optional
    const u32* __restrict__ direction,  // [source.height, source.width] optional
    const Pixel* __restrict__ voted,    // [source.planes, count * PATCH, PATCH]
    const Link* __restrict__ links,     // [count, linked]
    const Match* __restrict__ before,   // [1, count]
    Source source,
    Grid grid,
    Bins bins,
    Freedom freedom,
    Pass plan,
    int count,
    int linked,
    Match* __restrict__ after)  // [1, count], written
{
    THREAD_PER_ITEM(i, count);
    const Match current = before[i];
    if (!plan.global_samples) {
        // The inside of a coherent piece has nothing to gain from a local search.
        bool coherent = true;
        NO_UNROLL
        for (int n = 0; coherent && n < lesser(linked, plan.jump); ++n) {
            const Link link = links[(i64)i * linked + n];
            coherent = (u32)link.site >= (u32)count ||
                       same(continued(before[link.site], link, link.angle), current);
        }
        after[i] = current;
        if (coherent) return;
    }
    Searcher s = {planes,    voted + (i64)i * PATCH * PATCH,
                  nullptr,   weights,
                  penalties, direction,
                  clearance, source,
                  grid,      bins,
                  freedom,   source.planes};
    s.field = Frame{1.0f, 0.0f, 0.0f, 1.0f};
    UNROLL
    for (int y = 0; y < PATCH; ++y) s.first_plane[y] = load_row(s.voted + y * PATCH);
    s.best = current;
    s.best.cost = (int)s.add_distance(s.penalty(current), current, s.frame(current.rotation), ~0u);

    Match tried = current;
    NO_UNROLL
    for (int n = 0; n < 2 * lesser(linked, plan.jump); ++n) {
        const Link link = links[(i64)i * linked + n / 2];
        // Where the field whirls, to follow it would smear one spot of the exemplar into a star.
        const int bent = free_part(link, freedom);
        if ((u32)link.site >= (u32)count ||
            (n & 1 && magnitude((i16)(link.angle - bent)) < SHARP_BEND))
            continue;
        const Match match = continued(before[link.site], link, n & 1 ? link.angle : bent);
        if (same(match, current) | same(match, s.best) | same(match, tried)) continue;
        s.consider(tried = match);
    }
    search_at_random(s, plan, random_bits(plan.seed, i, 0));
    after[i] = s.best;
}
