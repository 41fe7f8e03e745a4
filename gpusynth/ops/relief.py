"""Joining patches of terrain without steps, and shading it (kernels/relief.cu)."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.ops.pictures import format_of, raw

_SWEEPS = 8  # for each pixel of reach; each 1.4 of them cut the error by a factor of e


def join_slopes(
    device: Device, drawn: Array, reach: float, span: tuple[float, float], dtype: Any, wrap: bool
) -> Array:
    """Heights that follow drawn slopes over ``reach`` pixels, and drawn heights beyond that.

    ``drawn`` is a float32 picture: the slopes right and down, each plus 1/2, and heights in 0..1,
    which become ``span``. This is a screened Poisson problem.
    """
    extent = drawn.extent
    steps = device.empty(extent, np.float32)
    device.launch("relief.find_steps", drawn, extent, wrap, steps)
    screening = 1 / reach**2
    least, most = math.sqrt(screening), math.sqrt(8 + screening)  # roots of the extreme eigenvalues
    rate, momentum = 4 / (most + least) ** 2, ((most - least) / (most + least)) ** 2
    lift, other = device.zeros(extent, np.float32), device.zeros(extent, np.float32)
    for _ in range(round(_SWEEPS * reach)):
        device.launch("relief.relax", steps, lift, extent, wrap, screening, rate, momentum, other)
        lift, other = other, lift
    heights = device.empty((*extent, 1), dtype)
    low, high = span
    device.launch(
        "relief.store_heights", drawn, lift, format_of(heights), low, high - low, raw(heights)
    )
    return heights


def shade_hills(device: Device, heights: Array, gain: float, wrap: bool = False) -> Array:
    """Uint8 shading of a one-channel picture; ``gain`` turns its units into pixels."""
    shaded = device.empty(heights.extent, np.uint8)
    device.launch("relief.shade_hills", raw(heights), format_of(heights), wrap, gain, shaded)
    return shaded
