"""The sun's shadow maps: a fine one round the eye and a coarse one of the whole city."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from gpusynth.viewer.camera import Camera
from gpusynth.viewer.context import GL

_UNIT = 4
_SIDE = 2048
_SMALLEST_RADIUS = 90.0  # metres: 9 cm a texel


class Shadows:
    """Each map is drawn again only when it no longer fits."""

    nbytes = 2 * 4 * _SIDE * _SIDE

    def __init__(self) -> None:
        self._drawn: list[tuple[float, ...] | None] = [None, None]
        self._texture, self._frame = GL.glGenTextures(1), GL.glGenFramebuffers(1)
        self._bind(self._texture)
        target, depth = GL.GL_TEXTURE_2D_ARRAY, GL.GL_DEPTH_COMPONENT
        GL.glTexImage3D(
            target, 0, GL.GL_DEPTH_COMPONENT32F, _SIDE, _SIDE, 2, 0, depth, GL.GL_FLOAT, None
        )
        GL.glTexParameteri(target, GL.GL_TEXTURE_MIN_FILTER, GL.GL_LINEAR)
        GL.glTexParameteri(target, GL.GL_TEXTURE_COMPARE_MODE, GL.GL_COMPARE_REF_TO_TEXTURE)
        for axis in (GL.GL_TEXTURE_WRAP_S, GL.GL_TEXTURE_WRAP_T):
            GL.glTexParameteri(target, axis, GL.GL_CLAMP_TO_EDGE)

    def _bind(self, texture: int) -> None:
        GL.glActiveTexture(GL.GL_TEXTURE0 + _UNIT)
        GL.glBindTexture(GL.GL_TEXTURE_2D_ARRAY, texture)

    def forget(self) -> None:
        """Note that what casts the shadows has changed."""
        self._drawn = [None, None]

    def update(
        self,
        sun: np.ndarray,
        camera: Camera,
        centre: np.ndarray,
        radius: float,
        draw: Callable[[np.ndarray], None],
    ) -> dict[str, Any]:
        """Call ``draw(matrix)`` for the maps that are stale; return the shaders' uniforms."""
        near = _SMALLEST_RADIUS * 2 ** max(0, math.ceil(math.log2(camera.eye[2] / 30)))
        near = min(near, max(radius, _SMALLEST_RADIUS))
        ahead = camera.eye[:2] + 0.7 * near * camera.axes[2, :2]
        step = near / 4
        matrices = []
        for layer, (middle, reach) in enumerate(
            [(np.rint(ahead / step) * step, near), (centre, radius)]
        ):
            matrices.append(_sun_matrix(sun, middle, reach, radius + math.dist(middle, centre)))
            if self._drawn[layer] != (key := (*sun, *middle, reach)):
                self._drawn[layer] = key
                self._draw(layer, lambda: draw(matrices[-1]))
        self._bind(self._texture)
        return {
            "shadowMaps": _UNIT,
            "shadowNear": matrices[0],
            "shadowFar": matrices[1],
            "shadowTexels": (2 * near / _SIDE, 2 * radius / _SIDE),
        }

    def _draw(self, layer: int, draw: Callable[[], None]) -> None:
        GL.glBindFramebuffer(GL.GL_FRAMEBUFFER, self._frame)
        GL.glFramebufferTextureLayer(
            GL.GL_FRAMEBUFFER, GL.GL_DEPTH_ATTACHMENT, self._texture, 0, layer
        )
        GL.glDrawBuffer(GL.GL_NONE)
        GL.glReadBuffer(GL.GL_NONE)
        GL.glViewport(0, 0, _SIDE, _SIDE)
        GL.glClear(GL.GL_DEPTH_BUFFER_BIT)
        GL.glEnable(GL.GL_POLYGON_OFFSET_FILL)
        GL.glPolygonOffset(1.5, 4)
        draw()
        GL.glDisable(GL.GL_POLYGON_OFFSET_FILL)


def _sun_matrix(sun: np.ndarray, middle: np.ndarray, reach: float, depth: float) -> np.ndarray:
    """World to the clip space of a box along the sun's rays, centred on a point of the ground."""
    right = np.array([-sun[1], sun[0], 0]) / math.hypot(sun[0], sun[1])
    matrix = np.eye(4)
    matrix[:3, :3] = [right / reach, np.cross(sun, right) / reach, -sun / (2 * depth)]
    matrix[:3, 3] = -matrix[:3, :2] @ middle
    return matrix
