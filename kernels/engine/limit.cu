// The limit that the search is measured against: its patch comparisons and memory accesses, with
// nothing round them but the cheapest way to draw a position.
// variants: PATCH=8
#include "engine/patch_rows.h"

// One thread per target patch: its least distance to `tries` patches from anywhere in the source.
extern "C" __global__ void bare_comparisons(
    const Pixel* __restrict__ plane,   // [source.rows, source.cols]
    const Pixel* __restrict__ canvas,  // [target.rows, target.cols]
    Extent source,
    Extent target,
    Extent grid,
    int stride,
    int tries,
    u32* __restrict__ least)  // [grid.rows, grid.cols], written
{
    THREAD_PER_PIXEL(i, j, grid);
    Row patch[PATCH];
    UNROLL
    for (int y = 0; y < PATCH; ++y)
        patch[y] = load_row(canvas + at(i * stride + y, j * stride, target));
    u32 state = random_bits(0, i, j), best = ~0u;
    NO_UNROLL
    for (int n = 0; n < tries; ++n) {
        state = state * 1664525u + 1013904223u;  // the congruential generator of Numerical Recipes
        const int top = random_below(state, source.rows - PATCH + 1),
                  left = random_below(state << 12, source.cols - PATCH + 1);
        const Pixel* corner = plane + at(top, left, source);
        Sum sum = zero_sum();
        UNROLL
        for (int y = 0; y < PATCH; ++y)
            sum = add_squared_distance(sum, patch[y], load_row(corner + at(y, 0, source)));
        best = lesser(best, total_of(sum));
    }
    least[at(i, j, grid)] = best;
}
