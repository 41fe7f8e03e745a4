// A whole shape of the source, and a proposal to put it somewhere in the target.
#pragma once
#include "engine/patches.h"

#define PROBES 32  // points on an element's outline, and as many inside; as in the wrapper
#define SETTLED 0xffffffffu

// The box holds the element and a margin. The area and the perimeter are in pixels.
struct Element {
    int top, left, rows, cols, area, perimeter;
};

// An element moved by (y, x) from the source. `rank` is 0 once rejected and SETTLED once accepted.
struct Proposal {
    int element, y, x, rank;
};

// The elements of an exemplar that wraps lie in a `source` that goes on past its `period`.
INLINE Proposal proposed_by(
    const int* numbers,
    const Match* matches,
    Extent source,
    Extent period,
    Grid grid,
    int i,
    int j) {
    const Match match = matches[cell(grid, i, j)];
    Proposal proposal = {-1, 0, 0, 0};
    for (int y = match.y >> SUBPIXEL; y < source.rows; y += period.rows)
        for (int x = match.x >> SUBPIXEL; x < source.cols && proposal.element < 0; x += period.cols)
            proposal = Proposal{
                numbers[at(y, x, source)], patch_centre(grid, i) - y, patch_centre(grid, j) - x, 0};
    return proposal;
}
INLINE bool repeats(Proposal a, Proposal b) {
    return a.element == b.element && a.y == b.y && a.x == b.x;
}

// The target cell that a source pixel lands on, or -1 past an open border.
INLINE i64 landing(Proposal proposal, int y, int x, Extent extent, int wrap) {
    y += proposal.y, x += proposal.x;
    if (wrap & WRAP_DOWN) y = wrapped(y, extent.rows);
    if (wrap & WRAP_ACROSS) x = wrapped(x, extent.cols);
    return (u32)y < (u32)extent.rows && (u32)x < (u32)extent.cols ? at(y, x, extent) : -1;
}

// Calls visit(source index, target index) for the pixels of a proposal's element and of its margin.
template <class Visit>
INLINE void for_pixels(
    Proposal proposal,
    const int* numbers,
    const Element* elements,
    Extent source,
    Extent extent,
    int wrap,
    Visit visit) {
    const Element element = elements[proposal.element];
    for (int y = element.top; y < element.top + element.rows; ++y)
        FOR_LANES(n, element.cols) {
            const i64 own = at(y, element.left + n, source);
            if (numbers[own] != proposal.element) continue;
            const i64 index = landing(proposal, y, element.left + n, extent, wrap);
            if (index >= 0) visit(own, index);
        }
}
