// Large pieces that bend with a field: their windows on the grid of patches, which are their cells,
// and their way into the source. A piece has straight coordinates, across and along its grain.
#pragma once
#include "engine/likeness.h"
#include "engine/patches.h"

#define UNIT 16384.0f    // the length of a packed vector
#define DEVIATION 20.0f  // that the source's detail is brought to
#define STRAINED 1.0f    // a piece cannot cover a cell from this strain on
#define TONE 20.0f       // the weight of a difference in tone, beside one in detail

// The source in squares of 2^shift pixels.
struct Survey {
    int rows, cols, shift;
};

// A piece may cover `rows` x `cols` cells from (top, left), which may lie off the grid or across
// its wrap. Its outer `margin` cells are only for overlap. `number` is its own, from 1.
struct Window {
    int top, left, rows, cols, margin, number;
};

// What pieces of one size share. `grain` is the rotation of the source's grain, if it has only one.
// A piece reaches `reach` source pixels from its anchor, and may be strained by `tolerance`, as a
// sum of squares. It is left to smaller ones where the field shrinks the source by over `shrink`.
// `fibrous` runs from 0 for a heap of things to 1 for long fibres.
struct Bending {
    int grain;
    float reach, tolerance, shrink, fibrous;
};

// What lies on a cell: a piece's number or 0, the price of its strain, and the cost of the seams to
// the right and below.
struct Laid {
    int piece, burden, right, below;
};

// A cell's place in a piece. `sense` is -1 if its frame is turned half round from the anchor's.
struct Straight {
    float across, along, strain, sense;
};

// A place in the source, and the unit vector of the grain there, in a piece's sense. An anchor with
// no vector stands for no piece.
struct Fibre {
    float y, x, dy, dx;
};
INLINE bool is_piece(Fibre anchor) { return anchor.dy != 0.0f || anchor.dx != 0.0f; }

INLINE Fibre stepped(Fibre p, float across, float along) {
    return Fibre{
        p.y + p.dx * across + p.dy * along, p.x + p.dx * along - p.dy * across, p.dy, p.dx};
}

INLINE int square_at(Survey survey, float y, float x) {
    return clamped((int)y >> survey.shift, 0, survey.rows - 1) * survey.cols +
           clamped((int)x >> survey.shift, 0, survey.cols - 1);
}

// `p` with a packed grain in place of its own, in the same sense.
INLINE Fibre regrained(Fibre p, u32 grain) {
    const float dy = (float)((int)grain >> 16), dx = (float)((int)(grain << 16) >> 16);
    const float scale = dy * p.dy + dx * p.dx < 0.0f ? -1.0f / UNIT : 1.0f / UNIT;
    return Fibre{p.y, p.x, dy * scale, dx * scale};
}

INLINE Fibre fibre_of(Match match, int grain = 0) {
    return Fibre{
        (float)match.y * (1.0f / (1 << SUBPIXEL)), (float)match.x * (1.0f / (1 << SUBPIXEL)),
        sine(match.rotation + grain), cosine(match.rotation + grain)};
}

// A squared difference in detail has this weight: two unrelated places then differ by about 1.
#define DETAIL_WEIGHT (0.5f / (DEVIATION * DEVIATION))

// And one in tone this, since it shows less where there is more contrast.
INLINE float tone_weight(Pixel tone) {
    const float contrast = (float)(channel_of(tone, 3) + 4);
    return TONE / (contrast * contrast);
}

INLINE float squared_size(Frame f) { return 0.5f * agreement(f, f) + 1e-9f; }

// A row or column of a window: its index on the grid or -1, and its centre as seen from the window.
struct Line {
    int index, centre;
};

INLINE Line line_of(Grid grid, int n, int count, int period, bool loops) {
    const int lap = !loops ? 0 : n < 0 ? -1 : n >= count, index = n - lap * count;
    return Line{(u32)index < (u32)count ? index : -1, patch_centre(grid, index) + lap * period};
}

// A window on its grid. Its cells are numbered row by row.
struct Pane {
    Window window;
    Grid grid;
    Extent target;

    METHOD Line row(int v) const {
        return line_of(grid, window.top + v, grid.rows, target.rows, grid.wrap & WRAP_DOWN);
    }
    METHOD Line col(int u) const {
        return line_of(grid, window.left + u, grid.cols, target.cols, grid.wrap & WRAP_ACROSS);
    }
    // On the grid, or else -1.
    METHOD i64 index(int v, int u) const {
        const int i = row(v).index, j = col(u).index;
        return (i | j) < 0 ? -1 : cell(grid, i, j);
    }
    METHOD Frame frame(const Frame* frames, int v, int u) const {
        return frame_at(frames, target, grid.wrap, row(v).centre, col(u).centre);
    }

    // How far the steps from a cell to its neighbours are from those of a frame. `place` gives a
    // cell's two coordinates, by its number, as a Fibre's.
    template <class Place>
    METHOD Frame strain(int v, int u, Frame f, Place place) const {
        const int up = greater(v - 1, 0), down = lesser(v + 1, window.rows - 1),
                  back = greater(u - 1, 0), on = lesser(u + 1, window.cols - 1);
        const float per_y = 1.0f / (float)greater(row(down).centre - row(up).centre, 1),
                    per_x = 1.0f / (float)greater(col(on).centre - col(back).centre, 1);
        const Fibre a = place(up * window.cols + u), b = place(down * window.cols + u),
                    c = place(v * window.cols + back), d = place(v * window.cols + on);
        return Frame{
            (b.y - a.y) * per_y - f.yy, (d.y - c.y) * per_x - f.yx, (b.x - a.x) * per_y - f.xy,
            (d.x - c.x) * per_x - f.xx};
    }
};

#define FOR_CELLS(v, u, pane)                  \
    for (int v = 0; v < pane.window.rows; ++v) \
        FOR_LANES(u, pane.window.cols)
