"""The result of synthesis: where each patch of the target came from, and how it was turned."""

from __future__ import annotations

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.engine.joins import join
from gpusynth.engine.kernels.joins import Rim, unit_normals
from gpusynth.engine.kernels.patches import SUBPIXEL, Grid, Rotations
from gpusynth.engine.kernels.render import locate, render
from gpusynth.engine.kernels.trimming import Joints
from gpusynth.engine.style import WIDE, Blend, Evening, Style, is_anti_aliased, is_palette
from gpusynth.imaging.cover import cover_hidden
from gpusynth.imaging.wrap import Wrap
from gpusynth.limits import check_extent
from gpusynth.records import record

FADE = 3.0  # pixels; wider seams measurably blur, narrower ones show as steps
_FADE_JOINED = (
    2.0  # with no step in tone to hide, rotated patches, which meet everywhere, stay crisper
)


@record
class Correspondence:
    """Matches on the finest grid, from which any map of the exemplar can be drawn."""

    device: Device
    grid: Grid
    matches: Array  # (rows, cols, 4) int32: centre y and x << SUBPIXEL, rotation, cost
    source_extent: tuple[int, int]
    rotations: Rotations | None
    usable: Array | None = None  # the source's mask
    seen: Array | None = None  # and that of what is known of it
    evening: Evening = WIDE
    joints: Joints | None = None  # of the source, if seams follow them
    parts: Array | None = None  # of the source, as uint32, if their tones are not to be joined
    seamless: bool = False  # its pieces are known to continue each other exactly

    @classmethod
    def in_place(cls, device: Device, extent: tuple[int, int]) -> Correspondence:
        """An exemplar as it is, for a job to start from."""
        grid = Grid.over(extent, 4, 2, 0, Wrap.NONE)
        matches = np.zeros((grid.rows, grid.cols, 4), np.int32)
        for axis, places in enumerate(np.indices(matches.shape[:2], sparse=True)):
            matches[..., axis] = np.minimum(2 * places + 2, extent[axis] - 2) << SUBPIXEL
        return cls(device, grid, device.upload(matches), extent, None)

    def render(self, picture: Array, *, exact: bool | None = None, normals: int = 0) -> Array:
        """Draw a picture with no joins; the patches cross-fade unless ``exact``.

        By default that holds for labels and palettes. ``normals`` is as in `Style`.
        """
        if exact is None:
            exact = is_palette(self.device, picture, self.usable)
        return self._drawn(picture, Style(Blend.EXACT if exact else Blend.FADE, normals))

    def draw(
        self, picture: Array, style: Style, *, exact: bool | None = None, rim: Rim | None = None
    ) -> Array:
        """Draw a picture that is aligned with the exemplar; a finer one gives a finer result.

        ``exact`` is `Style.is_exact`, if that is already known.
        """
        if exact is None:
            exact = style.is_exact(self.device, picture, self.seen)
            resampled = exact and self.rotations and style.is_photograph
            if resampled and is_anti_aliased(self.device, picture, self.seen):  # or it gets stairs
                exact, style = False, style._replace(blend=Blend.FADE)
        turned = self.rotations and not self.rotations.unasked
        if exact or (style.blend is Blend.COPY and not turned):
            style = style._replace(blend=Blend.EXACT)
        image = self._drawn(picture, style, rim)
        if style.normals and style.blend is not Blend.EXACT:
            unit_normals(self.device, image)
        return image

    def extent_for(self, picture: Array) -> tuple[int, int]:
        """The size at which a picture is drawn."""
        down, across = self._zoom(picture)
        return max(round(self.grid.height * down), 1), max(round(self.grid.width * across), 1)

    def _zoom(self, picture: Array) -> tuple[float, float]:
        return picture.shape[0] / self.source_extent[0], picture.shape[1] / self.source_extent[1]

    def _drawn(self, picture: Array, style: Style, rim: Rim | None = None) -> Array:
        device, grid, rotations = self.device, self.grid, self.rotations
        zoom, shown = self._zoom(picture), picture
        check_extent(*self.extent_for(picture), "the output of this map")
        if rotations or zoom != (1, 1):  # filters and rounding reach past a patch
            shown = cover_hidden(device, picture, self.usable)
        widths = {
            Blend.EXACT: 0.0,
            Blend.TONES: _FADE_JOINED if rotations else FADE,
            Blend.HEIGHTS: grid.stride,
        }
        fade = min(widths.get(style.blend, FADE), grid.stride)
        places = locate(device, grid, fade, zoom, rotated=rotations is not None)
        image = render(
            device,
            shown,
            grid,
            self.matches,
            fade=fade,
            zoom=zoom,
            rotations=rotations,
            normals=style.normals,
            places=places,
        )
        if style.blend in (Blend.TONES, Blend.HEIGHTS):
            join(self, picture, image, places, style.blend, rim)
        return image
