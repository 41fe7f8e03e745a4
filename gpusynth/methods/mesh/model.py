"""A checked triangle mesh."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from gpusynth.errors import InputError
from gpusynth.methods.mesh.vectors import distinct_rows, dot, length, sum_by, unit

MAX_FACES = 5_000_000
_LARGEST, _SMALLEST = 1e30, 1e-30  # a GLB holds 32-bit floats
_NO_AREA = 1e-14  # of the square of the model's size
_SLACK = 1e-4  # UVs this far outside the texture are an exporter's rounding
_FLAT, _NEARLY_FLAT = 0.9998, 0.99  # the cosines of 1 and 8 degrees
_CREASE = 0.5  # the cosine of 60 degrees: sharper edges are shaded as edges


@dataclass(frozen=True)
class Model:
    """Triangles that all have an area, and run anticlockwise when seen from outside."""

    name: str
    vertices: np.ndarray  # (V, 3) float64, each position once
    faces: np.ndarray  # (F, 3)
    uvs: np.ndarray | None  # (F, 3, 2): x, and y from the top, in shares of the texture
    given_normals: np.ndarray | None  # (F, 3, 3)
    path: Path | None = None
    origins: np.ndarray | None = None  # (F, 3): each corner's number among those that were read
    double_sided: bool = True

    @cached_property
    def centre(self) -> np.ndarray:
        return (self.vertices.min(axis=0) + self.vertices.max(axis=0)) / 2

    @cached_property
    def size(self) -> float:
        """The longest side of the bounding box."""
        return float(np.ptp(self.vertices, axis=0).max())

    @cached_property
    def corners(self) -> np.ndarray:
        """``(F, 3, 3)``, about the centre and in units of the size, as all measures below are."""
        return ((self.vertices - self.centre) / self.size)[self.faces]

    @cached_property
    def _spans(self) -> np.ndarray:
        a, b, c = self.corners.swapaxes(0, 1)
        return np.cross(b - a, c - a)

    @cached_property
    def areas(self) -> np.ndarray:
        return length(self._spans) / 2

    @cached_property
    def face_normals(self) -> np.ndarray:
        return unit(self._spans)

    @cached_property
    def corner_normals(self) -> np.ndarray:
        """``(F, 3, 3)`` for shading: the model's own, or else smooth up to the sharp edges."""
        flat = np.repeat(self.face_normals, 3, axis=0)
        if self.given_normals is not None:
            return unit(self.given_normals, flat.reshape(-1, 3, 3))
        first, second, opposed = _shared_edges(self.faces)
        smooth = opposed & (dot(flat[first], flat[second]) > _CREASE)
        first, second = first[smooth], second[smooth]
        fan = _components(len(flat), np.r_[first, _next(first)], np.r_[_next(second), second])
        sums = sum_by(fan, np.repeat(self._spans, 3, axis=0), len(flat))
        return unit(sums[fan], flat).reshape(-1, 3, 3)

    @cached_property
    def repeats(self) -> bool:
        """Whether its UVs leave the texture, which then has to repeat."""
        return self.uvs is not None and bool((abs(self.uvs - 0.5) > 0.5 + _SLACK).any())

    def with_faces(self, faces: np.ndarray, corners: np.ndarray) -> Model:
        """Some faces only, each with its corners in the given order."""
        pick = faces[:, None], corners
        return replace(
            self,
            faces=self.faces[pick],
            uvs=None if self.uvs is None else self.uvs[pick],
            given_normals=None if self.given_normals is None else self.given_normals[pick],
            origins=None if self.origins is None else self.origins[pick],
        )

    def flat_faces(self) -> np.ndarray:
        """A number for each triangle, equal for those that join in one plane."""
        first, second, _ = (each // 3 for each in _shared_edges(self.faces))
        level = dot(self.face_normals[first], self.face_normals[second]) > _FLAT
        joined = _components(len(self.faces), first[level], second[level])
        # A finely cut curve bends a little at each edge: it falls into faces by their normals.
        mean = unit(sum_by(joined, self._spans, joined.max() + 1))
        curved = np.bincount(joined, dot(mean[joined], self.face_normals) < _NEARLY_FLAT) > 0
        sector = np.rint(4 * self.face_normals) * curved[joined, None] + 0.0
        return distinct_rows(np.column_stack([joined, sector]))[1]


def checked_model(
    name: str,
    corners: np.ndarray,
    uvs: np.ndarray | None = None,
    normals: np.ndarray | None = None,
    path: Path | None = None,
    origins: np.ndarray | None = None,
) -> Model:
    """A model from the ``(F, 3, 3)`` corners of its faces. Those with no area are left out."""
    if not (abs(corners) < _LARGEST).all():
        raise InputError(f"{name} has vertices that are NaN, infinite or beyond {_LARGEST:g}")
    if normals is not None and not (abs(normals) < _LARGEST).all():
        normals = None
    points = corners.reshape(-1, 3).astype(np.float64)
    first, inverse = distinct_rows(points)
    model = Model(name, points[first], inverse.reshape(-1, 3), uvs, normals, path, origins)
    if model.size < _SMALLEST or not (whole := model.areas > _NO_AREA).any():
        raise InputError(f"{name} has no surface: each of its faces is a line or a point")
    if not whole.all():  # a stray sliver must not count towards the size
        uvs, normals, origins = (None if e is None else e[whole] for e in (uvs, normals, origins))
        return checked_model(name, corners[whole], uvs, normals, path, origins)
    order = np.where(_wrongly_wound(model)[:, None], [0, 2, 1], [0, 1, 2])
    return model.with_faces(np.arange(len(order)), order)


def _next(corner: np.ndarray) -> np.ndarray:
    """The following corner of the same face; corners are numbered 3 * face + place."""
    return corner - corner % 3 + (corner + 1) % 3


def _shared_edges(faces: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For edges of exactly two faces: where each starts it, and whether at opposite ends."""
    start, end = faces.ravel(), np.roll(faces, -1, axis=1).ravel()
    key = np.minimum(start, end) * faces.size + np.maximum(start, end)
    order = np.argsort(key, kind="stable")
    same = np.concatenate([[False], np.diff(key[order]) == 0, [False]])
    pairs = np.flatnonzero(same[1:-1] & ~same[:-2] & ~same[2:])
    first, second = order[pairs], order[pairs + 1]
    return first, second, start[first] != start[second]


def _components(count: int, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    graph = sparse.coo_array((np.ones(len(first), bool), (first, second)), (count, count))
    return connected_components(graph, directed=False)[1]


def _wrongly_wound(model: Model) -> np.ndarray:
    """The faces that disagree with most of their part, or all of a closed model that is inside out.

    The texture would stop at such a face, which looks like the far side of a thin sheet.
    """
    count = len(model.faces)
    first, second, opposed = _shared_edges(model.faces)
    # Node f is a face as it is, and f + count that face flipped.
    ours, theirs = first // 3, second // 3 + count * ~opposed
    side = _components(
        2 * count, np.r_[ours, ours + count], np.r_[theirs, (theirs + count) % (2 * count)]
    )
    area = np.bincount(side[:count], model.areas, 2 * count)
    kept, flipped = area[side[:count]], area[side[count:]]
    wrong = (kept < flipped) | ((kept == flipped) & (side[:count] > side[count:]))
    volumes = dot(model.corners[:, 0], model.face_normals) * model.areas * np.where(wrong, -1, 1)
    return wrong ^ (2 * len(first) == 3 * count and volumes.sum() < -1e-9)
