"""Meshes for the ground, the trees and the cars."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import shapely

from gpusynth.methods.city.ground import Ground
from gpusynth.methods.city.shapes import (
    GRASS,
    LEAVES,
    PAVING,
    PLAIN,
    ROUGH,
    box,
    faces,
    joined,
    lifted,
    triangulated,
)

_PAINTED = -1.0  # a negative colour takes the instance's paint
_CAR_PAINTS = np.array(
    [(232, 232, 230), (176, 180, 184), (62, 64, 70), (128, 134, 140), (170, 52, 46), (62, 96, 150)]
)
_CAR_BODY = np.array(
    [(-2.05, 0.24), (2.05, 0.24), (2.1, 0.68), (1.0, 0.9), (-1.95, 0.92), (-2.1, 0.66)]
)
_CAR_CABIN = np.array([(-1.8, 0.9), (1.0, 0.88), (0.25, 1.4), (-1.2, 1.4)])
_GLASS, _TYRE = (0.22, 0.28, 0.34), (0.1, 0.1, 0.1)
_FOLIAGE = np.array([(66, 96, 44), (104, 122, 52)]) / 255
_CROWNS = (((0, 0, 5.7), 2.5), ((1.3, 0.5, 4.4), 1.9), ((-1.2, -0.7, 4.6), 1.9))  # centre, radius


class Layer(NamedTuple):
    """Polygons of the ground that look alike."""

    name: str
    polygons: np.ndarray
    colour: tuple[float, float, float]
    material: int

    def mesh(self) -> np.ndarray:
        return faces(lifted(triangulated(self.polygons), 0.0), self.colour, self.material)


def ground_layers(ground: Ground, country: shapely.Polygon) -> list[Layer]:
    """Level areas from the bottom one up, out to the edge of the country."""
    roads = shapely.buffer(shapely.MultiPolygon(list(ground.roads)), -1, quad_segs=1)
    return [
        Layer("country", shapely.get_parts(country.difference(roads)), (0.40, 0.47, 0.29), GRASS),
        Layer("roads", ground.roads, (0.37, 0.37, 0.375), ROUGH),
        Layer("markings", shapely.polygons(ground.markings), (0.80, 0.80, 0.77), ROUGH),
        Layer("kerbs", ground.kerbs, (0.70, 0.69, 0.66), ROUGH),
        Layer("pavements", ground.pavements, (0.60, 0.58, 0.55), PAVING),
        Layer("lawns", ground.lawns, (0.36, 0.47, 0.25), GRASS),
        Layer("water", ground.water, (0.24, 0.38, 0.48), PLAIN),
    ]


def ground_mesh(ground: Ground, horizon: float) -> np.ndarray:
    """The layers, to be painted in order."""
    layers = ground_layers(ground, shapely.box(-horizon, -horizon, horizon, horizon))
    return joined(layer.mesh() for layer in layers)


def _ball() -> np.ndarray:
    """An octahedron with each face split in four, as triangles on the unit sphere."""
    signs = np.array([(x, y, z) for x in (1, -1) for y in (1, -1) for z in (1, -1)])
    corners = np.eye(3) * signs[:, None]
    corners = np.where((signs.prod(1) < 0)[:, None, None], corners[:, ::-1], corners)
    points = np.concatenate([corners, (corners + np.roll(corners, -1, axis=1)) / np.sqrt(2)], 1)
    return points[:, [(0, 3, 5), (3, 1, 4), (5, 4, 2), (3, 4, 5)]].reshape(-1, 3, 3)


def trees(places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """One tree, and its instances."""
    random = np.random.default_rng(1)
    ball = _ball()
    parts = [faces(box((0, 0), (1, 0), (0.42, 0.42, 3.8), 0, 0.6)[:4], (0.32, 0.27, 0.22), ROUGH)]
    for centre, radius in _CROWNS:
        lumps = 1 + 0.12 * np.sin(ball @ (5.0, 7.0, 3.0) + radius)[..., None]
        parts.append(faces(ball * radius * lumps + centre, _PAINTED, LEAVES))
        parts[-1][:, 3:6] = ball.reshape(-1, 3)
    yaw, size, hue = random.uniform((0, 0.8, 0), (2 * np.pi, 1.3, 1), (len(places), 3)).T
    paint = _FOLIAGE[0] + hue[:, None] * (_FOLIAGE[1] - _FOLIAGE[0])
    return joined(parts), np.column_stack([places, size * np.cos(yaw), size * np.sin(yaw), paint])


def _extruded(
    profile: np.ndarray, half_widths: np.ndarray | float
) -> tuple[np.ndarray, np.ndarray]:
    """The band and the two ends of a convex, anticlockwise profile in x and z, spread along y."""
    right = np.column_stack([profile[:, 0], -half_widths * np.ones(len(profile)), profile[:, 1]])
    left = right * (1, -1, 1)
    band = np.stack([right, left, np.roll(left, -1, axis=0), np.roll(right, -1, axis=0)], axis=1)
    fan = np.array([(0, corner, corner + 1) for corner in range(1, len(profile) - 1)])
    return band, np.concatenate([right[fan], left[fan[:, ::-1]]])


def cars(places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """One car, and its instances."""
    body = _extruded(_CAR_BODY, np.where(_CAR_BODY[:, 1] > 0.7, 0.8, 0.86))
    cabin = _extruded(_CAR_CABIN, np.array([0.78, 0.78, 0.62, 0.62]))
    parts = [
        faces(np.concatenate([body[0][1:], cabin[0][2:3]]), _PAINTED),
        faces(body[1], _PAINTED),
        faces(cabin[0][[1, 3]], _GLASS),
        faces(cabin[1], _GLASS),
    ]
    angles = np.arange(8) * np.pi / 4
    for axle in (-1.25, 1.3):
        wheel = 0.33 * np.column_stack([np.cos(angles), np.sin(angles)]) + (axle, 0.31)
        parts.append(faces(_extruded(wheel, 0.88)[1], _TYRE))
        for side in (-0.77, 0.77):
            parts.append(faces(box((axle, side), (1, 0), (0.4, 0.2, 0.3), 0)[[1, 3]], _TYRE))
    for side in (-0.58, 0.58):
        lamps = box((0, side), (1, 0), (4.22, 0.36, 0.12), 0.56)
        parts += [faces(lamps[1:2], (0.95, 0.93, 0.85)), faces(lamps[3:4], (0.7, 0.1, 0.08))]
    paint = np.random.default_rng(2).choice(_CAR_PAINTS, len(places)) / 255
    return joined(parts), np.column_stack([places, paint])
