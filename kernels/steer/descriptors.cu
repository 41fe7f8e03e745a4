// Texture descriptors (Zhou et al. 2017, 3.1): histograms of colour and of MR8 textons, and a
// sliced earth mover's distance between them.
#include "imaging/planes.h"

#define REACH 9     // of the filters, from their centre
#define FILTERS 16  // six edges, two of padding, six bars, a Gaussian and its Laplacian
#define ODD 8       // the first of them, which change sign under a half turn
#define BINS 64     // of each histogram

// A host compiler vectorises a short loop only if it has not been unrolled first.
#ifdef GPUSYNTH_CPU
#define ACROSS_FILTERS NO_UNROLL
#else
#define ACROSS_FILTERS UNROLL
#endif

// One thread per pixel: the grey of usable pixels, and `fill` elsewhere, mirrored into a margin of
// REACH.
extern "C" __global__ void padded_grey(
    const float* __restrict__ colours,  // [extent.rows, extent.cols, 4]
    Extent extent,
    Extent padded,
    float fill,
    float* __restrict__ grey)  // [padded.rows, padded.cols], written
{
    THREAD_PER_PIXEL(y, x, padded);
    const int v = magnitude(y - REACH), u = magnitude(x - REACH);
    const float* p = colours + 4 * at(greater(lesser(v, 2 * extent.rows - 2 - v), 0),
                                      greater(lesser(u, 2 * extent.cols - 2 - u), 0), extent);
    grey[at(y, x, padded)] = 0.299f * p[0] + 0.587f * p[1] + 0.114f * p[2] + (1.0f - p[3]) * fill;
}

// One thread per `step`-th pixel: the strongest edge, the strongest bar, the Gaussian, the
// Laplacian. Opposite taps are taken together, so `bank` holds only the rows down to the middle.
extern "C" __global__ void respond(
    const float* __restrict__ grey,  // [padded.rows, padded.cols]
    const float* __restrict__ bank,  // [10, 19, 16]
    Extent padded,
    int step,
    Extent extent,
    float* __restrict__ responses)  // [extent.rows, extent.cols, 4], written
{
    THREAD_PER_PIXEL(y, x, extent);
    float odd[ODD] = {}, even[ODD] = {};
    const auto row = [&](int v) ALWAYS_INLINE {
        return grey + at(lesser(y * step + v, padded.rows - 1),
                         lesser(x * step, padded.cols - 1 - 2 * REACH), padded);
    };
    NO_UNROLL
    for (int v = 0; v <= REACH; ++v) {
        const float *above = row(v), *below = row(2 * REACH - v) + 2 * REACH;
        NO_UNROLL
        for (int u = 0; u <= 2 * REACH; ++u) {
            const float* taps = bank + (v * (2 * REACH + 1) + u) * FILTERS;
            const float apart = above[u] - below[-u], both = above[u] + below[-u];
            ACROSS_FILTERS
            for (int f = 0; f < ODD; ++f)
                odd[f] += apart * taps[f], even[f] += both * taps[ODD + f];
        }
    }
    float edge = 0.0f, bar = 0.0f;
    UNROLL
    for (int f = 0; f < 6; ++f)
        edge = greater(edge, magnitude(odd[f])), bar = greater(bar, magnitude(even[f]));
    float* out = responses + 4 * at(y, x, extent);
    out[0] = edge, out[1] = bar, out[2] = even[6], out[3] = even[7];
}

// One thread per pixel: the eight MR8 responses, from the bank's at three octaves.
extern "C" __global__ void gather_responses(
    const float* __restrict__ fine,    // [extent.rows, extent.cols, 4]
    const float* __restrict__ middle,  // [extent.rows, extent.cols, 4]
    const float* __restrict__ coarse,  // [smaller.rows, smaller.cols, 4]
    Extent extent,
    Extent smaller,
    float* __restrict__ responses)  // [extent.rows, extent.cols, 8], written
{
    THREAD_PER_PIXEL(y, x, extent);
    const i64 pixel = at(y, x, extent);
    const Square square = square_under(y, x, extent, smaller);
    float* out = responses + 8 * pixel;
    UNROLL
    for (int c = 0; c < 2; ++c) out[c] = fine[4 * pixel + c], out[2 + c] = middle[4 * pixel + c];
    UNROLL
    for (int c = 0; c < 4; ++c) out[4 + c] = square.read(coarse, 4, c);
}

// One thread per point: the nearest texton, and the first of equals.
extern "C" __global__ void nearest_texton(
    const float* __restrict__ responses,  // [extent.rows, extent.cols, 8]
    const float* __restrict__ textons,    // [64, 8]
    Extent extent,
    u8* __restrict__ labels)  // [extent.rows, extent.cols], written
{
    THREAD_PER_PIXEL(y, x, extent);
    const float* own = responses + 8 * at(y, x, extent);
    float least = 3e38f;
    int best = 0;
    NO_UNROLL
    for (int t = 0; t < BINS; ++t) {
        float cost = 0.0f;
        UNROLL
        for (int c = 0; c < 8; ++c)
            cost += (own[c] - textons[8 * t + c]) * (own[c] - textons[8 * t + c]);
        if (cost < least) least = cost, best = t;
    }
    labels[at(y, x, extent)] = (u8)best;
}

// One thread per cell: its 4x4x4 colour histogram, then that of its textons. A colour is shared
// between the eight bins round it, so a slow drift of colour moves the histogram too.
extern "C" __global__ void count_cells(
    const float* __restrict__ colours,  // [extent.rows, extent.cols, 4]
    const u8* __restrict__ labels,      // [halved.rows, halved.cols]
    Extent extent,
    Extent halved,
    Extent cells,
    float* __restrict__ counts)  // [cells.rows, cells.cols, 128], written
{
    THREAD_PER_PIXEL(i, j, cells);
    float* out = counts + 2 * BINS * at(i, j, cells);
    for (int b = 0; b < 2 * BINS; ++b) out[b] = 0.0f;
    for (int y = cell_start(i, cells.rows, extent.rows);
         y < cell_start(i + 1, cells.rows, extent.rows); ++y)
        for (int x = cell_start(j, cells.cols, extent.cols);
             x < cell_start(j + 1, cells.cols, extent.cols); ++x) {
            const float* p = colours + 4 * at(y, x, extent);
            if (p[3] < 0.5f) continue;
            const float r = lesser(3.0f * p[0] / p[3], 3.0f), g = lesser(3.0f * p[1] / p[3], 3.0f),
                        b = lesser(3.0f * p[2] / p[3], 3.0f);
            const int red = lesser((int)r, 2), green = lesser((int)g, 2), blue = lesser((int)b, 2);
            UNROLL
            for (int n = 0; n < 8; ++n)
                out[16 * (red + (n >> 2)) + 4 * (green + (n >> 1 & 1)) + blue + (n & 1)] +=
                    (n & 4 ? r - (float)red : (float)(red + 1) - r) *
                    (n & 2 ? g - (float)green : (float)(green + 1) - g) *
                    (n & 1 ? b - (float)blue : (float)(blue + 1) - b);
            out[BINS +
                lesser<int>(
                    labels[at(
                        lesser(y / 2, halved.rows - 1), lesser(x / 2, halved.cols - 1), halved)],
                    BINS - 1)] += 1.0f;
        }
}

// One thread per window and 16 values: its normalised histograms times a matrix, in whole numbers.
extern "C" __global__ void slice_histograms(
    const float* __restrict__ counts,  // [work.rows, 128]
    const float* __restrict__ matrix,  // [128, work.cols * 16]
    Extent work,
    u16* __restrict__ slices)  // [work.rows, work.cols * 16], written
{
    THREAD_PER_PIXEL(window, group, work);
    const float* own = counts + 2 * BINS * (i64)window;
    float sum[FILTERS] = {}, total = 0.0f;
    NO_UNROLL
    for (int b = 0; b < 2 * BINS; ++b) {
        if (own[b] == 0.0f) continue;
        total += own[b];
        const float* row = matrix + FILTERS * at(b, group, work);
        ACROSS_FILTERS for (int f = 0; f < FILTERS; ++f) sum[f] += own[b] * row[f];
    }
    const float share = total > 0.0f ? 2.0f / total : 0.0f;
    UNROLL
    for (int f = 0; f < FILTERS; ++f)
        slices[FILTERS * at(window, group, work) + f] =
            (u16)(int)clamped(sum[f] * share + 0.5f, 0.0f, 65535.0f);
}

// One thread per window and landmark: the sum of their slices' absolute differences.
extern "C" __global__ void landmark_distances(
    const u16* __restrict__ slices,     // [pairs.rows, length]
    const i32* __restrict__ landmarks,  // [pairs.cols]
    Extent pairs,
    int length,
    i32* __restrict__ distances)  // [pairs.rows, pairs.cols], written
{
    THREAD_PER_PIXEL(window, landmark, pairs);
    const u16 *a = slices + (i64)window * length,
              *b = slices + (i64)clamped(landmarks[landmark], 0, pairs.rows - 1) * length;
    int sum = 0;
    for (int n = 0; n < length; ++n) sum += (u16)(greater(a[n], b[n]) - lesser(a[n], b[n]));
    distances[at(window, landmark, pairs)] = sum;
}
