// Voting: every pixel of the canvas becomes the mean of the patches that cover it.
// variants: PATCH=4 STRIDE=1 TURNS=0,1
// variants: PATCH=8 STRIDE=2,4 TURNS=0,1
#include "source_patch.h"

#define COVER (PATCH / STRIDE)  // patches over a pixel, along one axis

// A host compiler vectorises a short loop only if it has not been unrolled first.
#if defined(GPUSYNTH_CPU) && !TURNS
#define VECTOR NO_UNROLL
#else
#define VECTOR UNROLL
#endif

// Both lanes times share / 512. The share is rounded down, so the result keeps to 7 bits.
INLINE u32 scaled_lanes(u32 lanes, u32 share) { return (lanes * share + 0x01000100u) >> 9 & 0x007f007fu; }

// One thread per STRIDE x STRIDE cell of the canvas, as its pixels share their patches.
extern "C" __global__ void vote(
    const Pixel* __restrict__ planes,  // [source.planes, source.rows, source.cols]
    const Frame* __restrict__ frames,  // [target.rows, target.cols] optional
    const Match* __restrict__ matches, // [grid.rows, grid.cols]
    Source source, Grid grid, Extent target, Extent cells, int voted_planes,
    Pixel* __restrict__ voted)         // [voted_planes, cells.rows * STRIDE, cells.cols * STRIDE], written
{
    THREAD_PER_PIXEL(i, j, cells);
    const int top = greater(i - COVER + 1, 0), bottom = lesser(i, grid.rows - 1);
    const int left = greater(j - COVER + 1, 0), right = lesser(j, grid.cols - 1);
    const int count = (bottom - top + 1) * (right - left + 1);
    const int share = count == COVER * COVER ? 512 / (COVER * COVER) : 512 / count;
    for (int p = 0; p < voted_planes; ++p) {
        const Pixel* plane = planes + p * plane_size(source);
        u32 even[STRIDE][STRIDE] = {}, odd[STRIDE][STRIDE] = {};
        for (int pi = top; pi <= bottom; ++pi)
            for (int pj = left; pj <= right; ++pj) {
                const Match match = matches[cell(grid, pi, pj)];
                const Frame field = frame_at(TURNS ? frames : nullptr, target, grid.wrap, patch_centre(grid, pi), patch_centre(grid, pj));
                const SourcePatch patch(source, grid, match, turned(field, match.turn));
                UNROLL for (int y = 0; y < STRIDE; ++y) VECTOR for (int x = 0; x < STRIDE; ++x) {
                    const Pixel pixel = patch.pixel(plane, (i - pi) * STRIDE + y, (j - pj) * STRIDE + x);
                    even[y][x] += even_lanes(pixel), odd[y][x] += odd_lanes(pixel);
                }
            }
        Pixel* out = voted + p * plane_size(grid) + ((i64)i * grid.canvas_cols + j) * STRIDE;
        UNROLL for (int y = 0; y < STRIDE; ++y) VECTOR for (int x = 0; x < STRIDE; ++x)
            out[(i64)y * grid.canvas_cols + x] = scaled_lanes(even[y][x], share) | scaled_lanes(odd[y][x], share) << 8;
    }
}
