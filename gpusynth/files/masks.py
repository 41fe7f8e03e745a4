"""Masks and grey control maps, however they were saved."""

from __future__ import annotations

import os
from dataclasses import replace

import numpy as np
from PIL import Image

from gpusynth.errors import InputError, warn
from gpusynth.files.decoding import JPEG_MAGIC
from gpusynth.files.gaps import find_gaps
from gpusynth.files.images import Picture, as_array, is_file, read_picture
from gpusynth.files.pixels import channel_count, check_shape, has_alpha, to_unit

_LUMA = np.array([0.299, 0.587, 0.114], np.float32)  # Rec. 601, the channel JPEG keeps sharp
_HALF = 0.5
_ONE_COLOUR = 0.02  # a spread of greys that is only rounding: five steps of 255
_ROUNDING = 1e-3  # how far past 0..1 resampled floats may stray without a warning


def read_mask(source: object, role: str) -> np.ndarray:
    """Read a mask, in which white selects.

    Whatever is lighter than mid-grey and more than half opaque is selected. A mask painted in
    one tone on a transparent ground selects what is opaque, one painted in colour on black
    selects the colour, and integers that are all 0 or 1 select the ones.

    Parameters
    ----------
    source : path, PIL image, Picture or array
    role : str
        What the mask is for, such as ``"hole"``; errors say it.

    Returns
    -------
    ndarray of bool, shape (H, W)
    """
    picture = _read(source, role)
    if picture.pixels.dtype == bool and picture.pixels.ndim == 2:
        return np.array(picture.pixels, order="C")
    colour, alpha = _split(picture, zeros_and_ones=True)
    luma = _luma(colour)
    light = luma >= _HALF
    if alpha is None and _is_photograph(luma):
        warn(f"the {role} looks like a photograph, not black and white: its lighter half is taken")
    if alpha is None:
        return light if light.any() else colour.max(axis=2) >= _HALF
    opaque = alpha >= _HALF
    return light & opaque if (light & opaque).any() else opaque


def _is_photograph(luma: np.ndarray) -> bool:
    """Mostly greys, and with detail in them, which a soft brush does not leave."""
    rows = luma[:: max(len(luma) // 64, 1)]
    if rows.shape[1] < 16 or (abs(rows - _HALF) < 0.4).mean() < 0.6:
        return False
    return bool(np.median(abs(np.diff(rows, 2))) > 0.004)


def read_grey(source: object, role: str) -> np.ndarray:
    """Read a map that runs from black (0) to white (1).

    Transparent pixels are black, unless the map is of one colour: then its alpha is the map.
    Floats that reach past 0..1 are scaled into it, with a warning.

    Parameters
    ----------
    source : path, PIL image, Picture or array
    role : str
        What the map is for, such as ``"progression map"``; errors say it.

    Returns
    -------
    ndarray of float32, shape (H, W)
    """
    picture = _read(source, role)
    colour, alpha = _split(picture, zeros_and_ones=False)
    grey = _luma(colour).astype(np.float64)
    low, high = min(grey.min(), 0), max(grey.max(), 1)
    if low < -_ROUNDING or high > 1 + _ROUNDING:
        warn(f"{picture.name} reaches past 0..1: {low:g} is taken as black and {high:g} as white")
        grey = (grey - low) / (high - low)
    if alpha is not None:
        visible = grey[alpha >= alpha.max() * _HALF]
        grey = alpha if np.ptp(visible) <= _ONE_COLOUR else grey * alpha
    return grey.clip(0, 1).astype(np.float32)


def _read(source: object, role: str) -> Picture:
    """Read a picture, with no-data as black, or the wide integers that NumPy code gives masks."""
    if not isinstance(source, str | os.PathLike | Image.Image | Picture):
        source = array = as_array(source, role)
        if array.dtype.kind in "iu" and array.dtype.name not in ("uint8", "uint16"):
            check_shape(array.shape, role)
            low, high = array.min(), array.max()
            if low < 0 or high > np.iinfo(np.uint16).max:
                raise InputError(f"{role} runs from {low} to {high}: use 0..1, 0..255 or 0..65535")
            source = array.astype(bool if high <= 1 else np.uint8 if high <= 255 else np.uint16)
    picture = read_picture(source, role, allow_nan=is_file(source))
    if is_file(source) and (missing := find_gaps(picture)) is not None:
        picture = replace(picture, pixels=picture.pixels.copy())
        picture.pixels[missing] = 0
    if channel_count(picture.pixels) > 4:
        raise InputError(
            f"{picture.name} has {channel_count(picture.pixels)} channels: it must be grey or RGB"
        )
    return picture


def _split(picture: Picture, *, zeros_and_ones: bool) -> tuple[np.ndarray, np.ndarray | None]:
    """Return colour (H, W, C) with white at 1, and alpha unless it hides nothing."""
    pixels = np.atleast_3d(picture.pixels)
    if pixels.dtype == np.float64:
        pixels = pixels.clip(np.finfo(np.float32).min / 2, np.finfo(np.float32).max / 2)
    colour, alpha = pixels, None
    if has_alpha(pixels):
        colour, alpha = pixels[..., :-1], to_unit(pixels[..., -1]).clip(0, 1)
        if alpha.min() == alpha.max() and (alpha.max() > 0 or colour.min() != colour.max()):
            alpha = None  # some exporters leave an unused alpha channel at zero
    if zeros_and_ones and colour.dtype.kind == "u" and colour.max() == 1 and not _lossy(picture):
        colour = colour != 0
    return to_unit(colour), alpha


def _lossy(picture: Picture) -> bool:
    """Tell whether a value of 1 may be only the noise of a JPEG file."""
    if picture.path is None or not picture.path.is_file():
        return False
    with picture.path.open("rb") as file:
        return file.read(len(JPEG_MAGIC)) == JPEG_MAGIC


def _luma(colour: np.ndarray) -> np.ndarray:
    # Written round the green channel, so that a grey stored as RGB keeps its exact value.
    if colour.shape[2] == 1:
        return colour[..., 0]
    red, green, blue = np.moveaxis(colour, 2, 0)
    return green + _LUMA[0] * (red - green) + _LUMA[2] * (blue - green)
