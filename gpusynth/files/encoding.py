"""The formats that pictures are written in, and what each can hold."""

from __future__ import annotations

import io
from collections.abc import Callable
from functools import partial
from typing import Any, BinaryIO

import numpy as np
from PIL import Image

from gpusynth.errors import InputError, warn
from gpusynth.files import colour, exr, png, radiance, raw
from gpusynth.files.arrays import save_npy
from gpusynth.files.inputs import PathLike, as_path
from gpusynth.files.interrupts import in_background
from gpusynth.files.metadata import Metadata
from gpusynth.files.pixels import DTYPES, channel_count, has_alpha, to_depth, to_unit, white
from gpusynth.files.spaces import SRGB
from gpusynth.limits import MAX_CHANNELS, MAX_SIDE
from gpusynth.records import record

Encoder = Callable[..., None]  # of a file, pixels and a profile; with `Format.tags`, metadata too

_ENOUGH_STEPS = 1000  # whole numbers; heights that span fewer would show terraces
_PROFILE_SPACE = slice(16, 20)  # of an ICC header


@record
class Format:
    """An output format: its encoder, and the most that it can store."""

    name: str
    encode: Encoder
    dtypes: tuple[str, ...] = ("uint8",)  # the last is the deepest
    channels: int = 4
    alpha: bool = True
    grey: bool = True
    profile: bool = False  # ICC
    own_profile: bytes | None = None  # how profiles made of its own colour tags begin
    tags: bool = False  # resolution, date and copyright
    side: int = MAX_SIDE
    loss: Callable[[np.ndarray], str | None] | None = None  # what else it drops of given pixels


def _pillow(
    format: str,
    file: BinaryIO,
    pixels: np.ndarray,
    profile: bytes | None,
    metadata: Metadata | None = None,
    **options: Any,
) -> None:
    if metadata:
        options |= {"exif": metadata.exif()} | ({"dpi": metadata.dpi} if metadata.dpi else {})
    # Through memory, because Pillow's encoders do not all notice a short write to a full disk.
    encoded = io.BytesIO()
    image = Image.fromarray(pixels)
    in_background(partial(image.save, encoded, format, icc_profile=profile, **options))
    file.write(encoded.getbuffer())


def _npy(file: BinaryIO, pixels: np.ndarray, profile: bytes | None) -> None:
    save_npy(file, pixels)


def _tiff(
    file: BinaryIO, pixels: np.ndarray, profile: bytes | None, metadata: Metadata | None = None
) -> None:
    from gpusynth.files import tiff

    tiff.encode(file, pixels, profile, metadata)


PNG = Format(
    "PNG",
    png.encode,
    ("bool", "uint8", "uint16"),
    profile=True,
    tags=True,
    own_profile=png.OWN_PROFILE,
)
_TIFF = Format("TIFF", _tiff, DTYPES, channels=MAX_CHANNELS, profile=True, tags=True)
_EXR = Format(
    "EXR",
    exr.encode,
    ("float16", "float32"),
    channels=MAX_CHANNELS,
    own_profile=exr.OWN_PROFILE,
    loss=exr.loss,
)
_RADIANCE = Format(
    "Radiance HDR", radiance.encode, ("float32",), alpha=False, grey=False, loss=radiance.loss
)
_JPEG = Format(
    "JPEG",
    partial(_pillow, "JPEG", quality=95, subsampling=0),
    alpha=False,
    profile=True,
    tags=True,
)
_WEBP = Format(
    "WebP",
    partial(_pillow, "WEBP", lossless=True, exact=True, quality=25, method=1),
    grey=False,
    profile=True,
    tags=True,
    side=16383,
)
_RAW = Format("RAW", raw.encode, ("uint16",), channels=1, loss=raw.loss)
FORMATS = {
    ".png": PNG,
    ".jpg": _JPEG,
    ".jpeg": _JPEG,
    ".tif": _TIFF,
    ".tiff": _TIFF,
    ".tga": Format("TGA", partial(_pillow, "TGA")),
    ".webp": _WEBP,
    ".bmp": Format("BMP", partial(_pillow, "BMP"), ("bool", "uint8"), alpha=False),
    ".exr": _EXR,
    ".hdr": _RADIANCE,
    ".r16": _RAW,
    ".raw": _RAW,
    ".r32": Format("RAW", raw.encode, ("float32",), channels=1, loss=raw.loss),
    ".npy": Format("NumPy", _npy, DTYPES, channels=MAX_CHANNELS),
}


def format_of(path: PathLike) -> Format:
    """Return the format that a file name's extension asks for."""
    suffix = as_path(path, "output").suffix.lower()
    if suffix not in FORMATS:
        problem = f"{suffix} is not a format that gpusynth writes" if suffix else "no extension"
        raise InputError(f"output {path}: {problem}; use one of {' '.join(FORMATS)}")
    return FORMATS[suffix]


def check_fits(format: Format, shape: tuple[int, ...], name: str) -> None:
    """Refuse a picture that a format cannot hold even in part."""
    if max(shape[:2]) > format.side:
        raise InputError(f"{name}: {format.name} holds at most {format.side} pixels a side")
    if len(shape) == 3 and shape[2] > format.channels:
        raise InputError(
            f"{name}: {format.name} cannot hold {shape[2]} channels; use .tif, .exr or .npy"
        )


def fit(
    format: Format,
    pixels: np.ndarray,
    profile: bytes | None,
    name: str,
    *,
    heights: bool = False,
    tagged: bool = False,
) -> tuple[np.ndarray, bytes | None]:
    """Reduce a picture to what a format holds, with one warning of all that is dropped."""
    check_fits(format, pixels.shape, name)
    narrowed_later = format is _EXR and exr.is_widened(pixels, profile)
    if not narrowed_later:
        pixels, profile = exr.narrowed(pixels, profile)
    if profile == exr.LINEAR and format.dtypes[-1] != "uint16" and not format.profile:
        linear = format.dtypes[-1] != "uint8"  # as such formats are anyway
        profile = None if linear else profile
    if format.encode is _npy and profile is None:
        return pixels, None
    dropped: list[str] = []
    if has_alpha(pixels) and not format.alpha:
        if (pixels[..., -1] != white(pixels.dtype)).any():
            dropped.append("the alpha channel")
        pixels = pixels[..., :-1]
    if channel_count(pixels) <= 2 and not format.grey:
        layers = np.atleast_3d(pixels)
        pixels = layers[..., [0, 0, 0, 1][: layers.shape[2] + 2]]
    if channel_count(pixels) == 1 and format.encode is not _npy:
        pixels = pixels.reshape(pixels.shape[:2])
    if heights and format.dtypes[-1] == "uint16" and pixels.ndim == 2 and pixels.dtype.kind == "f":
        pixels = _fit_heights(pixels, dropped)
    if not narrowed_later:
        pixels = _fit_depth(format, pixels, dropped)
    if format.loss and (loss := format.loss(pixels)):
        dropped.append(loss)
    if profile and not _holds_profile(format, profile, channel_count(pixels)):
        if format.profile and colour.space_of(profile) and colour.is_usable(profile, grey=True):
            plain = colour.same_space(profile, None)
            profile = None if plain else colour.as_icc(profile, channel_count(pixels) <= 2)
        else:
            dropped += ["the colour profile"] * (
                colour.space_of(profile) != SRGB or format is _RADIANCE
            )
            profile = None
    if tagged and not format.tags and format.encode is not _npy:
        dropped.append("the resolution, date and copyright")
    if dropped:
        warn(f"{name}: {format.name} drops {' and '.join(dropped)}")
    return np.ascontiguousarray(pixels), profile or None


def _holds_profile(format: Format, profile: bytes, channels: int) -> bool:
    if format.own_profile and profile.startswith(format.own_profile):
        return True
    return format.profile and profile[_PROFILE_SPACE] == (b"GRAY" if channels <= 2 else b"RGB ")


def _fit_heights(heights: np.ndarray, dropped: list[str]) -> np.ndarray:
    """Heights beyond 0..1 as 16 bits: the same numbers if they fit, and else rescaled."""
    if np.isnan(heights).all():
        return heights
    low, high = float(np.nanmin(heights)), float(np.nanmax(heights))
    if low >= 0 and high <= 1:
        return heights
    values = np.nan_to_num(heights.astype(np.float64), nan=low)
    whole = np.array_equal(values, values.round())
    if low >= 0 and high <= 65535 and (whole or high - low >= _ENOUGH_STEPS):
        dropped += ["the heights' fractions"] * (not whole)
        return values.round().astype(np.uint16)
    dropped.append(f"the heights' scale (0 now stands for {low:.9g}, and 65535 for {high:.9g})")
    return np.rint((values / 2 - low / 2) / (high / 2 - low / 2 or 1) * 65535).astype(np.uint16)


def _fit_depth(format: Format, pixels: np.ndarray, dropped: list[str]) -> np.ndarray:
    if pixels.dtype == bool and pixels.ndim == 3 and format.encode is not _npy:
        pixels = to_depth(pixels, np.uint8)
    if pixels.dtype.name in format.dtypes:
        return pixels
    if format.dtypes[-1] == "float32":
        if pixels.dtype != np.float64:
            return to_unit(pixels)
        largest = np.finfo(np.float32).max
        single = pixels.clip(-largest, largest).astype(np.float32)
        if not np.array_equal(single, pixels, equal_nan=True):
            dropped.append("64-bit precision (written as 32-bit floats)")
        return single
    deep = "uint16" in format.dtypes
    if pixels.dtype.kind == "f":
        dropped.append(f"floating point (written as {16 if deep else 8}-bit)")
        if not ((pixels >= 0) & (pixels <= 1)).all():
            dropped.append("values outside 0..1 (clipped; .exr and .tif keep them)")
    elif pixels.dtype == np.uint16:
        dropped.append("16-bit depth (written as 8-bit)")
    return to_depth(pixels, np.uint16 if deep else np.uint8)
