"""Tells whether an exemplar has joints: cracks, mortar, or the shadows between things.

Two measures of its lines add up. The first finds joints that lie close together, but takes spots
for them too; the second wants like tones on both sides, and so needs room.
"""

from __future__ import annotations

import numpy as np

_SOME = 0.2  # of the first measure; with less, the second cannot make up the rest
_CLEAR = 0.36  # of both. Paving, mud, beans and caustics have 0.41 or more; discs and bark 0.26
_TWO_SIDED = 1.5  # the weight of the second
_DOMED = 0.55  # past this in the first, the ground is small domes, which patches mend better
_BLOCKS, _BARE = 4, 0.12  # each way; of their mean, in the barest sixth. Masonry has 0.3 to 0.9
_SMALLEST = 24  # pixels a side


def sign_of_joints(thumb: np.ndarray) -> int:
    """1 for dark joints, -1 for light ones and 0 for none; ``thumb`` is as for `find_lattice`."""
    if min(thumb.shape[:2]) < _SMALLEST:
        return 0
    red, green, blue, usable = np.moveaxis(thumb, 2, 0).astype(np.float32)
    luma = 2 * red + 5 * green + blue
    luma[usable == 0] = np.nan
    luma = luma[:-2] + 2 * luma[1:-1] + luma[2:]
    luma = luma[:, :-2] + 2 * luma[:, 1:-1] + luma[:, 2:]
    darkness = _bends(luma)
    if not _SOME < abs(darkness) < _DOMED:
        return 0
    darkness += _TWO_SIDED * _troughs(luma)
    sign = (darkness > _CLEAR) - (darkness < -_CLEAR)
    return sign if sign and _everywhere(sign * luma) else 0


def _everywhere(luma: np.ndarray) -> bool:
    """Whether dark lines reach every part. Lines with bare ground round them are figures."""
    lines = np.maximum(np.diff(luma[:, 1:-1], 2, 0) + np.diff(luma[1:-1], 2, 1), 0) ** 2
    rows, cols = (n // _BLOCKS for n in lines.shape)
    blocks = lines[: rows * _BLOCKS, : cols * _BLOCKS].reshape(_BLOCKS, rows, _BLOCKS, cols)
    means = blocks.mean((1, 3), dtype=float).round(2)
    return is_even(means[means >= 0], _BARE)


def is_even(means: np.ndarray, least: float) -> bool:
    """Whether the barest sixth of some blocks has more than a share of their mean."""
    return not len(means) or bool(np.sort(means)[len(means) // 6] > least * means.mean())


def _share(part: np.ndarray, whole: np.ndarray) -> float:
    known = whole > 0
    return round(
        float(part.sum(where=known, dtype=float) / (whole.sum(where=known, dtype=float) + 1)), 3
    )


def _bends(luma: np.ndarray) -> float:
    """Of the squared bends that go across one direction alone, the upward less the downward."""
    down, across = np.diff(luma[:, 1:-1], 2, 0), np.diff(luma[1:-1], 2, 1)
    slope, mean = luma[2:] - luma[:-2], down + across
    oriented = (down - across) ** 2 + ((slope[:, 2:] - slope[:, :-2]) / 2) ** 2
    lines = np.minimum(mean * mean, oriented)
    return _share(np.copysign(lines, mean), lines)


def _troughs(luma: np.ndarray) -> float:
    """Of the squared contrast, the share of places that are lower than both sides, less higher."""
    rows, cols = luma.shape
    steps = np.array([(2, 0), (0, 2), (2, 2), (2, -2)])
    sides = [
        [luma[2 + y : rows - 2 + y, 2 + x : cols - 2 + x] for y, x in way]
        for way in (steps, -steps)
    ]
    rises = np.array(sides) - luma[2:-2, 2:-2]
    lower, higher = (np.maximum(each.min(0).max(0), 0) for each in (rises, -rises))
    return _share(lower**2 - higher**2, abs(rises).max((0, 1)) ** 2)
