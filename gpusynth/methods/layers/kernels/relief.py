"""Joining patches of terrain without steps, and shading it (kernels/layers/relief.cu)."""

from __future__ import annotations

from typing import Any

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.imaging.pictures import format_of, raw
from gpusynth.imaging.poisson import solve
from gpusynth.imaging.wrap import Wrap


def join_slopes(device: Device, drawn: Array, bends: Array, reach: float, wrap: Wrap) -> Array:
    """Heights that follow drawn slopes over ``reach`` pixels, and drawn heights beyond that.

    ``drawn`` is a float32 picture: the central slopes right and down, each plus 1/2, and heights in
    0..1; ``bends`` is the drawn Laplacian. Where all agree, as inside a piece, nothing changes.
    """
    extent = drawn.extent
    steps, unit = (device.empty((*extent, 1), np.float32) for _ in range(2))
    device.launch("layers/relief.find_steps", drawn=drawn, extent=extent, wrap=wrap, steps=steps)
    lift = solve(device, steps, reach, wrap, cycles=4) if reach else None
    device.launch(
        "layers/relief.lift_heights",
        drawn=drawn,
        lift=lift,
        bends=bends,
        extent=extent,
        wrap=wrap,
        unit=unit,
    )
    return unit


def store_heights(device: Device, unit: Array, span: tuple[float, float], dtype: Any) -> Array:
    """Heights in 0..1 as a picture of some type, in which those become ``span``."""
    heights, (low, high) = device.empty(unit.shape, dtype), span
    device.launch(
        "layers/relief.store_heights",
        unit=unit,
        format=format_of(heights),
        low=low,
        span=high - low,
        heights=raw(heights),
    )
    return heights


def shade_hills(device: Device, heights: Array, gain: float, wrap: Wrap = Wrap.NONE) -> Array:
    """Uint8 shading of a one-channel picture; ``gain`` turns its units into pixels."""
    shaded = device.empty(heights.extent, np.uint8)
    device.launch(
        "layers/relief.shade_hills",
        heights=raw(heights),
        format=format_of(heights),
        wrap=wrap,
        gain=gain,
        shaded=shaded,
    )
    return shaded
