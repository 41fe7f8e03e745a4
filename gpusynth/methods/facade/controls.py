"""What a user may ask of a facade beyond its size (sections 3.3, 5.1 and 5.2)."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from gpusynth.errors import InputError
from gpusynth.files.cut_table import Assembly
from gpusynth.methods.facade.kernels.assembly import Rules

_REPEATS = 2  # section 3.3
_VARIETY = 1 / 10  # of the source's width: figure 8 has 48 pixels


class Pin(NamedTuple):
    """`length` columns (or rows) from `source` on must appear from `target` on."""

    name: str
    source: int
    target: int
    length: int


class Stretch(NamedTuple):
    """The columns (or rows) of the source that hold one part of a mask."""

    name: str
    start: int
    end: int


class Region(NamedTuple):
    """A rectangle of the source, and where its top left corner must appear."""

    x: int
    y: int
    width: int
    height: int
    to_x: int
    to_y: int

    def __str__(self) -> str:
        return "place {},{},{},{}:{},{}".format(*self)


@dataclass(frozen=True)
class Controls:
    """The constraints on one direction. None stands for a default that suits the source."""

    pins: tuple[Pin, ...] = ()
    repeats: int | None = None
    window: int | None = None
    tileable: bool = False
    unlike: tuple[Assembly, ...] = ()  # earlier variants
    variety: int | None = None
    once: tuple[Stretch, ...] = ()
    avoid: tuple[Stretch, ...] = ()
    roofed: bool = True  # the sky, the roof and the ground floor, as found, are never repeated

    def on_loop(self, columns: int, size: int) -> Controls | None:
        """A loop has no order that would keep things single: they are placed. None if too wide."""
        pins = []
        for name, start, end in self.once * self.tileable:
            if end - start > size:
                return None
            if not any(pin.source < end and start < pin.source + pin.length for pin in self.pins):
                target = min(
                    max((start + end) * size // columns - end + start, 0) // 2, size - end + start
                )
                pins.append(Pin(name, start, target, end - start))
        ordered = sorted(pins, key=lambda pin: pin.target)
        if any(a.target + a.length > b.target for a, b in pairwise(ordered)):
            return None
        return replace(self, pins=(*self.pins, *pins))

    def rules(self, columns: int, size: int, window: int) -> Rules:
        """The constraints as a sweep takes them. ``window`` is the default one."""
        repeats = _REPEATS if self.repeats is None else self.repeats
        window = self.window or max(1, window)
        barred = None
        for _, start, end in self.avoid + self.once * self.tileable:
            barred = np.zeros(columns, np.uint8) if barred is None else barred
            barred[start:end] = 1
        pinned = _pinned(self.pins, size) if self.pins else None
        if not self.unlike:
            return Rules(repeats, window, pinned, barred=barred)
        variety = self.variety or max(1, int(columns * _VARIETY))
        # Variants begin and end alike, and share what is pinned; they need room to part.
        alike = [(0, 0), (size, 0), *((pin.target, pin.length) for pin in self.pins)]
        avoided = np.stack([_source_columns(earlier) for earlier in self.unlike], axis=1)
        for start, length in alike:
            avoided[max(0, start - 2 * variety) : start + length + 2 * variety] = -1
        if (avoided < 0).all():
            raise InputError(
                f"a width of {size} leaves no room for variants with a variety of {variety}: they "
                "may differ only further than twice that from the edges and from what is placed"
            )
        return Rules(repeats, window, pinned, avoided, variety, barred)

    def loosened(self) -> list[tuple[str, Controls]]:
        """Each constraint's name, with the controls that lack it."""
        found = []
        if self.unlike:
            name = f"variants (number {len(self.unlike) + 1}: ask for fewer, or less variety)"
            found.append((name, replace(self, unlike=())))
        for pin in self.pins:
            found.append((pin.name, replace(self, pins=tuple(p for p in self.pins if p != pin))))
        if self.repeats or (self.repeats is None and self.window):
            name = f"repeats {self.repeats or _REPEATS}"
            name += f" in a window of {self.window}" if self.window else ""
            found.append((name, replace(self, repeats=0)))
        if self.once:
            found.append(("once", replace(self, once=())))
        if self.avoid:
            found.append(("avoid", replace(self, avoid=())))
        if self.tileable:
            found.append(("tileable", replace(self, tileable=False)))
        return found


def _source_columns(assembly: Assembly) -> np.ndarray:
    """Each result column's source column, taking cuts as straight (section 3.3)."""
    widths = np.diff([*assembly.positions, assembly.size])
    return np.arange(assembly.size) + np.repeat(assembly.shifts, widths)


def _pinned(pins: Sequence[Pin], size: int) -> np.ndarray:
    pinned = np.full(size, -1)
    for pin in pins:
        pinned[pin.target : pin.target + pin.length] = pin.source + np.arange(pin.length)
    return pinned


def check_pins(pins: Sequence[Pin], lines: str, source_size: int, size: int) -> None:
    """Refuse pins that leave the source or the result, or claim the same `lines`."""
    for index, pin in enumerate(pins):
        for start, limit, what in (pin.source, source_size, "source"), (pin.target, size, "result"):
            if not 0 <= start <= limit - pin.length:
                raise InputError(f"{pin.name} reaches outside the {what}'s {limit} {lines}")
        for other in pins[:index]:
            overlap = -pin.length < pin.target - other.target < other.length
            if overlap and pin.source - pin.target != other.source - other.target:
                raise InputError(
                    f"{other.name} and {pin.name} cannot both be met: they claim the same {lines} "
                    f"of the result for different {lines} of the source"
                )


def whole_numbers(items: Any, name: str, form: str) -> list[tuple[int, ...]]:
    """A list of tuples of whole numbers, each of the given form, such as ``"(from, to)"``."""
    try:
        found = [tuple(item) for item in items]
    except TypeError:
        found = [()]
    for item in found:
        if len(item) != form.count(",") + 1 or not all(isinstance(n, Integral) for n in item):
            raise InputError(f"{name} must be a list of {form} in whole numbers, not {items!r}")
    return [tuple(map(int, item)) for item in found]


def checked_regions(place: Any) -> list[Region]:
    """The `place` argument."""
    form = "(x, y, width, height, to_x, to_y)"
    regions = [Region(*numbers) for numbers in whole_numbers(place, "place", form)]
    for region in regions:
        if min(region.width, region.height) < 1:
            raise InputError(f"{region} is empty: its width and height must be at least 1")
    return regions


def with_regions(
    down: Controls, across: Controls, regions: Iterable[Region]
) -> tuple[Controls, Controls]:
    """Both directions' controls, with the regions' rows and columns pinned."""
    for r in regions:
        down = replace(down, pins=(*down.pins, Pin(str(r), r.y, r.to_y, r.height)))
        across = replace(across, pins=(*across.pins, Pin(str(r), r.x, r.to_x, r.width)))
    return down, across


def control_nodes(nodes: Any, name: str) -> tuple[Pin, ...]:
    """The `column` or `row` argument."""
    pairs = whole_numbers(nodes, name, "(from, to)")
    return tuple(Pin(f"{name} {source}:{target}", source, target, 1) for source, target in pairs)
