"""Weathered surfaces: new nested shapes first, and then the texture that fills them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

from gpusynth.device import Array, Device
from gpusynth.device.memo import remember
from gpusynth.engine.correspondence import Correspondence
from gpusynth.engine.features import Channel
from gpusynth.engine.job import Job
from gpusynth.engine.optimize import optimize
from gpusynth.engine.priors.edges import Edges
from gpusynth.engine.priors.seams import ShortSeams
from gpusynth.engine.priors.uniformity import Uniformity
from gpusynth.engine.recipes import MOVED, Recipe
from gpusynth.engine.schedule import QUALITIES, Effort, Schedule
from gpusynth.imaging.pictures import crop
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
from gpusynth.inputs.loading import choose_device
from gpusynth.inputs.plans import plain_plan
from gpusynth.inputs.preparation import Preparation
from gpusynth.methods.layers.growth import Plan, coarsest_level, grow
from gpusynth.methods.layers.guidance import guide
from gpusynth.methods.layers.kernels.control import stack_shapes
from gpusynth.methods.layers.kernels.materials import MAX_LAYERS
from gpusynth.methods.layers.labelling import find_layers
from gpusynth.methods.layers.patterns import lie_on_pattern
from gpusynth.methods.layers.sketches import follow_sketch, load_sketch
from gpusynth.methods.layers.stack import Stack
from gpusynth.result import Result
from gpusynth.typing import Axes, ImageSource, ImageSources, MapSources, Numbers, OutputArray

# The texture is never turned, so it can follow a turned outline only in small, smooth pieces.
OUTLINE_ROTATIONS = {"auto": 1, "none": 1, "half": 2, "quarter": 4}
_WEIGHT = 1.7  # of the control map; with more, pieces get small and soft, and with less specks go
_UNIFORMITY = 3.0  # with less, each material is filled with its plainest parts
_EDGE_GAIN = 4.0  # likewise, with the parts that have the fewest outlines
_SCHEDULE = Schedule(  # the control map leads a wide search, or its specks would find no match
    (
        Effort(stride=4, rounds=1, passes=1, samples=(1, 2), uniformity=0.0),
        Effort(stride=2, rounds=3, passes=1, samples=(4, 2), uniformity=0.08, lead=1),
        Effort(stride=2, rounds=6, passes=1, samples=(10, 2), uniformity=0.15, lead=3),
        Effort(stride=2, rounds=8, passes=2, samples=(13, 2), uniformity=0.2, lead=4),
        Effort(stride=2, rounds=12, passes=2, samples=(19, 2), uniformity=0.25, lead=6),
    )
)
_SHAPES_DONE = 0.5  # about the share of the time that is spent before the texture
_SKETCH_STRIPS = 0.016  # of the picture's side: all the strips round a sketched outline together
_SKETCH_SLACK = 0.021  # likewise: how far outlines may stray from it


class LayeredResult(Result):
    """A `Result` with the layers that it was made from. Its arrays are CuPy's if `image` is."""

    def __init__(
        self,
        exemplars: Exemplars,
        correspondence: Correspondence,
        stack: Stack,
        labels: Array,
        control: Array,
    ) -> None:
        super().__init__(
            exemplars.images,
            exemplars.drawer(correspondence),
            exemplars.maps,
            blend=exemplars.blend,
            plan=plain_plan(exemplars, correspondence.grid.wrap, found=correspondence),
        )
        self._stack, self._labels, self._control = stack, labels, control

    def _grey(self, values: Array) -> Any:
        pixels = values.reshape(*values.extent, 1)
        return replace(self._picture, pixels=pixels, flat=True, spare=False).export()

    @property
    def count(self) -> int:
        """How many layers there are, the bottom one included."""
        return self._stack.count

    @cached_property
    def labels(self) -> OutputArray:
        """Uint8 ``(H, W)``: the layer that shows at each pixel; 0 is the bottom one."""
        return self._grey(self._labels)

    @cached_property
    def control_map(self) -> OutputArray:
        """Float32 ``(H, W)`` in 0..1, rising through each layer towards the one above."""
        return self._grey(self._control)

    @cached_property
    def exemplar_labels(self) -> OutputArray:
        """As `labels`, of the first exemplar."""
        device, extent = self._picture.device, self._exemplars[0].extent
        return self._grey(crop(device, self._stack.shown, (0, 0), extent))


def layers(
    exemplar: ImageSources,
    *,
    shape: tuple[int, int] | int | None = None,
    count: int | None = None,
    order: str | Sequence[int] | None = None,
    labels: ImageSources | None = None,
    sketch: ImageSource | None = None,
    turn_outlines: str = "auto",
    source_mask: ImageSources | None = None,
    map: MapSources | None = None,
    tileable: bool = False,
    wrap: Axes | None = None,
    even_light: bool = False,
    rectify: bool = False,
    corners: Numbers | None = None,
    crop: Numbers | None = None,
    resample: Numbers | None = None,
    alpha: str = "auto",
    blend: bool = True,
    seed: int = 0,
    quality: str = "normal",
    device: str | Device = "auto",
    threads: int | None = None,
    progress: Progress | None = None,
) -> LayeredResult:
    """Synthesise a texture whose materials lie in nested layers, such as paint, primer and rust.

    Parameters
    ----------
    exemplar : image, material folder, or a list of either
    shape : (rows, columns) or int, optional
        By default the sketch's size, or else twice the exemplar's.
    count : int, optional
        How many layers to find, from 2 to 8, the bottom one included. By default it is chosen.
    order : "reverse" or list of int, optional
        The layers from the bottom up, by the numbers that they have without this option.
    labels : image, or a list with one per exemplar, optional
        The exemplar's layers in flat tones, the darkest at the bottom, in place of those found.
    sketch : image, optional
        White where the top layer should be, black for the bottom one, and greys for those between.
    turn_outlines : {"auto", "none", "half", "quarter"}
        How pieces of outline may rotate. ``"auto"`` is ``"none"``, which keeps their grain.
    source_mask, map, tileable, wrap, blend, seed, quality, device, threads, progress
        As in `texture`.
    even_light, rectify, corners, crop, resample, alpha
        As in `prepare`.

    Returns
    -------
    LayeredResult
        A `Result` with ``count``, ``labels``, ``control_map`` and ``exemplar_labels``.

    Examples
    --------
    >>> wall = gs.layers("sample:peeling-paint", shape=128, count=3)
    >>> np.unique(wall.labels).tolist()
    [0, 1, 2]
    """
    seed, quality = check_seed(seed), check_choice(quality, "quality", QUALITIES)
    axes = check_wrap(wrap, tileable)
    count = None if count is None else check_integer(count, "count", 2, MAX_LAYERS)
    check_choice(turn_outlines, "turn_outlines", tuple(OUTLINE_ROTATIONS))
    report = stage(progress, 0, _SHAPES_DONE)
    device = choose_device(device, threads, exemplar, labels, sketch, source_mask, map)
    preparation = Preparation(even_light, rectify, corners, crop, resample, alpha)
    exemplars = Exemplars(device, exemplar, map, source_mask, preparation=preparation, blend=blend)
    drawn = None if sketch is None else load_sketch(device, sketch)
    shape = check_shape(shape, drawn.extent if drawn else exemplars.default_shape)

    stack = find_layers(exemplars, count, order, labels)
    job = Job(
        exemplars.pixels,
        shape,
        MOVED,
        exemplars.channels,
        exemplars.usable,
        wrap=axes,
        seed=seed,
        quality=quality,
    )
    free = not drawn and labels is None and len(exemplars.images) == 1
    if free and lie_on_pattern(device, exemplars.pixels, exemplars.usable):
        found = optimize(device, job, stage(progress, 0, 1))
        shown = found.render(stack.shown.reshape(*stack.shown.extent, 1), exact=True).reshape(
            *shape
        )
        return LayeredResult(exemplars, found, stack, shown, guide(device, stack, shown, wrap=axes))

    coarsest = coarsest_level(min(exemplars.atlas.extents, key=min), shape)
    plan = Plan(shape, coarsest, seed, OUTLINE_ROTATIONS[turn_outlines], axes, quality)
    if drawn:
        side = math.sqrt(shape[0] * shape[1])
        widest, slack = _SKETCH_STRIPS * side, _SKETCH_SLACK * side
        plan = plan.following(
            follow_sketch(device, stack, drawn, shape, axes, widest=widest, slack=slack)
        )
    grown = stack_shapes(device, grow(device, stack, plan, report), shape)

    control = guide(device, stack, grown, wrap=axes)
    own = remember("control map", (stack.shown,), lambda: guide(device, stack, stack.shown))
    by_numbers = Channel(own, control, _WEIGHT, (0, 1))
    # A sketch's wide expanses of one material cannot use the exemplar evenly.
    evenly = Uniformity(_UNIFORMITY / (2 if drawn else 1), detail=True)
    priors = Edges(_EDGE_GAIN), evenly, ShortSeams()
    recipe = Recipe(_SCHEDULE, priors)
    depth = max(coarsest, 2)  # any coarser, and patches could not follow the outlines
    job = replace(job, recipe=recipe, channels=[*job.channels, by_numbers], depth=depth)
    correspondence = optimize(device, job, stage(progress, _SHAPES_DONE, 1))
    return LayeredResult(exemplars, correspondence, stack, grown, control)
