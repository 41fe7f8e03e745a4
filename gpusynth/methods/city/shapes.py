"""Triangles for simple shapes, as vertices (N, 12) laid out as in shaders/city_vertex.glsl."""

from __future__ import annotations

from collections.abc import Iterable

import mapbox_earcut
import numpy as np
import shapely
from numpy.typing import ArrayLike

PLAIN, ROOF, ROUGH, PAVING, GRASS, LEAVES = range(6)  # the materials of shaders/solid.frag.glsl
QUAD = [0, 1, 2, 0, 2, 3]


def joined(parts: Iterable[np.ndarray]) -> np.ndarray:
    """Several meshes, or none, as one."""
    return np.concatenate([np.empty((0, 12), np.float32), *parts])


def faces(corners: np.ndarray, colour: ArrayLike, material: int = PLAIN) -> np.ndarray:
    """Flat triangles or quads (N, 3 or 4, 3), anticlockwise from outside."""
    triangles = (corners[:, QUAD] if corners.shape[1] == 4 else corners).reshape(-1, 3, 3)
    normals = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    vertices = np.zeros((len(triangles), 3, 12), np.float32)
    vertices[..., :3] = triangles
    vertices[..., 3:6] = (normals / np.linalg.norm(normals, axis=1)[:, None].clip(1e-12))[:, None]
    vertices[..., 6:9] = colour
    vertices[..., 9] = material
    return vertices.reshape(-1, 12)


def lifted(points: np.ndarray, z: ArrayLike) -> np.ndarray:
    """Points (..., 2) at a height."""
    return np.concatenate([points, np.broadcast_to(z, points.shape[:-1])[..., None]], axis=-1)


def upright(edges: np.ndarray, low: float, high: float) -> np.ndarray:
    """Quads that stand on edges (N, 2, 2) and face to their right."""
    return lifted(edges[:, [0, 1, 1, 0]], [low, low, high, high])


def anticlockwise(triangles: np.ndarray) -> np.ndarray:
    """Triangles (N, 3, 2), turned to face up."""
    first, second = triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0]
    backwards = first[:, 0] * second[:, 1] < first[:, 1] * second[:, 0]
    return np.where(backwards[:, None, None], triangles[:, ::-1], triangles)


def triangulated(polygons: ArrayLike | shapely.Geometry) -> np.ndarray:
    """Polygons with holes as anticlockwise triangles (N, 3, 2)."""
    triangles = [np.empty((0, 3, 2))]
    for polygon in shapely.get_parts(polygons):
        if len(points := shapely.get_coordinates(polygon)):
            ends = np.cumsum(shapely.get_num_coordinates(shapely.get_rings(polygon)))
            corners = mapbox_earcut.triangulate_float64(points, ends.astype(np.uint32))
            triangles.append(points[corners].reshape(-1, 3, 2))
    return anticlockwise(np.concatenate(triangles))


def box(
    middle: ArrayLike, ahead: ArrayLike, size: ArrayLike, low: float, taper: float = 1.0
) -> np.ndarray:
    """The four sides and the top of a box of (length, width, height), as quads."""
    (length, width, height), (x, y) = np.asarray(size), np.asarray(ahead)
    ring = (
        np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) * (length / 2, width / 2) @ [(x, y), (-y, x)]
    )
    corners = np.concatenate(
        [lifted(ring + middle, low), lifted(ring * taper + middle, low + height)]
    )
    return corners[[(0, 1, 5, 4), (1, 2, 6, 5), (2, 3, 7, 6), (3, 0, 4, 7), (4, 5, 6, 7)],]
