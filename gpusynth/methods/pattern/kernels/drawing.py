"""Drawing a picture from level sets and matches (kernels/pattern/drawing.cu)."""

from __future__ import annotations

from gpusynth.device import Array, Device
from gpusynth.engine.kernels.patches import Grid
from gpusynth.imaging.pictures import format_of, raw
from gpusynth.limits import check_extent


def draw_layers(
    device: Device,
    picture: Array,
    distances: Array,
    cores: Array,
    phi: Array,
    copied: Array | None,
    grid: Grid,
    matches: Array,
    *,
    blend: bool,
    smooth: bool,
    own_edges: bool = False,
    paper: int | None = None,
) -> Array:
    """The grid's picture, in the format and resolution of one that is aligned with the source.

    ``distances`` and ``phi`` are the source's and the target's layers, top first. ``cores`` holds,
    for each layer and then the ground, the flat index of the source pixel to use in place of each.
    Where ``copied`` is not 0, it is 1 + a layer's source pixel, whatever the matches say.
    With ``blend`` patches cross-fade, and with ``smooth`` edges are anti-aliased. With
    ``own_edges``, an edge that lies where the source's does is copied from the picture. With
    ``paper``, a source pixel, only the ``copied`` pixels show on that, just as they are.
    """
    layers, *source = distances.shape
    zoom = picture.shape[0] / source[0], picture.shape[1] / source[1]
    rows, cols = max(round(grid.height * zoom[0]), 1), max(round(grid.width * zoom[1]), 1)
    check_extent(rows, cols, "the output of this map")
    image = device.empty((rows, cols, picture.shape[2]), picture.dtype)
    device.launch(
        "pattern/drawing.draw_layers",
        picture=raw(picture),
        distances=distances,
        cores=cores,
        phi=phi,
        copied=copied,
        matches=matches,
        given=format_of(picture),
        source=source,
        layers=layers,
        extent=phi.shape[1:],
        grid=grid,
        zoom=(rows / grid.height, cols / grid.width),
        blend=blend,
        smooth=smooth,
        own_edges=own_edges,
        paper=-1 if paper is None else paper,
        output=(rows, cols),
        image=raw(image),
    )
    return image
