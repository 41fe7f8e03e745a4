// Draws a picture whose edges are the zero level sets of a stack of layers. A region's colour comes
// from the same region of the exemplar, where its patch points, so only an edge's pixels are
// mixtures. Where an edge runs just as the exemplar's does, the exemplar's own pixels draw it.
#include "imaging/samples.h"
#include "pattern/fronts.h"
#include "pattern/pairs.h"

#define EDGE 1.3f  // pixels across an anti-aliased edge; with 1, shallow slopes still look roped
#define WARP_REACH 6.0f  // pixels from a front over which colours follow it
#define SOFT_EDGE 2.0f   // pixels from a front in which an exemplar's soft edge lies
#define SAME_PLACE 0.2f  // pixels between two fronts that count as one

// A region that shows in a pixel, and how much of the pixel it has.
struct Showing {
    int region;
    float share;
};

// The source pixel for a region: where the patch points, moved as far from the layer's outline as
// the output pixel is, and then on to the region's nearest unmixed pixel.
INLINE int source_pixel(
    const float* distances,
    const int* cores,
    Extent source,
    int region,
    int layer,
    float height,
    int y,
    int x) {
    if (magnitude(height) < WARP_REACH) {
        const float* field = distances + layer * area(source);
        const float rise = height - field[at(y, x, source)];
        if (magnitude(rise) > 0.5f && magnitude(rise) < WARP_REACH) {
            const Vector slope = {
                0.5f * (field[at(lesser(y + 1, source.rows - 1), x, source)] -
                        field[at(greater(y - 1, 0), x, source)]),
                0.5f * (field[at(y, lesser(x + 1, source.cols - 1), source)] -
                        field[at(y, greater(x - 1, 0), source)])};
            const Vector step = step_to_level(
                slope, rise * lesser(2.0f - magnitude(height) * (2.0f / WARP_REACH), 1.0f),
                WARP_REACH);
            y = clamped(y + floor_to_int(step.y + 0.5f), 0, source.rows - 1),
            x = clamped(x + floor_to_int(step.x + 0.5f), 0, source.cols - 1);
        }
    }
    return cores[region * area(source) + at(y, x, source)];
}

// Whether every layer's front passes a cell as it passes a source pixel.
INLINE bool same_fronts(
    const float* phi, i64 cells, const float* distances, i64 pixels, int layers) {
    float apart = 0.0f;
    for (int k = 0; k < layers; ++k)
        apart = greater(
            apart, magnitude(
                       clamped(phi[k * cells], -SOFT_EDGE, SOFT_EDGE) -
                       clamped(distances[k * pixels], -SOFT_EDGE, SOFT_EDGE)));
    return apart < SAME_PLACE;
}

// The eight source pixels that make an output pixel. Indexing by selection keeps them in registers
// without unrolling the loops round them, which would be slow to compile.
struct Tap {
    int index;
    float weight;
};
struct Taps {
    Tap taps[8];

    METHOD Tap get(int n) const {
        Tap tap = taps[0];
        UNROLL
        for (int m = 1; m < 8; ++m) tap = m == n ? taps[m] : tap;
        return tap;
    }
    METHOD void push(Tap tap) {
        UNROLL
        for (int m = 7; m > 0; --m) taps[m] = taps[m - 1];
        taps[0] = tap;
    }
};

// Colour is weighted by opacity, so what a transparent pixel hides never shows.
template <class Real>
INLINE void mix_pixels(const u8* picture, Format given, const Taps& taps, int count, u8* out) {
    NO_UNROLL
    for (int c = 0; c < given.channels; ++c) {
        const bool plain = c == given.channels - given.alpha;
        const Real first =
            load_sample<Real>(picture, given.kind, (i64)taps.get(0).index * given.channels + c);
        Real sum = 0, total = 0, least = first, most = first;
        NO_UNROLL
        for (int n = 0; n < count; ++n) {
            const Tap tap = taps.get(n);
            const i64 start = (i64)tap.index * given.channels;
            const Real share =
                plain ? tap.weight : tap.weight * load_opacity(picture, given, start);
            const Real v = load_sample<Real>(picture, given.kind, start + c);
            sum += share * v, total += share, least = lesser(least, v), most = greater(most, v);
        }
        // The clamp keeps equal values exact in spite of rounding.
        store_sample(out, given.kind, c, total > 0 ? clamped(sum / total, least, most) : first);
    }
}

// One thread per output pixel; there are `zoom` of them to a cell of the functions. Patches blend
// if `blend` is set, and edges if `smooth` is. With `own_edges`, the picture's edges are fit to
// copy. Unless `paper` is negative, only the copied pixels show, on that one.
extern "C" __global__ void draw_layers(
    const u8* __restrict__ picture,       // [given.rows, given.cols, given.bytes]
    const float* __restrict__ distances,  // [layers, source.rows, source.cols]
    const int* __restrict__ cores,        // [layers + 1, source.rows, source.cols]
    const float* __restrict__ phi,        // [layers, extent.rows, extent.cols]
    const int* __restrict__ copied,     // [layers, extent.rows, extent.cols] optional: 1 + a pixel
    const Match* __restrict__ matches,  // [grid.rows, grid.cols]
    Format given,
    Extent source,
    int layers,
    Extent extent,
    Grid grid,
    Vector zoom,
    int blend,
    int smooth,
    int own_edges,
    int paper,
    Extent output,
    u8* __restrict__ image)  // [output.rows, output.cols, given.bytes], written
{
    THREAD_PER_PIXEL(row, col, output);
    const Vector position = {((float)row + 0.5f) / zoom.y, ((float)col + 0.5f) / zoom.x};
    const Span down(position.y - 0.5f, extent.rows, grid.wrap & WRAP_DOWN),
        across(position.x - 0.5f, extent.cols, grid.wrap & WRAP_ACROSS);

    Showing most = {layers, 0.0f}, next = most;
    int closest = 0;
    float open = 1.0f, height = 1e9f;
    for (int k = 0; k <= layers && open > 0.0f; ++k) {
        float cover = 1.0f;
        if (k < layers) {
            const float distance = bilinear(phi + k * area(extent), extent, down, across);
            cover =
                smooth
                    ? clamped(0.5f - distance * lesser(zoom.y, zoom.x) * (1.0f / EDGE), 0.0f, 1.0f)
                    : distance < 0.0f;
            if (magnitude(distance) < magnitude(height)) closest = k, height = distance;
        }
        const Showing here = {k, open * cover};
        if (here.share > most.share)
            next = most, most = here;
        else if (here.share > next.share)
            next = here;
        open -= here.share;
    }

    const int y = lesser((int)position.y, extent.rows - 1),
              x = lesser((int)position.x, extent.cols - 1);
    Pair rows(grid, y, grid.rows, grid.height, grid.wrap & WRAP_DOWN),
        cols(grid, x, grid.cols, grid.width, grid.wrap & WRAP_ACROSS);
    if (!blend) rows.share = rows.share > 0.5f, cols.share = cols.share > 0.5f;
    const bool on_edge = own_edges && magnitude(height) < SOFT_EDGE;
    const int copy = on_edge && copied ? copied[closest * area(extent) + at(y, x, extent)] - 1 : -1;
    const int motif = paper >= 0 && copied ? copied[at(y, x, extent)] - 1 : -1;
    Taps taps = {};
    int count = 0;
    NO_UNROLL
    for (int n = 0; n < 8; ++n) {
        const Showing showing = n & 4 ? next : most;
        const float weight = showing.share * (n & 2 ? rows.share : 1.0f - rows.share) *
                             (n & 1 ? cols.share : 1.0f - cols.share);
        if (weight == 0.0f) continue;
        const Match match =
            matches[cell(grid, n & 2 ? rows.second : rows.first, n & 1 ? cols.second : cols.first)];
        const int v = clamped(
            (match.y >> SUBPIXEL) + (n & 2 ? rows.past_second : rows.past_first), 0,
            source.rows - 1);
        const int u = clamped(
            (match.x >> SUBPIXEL) + (n & 1 ? cols.past_second : cols.past_first), 0,
            source.cols - 1);
        const int own = copied && showing.region < layers
                            ? copied[showing.region * area(extent) + at(y, x, extent)] - 1
                            : -1;
        int index = copy >= 0 ? copy : v * source.cols + u;
        if (paper >= 0)
            index = motif >= 0 ? motif : paper;
        else if (
            !on_edge ||
            !same_fronts(
                phi + at(y, x, extent), area(extent), distances + index, area(source), layers))
            index = own >= 0 ? cores[showing.region * area(source) + own]
                             : source_pixel(
                                   distances, cores, source, showing.region, closest, height, v, u);
        if (given.rows != source.rows || given.cols != source.cols) {
            const int fine_y =
                (int)(((float)(index / source.cols) + (position.y - (float)y)) * zoom.y);
            const int fine_x =
                (int)(((float)(index % source.cols) + (position.x - (float)x)) * zoom.x);
            index = lesser(fine_y, given.rows - 1) * given.cols + lesser(fine_x, given.cols - 1);
        }
        if (count && taps.taps[0].index == index)
            taps.taps[0].weight += weight;
        else
            taps.push(Tap{index, weight}), ++count;
    }
    u8* out = image + at(row, col, output) * given.bytes;
    if (count < 2)
        copy_pixel(picture + (i64)taps.get(0).index * given.bytes, out, given.bytes);
    else if (given.kind == FLOAT64)
        mix_pixels<double>(picture, given, taps, count, out);
    else
        mix_pixels<float>(picture, given, taps, count, out);
}
