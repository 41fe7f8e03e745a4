// Draws a model's texture from the matches of its sites. A texel's colour depends only on its point
// in space, so both sides of a UV seam agree, and stretched UVs do not stretch the texture.
#include "mesh/sites.h"
#include "engine/spots.h"
#include "mesh/triangles.h"

#define FAR 1e4f            // pixels added for a site on the other side of a thin part
#define WIDEST_FRAME 64.0f  // exemplar pixels to a texel; only collapsed UVs pass it

// The five nearest sites in order. The fifth only says where the others' weights reach zero.
struct Nearest {
    float squared[5];
    int site[5];

    METHOD void offer(float distance, int index) {
        UNROLL
        for (int n = 0; n < 5; ++n) {
            const bool nearer = distance < squared[n];
            const float held = squared[n];
            const int holder = site[n];
            squared[n] = nearer ? distance : held, site[n] = nearer ? index : holder;
            distance = nearer ? held : distance, index = nearer ? holder : index;
        }
    }
};

INLINE Frame within_bounds(Frame f) {
    const float most = greater(
        greater(magnitude(f.yy), magnitude(f.yx)), greater(magnitude(f.xy), magnitude(f.xx)));
    const float k = most > WIDEST_FRAME ? WIDEST_FRAME / most : 1.0f;
    return Frame{f.yy * k, f.yx * k, f.xy * k, f.xx * k};
}

// One thread per claimed texel. Past its triangle's edge it stands for a point on that triangle's
// plane, which unfolds to the surface across the seam: so gutters continue the texture.
extern "C" __global__ void bake(
    const u8* __restrict__ picture,          // [given.rows, given.cols, given.bytes]
    const u64* __restrict__ claims,          // [extent.rows, extent.cols]
    const Triangle* __restrict__ triangles,  // [faces]
    const Space* __restrict__ corners,       // [faces, 3]
    const Space* __restrict__ face_normals,  // [faces]
    const Site* __restrict__ sites,          // [count]
    const Match* __restrict__ matches,       // [1, count]
    const int* __restrict__ starts,          // [hash.buckets + 1], into `sites`
    const int* __restrict__ members,         // [count]: the index of each site's match
    Format given,
    int faces,
    int count,
    Hash hash,
    Zoom zoom,
    float fade,
    int normals,
    Extent extent,
    u8* __restrict__ image)  // [extent.rows, extent.cols, given.bytes], written where claimed
{
    THREAD_PER_PIXEL(y, x, extent);
    const u32 face = claimant(claims[at(y, x, extent)]);
    if (face >= (u32)faces) return;
    const Triangle t = triangles[face];
    const Space a = corners[3 * (i64)face], to_b = corners[3 * (i64)face + 1] - a,
                to_c = corners[3 * (i64)face + 2] - a;
    const Space normal = face_normals[face];

    Nearest nearest = {{3e38f, 3e38f, 3e38f, 3e38f, 3e38f}, {0, 0, 0, 0, 0}};
    Space point = a;
    NO_UNROLL
    for (int attempt = 0; attempt < 2 && nearest.squared[0] > 0.25f * hash.cell * hash.cell;
         ++attempt) {
        // A gutter texel too far off the surface takes its triangle's closest point.
        const Shares s = attempt ? closest_point(t, (float)y + 0.5f, (float)x + 0.5f).shares
                                 : shares_at(t, (float)y + 0.5f, (float)x + 0.5f);
        point = a + to_b * s.b + to_c * s.c;
        UNROLL
        for (int n = 0; n < 5; ++n) nearest.squared[n] = 3e38f;
        const Surroundings round(point, hash);
        float bound = hash.cell * hash.cell;
        NO_UNROLL
        for (int n = 0; n < 8; ++n) {
            const u32 bucket = round.bucket(n);
            NO_UNROLL
            for (int m = starts[bucket], end = starts[bucket + 1]; m < end; ++m) {
                const Site& site = sites[m];
                const Space step = point - position_of(site);
                const float straight = dot(step, step);
                if (straight >= bound) continue;
                const Flat flat = unfolded(site, step, normal);
                const float squared = greater(straight, flat.y * flat.y + flat.x * flat.x);
                nearest.offer(dot(normal, normal_of(site)) < OPPOSITE ? squared + FAR : squared, m);
                const float faded = square_root(nearest.squared[0]) + fade;
                bound = lesser(bound, lesser(faded * faded, nearest.squared[4]));
            }
        }
    }

    const float limit =
        lesser(square_root(nearest.squared[0]) + fade, square_root(nearest.squared[4]));
    const Shares lower = shares_of_step(t, zoom.y, 0.0f), further = shares_of_step(t, 0.0f, zoom.x);
    const Space down = to_b * lower.b + to_c * lower.c,
                across = to_b * further.b + to_c * further.c;
    Spot spots[4];
    Frame frames[4] = {};
    float total = 0.0f;
    UNROLL
    for (int n = 0; n < 4; ++n) {
        const float weight =
            greater(limit - square_root(nearest.squared[n]), 0.0f) + (n ? 0.0f : 1e-4f);
        spots[n] = Spot{0.0f, 0.0f, weight};
        if (weight == 0.0f) continue;
        const Site site = sites[nearest.site[n]];
        const Match match = matches[members[nearest.site[n]]];
        // With no site in reach, the first one's centre is at least a usable pixel.
        const Flat flat = nearest.squared[n] < 3e38f
                              ? unfolded(site, point - position_of(site), normal)
                              : Flat{0.0f, 0.0f};
        const Frame f = rotated(Frame{1.0f, 0.0f, 0.0f, 1.0f}, match.rotation);
        spots[n].y = (float)match.y / (1 << SUBPIXEL) + f.yy * flat.y + f.yx * flat.x;
        spots[n].x = (float)match.x / (1 << SUBPIXEL) + f.xy * flat.y + f.xx * flat.x;
        const Flat dy = unfolded(site, down, normal), dx = unfolded(site, across, normal);
        frames[n] = rotated(within_bounds(Frame{dy.y, dx.y, dy.x, dx.x}), match.rotation);
        total += weight;
    }
    UNROLL
    for (int n = 0; n < 4; ++n) spots[n].weight /= total;
    draw_spots(
        picture, given, zoom, spots, frames, normals, fade == 0.0f,
        image + at(y, x, extent) * given.bytes);
}
