// Parallel cuts (Lefebvre, Hornus and Lasram 2010, sections 3.4 and 4.1). Cuts run down the
// rows; for the other direction the picture is transposed as it is described. A cut at x passes
// between pixels x - 1 and x.
#include "prelude/scan.h"

#define BAND \
    32  // the columns that one cut may wander over; as in gpusynth/methods/facade/kernels/cuts.py
#define TRAITS 12            // bytes that describe a pixel; likewise
#define BLOCKED 0x7fff0000u  // the cost of a cut that crosses the mask; likewise
#define WORST 0xffffu        // one row's error saturates here, so 32767 rows stay below BLOCKED
#define SHAPING 4u  // colour counts more while a cut is shaped, or it bites glass to dodge a sill
#define WALL_TINTS 64  // a colour this near the median is still wall
#define SIDESTEP 48u   // keeps a cut straight where wandering gains only noise

// The most pairs that one block searches, and follows; as in
// gpusynth/methods/facade/kernels/cuts.py. On a CPU many share each row in the cache. A GPU wants
// more blocks: it gives a pair a warp, and then a lane.
#define GROUP (LANES == 1 ? 136 : LANES / BAND)
#define FOLLOWED (LANES == 1 ? 576 : LANES)

// Four colours; mean luma to the left and right, near and far; mean edge strength to the left
// and right, far; edge strength here; whether a cut here touches the mask.
enum { COLOUR = 0, CONTEXT = 4, EDGE = 10, KEPT = 11 };
struct Traits {
    u32 colour, lumas, rest;
};  // the same bytes as words

struct Pair {
    int shift, left, width;
};  // a cut in columns left..left+width-1, and its parallel
struct CutSummary {
    int low, high, error, crossed;
};  // as `follow` in gpusynth/methods/facade/kernels/cuts.py tells

INLINE int luma_of(Pixel p) { return (int)((p & 127) + 2 * (p >> 8 & 127) + (p >> 16 & 127)) >> 1; }

INLINE i64 oriented_at(int y, int x, Extent extent, int transposed) {
    y = clamped(y, 0, extent.rows - 1), x = clamped(x, 0, extent.cols - 1);
    return transposed ? (i64)x * extent.rows + y : at(y, x, extent);
}

// One thread per sampled pixel: how often each channel takes each value.
extern "C" __global__ void count_colours(
    const Pixel* __restrict__ image,  // [extent.rows, extent.cols]
    Extent extent,
    Extent samples,
    u32* __restrict__ counts)  // [4, 128], added to
{
    THREAD_PER_PIXEL(y, x, samples);
    const Pixel p =
        image[at(y * extent.rows / samples.rows, x * extent.cols / samples.cols, extent)];
    UNROLL
    for (int c = 0; c < 4; ++c) atomic_add(counts + 128 * c + (p >> 8 * c & 127), 1u);
}

// The sum of the bytes' absolute differences.
INLINE u32 byte_gaps(u64 a, u64 b) {
#if !defined(GPUSYNTH_CPU)
    return __vsadu4((u32)a, (u32)b) + __vsadu4((u32)(a >> 32), (u32)(b >> 32));
#elif defined(ISA_AVX2)
    typedef u64 Words __attribute__((vector_size(16)));
    typedef char Bytes __attribute__((vector_size(16)));
    return (u32)__builtin_ia32_psadbw128((Bytes)Words{a, 0}, (Bytes)Words{b, 0})[0];
#else
    int sum = 0;
    UNROLL
    for (int c = 0; c < 64; c += 8) sum += magnitude((int)(a >> c & 255) - (int)(b >> c & 255));
    return sum;
#endif
}

// One thread per pixel: its luma, and how much a cut would cross there: the strength of an edge,
// or else a share of how far the pixel stands out from the wall's colour.
extern "C" __global__ void measure_edges(
    const Pixel* __restrict__ image,  // [extent.rows * extent.cols]
    Extent extent,
    int transposed,
    int step,
    Pixel wall,
    u8* __restrict__ tones)  // [extent.rows, extent.cols, 2], written
{
    THREAD_PER_PIXEL(y, x, extent);
    const Pixel above = image[oriented_at(y - step, x, extent, transposed)];
    const Pixel below = image[oriented_at(y + step, x, extent, transposed)];
    const Pixel here = image[oriented_at(y, x, extent, transposed)];
    const int edge = greater(
        (int)byte_gaps(above, below) * 2 / 3, ((int)byte_gaps(here, wall) - WALL_TINTS) / 2);
    tones[2 * at(y, x, extent)] = (u8)luma_of(here);
    tones[2 * at(y, x, extent) + 1] = (u8)lesser(255, edge);
}

// Luma and edge strength, summed over the pixels before a position in a row.
struct Sums {
    u32 luma, edge;
};

// One block per row.
extern "C" __global__ void sum_tones(
    const u8* __restrict__ tones,  // [rows, cols, 2]
    int rows,
    int cols,
    Sums* __restrict__ sums)  // [rows, cols + 1], written
{
    BLOCK_PER_ITEM(y, rows);
    const u8* tone = tones + 2ll * y * cols;
    Sums* row = sums + (i64)y * (cols + 1);
    block_scan<u64>(
        cols, [&](int x) { return tone[2 * x] | (u64)tone[2 * x + 1] << 32; },
        [&](int x, u64 before) { row[x] = Sums{(u32)before, (u32)(before >> 32)}; });
}

// The same where the row goes on with its first and last values.
INLINE Sums sums_before(const Sums* row, const u8* tone, int cols, int x) {
    if ((u32)x <= (u32)cols) return row[x];
    const int end = x < 0 ? 0 : cols;
    const u8* outer = tone + 2 * lesser(end, cols - 1);
    return Sums{row[end].luma + (x - end) * outer[0], row[end].edge + (x - end) * outer[1]};
}

// A radius, and 65536 over it.
struct Reach {
    int radius, share;
};

// The means on either side of a cut, as two bytes.
INLINE u32 side_means(u32 left, u32 middle, u32 right, Reach reach) {
    return (middle - left) * reach.share >> 16 | (right - middle) * reach.share >> 16 << 8;
}

// One thread per pixel: its traits, side by side and again as planes.
extern "C" __global__ void describe(
    const Pixel* __restrict__ image,  // [extent.rows * extent.cols]
    const u8* __restrict__ keep,      // [extent.rows * extent.cols], optional
    const u8* __restrict__ tones,     // [extent.rows, extent.cols, 2]
    const Sums* __restrict__ sums,    // [extent.rows, extent.cols + 1]
    Extent extent,
    int transposed,
    Reach near,
    Reach far,
    Traits* __restrict__ traits,  // [extent.rows, extent.cols], written
    u8* __restrict__ planes)      // [extent.rows, 12, extent.cols + 32], zeroed, written
{
    THREAD_PER_PIXEL(y, x, extent);
    const u8* tone = tones + 2 * at(y, 0, extent);
    const Sums* row = sums + (i64)y * (extent.cols + 1);
    const auto before = [&](int step) { return sums_before(row, tone, extent.cols, x + step); };
    const Sums left = before(-far.radius), middle = row[x], right = before(far.radius);
    const i64 here = oriented_at(y, x, extent, transposed),
              beside = oriented_at(y, x - 1, extent, transposed);
    const u32 edge = greater(tone[2 * x + 1], tone[2 * greater(x - 1, 0) + 1]),
              kept = keep && (keep[here] || keep[beside]);
    const Traits own = {
        (image[here] + image[beside] + 0x01010101u) >> 1 & 0x7f7f7f7fu,
        side_means(before(-near.radius).luma, middle.luma, before(near.radius).luma, near) |
            side_means(left.luma, middle.luma, right.luma, far) << 16,
        side_means(left.edge, middle.edge, right.edge, far) | edge << 16 | kept << 24};
    traits[at(y, x, extent)] = own;
    const int pitch = extent.cols + BAND;
    u8* plane = planes + (i64)y * TRAITS * pitch + x;
    UNROLL
    for (int t = 0; t < TRAITS; ++t, plane += pitch)
        *plane = (u8)((t < 4 ? own.colour : t < 8 ? own.lumas : own.rest) >> 8 * (t & 3));
}

INLINE u8 gap(u8 a, u8 b) { return (u8)(greater(a, b) - lesser(a, b)); }

// A cut through a window crosses its head and its sill; one through the wall beside it does not.
INLINE u32 crossing(u8 a, u8 b) {
    const u16 edge = greater(a, b);
    return (u16)(edge * edge);
}

// The error of joining two pixels. Colour alone would let a cut slice a window wherever its glass
// is even. So what lies further to each side must agree as well, above all on an edge.
INLINE u32 weigh(u32 seam, u16 context, u32 crossed, u8 kept) {
    return greater(
        lesser(seam + ((u32)context * (crossed + 16 * context) >> 6), WORST), kept * BLOCKED);
}

// The error that shapes a cut: of two pixels in planes, in a form that vectorises along a row.
INLINE u32 mismatch_in_planes(const u8* a, const u8* b, int stride) {
    u16 colour = 0, context = 0;
    UNROLL
    for (int t = COLOUR; t < CONTEXT; t += 2)  // two 7-bit gaps fit a byte
        colour +=
            (u8)(gap(a[t * stride], b[t * stride]) + gap(a[(t + 1) * stride], b[(t + 1) * stride]));
    UNROLL
    for (int t = CONTEXT; t < EDGE; ++t) context += gap(a[t * stride], b[t * stride]);
    const u32 crossed = crossing(a[EDGE * stride], b[EDGE * stride]);
    return weigh(SHAPING * colour * colour, context, crossed, a[KEPT * stride] | b[KEPT * stride]) +
           (crossed >> 1);
}

// The error that prices it.
INLINE u32 mismatch(Traits a, Traits b, u32 crossed) {
    const u32 colour = byte_gaps(a.colour, b.colour);
    const u32 context =
        byte_gaps(a.lumas | (u64)(u16)a.rest << 32, b.lumas | (u64)(u16)b.rest << 32);
    return weigh(colour * colour, (u16)context, crossed, (u8)((a.rest | b.rest) >> 24));
}

// Lanes are dealt out a band at a time, so that a block of one lane has a loop to vectorise.
#define FOR_BANDS(g, count) for (int g = lane() / BAND; g < (count); g += greater(1, LANES / BAND))
#define FOR_COLUMNS(i) \
    NO_UNROLL          \
    for (int i = lane() % BAND; i < BAND; i += lesser(LANES, BAND))

// One row of the dynamic programme; `below` and `here` have a blocked column on each side.
INLINE void climb(
    const u8* __restrict__ row,
    int pitch,
    Pair pair,
    const u32* __restrict__ below,
    u32* __restrict__ here) {
    FOR_COLUMNS(i) {
        const u32 onward = lesser(below[i + 1], lesser(below[i], below[i + 2]) + SIDESTEP);
        const u8 *a = row + i, *b = row + pair.shift + i;
        const u32 total = lesser(onward + mismatch_in_planes(a, b, pitch), BLOCKED);
        here[i + 1] = i < pair.width ? total : BLOCKED;
    }
}

// A byte of a path map holds four rows, the top one lowest: 0 turns left, 1 goes down, 2 right.
INLINE void note_steps(const u32* __restrict__ below, u8* __restrict__ steps) {
    FOR_COLUMNS(i) {
        const u32 aside = lesser(below[i], below[i + 2]);
        steps[i] = (u8)(steps[i] << 2 | (below[i + 1] <= aside + SIDESTEP ? 1
                                         : aside == below[i]              ? 0
                                                                          : 2));
    }
}

INLINE int column_below(const u8* path_maps, int count, int pair, int y, int i) {
    return i - 1 + (path_maps[((i64)(y >> 2) * count + pair) * BAND + i] >> 2 * (y & 3) & 3);
}

// One block per `each` pairs, which read each row together: the cheapest cut in each band, from
// the bottom up, over every `stride`-th row. A path map says which way to go on from each pixel.
extern "C" __global__ void best_cuts(
    const u8* __restrict__ planes,   // [extent.rows, 12, extent.cols + 32]
    const Pair* __restrict__ pairs,  // [count]
    Extent extent,
    int count,
    int each,
    int groups,
    int stride,
    u32* __restrict__ best,      // [count, 2], written: the cost, and the top column in the band
    u8* __restrict__ path_maps)  // [(extent.rows + 3) >> 2, count, 32], zeroed, written, optional
{
    BLOCK_PER_ITEM(group, groups);
    __shared__ u32 costs[2][GROUP][BAND + 2];
    const int first = group * each, members = lesser(lesser(each, GROUP), count - first),
              pitch = extent.cols + BAND;
    FOR_LANES(g, members)
        for (int i = 0; i < BAND + 2; ++i)
            costs[0][g][i] = costs[1][g][i] = i >= 1 && i <= pairs[first + g].width ? 0 : BLOCKED;
    block_barrier();
    int done = 0;
    for (int y = (extent.rows - 1) / stride * stride; y >= 0; y -= stride, done ^= 1) {
        FOR_BANDS(g, members) {
            const Pair pair = pairs[first + g];
            climb(
                planes + (i64)y * TRAITS * pitch + pair.left, pitch, pair, costs[done][g],
                costs[done ^ 1][g]);
            if (path_maps)
                note_steps(costs[done][g], path_maps + ((i64)(y >> 2) * count + first + g) * BAND);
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

// One block per picture and `each` pairs, a lane keeping its pairs from row to row: follow each
// path map down a picture whose rows were rearranged, and price the cut there. A cut round a torus
// starts where a first lap ends, and is led back to that column. The pictures lie one under
// another.
extern "C" __global__ void follow_cuts(
    const Traits* __restrict__ traits,        // [extent.rows, extent.cols]
    const Pair* __restrict__ pairs,           // [count]
    const u32* __restrict__ best,             // [count, 2]
    const u8* __restrict__ path_maps,         // [(extent.rows + 3) >> 2, count, 32]
    const u16* __restrict__ all_source_rows,  // [all_rows, extent.cols], optional
    const int* __restrict__ tops,  // [pictures + 1]: each one's first row, and the last one's end
    Extent extent,
    int count,
    int each,
    int pictures,
    int blocks,
    int all_rows,
    int loops,
    u8* __restrict__ all_cuts,               // [all_rows, count], written: columns in the band
    CutSummary* __restrict__ all_summaries)  // [pictures, count], written
{
    BLOCK_PER_ITEM(item, blocks);
    const int picture = item % pictures, group = item / pictures;
    const int rows = tops[picture + 1] - tops[picture];
    const u16* source_rows =
        all_source_rows ? all_source_rows + at(tops[picture], 0, extent) : nullptr;
    u8* cuts = all_cuts + (i64)tops[picture] * count;
    CutSummary* summaries = all_summaries + (i64)picture * count;
    __shared__ int column[FOLLOWED], top[FOLLOWED], low[FOLLOWED], high[FOLLOWED];
    __shared__ u32 total[FOLLOWED], crossed[FOLLOWED];
    const int first = group * each, members = lesser(lesser(each, FOLLOWED), count - first);
    FOR_LANES(g, members) column[g] = (int)best[2 * (first + g) + 1];
    for (int y = 0; loops && y < rows; ++y)
        FOR_LANES(g, members) {
            const int v =
                source_rows ? source_rows[at(y, pairs[first + g].left + column[g], extent)] : y;
            column[g] = column_below(path_maps, count, first + g, v, column[g]);
        }
    FOR_LANES(g, members) top[g] = low[g] = high[g] = column[g], total[g] = crossed[g] = 0;
    for (int y = 0; y < rows; ++y)
        FOR_LANES(g, members) {
            const Pair pair = pairs[first + g];
            const int i =
                loops ? clamped(column[g], top[g] - (rows - y), top[g] + (rows - y)) : column[g];
            const int x = pair.left + i, parallel = x + pair.shift;
            const int v = source_rows ? source_rows[at(y, x, extent)] : y;
            const int w = source_rows ? source_rows[at(y, parallel, extent)] : y;
            const Traits a = traits[at(v, x, extent)], b = traits[at(w, parallel, extent)];
            const u32 edges = crossing((u8)(a.rest >> 16), (u8)(b.rest >> 16));
            total[g] = lesser(total[g] + mismatch(a, b, edges), BLOCKED), crossed[g] += edges;
            cuts[(i64)y * count + first + g] = (u8)i;
            low[g] = lesser(low[g], i), high[g] = greater(high[g], i);
            column[g] = column_below(path_maps, count, first + g, v, i);
        }
    FOR_LANES(g, members) {
        const int left = pairs[first + g].left;
        const int cost = total[g] < BLOCKED ? (int)((u64)total[g] * 16 / rows) : -1;
        summaries[first + g] =
            CutSummary{left + low[g], left + high[g], cost, (int)((u64)crossed[g] * 16 / rows)};
    }
}

// One thread per row of each cut that a path crosses: its distance from its own lowest column.
extern "C" __global__ void gather_cuts(
    const u8* __restrict__ cuts,     // [extent.cols, count]
    const int* __restrict__ wanted,  // [extent.rows, 2]: the pair, and that column in its band
    Extent extent,
    int count,
    u8* __restrict__ borders)  // [extent.rows * extent.cols], written
{
    THREAD_PER_PIXEL(k, y, extent);
    borders[at(k, y, extent)] = (u8)(cuts[(i64)y * count + wanted[2 * k]] - wanted[2 * k + 1]);
}
