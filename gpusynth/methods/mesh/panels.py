"""A facade, door or panel fitted to each flat face (Lefebvre, Hornus and Lasram 2010, 1 and 7)."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
import shapely

from gpusynth.device import Array, Device
from gpusynth.engine.style import Style
from gpusynth.errors import InputError
from gpusynth.imaging.pictures import resize
from gpusynth.limits import check_extent
from gpusynth.methods.facade import Synthesizer, Wall, decode, fit_walls
from gpusynth.methods.mesh.model import Model
from gpusynth.methods.mesh.unwrapping import GUTTER
from gpusynth.methods.mesh.vectors import sum_by, unit

MOST_FACES = 2000
_LEVEL = 0.99  # the cosine to the vertical from which a face has no top of its own
_VARIANTS = 4  # of one size; each costs a sweep


def _flattened(model: Model, faces: np.ndarray, up: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each corner's place down and across its flat face, and which flat faces stand."""
    normals = unit(sum_by(faces, model.face_normals * model.areas[:, None], faces.max() + 1))
    standing, places = abs(normals @ up) < _LEVEL, np.empty((len(faces), 3, 2))
    members = np.split(np.argsort(faces, kind="stable"), np.cumsum(np.bincount(faces))[:-1])
    for normal, stands, own in zip(normals, standing, members, strict=True):
        right = unit(np.cross(up if stands else np.roll(up, 1), normal))
        flat = model.corners[own] @ np.array([np.cross(right, normal), right]).T
        if not stands:  # its rows run along its longer side
            box = shapely.oriented_envelope(shapely.multipoints(flat.reshape(-1, 2)))
            sides = np.diff(shapely.get_coordinates(box)[:3], axis=0)
            down, across = unit(np.append(sides[np.hypot(*sides.T).argmax()], 0))[:2]
            flat = flat @ np.array([[across, down], [-down, across]])
        places[own] = flat - flat.min(axis=(0, 1))
    return places, standing


def _shelved(sizes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The top left corners of rectangles on shelves, the tallest first, and the extent of all."""
    width = max(math.isqrt(int(1.1 * sizes.prod(axis=1).sum())), sizes[:, 1].max())
    corners, top, left, bottom = np.empty_like(sizes), 0, 0, 0
    for index in np.argsort(-sizes[:, 0], kind="stable"):
        if left + sizes[index, 1] > width:
            top, left = bottom, 0
        corners[index] = top, left
        left, bottom = left + sizes[index, 1], max(bottom, top + sizes[index, 0])
    return corners, (corners + sizes).max(axis=0)


class Panels:
    """The layouts of a model's flat faces, and their places in its texture.

    Attributes
    ----------
    model : Model
        With UVs into that texture.
    """

    def __init__(
        self,
        device: Device,
        model: Model,
        source: Array,
        up: np.ndarray,
        scale: float,
        shape: tuple[int, int] | None,
        seed: int,
    ) -> None:
        faces = model.flat_faces()
        if (count := faces.max() + 1) > MOST_FACES:
            raise InputError(
                f"{model.name} has {count:,} flat faces, and the limit for fitting is "
                f"{MOST_FACES:,}: choose a part, or texture a curved model without fit"
            )
        places, standing = _flattened(model, faces, up)
        spans = np.zeros((count, 2))
        np.maximum.at(spans, faces, places.max(axis=1))
        weights = np.bincount(faces, model.areas) * (standing | ~standing.any())
        usual = np.quantile(spans[:, 0], 0.5, weights=weights, method="inverted_cdf")
        sizes = np.rint(spans * source.shape[0] / (usual * scale)).clip(1, 1e9).astype(np.int64)
        check_extent(sizes[:, 0].max(), sizes[:, 1].max(), "the largest face's facade")
        self._corners, self._packed = _shelved(sizes + 2 * GUTTER)
        check_extent(
            self._packed[0], self._packed[1], "the texture of all faces (raise scale to shrink it)"
        )
        walls = [
            Wall(rows, cols, (seed + number % _VARIANTS) % (1 << 32), seed)
            for number, (rows, cols) in enumerate(sizes.tolist())
        ]
        self._layouts = fit_walls(Synthesizer(source, device), walls)
        self._device, self._sizes, self._source, self._shape = device, sizes, source.extent, shape
        texels = (self._corners + GUTTER)[faces, None] + places * (sizes / spans)[faces, None]
        self.model = replace(model, uvs=(texels / self._packed)[..., ::-1])

    def render(self, picture: Array, style: Style) -> Array:
        """The texture for a picture that is aligned with the source, and as much finer."""
        device, shape = self._device, self._shape or self._packed
        extent = np.rint(np.divide(picture.extent, self._source) * shape).clip(1).astype(int)
        check_extent(extent[0], extent[1], "the output of this map")
        texture = np.empty((*extent, *picture.shape[2:]), picture.dtype)
        texture[:] = device.download(picture)[0, 0]
        for corner, size, layout in zip(self._corners, self._sizes, self._layouts, strict=True):
            marks = corner + np.cumsum([(0, 0), (GUTTER, GUTTER), size, (GUTTER, GUTTER)], axis=0)
            start, first, last, stop = np.rint(marks * extent / self._packed).astype(int)
            if (last <= first).any():
                continue
            panel, wanted = decode(device, picture, layout, self._source), (last - first).tolist()
            if list(panel.extent) != wanted:
                panel = resize(device, panel, (wanted[0], wanted[1]))
            gutters = [*zip(first - start, stop - last, strict=True), (0, 0)][: texture.ndim]
            texture[start[0] : stop[0], start[1] : stop[1]] = np.pad(
                device.download(panel), gutters, "edge"
            )
        return device.upload(texture)
