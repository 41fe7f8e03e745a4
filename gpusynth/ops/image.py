"""A user's picture on a device, and the way back to the form in which it came."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.device.cuda import CudaDevice
from gpusynth.errors import InputError
from gpusynth.files.images import Picture
from gpusynth.files.pixels import check_shape
from gpusynth.ops.pictures import KINDS, summarise


@dataclass(frozen=True)
class Image:
    """Pixels ``(rows, cols, channels)`` on a device, in the dtype that the user gave."""

    device: Device
    pixels: Array
    name: str  # for messages
    flat: bool = False  # it came as (rows, cols)
    on_gpu: bool = False  # it came as a GPU array, so results stay there
    profile: bytes | None = None
    path: Path | None = None

    @classmethod
    def from_picture(cls, device: Device, picture: Picture) -> Image:
        """Upload a host picture."""
        pixels = device.upload(np.atleast_3d(picture.pixels))
        flat = picture.pixels.ndim == 2
        return cls(device, pixels, picture.name, flat, False, picture.profile, picture.path)

    @classmethod
    def from_gpu(cls, device: Device, foreign: Any, name: str) -> Image:
        """Take a DLPack GPU array where it lies, and check it there."""
        if not isinstance(device, CudaDevice):
            raise InputError(f"{name} is on a GPU, but the device is '{device.name}'")
        array = device.adopt(foreign)
        check_shape(array.shape, name)
        if array.dtype not in KINDS:
            raise InputError(
                f"{name} has dtype {array.dtype}: convert it to bool, uint8, uint16 or float"
            )
        pixels = array.reshape(*array.extent, -1)
        if array.dtype.kind == "f" and not summarise(device, pixels).finite:
            raise InputError(f"{name} has NaN or infinite pixels")
        return cls(device, pixels, name, len(array.shape) == 2, True)

    @property
    def extent(self) -> tuple[int, int]:
        return self.pixels.extent

    @property
    def size(self) -> str:
        """As users write it."""
        return f"{self.extent[1]}x{self.extent[0]}"

    def with_pixels(self, pixels: Array) -> Image:
        """Other pixels in this picture's form."""
        return replace(self, pixels=pixels, flat=self.flat and pixels.shape[2] == 1)

    def _shaped(self) -> Array:
        return self.pixels.reshape(*self.extent) if self.flat else self.pixels

    def to_host(self) -> np.ndarray:
        """As a NumPy array."""
        return self.device.download(self._shaped())

    def export(self) -> Any:
        """As a CuPy array if it came from a GPU, and else as a NumPy array."""
        return self._shaped().native if self.on_gpu else self.to_host()
