"""What ``pattern`` returns."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial

from gpusynth.device import Array, Device
from gpusynth.engine.correspondence import Correspondence
from gpusynth.engine.kernels.patches import Grid
from gpusynth.engine.stretching import Stretch
from gpusynth.engine.style import Style, is_drawing
from gpusynth.errors import InputError
from gpusynth.files.output import check_output
from gpusynth.files.svg import Shape, write_svg
from gpusynth.imaging.cover import cover_hidden
from gpusynth.imaging.photograph import Filter, Warp
from gpusynth.inputs.exemplars import Exemplars
from gpusynth.inputs.plans import plain_plan
from gpusynth.methods.pattern.kernels.bends import draw_bent
from gpusynth.methods.pattern.kernels.drawing import draw_layers
from gpusynth.methods.pattern.kernels.marks import draw_marks
from gpusynth.methods.pattern.layers import Layers
from gpusynth.methods.pattern.outlines import trace, trace_hairlines
from gpusynth.methods.pattern.palettes import trace_palette
from gpusynth.methods.pattern.synthesis import Synthesis
from gpusynth.result import Result

_Draw = Callable[[Array, Style], Array]


def _drawn(
    device: Device,
    layers: Layers,
    synthesis: Synthesis,
    grid: Grid,
    picture: Array,
    *,
    blend: bool,
    smooth: bool,
    own_edges: bool = False,
) -> Array:
    found = synthesis.correspondence
    source = found.source_extent
    if synthesis.moves:
        picture = cover_hidden(device, picture, found.usable)
        image = draw_bent(
            device, picture, source, grid, found.matches, synthesis.moves, smooth=smooth
        )
    else:
        assert synthesis.phi
        image = draw_layers(
            device,
            picture,
            layers.distances,
            layers.cores,
            synthesis.phi,
            synthesis.copied,
            grid,
            found.matches,
            blend=blend,
            smooth=smooth,
            own_edges=own_edges,
            paper=layers.paper if layers.hairlines else None,
        )
    for marks in synthesis.marks:
        draw_marks(device, picture, source, grid, marks, image, smooth=smooth)
    return image


def _draw_map(
    exemplars: Exemplars, drawn: Callable[..., Array], picture: Array, style: Style
) -> Array:
    continuous = not style.is_exact(exemplars.device, picture, exemplars.usable)
    return drawn(picture, blend=continuous, smooth=continuous)


def _copied(
    found: Correspondence, marks: Sequence[Array], picture: Array, style: Style, *, smooth: bool
) -> Array:
    image = found.draw(picture, style)
    for each in marks:
        draw_marks(
            found.device, picture, found.source_extent, found.grid, each, image, smooth=smooth
        )
    return image


def _draw_stretched(
    warp: Warp, back: Correspondence, draw: _Draw, picture: Array, style: Style
) -> Array:
    """A map of an exemplar that was stretched. It is not resampled, and keeps its scale."""
    device, extent = back.device, back.extent_for(picture)
    image = draw(warp.for_map(picture.extent).apply(device, picture, Filter.NEAREST), style)
    if image.extent == extent:
        return image
    return Warp.identity(image.extent).resized(extent).apply(device, image, Filter.NEAREST)


def _draw_packed(exemplars: Exemplars, draw: _Draw, pictures: list[Array], style: Style) -> Array:
    return draw(exemplars.atlas.pack(pictures), style)


class Pattern(Result):
    """A synthesised pattern. Flat-coloured ones can also be saved as SVG."""

    def __init__(
        self,
        exemplars: Exemplars,
        layers: Layers,
        synthesis: Synthesis,
        shape: tuple[int, int],
        stretch: Stretch | None,
        *,
        level_set: bool,
    ) -> None:
        device, found = exemplars.device, synthesis.correspondence
        found = replace(found, grid=found.grid._replace(height=shape[0], width=shape[1]))
        self._device, self._layers, self._phi, self._shape = device, layers, synthesis.phi, shape

        source, blend, back = exemplars.pixels, exemplars.blend, found
        if stretch:
            source = stretch.warp.apply(device, source)
            back = stretch.led_back(replace(found, matches=device.copy(found.matches)))
        draw: _Draw
        if level_set and (synthesis.phi or synthesis.moves) and not synthesis.seamless:
            drawn = partial(_drawn, device, layers, synthesis, found.grid)
            draw = partial(_draw_map, exemplars, drawn)
            pixels = drawn(
                layers.picture if blend else source,
                blend=blend and not layers.flat,
                smooth=blend,
                own_edges=layers.soft,
            )
        else:
            worn = level_set and blend and not (layers.motley or is_drawing(device, source))
            picture = layers.picture if worn else source  # freed of its light and noise
            draw = partial(_copied, found, synthesis.marks, smooth=False)
            pixels = _copied(found, synthesis.marks, picture, exemplars.style, smooth=blend)
        if stretch:
            draw = partial(_draw_stretched, stretch.warp, back, draw)
        super().__init__(
            exemplars.images,
            partial(_draw_packed, exemplars, draw),
            exemplars.maps,
            pixels=pixels,
            blend=blend,
            plan=plain_plan(exemplars, found.grid.wrap, found=back),
        )

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the picture, and each of `maps` beside it as ``NAME_MAP.EXT``: all or none.

        A name that ends in ``.svg`` gets the zero level sets as filled curves.
        """
        output = check_output(path, [image.path for image in self._exemplars])
        if output.suffix.lower() != ".svg":
            return super().save(path)
        if self._maps:
            raise InputError(f"cannot write {output}: maps need a picture format, such as .png")
        (rows, cols), picture, layers = self._shape, self._picture.shown(), self._layers
        shapes: Iterable[Shape] | None = None
        if layers.motley or not layers.flat:
            shapes = trace_palette(picture)
        if not (shapes or layers.flat):
            raise InputError(
                f"cannot write {output}: SVG needs flat colours, and "
                f"{self._exemplars[0].name} is shaded; write a .png instead"
            )
        if not shapes and self._phi and not layers.hairlines:
            shapes = trace(self._device.download(self._phi)[:, :rows, :cols], picture)
        write_svg(output, self._shape, shapes or trace_hairlines(picture))
