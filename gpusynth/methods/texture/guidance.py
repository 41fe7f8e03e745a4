"""Chooses how guides are followed: to the pixel by small patches, or by large pieces.

Patches melt a texture's shapes and lose its courses, so they are kept for guides that need them.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.engine import recipes
from gpusynth.engine.features import Channel
from gpusynth.engine.joints import is_even
from gpusynth.engine.recipes import Recipe
from gpusynth.imaging.photograph import Filter, Warp
from gpusynth.imaging.pictures import crop
from gpusynth.inputs.exemplars import Exemplars

_LITERAL = 4.0  # from this weight on, any guide is followed to the pixel
_CELLS, _MOST_CELLS = 96, 512  # along the exemplar, and at most along a target
_BEND = 0.08  # of a guide's range, from cell to cell: an outline between eight tones bends more
_ASIDE = 0.05  # of the guides' variance, off its main axis; with more they tell a place
_LEVEL, _FLAT = 0.003, 0.75  # labels step by less than the first, in that share of their cells
_BLOCKS, _BARE = 4, 0.5  # as for `is_even`: scenes with a sky have under 0.4, most textures 0.6


def _cells(device: Device, picture: Array, step: int) -> np.ndarray:
    """Pixels a whole step apart, as planes."""
    apart = [max(step, -(-n // _MOST_CELLS)) for n in picture.extent]
    rows, cols = (max(n // each, 1) for n, each in zip(picture.extent, apart, strict=True))
    sparse = Warp(np.diag([apart[1], apart[0], 1.0]), picture.extent, (rows, cols))
    pixels = device.download(sparse.apply(device, picture, Filter.NEAREST))
    return np.ascontiguousarray(pixels.transpose(2, 0, 1), float)


def _steps(cells: np.ndarray) -> np.ndarray:
    """From each cell to the next down and across, over all channels."""
    down, across = abs(np.diff(cells, axis=1))[..., 1:], abs(np.diff(cells, axis=2))[:, 1:]
    return np.asarray((down + across).mean(0))


def _in_rows(pictures: Sequence[np.ndarray]) -> np.ndarray:
    """All their values, with a row for each channel."""
    return np.hstack([each.reshape(len(each), -1) for each in pictures])


@dataclass
class _Sketch:
    """A guide in cells, with its range over the exemplars as the unit."""

    sources: list[np.ndarray]
    target: np.ndarray

    @classmethod
    def of(cls, exemplars: Exemplars, guide: Channel, step: int) -> _Sketch:
        device, atlas = exemplars.device, exemplars.atlas
        assert guide.target
        parts = zip(atlas.corners, atlas.extents, strict=True)
        sources = [_cells(device, crop(device, guide.source, *part), step) for part in parts]
        span = np.ptp(_in_rows(sources), 1).max()
        *sources, target = (c / (span or 1) for c in (*sources, _cells(device, guide.target, step)))
        return cls(sources, target)

    @cached_property
    def is_smooth(self) -> bool:
        bends = (np.diff(each, 2, axis) for each in (*self.sources, self.target) for axis in (1, 2))
        return all(abs(each).max(initial=0) < _BEND for each in bends)

    @cached_property
    def is_labels(self) -> bool:
        steps = map(_steps, (*self.sources, self.target))
        return all(np.count_nonzero(each < _LEVEL) > _FLAT * each.size for each in steps)


def _tell_one_quantity(sketches: Sequence[_Sketch]) -> bool:
    together = np.vstack([_in_rows(each.sources) for each in sketches])
    together -= together.mean(1, keepdims=True)
    spread = np.linalg.eigvalsh(np.einsum("an,bn->ab", together, together)).round(6)
    return bool(spread[-1] > (1 - _ASIDE) * spread.sum())


def _is_busy(cells: np.ndarray) -> bool:
    """Whether a picture has detail everywhere. On a plain part, the seams of pieces would show."""
    if min(cells.shape[1:]) <= _BLOCKS:
        return False
    bands = np.array_split(_steps(cells), _BLOCKS)
    means = [block.mean() for band in bands for block in np.array_split(band, _BLOCKS, 1)]
    return is_even(np.round(means, 6), _BARE)


def guided_recipe(exemplars: Exemplars, guides: Sequence[Channel], *, turned: bool) -> Recipe:
    """For guides of which one at least has weight, and which do not only choose an exemplar."""
    weight, literal = max(each.weight for each in guides), recipes.literal()
    if weight >= _LITERAL:
        return literal
    step, sketches = math.isqrt(math.prod(exemplars.images[0].extent)) // _CELLS + 1, []
    for guide in (each for each in guides if each.weight):
        sketches.append(sketch := _Sketch.of(exemplars, guide, step))
        if not (sketch.is_smooth or sketch.is_labels):
            return literal
    pictures = (_cells(exemplars.device, each.pixels, step) for each in exemplars.images)
    if all(each.is_smooth for each in sketches) and _tell_one_quantity(sketches):
        laid = recipes.steered(_LITERAL * weight)._replace(otherwise=literal)
    elif all(each.is_labels and not each.is_smooth for each in sketches) and all(
        map(_is_busy, pictures)
    ):
        laid = recipes.labelled(in_step=len(exemplars.images) == 1)
    else:
        return literal
    return literal._replace(on_copies=laid) if turned else laid
