// Adjusts a shape to its boundary patches: weighted votes, then the threshold that keeps its area
// (Rosenberger et al. 2009, sections 3.2 and 3.3).
//
// The exemplar's `signs` are 1 inside its shape, -1 outside and 0 where unknown. A tally is two
// planes: the votes for a pixel less those against it, and all votes.
#include "layers/outlines.h"

#define SCORES 256     // 0 is for pixels that are barred, and the last for those that must stay
#define FULL 49        // a pixel's cover when all of it, or all of 7x7 round it, is inside
#define CHUNK 16       // pixels that take their votes together, as one vector on a CPU
#define FREE 255       // a pixel whose label is not given
#define BLOCK_VOTE 64  // the weight of a random block, for each of its pixels each way

// One thread per pixel: blend the four random blocks of the exemplar round it. Blocks depend on the
// seed alone, so all layers start in step.
extern "C" __global__ void vote_random_blocks(
    const i8* __restrict__ signs,  // [source.rotations * source.rows * source.cols]
    Rotated source,
    Extent extent,
    Extent blocks,
    int wrap,
    u32 seed,
    i32* __restrict__ tally)  // [2, extent.rows, extent.cols], written
{
    THREAD_PER_PIXEL(y, x, extent);
    const int i = y * blocks.rows / extent.rows, j = x * blocks.cols / extent.cols;
    int net = 0, total = 0;
    NO_UNROLL
    for (int n = 0; n < 4; ++n) {
        const int v = i + (n >> 1), u = j + (n & 1);
        const int dy = clamped(y - v * extent.rows / blocks.rows, -MARGIN, MARGIN);
        const int dx = clamped(x - u * extent.cols / blocks.cols, -MARGIN, MARGIN);
        u32 state = random_bits(
            seed, wrap & WRAP_DOWN ? v % blocks.rows : v, wrap & WRAP_ACROSS ? u % blocks.cols : u);
        const int rotation = random_below(next_bits(state), source.rotations);
        const int rows = rotation < 2 ? source.rows : source.cols,
                  cols = rotation < 2 ? source.cols : source.rows;
        const int row = MARGIN + dy + random_below(next_bits(state), rows - 2 * MARGIN);
        const int col = MARGIN + dx + random_below(next_bits(state), cols - 2 * MARGIN);
        const int sign = signs[(rotation * rows + row) * cols + col];
        const int weight = BLOCK_VOTE * greater(extent.rows / blocks.rows + 1 - magnitude(dy), 1) *
                           greater(extent.cols / blocks.cols + 1 - magnitude(dx), 1);
        net += weight * sign, total += weight * magnitude(sign);
    }
    tally[at(y, x, extent)] = net, tally[area(extent) + at(y, x, extent)] = total;
}

INLINE void cast_votes(
    const i8* __restrict__ signs,
    const i32* __restrict__ falloff,
    int weight,
    int count,
    i32* __restrict__ net,
    i32* __restrict__ total) {
    NO_UNROLL
    for (int n = 0; n < count; ++n) {
        const int sign = signs[n], vote = (weight * falloff[n] >> 12) * sign;
        net[n] += vote, total[n] += magnitude(vote);
    }
}

// One thread per run of a row, which gathers the patches that cover it, on top of `base`.
extern "C" __global__ void vote_patches(
    const i32* __restrict__ ranks,         // [segments.rows, segments.cols + 1]
    const i32* __restrict__ starts,        // [extent.rows + 1]
    const Point* __restrict__ points,      // [capacity]
    const Pairing* __restrict__ pairings,  // [capacity]
    const i8* __restrict__ signs,          // [source.rotations * source.rows * source.cols]
    const i32* __restrict__ trust,         // [226]: a patch's weight, by its cost
    const i32* __restrict__ falloff,  // [45]: along either axis, with CHUNK - 1 zeros each side
    const i32* __restrict__ base,     // [2, extent.rows, extent.cols] optional
    int capacity,
    Rotated source,
    Extent extent,
    int wrap,
    Extent segments,
    Extent runs,
    i32* __restrict__ tally)  // [2, extent.rows, extent.cols], written
{
    THREAD_PER_PIXEL(y, run, runs);
    const int left = run * RUN, right = lesser(left + RUN, extent.cols);
    i32 net[RUN] = {}, total[RUN] = {};
    const u64 share = listed_share(starts[extent.rows], capacity);
    const int period = wrap & WRAP_ACROSS ? extent.cols : 0;
    NO_UNROLL
    for (int lap = -period; lap <= period; lap += extent.cols) {
        const int least = greater(left - REACH - lap, 0),
                  most = lesser(right - 1 + REACH - lap, extent.cols - 1);
        if (least > most) continue;
        NO_UNROLL
        for (int dy = -REACH; dy <= REACH; ++dy) {
            const int v = wrap & WRAP_DOWN ? wrapped(y - dy, extent.rows) : y - dy;
            if ((u32)v >= (u32)extent.rows) continue;
            const i32* rank = ranks + (i64)v * (segments.cols + 1);
            const int end = listed_before(starts[v] + rank[most / SEGMENT + 1], share);
            NO_UNROLL
            for (int i = listed_before(starts[v] + rank[least / SEGMENT], share); i < end; ++i) {
                const int centre = points[i].x + lap, first = greater(centre - REACH, left),
                          last = lesser(centre + REACH + 1, right);
                if (first >= last || pairings[i].place < 0) continue;
                const int place =
                    pairings[i].place + dy * pitch_at(source, pairings[i].place) - centre;
                const int weight = trust[pairings[i].cost] * falloff[CHUNK - 1 + REACH + dy];
                const i32* across = falloff + CHUNK - 1 + REACH - centre;
                if constexpr (RUN == 1)
                    cast_votes(signs + place + left, across + left, weight, 1, net, total);
                else
                    NO_UNROLL
                for (int x = first & -CHUNK; x < last; x += CHUNK)
                    cast_votes(
                        signs + place + x, across + x, weight, CHUNK, net + x - left,
                        total + x - left);
            }
        }
    }
    const i64 own = at(y, left, extent), plane = area(extent);
    for (int n = 0; n < RUN && n < right - left; ++n)
        tally[own + n] = net[n] + (base ? base[own + n] : 0),
                    tally[plane + own + n] = total[n] + (base ? base[plane + own + n] : 0);
}

struct Shift {
    float y, x;
};

// One thread per corner of the cells: a random number from -1 to 1 for each axis.
extern "C" __global__ void draw_shifts(
    Extent cells,
    u32 seed,
    Shift* __restrict__ shifts)  // [cells.rows, cells.cols], written
{
    THREAD_PER_PIXEL(i, j, cells);
    const u32 bits = random_bits(seed, i, j);
    shifts[at(i, j, cells)] =
        Shift{(float)(bits & 0xffff) / 32768.0f - 1.0f, (float)(bits >> 16) / 32768.0f - 1.0f};
}

INLINE float mixed(float a, float b, float share) { return a + (b - a) * share; }

// The shift at a position among the cells, which wrap.
INLINE Shift wander(const Shift* shifts, Extent cells, float down, float across) {
    const int top = lesser((int)down, cells.rows - 1), left = lesser((int)across, cells.cols - 1);
    const int bottom = top + 1 < cells.rows ? top + 1 : 0,
              right = left + 1 < cells.cols ? left + 1 : 0;
    const Shift a = shifts[at(top, left, cells)], b = shifts[at(top, right, cells)],
                c = shifts[at(bottom, left, cells)], d = shifts[at(bottom, right, cells)];
    down -= (float)top, across -= (float)left;
    return Shift{
        mixed(mixed(a.y, c.y, down), mixed(b.y, d.y, down), across),
        mixed(mixed(a.x, c.x, down), mixed(b.x, d.x, down), across)};
}

// One thread per pixel: a coarser shape's cover of it, up to FULL, bent by up to `bend` of its
// pixels.
extern "C" __global__ void enlarge(
    const u8* __restrict__ shape,      // [held.rows, held.cols]
    const Shift* __restrict__ shifts,  // [cells.rows, cells.cols]
    Extent held,
    Extent extent,
    int wrap,
    Extent cells,
    Shift per_pixel,
    float bend,
    u8* __restrict__ cover)  // [extent.rows, extent.cols], written
{
    THREAD_PER_PIXEL(y, x, extent);
    const Shift shift = wander(shifts, cells, (float)y * per_pixel.y, (float)x * per_pixel.x);
    const float down = 0.5f * (float)y - 0.25f + bend * shift.y,
                across = 0.5f * (float)x - 0.25f + bend * shift.x;
    const int v = floor_to_int(down), u = floor_to_int(across),
              left = bounded_col(u, held.cols, wrap), right = bounded_col(u + 1, held.cols, wrap);
    const u8 *above = shape + at(bounded_row(v, held.rows, wrap), 0, held),
             *below = shape + at(bounded_row(v + 1, held.rows, wrap), 0, held);
    const int a = above[left], b = above[right], c = below[left], d = below[right];
    if (((a + b + c + d) & 3) == 0)
        cover[at(y, x, extent)] = (u8)(a * FULL);
    else
        cover[at(y, x, extent)] = (u8)(mixed(
                                           mixed(a, b, across - (float)u),
                                           mixed(c, d, across - (float)u), down - (float)v) *
                                           FULL +
                                       0.5f);
}

// One thread per run of a row: the sum of seven pixels, along the row or else down the column.
extern "C" __global__ void sum_seven(
    const u8* __restrict__ values,  // [extent.rows, extent.cols]
    Extent extent,
    int wrap,
    Extent runs,
    int along,
    u8* __restrict__ sums)  // [extent.rows, extent.cols], written
{
    THREAD_PER_PIXEL(y, run, runs);
    const int left = run * RUN, count = lesser(RUN, extent.cols - left);
    u8 sum[RUN] = {};
    NO_UNROLL
    for (int n = -3; n <= 3; ++n) {
        const u8* row = values + at(along ? y : bounded_row(y + n, extent.rows, wrap), 0, extent);
        const int first = left + along * n;
        if (first >= 0 && first + RUN <= extent.cols)
            for (int k = 0; k < RUN; ++k) sum[k] += row[first + k];
        else
            for (int k = 0; k < RUN; ++k) sum[k] += row[bounded_col(first + k, extent.cols, wrap)];
    }
    if (count == RUN)
        for (int k = 0; k < RUN; ++k) sums[at(y, left + k, extent)] = sum[k];
    else
        for (int k = 0; k < RUN && k < count; ++k) sums[at(y, left + k, extent)] = sum[k];
}

// One thread: raise the tension while the outline is longer than wanted, and lower it while
// shorter.
extern "C" __global__ void tune_tension(
    const i32* __restrict__ starts,  // [rows + 1]
    int rows,
    float wanted,
    float gain,
    float least,
    float most,
    int one,
    float* __restrict__ tension)  // [2]: what has built up, and what to apply; updated
{
    THREAD_PER_ITEM(first, one);
    const float excess = gain * clamped((float)starts[rows] / wanted - 1.0f, -0.5f, 0.5f);
    tension[first] = clamped(tension[first] + 0.5f * excess, least, most);
    tension[first + 1] = clamped(tension[first] + excess, least, most);
}

// One block per row: score each pixel by its votes, and count the scores. Votes that weigh less
// than `inertia` cannot change a pixel. Tension draws it towards most of its neighbours, which
// shortens the outline; a sketch hardly draws it near its outline, and decides 1 / `pull` away.
extern "C" __global__ void score_pixels(
    const i32* __restrict__ tally,  // [2, rows, cols] optional
    const u8* __restrict__ cover,   // [rows, cols] optional: the shape so far, from 0 to `whole`
    const u8* __restrict__ around,  // [rows, cols] optional: its sums over 7x7
    const float* __restrict__ tension,  // [2] optional, with `around`
    const u8* __restrict__ beneath,     // [rows, cols] optional: the layer that confines this one
    const u8* __restrict__ given,       // [rows, cols] optional: labels that must stay
    const float* __restrict__ sketch,   // [full.rows, full.cols] optional: negative inside
    int rows,
    int cols,
    int whole,
    int layer,
    Extent full,
    int level,
    float inertia,
    float pull,
    u8* __restrict__ scores,      // [rows, cols], written
    i32* __restrict__ histogram)  // [256], starts from zero
{
    BLOCK_PER_ITEM(y, rows);
    __shared__ i32 counts[SCORES];
    FOR_LANES(n, SCORES) counts[n] = 0;
    block_barrier();
    const float unit = 1.0f / (float)whole, drawn = around ? tension[1] : 0.0f,
                scale = 1.0f / (1.0f + drawn);
    int last = 0, run = 0;  // most pixels score as the one before, which saves their atomics
    FOR_LANES(x, cols) {
        const i64 index = (i64)y * cols + x;
        float belief = cover ? (float)(2 * cover[index] - whole) * unit : 0.0f;
        const int total = tally ? tally[(i64)rows * cols + index] : 0;
        if (total) belief = ((float)tally[index] + inertia * belief) / ((float)total + inertia);
        if (around)
            belief = (belief + drawn * (float)(2 * around[index] - FULL) * (1.0f / FULL)) * scale;
        if (sketch) {
            const int half = 1 << level >> 1;
            const float away = pull * sketch[at(
                                          lesser((y << level) + half, full.rows - 1),
                                          lesser((x << level) + half, full.cols - 1), full)];
            belief -= clamped(away * (0.125f + magnitude(away)), -2.0f, 2.0f);
        }
        int score = (int)(128.0f + 126.9f * clamped(belief, -1.0f, 1.0f));
        if (given && given[index] != FREE) score = given[index] >= layer ? SCORES - 1 : 0;
        if (beneath && !beneath[index]) score = 0;
        scores[index] = (u8)score;
        if (score != last) atomic_add(counts + last, run), last = score, run = 0;
        ++run;
    }
    atomic_add(counts + last, run);
    block_barrier();
    FOR_LANES(n, SCORES)
        if (counts[n]) atomic_add(histogram + n, counts[n]);
}

// One thread: the score at which `wanted` pixels are kept, in 65536ths, as the fraction decides
// among the pixels that tie. With `wanted` negative, the majority decides.
extern "C" __global__ void choose_threshold(
    const i32* __restrict__ histogram,  // [256]
    int wanted,
    int one,
    i32* __restrict__ threshold)  // [1], written
{
    THREAD_PER_ITEM(first, one);
    int score = SCORES - 2, missing = wanted - histogram[SCORES - 1];
    while (score > 1 && missing > histogram[score]) missing -= histogram[score--];
    const int kept =
        (int)(((i64)clamped(missing, 0, histogram[score]) << 16) / greater(histogram[score], 1));
    threshold[first] = wanted < 0 ? SCORES / 2 << 16 : ((score + 1) << 16) - kept;
}

// One thread per pixel.
extern "C" __global__ void apply_threshold(
    const u8* __restrict__ scores,      // [extent.rows, extent.cols]
    const i32* __restrict__ threshold,  // [1]
    Extent extent,
    u32 seed,
    u8* __restrict__ shape)  // [extent.rows, extent.cols], written
{
    THREAD_PER_PIXEL(y, x, extent);
    shape[at(y, x, extent)] =
        (int)(scores[at(y, x, extent)] << 16 | random_bits(seed, y, x) >> 16) >= threshold[0];
}
