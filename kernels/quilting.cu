// Image quilting (Efros and Freeman 2001) on the pixels of a coarse level, here called cells. Blocks
// come from any full-resolution position, so that a regular pattern keeps its period exactly.
#include "patches.h"

#define MOST_BLOCK 48    // cells a side; as in gpusynth/ops/quilting.py
#define MOST_OVERLAP 16

// `down` x `across` blocks divide rows x cols cells evenly, and each runs `overlap` cells into the
// next. On a torus the last ones run into the first.
struct Quilt { int rows, cols, down, across, overlap, level, wrap; };

struct Block {
    const Pixel *planes, *canvas;
    const u32* weights;
    Source source;
    Quilt quilt;
    int top, left, rows, cols;
    bool above, before, below, after;  // the sides that lie on older blocks

    METHOD i64 cell_at(int y, int x) const {
        return (i64)wrapped(top + y, quilt.rows) * quilt.cols + wrapped(left + x, quilt.cols);
    }
    METHOD i64 origin(Point corner) const { return source_index(source, corner.y, corner.x); }

    // The mismatch of some cells of one row, which do not cross the wrap.
    METHOD u32 run_error(i64 first, int y, int x, int count) const {
        u32 error = 0;
        for (int p = 0; p < source.planes; ++p) {
            const u8* ours = (const u8*)(planes + p * plane_size(source) + first + (i64)y * source.cols + x);
            const u8* theirs = (const u8*)(canvas + (i64)p * quilt.rows * quilt.cols + cell_at(y, x));
            int sum = 0;
            for (int n = 0; n < 4 * count; ++n) {
                const i16 step = (i16)ours[n] - (i16)theirs[n];
                sum += step * step;
            }
            error += (u32)sum * weights[p] >> 8;
        }
        return error;
    }

    // The mismatch over all overlaps. It gives up once that passes `limit`.
    METHOD u32 error(Point corner, u32 limit) const {
        const int overlap = quilt.overlap, own = after ? cols - overlap : cols;
        const i64 first = origin(corner);
        u32 sum = 0;
        for (int y = 0; y < rows && sum <= limit; ++y) {
            if ((above && y < overlap) || (below && y >= rows - overlap)) sum += run_error(first, y, 0, own);
            else if (before) sum += run_error(first, y, 0, overlap);
            if (after) sum += run_error(first, y, own, overlap);
        }
        return sum;
    }
};

// The cheapest cut through one side's overlap: at each place along it, how many cells stay old.
INLINE void cut_side(const Block& block, i64 first, int side, u32 (*total)[MOST_OVERLAP], u8* kept) {
    const bool level = side & 1, last = side & 2;
    const int length = level ? block.cols : block.rows, overlap = block.quilt.overlap;
    for (int n = 0; n < length; ++n)
        for (int d = 0; d < overlap; ++d) {
            const int depth = last ? (level ? block.rows : block.cols) - 1 - d : d;
            // The small pull to the middle keeps a cut through plain ground clear of the shapes.
            u32 cost = block.run_error(first, level ? depth : n, level ? n : depth, 1) + magnitude(2 * d - overlap);
            if (n) cost += lesser(total[n - 1][d], lesser(total[n - 1][greater(d - 1, 0)], total[n - 1][lesser(d + 1, overlap - 1)]));
            total[n][d] = cost;
        }
    for (int n = length - 1, low = 0, high = overlap - 1; n >= 0; --n) {
        int best = low;
        for (int d = low + 1; d <= high; ++d) best = total[n][d] < total[n][best] ? d : best;
        kept[n] = (u8)best, low = greater(best - 1, 0), high = lesser(best + 1, overlap - 1);
    }
}

// One thread block per quilt block (first.y + n, first.x - 2 n). No two of those overlap, and the
// blocks above and before them are laid already. `clear` is a corner from which any block fits.
extern "C" __global__ void lay_blocks(
    const Pixel* planes,   // [source.planes, source.rows, source.cols]
    const u32* weights,    // [source.planes]
    const u16* clearance,  // [source.height, source.width] optional
    Source source, Quilt quilt, Point first, int count, int tries, Point clear, u32 seed,
    Pixel* canvas,         // [source.planes, quilt.rows, quilt.cols], updated
    Point* origins)        // [quilt.rows, quilt.cols], updated: each cell's corner in the source
{
    BLOCK_PER_ITEM(item, count);
    __shared__ u32 totals[4][MOST_BLOCK][MOST_OVERLAP];
    __shared__ u8 kept[4][MOST_BLOCK];
    const int i = first.y + item, j = first.x - 2 * item;
    Block block = {planes, canvas, weights, source, quilt};
    block.top = (int)((i64)i * quilt.rows / quilt.down), block.left = (int)((i64)j * quilt.cols / quilt.across);
    const bool lowest = i == quilt.down - 1, rightmost = j == quilt.across - 1;
    block.above = i > 0, block.before = j > 0;
    block.below = lowest && quilt.wrap && block.above, block.after = rightmost && quilt.wrap && block.before;
    block.rows = (int)((i + 1ll) * quilt.rows / quilt.down) - block.top + (!lowest || block.below ? quilt.overlap : 0);
    block.cols = (int)((j + 1ll) * quilt.cols / quilt.across) - block.left + (!rightmost || block.after ? quilt.overlap : 0);
    const int height = block.rows << quilt.level, width = block.cols << quilt.level;
    const int reach = (greater(height, width) + 1) / 2;

    // Random corners, then ever nearer ones round the best. A key is the error and then the corner,
    // so the least key does not depend on which lane tried what.
    u64 best = ~0ull;
    Point corner = clear;
    for (int radius = 4 << quilt.level, round = 0; radius > 0; radius >>= 1, ++round) {
        FOR_LANES(n, round ? 25 : tries) {
            u32 state = random_bits(seed + n, i, j);
            Point tried = {corner.y + (n / 5 - 2) * radius, corner.x + (n % 5 - 2) * radius};
            if (!round) tried = Point{random_below(next_bits(state), source.height - height + 1), random_below(next_bits(state), source.width - width + 1)};
            if (tried.y < 0 || tried.x < 0 || tried.y + height > source.height || tried.x + width > source.width) continue;
            if (clearance && !fits(clearance, source, tried.y + height / 2, tried.x + width / 2, reach)) continue;
            const u32 place = (u32)tried.y << 16 | (u32)tried.x, shuffle = random_bits(seed, j, ~i);
            best = lesser(best, (u64)block.error(tried, (u32)(best >> 32)) << 32 | (place ^ shuffle));
        }
        best = block_min(best);
        const u32 place = (u32)best ^ random_bits(seed, j, ~i);
        if (best != ~0ull) corner = Point{(int)(place >> 16), (int)(place & 0xffff)};
    }

    const i64 start = block.origin(corner);
    FOR_LANES(side, 4) {
        if (side == 0 ? block.before : side == 1 ? block.above : side == 2 ? block.after : block.below)
            cut_side(block, start, side, totals[side], kept[side]);
    }
    block_barrier();
    FOR_LANES(n, block.rows * block.cols) {
        const int y = n / block.cols, x = n % block.cols;
        if ((block.before && x < kept[0][y]) || (block.above && y < kept[1][x])) continue;
        if ((block.after && block.cols - 1 - x < kept[2][y]) || (block.below && block.rows - 1 - y < kept[3][x])) continue;
        const i64 index = block.cell_at(y, x);
        origins[index] = Point{corner.y + (y << quilt.level), corner.x + (x << quilt.level)};
        for (int p = 0; p < source.planes; ++p)
            canvas[(i64)p * quilt.rows * quilt.cols + index] = planes[p * plane_size(source) + start + (i64)y * source.cols + x];
    }
}

// One thread per patch of a grid: the match that continues the cell at its centre. The patch may
// not fit in the source; carrying the matches to a grid mends that.
extern "C" __global__ void match_cells(
    const Point* __restrict__ origins,  // [quilt.rows, quilt.cols]
    Quilt quilt, Grid grid,
    Match* __restrict__ matches)        // [grid.rows, grid.cols], written
{
    THREAD_PER_PIXEL(i, j, grid);
    const int y = patch_centre(grid, i), x = patch_centre(grid, j), within = (1 << quilt.level) - 1;
    const Point origin = origins[(i64)bounded(y >> quilt.level, quilt.rows, quilt.wrap) * quilt.cols + bounded(x >> quilt.level, quilt.cols, quilt.wrap)];
    matches[cell(grid, i, j)] = Match{(origin.y + (y & within)) << SUBPIXEL, (origin.x + (x & within)) << SUBPIXEL, 0, 0};
}
