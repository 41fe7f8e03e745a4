"""Triangles drawn into pictures (kernels/mesh/raster.cu).

Triangles are ``(count, 6)`` float32: y and x of each corner, in pixels. Claims are
``(rows, cols)`` uint64, and say which triangle owns each pixel.
"""

from __future__ import annotations

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.imaging.pictures import format_of, raw
from gpusynth.imaging.wrap import Wrap


def cover(
    device: Device,
    triangles: Array,
    extent: tuple[int, int],
    margin: float,
    depths: Array | None = None,
) -> Array:
    """The claims on pixels within ``margin`` of a triangle: the nearest wins, or the least deep."""
    claims = device.zeros(extent, np.uint64)
    device.launch(
        "mesh/raster.cover",
        triangles=triangles,
        depths=depths,
        count=triangles.shape[0],
        margin=margin,
        extent=extent,
        claims=claims,
    )
    return claims


def list_owners(device: Device, claims: Array, step: int = 1) -> Array:
    """The int32 index of the triangle at every ``step``-th pixel, or -1."""
    sparse = [-(-n // step) for n in claims.extent]
    owners = device.empty(sparse, np.int32)
    device.launch(
        "mesh/raster.list_owners",
        claims=claims,
        extent=claims.extent,
        step=step,
        sparse=sparse,
        owners=owners,
    )
    return owners


def pad(device: Device, claims: Array, donors: Array, step: int, image: Array) -> None:
    """Fill unclaimed pixels from ``donors``: int32 (y, x) for every ``step``-th pixel."""
    device.launch(
        "mesh/raster.pad",
        claims=claims,
        donors=donors,
        format=format_of(image),
        step=step,
        sparse=donors.extent,
        image=raw(image),
    )


def shade(
    device: Device,
    claims: Array,
    triangles: Array,
    vertices: Array,
    texture: Array,
    background: int,
    *,
    wrap: Wrap,
) -> Array:
    """A lit RGB view. ``vertices`` is ``(count, 3, 5)``: a place in the texture, and a normal."""
    image = device.empty((*claims.extent, 3), np.uint8)
    device.launch(
        "mesh/raster.shade",
        claims=claims,
        triangles=triangles,
        vertices=vertices,
        texture=texture,
        count=triangles.shape[0],
        atlas=texture.extent,
        wrap=wrap,
        background=background,
        extent=claims.extent,
        image=image,
    )
    return image


def halve(device: Device, view: Array, sheet: Array, corner: tuple[int, int]) -> None:
    """Put an RGB view of even size into a sheet at half that size."""
    part = view.shape[0] // 2, view.shape[1] // 2
    device.launch(
        "mesh/raster.halve", view=view, part=part, corner=corner, extent=sheet.extent, sheet=sheet
    )
