// Paints over the pixels that a mask hides, so that no filter or rounding can bring them out.
#include "imaging/samples.h"

#define NONE 0x7fff  // no shown pixel is within reach

// One thread per pixel: it is shown if all of the mask that it overlaps is usable.
extern "C" __global__ void find_shown(
    const u8* __restrict__ usable,  // [mask.rows, mask.cols]
    Extent mask,
    Extent extent,
    u8* __restrict__ shown)  // [extent.rows, extent.cols], written
{
    THREAD_PER_PIXEL(y, x, extent);
    bool whole = true;
    for (int v = y * mask.rows / extent.rows; v * extent.rows < (y + 1) * mask.rows; ++v)
        for (int u = x * mask.cols / extent.cols; u * extent.cols < (x + 1) * mask.cols; ++u)
            whole &= usable[at(v, u, mask)] != 0;
    shown[at(y, x, extent)] = whole;
}

// One thread per pixel: the step to its row's nearest shown pixel, leftwards in a tie.
extern "C" __global__ void step_to_shown(
    const u8* __restrict__ shown,  // [extent.rows, extent.cols]
    Extent extent,
    int reach,
    i16* __restrict__ steps,  // [extent.rows, extent.cols], written
    u32* __restrict__ last)   // [1]: 1 plus the index of the last shown pixel; starts from zero
{
    THREAD_PER_PIXEL(y, x, extent);
    const u8* row = shown + at(y, 0, extent);
    int step = NONE;
    for (int gap = 0; gap <= reach && step == NONE; ++gap)
        step = x >= gap && row[x - gap] ? -gap : x + gap < extent.cols && row[x + gap] ? gap : NONE;
    steps[at(y, x, extent)] = (i16)step;
    if (row[x] && (x + 1 == extent.cols || !row[x + 1]))
        atomic_max(last, (u32)at(y, x, extent) + 1);
}

// One thread per pixel: copy the nearest shown one, or the last if none is within reach.
extern "C" __global__ void cover(
    const u8* __restrict__ picture,  // [format.rows, format.cols, format.bytes]
    const i16* __restrict__ steps,   // [format.rows, format.cols]
    const u32* __restrict__ last,    // [1]
    Format format,
    int reach,
    u8* __restrict__ covered)  // [format.rows, format.cols, format.bytes], written
{
    THREAD_PER_PIXEL(y, x, format);
    const Extent extent = {format.rows, format.cols};
    i64 from = last[0] ? last[0] - 1 : at(y, x, extent);
    int least = reach * reach + 1;
    for (int gap = 0; gap * gap < least; ++gap) UNROLL
    for (int side = -1; side <= 1; side += 2) {
        const int v = y + side * gap,
                  step = (u32)v < (u32)format.rows ? steps[at(v, x, extent)] : NONE;
        if (step != NONE && gap * gap + step * step < least)
            least = gap * gap + step * step, from = at(v, x + step, extent);
    }
    copy_pixel(
        picture + from * format.bytes, covered + at(y, x, extent) * format.bytes, format.bytes);
}
