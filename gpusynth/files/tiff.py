"""TIFF at every depth, through tifffile."""

from __future__ import annotations

import io
import itertools
import math
from typing import Any, BinaryIO

import numpy as np
import tifffile
from PIL import Image, TiffImagePlugin
from tifffile import COMPRESSION, EXTRASAMPLE, PHOTOMETRIC

from gpusynth.errors import InputError
from gpusynth.files.arrays import check_bytes
from gpusynth.files.inputs import muted_logger
from gpusynth.files.metadata import Metadata, stored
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
_DATE, _DATE_TAKEN = 306, 36867
_MOST_PAGES = 16
_THUMBNAIL = 256  # pixels a side, at most
_DIRECT = (
    PHOTOMETRIC.MINISWHITE,
    PHOTOMETRIC.MINISBLACK,
    PHOTOMETRIC.RGB,
    PHOTOMETRIC.PALETTE,
    PHOTOMETRIC.SEPARATED,
)
_LARGEST_CLASSIC_BYTES = 2**32 - 2**26  # past this, offsets need BigTIFF


def decode(file: BinaryIO, name: str) -> tuple[np.ndarray, bytes | None]:
    """Return the pixels and colour profile of a TIFF's main page."""
    with muted_logger("tifffile"), tifffile.TiffFile(file) as tiff:
        page = _main_page(tiff)
        _check_page(page, file.seek(0, io.SEEK_END), name)
        jpeg = page.photometric == PHOTOMETRIC.YCBCR and page.compression == COMPRESSION.JPEG
        if page.photometric not in _DIRECT and not jpeg:
            file.seek(0)
            image = TiffImagePlugin.TiffImageFile(file)
            image.seek(page.index if isinstance(page.index, int) else 0)
            return from_pillow(image, name)
        planes = page.asarray(squeeze=False, maxworkers=1)[:, 0]  # (planes, H, W, samples)
        pixels = np.moveaxis(planes, 0, 2).reshape(page.imagelength, page.imagewidth, -1)
        pixels, profile = _interpret(page, pixels, name)
        pixels = upright(pixels, page.tags.valueof("Orientation"))
    return pixels[..., 0] if pixels.shape[2] == 1 else pixels, profile


def facts(file: BinaryIO) -> tuple[float | None, bool]:
    """The main page's declared no-data value, and whether its last band only looks like alpha."""
    file.seek(0)
    with muted_logger("tifffile"), tifffile.TiffFile(file) as tiff:
        page = _main_page(tiff)
        spare = set(page.extrasamples) == {EXTRASAMPLE.UNSPECIFIED}
        return _nodata(page), spare and page.photometric in _DIRECT[:3]


def _main_page(tiff: tifffile.TiffFile) -> Any:
    """The first page, unless that is a thumbnail of another."""
    first: Any = tiff.pages.first
    pages = [
        *itertools.islice(tiff.pages, _MOST_PAGES),
        *itertools.islice(first.pages or (), _MOST_PAGES),
    ]
    pictures: list[Any] = [page for page in pages if not getattr(page, "is_mask", False)] or [first]
    largest = max(pictures, key=lambda page: page.imagelength * page.imagewidth)
    small = max(first.imagelength, first.imagewidth) <= min(_THUMBNAIL, largest.imagewidth / 2)
    return largest if first.is_reduced or small else first


def _nodata(page: Any) -> float | None:
    try:  # some programs write it in their user's locale
        return float(str(page.tags.valueof(_GDAL_NODATA)).strip("\0 ").replace(",", "."))
    except ValueError:
        return None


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
    if pixels.dtype.kind == "f" and (missing := _nodata(page)) is not None:
        with np.errstate(over="ignore"):
            pixels[pixels == pixels.dtype.type(missing)] = np.nan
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


def encode(
    file: BinaryIO, pixels: np.ndarray, profile: bytes | None, metadata: Metadata | None = None
) -> None:
    """Write pixels of any dtype and channels, losslessly compressed."""
    channels = channel_count(pixels)
    colours = 3 if channels in (3, 4) else 1
    extra = EXTRASAMPLE.UNASSALPHA if has_alpha(pixels) else EXTRASAMPLE.UNSPECIFIED
    dpi, tags, taken = metadata or (None, {}, {})
    tags = {_DATE: taken[_DATE_TAKEN], **tags} if _DATE_TAKEN in taken else tags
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
        resolution=dpi,
        resolutionunit="inch" if dpi else None,
        extratags=[(tag, "s", 0, stored(text), True) for tag, text in tags.items()],
        metadata=None,
        software="gpusynth",
        maxworkers=1,
    )
