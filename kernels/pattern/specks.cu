// Removes the shapes and holes of a level set function that are too small. Pieces are labelled by a
// fixed number of sweeps, which small ones need few of; a piece left unfinished is kept.
#include "prelude/prelude.h"

// A lane's share of a row: a few cells on a GPU, and all of it on the CPU.
struct Stretch {
    int first, end;

    METHOD Stretch(int cols, int lane) {
        const int each = (cols + LANES - 1) / LANES;
        first = lesser(lane * each, cols), end = lesser(first + each, cols);
    }
};

// Gives each run of one sign within a stretch its least label. Returns whether it is all one run.
INLINE bool sweep(const float* phi, int* labels, Stretch stretch) {
    bool whole = true;
    for (int pass = 0, step = 1, x = stretch.first; pass < 2 && stretch.first < stretch.end;
         ++pass, step = -step) {
        int least = labels[x];
        for (int n = stretch.first + 1; n < stretch.end; ++n, x += step) {
            const bool same = (phi[x + step] < 0.0f) == (phi[x] < 0.0f);
            labels[x + step] = least = same ? lesser(least, labels[x + step]) : labels[x + step];
            whole &= same;
        }
    }
    return whole;
}

// One block per row: each run of one sign gets its least label. With `fresh`, each cell first
// becomes its own label.
extern "C" __global__ void label_rows(
    const float* __restrict__ all_phi,  // [rows, cols]
    int rows,
    int cols,
    int fresh,
    int* all_labels)  // [rows, cols], updated
{
    BLOCK_PER_ITEM(y, rows);
    const float* phi = all_phi + (i64)y * cols;
    int* labels = all_labels + (i64)y * cols;
    const Stretch own(cols, lane());
    for (int x = own.first; x < own.end && fresh; ++x) labels[x] = y * cols + x;
    const bool whole = sweep(phi, labels, own);
    if (LANES == 1) return;

    // Runs that leave a stretch take the labels of the stretches that they go on through.
    __shared__ int heads[LANES], tails[LANES];
    __shared__ bool wholes[LANES], joined[LANES + 1];  // joined: to the stretch before
    const bool any = own.first < own.end;
    int head = any ? labels[own.first] : 0, tail = any ? labels[own.end - 1] : 0;
    heads[lane()] = head, tails[lane()] = tail, wholes[lane()] = whole;
    joined[lane()] = any && own.first > 0 && (phi[own.first - 1] < 0.0f) == (phi[own.first] < 0.0f);
    if (lane() == 0) joined[LANES] = false;
    block_barrier();
    if (!any) return;
    for (int k = lane(); joined[k] && (k == lane() || wholes[k]); --k)
        head = lesser(head, tails[k - 1]);
    for (int k = lane(); joined[k + 1] && (k == lane() || wholes[k]); ++k)
        tail = lesser(tail, heads[k + 1]);
    labels[own.first] = head, labels[own.end - 1] = whole ? lesser(head, tail) : tail;
    sweep(phi, labels, own);
}

#define STRIP 128  // columns of one block; as in gpusynth/methods/pattern/kernels/specks.py

// One block per strip of columns. A lane keeps its columns from row to row, so it needs no barrier.
extern "C" __global__ void label_columns(
    const float* __restrict__ phi,  // [rows, cols]
    int rows,
    int cols,
    int strips,
    int* labels)  // [rows, cols], updated
{
    BLOCK_PER_ITEM(strip, strips);
    const int left = strip * STRIP, width = lesser(STRIP, cols - left);
    for (int n = 1; n < 2 * rows - 1; ++n) {
        const int y = n < rows ? n : 2 * rows - 2 - n;
        const i64 row = (i64)y * cols + left, last = row + (n < rows ? -cols : cols);
        FOR_LANES(x, width) {
            const int own = labels[row + x], other = labels[last + x];
            labels[row + x] =
                (phi[row + x] < 0.0f) == (phi[last + x] < 0.0f) ? lesser(own, other) : own;
        }
    }
}

// One block per row: add each run to its piece's area, and mark pieces that are unfinished or that
// reach the border.
extern "C" __global__ void measure_pieces(
    const float* __restrict__ phi,   // [rows, cols]
    const int* __restrict__ labels,  // [rows, cols]
    int rows,
    int cols,
    int* areas,  // [rows, cols], added to
    int* kept)   // [rows, cols], updated
{
    BLOCK_PER_ITEM(y, rows);
    const i64 row = (i64)y * cols;
    const Stretch own(cols, lane());
    bool keep = false;
    for (int x = own.first, run = 0; x < own.end; ++x) {
        const i64 index = row + x;
        const int label = labels[index];
        const auto strays = [&](i64 other) {
            return labels[other] != label && (phi[other] < 0.0f) == (phi[index] < 0.0f);
        };
        keep = keep || y == 0 || x == 0 || y == rows - 1 || x == cols - 1 || strays(index - 1) ||
               strays(index + 1) || strays(index - cols) || strays(index + cols);
        ++run;
        if (x + 1 < own.end && labels[index + 1] == label) continue;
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
    Extent extent,
    int least_shape,
    int least_hole,
    float* __restrict__ phi)  // [extent.rows, extent.cols], updated
{
    THREAD_PER_PIXEL(y, x, extent);
    const i64 index = at(y, x, extent);
    const bool inside = phi[index] < 0.0f;
    if (!kept[labels[index]] && areas[labels[index]] < (inside ? least_shape : least_hole))
        phi[index] = inside ? 1.0f : -1.0f;
}
