// Per-pixel neighbourhood search (Wei and Levoy 2000; Taponecco 2004, 4.3) in a parallel form. Each
// target pixel has its own Match: where its centre lies in the exemplar. A pass reads the last
// one's.
#define PATCH 8  // taps are compared a row of eight at a time
#include "engine/patch_rows.h"
#include "engine/patches.h"
#include "engine/phases.h"

#define SIDE 5                  // of the neighbourhood, in taps
#define TAPS (SIDE * SIDE - 1)  // the pixel that is being chosen is left out
#define SETTLED (12 * TAPS)     // a cost that no eye can see: two 7-bit levels in each channel
#define ONE (1 << SUBPIXEL)
#define CONTINUES 1.5f        // exemplar pixels within which a neighbour's match is the same one
#define SAME_ROTATION 0x1000  // and the angle, a sixteenth of a turn
#define LOYALTY 12            // a jump away from every neighbour must cost under 12/16 as much

// The exemplar's packed colours, enlarged 2^shift times so that their nearest sample will do.
struct Colours {
    int rows, cols, shift;
};

INLINE int colour_index(Colours colours, int y, int x) {
    const int shift = SUBPIXEL - colours.shift;
    return clamped(y >> shift, 0, colours.rows - 1) * colours.cols +
           clamped(x >> shift, 0, colours.cols - 1);
}

// Whether a match has only usable pixels within `reach` of it.
INLINE bool holds(const u16* clearance, Source source, Match m, int reach) {
    return fits(clearance, source, (m.y + ONE / 2) >> SUBPIXEL, (m.x + ONE / 2) >> SUBPIXEL, reach);
}

INLINE Frame midway(Frame a, Frame b) {
    return Frame{
        0.5f * (a.yy + b.yy), 0.5f * (a.yx + b.yx), 0.5f * (a.xy + b.xy), 0.5f * (a.xx + b.xx)};
}
INLINE Frame oriented(Frame f, int rotation) { return rotation ? rotated(f, rotation) : f; }

// How far drawing reads from a match. It may pass the exemplar's border, but never a mask's.
INLINE int margin_of(Frame f) {
    return 2 +
           (int)(0.5f * (magnitude(f.xx) + magnitude(f.xy) + magnitude(f.yx) + magnitude(f.yy)));
}
INLINE bool allowed(const u16* clearance, Source source, Match m, int margin) {
    return holds(clearance, source, m, clearance ? margin + 2 : 1);
}

// One thread per pixel: continue the nearest patch, along the curve that the frames give.
extern "C" __global__ void spread_patches(
    const u16* __restrict__ clearance,  // [source.height, source.width] optional
    const Frame* __restrict__ frames,   // [extent.rows, extent.cols]
    const Match* __restrict__ patches,  // [grid.rows, grid.cols]
    Source source,
    Grid grid,
    Extent extent,
    Match* __restrict__ matches)  // [extent.rows, extent.cols], written
{
    THREAD_PER_PIXEL(y, x, extent);
    const int before = (grid.patch - grid.stride) / 2;  // pixels ahead of the first patch's middle
    const int v = (grid.wrap & WRAP_DOWN) && y < before ? y + extent.rows : y,
              u = (grid.wrap & WRAP_ACROSS) && x < before ? x + extent.cols : x;
    const int i = clamped((v - before) / grid.stride, 0, grid.rows - 1),
              j = clamped((u - before) / grid.stride, 0, grid.cols - 1);
    const Match patch = patches[cell(grid, i, j)];
    const int centre_y = patch_centre(grid, i), centre_x = patch_centre(grid, j);
    const Frame f = oriented(
        midway(frames[at(y, x, extent)], frame_at(frames, extent, grid.wrap, centre_y, centre_x)),
        patch.rotation);
    Match match = moved(patch, f, 2 * (v - centre_y) + 1, 2 * (u - centre_x) + 1);
    match.y = (match.y + patch.y) >> 1, match.x = (match.x + patch.x) >> 1;
    matches[at(y, x, extent)] = allowed(clearance, source, match, margin_of(f)) ? match : patch;
}

// One thread per output pixel: bilinear enlargement by two.
extern "C" __global__ void double_colours(
    const Pixel* __restrict__ plane,  // [given.rows, given.cols]
    Extent given,
    Extent extent,
    Pixel* __restrict__ doubled)  // [extent.rows, extent.cols], written
{
    THREAD_PER_PIXEL(y, x, extent);
    const int v = clamped(y / 2 + (y & 1 ? 1 : -1), 0, given.rows - 1),
              u = clamped(x / 2 + (x & 1 ? 1 : -1), 0, given.cols - 1);
    const Pixel own = plane[at(y / 2, x / 2, given)], beside = plane[at(y / 2, u, given)];
    const Pixel near = mean_of_four(own, own, own, beside), over = plane[at(v, x / 2, given)];
    doubled[at(y, x, extent)] =
        mean_of_four(near, near, near, mean_of_four(over, over, over, plane[at(v, u, given)]));
}

// One thread per pixel: the picture so far, which neighbourhoods are compared with.
extern "C" __global__ void draw_features(
    const Pixel* __restrict__ plane,    // [colours.rows, colours.cols]
    const Match* __restrict__ matches,  // [extent.rows, extent.cols]
    Colours colours,
    Extent extent,
    Pixel* __restrict__ drawn)  // [extent.rows, extent.cols], written
{
    THREAD_PER_PIXEL(y, x, extent);
    const Match match = matches[at(y, x, extent)];
    drawn[at(y, x, extent)] = plane[colour_index(colours, match.y, match.x)];
}

// Taps lie `spacing` pixels apart. Only the pixels of one colour of a chequerboard, `parity`,
// search: two neighbours that both did would swap their matches. They try `global_samples` random
// positions.
struct Sweep {
    u32 seed;
    int spacing, parity, global_samples, wrap;
};

// A target pixel's surroundings. Steps that would leave a picture that does not wrap are cut short.
// `INNER` says that none can.
template <bool INNER>
struct Place {
    const Frame* frames;
    Extent extent;
    int y, x, spacing, wrap;

    METHOD int down(int taps) const {
        return INNER || wrap & WRAP_DOWN ? taps * spacing
                                         : clamped(taps * spacing, -y, extent.rows - 1 - y);
    }
    METHOD int across(int taps) const {
        return INNER || wrap & WRAP_ACROSS ? taps * spacing
                                           : clamped(taps * spacing, -x, extent.cols - 1 - x);
    }
    METHOD i64 index(int dy, int dx) const {
        if (INNER) return at(y + dy, x + dx, extent);
        return at(wrapped(y + dy, extent.rows), wrapped(x + dx, extent.cols), extent);
    }
    METHOD Frame frame_towards(i64 other) const {
        return midway(frames[at(y, x, extent)], frames[other]);
    }

    // What one of the eight neighbours predicts for this pixel.
    METHOD Match predicted(const Match* matches, int n) const {
        const int place = n + (n >= 4), dy = down(place / 3 - 1), dx = across(place % 3 - 1);
        const i64 other = index(dy, dx);
        return moved(
            matches[other], oriented(frame_towards(other), matches[other].rotation), -dy, -dx);
    }
};

// The colours round a pixel, and where each lies from it in the exemplar: it bends with the field.
struct Neighbourhood {
    Pixel wanted[TAPS];
    float down[TAPS], across[TAPS];

    template <bool INNER>
    METHOD Neighbourhood(const Pixel* drawn, Place<INNER> place) {
        UNROLL
        for (int v = 0; v < SIDE; ++v) UNROLL
        for (int u = 0; u < SIDE; ++u) {
            if (v * SIDE + u == TAPS / 2) continue;
            const int n = v * SIDE + u - (v * SIDE + u > TAPS / 2), dy = place.down(v - SIDE / 2),
                      dx = place.across(u - SIDE / 2);
            const i64 tap = place.index(dy, dx);
            const Frame f = place.frame_towards(tap);
            wanted[n] = drawn[tap];
            down[n] = f.yy * (float)(dy * ONE) + f.yx * (float)(dx * ONE),
            across[n] = f.xy * (float)(dy * ONE) + f.xx * (float)(dx * ONE);
        }
    }

    METHOD int cost(const Pixel* plane, Colours colours, Match match) const {
        const float s = match.rotation ? sine(match.rotation) : 0.0f,
                    c = match.rotation ? cosine(match.rotation) : 1.0f;
        Pixel found[TAPS];
        UNROLL
        for (int n = 0; n < TAPS; ++n)
            found[n] = plane[colour_index(
                colours, match.y + (int)(c * down[n] + s * across[n]),
                match.x + (int)(c * across[n] - s * down[n]))];
        Sum sum = zero_sum();
        UNROLL
        for (int n = 0; n < TAPS; n += PATCH)
            sum = add_squared_distance(sum, load_row(wanted + n), load_row(found + n));
        return (int)total_of(sum);
    }
};

INLINE bool continues(Match a, Match b, int within) {
    return magnitude(a.y - b.y) < within && magnitude(a.x - b.x) < within &&
           magnitude(signed_phase(a.rotation - b.rotation)) < SAME_ROTATION;
}

template <bool INNER>
INLINE Match best_match(
    const Pixel* plane,
    const u16* clearance,
    const u32* direction,
    const Pixel* drawn,
    const Match* before,
    Source source,
    Colours colours,
    Sweep sweep,
    Place<INNER> place) {
    const int y = place.y, x = place.x;
    const Match own = before[at(y, x, place.extent)];
    const int margin = margin_of(place.frames[at(y, x, place.extent)]),
              within = (int)(CONTINUES * ONE) * greater(margin - 2, 1);
    int shift_y = 0, shift_x = 0, shift_rotation = 0, count = 1, strangers = 0;
    UNROLL
    for (int n = 0; n < 8; ++n) {
        const Match other = place.predicted(before, n);
        if (continues(other, own, within))
            shift_y += other.y - own.y, shift_x += other.x - own.x,
                shift_rotation += signed_phase(other.rotation - own.rotation), ++count;
        else
            strangers |= 1 << n;
    }
    Match best = {
        own.y + shift_y / count, own.x + shift_x / count,
        (own.rotation + shift_rotation / count) & 0xffff, 0};
    if (!allowed(clearance, source, best, margin)) best = own;
    if (strangers) {
        const Neighbourhood hood(drawn, place);
        u32 state = random_bits(sweep.seed, y, x);
        Match tried = own;
        best.cost = 0x7fffffff;
        // The current match, the neighbours, two nudges of under a pixel, and then random
        // positions.
        NO_UNROLL
        for (int n = -1; n < 10 + sweep.global_samples && best.cost > SETTLED; ++n) {
            Match match = best;
            int limit = best.cost;
            if (n >= 10) {
                const int v = random_below(next_bits(state), source.height),
                          u = random_below(next_bits(state), source.width);
                match = Match{
                    v * ONE, u * ONE, draw_rotation(Freedom{}, direction, source, v, u, 0), 0};
                limit = limit / 16 * LOYALTY;
            } else if (n >= 8) {
                match.y += random_below(next_bits(state), ONE + 1) - ONE / 2,
                    match.x += random_below(next_bits(state), ONE + 1) - ONE / 2;
            } else if (n >= 0) {
                if (!(strangers >> n & 1)) continue;
                match = place.predicted(before, n);
                if (continues(match, tried, ONE) || continues(match, best, ONE)) continue;
                tried = match;
            }
            if (n >= 0 && !holds(clearance, source, match, margin + (clearance ? 2 : 0))) continue;
            match.cost = hood.cost(plane, colours, match);
            if (match.cost < limit) best = match;
        }
    }
    return best;
}

// One thread per pixel. Neighbours that continue its match are averaged into it, which bends the
// exemplar smoothly. The others are candidates, and the best neighbourhood wins.
extern "C" __global__ void search_pixels(
    const Pixel* __restrict__ plane,    // [colours.rows, colours.cols]
    const u16* __restrict__ clearance,  // [source.height, source.width] optional
    const u32* __restrict__ direction,  // [source.height, source.width] optional
    const Frame* __restrict__ frames,   // [extent.rows, extent.cols]
    const Pixel* __restrict__ drawn,    // [extent.rows, extent.cols]
    const Match* __restrict__ before,   // [extent.rows, extent.cols]
    Source source,
    Colours colours,
    Extent extent,
    Sweep sweep,
    Match* __restrict__ after)  // [extent.rows, extent.cols], written
{
    THREAD_PER_PIXEL(y, x, extent);
    const Match own = before[at(y, x, extent)];
    if (((y / sweep.spacing + x / sweep.spacing) & 1) != sweep.parity) {
        after[at(y, x, extent)] = own;
        return;
    }
    const auto best = [&](auto place) ALWAYS_INLINE {
        return best_match(
            plane, clearance, direction, drawn, before, source, colours, sweep, place);
    };
#ifdef GPUSYNTH_CPU  // a warp at the border would run both forms
    const int rim = SIDE / 2 * sweep.spacing;
    if (y >= rim && x >= rim && y + rim < extent.rows && x + rim < extent.cols) {
        after[at(y, x, extent)] =
            best(Place<true>{frames, extent, y, x, sweep.spacing, sweep.wrap});
        return;
    }
#endif
    after[at(y, x, extent)] = best(Place<false>{frames, extent, y, x, sweep.spacing, sweep.wrap});
}

// One thread per pixel: slide its match across the exemplar's courses to the phase that was laid
// there, so that they run on without a step. Near the exemplar's border it takes the next course.
extern "C" __global__ void hold_phase(
    const u16* __restrict__ clearance,  // [source.height, source.width] optional
    const u16* __restrict__ offsets,    // [cells.rows, cells.cols]
    const u32* __restrict__ phases,     // [extent.rows, extent.cols]
    const Frame* __restrict__ frames,   // [extent.rows, extent.cols]
    Source source,
    Extent cells,
    Carrier carrier,
    Extent extent,
    Match* __restrict__ matches)  // [extent.rows, extent.cols], updated
{
    THREAD_PER_PIXEL(y, x, extent);
    const Match own = matches[at(y, x, extent)];
    const int wanted = phases[at(y, x, extent)] & 0xffff,
              margin = margin_of(frames[at(y, x, extent)]);
    const float period = (float)ONE / (carrier.y * carrier.y + carrier.x * carrier.x);
    NO_UNROLL
    for (int attempt = 0; attempt < 3; ++attempt) {
        Match match = own;
        float cycles = attempt == 2 ? -1.0f : (float)attempt;
        UNROLL
        for (int step = 0; step < 2; ++step) {
            const int phase =
                exemplar_phase(offsets, cells, carrier, (float)match.y / ONE, (float)match.x / ONE);
            const int error = signed_phase(wanted - phase);
            cycles += (float)error / 65536.0f;
            match.y = own.y + floor_to_int(cycles * period * carrier.y + 0.5f);
            match.x = own.x + floor_to_int(cycles * period * carrier.x + 0.5f);
            if (!attempt && magnitude(error) < 0x1000)
                break;  // the offsets hardly change in so short a slide
        }
        if (!allowed(clearance, source, match, margin) ||
            (attempt < 2 && !holds(clearance, source, match, margin) &&
             holds(clearance, source, own, margin)))
            continue;
        matches[at(y, x, extent)] = match;
        return;
    }
}

// One thread per pixel: move its match from its centre to its first corner, as drawing expects.
extern "C" __global__ void to_corners(
    const Frame* __restrict__ frames,  // [extent.rows, extent.cols]
    Extent extent,
    Match* __restrict__ matches)  // [extent.rows, extent.cols], updated
{
    THREAD_PER_PIXEL(y, x, extent);
    const Match centre = matches[at(y, x, extent)];
    const Match beyond = moved(centre, oriented(frames[at(y, x, extent)], centre.rotation), -1, -1);
    matches[at(y, x, extent)] =
        Match{(centre.y + beyond.y) >> 1, (centre.x + beyond.x) >> 1, centre.rotation, centre.cost};
}
