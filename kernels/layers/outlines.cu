// Finds a shape's boundary pixels, packs the patches round them in bits, and compares patches
// (Rosenberger et al. 2009, section 3.1). A shape holds only 0 and 1.
#include "layers/outlines.h"
#include "prelude/scan.h"

// Bit n says whether pixel n of a segment is inside the shape and has a 4-neighbour outside.
INLINE u32 boundary_bits(const u8* shape, Extent extent, int wrap, int y, int left) {
    const u8* row = shape + at(y, left, extent);
    const u8* above = shape + at(bounded_row(y - 1, extent.rows, wrap), left, extent);
    const u8* below = shape + at(bounded_row(y + 1, extent.rows, wrap), left, extent);
    const int width = lesser(SEGMENT, extent.cols - left);
    u32 inside = 0, covered = 0;
    for (int n = 0; n < width; ++n)
        inside |= (u32)row[n] << n, covered |= (u32)(above[n] & below[n]) << n;
    const u32 before = shape[at(y, bounded_col(left - 1, extent.cols, wrap), extent)];
    const u32 after = shape[at(y, bounded_col(left + width, extent.cols, wrap), extent)];
    return inside & ~(covered & (inside << 1 | before) & (inside >> 1 | after << (width - 1)));
}

// One thread per segment of a row.
extern "C" __global__ void mark_boundary(
    const u8* __restrict__ shape,  // [extent.rows, extent.cols]
    Extent extent,
    int wrap,
    Extent segments,
    u32* __restrict__ marks)  // [segments.rows, segments.cols], written
{
    THREAD_PER_PIXEL(y, s, segments);
    marks[at(y, s, segments)] = boundary_bits(shape, extent, wrap, y, s * SEGMENT);
}

// One thread per row: how many boundary pixels it has before each segment, and in all.
extern "C" __global__ void rank_in_rows(
    const u32* __restrict__ marks,  // [rows, segments]
    int rows,
    int segments,
    i32* __restrict__ ranks)  // [rows, segments + 1], written
{
    THREAD_PER_ITEM(y, rows);
    int count = 0;
    for (int s = 0; s <= segments; ++s) {
        ranks[(i64)y * (segments + 1) + s] = count;
        if (s < segments) count += count_bits(marks[(i64)y * segments + s]);
    }
}

// One block: how many boundary pixels come before each row, and in all.
extern "C" __global__ void rank_rows(
    const i32* __restrict__ ranks,  // [rows, segments + 1]
    int rows,
    int segments,
    int one,
    i32* __restrict__ starts)  // [rows + 1], written
{
    BLOCK_PER_ITEM(block, one);
    block_scan<int>(
        rows, [&](int y) { return ranks[(i64)y * (segments + 1) + segments]; },
        [&](int y, int before) { starts[y] = before; });
}

// The 15 pixels from `row` on as bits. The product gathers the low bit of each of eight bytes.
INLINE u64 row_bits(const u8* row) {
    u64 low = 0, high = 0;
    UNROLL
    for (int n = 0; n < 8; ++n) low |= (u64)row[n] << (8 * n), high |= (u64)row[7 + n] << (8 * n);
    return (low * 0x0102040810204080ull >> 56) | (high * 0x0102040810204080ull >> 56) << 7;
}

// Past its border a shape goes round the torus, or is mirrored, as the exemplar is.
INLINE int folded(int v, int size, bool loops) {
    v = wrapped(v, loops ? size : 2 * size);
    return v < size ? v : 2 * size - 1 - v;
}

// One thread per run of a row: list its boundary pixels and their patches.
extern "C" __global__ void list_boundary(
    const u8* __restrict__ shape,    // [extent.rows, extent.cols]
    const u32* __restrict__ marks,   // [segments.rows, segments.cols]
    const i32* __restrict__ ranks,   // [segments.rows, segments.cols + 1]
    const i32* __restrict__ starts,  // [extent.rows + 1]
    Extent extent,
    int wrap,
    Extent segments,
    Extent runs,
    int capacity,
    Point* __restrict__ points,  // [capacity], written as far as the list goes
    u64* __restrict__ patches)   // [capacity, 4], likewise
{
    THREAD_PER_PIXEL(y, run, runs);
    const int s = run * RUN / SEGMENT, skipped = run * RUN % SEGMENT;
    const u32 marked = marks[at(y, s, segments)], own = marked & ~0u >> (SEGMENT - RUN) << skipped;
    if (!own) return;
    const u64 share = listed_share(starts[extent.rows], capacity);
    int rank = starts[y] + ranks[(i64)y * (segments.cols + 1) + s] +
               count_bits(marked & ((1u << skipped) - 1));
    for (u32 left = own; left; left &= left - 1, ++rank) {
        const int index = listed_before(rank, share),
                  x = s * SEGMENT + count_bits(~left & (left - 1));
        if (index == listed_before(rank + 1, share)) continue;
        points[index] = Point{y, x};
        u64 word = 0;
        NO_UNROLL
        for (int r = 0; r <= 2 * REACH; ++r) {
            const u8* row =
                shape + at(folded(y - REACH + r, extent.rows, wrap & WRAP_DOWN), 0, extent);
            u64 bits = 0;
            if (x >= REACH && x + REACH < extent.cols)
                bits = row_bits(row + x - REACH);
            else
                NO_UNROLL
            for (int n = 0; n <= 2 * REACH; ++n)
                bits |= (u64)row[folded(x - REACH + n, extent.cols, wrap & WRAP_ACROSS)] << n;
            word = (r & 3 ? word : 0) | bits << (16 * (r & 3));
            patches[4 * (i64)index + (r >> 2)] = word;
        }
    }
}

// One thread per pixel of an exemplar with its margin, which is mirrored or else zero: its rotated
// copies.
extern "C" __global__ void rotate_copies(
    const i8* __restrict__ values,  // [extent.rows, extent.cols]
    Extent extent,
    int mirrored,
    Rotated source,
    i8* __restrict__ copies)  // [source.rotations * source.rows * source.cols], written
{
    THREAD_PER_PIXEL(y, x, source);
    const int v = y - MARGIN, u = x - MARGIN, plane = source.rows * source.cols;
    i8 value = 0;
    if ((u32)v < (u32)extent.rows && (u32)u < (u32)extent.cols)
        value = values[at(v, u, extent)];
    else if (mirrored)
        value = values[at(folded(v, extent.rows, 0), folded(u, extent.cols, 0), extent)];
    const int upright = y * source.cols + x, sideways = (source.cols - 1 - x) * source.rows + y;
    copies[upright] = value;
    if (source.rotations > 1) copies[2 * plane - 1 - upright] = value;
    if (source.rotations > 2) copies[2 * plane + sideways] = value;
    if (source.rotations > 3) copies[4 * plane - 1 - sideways] = value;
}

// One thread per patch of the exemplar: its bits, and its bucket in each hash table.
extern "C" __global__ void pack_exemplar(
    const i8* __restrict__ shapes,   // [source.rotations * source.rows * source.cols]
    const i32* __restrict__ places,  // [count], all within the margin
    const u8* __restrict__ taps,     // [tables, depth]
    Rotated source,
    int count,
    int tables,
    int depth,
    u64* patches,               // [count, 4], written
    u16* __restrict__ buckets)  // [tables, count], written
{
    THREAD_PER_ITEM(i, count);
    const int place = places[i], pitch = pitch_at(source, place);
    u64 word = 0;
    NO_UNROLL
    for (int r = 0; r <= 2 * REACH; ++r) {
        word = (r & 3 ? word : 0) |
               row_bits((const u8*)shapes + place + (r - REACH) * pitch - REACH) << (16 * (r & 3));
        patches[4 * (i64)i + (r >> 2)] = word;
    }
    for (int t = 0; t < tables; ++t)
        buckets[(i64)t * count + i] = (u16)bucket_of(patches, i, taps + t * depth, depth);
}

// One block per patch: its distance to the nearest of the others (the paper's equation 2).
extern "C" __global__ void nearest_distance(
    const u64* __restrict__ patches,  // [count, 4]
    const u64* __restrict__ others,   // [choices, 4]
    int count,
    int choices,
    i32* __restrict__ distances)  // [count], written
{
    BLOCK_PER_ITEM(i, count);
    const Bits own = load_bits(patches, i);
    int least = (2 * REACH + 1) * (2 * REACH + 1);
    FOR_LANES(n, choices) least = lesser(least, hamming(own, load_bits(others, n)));
    least = block_min(least);
    if (lane() == 0) distances[i] = least;
}
