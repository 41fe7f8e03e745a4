// The terms of a layout: a grid of cells over the target, and the large pieces that cover them.
#pragma once
#include "engine/likeness.h"
#include "engine/patches.h"

#define MOST_CELLS 2600    // of a piece
#define NOWHERE -0x100000  // offsets are stored less this, so that zero is a piece not yet placed

// A cell holds the source position that shows at its corner, or zero while nothing covers it.
#define COVERED 0x8000u
#define LOCKED 0x80000000u  // it lies outside a hole
INLINE u32 cell_from(int y, int x) { return (u32)y << 16 | (u32)x | COVERED; }
INLINE Point shown_by(u32 cell) { return Point{(int)(cell >> 16 & 0x7fff), (int)(cell & 0x7fff)}; }

// A layout along one axis. Each of the `pieces` has a core, and together the cores fill the axis. A
// piece spans `side` cells: its core and a `margin` each way. Its core must lie in the source; the
// margins may hang over the source's rim. An axis with more pieces than cells has one round each
// cell, of which only a few are called; the last has no core, and stands for none.
struct Axis {
    int cells, pixels, loops, pieces, margin, side;
};

// Cells are 2^shift pixels apart, and need `reach` usable pixels round them in the source. There
// are `trials` layouts side by side, each of rows x cols cells and at most `pieces` pieces.
// `in_hole`, a broken line counts for more, and so does whatever stands out in the fill. In a
// `flat` pattern nothing lies on anything else, so an outline hides no seam.
struct Layout {
    int shift, reach, trials, rows, cols, pieces, in_hole, flat;
};

// A bounty on a cell of a finished layout: what a piece gains by covering it, and above that byte
// how urgently the cell calls for one.
INLINE int gain_of(u16 bounty) { return bounty & 0xff; }

// A piece, by its layout and its row and column there.
struct Entry {
    int trial, i, j;
};

INLINE Point operator+(Point a, Point b) { return Point{a.y + b.y, a.x + b.x}; }
INLINE Point operator-(Point a, Point b) { return Point{a.y - b.y, a.x - b.x}; }
INLINE Point operator*(Point a, int n) { return Point{a.y * n, a.x * n}; }
INLINE bool operator==(Point a, Point b) { return a.y == b.y && a.x == b.x; }

// One piece along one axis. Its cells count from 0, at the layout's cell `start`.
struct Span {
    Axis axis;
    int start, shift, low, high;  // the cells from `low` to `high` must lie in the source

    // The layout's cell under one of the piece's; negative beyond the layout.
    METHOD int cell(int k) const {
        k += start;
        if (axis.loops) return k < 0 ? k + axis.cells : k >= axis.cells ? k - axis.cells : k;
        return k < axis.cells ? k : -1;
    }
    // Its place in the target. A loop need not be a whole number of cells long.
    METHOD int position(int k) const {
        k += start;
        const int laps = !axis.loops ? 0 : k < 0 ? -1 : k >= axis.cells;
        return ((k - laps * axis.cells) << shift) + laps * axis.pixels;
    }
    METHOD int spare() const { return cell(high + 1) < 0 ? 0 : axis.side - 1 - high; }
    // Whether it is the piece's last before more of the layout.
    METHOD bool on_rim(int k) const {
        return (k == 0 && cell(-1) >= 0) || (k == axis.side - 1 && cell(axis.side) >= 0);
    }
};

INLINE Span span_of(Axis axis, int shift, int index) {
    if (axis.pieces > axis.cells) {
        const int start = index - axis.side / 2, high = axis.side - 1 - axis.margin;
        if (index == axis.cells) return Span{axis, start, shift, 1, 0};
        if (axis.loops) return Span{axis, start, shift, axis.margin, high};
        return Span{
            axis, start, shift, greater(axis.margin, -start), lesser(high, axis.cells - 1 - start)};
    }
    const int inset = axis.loops ? 0 : axis.margin, room = axis.cells - 2 * inset;
    const int first = axis.loops ? -(room / (2 * axis.pieces)) : inset;  // astride the seam
    const int core = first + (int)((i64)index * room / axis.pieces),
              next = first + (int)((i64)(index + 1) * room / axis.pieces);
    Span span = {axis, core - axis.margin, shift, axis.margin, axis.margin + next - core - 1};
    if (!axis.loops && index == 0) span.low = 0;
    if (!axis.loops && index + 1 == axis.pieces) span.high = axis.cells - 1 - span.start;
    return span;
}

// Where a cell lies in the source, for a piece with no offset.
INLINE Point in_source(const Span& down, const Span& across, int v, int u) {
    return Point{down.position(v), across.position(u)};
}

struct Piece {
    int trial, i, j, most;
    Span down, across;

    METHOD i64 first_cell() const { return (i64)trial * down.axis.cells * across.axis.cells; }
    // The index of one of its cells among all trials'; negative beyond the layout.
    METHOD i64 cell(int v, int u) const {
        const int row = down.cell(v), col = across.cell(u);
        return (row | col) < 0 ? -1 : first_cell() + (i64)row * across.axis.cells + col;
    }
    METHOD Point origin() const { return in_source(down, across, 0, 0); }
    // The source pixels from its first cell to another.
    METHOD Point pixels(int v, int u) const { return in_source(down, across, v, u) - origin(); }
    METHOD bool needs(int v, int u) const {
        return v >= down.low && v <= down.high && u >= across.low && u <= across.high;
    }
    METHOD i64 number(int row, int col) const {
        return (i64)trial * most + (i64)row * across.axis.pieces + col;
    }
};

INLINE Piece piece_of(Layout layout, const Axis* axes, Entry entry) {
    return Piece{
        entry.trial,
        entry.i,
        entry.j,
        layout.pieces,
        span_of(axes[2 * entry.trial], layout.shift, entry.i),
        span_of(axes[2 * entry.trial + 1], layout.shift, entry.j)};
}
