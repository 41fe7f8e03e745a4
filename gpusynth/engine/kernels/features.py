"""The source's features, clearance and pyramid (kernels/engine/features.cu)."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.device.memo import remember
from gpusynth.engine.kernels.patches import SourceLevel
from gpusynth.imaging.pictures import format_of, raw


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
    device.launch(
        "engine/features.quantise",
        picture=raw(picture),
        usable=usable,
        format=layout,
        a=slots[0],
        b=slots[1],
        c=slots[2],
        d=slots[3],
        stored=plane.shape,
        plane=plane,
    )


def next_level(device: Device, source: SourceLevel, *, interleave: bool) -> SourceLevel:
    """The source one level coarser. Its planes' sides must be multiples of that level's pixel."""
    layout = source.layout._replace(shift=source.level + 1 if interleave else 0)
    planes = device.empty(source.planes.shape, np.uint32)
    device.launch(
        "engine/features.next_level",
        finer=source.planes,
        given=source.layout,
        to=layout,
        step=1 << source.level,
        coarser=planes,
    )
    return replace(source, planes=planes, layout=layout, level=source.level + 1)


def measure_contrast(device: Device, source: SourceLevel, apart: int) -> Array:
    """One uint32: 16 times the mean cost between voted pixels up to ``apart`` pixels apart."""
    contrast = device.empty((1,), np.uint32)
    device.launch(
        "engine/features.measure_contrast",
        planes=source.planes,
        weights=source.weights,
        clearance=source.clearance,
        source=source.layout,
        level=source.level,
        apart=apart,
        voted_planes=source.voted_planes,
        blocks=1,
        contrast=contrast,
    )
    return contrast


def find_room(device: Device, usable: Array, reach: int) -> Room:
    """The clearance of a mask, exact up to at least ``reach``."""
    return remember("room", (usable, reach), lambda: _find_room(device, usable, reach))


def _find_room(device: Device, usable: Array, reach: int) -> Room:
    clearance, spare = (device.empty(usable.shape, np.uint16) for _ in range(2))
    device.launch(
        "engine/features.start_clearance", usable=usable, extent=usable.shape, clearance=clearance
    )
    known = 1
    while known < reach:
        step = max(known // 2, 1)
        device.launch(
            "engine/features.grow_clearance",
            before=clearance,
            extent=usable.shape,
            known=known,
            step=step,
            after=spare,
        )
        clearance, spare, known = spare, clearance, known + step
    powers = reach.bit_length()
    totals = device.zeros((powers + 1,), np.uint64)
    device.launch(
        "engine/features.survey_clearance",
        clearance=clearance,
        rows=usable.shape[0],
        cols=usable.shape[1],
        powers=powers,
        totals=totals,
    )
    *counts, roomiest = map(int, device.download(totals))
    return Room(clearance, counts, divmod(roomiest & 0xFFFFFFFF, usable.shape[1]))


def thumbnail(device: Device, source: SourceLevel, usable: Array | None, step: int) -> Array:
    """The finest level's colour, ``step`` times smaller. The fourth byte is 255 where usable."""
    picture = source.layout.height, source.layout.width
    thumb = device.empty((picture[0] // step, picture[1] // step), np.uint32)
    plane = source.planes[0]
    device.launch(
        "engine/features.thumbnail",
        plane=plane,
        usable=usable,
        stored=plane.shape,
        picture=picture,
        step=step,
        small=thumb.shape,
        thumb=thumb,
    )
    return thumb
