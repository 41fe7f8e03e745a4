"""A picture of a textured model from six sides, drawn by kernels: it needs no OpenGL."""

from __future__ import annotations

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.files.pixels import has_alpha, preview
from gpusynth.imaging.pictures import resize
from gpusynth.imaging.wrap import Wrap
from gpusynth.methods.mesh.kernels.raster import cover, halve, shade
from gpusynth.methods.mesh.model import Model

VIEWS = (((30, 15), (150, 15), (270, 15)), ((200, 65), (330, -20), (110, -60)))  # degrees round, up
_BACKGROUND = 236
_FILL = 0.94  # of a view's side
_CRACKS = 0.01  # pixels; rounding must not let the far side show between two faces


def _camera(up: np.ndarray, around: float, above: float) -> np.ndarray:
    """Rows that point right, up and at the viewer. The front is +z, or -y where z is up."""
    right = np.array([0.0, 1.0, 0.0] if up[0] else [1.0, 0.0, 0.0])
    front = np.cross(right, up)
    around, above = np.radians([around, above])
    level = np.cos(around) * front + np.sin(around) * right
    towards = np.cos(above) * level + np.sin(above) * up
    sideways = np.cross(up, level)
    return np.stack([sideways, np.cross(towards, sideways), towards])


def _opaque_rgb(texture: np.ndarray) -> np.ndarray:
    pixels = np.atleast_3d(preview(texture))
    if has_alpha(pixels):
        opacity = pixels[..., -1:] / np.float32(255)
        pixels = np.rint(pixels[..., :-1] * opacity + _BACKGROUND * (1 - opacity)).astype(np.uint8)
    return np.broadcast_to(pixels, (*pixels.shape[:2], 3))


def draw_views(
    device: Device, model: Model, texture: np.ndarray, up: np.ndarray, side: int
) -> np.ndarray:
    """Uint8 RGB, three views wide and two high, all at one scale."""
    cameras = {
        (row, col): _camera(up, *angles)
        for row, views in enumerate(VIEWS)
        for col, angles in enumerate(views)
    }
    vertices = (model.vertices - model.centre) / model.size
    widest = max(np.ptp(vertices @ camera[:2].T, axis=0).max() for camera in cameras.values())
    fine = 2 * side  # which smooths the outlines
    picture = device.upload(_opaque_rgb(texture))
    while min(picture.extent) > 4 * fine:  # as a mipmap would
        picture = resize(device, picture, (picture.shape[0] // 2, picture.shape[1] // 2))
    assert model.uvs is not None
    places = (model.uvs[..., ::-1] * picture.extent).astype(np.float32)

    def view(camera: np.ndarray) -> Array:
        seen = vertices @ camera.T
        seen -= (seen.min(axis=0) + seen.max(axis=0)) / 2
        corners = fine * (0.5 + seen[:, 1::-1] * (-1, 1) * (_FILL / widest))
        layout = device.upload(corners.astype(np.float32)[model.faces].reshape(-1, 6))
        depths = device.upload((1 - seen[:, 2]).astype(np.float32)[model.faces])
        claims = cover(device, layout, (fine, fine), _CRACKS, depths)
        normals = (model.corner_normals.reshape(-1, 3) @ camera.T).reshape(-1, 3, 3)
        attributes = device.upload(np.dstack([places, normals.astype(np.float32)]))
        wrap = Wrap.BOTH if model.repeats else Wrap.NONE
        return shade(device, claims, layout, attributes, picture, _BACKGROUND, wrap=wrap)

    sheet = device.empty((len(VIEWS) * side, len(VIEWS[0]) * side, 3), np.uint8)
    for (row, col), camera in cameras.items():
        halve(device, view(camera), sheet, (row * side, col * side))
    return device.download(sheet)
