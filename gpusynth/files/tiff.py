"""TIFF at every depth, through tifffile."""

from __future__ import annotations

import io
import math
from typing import Any, BinaryIO

import numpy as np
import tifffile
from PIL import Image, TiffImagePlugin
from tifffile import COMPRESSION, EXTRASAMPLE, PHOTOMETRIC

from gpusynth.errors import InputError
from gpusynth.files.arrays import check_bytes
from gpusynth.files.inputs import muted_logger
from gpusynth.files.pillow import from_pillow, to_srgb, upright
from gpusynth.files.pixels import (
    DTYPES,
    channel_count,
    check_shape,
    has_alpha,
    to_depth,
    unpremultiply,
    white,
)

_GDAL_NODATA = 42113
_DIRECT = (
    PHOTOMETRIC.MINISWHITE,
    PHOTOMETRIC.MINISBLACK,
    PHOTOMETRIC.RGB,
    PHOTOMETRIC.PALETTE,
    PHOTOMETRIC.SEPARATED,
)
_LARGEST_CLASSIC_BYTES = 2**32 - 2**26  # past this, offsets need BigTIFF


def decode(file: BinaryIO, name: str) -> tuple[np.ndarray, bytes | None]:
    """Return the pixels and colour profile of a TIFF's first page."""
    with muted_logger("tifffile"), tifffile.TiffFile(file) as tiff:
        page: Any = tiff.pages.first
        _check_page(page, file.seek(0, io.SEEK_END), name)
        jpeg = page.photometric == PHOTOMETRIC.YCBCR and page.compression == COMPRESSION.JPEG
        if page.photometric not in _DIRECT and not jpeg:
            file.seek(0)
            return from_pillow(TiffImagePlugin.TiffImageFile(file), name)
        planes = page.asarray(squeeze=False, maxworkers=1)[:, 0]  # (planes, H, W, samples)
        pixels = np.moveaxis(planes, 0, 2).reshape(page.imagelength, page.imagewidth, -1)
        pixels, profile = _interpret(page, pixels, name)
        pixels = upright(pixels, page.tags.valueof("Orientation"))
    return pixels[..., 0] if pixels.shape[2] == 1 else pixels, profile


def _check_page(page: Any, file_size: int, name: str) -> None:
    check_shape((page.imagelength, page.imagewidth, page.samplesperpixel), name)
    if page.imagedepth != 1:
        raise InputError(f"{name} is a volume of {page.imagedepth} slices, not a picture")
    if page.dtype is None or page.dtype.kind not in "buif":
        raise InputError(f"{name} holds a kind of sample that is not a real number")
    check_bytes(page.nbytes, name)
    if page.is_tiled:
        check_shape((page.tilelength, page.tilewidth), f"a tile of {name}")
        check_bytes(math.prod(page.chunks) * page.dtype.itemsize, f"a tile of {name}")
    # tifffile would fill what is missing with black.
    ends = [sum(segment) for segment in zip(page.dataoffsets, page.databytecounts, strict=False)]
    if len(ends) < math.prod(page.chunked) or max(ends) > file_size:
        raise InputError(f"{name} is damaged or cut short: some of its pixels are missing")


def _interpret(page: Any, pixels: np.ndarray, name: str) -> tuple[np.ndarray, bytes | None]:
    """Turn stored samples into grey or RGB with straight alpha."""
    profile = page.iccprofile if isinstance(page.iccprofile, bytes) else None
    if page.photometric == PHOTOMETRIC.PALETTE:
        return _look_up(page.colormap, pixels), profile
    if pixels.dtype.name not in DTYPES:  # signed or wide integers: heights, kept as numbers
        pixels = pixels.astype(np.float32 if pixels.itemsize <= 2 else np.float64)
    elif pixels.dtype.kind == "u" and np.max(page.bitspersample) < 8 * pixels.itemsize:
        scale = white(pixels.dtype) / (2.0 ** np.array(page.bitspersample) - 1)
        pixels = np.rint(pixels * scale.astype(np.float32)).astype(pixels.dtype)
    if pixels.dtype.kind == "f" and (missing := page.tags.valueof(_GDAL_NODATA)):
        pixels[pixels == float(missing)] = np.nan
    if page.photometric == PHOTOMETRIC.MINISWHITE:
        grey = pixels[..., 0]
        pixels[..., 0] = ~grey if pixels.dtype.kind in "bu" else 1 - grey
    if page.photometric == PHOTOMETRIC.SEPARATED:
        inks = to_depth(pixels, np.uint8)
        image = Image.frombytes("CMYK", inks.shape[1::-1], inks[..., :4].tobytes())
        colours = np.asarray(to_srgb(image, profile, name))
        pixels, profile = np.dstack([colours, inks[..., 4:5]]), None
    if has_alpha(pixels) and EXTRASAMPLE.ASSOCALPHA in page.extrasamples:
        pixels = unpremultiply(pixels)
    return pixels, profile


def _look_up(colormap: np.ndarray, pixels: np.ndarray) -> np.ndarray:
    # Writers widen 8-bit palettes by 257, by 256, or wrongly not at all.
    palette = (colormap.T >> 8 if colormap.max() > 255 else colormap.T).astype(np.uint8)
    if (palette == palette[:, :1]).all():
        palette = palette[:, :1]
    colours = palette[pixels[..., 0].astype(np.uint16)]
    return np.dstack([colours, to_depth(pixels[..., 1:2], np.uint8)])


def encode(file: BinaryIO, pixels: np.ndarray, profile: bytes | None) -> None:
    """Write pixels of any dtype and channels, losslessly compressed."""
    channels = channel_count(pixels)
    colours = 3 if channels in (3, 4) else 1
    extra = EXTRASAMPLE.UNASSALPHA if has_alpha(pixels) else EXTRASAMPLE.UNSPECIFIED
    tifffile.imwrite(
        file,
        pixels,
        bigtiff=pixels.nbytes > _LARGEST_CLASSIC_BYTES,
        photometric="rgb" if colours == 3 else "minisblack",
        planarconfig="contig" if channels > 1 else None,
        extrasamples=[extra] * (channels - colours),
        compression="adobe_deflate",
        compressionargs={"level": 1},
        predictor=pixels.dtype.kind == "u",
        iccprofile=profile,
        metadata=None,
        software="gpusynth",
        maxworkers=1,
    )
