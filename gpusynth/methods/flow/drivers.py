"""What says how much of a filter, or which exemplar, each pixel gets."""

from __future__ import annotations

import math
import os
from typing import Any

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.errors import InputError
from gpusynth.imaging.pictures import lightness, resize
from gpusynth.inputs.image import Image
from gpusynth.inputs.loading import load_image
from gpusynth.methods.flow.kernels import effects
from gpusynth.methods.flow.kernels.critical import critical_points
from gpusynth.methods.flow.sampled_field import SampledField

_CELLS = 192  # a side, on which distances from critical points are found
_REACH = 0.2  # of the picture's side, unless the points crowd

Driver = str | Image
"""``"magnitude"``, ``"angle"``, ``"critical"``, or a map that runs from black to white."""


def load_driver(device: Device, source: Any, name: str) -> Driver:
    """Check a driver, and load it if it is a map."""
    if isinstance(source, str):
        if source in ("magnitude", "angle", "critical"):
            return source
        if source.isalpha() and not os.path.exists(source):
            raise InputError(
                f"{name} must be magnitude, angle, critical or a picture, not {source!r:.60}"
            )
    return load_image(device, source, f"{name} map")


def drive(device: Device, driver: Driver, sampled: SampledField, *, folded: bool = False) -> Array:
    """The driver's value at each pixel of the output. A ``folded`` angle has no jump."""
    if isinstance(driver, Image):
        tones = lightness(device, driver.pixels)
        return resize(device, tones, sampled.field.extent, wrap=sampled.wrap)
    if driver == "critical":
        return _near_critical(device, sampled)
    if driver == "angle":
        return effects.drive(device, sampled.directions, None, folded=folded)
    return effects.drive(device, sampled.field, sampled.magnitudes)


def _near_critical(device: Device, sampled: SampledField) -> Array:
    """1 at each critical point, falling evenly to 0 (section 4.5)."""
    from scipy.spatial import cKDTree

    extent = sampled.field.extent
    points = critical_points(device, sampled.field, wrap=sampled.wrap)
    step = max(math.isqrt(math.prod(extent)) // _CELLS, 1)
    rows, cols = (-(-n // step) for n in extent)
    apart = np.full((rows, cols), np.inf)
    if points:
        periods = [
            n if loops else 4 * n for n, loops in zip(extent, sampled.wrap.axes, strict=True)
        ]
        tree = cKDTree([(point.y, point.x) for point in points], boxsize=periods)
        centres = (np.indices((rows, cols)).transpose(1, 2, 0) + 0.5) * extent / (rows, cols)
        apart = tree.query(centres)[0]
    reach = min(_REACH, 0.5 / math.sqrt(len(points) + 1)) * math.sqrt(math.prod(extent))
    near = np.clip(1 - apart / reach, 0, 1).astype(np.float32)[..., None]
    return resize(device, device.upload(near), extent, wrap=sampled.wrap)
