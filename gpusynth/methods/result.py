"""What the synthesis functions return."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from gpusynth.device import Array
from gpusynth.files.images import encode_png, write_picture
from gpusynth.files.output import check_output, write_together
from gpusynth.methods.maps import Map, load_map, map_output
from gpusynth.ops.image import Image

Draw = Callable[[list[Array], int], Array]
"""Draws the result from one picture per exemplar, given the kind of normals that they hold."""


class Result:
    """A synthesised picture, and the means to draw the exemplar's other maps in the same way.

    It converts with ``numpy.asarray`` and shows as a picture in a notebook. The functions of
    gpusynth make results; the constructor is not public.
    """

    def __init__(
        self,
        exemplars: Sequence[Image],
        draw: Draw,
        maps: Mapping[str, Map] | None = None,
        *,
        pixels: Array | None = None,  # if the picture is not simply the exemplars, drawn
    ) -> None:
        self._exemplars = list(exemplars)
        self._draw = draw
        self._maps = dict(maps or {})
        pixels = pixels or draw([exemplar.pixels for exemplar in exemplars], 0)
        self._picture = exemplars[0].with_pixels(pixels)
        self._image = self._picture.export()

    @property
    def image(self) -> Any:
        """The picture, in the exemplar's dtype and channels; a CuPy array if the exemplar was."""
        return self._image

    @cached_property
    def maps(self) -> dict[str, Any]:
        """The maps given as ``map``, or found in a material's folder, drawn and by name."""
        return {label: self._drawn(each).export() for label, each in self._maps.items()}

    def apply(self, map: Any, *, normals: str = "auto") -> Any:
        """Draw another map of the exemplar through the same correspondence.

        Parameters
        ----------
        map : image, or a list with one per exemplar
            Aligned with the exemplar. At twice its resolution, the result is twice the size.
        normals : {"auto", "none", "opengl", "directx"}
            Whether it is a normal map, whose vectors turn with the patches. ``"auto"`` goes by a
            file's name.

        Returns
        -------
        array
            In the map's dtype and channels.
        """
        return self._drawn(load_map(self._exemplars, map, normals)).export()

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the picture, and each of `maps` beside it as ``NAME_MAP.EXT``: all or none."""
        sources = [*self._exemplars, *(i for each in self._maps.values() for i in each.images)]
        inputs = [source.path for source in sources]
        output = check_output(path, inputs)
        with write_together():
            write_picture(output, np.asarray(self), profile=self._picture.profile)
            for label, each in self._maps.items():
                beside = check_output(self._map_output(output, label), inputs)
                drawn = self._drawn(each)
                write_picture(beside, drawn.to_host(), profile=drawn.profile)

    def _map_output(self, output: Path, label: str) -> Path:
        return map_output(output, label, self._maps[label].images[0].path)

    def _drawn(self, map: Map) -> Image:
        pixels = self._draw([image.pixels for image in map.images], map.normals)
        return map.images[0].with_pixels(pixels)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        host = self._picture.to_host() if self._picture.on_gpu else self._image
        return np.array(host, dtype, copy=copy)

    def _repr_png_(self) -> bytes:
        return encode_png(np.asarray(self))

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self._picture.size} {self._picture.pixels.dtype}>"
