"""Moving hairlines by fractions of a pixel, and drawing them (kernels/pattern/bends.cu)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.engine.kernels.patches import Grid
from gpusynth.imaging.pictures import format_of, raw
from gpusynth.limits import check_extent


class Stiffness(NamedTuple):
    """What holds a patch; see the kernel. A pixel on a front pulls with a weight of 1."""

    spring: float = 2.0
    home: float = 0.03
    drag: float = 0.25
    band: float = 1.25
    reach: float = 3.0


STIFFNESS = Stiffness()


def bend_patches(
    device: Device, distances: Array, grid: Grid, matches: Array, *, steps: int
) -> Array:
    """``(rows, cols, 2)`` float32: each match's move, which joins its fronts to those beside it."""
    before = device.zeros((grid.rows, grid.cols, 2), np.float32)
    after = device.empty(before.shape, np.float32)
    for _ in range(steps):
        device.launch(
            "pattern/bends.bend_patches",
            distances=distances,
            matches=matches,
            before=before,
            source=distances.shape[1:],
            layers=distances.shape[0],
            grid=grid,
            stiffness=STIFFNESS,
            after=after,
        )
        before, after = after, before
    return before


def draw_bent(
    device: Device,
    picture: Array,
    source: tuple[int, int],
    grid: Grid,
    matches: Array,
    moves: Array,
    *,
    smooth: bool,
) -> Array:
    """The grid's picture, in the format and resolution of one that is aligned with the source.

    Without ``smooth`` it has only the picture's own values.
    """
    zoom = picture.shape[0] / source[0], picture.shape[1] / source[1]
    rows, cols = max(round(grid.height * zoom[0]), 1), max(round(grid.width * zoom[1]), 1)
    check_extent(rows, cols, "the output of this map")
    image = device.empty((rows, cols, picture.shape[2]), picture.dtype)
    device.launch(
        "pattern/bends.draw_bent",
        picture=raw(picture),
        matches=matches,
        moves=moves,
        given=format_of(picture),
        grid=grid,
        zoom=(rows / grid.height, cols / grid.width),
        source_zoom=zoom,
        smooth=smooth,
        output=(rows, cols),
        image=raw(image),
    )
    return image
