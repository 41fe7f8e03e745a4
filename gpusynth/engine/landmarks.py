"""Finds the few things of an exemplar that the eye knows again wherever they recur.

They are stains, which stand out by their contrast, and shapes that it has only once.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from gpusynth.engine.kernels.rarity import WINDOW
from gpusynth.imaging.separable import nearness

_MOST = 5  # more of a kind are a part of the texture
_STANDS_OUT = 8.0  # times the contrast that a tenth of the exemplar reaches; plain ones have 2 to 6
_RARE = 1.8  # times that of the first peak that is too many
_LARGEST = 0.1  # radius, of the exemplar's side
_MOST_SHAPES = 4
_UNLIKE = 1.9  # times a usual window's squared distance to its like
_UNLIKE_IN_PATTERN = 2.4  # where that is small, and a new seam shows more
_EXACT = 0.02  # of a window's squared length is added to that, or a pattern's least flaw counts
_FLAT, _FAINT = 0.45, 4  # a flat ground fills so much of a thumbnail, to within so many steps
_MIDDLE = 1.5  # outside the middle third, pieces show a place less and less often
_SHAPE = 0.6  # radius, of a window's side
_WORTH, _MOST_WORTH = 22, 255  # see kernels/engine/landmark.h
_COLOURS = np.array([[0.25, 0.625, 0.125], [1, -1, 0], [0.5, 0.5, -1]])


class Rarity(NamedTuple):
    """What `measure_rarity` gives, for a thumbnail that is ``step`` times smaller."""

    windows: np.ndarray
    step: int


def _blurred(planes: np.ndarray, deviation: float) -> np.ndarray:
    down, across = (nearness(n, deviation) for n in planes.shape[1:])
    return (down / down.sum(1, keepdims=True)) @ planes @ (across / across.sum(0))


def _contrast(planes: np.ndarray) -> np.ndarray:
    """At half the size, over that of the ninth decile. The last plane says what is usable."""
    rows, cols = (n // 2 * 2 for n in planes.shape[1:])
    half = sum(planes[:, y:rows:2, x:cols:2] for y in (0, 1) for x in (0, 1)) / 4
    assert isinstance(half, np.ndarray)
    fine, wide = (_blurred(half, half[0].size ** 0.5 / parts) for parts in (64, 12))
    contrast = ((fine[:3] / (fine[3] + 1e-6) - wide[:3] / (wide[3] + 1e-6)) ** 2).sum(0)
    contrast *= half[3] == 1
    usable = contrast[half[3] == 1]
    usual = np.partition(usable, k := usable.size * 9 // 10)[k] if usable.size else 0
    return (contrast / (usual + 1)).round(2)


def _spots(contrast: np.ndarray) -> list[tuple[float, ...]]:
    """The peak, centre and radii of the highest hills, if the first stands out."""
    left, (y, x) = contrast.copy(), np.indices(contrast.shape)
    reach = 1.5 * _LARGEST * contrast.size**0.5
    found: list[tuple[float, ...]] = []
    while len(found) <= _MOST and (peak := left.max()) >= (1 if found else _STANDS_OUT):
        top, first = np.unravel_index(left.argmax(), left.shape)
        high = (left > peak / 8) & (np.hypot(y - top, x - first) < reach)
        hill = (y == top) & (x == first)
        for _ in range(int(reach)):
            wide = hill.copy()
            wide[1:] |= hill[:-1]
            wide[:-1] |= hill[1:]
            wide[:, 1:] |= hill[:, :-1]
            wide[:, :-1] |= hill[:, 1:]
            hill = wide & high
        low, past = np.argwhere(hill).min(0), np.argwhere(hill).max(0)
        found.append((peak, *(low + past + 1) / 2, *(past - low + 1) / 2))
        left[max(low[0] - 2, 0) : past[0] + 3, max(low[1] - 2, 0) : past[1] + 3] = 0
    least = max(_STANDS_OUT, _RARE * found[_MOST][0] if len(found) > _MOST else 0)
    return [each[1:] for each in found if each[0] >= least]


def _stains(thumb: np.ndarray, step: int) -> np.ndarray:
    """Small spots of a contrast that nothing else has. A copy too many must go."""
    usable, side = thumb[..., 3] > 0, thumb[..., 3].size ** 0.5
    planes = np.concatenate([np.tensordot(_COLOURS, thumb[..., :3], (1, 2)), usable[None]])
    spots = 2 * np.array(_spots(_contrast(planes))).reshape(-1, 4)
    spots = spots[spots[:, 2:].max(1, initial=0) <= _LARGEST * side]
    spots[:, 2:] = 1.2 * spots[:, 2:] + 2
    return np.column_stack([step * spots, np.full(len(spots), _MOST_WORTH)])


def _shapes(rarity: Rarity, extent: np.ndarray, stains: np.ndarray, least: float) -> np.ndarray:
    """The places that have no like elsewhere, and lie where large pieces all show them."""
    apart, lengths = rarity.windows.transpose(2, 0, 1).astype(float)
    if not (usable := lengths > 0).any():
        return np.empty((0, 5))
    usual = np.median(apart[usable]) + _EXACT * lengths[usable].mean()
    places = (2 * np.indices(apart.shape).transpose(1, 2, 0) + WINDOW / 2) * rarity.step
    shown = np.minimum(_MIDDLE * (1 - abs(2 * places / extent - 1)), 1).prod(2)
    left, radius = (apart / usual * shown).round(3), _SHAPE * WINDOW * rarity.step
    for stain in stains:
        left[(((places - stain[:2]) / (stain[2:4] + radius)) ** 2).sum(2) < 1] = 0
    found: list[list[float]] = []
    while len(found) < _MOST_SHAPES and (peak := left.max()) >= least:
        distances = ((places - places.reshape(-1, 2)[left.argmax()]) ** 2).sum(2) / radius**2
        hill = np.maximum(left - peak / 2, 0) * (distances < 1)
        centre = (hill[..., None] * places).sum((0, 1)) / hill.sum()
        found.append([*centre, radius, radius, min(_WORTH * (peak - 1), _MOST_WORTH)])
        left[distances < 4] = 0
    return np.array(found).reshape(-1, 5)


def _has_flat_ground(thumb: np.ndarray) -> bool:
    """On one, a shape that is covered in part shows more than any repeat."""
    probes = thumb[::3, ::3]
    colours = probes[probes[..., 3] > 0][:, :3].astype(int)
    if not len(colours):
        return False
    ground = np.sort(colours, 0)[len(colours) // 2]
    return bool((abs(colours - ground).max(1) <= _FAINT).mean() > _FLAT)


def find_landmarks(
    thumb: np.ndarray, step: int, rarity: Rarity | None = None, *, regular: bool = False
) -> np.ndarray:
    """The kernels' ``Landmark``s, as int32 rows. ``thumb`` is as for `find_lattice`."""
    if min(thumb.shape[:2]) < 48:
        return np.empty((0, 5), np.int32)
    found = _stains(thumb, step)
    if rarity and not _has_flat_ground(thumb):
        extent, least = step * np.array(thumb.shape[:2]), _UNLIKE_IN_PATTERN if regular else _UNLIKE
        found = np.vstack([found, _shapes(rarity, extent, found, least)])
    return found.round(3).round().astype(np.int32)
