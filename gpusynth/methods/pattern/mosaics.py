"""Finds the cells of a mosaic: flat shapes of several colours, with no ground between them."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from gpusynth.device import Device
from gpusynth.engine.lattice import LARGEST_THUMBNAIL, Lattice, lattice_in
from gpusynth.imaging.distance import nearest
from gpusynth.methods.pattern.elements import spread, wraps_round
from gpusynth.methods.pattern.kernels.mosaic import Cells
from gpusynth.methods.pattern.windows import eroded, tally, uniform

_LARGEST = (
    0.65  # of the exemplar's sides; a longer region is no cell, and one as wide too is a ground
)
_MOST_GROUND = 0.15  # share of the area
_LEAST_WHOLE, _LEAST_REGULAR = 0.5, 0.2  # likewise, in whole cells; and if they lie on a lattice
_CORE = 5  # pixels a side; cells may overlap by what lies outside such squares
_ASTRAY = 0.15  # of a border that wraps; a cell of two colours there is just two cells
_CUT = 0.5  # the worth of a cell that is not whole
_GLOW = 0.5  # of a cell's radius
_SOLID = 0.6  # share of the area that lies in them


def _outlines(core: np.ndarray, radius: float) -> np.ndarray:
    """A picture in which every outline glows alike, whatever colours it parts."""
    away = ndimage.distance_transform_cdt(core, "taxicab") + ndimage.distance_transform_cdt(core)
    return (255 / (1 + away / (_GLOW * radius)) ** 2).astype(np.uint8)[..., None]


def _lattice(outlines: np.ndarray, usable: np.ndarray) -> Lattice:
    glow = outlines / np.float32(255)
    finest = math.isqrt(outlines.size) // LARGEST_THUMBNAIL + 1
    return lattice_in(np.dstack([glow, glow, glow, usable]), finest)


def _regions(device: Device, labels: np.ndarray, kinds: int) -> tuple[np.ndarray, int]:
    """Their numbers, from 1, and their count. Cells that only touch at a corner are apart."""
    regions, count, solid = np.zeros(labels.shape, np.int32), 0, uniform(labels, _CORE)
    for kind in range(kinds):
        own = labels == kind
        numbered, more = ndimage.label(own & solid)
        if more:
            numbered = numbered.ravel()[nearest(device, numbered > 0)]
            whole = ndimage.label(own)[0]
            own &= np.isin(whole, whole[own & solid])
            regions[own], count = numbered[own] + count, count + more
    specks, more = ndimage.label(regions == 0)
    return np.where(specks, specks + count, regions), count + more


def find_cells(device: Device, distances: Sequence[np.ndarray], inner: np.ndarray) -> Cells | None:
    """The whole regions that some layers show, if there is little else."""
    extent, kinds = inner.shape, len(distances) + 1
    if kinds < 3:
        return None
    labels = np.full(extent, kinds - 1, np.uint8)
    for kind in reversed(range(kinds - 1)):
        np.putmask(labels, distances[kind] < 0, kind)
    if tally(labels).max() > labels.size / 2 or uniform(labels, _CORE).mean() < _SOLID:
        return None
    shares = tally(labels[inner], least=kinds) / max(np.count_nonzero(inner), 1)
    if wraps := wraps_round(labels, inner, _ASTRAY):
        labels = np.pad(labels, [(0, int(_LARGEST * n) + 4) for n in extent], "wrap")
        inner = eroded(np.ones(labels.shape, bool))
    regions, count = _regions(device, labels, kinds)
    core, areas = uniform(regions, _CORE), tally(regions)[1:]
    boxes = np.array(
        [
            (y.start, x.start, y.stop - y.start, x.stop - x.start)
            for y, x in ndimage.find_objects(regions)
        ]
    )
    long = boxes[:, 2:] > _LARGEST * np.array(extent)
    cut, cores = (tally(regions[part], least=count + 1)[1:] for part in (~inner, core))
    whole = (
        ~long.any(1) & (cut == 0) & (cores > 0) & ((boxes[:, :2] <= extent).all(1) | (not wraps))
    )
    held = areas[whole].sum() / np.prod(extent)
    if areas[long.all(1)].sum() > _MOST_GROUND * labels.size or held < _LEAST_REGULAR:
        return None
    radius, own = float(np.median(areas[whole]) ** 0.5 / 2), np.s_[: extent[0], : extent[1]]
    outlines = _outlines(core[own], radius)
    lattice, kept = _lattice(outlines, inner[own]), whole
    if not lattice.sure:  # level sets do better with shapes that do not fit each other
        if areas[long.any(1)].sum() > _MOST_GROUND * labels.size or held < _LEAST_WHOLE:
            return None
    elif not wraps:  # what a border cuts has true outlines elsewhere, and fills in
        kept = tally(regions[core & inner], least=count + 1)[1:] > 0
    numbers = np.append(-1, np.where(kept, kept.cumsum() - 1, -1)).astype(np.int32)[regions]
    numbers[~inner] = -1
    inside = spread(numbers, core & (numbers >= 0))[0]
    table = np.column_stack([boxes[kept], areas[kept], cores[kept]]).astype(np.int32)
    depths, probes = -core.astype(np.float32), np.tile(inside, (1, 2, 1)).astype(np.int32)
    up = device.upload
    arrays = up(numbers), up(depths), up(table), up(probes)
    middles = inside.mean(1).round().astype(int) - boxes[kept, :2]
    return Cells(
        slice(0, kinds - 1),
        *arrays,
        gap=-0.5,
        emptiest=radius,
        kinds=labels[tuple(inside[:, 0].T)].astype(int),
        forms=np.hstack([boxes[kept], middles]),
        shares=shares,
        worths=up(np.where(whole[kept], 1, _CUT).astype(np.float32)),
        outlines=up(outlines),
        lattice=lattice._replace(perfect=False),  # or one cell would serve for all
    )
