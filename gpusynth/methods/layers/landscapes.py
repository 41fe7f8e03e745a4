"""Terrain by example: new contours, then the relief between them (the paper's figure 9)."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from gpusynth.device import Array, Device, gpu_of
from gpusynth.engine import schedule
from gpusynth.engine.correspondence import Correspondence
from gpusynth.engine.features import Channel
from gpusynth.engine.job import Job
from gpusynth.engine.optimize import optimize
from gpusynth.engine.priors.uniformity import Uniformity
from gpusynth.engine.recipes import Recipe
from gpusynth.engine.schedule import QUALITIES
from gpusynth.errors import warn
from gpusynth.inputs.arguments import (
    Progress,
    check_choice,
    check_integer,
    check_seed,
    check_shape,
    check_wrap,
    stage,
)
from gpusynth.inputs.exemplars import Exemplars
from gpusynth.inputs.image import Image
from gpusynth.inputs.loading import choose_device, load_on_host
from gpusynth.inputs.plans import plain_plan
from gpusynth.inputs.prepared import Prepared
from gpusynth.inputs.rotations import allowed_rotations
from gpusynth.methods.layers.growth import Plan, coarsest_level, grow
from gpusynth.methods.layers.guidance import elevation_guide
from gpusynth.methods.layers.heights import Heights
from gpusynth.methods.layers.kernels.control import stack_shapes
from gpusynth.methods.layers.kernels.materials import MAX_LAYERS
from gpusynth.methods.layers.kernels.relief import join_slopes, shade_hills, store_heights
from gpusynth.methods.layers.rivers import depressions, drained, opened
from gpusynth.methods.layers.sketches import follow_sketch, load_sketch
from gpusynth.methods.layers.stack import Stack
from gpusynth.methods.layers.steepness import steepness_guides
from gpusynth.result import Result
from gpusynth.typing import Axes, ImageSource, MapSources, OutputArray

# Set on real terrain, by eye and by its distributions of height and slope.
_CONTOUR_WEIGHT = 8.0
_STEEPNESS_WEIGHT = 0.4  # any more, and summits give way to it
_UNIFORMITY = 6.0
_REACH = 10.0  # pixels over which a step between two patches is spread
_SHAPES_DONE = 0.3  # about the share of the time that is spent before the relief
_SKETCH_SLOPES = 0.25  # of the picture's side: from the plain to a sketched summit
_SKETCH_SLACK = 0.05  # likewise: how far contours may stray from the sketch


class TerrainResult(Result):
    """A `Result` whose image is heights, with a preview."""

    def __init__(
        self, exemplars: Exemplars, correspondence: Correspondence, heights: Array, gain: float
    ) -> None:
        draw = exemplars.drawer(correspondence)
        super().__init__(
            exemplars.images,
            draw,
            exemplars.maps,
            pixels=heights,
            blend=exemplars.blend,
            plan=plain_plan(exemplars, correspondence.grid.wrap, found=correspondence),
        )
        self._gain, self._wrap = gain, correspondence.grid.wrap

    @cached_property
    def preview(self) -> OutputArray:
        """Uint8 ``(H, W)``: the heights, hill-shaded from the upper left."""
        picture = self._picture
        shaded = shade_hills(picture.device, picture.pixels, self._gain, self._wrap)
        return replace(
            picture, pixels=shaded.reshape(*shaded.shape, 1), flat=True, spare=False
        ).export()


def terrain(
    heightmap: ImageSource,
    *,
    shape: tuple[int, int] | int | None = None,
    sketch: ImageSource | None = None,
    count: int = 6,
    nodata: float | None = None,
    map: MapSources | None = None,
    tileable: bool = False,
    wrap: Axes | None = None,
    blend: bool = True,
    seed: int = 0,
    quality: str = "normal",
    device: str | Device = "auto",
    threads: int | None = None,
    progress: Progress | None = None,
) -> TerrainResult:
    """Synthesise new terrain with the heights, slopes and landforms of a height map.

    Parameters
    ----------
    heightmap : image
        Grey, best of uint16 or float, in any units.
    shape : (rows, columns) or int, optional
        By default the sketch's size, or else twice the height map's.
    sketch : image, optional
        White where the mountains should be, and black for the lowest land.
    count : int
        How many bands of height get contours of their own, from 2 to 8.
    nodata : float, optional
        The value of cells that hold no height. By default -9999, -32767, -32768 and -99999 are
        such values. NaN, transparent cells and floats beyond 1e30 always are.
    map, tileable, wrap, blend, seed, quality, device, threads, progress
        As in `texture`.

    Returns
    -------
    TerrainResult
        A `Result` of one channel, in the height map's dtype, units and range and without gaps,
        with a hill-shaded ``preview``.

    Examples
    --------
    >>> land = gs.terrain("sample:terrain", shape=128)
    >>> land.image.shape, land.image.dtype.name
    ((128, 128), 'uint16')
    """
    seed, quality = check_seed(seed), check_choice(quality, "quality", QUALITIES)
    axes = check_wrap(wrap, tileable)
    count = check_integer(count, "count", 2, MAX_LAYERS)
    report = stage(progress, 0, _SHAPES_DONE)
    device = choose_device(device, threads, heightmap, sketch, map)
    image, heights = _load(device, heightmap, nodata)
    given = heightmap if isinstance(heightmap, Prepared) else image
    exemplars = Exemplars(
        device,
        given,
        map,
        None if heights.known.all() else heights.known,
        blend=blend,
        cut_out=True,
    )
    exemplars.images[0] = replace(exemplars.images[0], flat=image.flat, profile=None)
    drawn = None if sketch is None else load_sketch(device, sketch)
    shape = check_shape(shape, drawn.extent if drawn else exemplars.default_shape)

    def packed(values: np.ndarray) -> Array:
        return exemplars.atlas.pack([device.upload(np.atleast_3d(values))])

    stack = Stack(device, device.download(packed(heights.contour_layers(count)))[..., 0])
    coarsest = coarsest_level(image.extent, shape)
    plan = Plan(shape, coarsest, seed, 4, axes, quality)
    if drawn:
        side = math.sqrt(shape[0] * shape[1])
        widest, slack = _SKETCH_SLOPES * side, _SKETCH_SLACK * side
        plan = plan.following(
            follow_sketch(device, stack, drawn, shape, axes, widest=widest, slack=slack)
        )
    contours = stack_shapes(device, grow(device, stack, plan, report), shape)

    source = elevation_guide(device, stack, stack.shown)
    lakes = depressions(device, device.upload(heights.unit[..., None]))
    target = elevation_guide(device, stack, contours, wrap=axes)
    target = opened(device, target, axes, lakes, movable=not drawn)
    steepness = steepness_guides(
        device, packed(heights.steepness()), source, target, wrap=axes, as_exemplar=not drawn
    )
    job = Job(
        packed(heights.features()),
        shape,
        Recipe(schedule.FREE, (Uniformity(_UNIFORMITY, detail=True),)),
        [
            Channel(source, target, _CONTOUR_WEIGHT, (0, 1)),
            Channel(*steepness, _STEEPNESS_WEIGHT, (0, 1)),
        ],
        exemplars.usable,
        wrap=axes,
        seed=seed,
        quality=quality,
        rotations=allowed_rotations("quarter", mirror=True),  # any other would be resampled
        depth=max(coarsest, 2),
    )
    correspondence = optimize(device, job, stage(progress, _SHAPES_DONE, 1))
    surface = correspondence.render(packed(heights.surface()), exact=not blend, normals=1)
    bends = correspondence.render(packed(heights.bends()), exact=True)  # a fade would flatten them
    unit = join_slopes(device, surface, bends, _REACH if blend else 0, axes)
    if blend:
        unit = drained(device, unit, axes, lakes, float(heights.steepness().mean(dtype=float)))
    joined = store_heights(device, unit, heights.span, heights.dtype)
    return TerrainResult(exemplars, correspondence, joined, heights.shading_gain())


def _load(device: Device, source: Any, nodata: Any) -> tuple[Image, Heights]:
    """The height map's form, which the result takes, and its heights on the host."""
    picture = load_on_host(device, source, "height map", allow_nan=True)
    heights = Heights(picture, nodata)
    if heights.span[0] == heights.span[1]:
        warn(f"{picture.name} is flat, and so is the result")
    image = Image.from_picture(device, picture)
    flat = picture.pixels.shape[2:] != (1,)
    return replace(image, flat=flat, on_gpu=bool(gpu_of(source)), profile=None), heights
