"""A camera that orbits a point or flies. World space is in metres, with z up."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

_LOWEST = 0.6
_STEEPEST = math.radians(89)
_NEAREST, _FURTHEST = 3.0, 150_000.0  # from the point it orbits


@dataclass
class Camera:
    """An eye, and the point ``distance`` ahead of it that it orbits."""

    eye: np.ndarray
    yaw: float  # radians anticlockwise from east
    pitch: float  # radians above the horizon
    distance: float
    field: float = math.radians(50)  # from the top of the picture to the bottom

    @classmethod
    def looking(cls, eye: np.ndarray, target: np.ndarray) -> Camera:
        x, y, z = way = np.subtract(target, eye)
        pitch = float(np.clip(math.atan2(z, math.hypot(x, y)), -_STEEPEST, _STEEPEST))
        return cls(np.array(eye, float), math.atan2(y, x), pitch, float(np.linalg.norm(way)))

    @property
    def axes(self) -> np.ndarray:
        """Rows: right, up and ahead."""
        level = math.cos(self.pitch)
        ahead = (level * math.cos(self.yaw), level * math.sin(self.yaw), math.sin(self.pitch))
        right = (math.sin(self.yaw), -math.cos(self.yaw), 0.0)
        return np.array([right, np.cross(right, ahead), ahead])

    @property
    def target(self) -> np.ndarray:
        return self.eye + self.distance * self.axes[2]

    def move(self, step: np.ndarray) -> None:
        """Shift the eye, which stays above the ground."""
        self.eye = np.clip(self.eye + step, (-_FURTHEST, -_FURTHEST, _LOWEST), _FURTHEST)

    def turn(self, yaw: float, pitch: float) -> None:
        """Look another way from the same place."""
        self.yaw += yaw
        self.pitch = min(max(self.pitch + pitch, -_STEEPEST), _STEEPEST)

    def orbit(self, yaw: float, pitch: float) -> None:
        """Go round the target, and stop at the ground."""
        target = self.target
        self.turn(yaw, pitch)
        self._aim(target)

    def _aim(self, target: np.ndarray) -> None:
        highest = math.asin(min(max((target[2] - _LOWEST) / self.distance, -1), 1))
        self.pitch = min(self.pitch, highest)
        self.move(target - self.target)

    def zoom(self, factor: float) -> None:
        """Scale the distance to the target."""
        target = self.target
        self.distance = min(max(self.distance * factor, _NEAREST), _FURTHEST)
        self._aim(target)

    def rays(self, size: tuple[int, int]) -> np.ndarray:
        """The matrix from (u, v, 1), with u and v from the top left to 1, to a direction."""
        right, up, ahead = self.axes
        up = up * math.tan(self.field / 2)
        right = right * math.tan(self.field / 2) * size[0] / size[1]
        return np.column_stack([2 * right, -2 * up, ahead - right + up])

    def ray(self, x: float, y: float, size: tuple[int, int]) -> np.ndarray:
        """The unit direction through a pixel."""
        way = self.rays(size) @ (x / size[0], y / size[1], 1)
        return way / np.linalg.norm(way)

    def pixel(self, point: np.ndarray, size: tuple[int, int]) -> np.ndarray:
        """Where a point ahead of the eye is on the screen."""
        u, v, depth = np.linalg.solve(self.rays(size), point - self.eye)
        return np.array([u, v]) * size / depth

    def matrix(self, size: tuple[int, int], skyline: float) -> np.ndarray:
        """World to clip space, with no far plane. Nothing is taller than ``skyline``."""
        view = np.eye(4)
        view[:3, :3] = self.axes * [[1], [1], [-1]]
        view[:3, 3] = -view[:3, :3] @ self.eye
        # Depth precision is in proportion to the near plane, so keep that as far as is safe.
        near = max(0.3, 0.02 * self.eye[2], 0.2 * (self.eye[2] - skyline))
        zoom = 1 / math.tan(self.field / 2)
        projection = np.diag([zoom * size[1] / size[0], zoom, -1.0, 0.0])
        projection[2, 3], projection[3, 2] = -2 * near, -1
        return projection @ view
