"""The parts of a picture in which its holes are filled."""

from __future__ import annotations

import itertools
from typing import NamedTuple

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.imaging.pictures import Bounds, bound, crop
from gpusynth.imaging.wrap import Wrap

_LEAST_MARGIN = 32  # pixels round a hole that patches are matched on
_MOST = 8  # each analyses the whole picture; more holes than this share one window


class Window(NamedTuple):
    """A hole with its margin."""

    corner: tuple[int, int]
    shape: tuple[int, int]
    loops: Wrap  # where it goes right round the picture


def find_windows(device: Device, hole: Array, axes: Wrap) -> list[Window]:
    """One for each group of holes that lies well apart from the others."""
    whole = bound(device, hole)
    together = window_round(whole, hole.extent, axes)
    if together.loops:
        return [together]
    size = whole.bottom - whole.top, whole.right - whole.left
    inside = device.download(crop(device, hole, (whole.top, whole.left), size))
    parts = _split(inside, whole.top, whole.left)
    return (
        [together]
        if len(parts) > _MOST
        else [window_round(p, hole.extent, Wrap.NONE) for p in parts]
    )


def _margin(height: int, width: int) -> int:
    return max(_LEAST_MARGIN, min(height, width) // 4)


def _split(hole: np.ndarray, top: int, left: int) -> list[Bounds]:
    """The bounds of a mask's parts, where bands wider than their margins run between them."""
    rows, cols = (np.flatnonzero(hole.any(axis)) for axis in (1, 0))
    margin = _margin(rows[-1] - rows[0], cols[-1] - cols[0]) // 2 + _LEAST_MARGIN
    for axis, lines in enumerate((rows, cols)):
        if len(starts := lines[1:][np.diff(lines) > margin]):
            parts = zip(np.split(hole, starts, axis), [0, *starts.tolist()], strict=True)
            found = (_split(p, top + n * (1 - axis), left + n * axis) for p, n in parts)
            return list(itertools.islice(itertools.chain.from_iterable(found), _MOST + 1))
    box = top + rows[0], left + cols[0], top + rows[-1] + 1, left + cols[-1] + 1
    return [Bounds(int(np.count_nonzero(hole)), *map(int, box))]


def window_round(bounds: Bounds, extent: tuple[int, int], axes: Wrap) -> Window:
    """For a hole with some bounds."""
    margin = _margin(bounds.bottom - bounds.top, bounds.right - bounds.left)
    spans = (bounds.top, bounds.bottom), (bounds.left, bounds.right)
    found = []
    for (first, last), size, wraps in zip(spans, extent, axes.axes, strict=True):
        loops = wraps and (first < margin or last + margin > size)
        start = 0 if loops else max(first - margin, 0)
        found.append((start, (size if loops else min(last + margin, size)) - start, loops))
    (top, rows, down), (left, cols, across) = found
    return Window((top, left), (rows, cols), Wrap.along(down, across))
