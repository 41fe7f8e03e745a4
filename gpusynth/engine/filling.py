"""Puts what was synthesised for a hole into the picture that has the hole, or into a map of it."""

from __future__ import annotations

from gpusynth.device import Array
from gpusynth.engine.correspondence import Correspondence
from gpusynth.engine.job import Hole
from gpusynth.engine.kernels.joins import Rim
from gpusynth.engine.style import Style
from gpusynth.imaging.pictures import Point, paste, resize, threshold
from gpusynth.records import record


@record
class Filling:
    """A job's hole and its result. The picture, of some ``extent``, is the first of an atlas."""

    hole: Hole
    found: Correspondence
    extent: Point
    scene: bool = True  # as in `Rim`

    def draw(self, packed: Array, style: Style, picture: Array) -> None:
        """Fill ``picture`` in place, from the atlas of it and of what else may be copied."""
        self._draw(packed, style, picture, self._rim(packed, picture))

    def _draw(self, packed: Array, style: Style, picture: Array, rim: Rim) -> None:
        device, (selected, corner, _) = self.found.device, rim
        drawn = self.found.draw(packed, style, rim=rim)
        shown = min(selected.shape[0], picture.shape[0]), min(selected.shape[1], picture.shape[1])
        paste(device, drawn, picture, corner, region=((0, 0), shown), selected=selected)

    def _rim(self, packed: Array, picture: Array) -> Rim:
        """The hole, at the resolution of what `draw` is given."""
        device, window = self.found.device, self.found.extent_for(packed)
        selected = self.hole.mask
        if window != selected.shape:  # a map at another resolution: any part of a pixel counts
            share = resize(device, selected.reshape(*selected.shape, 1), window, dtype="f")
            selected = threshold(device, share, 0, 1e-6, under=False)
        top, left = (
            max(min(round(start * size / base), size - n), 0)
            for start, size, base, n in zip(
                self.hole.corner, picture.extent, self.extent, window, strict=True
            )
        )
        return Rim(selected, (top, left), self.scene)
