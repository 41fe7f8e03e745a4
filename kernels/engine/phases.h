// A regular exemplar's waves, and their phases. Phases are in 65536ths of a cycle and wrap freely.
#pragma once
#include "prelude/prelude.h"

// Cycles per exemplar pixel, and how many of those pixels a cell of the wave's offsets spans.
struct Carrier {
    float y, x, cell;
};

INLINE int signed_phase(int phase) { return (i16)(u16)phase; }

INLINE int to_phase(float cycles) {
    return (int)((cycles - (float)floor_to_int(cycles)) * 65536.0f + 0.5f);
}

// The phase at a position in the exemplar: the carrier's, plus a slowly varying offset.
INLINE int exemplar_phase(const u16* offsets, Extent cells, Carrier carrier, float y, float x) {
    const float v = clamped(y / carrier.cell - 0.5f, 0.0f, (float)(cells.rows - 1));
    const float u = clamped(x / carrier.cell - 0.5f, 0.0f, (float)(cells.cols - 1));
    const int top = (int)v, left = (int)u, bottom = lesser(top + 1, cells.rows - 1),
              right = lesser(left + 1, cells.cols - 1);
    const int first = offsets[at(top, left, cells)];
    const float down = v - (float)top, across = u - (float)left;
    const float change =
        (float)signed_phase(offsets[at(top, right, cells)] - first) * across * (1.0f - down) +
        (float)signed_phase(offsets[at(bottom, left, cells)] - first) * (1.0f - across) * down +
        (float)signed_phase(offsets[at(bottom, right, cells)] - first) * across * down;
    return to_phase(carrier.y * y + carrier.x * x) + first + (int)change;
}
