"""A rectangle of a picture, which may run over a border that wraps."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.imaging.pictures import Point, paste
from gpusynth.imaging.wrap import Wrap


class Region(NamedTuple):
    """Its corner and shape in a picture of the size ``whole``."""

    corner: Point
    shape: Point
    whole: Point
    loops: Wrap  # where it goes right round

    @classmethod
    def round(cls, mask: np.ndarray, wrap: Wrap, least_margin: int) -> Region:
        """A host mask's bounds, the short way round, with a margin of a quarter of their size."""
        spans = []
        for axis, wraps in enumerate(wrap.axes):
            lines, size = np.flatnonzero(mask.any(1 - axis)), mask.shape[axis]
            gaps = np.diff(lines, prepend=lines[-1] - size)
            first = int(gaps.argmax()) if wraps else 0
            spans.append((int(lines[first]), size - int(gaps[first]) + 1))
        margin = max(least_margin, min(length for _, length in spans) // 4)
        found = []
        for (start, length), size, wraps in zip(spans, mask.shape, wrap.axes, strict=True):
            if not wraps:
                first = max(start - margin, 0)
                found.append((first, min(start + length + margin, size) - first, False))
            elif length + 2 * margin < size:
                found.append(((start - margin) % size, length + 2 * margin, False))
            else:
                found.append((0, size, True))
        (top, rows, down), (left, cols, across) = found
        return cls((top, left), (rows, cols), mask.shape[:2], Wrap.along(down, across))

    def in_map(self, extent: Point) -> Region:
        """The same ground in a picture of another resolution."""
        (top, rows), (left, cols) = (
            (round(start * size / base) % size, min(max(round(n * size / base), 1), size))
            for start, n, base, size in zip(
                self.corner, self.shape, self.whole, extent, strict=True
            )
        )
        return Region((top, left), (rows, cols), extent, self.loops)

    def _parts(self) -> Iterator[tuple[Point, Point, Point]]:
        """Each rectangle's corner in the picture, its corner in the region, and its shape."""
        spans = (
            [(start, 0, min(n, size - start))]
            + [(0, size - start, start + n - size)] * (start + n > size)
            for start, n, size in zip(self.corner, self.shape, self.whole, strict=True)
        )
        for (y, v, rows), (x, u, cols) in itertools.product(*spans):
            yield (y, x), (v, u), (rows, cols)

    def of(self, picture: np.ndarray) -> np.ndarray:
        """A copy of it, from a host array."""
        spans = zip(self.corner, self.shape, self.whole, strict=True)
        return picture[np.ix_(*((start + np.arange(n)) % size for start, n, size in spans))]

    def cut(self, device: Device, picture: Array) -> Array:
        """A copy of it, from a picture or a mask."""
        source = picture.reshape(*self.whole, -1)
        part = device.empty((*self.shape, source.shape[2]), picture.dtype)
        for outer, inner, shape in self._parts():
            paste(device, source, part, inner, region=(outer, shape))
        return part.reshape(*self.shape, *picture.shape[2:])

    def put(self, device: Device, part: Array, picture: Array) -> None:
        """Put back what was cut."""
        for outer, inner, shape in self._parts():
            paste(device, part, picture, outer, region=(inner, shape))
