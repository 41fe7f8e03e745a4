"""A checked field, which can be had at any size."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.device.cuda import CudaDevice
from gpusynth.errors import InputError
from gpusynth.imaging.fields import resample
from gpusynth.imaging.wrap import Wrap

_BAND_PIXELS = 1 << 15  # a formula's intermediate values then stay in the cache

Shape = tuple[int, int]


@dataclass(frozen=True, eq=False)
class Field(ABC):
    """A vector field.

    Attributes
    ----------
    name : str
        What messages call it.
    shape : (rows, columns) or None
        Its own size, if it has one.
    path : pathlib.Path or None
        The file it was read from.
    """

    name: str
    shape: Shape | None
    path: Path | None

    @abstractmethod
    def sample(
        self, device: Device, shape: Shape, *, wrap: Wrap = Wrap.NONE, undirected: bool = False
    ) -> Array:
        """``(rows, cols, 2)`` float32 of ``(dx, dy)``, with NaN where there is no data.

        With ``undirected``, opposite vectors mean the same, and do not cancel in between.
        """


@dataclass(frozen=True, eq=False)
class GridField(Field):
    """Vectors at the centres of pixels, on the host or on a GPU."""

    vectors: Any

    def sample(
        self, device: Device, shape: Shape, *, wrap: Wrap = Wrap.NONE, undirected: bool = False
    ) -> Array:
        if isinstance(self.vectors, np.ndarray):
            vectors = device.upload(self.vectors)
        elif isinstance(device, CudaDevice):
            vectors = device.adopt(self.vectors)
            if vectors.dtype.kind != "f":
                raise InputError(f"{self.name} has dtype {vectors.dtype}: convert it to float")
        else:
            raise InputError(f"{self.name} is on a GPU, but the device is '{device.name}'")
        return resample(device, vectors, shape, wrap=wrap, undirected=undirected)


Function = Callable[[np.ndarray, np.ndarray, float, Wrap], tuple[Any, Any]]
"""Gives (dx, dy) from x and y in -1..1, the width over the height, and the axes that wrap."""


@dataclass(frozen=True, eq=False)
class FunctionField(Field):
    """Vectors computed at each pixel's centre."""

    function: Function

    def sample(
        self, device: Device, shape: Shape, *, wrap: Wrap = Wrap.NONE, undirected: bool = False
    ) -> Array:
        rows, cols = shape
        # Doubles, so that libraries that differ in their last bits round to the same floats.
        y, x = ((2 * np.arange(n) + 1 - n) / n for n in shape)
        vectors = np.empty((rows, cols, 2), np.float32)
        band, known = max(_BAND_PIXELS // cols, 1), False
        with np.errstate(all="ignore"):
            for top in range(0, rows, band):
                part = vectors[top : top + band]
                part[..., 0], part[..., 1] = self.function(
                    x[None, :], y[top : top + band, None], cols / rows, wrap
                )
                unknown = ~np.isfinite(part[..., 0] + part[..., 1])
                part[unknown] = np.nan
                known = known or not unknown.all()
        if not known:
            raise InputError(f"{self.name} is infinite or undefined at every pixel")
        return device.upload(vectors)
