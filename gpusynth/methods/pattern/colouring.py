"""Chooses the cells of a mosaic that change colour, to part them and to give each its share.

Cells of one colour fuse where two pieces meet, and pieces favour the exemplar's middle.
"""

from __future__ import annotations

import numpy as np

from gpusynth.imaging.wrap import Wrap

_TOLERANCE = 0.01  # of the picture, by which a colour's share may be off
_LOTS, _MOST_ROUNDS = 100, 64  # a round changes at most one cell of so many
_SLIGHT = 0.06  # of a cell's outline; so much touches a cell at its corner
_SQUARES = 8  # along a typical cell


class Changes:
    """Where cells have taken or left each colour, which their neighbours' surveys do not know."""

    def __init__(self, boxes: np.ndarray, extent: tuple[int, int], wrap: Wrap, count: int) -> None:
        """``boxes`` are the cells' top, left, rows and columns in a picture of some extent."""
        side = max(int(np.median(boxes[:, 2:])) // _SQUARES, 1) if len(boxes) else max(extent)
        size = [-(-n // side) for n in extent]
        self._taken, self._left = np.zeros((2, count, *size), bool)
        self._first = (boxes[:, :2] - 1) * size // extent
        self._last = (boxes[:, :2] + boxes[:, 2:]) * size // extent
        self._wrap = wrap

    def _squares(self, cell: int) -> tuple[slice, np.ndarray, np.ndarray]:
        spans = (
            np.arange(a, b + 1) for a, b in zip(self._first[cell], self._last[cell], strict=True)
        )
        down, across = (
            span % n if loops else span.clip(0, n - 1)
            for span, n, loops in zip(spans, self._taken.shape[1:], self._wrap.axes, strict=True)
        )
        return slice(None), down[:, None], across

    def near(self, cell: int) -> tuple[np.ndarray, np.ndarray]:
        """For each colour, whether a cell near this one has taken it, and whether one left it."""
        squares = self._squares(cell)
        return self._taken[squares].any((1, 2)), self._left[squares].any((1, 2))

    def add(self, cell: int, old: int, new: int) -> None:
        squares = self._squares(cell)[1:]
        self._left[old][squares] = self._taken[new][squares] = True


def choose_colours(
    excess: np.ndarray, kinds: np.ndarray, areas: np.ndarray, touching: np.ndarray, changes: Changes
) -> dict[int, int]:
    """New colours for some cells, by their index. None fuses more than it did.

    ``excess`` is how much more of the picture each colour has than it should, and ``areas`` are
    shares of it too. ``touching`` is ``(cells, colours)``: the share of each outline beside each
    colour.
    """
    fused = np.take_along_axis(touching, kinds[:, None], 1)
    excess, chosen = excess.copy(), {}
    free = touching - fused < _SLIGHT

    def change(cell: int, colour: int) -> None:
        chosen[cell] = colour
        changes.add(cell, kinds[cell], colour)
        excess[[kinds[cell], colour]] += -areas[cell], areas[cell]
        free[cell] = False

    for cell in np.argsort(-fused[:, 0], kind="stable")[: (fused > _SLIGHT).sum()].tolist():
        taken, left = changes.near(cell)
        apart = (touching[cell] < _SLIGHT) & ~taken
        if apart.any() and not left[kinds[cell]]:
            change(cell, int(np.where(apart, excess, np.inf).argmin()))

    for _ in range(_MOST_ROUNDS):
        gains = np.where(free, excess[kinds, None] - excess - areas[:, None], 0)
        if abs(excess).max() < _TOLERANCE or gains.max(initial=0) <= 0:
            break
        best = np.argsort(-gains.max(1), kind="stable")[: len(kinds) // _LOTS + 1]
        for cell in best.tolist():
            free[cell] &= ~changes.near(cell)[0]
            if (own := gains[cell] * free[cell]).max() > 0:
                change(cell, int(own.argmax()))
    return chosen
