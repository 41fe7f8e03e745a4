"""Arithmetic on arrays whose last axis is x, y and z."""

from __future__ import annotations

import numpy as np

OPPOSITE = (
    -0.6
)  # as in kernels/mesh/sites.h: normals that agree less are on two sides of a thin part


def dot(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.einsum("...i,...i->...", a, b)


def length(vectors: np.ndarray) -> np.ndarray:
    return np.sqrt(dot(vectors, vectors))


def unit(vectors: np.ndarray, otherwise: np.ndarray | float = 0.0) -> np.ndarray:
    """The vectors at length 1, with ``otherwise`` for those that have no direction."""
    size = length(vectors)[..., None]
    return np.where(size > 1e-20, vectors / np.maximum(size, 1e-20), otherwise)


def any_tangent(normals: np.ndarray) -> np.ndarray:
    """A unit vector at right angles to each normal."""
    return unit(np.cross(normals, np.eye(3, dtype=normals.dtype)[abs(normals).argmin(axis=-1)]))


def transported(tangents: np.ndarray, start: np.ndarray, end: np.ndarray) -> np.ndarray:
    """Tangents, moved by the least rotation that takes the normals ``start`` to ``end``."""
    share = dot(tangents, end) / (1 + np.maximum(dot(start, end), OPPOSITE))
    return tangents - (start + end) * share[..., None]


def sum_by(index: np.ndarray, vectors: np.ndarray, count: int) -> np.ndarray:
    """For each number below ``count``, the sum of the vectors that have it as their index."""
    return np.stack([np.bincount(index, column, count) for column in vectors.T], axis=1)


def distinct_rows(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The index of each distinct row, and for every row which of those it equals."""
    order = np.lexsort(rows.T)
    ordered = rows[order]
    new = np.concatenate([[True], (ordered[1:] != ordered[:-1]).any(axis=1)])
    inverse = np.empty(len(rows), np.intp)
    inverse[order] = np.cumsum(new) - 1
    return order[new], inverse
