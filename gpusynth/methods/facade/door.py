"""Finds a facade's street door, which a narrower facade must keep and a wider one not repeat."""

from __future__ import annotations

from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np

from gpusynth.methods.facade.elevation import brightness

_WIDTHS = 0.15, 0.2, 0.26, 0.33, 0.42, 0.52  # of the ground floor's height
_HEADS = 0.2, 0.3, 0.4, 0.5  # how far down it a door begins
_LINTEL = 0.03  # and where the wall over one does
_FRAME = 0.15  # of its width, on either side
_SHOWN = 0.25  # of it: what lies lower is often hidden by cars
_PAVEMENT = 0.9
_LEAST_ROWS = 10
_BLACK = 0.25  # of the floor's mean light: what is added before logarithms, against noise
# Scores are in log brightness.
_DARK = 0.6  # any darker is no more of a door
_WOOD = 1.5  # the weight of the log of red over blue, or green
_SYMMETRY = 0.3  # of the jambs' difference, and of standing at the facade's edge
_SIGN = 1.0  # of a tint over it that the wall lacks
_PIER = 2.0  # times its difference from the wall upstairs is the most that it scores
_FAINT = 0.3
_TRIED = 4  # places
_ALIKE = 0.25  # two places that differ less are of one kind


class Door(NamedTuple):
    """Shares of the source's width, and how clearly it beats other openings, from 0 to 1."""

    left: float
    right: float
    certainty: float


def _apart(leaf: np.ndarray, wall: np.ndarray) -> np.ndarray:
    """How much darker and browner one place is than another."""
    browner = (leaf[1:3] - wall[1:3]).max(axis=0).clip(0)
    return np.asarray((wall[0] - leaf[0]).clip(0, _DARK) + _WOOD * browner)


def _tones(colour: np.ndarray) -> np.ndarray:
    """Light, two tints and the light's square, whatever the exposure."""
    logs = np.log(colour + _BLACK * colour.mean() + 2)
    light = brightness(logs)
    return np.dstack([light, logs[..., 0] - logs[..., 2], logs[..., 0] - logs[..., 1], light**2])


def _openings(floor: np.ndarray, wall: np.ndarray) -> np.ndarray:
    """The score, left, right and tones of every upright: is it even, and dark or wooden?"""
    rows, cols = floor.shape[:2]

    @cache
    def band(top: float, bottom: float) -> np.ndarray:
        """The sum before each column of its mean tones."""
        tones = floor[round(top * rows) : round(bottom * rows)].mean(axis=0, dtype=float)
        return np.pad(tones.T.cumsum(axis=1), ((0, 0), (1, 0)))

    def mean(top: float, bottom: float, columns: tuple[int, int], places: int) -> np.ndarray:
        left, width = columns
        sums = band(top, bottom)[:, left:]
        return np.asarray((sums[:, width : width + places] - sums[:, :places]) / width)

    found = []
    for width, head in product(sorted({max(round(share * rows), 2) for share in _WIDTHS}), _HEADS):
        jamb = max(width // 3, 1)
        left = np.arange(jamb, cols - width - jamb)
        across = (jamb, width), (0, jamb), (jamb + width, jamb)
        leaf, *jambs = (mean(head, head + _SHOWN, each, len(left)) for each in across)
        foot, *plinths = (mean(head + _SHOWN, _PAVEMENT, each, len(left)) for each in across)
        lintel = mean(_LINTEL, head, across[0], len(left))
        score = np.minimum(*(_apart(leaf, each) for each in jambs))
        score += np.minimum(*(_apart(foot, each) for each in plinths)) / 2  # a window ends higher
        score = np.minimum(score, _PIER * abs(leaf - wall[:, None])[:3].sum(0))
        score += (_apart(leaf, lintel) - _DARK).clip(None, 0) / 2
        score -= np.sqrt((leaf[3] - leaf[0] ** 2).clip(0)) / 2  # a shop's window is busy
        score -= _SIGN * abs(lintel[1:3] - wall[1:3, None]).sum(0)  # and has a sign or an awning
        score -= _SYMMETRY * abs(jambs[0] - jambs[1])[:2].sum(0)
        score -= _SYMMETRY * ((2 * left + width) / cols - 1) ** 2
        found.append(np.column_stack([score, left, left + width, *leaf[:3], foot[0]]))
    return np.concatenate(found)


def find_doors(colour: np.ndarray, ground: int, *, storeyed: bool) -> list[Door]:
    """In a thumbnail's RGB from a row on: the two likeliest openings, unless they have twins."""
    if len(colour) - ground < _LEAST_ROWS:
        return []
    about = colour[max(2 * ground - len(colour), 0) : ground] if storeyed else colour[ground:]
    wall = np.median(_tones(about[::2, ::2].astype(np.float32)), axis=(0, 1))
    rest = _openings(_tones(colour[ground:].astype(np.float32)), wall)
    best: list[np.ndarray] = []
    while len(rest) and len(best) < _TRIED:
        best.append(rest[rest[:, 0].argmax()])
        rest = rest[(rest[:, 2] <= best[-1][1]) | (rest[:, 1] >= best[-1][2])]
    doors, usual = [], max([0, *(each[0] for each in best[2:])])
    for own in best[:2]:
        twins = [o[0] for o in best if o is not own and abs(o - own)[3:].sum() < _ALIKE]
        if (lead := own[0] - max([usual, *twins])) > 0:
            left, right = own[1:3] / colour.shape[1]
            frame = _FRAME * (right - left)
            certainty = round(float(lead / max(best[0][0], _FAINT)), 2)
            doors.append(Door(left - frame, right + frame, certainty))
    return doors
