"""Triangles drawn into pictures (kernels/raster.cu).

Triangles are ``(count, 6)`` float32: y and x of each corner, in pixels. Claims are
``(rows, cols)`` uint64, and say which triangle owns each pixel.
"""

from __future__ import annotations

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.ops.pictures import format_of, raw


def cover(
    device: Device,
    triangles: Array,
    extent: tuple[int, int],
    margin: float,
    depths: Array | None = None,
) -> Array:
    """The claims on pixels within ``margin`` of a triangle: the nearest wins, or the least deep."""
    claims = device.zeros(extent, np.uint64)
    device.launch("raster.cover", triangles, depths, triangles.shape[0], margin, extent, claims)
    return claims


def list_owners(device: Device, claims: Array, step: int = 1) -> Array:
    """The int32 index of the triangle at every ``step``-th pixel, or -1."""
    sparse = [-(-n // step) for n in claims.extent]
    owners = device.empty(sparse, np.int32)
    device.launch("raster.list_owners", claims, claims.extent, step, sparse, owners)
    return owners


def pad(device: Device, claims: Array, donors: Array, step: int, image: Array) -> None:
    """Fill unclaimed pixels from ``donors``: int32 (y, x) for every ``step``-th pixel."""
    device.launch("raster.pad", claims, donors, format_of(image), step, donors.extent, raw(image))


def shade(
    device: Device,
    claims: Array,
    triangles: Array,
    vertices: Array,
    texture: Array,
    background: int,
    *,
    wrap: bool,
) -> Array:
    """A lit RGB view. ``vertices`` is ``(count, 3, 5)``: a place in the texture, and a normal."""
    image = device.empty((*claims.extent, 3), np.uint8)
    device.launch(
        "raster.shade",
        claims, triangles, vertices, texture,
        triangles.shape[0], texture.extent, wrap, background, claims.extent,
        image,
    )  # fmt: skip
    return image


def halve(device: Device, view: Array, sheet: Array, corner: tuple[int, int]) -> None:
    """Put an RGB view of even size into a sheet at half that size."""
    part = view.shape[0] // 2, view.shape[1] // 2
    device.launch("raster.halve", view, part, corner, sheet.extent, sheet)
