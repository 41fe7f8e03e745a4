// Parallel cuts (Lefebvre, Hornus and Lasram 2010, sections 3.4 and 4.1). Cuts run down the
// rows; for the other direction the picture is transposed as it is described. A cut at x passes
// between pixels x - 1 and x.
#include "prelude.h"

#define BAND 32            // the columns that one cut may wander over; as in gpusynth/ops/cuts.py
#define TRAITS 12          // bytes that describe a pixel; likewise
#define GROUP 32           // pairs that one block searches; likewise
#define FOLLOWED 128       // pairs that one block follows; likewise
#define BLOCKED 0x7fff0000u  // the cost of a cut that crosses the mask; likewise
#define WORST 0xffffu      // one row's error saturates here, so 32767 rows stay below BLOCKED
#define SHAPING 4u         // colour counts more while a cut is shaped, or it bites glass to dodge a sill
#define WALL_TINTS 64      // a colour this near the median is still wall
#define SIDESTEP 48u       // keeps a cut straight where wandering gains only noise

// Four colours; mean luma to the left and right, near and far; mean edge strength to the left
// and right, far; edge strength here; whether a cut here touches the mask.
enum { COLOUR = 0, CONTEXT = 4, EDGE = 10, KEPT = 11 };

struct Pair { int shift, left, width; };  // a cut in columns left..left+width-1, and its parallel
struct Course { int low, high, error, crossed; };  // as `follow` in gpusynth/ops/cuts.py tells

INLINE int luma_of(Pixel p) { return (int)((p & 127) + 2 * (p >> 8 & 127) + (p >> 16 & 127)) >> 1; }

INLINE i64 turned_at(int y, int x, Extent extent, int transposed) {
    y = clamped(y, 0, extent.rows - 1), x = clamped(x, 0, extent.cols - 1);
    return transposed ? (i64)x * extent.rows + y : at(y, x, extent);
}

// One thread per sampled pixel: how often each channel takes each value.
extern "C" __global__ void count_colours(
    const Pixel* __restrict__ image,  // [extent.rows, extent.cols]
    Extent extent, Extent samples,
    u32* __restrict__ counts)         // [4, 128], added to
{
    THREAD_PER_PIXEL(y, x, samples);
    const Pixel p = image[at(y * extent.rows / samples.rows, x * extent.cols / samples.cols, extent)];
    UNROLL for (int c = 0; c < 4; ++c) atomic_add(counts + 128 * c + (p >> 8 * c & 127), 1u);
}

INLINE int colour_gap(Pixel a, Pixel b) {
    int sum = 0;
    UNROLL for (int c = 0; c < 32; c += 8) sum += magnitude((int)(a >> c & 127) - (int)(b >> c & 127));
    return sum;
}

// One thread per pixel: its luma, and how much a cut would cross there: the strength of an edge,
// or else a share of how far the pixel stands out from the wall's colour.
extern "C" __global__ void measure_edges(
    const Pixel* __restrict__ image,  // [extent.rows * extent.cols]
    Extent extent, int transposed, int step, Pixel wall,
    u8* __restrict__ tones)           // [extent.rows, extent.cols, 2], written
{
    THREAD_PER_PIXEL(y, x, extent);
    const Pixel above = image[turned_at(y - step, x, extent, transposed)];
    const Pixel below = image[turned_at(y + step, x, extent, transposed)];
    const Pixel here = image[turned_at(y, x, extent, transposed)];
    const int edge = greater(colour_gap(above, below) * 2 / 3, (colour_gap(here, wall) - WALL_TINTS) / 2);
    tones[2 * at(y, x, extent)] = (u8)luma_of(here);
    tones[2 * at(y, x, extent) + 1] = (u8)lesser(255, edge);
}

// The means of `radius` values on either side of each cut, into two traits.
INLINE void side_means(const u8* tones, int cols, int radius, u8* traits) {
    int left = radius * tones[0], right = 0;
    for (int x = 0; x < radius; ++x) right += tones[2 * lesser(x, cols - 1)];
    const int share = 65536 / radius;
    for (int x = 0; x < cols; ++x) {
        traits[x * TRAITS] = (u8)(left * share >> 16);
        traits[x * TRAITS + 1] = (u8)(right * share >> 16);
        left += tones[2 * x] - tones[2 * greater(x - radius, 0)];
        right += tones[2 * lesser(x + radius, cols - 1)] - tones[2 * x];
    }
}

// One thread per row: every pixel's traits, side by side and again as planes.
extern "C" __global__ void describe(
    const Pixel* __restrict__ image,  // [rows * cols]
    const u8* __restrict__ keep,      // [rows * cols], optional
    const u8* __restrict__ tones,     // [rows, cols, 2]
    int rows, int cols, int transposed, int near, int far,
    u8* __restrict__ traits,          // [rows, cols, 12], written
    u8* __restrict__ planes)          // [rows, 12, cols + 32], written
{
    THREAD_PER_ITEM(y, rows);
    const Extent extent = {rows, cols};
    const u8* tone = tones + 2 * at(y, 0, extent);
    u8* row = traits + TRAITS * at(y, 0, extent);
    side_means(tone, cols, near, row + CONTEXT);
    side_means(tone, cols, far, row + CONTEXT + 2);
    side_means(tone + 1, cols, far, row + CONTEXT + 4);
    for (int x = 0; x < cols; ++x) {
        const i64 here = turned_at(y, x, extent, transposed);
        const i64 before = turned_at(y, x - 1, extent, transposed);
        const Pixel mean = (image[here] + image[before] + 0x01010101u) >> 1 & 0x7f7f7f7fu;
        UNROLL for (int c = 0; c < 4; ++c) row[x * TRAITS + COLOUR + c] = (u8)(mean >> 8 * c);
        row[x * TRAITS + EDGE] = greater(tone[2 * x + 1], tone[2 * greater(x - 1, 0) + 1]);
        row[x * TRAITS + KEPT] = keep && (keep[here] || keep[before]);
    }
    for (int t = 0; t < TRAITS; ++t) {
        u8* plane = planes + ((i64)y * TRAITS + t) * (cols + BAND);
        for (int x = 0; x < cols + BAND; ++x) plane[x] = x < cols ? row[x * TRAITS + t] : 0;
    }
}

INLINE u8 gap(u8 a, u8 b) { return (u8)(greater(a, b) - lesser(a, b)); }

// A cut through a window crosses its head and its sill; one through the wall beside it does not.
INLINE u32 crossing(const u8* a, const u8* b, int stride) {
    const u16 edge = greater(a[EDGE * stride], b[EDGE * stride]);
    return (u16)(edge * edge);
}

// The error of joining two pixels. Colour alone would let a cut slice a window wherever its glass
// is even. So what lies further to each side must agree as well, above all on an edge.
INLINE u32 weigh(u32 seam, u16 context, const u8* a, const u8* b, int stride) {
    const u32 error = seam + ((u32)context * (crossing(a, b, stride) + 16 * context) >> 6);
    return greater(lesser(error, WORST), (a[KEPT * stride] | b[KEPT * stride]) * BLOCKED);
}

// The error that shapes a cut: of two pixels in planes, in a form that vectorises along a row.
INLINE u32 mismatch_in_planes(const u8* a, const u8* b, int stride) {
    u16 colour = 0, context = 0;
    UNROLL for (int t = COLOUR; t < CONTEXT; ++t) colour += gap(a[t * stride], b[t * stride]);
    UNROLL for (int t = CONTEXT; t < EDGE; ++t) context += gap(a[t * stride], b[t * stride]);
    return weigh(SHAPING * colour * colour, context, a, b, stride);
}

// The error that prices it: of two pixels' traits, in a form that vectorises along them. A kept
// pixel is blocked whatever its context comes to.
INLINE u32 mismatch(const u8* a, const u8* b) {
    int colour = 0, rest = 0;
    UNROLL for (int t = COLOUR; t < CONTEXT; ++t) colour += magnitude(a[t] - b[t]);
    NO_UNROLL for (int t = CONTEXT; t < TRAITS; ++t) rest += magnitude(a[t] - b[t]);
    return weigh((u32)(colour * colour), (u16)(rest - magnitude(a[EDGE] - b[EDGE])), a, b, 1);
}

// Lanes are dealt out a band at a time, so that a block of one lane has a loop to vectorise.
#define FOR_BANDS(g, count) for (int g = lane() / BAND; g < (count); g += greater(1, LANES / BAND))
#define FOR_COLUMNS(i) NO_UNROLL for (int i = lane() % BAND; i < BAND; i += lesser(LANES, BAND))

// One row of the dynamic programme; `below` and `here` have a blocked column on each side.
INLINE void climb(const u8* __restrict__ row, int pitch, Pair pair, const u32* __restrict__ below,
                  u32* __restrict__ here) {
    FOR_COLUMNS(i) {
        const u32 onward = lesser(below[i + 1], lesser(below[i], below[i + 2]) + SIDESTEP);
        const u8 *a = row + i, *b = row + pair.shift + i;
        const u32 total = lesser(onward + mismatch_in_planes(a, b, pitch) + (crossing(a, b, pitch) >> 1), BLOCKED);
        here[i + 1] = i < pair.width ? total : BLOCKED;
    }
}

// A byte of a path map holds four rows, the top one lowest: 0 turns left, 1 goes down, 2 right.
INLINE void note_turns(const u32* __restrict__ below, u8* __restrict__ turns) {
    FOR_COLUMNS(i) {
        const u32 aside = lesser(below[i], below[i + 2]);
        turns[i] = (u8)(turns[i] << 2 | (below[i + 1] <= aside + SIDESTEP ? 1 : aside == below[i] ? 0 : 2));
    }
}

INLINE int column_below(const u8* path_maps, int count, int pair, int y, int i) {
    return i - 1 + (path_maps[((i64)(y >> 2) * count + pair) * BAND + i] >> 2 * (y & 3) & 3);
}

// One block per group of pairs, which read each row together: the cheapest cut in each band, from
// the bottom up, over every `stride`-th row. A path map says which way to go on from each pixel.
extern "C" __global__ void best_cuts(
    const u8* __restrict__ planes,  // [extent.rows, 12, extent.cols + 32]
    const Pair* __restrict__ pairs, // [count]
    Extent extent, int count, int groups, int stride,
    u32* __restrict__ best,         // [count, 2], written: the cost, and the top column in the band
    u8* __restrict__ path_maps)     // [(extent.rows + 3) >> 2, count, 32], zeroed, written, optional
{
    BLOCK_PER_ITEM(group, groups);
    __shared__ u32 costs[2][GROUP][BAND + 2];
    const int first = group * GROUP, members = lesser(GROUP, count - first), pitch = extent.cols + BAND;
    FOR_LANES(g, members)
        for (int i = 0; i < BAND + 2; ++i)
            costs[0][g][i] = costs[1][g][i] = i >= 1 && i <= pairs[first + g].width ? 0 : BLOCKED;
    block_barrier();
    int done = 0;
    for (int y = (extent.rows - 1) / stride * stride; y >= 0; y -= stride, done ^= 1) {
        FOR_BANDS(g, members) {
            const Pair pair = pairs[first + g];
            climb(planes + (i64)y * TRAITS * pitch + pair.left, pitch, pair, costs[done][g], costs[done ^ 1][g]);
            if (path_maps) note_turns(costs[done][g], path_maps + ((i64)(y >> 2) * count + first + g) * BAND);
        }
        block_barrier();
    }
    FOR_LANES(g, members) {
        const u32* top = costs[done][g] + 1;
        int cheapest = 0;
        for (int i = 1; i < BAND; ++i) cheapest = top[i] < top[cheapest] ? i : cheapest;
        best[2 * (first + g)] = top[cheapest], best[2 * (first + g) + 1] = (u32)cheapest;
    }
}

// One block per group of pairs, a lane keeping its pairs from row to row: follow each path map
// down a picture whose rows were rearranged, and price the cut there. A cut round a torus starts
// where a first lap ends, and is led back to that column.
extern "C" __global__ void follow_cuts(
    const u8* __restrict__ traits,     // [extent.rows, extent.cols, 12]
    const Pair* __restrict__ pairs,    // [count]
    const u32* __restrict__ best,      // [count, 2]
    const u8* __restrict__ path_maps,  // [(extent.rows + 3) >> 2, count, 32]
    const u16* __restrict__ source_rows,  // [rows, extent.cols], optional
    Extent extent, int count, int groups, int rows, int wrap,
    u8* __restrict__ cuts,             // [rows, count], written: columns in the band
    Course* __restrict__ courses)      // [count], written
{
    BLOCK_PER_ITEM(group, groups);
    __shared__ int column[FOLLOWED], top[FOLLOWED], low[FOLLOWED], high[FOLLOWED];
    __shared__ u32 total[FOLLOWED], crossed[FOLLOWED];
    const int first = group * FOLLOWED, members = lesser(FOLLOWED, count - first);
    FOR_LANES(g, members) column[g] = (int)best[2 * (first + g) + 1];
    for (int y = 0; wrap && y < rows; ++y)
        FOR_LANES(g, members) {
            const int v = source_rows ? source_rows[at(y, pairs[first + g].left + column[g], extent)] : y;
            column[g] = column_below(path_maps, count, first + g, v, column[g]);
        }
    FOR_LANES(g, members) top[g] = low[g] = high[g] = column[g], total[g] = crossed[g] = 0;
    for (int y = 0; y < rows; ++y)
        FOR_LANES(g, members) {
            const Pair pair = pairs[first + g];
            const int i = wrap ? clamped(column[g], top[g] - (rows - y), top[g] + (rows - y)) : column[g];
            const int x = pair.left + i, parallel = x + pair.shift;
            const int v = source_rows ? source_rows[at(y, x, extent)] : y;
            const int w = source_rows ? source_rows[at(y, parallel, extent)] : y;
            const u8 *a = traits + TRAITS * at(v, x, extent), *b = traits + TRAITS * at(w, parallel, extent);
            total[g] = lesser(total[g] + mismatch(a, b), BLOCKED);
            crossed[g] += crossing(a, b, 1);
            cuts[(i64)y * count + first + g] = (u8)i;
            low[g] = lesser(low[g], i), high[g] = greater(high[g], i);
            column[g] = column_below(path_maps, count, first + g, v, i);
        }
    FOR_LANES(g, members) {
        const int left = pairs[first + g].left;
        const int cost = total[g] < BLOCKED ? (int)((u64)total[g] * 16 / rows) : -1;
        courses[first + g] = Course{left + low[g], left + high[g], cost, (int)((u64)crossed[g] * 16 / rows)};
    }
}
