"""Float pictures for analysis (kernels/imaging/planes.cu). None of their channels is alpha."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.imaging.pictures import format_of, raw, summarise
from gpusynth.imaging.wrap import Wrap

_HIGHLIGHTS = 16.0  # floats this far above their typical value, and above white, are compressed
_KNEE = 4.0  # times the typical value
_HALVING = np.array([1, 5, 10, 10, 5, 1]) / 32  # binomial: a plain mean lets fine stripes alias


def unit_colours(device: Device, picture: Array, usable: Array | None = None) -> Array:
    """``(rows, cols, 4)``: RGB stretched to 0..1 and a weight of 1; zeros where it is unusable."""
    summary = summarise(device, picture, usable)
    low, high, knee = summary.least, summary.most, 0.0
    if summary.typical > 0 and high > max(1.0, _HIGHLIGHTS * summary.typical):
        knee = _KNEE * summary.typical
        low, high = low / (abs(low) + knee), high / (high + knee)
    gain = 1 / (high - low) if high - low > 1e-30 else 0.0
    colours = device.empty((*picture.extent, 4), np.float32)
    device.launch(
        "imaging/planes.unit_colours",
        picture=raw(picture),
        usable=usable,
        format=format_of(picture),
        low=low,
        gain=gain,
        knee=knee,
        colours=colours,
    )
    return colours


def smooth(
    device: Device,
    picture: Array,
    taps: Sequence[float] | np.ndarray,
    *,
    step: int = 1,
    wrap: Wrap = Wrap.NONE,
) -> Array:
    """A float32 picture under a separable filter, at every ``step``-th pixel."""
    weights = device.upload(np.asarray(taps, np.float32))
    for across in (False, True):
        rows, cols, channels = picture.shape
        extent = (rows, -(-cols // step)) if across else (-(-rows // step), cols)
        result = device.empty((*extent, channels), np.float32)
        device.launch(
            "imaging/planes.filter_axis",
            source=picture,
            taps=weights,
            given=picture.extent,
            channels=channels,
            count=len(taps),
            step=step,
            across=across,
            wrap=wrap,
            rows=extent[0],
            cols=extent[1],
            result=result,
        )
        picture = result
    return picture


@lru_cache(64)
def binomial(sigma: float) -> np.ndarray:
    """Taps close to a Gaussian's, and the same on every machine."""
    taps = np.ones(1)
    for _ in range(2 * round(2 * sigma * sigma)):
        taps = (np.append(taps, 0) + np.append(0, taps)) / 2
    taps.flags.writeable = False
    return taps


def pyramid(device: Device, picture: Array, levels: int) -> list[Array]:
    """A float32 picture and its successive halvings."""
    pictures = [picture]
    while len(pictures) < levels:
        pictures.append(smooth(device, pictures[-1], _HALVING, step=2))
    return pictures


def enlarge(device: Device, plane: np.ndarray, extent: tuple[int, int]) -> Array:
    """A small host plane as a float32 picture ``(rows, cols, 1)``."""
    result = device.empty((*extent, 1), np.float32)
    given = device.upload(plane.astype(np.float32))
    device.launch(
        "imaging/planes.enlarge", plane=given, given=plane.shape, to=extent, result=result
    )
    return result
