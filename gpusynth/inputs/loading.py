"""Brings a public function's pictures and masks on to its device."""

from __future__ import annotations

import os
from dataclasses import replace
from typing import Any

import numpy as np

from gpusynth.device import Array, Device, gpu_of, select
from gpusynth.errors import InputError, warn
from gpusynth.files.gaps import without_gaps
from gpusynth.files.images import Picture, is_file
from gpusynth.files.masks import read_grey, read_mask
from gpusynth.files.pixels import has_alpha
from gpusynth.imaging.photograph import Filter
from gpusynth.imaging.pictures import lightness, summarise, threshold
from gpusynth.inputs.arguments import load_picture, resolve_sample
from gpusynth.inputs.image import Image
from gpusynth.inputs.prepared import Prepared
from gpusynth.limits import check_extent

_LARGEST = float(np.finfo(np.float32).max)  # kernels work in 32 bits
_OVERSHOOT = 0.05  # that resampling may leave in a true alpha


def as_list(value: Any) -> list[Any]:
    """The items of a list or tuple; anything else alone; nothing for None."""
    return [] if value is None else list(value) if isinstance(value, list | tuple) else [value]


def is_folder(source: Any) -> bool:
    """Whether an exemplar is a material's folder."""
    return isinstance(source, str | os.PathLike) and os.path.isdir(os.path.expanduser(source))


def choose_device(device: str | Device, threads: int | None, *inputs: Any) -> Device:
    """The device for a call. ``auto`` follows inputs that are on a GPU, or were prepared on one."""
    if isinstance(device, str) and device == "auto":
        given = (each for value in inputs for each in as_list(value))
        homes = (each._device.name for each in given if isinstance(each, Prepared))
        device = next((name for name in homes if name != "cpu"), device)
    return select.choose_device(device, threads, *inputs)


def load_filled(source: Any, role: str) -> Picture:
    """A picture on the host that needs a value everywhere, such as a map or a guide."""
    if not is_file(source):
        return load_picture(source, role)
    picture, missing = without_gaps(load_picture(source, role, allow_nan=True))
    if missing is not None:
        warn(f"{picture.name} has cells with no data: they take the nearest cell's value")
    return picture


def load_image(device: Device, source: Any, role: str) -> Image:
    """A path, ``sample:NAME``, PIL image, host array or GPU array, checked and on the device."""
    if isinstance(source, Image):
        return source
    if isinstance(source, Prepared):
        return source._on(device).only(role)
    if gpu_of(source):
        return Image.from_gpu(device, source, role)
    picture = load_filled(source, role)
    pixels = picture.pixels
    if pixels.dtype == np.float64 and max(pixels.max(), -pixels.min()) > _LARGEST:
        raise InputError(f"{picture.name} has values beyond {_LARGEST:.2g}: scale them down")
    if pixels.dtype.kind == "f" and has_alpha(pixels) and pixels[..., -1].min() < -_OVERSHOOT:
        warn(
            f"{picture.name} has negative values in its last channel, which is taken as alpha: "
            "if it is data, append a channel of zeros"
        )
    return Image.from_picture(device, picture)


def load_gapped(device: Device, source: Any, role: str, *, arrays: bool = False) -> Image:
    """As `load_image`, but a file may have cells with no data, and with ``arrays`` so may those."""
    if isinstance(source, Image | Prepared) or gpu_of(source) or not (is_file(source) or arrays):
        return load_image(device, source, role)
    picture, missing = without_gaps(load_picture(source, role, allow_nan=True))
    if missing is None:
        return load_image(device, picture, role)
    return replace(load_image(device, picture, role), gaps=device.upload(missing.view(np.uint8)))


def load_grey(device: Device, source: Any, role: str) -> Array:
    """A map that runs from black to white, as ``(rows, cols, 1)`` float32."""
    if gpu_of(source):
        return lightness(device, load_image(device, source, role).pixels, clip=True)
    return device.upload(read_grey(resolve_sample(source), role)[..., None])


def load_on_host(device: Device, source: Any, role: str, *, allow_nan: bool = False) -> Picture:
    """A checked picture for analysis on the host, wherever it lies."""
    if gpu_of(source):
        return Picture(load_image(device, source, role).to_host(), role)
    return load_picture(source, role, allow_nan=allow_nan)


def load_mask(
    device: Device, source: Any, role: str, over: Image | None = None, how: Filter = Filter.NEAREST
) -> Array:
    """A mask. It must have the size of the picture that it lies ``over``, and is prepared alike."""
    if isinstance(source, Array):
        mask = source
    elif gpu_of(source):
        pixels = Image.from_gpu(device, source, role).pixels
        most = summarise(device, pixels).most
        zeros_and_ones = pixels.dtype.kind == "u" and most * np.iinfo(pixels.dtype).max < 1.5
        limit = most / 2 if zeros_and_ones and most else 0.5
        mask = threshold(device, pixels, 0, limit, under=False)
    else:
        mask = device.upload(read_mask(resolve_sample(source), role).view(np.uint8))
    return over.follow(mask, f"the {role}", how) if over else mask


def load_guide(source: Any, role: str, over: Image) -> Image:
    """A picture of the size of the one that it lies ``over``, prepared alike."""
    guide = load_image(over.device, source, role)
    for warp in over.warps_for(guide.extent, guide.name):
        guide = guide.with_pixels(guide.warped(warp))
    return guide


def load_nonzero(device: Device, mask: Any) -> Array:
    """The mask of where a two-dimensional array of numbers is true or above zero."""
    if gpu_of(mask):
        image = Image.from_gpu(device, mask, "mask")
        if not image.flat:
            raise InputError(f"mask must have two dimensions, not the shape {image.pixels.shape}")
        return threshold(device, image.pixels, 0, float(np.finfo(np.float32).tiny), under=False)
    if not hasattr(mask, "__array__") and not hasattr(mask, "__array_interface__"):
        raise InputError(f"mask must be an array, not {type(mask).__name__}")
    host = np.asarray(mask)
    if host.ndim != 2 or host.dtype.kind not in "buif":
        raise InputError(f"mask must be a 2-D array of numbers, not {host.shape} of {host.dtype}")
    check_extent(host.shape[0], host.shape[1], "mask")
    if host.dtype.kind == "f" and np.isnan(host).any():
        raise InputError("mask has NaN pixels")
    return device.upload((host if host.dtype == bool else host > 0).view(np.uint8))
