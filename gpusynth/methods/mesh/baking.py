"""Draws any map of the exemplar into a model's texture."""

from __future__ import annotations

import numpy as np
from scipy.ndimage import distance_transform_edt

from gpusynth.device import Array, Device
from gpusynth.engine.correspondence import FADE
from gpusynth.engine.style import Style
from gpusynth.imaging.cover import cover_hidden
from gpusynth.limits import check_extent
from gpusynth.methods.mesh.kernels.bake import bake
from gpusynth.methods.mesh.kernels.neighbours import SiteTable
from gpusynth.methods.mesh.kernels.raster import cover, list_owners, pad
from gpusynth.methods.mesh.model import Model
from gpusynth.methods.mesh.sites import SPACING
from gpusynth.methods.mesh.unwrapping import GUTTER, laid_out

_CELL = 2.6 * SPACING  # no point of the surface is half as far from a site


class Baker:
    """The matches of a model's finest sites: what a correspondence is to a flat picture."""

    def __init__(
        self,
        device: Device,
        model: Model,
        pixels: float,
        sites: np.ndarray,
        matches: Array,
        extent: tuple[int, int],
        source_extent: tuple[int, int],
        usable: Array | None,
    ) -> None:
        self._device, self._model, self._matches = device, model, matches
        self._extent, self._source_extent = extent, source_extent
        self._table = SiteTable.build(device, sites, _CELL)
        self._pixels, self._usable = pixels, usable

    def render(self, picture: Array, style: Style) -> Array:
        """The texture for a picture that is aligned with the exemplar, and as much finer."""
        device = self._device
        zoom = picture.shape[0] / self._source_extent[0], picture.shape[1] / self._source_extent[1]
        rows, cols = (max(round(n * k), 1) for n, k in zip(self._extent, zoom, strict=True))
        check_extent(rows, cols, "the output of this map")
        triangles, faces = laid_out(self._model, (rows, cols))
        layout = device.upload(triangles)
        corners = device.upload((self._model.corners[faces] * self._pixels).astype(np.float32))
        facing = device.upload(self._model.face_normals[faces].astype(np.float32))
        claims = cover(device, layout, (rows, cols), GUTTER)
        image = bake(
            device,
            cover_hidden(device, picture, self._usable),
            claims,
            (layout, corners, facing),
            self._table,
            self._matches,
            fade=0.0 if style.is_exact(device, picture, self._usable) else FADE,
            zoom=zoom,
            normals=style.normals,
        )
        # The rest takes the nearest chart's colour, so that coarse mipmaps gain no dark fringe.
        empty = device.download(list_owners(device, claims, GUTTER)) < 0
        nearest = distance_transform_edt(empty, return_distances=False, return_indices=True)
        pad(device, claims, device.upload(np.moveaxis(nearest * GUTTER, 0, -1)), GUTTER, image)
        return image
