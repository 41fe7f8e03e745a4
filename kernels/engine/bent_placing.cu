// Straightens the window of a bent piece, and finds the place in the source that suits it best.
#include "engine/bent.h"

#define STEPS 4      // from a piece's anchor to one of its cells
#define ASTRAY 6.0f  // the further weight of the strain that turns the grain
#define MOST_PLACES 1024
#define FINALISTS 128
#define SLIDES 16  // of each leading finalist, across its grain
#define PROBES 128
#define BINS 24  // each way, in which the source's use is counted

// The prices of a cell. One that is unrelated to what lies there already costs about 1.
#define REUSE 0.6f      // for each time that its place shows nearby; more if it stands out
#define HEAPED 1.2f     // more for a heap of things, in which rare ones are as welcome
#define CROWDED 2.0f    // which falls once the surroundings show the source over 1 / CROWDED times
#define OVERHANG 8.0f   // with no room in the source, whose border would leave a step
#define RARITY 6.0f     // for each variance by which its tone is rare, as few pieces could go on
#define PLAINNESS 5.0f  // for the usual fine detail, if it lacks that much of SHARP times it
#define LACKING 150.0f  // more for the same, as far as the surroundings lack it of WANTED
#define CHANCE 8.0f     // at most, for the part of the source that a first piece comes from
#define SHARP 1.4f
#define WANTED 141      // 128ths of the usual detail, since resampling loses some
#define BEND 5.0f       // for a quarter turn of the source's grain from the anchor
#define TILT 9.0f       // for standing on its head
#define LEANING 14.0f   // and further, on that scale, for the first 30 degrees
#define UPRIGHT 160.0f  // the `Rotations.upright` at which those two hold

// One block per piece of a wave: the frames are summed along the line from its anchor to each cell.
// Rings so come out exactly. A piece is dropped if the middle of its window is covered already.
extern "C" __global__ void straighten_pieces(
    const Frame* __restrict__ frames,    // [target.rows, target.cols]
    const Laid* __restrict__ laid,       // [grid.rows, grid.cols]
    const Window* __restrict__ windows,  // [slots]
    Grid grid,
    Extent target,
    Freedom freedom,
    Bending bending,
    int slots,
    int cells,
    Straight* straights,  // [slots, cells], written
    Fibre* anchors)       // [slots], written
{
    BLOCK_PER_ITEM(slot, slots);
    const Pane pane = {windows[slot], grid, target};
    const int rows = pane.window.rows, cols = pane.window.cols, margin = pane.window.margin;
    const int top = pane.row(rows / 2).centre, left = pane.col(cols / 2).centre;
    const Frame first = frame_at(frames, target, grid.wrap, top, left);
    int open = 0;
    for (int v = margin; v < rows - margin; ++v)
        FOR_LANES(u, cols - 2 * margin) open += !laid[pane.index(v, u + margin)].piece;
    const bool needed = block_sum(open) && squared_size(first) <= bending.shrink * bending.shrink;
    if (lane() == 0) anchors[slot] = Fibre{0.0f, 0.0f, 0.0f, (float)needed};
    if (!needed) return;

    Straight* own = straights + (i64)slot * cells;
    const bool either = freedom.free & 0x8000;
    FOR_CELLS(v, u, pane) {
        const int dy = pane.row(v).centre - top, dx = pane.col(u).centre - left;
        Frame last = first;
        float y = 0.0f, x = 0.0f, sense = 1.0f;
        UNROLL
        for (int n = 1; n < 2 * STEPS; n += 2) {
            const Frame f = frame_at(
                frames, target, grid.wrap, top + dy * n / (2 * STEPS), left + dx * n / (2 * STEPS));
            if (either && agreement(f, last) < 0.0f) sense = -sense;
            y += sense * (f.yy * (float)dy + f.yx * (float)dx);
            x += sense * (f.xy * (float)dy + f.xx * (float)dx);
            last = f;
        }
        if (either && agreement(pane.frame(frames, v, u), last) < 0.0f) sense = -sense;
        const float s = sine(bending.grain) / STEPS, c = cosine(bending.grain) / STEPS;
        own[v * cols + u] = Straight{c * y - s * x, c * x + s * y, 0.0f, sense};
    }
    block_barrier();
    FOR_CELLS(v, u, pane) {
        Straight& here = own[v * cols + u];
        const Frame f = rotated(
            pane.frame(frames, v, u), ((here.sense < 0.0f ? 0x8000 : 0) - bending.grain) & 0xffff);
        const Frame off = pane.strain(
            v, u, f, [&](int m) ALWAYS_INLINE { return Fibre{own[m].across, own[m].along}; });
        const float size = squared_size(f), astray = (off.yx * f.yy - off.yy * f.yx) / size;
        const float strain = agreement(off, off) / size + ASTRAY * astray * astray;
        const bool near =
            here.across * here.across + here.along * here.along < bending.reach * bending.reach;
        here.strain = near && pane.index(v, u) >= 0 ? strain / bending.tolerance : STRAINED;
    }
}

// A cell on which places are tried. Where nothing lies yet, its weights are 0. (dy, dx) is the
// grain that would stand upright there.
struct Probe {
    float across, along, dy, dx, detail_weight, tone_weight;
    Pixel detail, tone;
};

// The places that are tried, field by field, so that the CPU's loop over them vectorises.
struct Places {
    float y[FINALISTS + MOST_PLACES], x[FINALISTS + MOST_PLACES], dy[FINALISTS + MOST_PLACES],
        dx[FINALISTS + MOST_PLACES], cost[FINALISTS + MOST_PLACES];

    METHOD Fibre get(int n) const { return Fibre{y[n], x[n], dy[n], dx[n]}; }
    METHOD void set(int n, Fibre p) {
        y[n] = p.y, x[n] = p.x, dy[n] = p.dy, dx[n] = p.dx, cost[n] = 0;
    }
    METHOD Fibre best(int first, int count) const {
        int least = first;
        for (int n = first + 1; n < first + count; ++n) least = cost[n] < cost[least] ? n : least;
        return get(least);
    }
};

// `squared_distance` in the form that a compiler can vectorise across calls.
INLINE float apart(Pixel a, Pixel b) {
#ifdef GPUSYNTH_CPU
    int sum = 0;
    UNROLL
    for (int c = 0; c < 4; ++c)
        sum += (channel_of(a, c) - channel_of(b, c)) * (channel_of(a, c) - channel_of(b, c));
    return (float)sum;
#else
    return (float)squared_distance(a, b);
#endif
}

// So many `places` are tried, a multiple of FINALISTS. Use counts up to `near` cells away.
struct Search {
    u32 seed;
    int places, near;
};

// One block per piece of a wave. Random places are tried on a few cells, the better ones on more,
// and the best again as they slide across the grain.
extern "C" __global__ void place_bent_pieces(
    const Pixel* __restrict__ tones,         // [survey.rows, survey.cols]
    const u32* __restrict__ flaws,           // [survey.rows, survey.cols]
    const u32* __restrict__ grains,          // [survey.rows, survey.cols]
    const Pixel* __restrict__ details,       // [fine.rows, fine.cols]
    const u16* __restrict__ clearance,       // [source.height, source.width] optional
    const Frame* __restrict__ frames,        // [target.rows, target.cols]
    const Match* __restrict__ matches,       // [grid.rows, grid.cols]
    const Laid* __restrict__ laid,           // [grid.rows, grid.cols]
    const Window* __restrict__ windows,      // [slots]
    const Straight* __restrict__ straights,  // [slots, cells]
    Source source,
    Survey survey,
    Survey fine,
    Grid grid,
    Extent target,
    Freedom freedom,
    Bending bending,
    Search search,
    Point roomiest,
    int slots,
    int cells,
    Fibre* anchors)  // [slots], updated
{
    BLOCK_PER_ITEM(slot, slots);
    if (!is_piece(anchors[slot])) return;
    const Pane pane = {windows[slot], grid, target};
    const Straight* own = straights + (i64)slot * cells;
    const int rows = pane.window.rows, cols = pane.window.cols;
    const u32 seed = random_bits(search.seed, pane.window.number, 0);
    __shared__ Probe probes[PROBES];
    __shared__ u32 uses[BINS * BINS];
    __shared__ Places places;

    // Two probes of three lie on what is there already.
    FOR_LANES(n, BINS * BINS) uses[n] = 0;
    FOR_LANES(n, PROBES) {
        u32 state = random_bits(seed, n, 1);
        int v = rows / 2, u = cols / 2;
        NO_UNROLL
        for (int attempt = 0; attempt < 12; ++attempt) {
            const u32 bits = next_bits(state);
            const int w = random_below(bits, rows), t = random_below(bits << 16, cols);
            if (own[w * cols + t].strain >= STRAINED) continue;
            v = w, u = t;
            if (!laid[pane.index(v, u)].piece == (n % 3 == 0)) break;
        }
        const Straight cell = own[v * cols + u];
        const Frame f = pane.frame(frames, v, u);
        const float scale = 0.5f * cell.sense / square_root(squared_size(f));
        Probe probe = {cell.across, cell.along, (f.xy - f.yx) * scale, (f.yy + f.xx) * scale};
        if (laid[pane.index(v, u)].piece) {
            const Fibre old = fibre_of(matches[pane.index(v, u)]);
            probe.detail = details[square_at(fine, old.y, old.x)];
            probe.tone = tones[square_at(survey, old.y, old.x)];
            probe.detail_weight = DETAIL_WEIGHT, probe.tone_weight = tone_weight(probe.tone);
        }
        probes[n] = probe;
    }
    block_barrier();

    const float per_y = BINS / (float)source.height, per_x = BINS / (float)source.width;
    const auto bin = [&](Fibre p) ALWAYS_INLINE {
        return clamped((int)(p.y * per_y), 0, BINS - 1) * BINS +
               clamped((int)(p.x * per_x), 0, BINS - 1);
    };
    const int spacing = search.near / 24 + 1, span = greater(search.near / spacing, 1);
    int seen = 0, lack = 0, contrast = 0;
    for (int v = -span; v <= span; ++v)
        FOR_LANES(n, 2 * span + 1) {
            const int u = n - span;
            const i64 index = pane.index(rows / 2 + v * spacing, cols / 2 + u * spacing);
            if (index < 0 || !laid[index].piece) continue;
            const Fibre old = fibre_of(matches[index]);
            const int closeness = greater(16 - 16 * (v * v + u * u) / (span * span), 0);
            const int nearness = closeness * closeness / 16 + (closeness ? 2 : 0);
            block_add(uses + bin(old), (u32)nearness);
            contrast += nearness * channel_of(tones[square_at(survey, old.y, old.x)], 3);
            seen += nearness,
                lack +=
                nearness * ((int)WANTED - channel_of(flaws[square_at(survey, old.y, old.x)], 0));
        }
    // Plain places fit anywhere, and would take over.
    seen = block_sum(seen), lack = block_sum(lack), contrast = block_sum(contrast);
    const float plainness =
        greater(
            PLAINNESS * (seen ? 1 : 3) + LACKING / 128 * (float)lack / (float)(seen + 1), 0.0f) /
        128;
    const float gap = (float)(spacing * grid.stride << grid.level);
    const float share =
        gap * gap * per_y * per_x * squared_size(pane.frame(frames, rows / 2, cols / 2)) / 16;
    // Where the surroundings show the source many times over, only the excess counts.
    const float reuse = (REUSE + HEAPED * (1.0f - bending.fibrous)) * share /
                        greater(share * (float)seen * (CROWDED / (BINS * BINS)), 1.0f);
    const float per_contrast = 1.0f / ((float)contrast / (float)(seen + 1) + 2.0f);
    const float upright = (float)freedom.upright / (UPRIGHT * (float)(grid.patch * grid.patch));

    const auto follow = [&](Fibre p, float across, float along) ALWAYS_INLINE {
        const Fibre midway = stepped(p, 0.5f * across, 0.5f * along);
        return stepped(regrained(p, grains[square_at(survey, midway.y, midway.x)]), across, along);
    };
    const auto try_places = [&](int first, int count, int probed) ALWAYS_INLINE {
        block_barrier();
        // With nothing to match, every seed would begin at the same place, and go on alike.
        FOR_LANES(n, seen ? 0 : count) {
            const int own = bin(places.get(first + n));
            places.cost[first + n] +=
                CHANCE / 256 * (float)probed *
                (float)(random_bits(seed, own / BINS / 4, own % BINS / 4) >> 24);
        }
        NO_UNROLL
        for (int k = 0; k < probed; ++k) {
            const Probe probe = probes[k];
            INDEPENDENT
            FOR_LANES(n, count) {
                const Fibre start = places.get(first + n);
                const Fibre p = follow(
                    follow(follow(start, probe.across, 0.0f), 0.0f, 0.5f * probe.along), 0.0f,
                    0.5f * probe.along);
                const int square = square_at(survey, p.y, p.x);
                const float bold = lesser((float)channel_of(tones[square], 3) * per_contrast, 2.0f);
                const float tilt =
                    square_root(magnitude(0.5f - 0.5f * (p.dy * probe.dy + p.dx * probe.dx)));
                places.cost[first + n] +=
                    plainness * greater(128 * SHARP - (float)channel_of(flaws[square], 0), 0.0f) +
                    RARITY / 16 * bending.fibrous * (float)channel_of(flaws[square], 2) +
                    OVERHANG * (float)channel_of(flaws[square], 1) +
                    reuse * (0.5f + bold * bold * bold) * (float)(int)uses[bin(p)] +
                    probe.detail_weight * apart(details[square_at(fine, p.y, p.x)], probe.detail) +
                    probe.tone_weight * apart(tones[square], probe.tone) +
                    upright * (TILT * tilt + LEANING * lesser(tilt, 0.25f)) +
                    BEND * (1.0f - p.dy * start.dy - p.dx * start.dx);
            }
        }
        block_barrier();
    };

    FOR_LANES(n, search.places) {
        u32 state = random_bits(seed, n, 2);
        Point place = roomiest;
        NO_UNROLL
        for (int attempt = 0; attempt < 16; ++attempt) {
            const int y = random_below(next_bits(state), source.height),
                      x = random_below(next_bits(state), source.width);
            if (!fits(clearance, source, y, x, half_patch(grid))) continue;
            place = Point{y, x};
            break;
        }
        Fibre p = {(float)place.y, (float)place.x, 0.0f, 0.0f};
        p = regrained(p, grains[square_at(survey, p.y, p.x)]);
        if (next_bits(state) & freedom.free & 0x8000) p.dy = -p.dy, p.dx = -p.dx;
        places.set(FINALISTS + n, p);
    }
    try_places(FINALISTS, search.places, PROBES / 8);
    const int heat = search.places / FINALISTS;
    FOR_LANES(n, FINALISTS) places.set(n, places.best(FINALISTS + n * heat, heat));
    try_places(0, FINALISTS, PROBES / 2);
    const int last = search.places / 8, rivals = FINALISTS * SLIDES / last;
    FOR_LANES(n, last) {
        const float slide = 0.5f * (float)((n % SLIDES - SLIDES / 2) * (1 << grid.level));
        places.set(FINALISTS + n, follow(places.best(n / SLIDES * rivals, rivals), slide, 0.0f));
    }
    try_places(FINALISTS, last, PROBES);
    if (lane() == 0) anchors[slot] = places.best(FINALISTS, last);
}
