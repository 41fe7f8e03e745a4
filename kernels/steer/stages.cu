// A later stage of wear takes over from what lies there, region by region.
#include "engine/likeness.h"
#include "engine/patches.h"
#include "imaging/planes.h"

// A cell's age is `advance` times the fall of its guide from `clean`. It gains by as much as it
// ages, less `least`. Past the clean material's own `grain`, each unit that it loses adds a share
// `wear` of that, or it pays `healing` times what would come back. A seam through it costs
// `length`, and `unlike` times the distance between its sides' features.
struct Worth {
    float clean, advance, least, grain, wear, healing, length, unlike;
};

// The end counts for more, or a cell that is nearly there would never change again.
INLINE float age(Worth worth, float guide) {
    const float own = clamped(worth.advance * (worth.clean - guide), -1.0f, 1.0f),
                late = greater(own, 0.0f);
    return own + worth.least * (late * late) * (late * late);
}

// One thread per cell of the target: what it is worth to show other matches there. Wear that the
// `coming` ones lack would come back too.
extern "C" __global__ void weigh_change(
    const Match* __restrict__ before,     // [grid.rows, grid.cols]
    const Match* __restrict__ after,      // [grid.rows, grid.cols]
    const Match* __restrict__ coming,     // [grid.rows, grid.cols] optional
    const Pixel* __restrict__ features,   // [fine.rows, fine.cols]
    const float* __restrict__ condition,  // [fine.rows, fine.cols, 1]
    const float* __restrict__ earlier,    // [cells.rows, cells.cols, 1]: the guides
    const float* __restrict__ later,      // [cells.rows, cells.cols, 1]
    Grid grid,
    Likeness fine,
    Extent cells,
    Worth worth,
    float* __restrict__ gains,   // [cells.rows, cells.cols, 1], written
    float* __restrict__ prices,  // [cells.rows, cells.cols, 1], written
    float* __restrict__ losses)  // [cells.rows, cells.cols, 1], written
{
    THREAD_PER_PIXEL(v, u, cells);
    float loss = 0.0f, undone = 0.0f;
    u32 apart = 0;
    UNROLL
    for (int n = 0; n < 4; ++n) {
        const int y = cell_start(4 * v + 1 + (n & 2), 4 * cells.rows, grid.height),
                  x = cell_start(4 * u + 1 + 2 * (n & 1), 4 * cells.cols, grid.width);
        const int i = nearest_patch(grid, y, grid.rows), j = nearest_patch(grid, x, grid.cols);
        const auto shown = [&](Match match) ALWAYS_INLINE {
            const int row = (match.y >> SUBPIXEL) + y - patch_centre(grid, i),
                      col = (match.x >> SUBPIXEL) + x - patch_centre(grid, j);
            return (i64)clamped(row >> fine.shift, 0, fine.rows - 1) * fine.cols +
                   clamped(col >> fine.shift, 0, fine.cols - 1);
        };
        const i64 old = shown(before[cell(grid, i, j)]), fresh = shown(after[cell(grid, i, j)]);
        loss += 0.25f * (condition[old] - condition[fresh]);
        if (coming)
            undone += 0.25f * (condition[shown(coming[cell(grid, i, j)])] - condition[fresh]);
        apart += squared_distance(features[old], features[fresh]);
    }
    const float fall = age(worth, later[at(v, u, cells)]) - age(worth, earlier[at(v, u, cells)]);
    gains[at(v, u, cells)] = fall * (1.0f + worth.wear * greater(loss - worth.grain, 0.0f)) -
                             worth.least -
                             worth.healing * greater(greater(-loss, undone) - worth.grain, 0.0f);
    prices[at(v, u, cells)] = worth.length + worth.unlike * square_root(0.25f * (float)apart);
    losses[at(v, u, cells)] = loss;
}

// One thread per patch: the second match where a plane over the target passes `limit`.
extern "C" __global__ void take_over(
    const Match* __restrict__ before,  // [grid.rows, grid.cols]
    const Match* __restrict__ after,   // [grid.rows, grid.cols]
    const float* __restrict__ order,   // [cells.rows, cells.cols, 1]
    Grid grid,
    Extent cells,
    float limit,
    Match* __restrict__ matches)  // [grid.rows, grid.cols], written
{
    THREAD_PER_PIXEL(i, j, grid);
    const Square square = square_under(
        bounded_row(patch_centre(grid, i), grid.height, grid.wrap),
        bounded_col(patch_centre(grid, j), grid.width, grid.wrap), Extent{grid.height, grid.width},
        cells);
    matches[cell(grid, i, j)] =
        (square.read(order, 1, 0) > limit ? after : before)[cell(grid, i, j)];
}
