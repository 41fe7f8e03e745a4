"""Finds a facade's street door, which a narrower facade must keep and a wider one not repeat."""

from __future__ import annotations

from itertools import product
from typing import NamedTuple

import numpy as np

_WIDTHS = 0.15, 0.2, 0.26, 0.33, 0.42, 0.52  # of the ground floor's height
_HEADS = 0.2, 0.3, 0.4, 0.5  # how far down it a door begins
_SHOWN = 0.25  # of it: what lies lower is often hidden by cars
_PAVEMENT = 0.9
_LEAST_ROWS = 10
# Scores are in log brightness.
_DARK = 0.6  # any darker is no more of a door
_WOOD = 1.5  # the weight of the log of red over blue
_SYMMETRY = 0.3  # of the jambs' difference, and of standing at the facade's edge
_FAINT = 0.1


class Door(NamedTuple):
    """Shares of the source's width, and how clearly it beats all else, from 0 to 1."""

    left: float
    right: float
    certainty: float


def _apart(leaf: np.ndarray, wall: np.ndarray) -> np.ndarray:
    """How much darker and browner one place is than another."""
    return np.asarray((wall[0] - leaf[0]).clip(0, _DARK) + _WOOD * (leaf[1] - wall[1]).clip(0))


def find_door(floor: np.ndarray) -> Door | None:
    """In a ground floor's RGB: an even, dark or wooden upright between two like jambs."""
    rows, cols = floor.shape[:2]
    if rows < _LEAST_ROWS:
        return None
    logs = np.log(floor.astype(float) + 25)
    light = logs.mean(axis=2)
    planes = np.dstack([light, logs[..., 0] - logs[..., 2], light * light])
    sums = np.pad(planes.cumsum(0).cumsum(1), ((1, 0), (1, 0), (0, 0)))

    def mean(top: float, bottom: float, left: np.ndarray, width: int) -> np.ndarray:
        first, end = round(top * rows), round(bottom * rows)
        band = sums[end] - sums[first]
        return np.asarray((band[left + width] - band[left]).T / ((end - first) * width))

    found = []
    for width, head in product({max(round(share * rows), 2) for share in _WIDTHS}, _HEADS):
        jamb = max(width // 3, 1)
        left = np.arange(jamb, cols - width - jamb)
        across = (left, width), (left - jamb, jamb), (left + width, jamb)
        leaf, *jambs = (mean(head, head + _SHOWN, *each) for each in across)
        foot, *plinths = (mean(head + _SHOWN, _PAVEMENT, *each) for each in across)
        score = np.minimum(*(_apart(leaf, each) for each in jambs))
        score += np.minimum(*(_apart(foot, each) for each in plinths)) / 2  # a window ends higher
        score -= np.sqrt((leaf[2] - leaf[0] ** 2).clip(0)) / 2  # a shop's window is busy
        score -= _SYMMETRY * abs(jambs[0] - jambs[1])[:2].sum(0)
        score -= _SYMMETRY * ((2 * left + width) / cols - 1) ** 2
        found.append(np.column_stack([score, left, left + width]))
    scores, lefts, rights = np.concatenate(found).T
    if scores.max(initial=0) < _FAINT:
        return None
    best = scores.argmax()
    rival = scores[(rights <= lefts[best]) | (lefts >= rights[best])].max(initial=0)
    return Door(lefts[best] / cols, rights[best] / cols, float(1 - rival / scores[best]))
