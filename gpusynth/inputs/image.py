"""A user's picture on a device, and the way back to the form in which it came."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.device.cuda import CudaDevice
from gpusynth.engine.style import is_palette
from gpusynth.errors import InputError
from gpusynth.files import exr
from gpusynth.files.colour import convert, same_space, to_srgb
from gpusynth.files.images import Picture, write_picture
from gpusynth.files.materials import holds_colour
from gpusynth.files.metadata import Metadata
from gpusynth.files.pixels import channel_count, check_shape, to_unit
from gpusynth.imaging.photograph import Filter, Warp
from gpusynth.imaging.pictures import KINDS, summarise
from gpusynth.limits import check_extent
from gpusynth.records import record


@record
class Image:
    """Pixels ``(rows, cols, channels)`` on a device, in the dtype that the user gave."""

    device: Device
    pixels: Array
    name: str  # for messages
    flat: bool = False  # it came as (rows, cols)
    on_gpu: bool = False  # it came as a GPU array, so results stay there
    profile: bytes | None = None
    path: Path | None = None
    warps: tuple[Warp, ...] = ()  # that made it from the photograph, in their order
    alpha: str = "auto"  # what its last channel is; see inputs.alpha
    spare: bool = False  # a copy of that channel follows it, which the user never sees
    gaps: Array | None = None  # the mask of its cells with no data, which hold the nearest's value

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

    @property
    def given_extent(self) -> tuple[int, int]:
        """The photograph's, before it was prepared."""
        return self.warps[0].source if self.warps else self.extent

    def warped(self, warp: Warp, normals: int = 0) -> Array:
        """Its pixels under a warp, at its own resolution. A palette gains no value."""
        own = warp.for_map(self.extent)
        check_extent(*own.target, f"{self.name}, prepared,")
        exact = not normals and is_palette(self.device, self.pixels)
        how = Filter.NEAREST if exact else Filter.SMOOTH
        return own.apply(self.device, self.pixels, how, normals)

    def follow(self, picture: Array, role: str, how: Filter, vectors: int = 0) -> Array:
        """A picture or mask that lies over this one, before or after it was prepared."""
        for warp in self.warps_for(picture.extent, role):
            picture = warp.apply(self.device, picture, how, vectors)
        return picture

    def warps_for(self, extent: tuple[int, int], name: str) -> tuple[Warp, ...]:
        """Those that a picture has yet to follow; its size must be this one's at some step."""
        sizes = [*(warp.source for warp in self.warps), self.extent]
        if extent not in sizes:
            given = f"{sizes[0][1]}x{sizes[0][0]}" + f" ({self.size} prepared)" * bool(self.warps)
            raise InputError(f"{name} is {extent[1]}x{extent[0]}, but {self.name} is {given}")
        return self.warps[sizes.index(extent) :]

    def shown(self) -> np.ndarray:
        """On the host and in sRGB, for whatever cannot carry a profile."""
        return to_srgb(self.to_host(), self.profile, self.name)

    def in_space(self, profile: bytes | None) -> Image:
        """Converted to another colour space. Linear light needs more than 8 bits."""
        if same_space(self.profile, profile):
            return self
        pixels = self.device.download(self.pixels)
        pixels = to_unit(pixels) if profile and profile.startswith(exr.OWN_PROFILE) else pixels
        converted = self.device.upload(convert(pixels, self.profile, profile, self.name))
        return replace(self, pixels=converted, profile=profile)

    def _shaped(self) -> Array:
        if self.spare:
            return self.device.upload(self.device.download(self.pixels)[..., :-1].copy())
        return self.pixels.reshape(*self.extent) if self.flat else self.pixels

    def to_host(self) -> np.ndarray:
        """As a NumPy array."""
        return self.device.download(self._shaped())

    def write(
        self, path: Path, pixels: np.ndarray | None = None, metadata: Metadata | None = None
    ) -> None:
        """Write it, or other ``pixels`` of its kind, so that they mean there what they do here."""
        pixels, profile = self.to_host() if pixels is None else pixels, self.profile
        is_colour = channel_count(pixels) in (3, 4) and holds_colour(self.path)
        to_light = path.suffix.lower() in (".exr", ".hdr")
        if is_colour and to_light and pixels.dtype.kind == "u" and not profile:
            profile = exr.ENCODED  # or readers would take its numbers for linear light
        write_picture(path, pixels, profile=profile, heights=True, metadata=metadata)

    def export(self) -> Any:
        """As a CuPy array if it came from a GPU, and else as a NumPy array."""
        return self._shaped().native if self.on_gpu else self.to_host()
