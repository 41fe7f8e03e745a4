"""The source's features, clearance and pyramid (kernels/features.cu)."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.ops.patches import SourceLevel
from gpusynth.ops.pictures import format_of, raw


class Quantiser(NamedTuple):
    """How one channel of a picture becomes one byte of a plane; see the kernel."""

    channel: int = -1
    low: float = 0.0
    gain: float = 0.0
    top: float = 0.0
    knee: float = 0.0


class Room(NamedTuple):
    """Where patches fit in a masked source."""

    clearance: Array  # (rows, cols) uint16: half the side of the largest square at each corner
    counts: list[int]  # corners with a clearance of at least 1, 2, 4, ...
    roomiest: tuple[int, int]


def quantise(
    device: Device, picture: Array, usable: Array | None, slots: list[Quantiser], plane: Array
) -> None:
    """Add a picture's channels to the four bytes of a plane, which may be larger than it."""
    layout = format_of(picture)
    device.launch("features.quantise", raw(picture), usable, layout, *slots, plane.shape, plane)


def next_level(device: Device, source: SourceLevel, *, interleave: bool) -> SourceLevel:
    """The source one level coarser. Its planes' sides must be multiples of that level's pixel."""
    layout = source.layout._replace(shift=source.level + 1 if interleave else 0)
    planes = device.empty(source.planes.shape, np.uint32)
    device.launch(
        "features.next_level", source.planes, source.layout, layout, 1 << source.level, planes
    )
    return replace(source, planes=planes, layout=layout, level=source.level + 1)


def measure_contrast(device: Device, source: SourceLevel, apart: int) -> Array:
    """One uint32: 16 times the mean cost between voted pixels up to ``apart`` pixels apart."""
    contrast = device.empty((1,), np.uint32)
    device.launch(
        "features.measure_contrast",
        source.planes, source.weights, source.clearance,
        source.layout, source.level, apart, source.voted_planes, 1,
        contrast,
    )  # fmt: skip
    return contrast


def find_room(device: Device, usable: Array, reach: int) -> Room:
    """The clearance of a mask, exact up to at least ``reach``."""
    clearance, spare = (device.empty(usable.shape, np.uint16) for _ in range(2))
    device.launch("features.start_clearance", usable, usable.shape, clearance)
    known = 1
    while known < reach:
        step = max(known // 2, 1)
        device.launch("features.grow_clearance", clearance, usable.shape, known, step, spare)
        clearance, spare, known = spare, clearance, known + step
    powers = reach.bit_length()
    totals = device.zeros((powers + 1,), np.uint64)
    device.launch("features.survey_clearance", clearance, *usable.shape, powers, totals)
    *counts, roomiest = map(int, device.download(totals))
    return Room(clearance, counts, divmod(roomiest & 0xFFFFFFFF, usable.shape[1]))


def thumbnail(device: Device, source: SourceLevel, usable: Array | None, step: int) -> Array:
    """The finest level's colour, ``step`` times smaller. The fourth byte is 255 where usable."""
    picture = source.layout.height, source.layout.width
    thumb = device.empty((picture[0] // step, picture[1] // step), np.uint32)
    plane = source.planes[0]
    device.launch(
        "features.thumbnail", plane, usable, plane.shape, picture, step, thumb.shape, thumb
    )
    return thumb
