// Rasterising: a model's texture atlas with its gutters, and its preview picture.
#include "imaging/samples.h"
#include "mesh/triangles.h"

#define AMBIENT \
    0.45f  // of the preview's light; the rest comes from over the viewer's left shoulder

// The most that a share changes within a margin, from its slopes.
INLINE float slack(float down, float across, float margin) {
    return (magnitude(down) + magnitude(across)) * (margin + 0.01f);
}

// One block per triangle: claim the pixels within `margin` of it. The nearest triangle wins: in
// the picture's plane, or else by `depths`, which are not negative.
extern "C" __global__ void cover(
    const Triangle* __restrict__ triangles,  // [count]
    const float* __restrict__ depths,        // [count, 3] optional
    int count,
    float margin,
    Extent extent,
    u64* claims)  // [extent.rows, extent.cols], raised
{
    BLOCK_PER_ITEM(index, count);
    const Triangle t = triangles[index];
    const float rows = (float)extent.rows, cols = (float)extent.cols;
    const int top = (int)clamped(lesser(t.ay, lesser(t.by, t.cy)) - margin + 0.499f, 0.0f, rows);
    const int left = (int)clamped(lesser(t.ax, lesser(t.bx, t.cx)) - margin + 0.499f, 0.0f, cols);
    const int bottom = (int)clamped(greater(t.ay, greater(t.by, t.cy)) + margin + 0.5f, 0.0f, rows);
    const int width =
        (int)clamped(greater(t.ax, greater(t.bx, t.cx)) + margin + 0.5f, 0.0f, cols) - left;
    // Most of the box is further than the margin from one of the edges' lines, which is quick to
    // see.
    const Shares down = shares_of_step(t, 1.0f, 0.0f), across = shares_of_step(t, 0.0f, 1.0f);
    const float slack_b = slack(down.b, across.b, margin),
                slack_c = slack(down.c, across.c, margin);
    const float slack_a = slack(down.b + down.c, across.b + across.c, margin);
    FOR_LANES(n, (bottom - top) * width) {
        const int y = top + (int)((u32)n / (u32)width), x = left + (int)((u32)n % (u32)width);
        const float dy = (float)y + 0.5f - t.ay, dx = (float)x + 0.5f - t.ax;
        const float b = dy * down.b + dx * across.b, c = dy * down.c + dx * across.c;
        if ((b < -slack_b) | (c < -slack_c) | (b + c > 1.0f + slack_a)) continue;
        const Closest point = closest_point(t, (float)y + 0.5f, (float)x + 0.5f);
        if (point.squared_distance > margin * margin) continue;
        float distance = point.squared_distance;
        if (depths) {
            const float* depth = depths + 3 * (i64)index;
            distance = magnitude(
                depth[0] + point.shares.b * (depth[1] - depth[0]) +
                point.shares.c * (depth[2] - depth[0]));
        }
        atomic_max(claims + at(y, x, extent), claim_of(distance, index));
    }
}

// One thread per `step`-th pixel each way: the index of its triangle, or -1.
extern "C" __global__ void list_owners(
    const u64* __restrict__ claims,  // [extent.rows, extent.cols]
    Extent extent,
    int step,
    Extent sparse,
    int* __restrict__ owners)  // [sparse.rows, sparse.cols], written
{
    THREAD_PER_PIXEL(y, x, sparse);
    owners[at(y, x, sparse)] = (int)claimant(
        claims[at(lesser(y * step, extent.rows - 1), lesser(x * step, extent.cols - 1), extent)]);
}

// One thread per pixel that no triangle has claimed: copy the claimed pixel that its cell names.
extern "C" __global__ void pad(
    const u64* claims,    // [format.rows, format.cols]
    const Point* donors,  // [sparse.rows, sparse.cols]
    Format format,
    int step,
    Extent sparse,
    u8* image)  // [format.rows, format.cols, format.bytes], updated
{
    THREAD_PER_PIXEL(y, x, format);
    const Extent extent = {format.rows, format.cols};
    if (claims[at(y, x, extent)]) return;
    const Point donor = donors[at(
        lesser((y + step / 2) / step, sparse.rows - 1),
        lesser((x + step / 2) / step, sparse.cols - 1), sparse)];
    const i64 from =
        at(clamped(donor.y, 0, format.rows - 1), clamped(donor.x, 0, format.cols - 1), extent);
    if (claims[from])
        copy_pixel(
            image + from * format.bytes, image + at(y, x, extent) * format.bytes, format.bytes);
}

// One thread per pixel of a part of a sheet: the mean of four pixels of a view.
extern "C" __global__ void halve(
    const u8* __restrict__ view,  // [2 * part.rows, 2 * part.cols, 3]
    Extent part,
    Point corner,
    Extent extent,
    u8* __restrict__ sheet)  // [extent.rows, extent.cols, 3], written from `corner` on
{
    THREAD_PER_PIXEL(y, x, part);
    if ((u32)(corner.y + y) >= (u32)extent.rows || (u32)(corner.x + x) >= (u32)extent.cols) return;
    const u8 *above = view + ((i64)2 * y * part.cols + x) * 6, *below = above + 6 * part.cols;
    UNROLL
    for (int k = 0; k < 3; ++k)
        sheet[at(corner.y + y, corner.x + x, extent) * 3 + k] =
            (u8)((above[k] + above[k + 3] + below[k] + below[k + 3] + 2) >> 2);
}

// A corner's place in the texture, in pixels, and its normal, with y up and z towards the viewer.
struct Vertex {
    float y, x, normal_x, normal_y, normal_z;
};

INLINE float mixed(float a, float b, float c, Shares s) {
    return a + s.b * (b - a) + s.c * (c - a);
}

// One thread per pixel of a view: the texture, filtered bilinearly as a viewer does, and lit.
extern "C" __global__ void shade(
    const u64* __restrict__ claims,          // [extent.rows, extent.cols]
    const Triangle* __restrict__ triangles,  // [count]
    const Vertex* __restrict__ vertices,     // [count, 3]
    const u8* __restrict__ texture,          // [atlas.rows, atlas.cols, 3]
    int count,
    Extent atlas,
    int wrap,
    int background,
    Extent extent,
    u8* __restrict__ image)  // [extent.rows, extent.cols, 3], written
{
    THREAD_PER_PIXEL(y, x, extent);
    u8* out = image + at(y, x, extent) * 3;
    const u32 index = claimant(claims[at(y, x, extent)]);
    if (index >= (u32)count) {
        out[0] = out[1] = out[2] = (u8)background;
        return;
    }
    const Shares s = closest_point(triangles[index], (float)y + 0.5f, (float)x + 0.5f).shares;
    const Vertex a = vertices[3 * (i64)index], b = vertices[3 * (i64)index + 1],
                 c = vertices[3 * (i64)index + 2];
    const float nx = mixed(a.normal_x, b.normal_x, c.normal_x, s),
                ny = mixed(a.normal_y, b.normal_y, c.normal_y, s);
    const float nz = mixed(a.normal_z, b.normal_z, c.normal_z, s);
    // The inside of an open model is lit like its outside.
    const float facing = twice_area(triangles[index]) > 0.0f ? -1.0f : 1.0f;
    const float lit = facing * (0.8f * nz + 0.48f * ny - 0.36f * nx) /
                      square_root(nx * nx + ny * ny + nz * nz + 1e-12f);
    const float light = AMBIENT + (1.0f - AMBIENT) * greater(lit, 0.0f);
    const float v = clamped(mixed(a.y, b.y, c.y, s) - 0.5f, -1e9f, 1e9f),
                u = clamped(mixed(a.x, b.x, c.x, s) - 0.5f, -1e9f, 1e9f);
    const int row = floor_to_int(v), col = floor_to_int(u);
    const int top = bounded_row(row, atlas.rows, wrap),
              bottom = bounded_row(row + 1, atlas.rows, wrap);
    const int left = bounded_col(col, atlas.cols, wrap),
              right = bounded_col(col + 1, atlas.cols, wrap);
    const float down = v - (float)row, across = u - (float)col;
    UNROLL
    for (int k = 0; k < 3; ++k) {
        const float above = (float)texture[at(top, left, atlas) * 3 + k] * (1.0f - across) +
                            (float)texture[at(top, right, atlas) * 3 + k] * across;
        const float below = (float)texture[at(bottom, left, atlas) * 3 + k] * (1.0f - across) +
                            (float)texture[at(bottom, right, atlas) * 3 + k] * across;
        store_sample(out, UINT8, k, light * (above + down * (below - above)));
    }
}
