// Completes objects. The patches that show one object of the exemplar at one offset are a sighting.
// A sighting of enough of its object claims all of it, and where claims overlap the fuller and
// larger one lies on top. The next rounds then tidy the rims.
#include "engine/patches.h"

// In pixels of the label image.
struct Object {
    int area, top, left, bottom, right;
};

INLINE int sighting_slot(Grid grid, int i, int j, Match match, int label, int slots) {
    const u32 bits = random_bits(
        label, (match.y >> SUBPIXEL) - patch_centre(grid, i),
        (match.x >> SUBPIXEL) - patch_centre(grid, j));
    return random_below(bits, slots);
}

// Full-resolution pixels from one patch to another along an axis; on a torus, the short way.
INLINE int separation(Grid grid, int start, int end, int size, bool loops) {
    int pixels = (end - start) * grid.stride;
    if (loops) pixels += 2 * pixels > size ? -size : 2 * pixels < -size ? size : 0;
    return pixels * (1 << grid.level);
}

// One thread per patch: count it in its sighting, whose last patch will act for it.
extern "C" __global__ void count_sightings(
    const Match* matches,  // [grid.rows, grid.cols]
    const i32* labels,     // [layout.rows, layout.cols]
    Grid grid,
    Labels layout,
    int slots,
    u32* sightings)  // [slots, 2]: patches, the last of them; start from zero
{
    THREAD_PER_PIXEL(i, j, grid);
    const Match match = matches[cell(grid, i, j)];
    const int label = label_at(labels, layout, match.y >> SUBPIXEL, match.x >> SUBPIXEL);
    if (label < 0) return;
    u32* sighting = sightings + 2ll * sighting_slot(grid, i, j, match, label, slots);
    atomic_add(sighting, 1u);
    atomic_max(sighting + 1, (u32)cell(grid, i, j));
}

// One thread per patch, of which one per sighting goes on: claim the object, with a pixel of the
// label image round it for its outline.
extern "C" __global__ void claim_objects(
    const Match* matches,   // [grid.rows, grid.cols]
    const i32* labels,      // [layout.rows, layout.cols]
    const Object* objects,  // [*]
    const u32* sightings,   // [slots, 2]
    const u16* clearance,   // [source.height, source.width] optional
    Source source,
    Grid grid,
    Labels layout,
    int slots,
    float least_share,
    u64* claims)  // [grid.rows, grid.cols]: rank << 32 | the claiming patch; start from zero
{
    THREAD_PER_PIXEL(i, j, grid);
    const Match match = matches[cell(grid, i, j)];
    const int y = match.y >> SUBPIXEL, x = match.x >> SUBPIXEL,
              label = label_at(labels, layout, y, x);
    if (label < 0) return;
    const u32* sighting = sightings + 2ll * sighting_slot(grid, i, j, match, label, slots);
    if (sighting[1] != (u32)cell(grid, i, j)) return;
    const Object object = objects[label];
    const int spacing = grid.stride << grid.level, step = layout.step;
    const float share = (float)(int)sighting[0] * (float)(spacing * spacing) /
                        ((float)object.area * (float)(step * step));
    if (share < least_share) return;
    const u64 claim = (u64)float_bits(share * square_root((float)object.area)) << 32 | sighting[1];
    for (int di = ((object.top - 1) * step - y) / spacing - 1;
         di <= ((object.bottom + 1) * step - y) / spacing + 1; ++di)
        for (int dj = ((object.left - 1) * step - x) / spacing - 1;
             dj <= ((object.right + 1) * step - x) / spacing + 1; ++dj) {
            const int ni = bounded_row(i + di, grid.rows, grid.wrap),
                      nj = bounded_col(j + dj, grid.cols, grid.wrap);
            const int v = y + separation(grid, i, ni, grid.height, grid.wrap & WRAP_DOWN),
                      u = x + separation(grid, j, nj, grid.width, grid.wrap & WRAP_ACROSS);
            if (!fits(clearance, source, v, u, half_patch(grid))) continue;
            const int row = v / step, col = u / step;
            const auto shows = [&](int r, int c) ALWAYS_INLINE {
                return label_at(labels, Labels{layout.rows, layout.cols, 1}, r, c) == label;
            };
            if (shows(row, col) || shows(row - 1, col) || shows(row + 1, col) ||
                shows(row, col - 1) || shows(row, col + 1))
                atomic_max(claims + cell(grid, ni, nj), claim);
        }
}

// One thread per patch: continue the patch that won it, if any did.
extern "C" __global__ void settle_claims(
    const Match* __restrict__ before,  // [grid.rows, grid.cols]
    const u64* __restrict__ claims,    // [grid.rows, grid.cols]
    Grid grid,
    Match* __restrict__ after)  // [grid.rows, grid.cols], written
{
    THREAD_PER_PIXEL(i, j, grid);
    const u64 claim = claims[cell(grid, i, j)];
    const u32 winner = claim ? (u32)claim : (u32)cell(grid, i, j);
    Match match = before[winner];
    match.y += separation(grid, winner / grid.cols, i, grid.height, grid.wrap & WRAP_DOWN) *
               (1 << SUBPIXEL);
    match.x += separation(grid, winner % grid.cols, j, grid.width, grid.wrap & WRAP_ACROSS) *
               (1 << SUBPIXEL);
    after[cell(grid, i, j)] = match;
}
