"""Boundary patches packed in bits (kernels/layers/outlines.cu). A shape is uint8, 0 or 1."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.imaging.wrap import Wrap

REACH = 7  # these three as in kernels/layers/outlines.h
MARGIN = 16
SEGMENT = 32
PATCH_PIXELS = (2 * REACH + 1) ** 2

_MOST_PATCHES = 1 << 17  # boundary pixels of an exemplar; more are thinned
_TABLES = 4
_BUCKET = 8  # patches to a bucket, if they spread evenly
_DEEPEST = 14  # bits of a bucket's number


class Rotated(NamedTuple):
    """The layout of an exemplar's rotated copies, margin included."""

    rows: int
    cols: int
    rotations: int

    @classmethod
    def of(cls, extent: tuple[int, ...], rotations: int) -> Rotated:
        return cls(extent[0] + 2 * MARGIN, extent[1] + 2 * MARGIN, rotations)

    @property
    def size(self) -> int:
        return self.rows * self.cols * self.rotations


@dataclass(frozen=True)
class Outline:
    """A shape's boundary pixels in reading order. How many there are stays on the device."""

    extent: tuple[int, int]
    wrap: Wrap
    ranks: Array  # (rows, segments + 1): boundary pixels before each segment of a row
    starts: Array  # (rows + 1,): before each row; the last is their number
    points: Array  # (capacity, 2)
    patches: Array  # (capacity, 4) uint64

    @property
    def capacity(self) -> int:
        return self.points.shape[0]


@dataclass(frozen=True)
class Library:
    """An exemplar shape's boundary patches under each rotation, and hash tables to find them by."""

    source: Rotated
    owners: int  # boundary pixels; patch n is that of pixel n % owners
    patches: Array  # (rotations * owners, 4) uint64
    places: Array  # of each patch in the rotated copies
    taps: Array  # (tables, depth)
    buckets: Array  # (tables, 2 ** depth + 1)
    members: Array  # (tables, rotations * owners)

    @cached_property
    def tables(self) -> list[dict[str, Array]]:
        """Each one's part of the last three, by name."""
        return [
            {"taps": self.taps[n], "buckets": self.buckets[n], "members": self.members[n]}
            for n in range(_TABLES)
        ]


def segments_of(extent: tuple[int, int]) -> tuple[int, int]:
    """Rows, and segments to a row."""
    return extent[0], -(-extent[1] // SEGMENT)


def runs_of(device: Device, extent: tuple[int, int]) -> tuple[int, int]:
    """Rows, and threads to a row."""
    return segments_of(extent) if device.name == "cpu" else extent


def trace(device: Device, shape: Array, capacity: int, wrap: Wrap) -> Outline:
    """List a shape's boundary patches, thinned evenly if there are more than ``capacity``."""
    extent = shape.extent
    rows, across = segments = segments_of(extent)
    marks = device.empty(segments, np.uint32)
    ranks, starts = device.empty((rows, across + 1), np.int32), device.empty((rows + 1,), np.int32)
    points, patches = device.empty((capacity, 2), np.int32), device.empty((capacity, 4), np.uint64)
    device.launch(
        "layers/outlines.mark_boundary",
        shape=shape,
        extent=extent,
        wrap=wrap,
        segments=segments,
        marks=marks,
    )
    device.launch(
        "layers/outlines.rank_in_rows", marks=marks, rows=rows, segments=across, ranks=ranks
    )
    device.launch(
        "layers/outlines.rank_rows", ranks=ranks, rows=rows, segments=across, one=1, starts=starts
    )
    device.launch(
        "layers/outlines.list_boundary",
        shape=shape,
        marks=marks,
        ranks=ranks,
        starts=starts,
        extent=extent,
        wrap=wrap,
        segments=segments,
        runs=runs_of(device, extent),
        capacity=capacity,
        points=points,
        patches=patches,
    )
    return Outline(extent, wrap, ranks, starts, points, patches)


def boundary(shape: np.ndarray) -> np.ndarray:
    """The pixels of a host shape that have a 4-neighbour outside it."""
    padded = np.pad(shape, 1, "edge")
    return shape & ~(padded[:-2, 1:-1] & padded[2:, 1:-1] & padded[1:-1, :-2] & padded[1:-1, 2:])


def rotated_copies(device: Device, values: np.ndarray, rotations: int, *, mirrored: bool) -> Array:
    """Int8: a host array under the first ``rotations`` of 0, 180, 90 and 270 degrees, end to end.

    Each copy has a margin, which is mirrored or else zero.
    """
    source = Rotated.of(values.shape, rotations)
    given, copies = device.upload(values.astype(np.int8)), device.empty((source.size,), np.int8)
    device.launch(
        "layers/outlines.rotate_copies",
        values=given,
        extent=values.shape,
        mirrored=mirrored,
        source=source,
        copies=copies,
    )
    return copies


def collect(
    device: Device, shape: np.ndarray, known: np.ndarray, rotations: int, most: int = _MOST_PATCHES
) -> Library | None:
    """The library of a host shape's boundary pixels that are ``known``; None if it has none.

    More than ``most`` of them are thinned evenly.
    """
    ys, xs = np.divmod(np.flatnonzero(boundary(shape) & known), shape.shape[1])
    if not len(ys):
        return None
    step = -(-len(ys) // min(most, _MOST_PATCHES))
    ys, xs = ys[::step] + MARGIN, xs[::step] + MARGIN
    rows, cols, _ = source = Rotated.of(shape.shape, rotations)
    plane = rows * cols
    upright, sideways = ys * cols + xs, (cols - 1 - xs) * rows + ys
    rotated = [upright, 2 * plane - 1 - upright, 2 * plane + sideways, 4 * plane - 1 - sideways]
    places = device.upload(np.concatenate(rotated[:rotations]).astype(np.int32))
    count = places.size

    depth = min(max((count // _BUCKET).bit_length(), 1), _DEEPEST)
    taps, copies = (
        device.upload(_taps(depth)),
        rotated_copies(device, shape, rotations, mirrored=True),
    )
    patches, keys = device.empty((count, 4), np.uint64), device.empty((_TABLES, count), np.uint16)
    device.launch(
        "layers/outlines.pack_exemplar",
        shapes=copies,
        places=places,
        taps=taps,
        source=source,
        count=count,
        tables=_TABLES,
        depth=depth,
        patches=patches,
        buckets=keys,
    )
    buckets, members = map(device.upload, _sort_into_buckets(device.download(keys), depth))
    return Library(source, len(ys), patches, places, taps, buckets, members)


def _taps(depth: int) -> np.ndarray:
    """Each table's bits: steps of a low-discrepancy sequence over the patch."""
    steps = np.arange(1, _TABLES * depth + 1).reshape(_TABLES, depth)
    row, col = (1 + (steps * ratio % 65536) * (2 * REACH - 1) // 65536 for ratio in (49471, 37345))
    return (16 * row + col).astype(np.uint8)


def _sort_into_buckets(keys: np.ndarray, depth: int) -> tuple[np.ndarray, np.ndarray]:
    # Shuffled first, so that a run of a bucket's members is a fair sample of it.
    shuffled = np.argsort(np.arange(keys.shape[1], dtype=np.uint32) * np.uint32(0x9E3779B9))
    members = shuffled[np.argsort(keys[:, shuffled], axis=1, kind="stable")]
    sizes = [np.bincount(table + 1, minlength=2**depth + 1) for table in keys]
    return np.cumsum(sizes, axis=1).astype(np.int32), members.astype(np.int32)


def nearest_distances(device: Device, patches: Array, others: Array) -> Array:
    """Int32: each patch's Hamming distance to the nearest of the others, by full search."""
    count = patches.shape[0]
    distances = device.empty((count,), np.int32)
    device.launch(
        "layers/outlines.nearest_distance",
        patches=patches,
        others=others,
        count=count,
        choices=others.shape[0],
        distances=distances,
    )
    return distances


def shape_distance(
    device: Device,
    first: np.ndarray,
    second: np.ndarray,
    *,
    rotations: int = 4,
    most: int = 1 << 30,
) -> float:
    """The paper's bidirectional measure (equation 3) of two host shapes; 0 if they are alike.

    It is the mean number of pixels in which a boundary patch differs from the nearest of the other
    shape, judged on at most ``most`` patches of each.
    """
    one, other = (collect(device, s, np.ones_like(s), rotations) for s in (first, second))
    if not one or not other:
        return float(PATCH_PIXELS) if one or other else 0.0
    total = 0.0
    for asked, asked_of in ((one, other), (other, one)):
        upright = device.download(asked.patches)[: asked.owners : -(-asked.owners // most)]
        distances = nearest_distances(device, device.upload(upright), asked_of.patches)
        total += device.download(distances).mean() * asked.owners
    return total / (one.owners + other.owners)
