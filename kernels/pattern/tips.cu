// Moves the fronts of hairlines lengthwise. A line that a seam has cut ends blindly, so its tip
// advances until it meets another tip or line, or else retreats to the last fork.
#include "imaging/stencil.h"
#include "pattern/marks.h"
#include "pattern/spines.h"

#define CELL 4       // pixels a side, which have one tip at most; as in the wrapper
#define COURSE 6     // pixels behind a tip's stub, which give a line's heading
#define TURNS 4      // curvatures that an advancing tip tries, each way
#define TURN 0.012f  // between them, in radians a pixel
#define PACE 0.6f    // pixels; no line is stepped over
#define JOIN 0.3f    // the price of a pixel between two tips, for each; any other costs 1

// In pixels: how far a tip may advance and retreat, what a new fork costs, and how far from its
// spine a line ends.
struct Scope {
    int reach, retreat, fork, fringe;
    int mass;  // the ink across a typical line, which no new one exceeds
};

// One block per row: one pass of Guo and Hall's thinning (1989), of the pixels that are INKED.
extern "C" __global__ void thin(
    const u8* __restrict__ ink,  // [extent.rows, extent.cols]
    Extent extent,
    int rows,
    int wrap,
    int odd,
    u8* __restrict__ thinner)  // [rows, extent.cols], written
{
    BLOCK_PER_ITEM(y, rows);
    const u8 *up = ink + at(bounded_row(y + (odd ? 1 : -1), rows, wrap), 0, extent),
             *down = ink + at(bounded_row(y + (odd ? -1 : 1), rows, wrap), 0, extent),
             *row = ink + at(y, 0, extent);
    u8* out = thinner + at(y, 0, extent);
    const u8 turned = odd != 0;
    along_row(extent.cols, wrap, [&](int before, int x, int after) ALWAYS_INLINE {
        // The odd passes are the even ones, turned by half a turn.
        const auto side = [&](const u8* line, bool east) ALWAYS_INLINE {
            const u8 left = line[before] >= INKED, right = line[after] >= INKED;
            return (u8)(((east ? right : left) & ~turned) | ((east ? left : right) & turned));
        };
        const u8 n = up[x] >= INKED, ne = side(up, true), e = side(row, true),
                 se = side(down, true), s = down[x] >= INKED, sw = side(down, false),
                 w = side(row, false), nw = side(up, false);
        const u8 runs = (~n & (ne | e)) + (~e & (se | s)) + (~s & (sw | w)) + (~w & (nw | n));
        const u8 pairs = lesser<u8>(
            (nw | n) + (ne | e) + (se | s) + (sw | w), (n | ne) + (e | se) + (s | sw) + (w | nw));
        const u8 spare = (runs == 1) & (pairs >= 2) & (pairs <= 3) & ~((s | sw | ~nw) & w);
        out[x] = (u8) - ((row[x] >= INKED) & ~spare);
    });
}

// The middle of the line at a pixel of its spine, and the ink across it.
struct Section {
    Vector middle;
    float mass;

    METHOD Section(Plane ink, Point p, Vector heading, int fringe) : middle(centre_of(p)) {
        const Vector normal = normal_to(heading);
        const float own = mass = ink.between(middle);
        float moment = 0.0f;
        NO_UNROLL
        for (int side = -1; side <= 1; side += 2) {
            float last = own;
            NO_UNROLL
            for (int n = 1; n <= fringe; ++n) {
                const float here = ink.between(middle + (float)(side * n) * normal);
                if (n > 1 && (here > last + 0.2f * INKED || last < 0.5f * INKED))
                    break;  // the next line's
                mass += last = here, moment += (float)(side * n) * here;
            }
        }
        middle = middle + clamped(moment / (mass + 1.0f), -1.0f, 1.0f) * normal;
    }
};

// A blind end, with `length` steps up to a fork; 0 stands for none. Its line is sound up to `stub`
// steps back, as a seam leaves a tip faint or hooked. `ink` is a source pixel of its colour.
struct Tip {
    int y, x, length, stub, ink;
};

// Where that sound part ends, and its heading there. With none it is too short to advance.
struct Course {
    float y, x, down, across, half_width;
};
INLINE Vector anchor_of(Course course) { return Vector{course.y, course.x}; }
INLINE Vector heading_of(Course course) { return Vector{course.down, course.across}; }

// One thread per cell: its tip, unless the source's line ends there too.
extern "C" __global__ void find_tips(
    const u8* __restrict__ ink,            // [extent.rows, extent.cols]
    const u8* __restrict__ spines,         // [extent.rows, extent.cols]
    const u8* __restrict__ source_ink,     // [source.rows, source.cols]
    const u8* __restrict__ source_spines,  // [source.rows, source.cols]
    const Match* __restrict__ matches,     // [grid.rows, grid.cols]
    const Vector* __restrict__ moves,      // [grid.rows, grid.cols]
    Extent extent,
    Extent source,
    Grid grid,
    Extent cells,
    Scope scope,
    Tip* __restrict__ tips,        // [cells.rows, cells.cols], written
    Course* __restrict__ courses)  // [cells.rows, cells.cols], written
{
    THREAD_PER_PIXEL(i, j, cells);
    const Plane lines = {spines, extent, grid.wrap}, tones = {ink, extent, grid.wrap};
    const Origins origins = {matches, moves, grid};
    tips[at(i, j, cells)].length = 0;
    NO_UNROLL
    for (int n = 0; n < CELL * CELL; ++n) {
        const Point p = {i * CELL + n / CELL, j * CELL + n % CELL};
        if (p.y >= extent.rows || p.x >= extent.cols || !spines[at(p.y, p.x, extent)] ||
            !is_tip(lines, p))
            continue;
        const Point from = origins.of(p);
        bool natural = false;
        NO_UNROLL
        for (int m = 0; m < 25 && !natural; ++m)
            natural = is_tip(
                Plane{source_spines, source, 0}, Point{from.y + m / 5 - 2, from.x + m % 5 - 2});
        if (natural) continue;
        Walk walk = {p};
        int steps = 0;
        while (steps <= scope.reach && walk.step(lines)) ++steps;
        const bool forks = branches(ring_of(lines, walk.place)) > 2;
        if (forks && steps < scope.fringe) continue;  // a corner
        Tip tip = {p.y, p.x, steps + !forks, clamped((steps - 3) / 2, 0, scope.fringe - 1)};
        walk = Walk{p};
        for (int k = 0; k < tip.stub; ++k) walk.step(lines);
        const Point sound = walk.place;
        for (int k = 0; k < lesser(COURSE, steps - tip.stub - forks); ++k) walk.step(lines);
        const Vector rough = unit(centre_of(sound) - centre_of(walk.place));
        const Section near(tones, sound, rough, scope.fringe),
            far(tones, walk.place, rough, scope.fringe);
        const Vector heading = steps < 3 ? Vector{0.0f, 0.0f} : unit(near.middle - far.middle);
        tip.ink = Plane{source_ink, source, 0}.extreme_near(origins.of(sound), 2, 1);
        tips[at(i, j, cells)] = tip;
        courses[at(i, j, cells)] = Course{
            near.middle.y, near.middle.x, heading.y, heading.x,
            0.45f * lesser(near.mass, (float)scope.mass) /
                (float)greater<int>(source_ink[tip.ink], INKED)};
        return;
    }
}

// What a tip would do. It advances some `paces` along a parabola of some TURNs, or retreats if they
// are negative, or stays; but it joins its `partner` if that wishes the same.
struct Wish {
    int partner, paces, turns;
};

// The shortest step from one place to another, which may go round a loop.
INLINE Vector step_between(Vector from, Vector to, Extent extent, int wrap) {
    const auto shortest = [](float step, int size, bool loops) ALWAYS_INLINE {
        return loops ? step - (float)(size * floor_to_int(step / (float)size + 0.5f)) : step;
    };
    return Vector{
        shortest(to.y - from.y, extent.rows, wrap & WRAP_DOWN),
        shortest(to.x - from.x, extent.cols, wrap & WRAP_ACROSS)};
}

INLINE Vector along_parabola(Course course, int turns, int paces) {
    const float t = PACE * (float)paces;
    return anchor_of(course) + t * heading_of(course) +
           0.5f * TURN * (float)turns * t * t * normal_to(heading_of(course));
}

// One thread per cell: the cheapest way for its tip to end, if any costs less than the reach.
extern "C" __global__ void weigh_tips(
    const u8* __restrict__ ink,          // [extent.rows, extent.cols]
    const Tip* __restrict__ tips,        // [cells.rows, cells.cols]
    const Course* __restrict__ courses,  // [cells.rows, cells.cols]
    Extent extent,
    int wrap,
    Extent cells,
    Scope scope,
    Wish* __restrict__ wishes)  // [cells.rows, cells.cols], written
{
    THREAD_PER_PIXEL(i, j, cells);
    if (!tips[at(i, j, cells)].length) return;
    const Tip tip = tips[at(i, j, cells)];
    const Plane tones = {ink, extent, wrap};
    const Course course = courses[at(i, j, cells)];
    const Vector anchor = anchor_of(course), heading = heading_of(course);
    Wish wish = {-1, -(tip.length <= scope.retreat), 0};
    float least = (float)(tip.length <= scope.retreat ? tip.length : scope.reach + scope.fork);
    const bool heads = dot(heading, heading) > 0.0f;
    const int past = (int)(length_of(centre_of(Point{tip.y, tip.x}) - anchor) / PACE) + 1;
    NO_UNROLL
    for (int turns = -TURNS; turns <= TURNS && heads; ++turns) {
        const float price = PACE * (1.0f + 0.06f * (float)(turns * turns));
        const auto cost = [&](int n) ALWAYS_INLINE {
            return price * (float)(n - past) + (float)scope.fork;
        };
        bool left = false;  // its own ink
        NO_UNROLL
        for (int n = past; cost(n) < least && TURN * PACE * (float)magnitude(turns * n) < 1.5f;
             ++n) {
            const Vector place = along_parabola(course, turns, n);
            const bool open = tones.holds(pixel_at(place)) && tones.between(place) < INKED;
            if (left && !open) least = cost(n), wish = Wish{-1, n + 1, turns};
            left |= open;
        }
    }
    least = lesser(
        least + 2.0f,
        (float)(scope.reach + scope.fork));  // a join is smoother than the shortest of those
    const int span = heads ? lesser((int)(least / JOIN), scope.reach) / CELL + 2 : -1;
    for (int v = -span; v <= span; ++v)
        for (int u = -span; u <= span; ++u) {
            const i64 index = at(
                bounded_row(i + v, cells.rows, wrap), bounded_col(j + u, cells.cols, wrap), cells);
            if (!tips[index].length) continue;
            const Vector chord = step_between(anchor, anchor_of(courses[index]), extent, wrap);
            const float facing =
                lesser(dot(unit(chord), heading), -dot(unit(chord), heading_of(courses[index])));
            const float cost = JOIN * length_of(chord) * (6.0f - 5.0f * facing);
            if (facing > -0.3f && index != at(i, j, cells) && cost < least)
                least = cost, wish.partner = (int)index;
        }
    wishes[at(i, j, cells)] = wish;
}

// Marks a cubic curve with ink. Its half-width changes evenly from end to end.
INLINE void mark_curve(
    Vector a,
    Vector b,
    Vector c,
    Vector d,
    float first,
    float last,
    int ink,
    Plane plane,
    u64* marks) {
    const int pieces = (int)(0.5f * (length_of(b - a) + length_of(c - b) + length_of(d - c))) + 1;
    Vector from = a;
    NO_UNROLL
    for (int n = 1; n <= pieces; ++n) {
        const float t = (float)n / (float)pieces, s = 1.0f - t, half = mixed(first, last, t);
        const Vector to =
            s * s * s * a + 3.0f * s * s * t * b + 3.0f * s * t * t * c + t * t * t * d;
        const Vector step = to - from;
        const Point middle = pixel_at(from + 0.5f * step);
        const int round = (int)half + 3;
        for (int y = middle.y - round; y <= middle.y + round; ++y)
            for (int x = middle.x - round; x <= middle.x + round; ++x) {
                const Vector off = centre_of(Point{y, x}) - from;
                const float part = clamped(dot(off, step) / (dot(step, step) + 1e-6f), 0.0f, 1.0f);
                const u64 mark = mark_of(ink, covered(half, length_of(off - part * step)));
                if (mark && plane.holds(Point{y, x}))
                    atomic_max(marks + plane.index(Point{y, x}), mark);
            }
        from = to;
    }
}

// One thread per cell: its tip does as it wishes. Round the spine that it gives up, `doomed` rises
// to how near that is: the fringe squared and 1, less the squared distance.
extern "C" __global__ void move_tips(
    const u8* __restrict__ spines,       // [extent.rows, extent.cols]
    const Tip* __restrict__ tips,        // [cells.rows, cells.cols]
    const Course* __restrict__ courses,  // [cells.rows, cells.cols]
    const Wish* __restrict__ wishes,     // [cells.rows, cells.cols]
    Extent extent,
    int wrap,
    Extent cells,
    Scope scope,
    int* doomed,  // [extent.rows, extent.cols], updated from zero
    u64* drawn)   // [extent.rows, extent.cols], updated
{
    THREAD_PER_PIXEL(i, j, cells);
    const i64 own = at(i, j, cells);
    if (!tips[own].length) return;
    const Tip tip = tips[own];
    const Wish wish = wishes[own];
    const Plane lines = {spines, extent, wrap};
    const bool joins = wish.partner >= 0 && wishes[wish.partner].partner == own;
    if (!joins && !wish.paces) return;
    Walk walk = {{tip.y, tip.x}};
    NO_UNROLL
    for (int n = joins || wish.paces > 0 ? tip.stub : tip.length; n > 0; --n) {
        for (int v = -scope.fringe; v <= scope.fringe; ++v)
            for (int u = -scope.fringe; u <= scope.fringe; ++u) {
                const Point p = {walk.place.y + v, walk.place.x + u};
                if (lines.holds(p))
                    atomic_max(
                        doomed + lines.index(p), scope.fringe * scope.fringe + 1 - v * v - u * u);
            }
        walk.step(lines);
    }
    if (joins ? wish.partner < own : wish.paces < 0) return;
    const Course course = courses[own], other = courses[joins ? wish.partner : own];
    const Vector start = anchor_of(course), heading = heading_of(course);
    const Vector end = joins ? start + step_between(start, anchor_of(other), extent, wrap)
                             : along_parabola(course, wish.turns, wish.paces);
    // A join that turns back needs longer handles to be round.
    const float length =
        joins ? length_of(end - start) * (1.5f + 0.5f * dot(heading, heading_of(other)))
              : PACE * (float)wish.paces;
    const Vector back = joins ? heading_of(other)
                              : -TURN * (float)wish.turns * length * normal_to(heading) - heading;
    mark_curve(
        start + 0.5f * heading, start + length / 3.0f * heading, end + length / 3.0f * back,
        end + 0.5f * back, course.half_width, other.half_width, tip.ink, lines, drawn);
}

// One thread per pixel. It becomes paper if the nearest spine is given up, and gets any new ink.
extern "C" __global__ void redraw_tips(
    const u8* __restrict__ spines,      // [extent.rows, extent.cols]
    const int* __restrict__ doomed,     // [extent.rows, extent.cols]
    const u64* __restrict__ drawn,      // [extent.rows, extent.cols]
    const u8* __restrict__ source_ink,  // [source.rows, source.cols]
    Extent extent,
    Extent source,
    int wrap,
    Scope scope,
    u8* __restrict__ ink)  // [extent.rows, extent.cols], updated
{
    THREAD_PER_PIXEL(y, x, extent);
    const i64 index = at(y, x, extent);
    if (!doomed[index] && !drawn[index]) return;
    const Plane lines = {spines, extent, wrap};
    const int on = scope.fringe * scope.fringe + 1;
    bool erased = doomed[index] > 0;
    for (int v = -scope.fringe; v <= scope.fringe && erased; ++v)
        for (int u = -scope.fringe; u <= scope.fringe; ++u) {
            const i64 near = lines.index(Point{y + v, x + u});
            erased &= !(spines[near] && doomed[near] < on && on - v * v - u * u >= doomed[index]);
        }
    const float fresh = share_of(drawn[index]) * (float)source_ink[pixel_of(drawn[index])];
    ink[index] = greater<u8>(erased ? 0 : ink[index], (u8)(int)(fresh + 0.5f));
}

// One thread per pixel: the mark that takes its ink from `before` to `after`. It is of paper or ink
// from beside the pixel's origin, unless a new line has brought its own.
extern "C" __global__ void mark_changes(
    const u8* __restrict__ before,      // [extent.rows, extent.cols]
    const u8* __restrict__ after,       // [extent.rows, extent.cols]
    const u64* __restrict__ drawn,      // [extent.rows, extent.cols]: the new lines' marks
    const u8* __restrict__ source_ink,  // [source.rows, source.cols]
    const Match* __restrict__ matches,  // [grid.rows, grid.cols]
    const Vector* __restrict__ moves,   // [grid.rows, grid.cols]
    Extent extent,
    Extent source,
    Grid grid,
    Scope scope,
    u64* __restrict__ marks)  // [extent.rows, extent.cols], written
{
    THREAD_PER_PIXEL(y, x, extent);
    const i64 index = at(y, x, extent);
    const int old = before[index], rise = after[index] - old;
    marks[index] = 0;
    if (!rise) return;
    const int pixel = rise > 0 && drawn[index] ? pixel_of(drawn[index])
                                               : Plane{source_ink, source, 0}.extreme_near(
                                                     Origins{matches, moves, grid}.of(Point{y, x}),
                                                     scope.fringe, rise > 0 ? 1 : -1);
    const int room = source_ink[pixel] - old;
    if (room * rise > 0) marks[index] = mark_of(pixel, (float)rise / (float)room);
}
