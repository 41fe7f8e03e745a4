// Moves fronts that are too fine for a grid of cells. A hairline lies in the matched patches alone,
// so the speed of equation 6 moves those, by fractions of a pixel, until their lines run into each
// other's. The moves are the deformation field of section 3, through which colours are then drawn.
#include "imaging/samples.h"
#include "pattern/pairs.h"
#include "pattern/fronts.h"

#define OVERLAP 4    // pixels a side of the square between two patches in which fronts are compared
#define STILL 0.06f  // pixels; a smaller move is not worth the blur of resampling

// A function and its slope between its samples.
struct Height {
    float value;
    Vector slope;
};

INLINE Height height_at(const float* field, Extent extent, Span y, Span x) {
    const float *upper = field + at(y.first, 0, extent), *lower = field + at(y.second, 0, extent);
    const float above = mixed(upper[x.first], upper[x.second], x.share),
                below = mixed(lower[x.first], lower[x.second], x.share);
    return Height{
        mixed(above, below, y.share),
        Vector{
            below - above,
            mixed(upper[x.second] - upper[x.first], lower[x.second] - lower[x.first], y.share)}};
}

// The normal equations of one patch's move.
struct Forces {
    float yy, yx, xx, y, x;

    METHOD void add(Vector along, float excess, float weight) {
        // The other patch moves too, so each goes half of the way.
        yy += 2.0f * weight * along.y * along.y, xx += 2.0f * weight * along.x * along.x;
        yx += 2.0f * weight * along.y * along.x;
        y -= weight * excess * along.y, x -= weight * excess * along.x;
    }
    METHOD void pull(Vector towards, float weight) {
        yy += weight, xx += weight, y += weight * towards.y, x += weight * towards.x;
    }
    METHOD Vector step() const {
        const float determinant = yy * xx - yx * yx;
        return Vector{
            clamped((xx * y - yx * x) / determinant, -0.5f, 0.5f),
            clamped((yy * x - yx * y) / determinant, -0.5f, 0.5f)};
    }
};

// `spring` holds a patch to the neighbours that it continues, `home` to its match, and `drag` to
// its last move. Fronts count within about `band` pixels, and moves are at most `reach`.
struct Stiffness {
    float spring, home, drag, band, reach;
};

// One thread per patch: one Gauss-Newton step of its move in the source.
extern "C" __global__ void bend_patches(
    const float* __restrict__ distances,  // [layers, source.rows, source.cols]
    const Match* __restrict__ matches,    // [grid.rows, grid.cols]
    const Vector* __restrict__ before,    // [grid.rows, grid.cols]
    Extent source,
    int layers,
    Grid grid,
    Stiffness stiffness,
    Vector* __restrict__ after)  // [grid.rows, grid.cols], written
{
    THREAD_PER_PIXEL(i, j, grid);
    const Match own = matches[cell(grid, i, j)];
    const Vector moved = before[cell(grid, i, j)];
    Forces forces = {stiffness.drag, 0.0f, stiffness.drag, 0.0f, 0.0f};
    forces.pull(Vector{-moved.y, -moved.x}, stiffness.home);
    NO_UNROLL
    for (int n = 0; n < 4; ++n) {
        const int di = n & 2 ? 0 : n * 2 - 1, dj = n & 2 ? n * 2 - 5 : 0;
        const int v = bounded_row(i + di, grid.rows, grid.wrap),
                  u = bounded_col(j + dj, grid.cols, grid.wrap);
        if (v == i && u == j) continue;
        const int dy = (v - i) * grid.stride + (v == i + di ? 0 : di * grid.height),
                  dx = (u - j) * grid.stride + (u == j + dj ? 0 : dj * grid.width);
        const Match other = matches[cell(grid, v, u)];
        const Vector theirs = before[cell(grid, v, u)];
        if (other.y - own.y == dy * (1 << SUBPIXEL) && other.x - own.x == dx * (1 << SUBPIXEL)) {
            forces.pull(Vector{theirs.y - moved.y, theirs.x - moved.x}, stiffness.spring);
            continue;
        }
        const int top = dy / 2 - OVERLAP / 2, left = dx / 2 - OVERLAP / 2;
        const Vector ours = {
            (float)((own.y >> SUBPIXEL) + top) + moved.y,
            (float)((own.x >> SUBPIXEL) + left) + moved.x};
        const Vector yours = {
            (float)((other.y >> SUBPIXEL) + top - dy) + theirs.y,
            (float)((other.x >> SUBPIXEL) + left - dx) + theirs.x};
        // A chequerboard of the square's pixels is enough, as distances are smooth.
        NO_UNROLL
        for (int m = 0; m < OVERLAP * OVERLAP / 2; ++m) {
            const float y = (float)(m / (OVERLAP / 2)),
                        x = (float)(m % (OVERLAP / 2) * 2 + (m / (OVERLAP / 2) & 1));
            const Span down(ours.y + y, source.rows, false), across(ours.x + x, source.cols, false);
            for (int k = 0; k < layers; ++k) {
                const float* field = distances + k * area(source);
                const Height here = height_at(field, source, down, across);
                if (magnitude(here.value) > 3.0f * stiffness.band) continue;
                const float there = bilinear(
                    field, source, Span(yours.y + y, source.rows, false),
                    Span(yours.x + x, source.cols, false));
                const float off =
                    (here.value * here.value + there * there) / (stiffness.band * stiffness.band);
                forces.add(here.slope, here.value - there, 1.0f / (1.0f + off));
            }
        }
    }
    const Vector step = forces.step();
    after[cell(grid, i, j)] = Vector{
        clamped(moved.y + step.y, -stiffness.reach, stiffness.reach),
        clamped(moved.x + step.x, -stiffness.reach, stiffness.reach)};
}

// A position along one axis of a picture, and Catmull and Rom's weights of the pixels round it.
struct Cubic {
    int whole;
    float part;

    METHOD Cubic(float position) {
        whole = floor_to_int(position + STILL), part = position - (float)whole;
        part = part < STILL ? 0.0f : part;
    }
    METHOD float weight(int n) const {
        const float t = n & 2 ? 1.0f - part : part;
        return n == 0 || n == 3 ? -0.5f * t * (1.0f - t) * (1.0f - t)
                                : 1.0f + t * t * (1.5f * t - 2.5f);
    }
};

// A place in the picture, and its share of an output pixel.
struct Spot {
    Vector place;
    float share;
};

// Some N channels from `first` on. Colour is weighted by opacity, and stays within that of the
// pixels read, so lines get no halo.
template <class Real, int N>
INLINE void mix_spots(const u8* picture, Format given, int first, Spot most, Spot next, u8* out) {
    const bool plain = !given.alpha || first == given.channels - 1;
    Real sum[N] = {}, least[N] = {}, highest[N] = {}, total = 0;
    bool any = false;
    NO_UNROLL
    for (int k = 0; k < 1 + (next.share > 0.0f); ++k) {
        const Spot spot = k ? next : most;
        const Cubic down(spot.place.y), across(spot.place.x);
        UNROLL
        for (int v = 0; v < 4; ++v) {
            const float row = spot.share * down.weight(v);
            if (row == 0.0f) continue;
            const int y = clamped(down.whole + v - 1, 0, given.rows - 1);
            UNROLL
            for (int u = 0; u < 4; ++u) {
                const i64 start =
                    first_sample(given, y, clamped(across.whole + u - 1, 0, given.cols - 1));
                const Real share =
                    row * across.weight(u) * (plain ? 1.0f : load_opacity(picture, given, start));
                if (share == 0) continue;
                UNROLL
                for (int c = 0; c < N; ++c) {
                    const Real value = load_sample<Real>(picture, given.kind, start + first + c);
                    sum[c] += share * value;
                    least[c] = any ? lesser(least[c], value) : value;
                    highest[c] = any ? greater(highest[c], value) : value;
                }
                total += share, any = true;
            }
        }
    }
    UNROLL
    for (int c = 0; c < N; ++c)
        store_sample(
            out, given.kind, first + c,
            total > 0 ? clamped(sum[c] / total, least[c], highest[c]) : least[c]);
}

// One thread per output pixel; there are `zoom` of them to a pixel of the grid's picture. Unless
// `smooth` is set it is the nearest pixel of the nearest patch. Else two patches may cross-fade.
extern "C" __global__ void draw_bent(
    const u8* __restrict__ picture,     // [given.rows, given.cols, given.bytes]
    const Match* __restrict__ matches,  // [grid.rows, grid.cols]
    const Vector* __restrict__ moves,   // [grid.rows, grid.cols]
    Format given,
    Grid grid,
    Vector zoom,
    Vector source_zoom,
    int smooth,
    Extent output,
    u8* __restrict__ image)  // [output.rows, output.cols, given.bytes], written
{
    THREAD_PER_PIXEL(row, col, output);
    const Vector position = {((float)row + 0.5f) / zoom.y, ((float)col + 0.5f) / zoom.x};
    const int y = lesser((int)position.y, grid.height - 1),
              x = lesser((int)position.x, grid.width - 1);
    const Pair rows(grid, y, grid.rows, grid.height, grid.wrap & WRAP_DOWN),
        cols(grid, x, grid.cols, grid.width, grid.wrap & WRAP_ACROSS);
    Point from[4];
    Vector move[4];
    UNROLL
    for (int n = 0; n < 4; ++n) {
        const i64 patch =
            cell(grid, n & 2 ? rows.second : rows.first, n & 1 ? cols.second : cols.first);
        from[n] = Point{
            (matches[patch].y >> SUBPIXEL) + (n & 2 ? rows.past_second : rows.past_first),
            (matches[patch].x >> SUBPIXEL) + (n & 1 ? cols.past_second : cols.past_first)};
        move[n] = moves[patch];
    }
    u8* out = image + at(row, col, output) * given.bytes;
    bool verbatim = source_zoom.y == 1.0f && source_zoom.x == 1.0f;
    UNROLL
    for (int n = 0; n < 4; ++n)
        verbatim &= (from[n].y == from[0].y) & (from[n].x == from[0].x) &
                    (magnitude(move[n].y) < STILL) & (magnitude(move[n].x) < STILL);
    if (verbatim) {
        const int v = clamped(from[0].y, 0, given.rows - 1),
                  u = clamped(from[0].x, 0, given.cols - 1);
        return copy_pixel(picture + ((i64)v * given.cols + u) * given.bytes, out, given.bytes);
    }
    const float fade_y = clamped(2.0f * rows.share - 0.5f, 0.0f, 1.0f),
                fade_x = clamped(2.0f * cols.share - 0.5f, 0.0f, 1.0f);
    // Patches that continue each other are one sheet, whose move is interpolated.
    Spot most = {}, next = {};
    int done = 0;
    UNROLL
    for (int n = 0; n < 4; ++n) {
        if (done >> n & 1) continue;
        Vector sum = {0.0f, 0.0f};
        float total = 1e-6f, share = 0.0f;
        UNROLL
        for (int m = n; m < 4; ++m) {
            if (from[m].y != from[n].y || from[m].x != from[n].x) continue;
            const float weight =
                (m & 2 ? rows.share : 1.0f - rows.share) * (m & 1 ? cols.share : 1.0f - cols.share);
            sum.y += weight * move[m].y, sum.x += weight * move[m].x, total += weight;
            share += (m & 2 ? fade_y : 1.0f - fade_y) * (m & 1 ? fade_x : 1.0f - fade_x);
            done |= 1 << m;
        }
        const Spot spot = {
            {((float)from[n].y + (position.y - (float)y) + sum.y / total) * source_zoom.y - 0.5f,
             ((float)from[n].x + (position.x - (float)x) + sum.x / total) * source_zoom.x - 0.5f},
            share};
        if (share > most.share)
            next = most, most = spot;
        else if (share > next.share)
            next = spot;
    }
    if (!smooth ||
        (next.share == 0.0f && Cubic(most.place.y).part + Cubic(most.place.x).part == 0.0f)) {
        const int v = clamped(floor_to_int(most.place.y + 0.5f), 0, given.rows - 1),
                  u = clamped(floor_to_int(most.place.x + 0.5f), 0, given.cols - 1);
        copy_pixel(picture + ((i64)v * given.cols + u) * given.bytes, out, given.bytes);
    } else if (given.kind == UINT8 && given.channels == 3) {  // constant formats are far quicker
        mix_spots<float, 3>(
            picture, Format{given.rows, given.cols, 3, UINT8, 3, 0}, 0, most, next, out);
    } else if (given.kind == UINT8 && given.channels == 1) {
        mix_spots<float, 1>(
            picture, Format{given.rows, given.cols, 1, UINT8, 1, 0}, 0, most, next, out);
    } else {
        NO_UNROLL
        for (int c = 0; c < given.channels; ++c)
            if (given.kind == FLOAT64)
                mix_spots<double, 1>(picture, given, c, most, next, out);
            else
                mix_spots<float, 1>(picture, given, c, most, next, out);
    }
}
