"""Drawing a picture from matches (kernels/engine/render.cu)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.engine.kernels.patches import NO_ROTATIONS, Grid, Rotations
from gpusynth.imaging.pictures import format_of, raw


class Places(NamedTuple):
    """The kernels' ``Between`` of each output row, and of each column."""

    rows: Array
    columns: Array


def locate(
    device: Device, grid: Grid, fade: float, zoom: tuple[float, float], *, rotated: bool = False
) -> Places:
    """Which patches draw each pixel; the arguments are those of `render`."""
    places = []
    for patches, period, loops, scale in (
        (grid.rows, grid.height, grid.wrap.down, zoom[0]),
        (grid.cols, grid.width, grid.wrap.across, zoom[1]),
    ):
        count = max(round(period * scale), 1)
        places.append(device.empty((count, 5), np.int32))
        device.launch(
            "engine/render.locate",
            grid=grid,
            patches=patches,
            period=period,
            loops=loops,
            count=count,
            zoom=count / period,
            fade=fade,
            places=places[-1],
            ROTATED=rotated,
        )
    return Places(*places)


def render(
    device: Device,
    picture: Array,
    grid: Grid,
    matches: Array,
    *,
    fade: float,
    zoom: tuple[float, float] = (1.0, 1.0),
    rotations: Rotations | None = None,
    normals: int = 0,
    places: Places | None = None,
) -> Array:
    """The target, in the format of a picture that has ``zoom`` pixels to each of the source's.

    ``grid`` is of the finest level. Patches cross-fade over ``fade`` pixels; with 0, only values of
    the picture appear. ``normals`` is 1 for a DirectX normal map and -1 for an OpenGL one.
    """
    places = places or locate(device, grid, fade, zoom, rotated=rotations is not None)
    extent = places.rows.shape[0], places.columns.shape[0]
    image = device.empty((*extent, picture.shape[2]), picture.dtype)
    device.launch(
        "engine/render.render",
        picture=raw(picture),
        frames=rotations and rotations.frames,
        target=(rotations or NO_ROTATIONS).target,
        matches=matches,
        rows=places.rows,
        columns=places.columns,
        given=format_of(picture),
        grid=grid,
        zoom=zoom,
        normals=normals,
        exact=fade == 0,
        output=extent,
        image=raw(image),
        ROTATED=rotations is not None,
    )
    return image
