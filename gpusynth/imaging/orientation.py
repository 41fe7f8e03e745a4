"""The direction in which a texture runs (kernels/imaging/orientation.cu)."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from gpusynth.device import Array, Device


def gradient_tensors(device: Device, levels: Sequence[Array], cells: tuple[int, int]) -> Array:
    """``(*cells, 3)``: xx - yy, 2 xy and xx + yy of the gradients, summed over a colour pyramid."""
    tensors = device.zeros((*cells, 3), np.float32)
    for colours in levels:
        device.launch(
            "imaging/orientation.add_tensors",
            colours=colours,
            extent=colours.extent,
            cells=cells,
            tensors=tensors,
        )
    return tensors


def principal_directions(device: Device, tensors: Array, extent: tuple[int, int]) -> Array:
    """``(*extent, 2)`` float32: (dx, dy) along the texture, as long as it is anisotropic."""
    field = device.empty((*extent, 2), np.float32)
    device.launch(
        "imaging/orientation.principal_directions",
        tensors=tensors,
        cells=tensors.extent,
        extent=extent,
        field=field,
    )
    return field


def as_strengths(device: Device, given: Array) -> Array:
    """A field with zeros for its NaN, and no vector longer than 1."""
    field = device.empty(given.shape, np.float32)
    device.launch("imaging/orientation.as_strengths", given=given, extent=given.extent, field=field)
    return field


def pack_directions(device: Device, field: Array, gain: float = 1.0) -> Array:
    """A field as ``Rotations.direction``; a vector of length ``1 / gain`` has full strength."""
    packed = device.empty(field.extent, np.uint32)
    device.launch(
        "imaging/orientation.pack_directions",
        field=field,
        extent=field.extent,
        gain=gain,
        packed=packed,
    )
    return packed
