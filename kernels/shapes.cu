// Adjusts a shape to its boundary patches: weighted votes, then the threshold that keeps its area
// (Rosenberger et al. 2009, sections 3.2 and 3.3).
//
// The exemplar's `signs` are 1 inside its shape, -1 outside and 0 where unknown. A tally is two
// planes: the votes for a pixel less those against it, and all votes.
#include "outlines.h"

#define SCORES 256      // 0 is for pixels that are barred, and the last for those that must stay
#define FULL 49         // a pixel's cover when all of it, or all of 7x7 round it, is inside
#define CHUNK 16        // pixels that take their votes together, as one vector on a CPU
#define FREE 255        // a pixel whose label is not given
#define BLOCK_VOTE 64   // the weight of a random block, for each of its pixels each way

// One thread per pixel: blend the four random blocks of the exemplar round it. Blocks depend on the
// seed alone, so all layers start in step.
extern "C" __global__ void vote_random_blocks(
    const i8* __restrict__ signs,  // [source.turns * source.rows * source.cols]
    Turned source, Extent extent, Extent blocks, int wrap, u32 seed,
    i32* __restrict__ tally)       // [2, extent.rows, extent.cols], written
{
    THREAD_PER_PIXEL(y, x, extent);
    const int i = y * blocks.rows / extent.rows, j = x * blocks.cols / extent.cols;
    int net = 0, total = 0;
    NO_UNROLL for (int n = 0; n < 4; ++n) {
        const int v = i + (n >> 1), u = j + (n & 1);
        const int dy = clamped(y - v * extent.rows / blocks.rows, -MARGIN, MARGIN);
        const int dx = clamped(x - u * extent.cols / blocks.cols, -MARGIN, MARGIN);
        u32 state = random_bits(seed, wrap ? v % blocks.rows : v, wrap ? u % blocks.cols : u);
        const int turn = random_below(next_bits(state), source.turns);
        const int rows = turn < 2 ? source.rows : source.cols, cols = turn < 2 ? source.cols : source.rows;
        const int row = MARGIN + dy + random_below(next_bits(state), rows - 2 * MARGIN);
        const int col = MARGIN + dx + random_below(next_bits(state), cols - 2 * MARGIN);
        const int sign = signs[(turn * rows + row) * cols + col];
        const int weight = BLOCK_VOTE * greater(extent.rows / blocks.rows + 1 - magnitude(dy), 1) *
                           greater(extent.cols / blocks.cols + 1 - magnitude(dx), 1);
        net += weight * sign, total += weight * magnitude(sign);
    }
    tally[at(y, x, extent)] = net, tally[area(extent) + at(y, x, extent)] = total;
}

INLINE void cast_votes(const i8* __restrict__ signs, const i32* __restrict__ falloff, int weight, int count,
                       i32* __restrict__ net, i32* __restrict__ total) {
    NO_UNROLL for (int n = 0; n < count; ++n) {
        const int sign = signs[n], vote = (weight * falloff[n] >> 12) * sign;
        net[n] += vote, total[n] += magnitude(vote);
    }
}

// One thread per segment of a row, which gathers the patches that cover it, on top of `base`.
extern "C" __global__ void vote_patches(
    const i32* __restrict__ ranks,         // [segments.rows, segments.cols + 1]
    const i32* __restrict__ starts,        // [extent.rows + 1]
    const Point* __restrict__ points,      // [capacity]
    const Pairing* __restrict__ pairings,  // [capacity]
    const i8* __restrict__ signs,          // [source.turns * source.rows * source.cols]
    const i32* __restrict__ trust,         // [226]: a patch's weight, by its cost
    const i32* __restrict__ falloff,       // [45]: along either axis, with CHUNK - 1 zeros each side
    const i32* __restrict__ base,          // [2, extent.rows, extent.cols] optional
    int capacity, Turned source, Extent extent, int wrap, Extent segments,
    i32* __restrict__ tally)               // [2, extent.rows, extent.cols], written
{
    THREAD_PER_PIXEL(y, s, segments);
    const int left = s * SEGMENT, right = lesser(left + SEGMENT, extent.cols);
    const i64 row = at(y, 0, extent), plane = area(extent);
    i32* __restrict__ net = tally + row;
    i32* __restrict__ total = tally + plane + row;
    for (int x = left; x < right; ++x) net[x] = base ? base[row + x] : 0, total[x] = base ? base[plane + row + x] : 0;
    const u64 share = listed_share(starts[extent.rows], capacity);
    NO_UNROLL for (int lap = -wrap * extent.cols; lap <= wrap * extent.cols; lap += extent.cols) {
        const int least = greater(left - REACH - lap, 0), most = lesser(right - 1 + REACH - lap, extent.cols - 1);
        if (least > most) continue;
        NO_UNROLL for (int dy = -REACH; dy <= REACH; ++dy) {
            const int v = wrap ? wrapped(y - dy, extent.rows) : y - dy;
            if ((u32)v >= (u32)extent.rows) continue;
            const i32* rank = ranks + (i64)v * (segments.cols + 1);
            const int end = listed_before(starts[v] + rank[most / SEGMENT + 1], share);
            NO_UNROLL for (int i = listed_before(starts[v] + rank[least / SEGMENT], share); i < end; ++i) {
                const int centre = points[i].x + lap, first = greater(centre - REACH, left), last = lesser(centre + REACH + 1, right);
                if (first >= last || pairings[i].place < 0) continue;
                const int place = pairings[i].place + dy * pitch_at(source, pairings[i].place) - centre;
                const int weight = trust[pairings[i].cost] * falloff[CHUNK - 1 + REACH + dy];
                NO_UNROLL for (int x = first & -CHUNK; x < last; x += CHUNK) {
                    const i32* across = falloff + CHUNK - 1 + REACH + x - centre;
                    if (x + CHUNK <= right) cast_votes(signs + place + x, across, weight, CHUNK, net + x, total + x);
                    else cast_votes(signs + place + x, across, weight, right - x, net + x, total + x);
                }
            }
        }
    }
}

// A smooth random number from -1 to 1 for each of two axes, between the corners of `cells`.
struct Shift { float y, x; };

INLINE Shift wander(int y, int x, Extent extent, Extent cells, u32 seed) {
    const float down = (float)y * ((float)cells.rows / (float)extent.rows), across = (float)x * ((float)cells.cols / (float)extent.cols);
    const int i = (int)down, j = (int)across;
    Shift sum = {0.0f, 0.0f};
    UNROLL for (int n = 0; n < 4; ++n) {
        const u32 bits = random_bits(seed, wrapped(i + (n >> 1), cells.rows), wrapped(j + (n & 1), cells.cols));
        const float weight = (1.0f - magnitude(down - (float)(i + (n >> 1)))) * (1.0f - magnitude(across - (float)(j + (n & 1))));
        sum.y += weight * ((float)(bits & 0xffff) / 32768.0f - 1.0f), sum.x += weight * ((float)(bits >> 16) / 32768.0f - 1.0f);
    }
    return sum;
}

// One thread per pixel: a coarser shape's cover of it, up to FULL, bent by up to `bend` of its pixels.
extern "C" __global__ void enlarge(
    const u8* __restrict__ shape,  // [held.rows, held.cols]
    Extent held, Extent extent, int wrap, Extent cells, float bend, u32 seed,
    u8* __restrict__ cover)        // [extent.rows, extent.cols], written
{
    THREAD_PER_PIXEL(y, x, extent);
    const Shift shift = wander(y, x, extent, cells, seed);
    const float down = 0.5f * (float)y - 0.25f + bend * shift.y, across = 0.5f * (float)x - 0.25f + bend * shift.x;
    const int top = floor_to_int(down), left = floor_to_int(across);
    float sum = 0.0f;
    UNROLL for (int n = 0; n < 4; ++n) {
        const int v = top + (n >> 1), u = left + (n & 1);
        sum += (1.0f - magnitude(down - (float)v)) * (1.0f - magnitude(across - (float)u)) *
               (float)shape[at(bounded(v, held.rows, wrap), bounded(u, held.cols, wrap), held)];
    }
    cover[at(y, x, extent)] = (u8)(sum * FULL + 0.5f);
}

// One thread per segment of a row: the sum of seven pixels, along the row or else down the column.
extern "C" __global__ void sum_seven(
    const u8* __restrict__ values,  // [extent.rows, extent.cols]
    Extent extent, int wrap, Extent segments, int along,
    u8* __restrict__ sums)          // [extent.rows, extent.cols], written
{
    THREAD_PER_PIXEL(y, s, segments);
    const int left = s * SEGMENT, right = lesser(left + SEGMENT, extent.cols);
    u8* __restrict__ out = sums + at(y, 0, extent);
    for (int x = left; x < right; ++x) out[x] = 0;
    NO_UNROLL for (int n = -3; n <= 3; ++n) {
        const u8* row = values + at(along ? y : bounded(y + n, extent.rows, wrap), 0, extent);
        const int dx = along * n;
        if (left + dx >= 0 && right + dx <= extent.cols) for (int x = left; x < right; ++x) out[x] += row[x + dx];
        else for (int x = left; x < right; ++x) out[x] += row[bounded(x + dx, extent.cols, wrap)];
    }
}

// One thread: raise the tension while the outline is longer than wanted, and lower it while shorter.
extern "C" __global__ void tune_tension(
    const i32* __restrict__ starts,  // [rows + 1]
    int rows, float wanted, float gain, float least, float most, int one,
    float* __restrict__ tension)     // [2]: what has built up, and what to apply; updated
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
    const i32* __restrict__ tally,     // [2, rows, cols] optional
    const u8* __restrict__ cover,      // [rows, cols] optional: the shape so far, from 0 to `whole`
    const u8* __restrict__ around,     // [rows, cols] optional: its sums over 7x7
    const float* __restrict__ tension, // [2] optional, with `around`
    const u8* __restrict__ beneath,    // [rows, cols] optional: the layer that confines this one
    const u8* __restrict__ given,      // [rows, cols] optional: labels that must stay
    const float* __restrict__ sketch,  // [full.rows, full.cols] optional: negative inside
    int rows, int cols, int whole, int layer, Extent full, int level,
    float inertia, float pull,
    u8* __restrict__ scores,           // [rows, cols], written
    i32* __restrict__ histogram)       // [256], starts from zero
{
    BLOCK_PER_ITEM(y, rows);
    __shared__ i32 counts[SCORES];
    FOR_LANES(n, SCORES) counts[n] = 0;
    block_barrier();
    const float unit = 1.0f / (float)whole, drawn = around ? tension[1] : 0.0f, scale = 1.0f / (1.0f + drawn);
    int last = 0, run = 0;  // most pixels score as the one before, which saves their atomics
    FOR_LANES(x, cols) {
        const i64 index = (i64)y * cols + x;
        float belief = cover ? (float)(2 * cover[index] - whole) * unit : 0.0f;
        const int total = tally ? tally[(i64)rows * cols + index] : 0;
        if (total) belief = ((float)tally[index] + inertia * belief) / ((float)total + inertia);
        if (around) belief = (belief + drawn * (float)(2 * around[index] - FULL) * (1.0f / FULL)) * scale;
        if (sketch) {
            const int half = 1 << level >> 1;
            const float away = pull * sketch[at(lesser((y << level) + half, full.rows - 1), lesser((x << level) + half, full.cols - 1), full)];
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
    FOR_LANES(n, SCORES) if (counts[n]) atomic_add(histogram + n, counts[n]);
}

// One thread: the score at which `wanted` pixels are kept, in 65536ths, as the fraction decides
// among the pixels that tie. With `wanted` negative, the majority decides.
extern "C" __global__ void choose_threshold(
    const i32* __restrict__ histogram,  // [256]
    int wanted, int one,
    i32* __restrict__ threshold)        // [1], written
{
    THREAD_PER_ITEM(first, one);
    int score = SCORES - 2, missing = wanted - histogram[SCORES - 1];
    while (score > 1 && missing > histogram[score]) missing -= histogram[score--];
    const int kept = (int)(((i64)clamped(missing, 0, histogram[score]) << 16) / greater(histogram[score], 1));
    threshold[first] = wanted < 0 ? SCORES / 2 << 16 : ((score + 1) << 16) - kept;
}

// One thread per pixel.
extern "C" __global__ void apply_threshold(
    const u8* __restrict__ scores,      // [extent.rows, extent.cols]
    const i32* __restrict__ threshold,  // [1]
    Extent extent, u32 seed,
    u8* __restrict__ shape)             // [extent.rows, extent.cols], written
{
    THREAD_PER_PIXEL(y, x, extent);
    shape[at(y, x, extent)] = (int)(scores[at(y, x, extent)] << 16 | random_bits(seed, y, x) >> 16) >= threshold[0];
}
