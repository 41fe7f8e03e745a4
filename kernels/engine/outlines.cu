// Measures the steps from one colour to another, as `map_joints` takes the depths of valleys.
#include "engine/joints.h"
#include "engine/patches.h"

INLINE Pixel colour_at(const Pixel* thumb, Likeness lines, int y, int x) {
    return thumb[(i64)clamped(y, 0, lines.rows - 1) * lines.cols + clamped(x, 0, lines.cols - 1)];
}

// One thread per corner: the slope of the colour over the sixteen pixels round it, unless one is
// unusable.
extern "C" __global__ void measure_slopes(
    const Pixel* __restrict__ thumb,  // [lines.rows, lines.cols]
    Likeness lines,
    float* __restrict__ slopes)  // [lines.rows, lines.cols], written
{
    THREAD_PER_PIXEL(y, x, lines);
    Quad down = quad(0.0f), across = quad(0.0f);
    bool usable = true;
    UNROLL
    for (int n = 0; n < 16; ++n) {
        const int v = n >> 2, u = n & 3;
        const Pixel p = colour_at(thumb, lines, y + v - 2, x + u - 2);
        const Quad colour =
            quad((float)channel_of(p, 0), (float)channel_of(p, 1), (float)channel_of(p, 2), 0.0f);
        down = down + colour * (float)((v < 2 ? -1 : 1) * (u % 3 ? 3 : 1));
        across = across + colour * (float)((u < 2 ? -1 : 1) * (v % 3 ? 3 : 1));
        usable &= p != 0;
    }
    slopes[(i64)y * lines.cols + x] =
        usable ? square_root(squared_length(down) + squared_length(across)) / 8.0f : 0.0f;
}

// One block per row: each slope, lessened where a steeper one lies beside it. The totals gain twice
// the squared slopes, and their count.
extern "C" __global__ void thin_slopes(
    const float* __restrict__ slopes,  // [lines.rows, lines.cols]
    Likeness lines,
    int rows,
    float* __restrict__ depths,  // [lines.rows, lines.cols], written
    u64* __restrict__ totals)    // [2]; start from zero
{
    BLOCK_PER_ITEM(y, rows);
    u64 squares = 0, count = 0;
    FOR_LANES(x, lines.cols) {
        const float own = slopes[(i64)y * lines.cols + x];
        float most = 1e-6f;
        UNROLL
        for (int n = 0; n < 9; ++n)
            most = greater(
                most, slopes
                          [(i64)clamped(y + n / 3 - 1, 0, rows - 1) * lines.cols +
                           clamped(x + n % 3 - 1, 0, lines.cols - 1)]);
        depths[(i64)y * lines.cols + x] = own * (own / most);
        squares += (u32)(int)(2.0f * own * own), count += own > 0.0f;
    }
    add_to_totals(totals, squares, count);
}

// One block per row: each pixel's greatest step to a usable neighbour. The totals gain a third of
// the squared steps, and their count.
extern "C" __global__ void measure_rims(
    const Pixel* __restrict__ thumb,  // [lines.rows, lines.cols]
    Likeness lines,
    int rows,
    float* __restrict__ depths,  // [lines.rows, lines.cols], written
    u64* __restrict__ totals)    // [2]; start from zero
{
    BLOCK_PER_ITEM(y, rows);
    u64 squares = 0, count = 0;
    FOR_LANES(x, lines.cols) {
        const Pixel own = thumb[(i64)y * lines.cols + x];
        u32 most = 0;
        UNROLL
        for (int n = 1; n < 9; n += 2) {
            const Pixel other = colour_at(thumb, lines, y + n / 3 - 1, x + n % 3 - 1);
            most = greater(most, own && other ? squared_distance(own, other) : 0u);
        }
        depths[(i64)y * lines.cols + x] = square_root((float)most);
        squares += most / 3, count += own != 0;
    }
    add_to_totals(totals, squares, count);
}
