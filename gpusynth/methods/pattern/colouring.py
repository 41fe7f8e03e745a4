"""Chooses the cells of a mosaic that change colour, so that each has its share of the picture.

Pieces favour the exemplar's middle, and cells of one colour fuse where two pieces meet.
"""

from __future__ import annotations

import numpy as np

_TOLERANCE = 0.01  # of the picture, by which a colour's share may be off
_FUSING = 0.1  # of the picture: what it is worth to part a whole outline from its own colour
_LOTS, _MOST_ROUNDS = 100, 64  # a round changes at most one cell of so many
_SLIGHT = 0.06  # of a cell's outline; so much touches a cell at its corner


def choose_colours(
    excess: np.ndarray, kinds: np.ndarray, areas: np.ndarray, touching: np.ndarray
) -> dict[int, int]:
    """New colours for some cells, by their index. None fuses more than it did.

    ``excess`` is how much more of the picture each colour has than it should, and ``areas`` are
    shares of it too. ``touching`` is ``(cells, colours)``: the share of each outline beside each
    colour.
    """
    fusing = touching - np.take_along_axis(touching, kinds[:, None], 1)
    excess, chosen, lot = excess.copy(), {}, len(kinds) // _LOTS + 1
    prices = np.where(fusing < _SLIGHT, _FUSING * fusing, np.inf)
    for _ in range(_MOST_ROUNDS):
        gains = excess[kinds, None] - excess - areas[:, None]
        worth = np.where(gains > 0, gains - prices, -np.inf)
        best = np.argsort(-worth.max(1), kind="stable")[:lot]
        if abs(excess).max() < _TOLERANCE or not np.isfinite(worth.max(initial=-np.inf)):
            break
        for cell in best[np.isfinite(worth[best].max(1))].tolist():
            chosen[cell] = colour = int(worth[cell].argmax())
            excess[[kinds[cell], colour]] += -areas[cell], areas[cell]
            prices[cell] = np.inf
    return chosen
