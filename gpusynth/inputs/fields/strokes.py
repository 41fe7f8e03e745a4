"""Drawn strokes, and the smoothest field that follows them. docs/fields.md has the format."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.errors import InputError
from gpusynth.imaging.fields import resample
from gpusynth.imaging.wrap import Wrap
from gpusynth.inputs.fields.field import Field, Shape
from gpusynth.limits import check_extent

VERSION = 1
MAX_POINTS = 100_000
_GRID = 128  # cells along the longer side; harmonic functions have no detail away from the strokes
_FARTHEST = 1e6  # for a coordinate or a magnitude
_LARGEST_SHARE = 4.0  # a point this many pictures away was surely meant in pixels
_HOLD = 1e3  # how much more a cell holds to its stroke than to a neighbour


@dataclass(frozen=True, eq=False)
class StrokeField(Field):
    """Harmonic interpolation of the strokes' directions and magnitudes."""

    segments: np.ndarray  # (count, 2) complex x + iy: starts and ends, in shares of the picture
    magnitudes: np.ndarray  # (count,)

    def sample(
        self, device: Device, shape: Shape, *, wrap: Wrap = Wrap.NONE, undirected: bool = False
    ) -> Array:
        rows, cols = (max(round(n * min(_GRID / max(shape), 1)), 1) for n in shape)
        cells, segment = _crossed_cells(self.segments, (rows, cols))
        step = (self.segments[:, 1] - self.segments[:, 0])[segment]
        tangent = np.exp(1j * np.arctan2(step.imag * shape[0], step.real * shape[1]))
        values = np.stack([tangent, tangent**2, self.magnitudes[segment]], axis=1)
        single, double, size = _harmonic(cells, values, (rows, cols), wrap).T
        direction = np.exp(1j * np.angle(single))
        if undirected:
            axis = np.exp(0.5j * np.angle(double))
            direction = np.where((axis * direction.conj()).real < 0, -axis, axis)
        # Rounding hides the last bits, in which linear algebra libraries differ.
        vectors = (direction.round(5) * size.real.astype(np.float32)).astype(np.complex64)
        grid = device.upload(vectors.view(np.float32).reshape(rows, cols, 2))
        return resample(device, grid, shape, wrap=wrap, undirected=undirected)


def _crossed_cells(segments: np.ndarray, shape: Shape) -> tuple[np.ndarray, np.ndarray]:
    """The flat index of each cell on a segment, and that segment's index."""
    steps = np.ceil(abs(segments[:, 1] - segments[:, 0]) * max(shape)).astype(np.intp) + 1
    segment = np.repeat(np.arange(len(segments)), steps)
    share = (np.arange(len(segment)) - (np.cumsum(steps) - steps)[segment] + 0.5) / steps[segment]
    points = segments[segment, 0] * (1 - share) + segments[segment, 1] * share
    y, x = (
        np.clip(v * n, 0, n - 1).astype(np.intp)
        for v, n in zip((points.imag, points.real), shape, strict=True)
    )
    return y * shape[1] + x, segment


def _harmonic(cells: np.ndarray, values: np.ndarray, shape: Shape, wrap: Wrap) -> np.ndarray:
    """Solve Laplace's equation for each column of complex values, held at their cells."""
    from scipy import sparse
    from scipy.sparse.linalg import splu

    def path(count: int, loops: bool) -> Any:
        ahead = sparse.eye_array(count, k=1) + loops * sparse.eye_array(count, k=1 - count)
        links = ahead + ahead.T
        return sparse.diags_array(links.sum(axis=1)) - links

    count = shape[0] * shape[1]
    hits = np.bincount(cells, minlength=count)
    held = np.zeros((count, values.shape[1]), complex)
    np.add.at(held, cells, values * (_HOLD / hits[cells, None]))
    system = sparse.kronsum(
        path(shape[1], wrap.across), path(shape[0], wrap.down)
    ) + sparse.diags_array(_HOLD * (hits > 0))
    solved = splu(sparse.csc_array(system), permc_spec="MMD_AT_PLUS_A").solve(held.view(float))
    return np.ascontiguousarray(solved).view(complex)


def _clipped(segments: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The segments cut to the picture, and which of them have any length left."""
    start, step = segments[:, 0], segments[:, 1] - segments[:, 0]
    first, last = np.zeros(len(start)), np.ones(len(start))
    for origin, change in ((start.real, step.real), (start.imag, step.imag)):
        still = abs(change) < 1e-12
        crossings = np.stack([-origin, 1 - origin]) / np.where(still, 1, change)
        first = np.where(still, first, np.maximum(first, crossings.min(axis=0)))
        last = np.where(still, last, np.minimum(last, crossings.max(axis=0)))
        last[still & ((origin < 0) | (origin > 1))] = 0
    cut = np.stack([start + first * step, start + last * step], axis=1)
    return cut, (last - first) * abs(step) > 1e-9


def _is_number(value: Any) -> bool:
    real: bool = isinstance(value, Real) and not isinstance(value, bool)
    return real and -_FARTHEST <= value <= _FARTHEST


def _is_list(value: Any) -> bool:
    return isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim > 0)


def _is_pair(value: Any) -> bool:
    return _is_list(value) and len(value) == 2 and all(map(_is_number, value))


def _check_keys(document: Mapping[Any, Any], known: tuple[str, ...], name: str) -> None:
    for key in document:
        if key not in known:
            raise InputError(f"{name} has the key {key!r:.40}, which is not {' or '.join(known)}")


def _own_shape(size: Any, name: str) -> Shape | None:
    if size is None:
        return None
    if not _is_pair(size) or any(n != int(n) for n in size):
        raise InputError(f"{name}: size must be [width, height] in whole pixels, not {size!r:.40}")
    check_extent(int(size[1]), int(size[0]), f"the size of {name}")
    return int(size[1]), int(size[0])


def _stroke(stroke: Any, name: str, room: int) -> tuple[np.ndarray, float]:
    """One stroke's points as complex numbers, and its magnitude."""
    magnitude = 1.0
    if isinstance(stroke, Mapping):
        _check_keys(stroke, ("points", "magnitude"), name)
        stroke, magnitude = stroke.get("points"), stroke.get("magnitude", magnitude)
        if not _is_number(magnitude) or magnitude <= 0:
            raise InputError(f"{name}: magnitude must be a positive number, not {magnitude!r:.40}")
    if not _is_list(stroke):
        raise InputError(f"{name} must be a list of [x, y] points, not {stroke!r:.40}")
    if len(stroke) > room:
        raise InputError(f"{name} passes the limit of {MAX_POINTS:,} points in all")
    for index, point in enumerate(stroke, 1):
        if not _is_pair(point):
            raise InputError(f"{name}, point {index} must be [x, y] in numbers, not {point!r:.40}")
    return np.array([complex(x, y) for x, y in stroke], complex), float(magnitude)


def parse_strokes(document: Any, name: str, path: Path | None = None) -> StrokeField:
    """Check a strokes document, or a bare list of strokes."""
    if not isinstance(document, Mapping):
        document = {"strokes": document}
    if (version := document.get("version", VERSION)) != VERSION:
        raise InputError(f"{name} has version {version!r:.20}: it must be the number {VERSION}")
    _check_keys(document, ("version", "size", "strokes"), name)
    strokes: Any = document.get("strokes")
    if not _is_list(strokes) or not 0 < len(strokes) <= MAX_POINTS:
        raise InputError(
            f"{name} needs a list of 1 to {MAX_POINTS:,} strokes, "
            'as in {"strokes": [[[0.1, 0.5], [0.9, 0.5]]]}'
        )
    shape = _own_shape(document.get("size"), name)
    rows, cols = shape or (1, 1)
    segments, magnitudes, room = [], [], MAX_POINTS
    for index, stroke in enumerate(strokes, 1):
        points, magnitude = _stroke(stroke, f"{name}, stroke {index}", room)
        points = points.real / cols + 1j * points.imag / rows
        room -= len(points)
        segments.append(np.stack([points[:-1], points[1:]], axis=1))
        magnitudes.append(np.full(len(segments[-1]), magnitude))
    whole = np.concatenate(segments)
    if not shape and len(whole) and (farthest := abs(whole).max()) > _LARGEST_SHARE:
        raise InputError(
            f"{name} has a point {farthest:.4g} pictures away: "
            'for points in pixels, add "size": [width, height]'
        )
    cut, inside = _clipped(whole)
    if not inside.any():
        raise InputError(f"{name} has no stroke of two different points that crosses the picture")
    return StrokeField(name, shape, path, cut[inside], np.concatenate(magnitudes)[inside])
