// Maps an exemplar's joints, as the places where its luma bends across one direction alone.
#include "engine/joints.h"
#include "engine/landmark.h"
#include "engine/patches.h"

#define FAINT 0.3f  // of the exemplar's usual bend: from here a joint begins to count
#define CLEAR 1.5f  // and from here it counts in full

// The weights of the eight pixels round a corner: a binomial mean, its slope and its bend, and 1.
INLINE Quad taps(int k) {
    const int n = k < 4 ? k : 7 - k;
    const Quad half = n == 0   ? quad(1.0f, 1.0f, 1.0f, 1.0f)
                      : n == 1 ? quad(7.0f, 5.0f, 3.0f, 1.0f)
                      : n == 2 ? quad(21.0f, 9.0f, 1.0f, 1.0f)
                               : quad(35.0f, 5.0f, -5.0f, 1.0f);
    return half * quad(1.0f, k < 4 ? -1.0f : 1.0f, 1.0f, 1.0f);
}

// One thread per corner: the luma along its row under the taps, and how many pixels are unusable.
extern "C" __global__ void bend_across(
    const Pixel* __restrict__ thumb,  // [lines.rows, lines.cols]
    Likeness lines,
    float* __restrict__ across)  // [lines.rows, lines.cols, 4], written
{
    THREAD_PER_PIXEL(y, x, lines);
    Quad sum = quad(0.0f);
    UNROLL
    for (int k = 0; k < 8; ++k) {
        const Pixel p = thumb[(i64)y * lines.cols + clamped(x + k - 4, 0, lines.cols - 1)];
        const float luma = (float)(2 * channel_of(p, 0) + 5 * channel_of(p, 1) + channel_of(p, 2));
        sum = sum + taps(k) * quad(luma, luma, luma, p ? 0.0f : 1.0f);
    }
    store_quad(across, (i64)y * lines.cols + x, sum);
}

// One block per row: the depth of any valley at each corner, or with a `sign` of -1 the height of
// any ridge. The totals gain the squared bends, and the count of the corners that have one.
extern "C" __global__ void measure_valleys(
    const float* __restrict__ across,  // [lines.rows, lines.cols, 4]
    Likeness lines,
    float sign,
    int rows,
    float* __restrict__ depths,  // [lines.rows, lines.cols], written
    u64* __restrict__ totals)    // [2]; start from zero
{
    BLOCK_PER_ITEM(y, rows);
    u64 squares = 0, count = 0;
    FOR_LANES(x, lines.cols) {
        Quad sum = quad(0.0f);
        UNROLL
        for (int k = 0; k < 8; ++k) {
            const Quad t = taps(k);
            sum =
                sum + quad(t[2], t[1], t[0], 1.0f) *
                          load_quad(across, (i64)clamped(y + k - 4, 0, rows - 1) * lines.cols + x);
        }
        const bool usable = sum[3] == 0.0f;
        sum = sum * (usable ? sign / 256.0f : 0.0f);
        const float mean = 0.5f * (sum[0] + sum[2]), half = 0.5f * (sum[0] - sum[2]),
                    oriented = half * half + sum[1] * sum[1];
        depths[(i64)y * lines.cols + x] = 2.0f * lesser(mean, square_root(oriented));
        squares += (u32)(int)(2.0f * (mean * mean + oriented)), count += usable;
    }
    add_to_totals(totals, squares, count);
}

// One thread per corner.
extern "C" __global__ void map_joints(
    const float* __restrict__ depths,    // [lines.rows, lines.cols]
    const u64* __restrict__ totals,      // [2]
    const Landmark* __restrict__ marks,  // [count] optional
    Likeness lines,
    int count,
    u8* __restrict__ joints)  // [lines.rows, lines.cols], written
{
    THREAD_PER_PIXEL(y, x, lines);
    const i64 index = (i64)y * lines.cols + x;
    const float usual = square_root((float)(totals[0] + 1) / (float)(totals[1] + 1));
    const float sure = (depths[index] / usual - FAINT) / (CLEAR - FAINT);
    int joint = (int)((float)JOINT * clamped(sure, 0.0f, 1.0f));
    for (int n = 0; n < count; ++n)
        if (marks[n].worth == STAIN && within(marks[n], y << lines.shift, x << lines.shift))
            joint |= LANDMARK;
    joints[index] = joint;
}
