"""Whole pictures on a device (kernels/imaging/pictures.cu).

A picture is an array ``(rows, cols, channels)`` of bool, uint8, uint16 or any float. Of 2 or 4
channels the last is alpha. A mask is ``(rows, cols)`` of uint8.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.device.memo import remember
from gpusynth.errors import InputError
from gpusynth.imaging.wrap import Wrap

KINDS = [np.dtype(t) for t in (bool, np.uint8, np.uint16, np.float16, np.float32, np.float64)]
"""The sample types, numbered as in kernels/imaging/samples.h."""

_VALUE_SLOTS = 2048
_VALUE_PROBES = 64  # each way

Point = tuple[int, int]


class Format(NamedTuple):
    """How a kernel reads a picture's bytes."""

    rows: int
    cols: int
    channels: int
    kind: int
    bytes: int
    alpha: int


class Summary(NamedTuple):
    """A picture's colour values, with white at 1 and weighted by opacity."""

    least: float
    most: float
    opaque: bool
    finite: bool
    typical: float  # for floats, about the geometric mean of the positive values


class Bounds(NamedTuple):
    """The set pixels of a mask."""

    pixels: int
    top: int
    left: int
    bottom: int
    right: int


class Values(NamedTuple):
    """What an even grid of probes finds in a picture."""

    values: int  # about how many different ones, while that is a few hundred at most
    equal: int  # probes whose right neighbour is the same,
    gentle: int  # differs by about a hundredth of white or less,
    abrupt: int  # or by more
    ramps: int  # of those, the ones whose neighbour's neighbour does so again


def white(picture: Array) -> float:
    """The value of white in a picture's own units."""
    return float(np.iinfo(picture.dtype).max) if picture.dtype.kind == "u" else 1.0


def format_of(picture: Array) -> Format:
    rows, cols, channels = picture.shape
    size = channels * picture.dtype.itemsize
    return Format(rows, cols, channels, KINDS.index(picture.dtype), size, channels in (2, 4))


def raw(picture: Array) -> Array:
    """A picture's bytes, as kernels take them."""
    return picture.view(np.uint8)


def _unordered(key: int) -> float:
    bits = key & 0x7FFFFFFF if key >> 31 else ~key & 0xFFFFFFFF
    return float(np.uint32(bits).view(np.float32))


def summarise(device: Device, picture: Array, selected: Array | None = None) -> Summary:
    """Statistics of the selected pixels."""
    return remember("summary", (picture, selected), lambda: _summarise(device, picture, selected))


def _summarise(device: Device, picture: Array, selected: Array | None) -> Summary:
    totals = device.zeros((6,), np.uint64)
    layout = format_of(picture)
    device.launch(
        "imaging/pictures.summarise",
        picture=raw(picture),
        selected=selected,
        format=layout,
        rows=layout.rows,
        totals=totals,
    )
    least, most, opacity, broken, positive, bits = map(int, device.download(totals))
    # A float's bits are nearly its logarithm, and their sum is the same in any order.
    typical = float(np.uint32(bits // max(positive, 1)).view(np.float32))
    return Summary(
        -_unordered(least), _unordered(most), -_unordered(opacity) >= 1, not broken, typical
    )


def paste(
    device: Device,
    source: Array,
    target: Array,
    corner: Point = (0, 0),
    *,
    region: tuple[Point, Point] | None = None,
    selected: Array | None = None,
) -> None:
    """Copy a picture, or its region (corner, extent), into another at ``corner``."""
    start, extent = region or ((0, 0), source.extent)
    for origin, picture in ((start, source), (corner, target)):
        if not all(0 <= o <= n - e for o, e, n in zip(origin, extent, picture.extent, strict=True)):
            raise TypeError(f"the region {extent} at {origin} leaves the picture {picture.extent}")
    device.launch(
        "imaging/pictures.paste",
        source=raw(source),
        selected=selected,
        given=format_of(source),
        from_corner=start,
        region=extent,
        to=format_of(target),
        to_corner=corner,
        target=raw(target),
    )


def richest_format(pictures: Sequence[Array]) -> tuple[int, np.dtype[Any]]:
    """The channels and dtype that can hold any of some pictures."""
    formats = [format_of(picture) for picture in pictures]
    counts = sorted({layout.channels for layout in formats})
    if len(counts) > 1 and counts[-1] > 4:
        raise InputError(f"pictures of {counts[0]} and of {counts[-1]} channels do not go together")
    channels = max(f.channels - f.alpha for f in formats) + max(f.alpha for f in formats)
    kinds = {layout.kind for layout in formats}
    dtype = KINDS[max(kinds)]
    return channels, np.dtype(np.float32) if dtype == np.float16 and len(kinds) > 1 else dtype


def convert(device: Device, pictures: Sequence[Array]) -> list[Array]:
    """Pictures in the richest of their formats; those already in it are not copied."""
    channels, dtype = richest_format(pictures)
    converted = list(pictures)
    for index, picture in enumerate(pictures):
        if (picture.shape[2], picture.dtype) != (channels, dtype):
            converted[index] = device.empty((*picture.extent, channels), dtype)
            paste(device, picture, converted[index])
    return converted


def crop(device: Device, picture: Array, corner: Point, extent: Point) -> Array:
    """A copy of part of a picture or of a mask."""
    source = picture.reshape(*picture.extent, -1)
    part = device.empty((*extent, source.shape[2]), picture.dtype)
    paste(device, source, part, region=(corner, extent))
    return part.reshape(*extent, *picture.shape[2:])


def resize(
    device: Device, picture: Array, extent: Point, *, wrap: Wrap = Wrap.NONE, dtype: Any = None
) -> Array:
    """A picture at another size, by a tent filter."""
    if picture.extent == extent and dtype in (None, picture.dtype):
        return picture
    out = device.empty((*extent, picture.shape[2]), dtype or picture.dtype)
    device.launch(
        "imaging/pictures.resize",
        source=raw(picture),
        given=format_of(picture),
        to=format_of(out),
        wrap=wrap,
        target=raw(out),
    )
    return out


def threshold(device: Device, picture: Array, channel: int, limit: float, *, under: bool) -> Array:
    """The mask of where a channel, with white at 1, is under a limit, or else is not."""
    mask = device.empty(picture.extent, np.uint8)
    channel %= picture.shape[2]
    device.launch(
        "imaging/pictures.threshold",
        picture=raw(picture),
        format=format_of(picture),
        channel=channel,
        limit=limit,
        under=under,
        mask=mask,
    )
    return mask


def invert(device: Device, mask: Array) -> Array:
    """The mask of what another leaves out."""
    return threshold(device, mask.reshape(*mask.shape, 1), 0, 0.5 / 255, under=True)


def everywhere(device: Device, extent: Point) -> Array:
    """The mask that leaves nothing out."""
    return invert(device, device.zeros(extent, np.uint8))


def both(device: Device, mask: Array, other: Array | None) -> Array:
    """Where two masks both hold."""
    if other is None:
        return mask
    common = device.zeros((*mask.shape, 1), mask.dtype)
    paste(device, mask.reshape(*common.shape), common, selected=other)
    return common.reshape(*mask.shape)


def either(device: Device, mask: Array, other: Array | None) -> Array:
    """Where at least one of two masks holds."""
    if other is None:
        return mask
    return invert(device, both(device, invert(device, mask), invert(device, other)))


def bound(device: Device, mask: Array) -> Bounds:
    """How many pixels of a mask are set, and the box round them."""
    rows, cols = mask.shape
    totals = device.zeros((5,), np.int32)
    device.launch("imaging/pictures.bound_mask", mask=mask, rows=rows, cols=cols, totals=totals)
    count, above, before, bottom, right = map(int, device.download(totals))
    return Bounds(count, rows - above, cols - before, bottom, right)


def probe_values(
    device: Device, picture: Array, usable: Array | None = None, side: int = _VALUE_PROBES
) -> Values:
    """Probe the pixels that a mask, of any resolution, selects, at ``side`` places each way."""
    given = picture, usable, side
    return remember("values", given, lambda: _probe_values(device, *given))


def _probe_values(device: Device, picture: Array, usable: Array | None, side: int) -> Values:
    seen = device.zeros((_VALUE_SLOTS + 4,), np.uint32)
    probes = [min(n, side) for n in picture.extent]
    device.launch(
        "imaging/pictures.mark_values",
        picture=raw(picture),
        usable=usable,
        format=format_of(picture),
        mask=(usable or picture).extent,
        probes=probes,
        slots=_VALUE_SLOTS + 4,
        seen=seen,
    )
    found = device.download(seen)
    return Values(int(found[:-4].sum()), *map(int, found[-4:]))


def lightness(device: Device, picture: Array, *, clip: bool = False) -> Array:
    """``(rows, cols, 1)`` float32: luma times opacity, with white at 1; with ``clip``, in 0..1."""
    grey = device.empty((*picture.extent, 1), np.float32)
    device.launch(
        "imaging/pictures.lightness",
        picture=raw(picture),
        format=format_of(picture),
        clip=clip,
        grey=grey,
    )
    return grey
