"""Drawing a picture from matches (kernels/render.cu)."""

from __future__ import annotations

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.ops.patches import Grid, Turns
from gpusynth.ops.pictures import format_of, raw


def render(
    device: Device,
    picture: Array,
    grid: Grid,
    matches: Array,
    *,
    fade: float,
    zoom: tuple[float, float] = (1.0, 1.0),
    turns: Turns | None = None,
    normals: int = 0,
) -> Array:
    """The target, in the format of a picture that has ``zoom`` pixels to each of the source's.

    ``grid`` is of the finest level. Patches cross-fade over ``fade`` pixels; with 0, only values of
    the picture appear. ``normals`` is 1 for a DirectX normal map and -1 for an OpenGL one.
    """
    places = []
    for patches, period, scale in (
        (grid.rows, grid.height, zoom[0]),
        (grid.cols, grid.width, zoom[1]),
    ):
        count = max(round(period * scale), 1)
        places.append(device.empty((count, 5), np.int32))
        device.launch(
            "render.locate", grid, patches, period, count, count / period, fade, places[-1],
            TURNS=turns is not None,
        )  # fmt: skip
    extent = places[0].shape[0], places[1].shape[0]
    image = device.empty((*extent, picture.shape[2]), picture.dtype)
    device.launch(
        "render.render",
        raw(picture), turns and turns.frames, matches, *places,
        format_of(picture), grid, zoom, normals, fade == 0, extent,
        raw(image),
        TURNS=turns is not None,
    )  # fmt: skip
    return image
