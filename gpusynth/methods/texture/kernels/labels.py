"""Which exemplar shows where (kernels/texture/labels.cu)."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.engine.atlas import Atlas
from gpusynth.engine.features import Features
from gpusynth.engine.kernels.patches import Grid
from gpusynth.imaging.pictures import Point
from gpusynth.imaging.wrap import Wrap


def choose_exemplars(
    device: Device, features: Features, places: Sequence[Point]
) -> tuple[Array, list[int]]:
    """For each pixel, the code of the place whose guides suit it best; and the places used."""
    assert features.guides
    planes, rows, cols = features.guides.shape
    codes, used = device.empty((rows, cols), np.uint32), device.zeros((len(places),), np.uint32)
    device.launch(
        "texture/labels.choose_exemplars",
        offered=features.source[features.voted_planes :],
        wanted=features.guides,
        weights=features.weights[features.voted_planes :],
        places=device.upload(np.array(places, np.int32)),
        source=features.source.shape[1:],
        rows=rows,
        cols=cols,
        planes=planes,
        count=len(places),
        codes=codes,
        used=used,
    )
    return codes, np.flatnonzero(device.download(used)).tolist()


def take_matches(
    device: Device, own: Array, codes: Array, number: int, corner: Point, grid: Grid, matches: Array
) -> None:
    """Where an exemplar is wanted, give ``matches`` its own, from its corner in the atlas."""
    device.launch(
        "texture/labels.take_matches",
        own=own,
        codes=codes,
        grid=grid,
        number=number,
        corner=corner,
        matches=matches,
    )


def mark_exemplars(device: Device, atlas: Atlas, numbers: Sequence[int]) -> Array:
    """The codes of some exemplars, where they lie in an atlas."""
    parts = device.zeros(atlas.extent, np.uint32)
    for number in numbers:
        device.launch(
            "texture/labels.mark_exemplar",
            extent=atlas.sizes[number],
            corner=atlas.corners[number],
            source=atlas.extent,
            number=number,
            parts=parts,
        )
    return parts


def find_borders(device: Device, codes: Array, wrap: Wrap, reach: float) -> Array:
    """The mask of what lies near another label, but for labels that are narrow themselves."""
    borders = device.empty(codes.shape, np.uint8)
    device.launch(
        "texture/labels.find_borders",
        codes=codes,
        extent=codes.shape,
        wrap=wrap,
        reach=reach,
        borders=borders,
    )
    return borders
