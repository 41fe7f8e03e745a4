"""Finds the cells of a mosaic: flat shapes of several colours, with no ground between them."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from gpusynth.device import Device
from gpusynth.imaging.distance import nearest
from gpusynth.methods.pattern.elements import spread, wraps_round
from gpusynth.methods.pattern.kernels.mosaic import Cells
from gpusynth.methods.pattern.windows import eroded, tally, uniform

_LARGEST = 0.65  # of the exemplar's sides; a larger region is a ground
_MOST_GROUND = 0.15  # share of the area
_LEAST_WHOLE = 0.4  # likewise
_CORE = 5  # pixels a side; cells may overlap by what lies outside such squares
_ASTRAY = 0.15  # of a border that wraps; a cell of two colours there is just two cells
_GLOW = 0.5  # of a cell's radius
_SOLID = 0.6  # share of the area that lies in them


def _outlines(core: np.ndarray, radius: float) -> np.ndarray:
    """A picture in which every outline glows alike, whatever colours it parts."""
    away = ndimage.distance_transform_cdt(core, "taxicab") + ndimage.distance_transform_cdt(core)
    return (255 / (1 + away / (_GLOW * radius)) ** 2).astype(np.uint8)[..., None]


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
    ground = (boxes[:, 2:] > _LARGEST * np.array(extent)).any(1)
    cut, cores = (tally(regions[part], least=count + 1)[1:] for part in (~inner, core))
    whole = ~ground & (cut == 0) & (cores > 0) & ((boxes[:, :2] <= extent).all(1) | (not wraps))
    if areas[ground].sum() > _MOST_GROUND * labels.size or areas[
        whole
    ].sum() < _LEAST_WHOLE * np.prod(extent):
        return None
    numbers = np.append(-1, np.where(whole, whole.cumsum() - 1, -1)).astype(np.int32)[regions]
    inside = spread(numbers, core & (numbers >= 0))[0]
    table = np.column_stack([boxes[whole], areas[whole], cores[whole]]).astype(np.int32)
    depths, probes = -core.astype(np.float32), np.tile(inside, (1, 2, 1)).astype(np.int32)
    up = device.upload
    arrays, radius = (
        (up(numbers), up(depths), up(table), up(probes)),
        np.median(areas[whole]) ** 0.5 / 2,
    )
    middles = inside.mean(1).round().astype(int) - boxes[whole, :2]
    return Cells(
        slice(0, kinds - 1),
        *arrays,
        gap=-0.5,
        emptiest=float(radius),
        kinds=labels[tuple(inside[:, 0].T)].astype(int),
        forms=np.hstack([boxes[whole], middles]),
        shares=shares,
        outlines=up(_outlines(core[: extent[0], : extent[1]], float(radius))),
    )
