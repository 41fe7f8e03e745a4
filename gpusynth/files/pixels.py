"""What counts as an array of pixels, and conversions between depths."""

from __future__ import annotations

from typing import Any

import numpy as np

from gpusynth.errors import InputError
from gpusynth.limits import MAX_CHANNELS, check_extent

DTYPES = ("bool", "uint8", "uint16", "float16", "float32", "float64")
_BAND_ROWS = 64
_PREVIEW_PERCENTILES = (0.1, 99.9)  # so that a sun or a stray value does not darken the rest


def check_shape(shape: tuple[int, ...], name: str) -> None:
    """Refuse a shape that is not (H, W) or (H, W, C) within the limits."""
    if len(shape) not in (2, 3):
        raise InputError(f"{name} has shape {shape}: a picture is (H, W) or (H, W, C)")
    check_extent(shape[0], shape[1], name)
    if len(shape) == 3 and not 1 <= shape[2] <= MAX_CHANNELS:
        hint = "; channels come last, as in (H, W, C)" if shape[0] <= 4 else ""
        raise InputError(f"{name} has {shape[2]} channels: it needs 1 to {MAX_CHANNELS}{hint}")


def checked_pixels(array: np.ndarray, name: str, *, allow_nan: bool) -> np.ndarray:
    """Return `array` C-contiguous and in native byte order, or say why it is no picture."""
    check_shape(array.shape, name)
    if array.dtype.name not in DTYPES:
        raise InputError(
            f"{name} has dtype {array.dtype}: convert it to bool, uint8, uint16 or float"
        )
    pixels = np.ascontiguousarray(array, array.dtype.newbyteorder("="))
    for index, band in enumerate(bands(pixels) if pixels.dtype.kind == "f" else []):
        bad = np.isinf(band) if allow_nan else ~np.isfinite(band)
        if bad.any():
            where = np.unravel_index(np.argmax(bad), bad.shape)
            what, y = "NaN" if np.isnan(band[where]) else "infinite", index * _BAND_ROWS + where[0]
            raise InputError(f"{name} has {what} pixels, the first at x={where[1]}, y={y}")
    return pixels


def bands(pixels: np.ndarray) -> list[np.ndarray]:
    """Return views of a few rows each, so that temporaries stay small and Ctrl-C gets in."""
    return np.split(pixels, range(_BAND_ROWS, len(pixels), _BAND_ROWS))


def channel_count(pixels: np.ndarray) -> int:
    """Return the number of channels, alpha included."""
    return 1 if pixels.ndim == 2 else pixels.shape[2]


def has_alpha(pixels: np.ndarray) -> bool:
    """Tell whether the last channel is alpha."""
    return channel_count(pixels) in (2, 4)


def white(dtype: np.dtype[Any]) -> int:
    """Return the value that means white, or opaque."""
    return int(np.iinfo(dtype).max) if dtype.kind == "u" else 1


def to_unit(pixels: np.ndarray) -> np.ndarray:
    """Return float32 pixels in which white is 1."""
    return pixels.astype(np.float32) / np.float32(white(pixels.dtype))


def to_depth(pixels: np.ndarray, dtype: type[np.unsignedinteger[Any]]) -> np.ndarray:
    """Return pixels as uint8 or uint16, rounded. Floats are clipped to 0..1 and NaN is black."""
    if pixels.dtype == dtype:
        return pixels
    unit = to_unit(np.nan_to_num(np.clip(pixels, 0, 1)) if pixels.dtype.kind == "f" else pixels)
    unit *= white(np.dtype(dtype))
    return np.rint(unit, out=unit).astype(dtype)


def widened(pixels: np.ndarray, bits: int) -> np.ndarray:
    """Return uint16 samples of 9 to 16 bits over the full range."""
    return np.rint(pixels * np.float32(65535 / ((1 << bits) - 1))).astype(np.uint16)


def unpremultiply(pixels: np.ndarray) -> np.ndarray:
    """Turn associated alpha into straight alpha. Colour under zero alpha stays as it is."""
    alpha = to_unit(pixels[..., -1:])
    with np.errstate(over="ignore", invalid="ignore"):
        colour = pixels[..., :-1] / np.where(alpha > 0, alpha, np.float32(1))
    straight = pixels.copy()
    if pixels.dtype.kind == "f":
        largest = np.finfo(pixels.dtype).max
        straight[..., :-1] = np.where(np.isfinite(colour), colour.clip(-largest, largest), colour)
    else:
        straight[..., :-1] = np.rint(colour).clip(0, white(pixels.dtype))
    return straight


def preview(pixels: np.ndarray) -> np.ndarray:
    """Return uint8 pixels of at most four channels to look at; floats past 0..1 are scaled in."""
    layers = np.atleast_3d(pixels)
    if layers.shape[2] > 4:
        layers = layers[..., :3]
    if layers.dtype.kind == "f":
        layers = np.nan_to_num(layers.astype(np.float64))
        colour = layers[..., :-1] if has_alpha(layers) else layers
        low, high = np.percentile(colour, _PREVIEW_PERCENTILES)
        if low < 0 or high > 1:
            heights = colour.shape[2] == 1 and high > low
            low, high = (low, high) if heights else (min(low, 0), max(high, 1))
            colour[:] = (colour - low) / (high - low)
    return to_depth(layers[..., 0] if layers.shape[2] == 1 else layers, np.uint8)
