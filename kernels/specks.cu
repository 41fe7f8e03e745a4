// Removes the shapes and holes of a level set function that are too small. Pieces are labelled by a
// fixed number of sweeps, which small ones need few of; a piece left unfinished is kept.
#include "prelude.h"

// Gives each run of one sign along a line its least label.
INLINE void sweep(const float* phi, int* labels, i64 first, i64 step, int count) {
    for (int pass = 0; pass < 2; ++pass, first += (count - 1) * step, step = -step) {
        int least = labels[first];
        bool inside = phi[first] < 0.0f;
        for (i64 n = 1, index = first + step; n < count; ++n, index += step) {
            const bool same = (phi[index] < 0.0f) == inside;
            labels[index] = least = same ? lesser(least, labels[index]) : labels[index];
            inside = phi[index] < 0.0f;
        }
    }
}

// One thread per row. With `fresh`, each cell first becomes its own label.
extern "C" __global__ void label_rows(
    const float* __restrict__ phi,  // [rows, cols]
    int rows, int cols, int fresh,
    int* __restrict__ labels)       // [rows, cols], updated
{
    THREAD_PER_ITEM(y, rows);
    for (int x = 0; x < cols && fresh; ++x) labels[y * cols + x] = y * cols + x;
    sweep(phi, labels, (i64)y * cols, 1, cols);
}

#define STRIP 128  // columns of one block; as in gpusynth/ops/specks.py

// One block per strip of columns. A lane keeps its columns from row to row, so it needs no barrier.
extern "C" __global__ void label_columns(
    const float* __restrict__ phi,  // [rows, cols]
    int rows, int cols, int strips,
    int* labels)                    // [rows, cols], updated
{
    BLOCK_PER_ITEM(strip, strips);
    const int left = strip * STRIP, width = lesser(STRIP, cols - left);
    for (int n = 1; n < 2 * rows - 1; ++n) {
        const int y = n < rows ? n : 2 * rows - 2 - n;
        const i64 row = (i64)y * cols + left, last = row + (n < rows ? -cols : cols);
        FOR_LANES(x, width) {
            const int own = labels[row + x], other = labels[last + x];
            labels[row + x] = (phi[row + x] < 0.0f) == (phi[last + x] < 0.0f) ? lesser(own, other) : own;
        }
    }
}

// One thread per row: add each run to its piece's area, and mark pieces that are unfinished or that
// reach the border.
extern "C" __global__ void measure_pieces(
    const float* __restrict__ phi,   // [rows, cols]
    const int* __restrict__ labels,  // [rows, cols]
    int rows, int cols,
    int* areas,                      // [rows, cols], added to
    int* kept)                       // [rows, cols], updated
{
    THREAD_PER_ITEM(y, rows);
    const i64 row = (i64)y * cols;
    bool keep = false;
    for (int x = 0, run = 0; x < cols; ++x) {
        const i64 index = row + x;
        const int label = labels[index];
        const auto strays = [&](i64 other) { return labels[other] != label && (phi[other] < 0.0f) == (phi[index] < 0.0f); };
        keep = keep || y == 0 || x == 0 || y == rows - 1 || x == cols - 1 || strays(index - 1) || strays(index + 1) || strays(index - cols) || strays(index + cols);
        ++run;
        if (x + 1 < cols && labels[index + 1] == label) continue;
        atomic_add(areas + label, run);
        if (keep) atomic_max(kept + label, 1);
        run = 0, keep = false;
    }
}

// One thread per cell: move it across the front if its piece is under the least area for its side.
// Cells round a removed piece still hold small values, so reinitialise afterwards.
extern "C" __global__ void remove_pieces(
    const int* __restrict__ labels,  // [extent.rows, extent.cols]
    const int* __restrict__ areas,   // [extent.rows, extent.cols]
    const int* __restrict__ kept,    // [extent.rows, extent.cols]
    Extent extent, int least_shape, int least_hole,
    float* __restrict__ phi)         // [extent.rows, extent.cols], updated
{
    THREAD_PER_PIXEL(y, x, extent);
    const i64 index = at(y, x, extent);
    const bool inside = phi[index] < 0.0f;
    if (!kept[labels[index]] && areas[labels[index]] < (inside ? least_shape : least_hole)) phi[index] = inside ? 1.0f : -1.0f;
}
