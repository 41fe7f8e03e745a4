// Parallel cuts (Lefebvre, Hornus and Lasram 2010, sections 3.4 and 4.1). Cuts run down the
// rows; for the other direction the picture is transposed as it is described. A cut at x passes
// between pixels x - 1 and x.
#include "prelude.h"

#define BAND 32            // the columns that one cut may wander over; as in gpusynth/ops/cuts.py
#define TRAITS 12          // bytes that describe a pixel; likewise
#define BLOCKED 0x7fff0000u  // the cost of a cut that crosses the mask; likewise
#define WORST 0xffffu      // one row's error saturates here, so 32767 rows stay below BLOCKED
#define SIDESTEP 48u       // keeps a cut straight where wandering gains only noise

// Four colours; mean luma to the left and right, near and far; mean edge strength to the left
// and right, far; edge strength here; whether a cut here touches the mask.
enum { COLOUR = 0, CONTEXT = 4, EDGE = 10, KEPT = 11 };

struct Pair { int shift, left, width; };  // a cut in columns left..left+width-1, and its parallel
struct Course { int low, high, cost; };   // a cut's extreme columns; 16 times its mean error, or -1

INLINE int luma_of(Pixel p) { return (int)((p & 127) + 2 * (p >> 8 & 127) + (p >> 16 & 127)) >> 1; }

INLINE i64 turned_at(int y, int x, Extent extent, int transposed) {
    y = clamped(y, 0, extent.rows - 1), x = clamped(x, 0, extent.cols - 1);
    return transposed ? (i64)x * extent.rows + y : at(y, x, extent);
}

// One thread per pixel: its luma and the strength of the edges round it.
extern "C" __global__ void measure_edges(
    const Pixel* __restrict__ image,  // [extent.rows * extent.cols]
    Extent extent, int transposed, int step,
    u8* __restrict__ tones)           // [extent.rows, extent.cols, 2], written
{
    THREAD_PER_PIXEL(y, x, extent);
    const int across = luma_of(image[turned_at(y, x + step, extent, transposed)]) -
                       luma_of(image[turned_at(y, x - step, extent, transposed)]);
    const int down = luma_of(image[turned_at(y + step, x, extent, transposed)]) -
                     luma_of(image[turned_at(y - step, x, extent, transposed)]);
    tones[2 * at(y, x, extent)] = (u8)luma_of(image[turned_at(y, x, extent, transposed)]);
    tones[2 * at(y, x, extent) + 1] = (u8)lesser(255, magnitude(across) + magnitude(down));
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

// The error of joining two pixels. Colour alone would let a cut slice a window wherever its glass
// is even. So where the cut crosses an edge, as it must to enter a window, what lies further to
// each side must agree as well.
INLINE u32 mismatch(const u8* a, const u8* b, int stride) {
    u16 colour = 0, context = 0;
    UNROLL for (int t = COLOUR; t < CONTEXT; ++t) colour += gap(a[t * stride], b[t * stride]);
    UNROLL for (int t = CONTEXT; t < EDGE; ++t) context += gap(a[t * stride], b[t * stride]);
    const u16 edge = greater(a[EDGE * stride], b[EDGE * stride]);
    const u32 error = (u32)colour * colour + ((u32)context * ((u32)edge * edge + 256) >> 6);
    return a[KEPT * stride] | b[KEPT * stride] ? BLOCKED : lesser(error, WORST);
}

// One block per pair: the cheapest cut in its band, by dynamic programming from the bottom row
// up, over every `stride`-th row. The path map says which way to go on from each pixel.
extern "C" __global__ void best_cuts(
    const u8* __restrict__ planes,  // [extent.rows, 12, extent.cols + 32]
    const Pair* __restrict__ pairs, // [count]
    Extent extent, int count, int stride,
    u32* __restrict__ best,         // [count, 2], written: the cost, and the top column in the band
    i8* __restrict__ path_maps)     // [count, extent.rows, 32], written, optional
{
    BLOCK_PER_ITEM(p, count);
    __shared__ u32 below[BAND + 2];
    __shared__ u32 here[BAND];
    __shared__ i8 turns[BAND];
    const Pair pair = pairs[p];
    const int pitch = extent.cols + BAND;
    FOR_LANES(i, BAND + 2) below[i] = i >= 1 && i <= pair.width ? 0 : BLOCKED;
    block_barrier();
    for (int y = (extent.rows - 1) / stride * stride; y >= 0; y -= stride) {
        const u8* row = planes + (i64)y * TRAITS * pitch + pair.left;
        NO_UNROLL FOR_LANES(i, BAND) {
            const u32 left = below[i] + SIDESTEP, right = below[i + 2] + SIDESTEP;
            const u32 onward = lesser(below[i + 1], lesser(left, right));
            const u32 total = lesser(onward + mismatch(row + i, row + i + pair.shift, pitch), BLOCKED);
            turns[i] = onward == below[i + 1] ? 0 : onward == left ? -1 : 1;
            here[i] = i < pair.width ? total : BLOCKED;
        }
        block_barrier();
        FOR_LANES(i, BAND) below[i + 1] = here[i];
        if (path_maps) FOR_LANES(i, BAND) path_maps[((i64)p * extent.rows + y) * BAND + i] = turns[i];
        block_barrier();
    }
    u64 cheapest = ~0ull;
    FOR_LANES(i, pair.width) cheapest = lesser(cheapest, (u64)here[i] << 32 | (u32)i);
    cheapest = block_min(cheapest);
    if (lane() == 0) best[2 * p] = (u32)(cheapest >> 32), best[2 * p + 1] = (u32)cheapest;
}

// One thread per pair: follow its path map down a picture whose rows were rearranged, and price
// the cut there. A cut round a torus starts where a first lap ends, and is led back to that column.
extern "C" __global__ void follow_cuts(
    const u8* __restrict__ traits,     // [extent.rows, extent.cols, 12]
    const Pair* __restrict__ pairs,    // [count]
    const u32* __restrict__ best,      // [count, 2]
    const i8* __restrict__ path_maps,  // [count, extent.rows, 32]
    const u16* __restrict__ source_rows,  // [rows, extent.cols], optional
    Extent extent, int count, int rows, int wrap,
    u8* __restrict__ cuts,             // [count, rows], written: columns, counted from the lowest
    Course* __restrict__ courses)      // [count], written
{
    THREAD_PER_ITEM(p, count);
    const Pair pair = pairs[p];
    const i8* turns = path_maps + (i64)p * extent.rows * BAND;
    u8* cut = cuts + (i64)p * rows;
    int i = (int)best[2 * p + 1];
    for (int y = 0; wrap && y < rows; ++y)
        i += turns[(source_rows ? source_rows[at(y, pair.left + i, extent)] : y) * BAND + i];
    const int top = i;
    int low = i, high = i;
    u32 total = 0;
    for (int y = 0; y < rows; ++y) {
        if (wrap) i = clamped(i, top - (rows - y), top + (rows - y));
        const int x = pair.left + i, parallel = x + pair.shift;
        const int v = source_rows ? source_rows[at(y, x, extent)] : y;
        const int w = source_rows ? source_rows[at(y, parallel, extent)] : y;
        const u32 error = mismatch(traits + TRAITS * at(v, x, extent), traits + TRAITS * at(w, parallel, extent), 1);
        total = lesser(total + error, BLOCKED);
        cut[y] = (u8)i;
        low = lesser(low, i), high = greater(high, i);
        i += turns[v * BAND + i];
    }
    for (int y = 0; y < rows; ++y) cut[y] -= (u8)low;
    const Course course = {pair.left + low, pair.left + high, total < BLOCKED ? (int)((u64)total * 16 / rows) : -1};
    courses[p] = course;
}
