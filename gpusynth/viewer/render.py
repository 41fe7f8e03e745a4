"""One frame of a city, with no display."""

from __future__ import annotations

import numpy as np

from gpusynth.errors import InputError
from gpusynth.inputs.arguments import check_number, check_shape
from gpusynth.methods.city.city import City
from gpusynth.methods.city.footprints import MAX_REACH
from gpusynth.viewer.camera import Camera
from gpusynth.viewer.context import headless
from gpusynth.viewer.objects import Canvas
from gpusynth.viewer.scene import Scene

VIEWS = ("aerial", "street", "top")
SAMPLES = 4
DEFAULT_SHAPE = (900, 1600)


def placed_camera(numbers: tuple[float, ...]) -> Camera:
    """A camera from six numbers: its eye and the point that it looks at."""
    if len(numbers) != 6:
        raise InputError(f"camera needs six numbers, the eye and its target, not {len(numbers)}")
    points = np.array([check_number(n, "camera", -MAX_REACH, MAX_REACH) for n in numbers])
    if points[2] <= 0 or np.array_equal(points[:3], points[3:]):
        raise InputError("the camera's eye must be above the ground and apart from its target")
    return Camera.looking(points[:3], points[3:])


def render(
    city: City,
    *,
    shape: tuple[int, int] | None = None,
    view: str | Camera = "aerial",
    cuts: bool = False,
) -> np.ndarray:
    """The city as uint8 (rows, columns, 3), from a camera or one of `VIEWS`."""
    rows, cols = check_shape(shape, DEFAULT_SHAPE)
    with headless():
        canvas = Canvas((cols, rows), SAMPLES)
        scene = Scene(city)
        scene.show_cuts = cuts
        scene.draw(canvas, scene.camera(view) if isinstance(view, str) else view)
        return canvas.read()[..., :3].copy()
