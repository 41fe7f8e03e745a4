"""Chooses how guides are followed: their outlines to the pixel, or their drift by large pieces."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.engine import recipes
from gpusynth.engine.atlas import Atlas
from gpusynth.engine.features import Channel
from gpusynth.engine.recipes import Recipe
from gpusynth.imaging.pictures import crop, resize

_LITERAL = 4.0  # from this weight on, any guide is followed to the pixel
_ASIDE = 0.05  # of the guides' variance, off its main axis; with more they tell a place
_CELLS, _MOST_CELLS = 96, 512  # along the exemplar, and at most along a target
_BEND = 0.05  # of a guide's range, from cell to cell: an outline between eight tones bends more


def _cells(device: Device, picture: Array, step: float) -> np.ndarray:
    rows, cols = (min(math.ceil(n / step), _MOST_CELLS) for n in picture.extent)
    return device.download(resize(device, picture, (rows, cols), dtype=np.float32)).astype(float)


def _only_drift(device: Device, atlas: Atlas, guides: Sequence[Channel]) -> bool:
    """Whether they have no outlines, and together tell one quantity."""
    step, told = max(math.prod(atlas.extents[0]) ** 0.5 / _CELLS, 1), []
    for guide in guides:
        assert guide.target
        parts = zip(atlas.corners, atlas.extents, strict=True)
        offered = [_cells(device, crop(device, guide.source, *part), step) for part in parts]
        values = np.concatenate([each.reshape(-1, each.shape[2]) for each in offered])
        span = np.ptp(values, 0).max()
        if not all(_bend(each) < _BEND * span for each in offered):
            return False
        if _bend(_cells(device, guide.target, step)) >= _BEND * span:
            return False
        told.append((values - values.mean(0)) / span)
    together = np.hstack(told)
    spread = np.linalg.eigvalsh(np.einsum("na,nb->ab", together, together))
    return bool(round(1 - spread[-1] / spread.sum(), 4) < _ASIDE)


def _bend(cells: np.ndarray) -> float:
    return max(float(abs(np.diff(cells, 2, axis)).max(initial=0)) for axis in (0, 1))


def guided_recipe(
    device: Device, atlas: Atlas, guides: Sequence[Channel], *, turned: bool
) -> Recipe:
    """For guides of which one at least has weight, and which are not labels.

    Small patches would melt the exemplar's shapes to follow a guide that only drifts.
    """
    weight = max(each.weight for each in guides)
    if weight >= _LITERAL or not _only_drift(device, atlas, [g for g in guides if g.weight]):
        return recipes.literal()
    laid = recipes.steered(_LITERAL * weight)._replace(otherwise=recipes.literal())
    return recipes.literal()._replace(on_copies=laid) if turned else laid
