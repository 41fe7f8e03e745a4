"""Weathered surfaces: new nested shapes first, and then the texture that fills them."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cached_property
from typing import Any

from gpusynth.device import Array, Device
from gpusynth.engine.correspondence import Correspondence
from gpusynth.engine.features import Channel
from gpusynth.engine.job import Job
from gpusynth.engine.optimize import optimize
from gpusynth.engine.schedule import QUALITIES
from gpusynth.methods.arguments import (
    Progress,
    check_choice,
    check_integer,
    check_seed,
    check_shape,
    stage,
)
from gpusynth.methods.exemplars import Exemplars
from gpusynth.methods.inputs import choose_device
from gpusynth.methods.layered.growth import Plan, coarsest_level, grow
from gpusynth.methods.layered.guidance import WEIGHT, guide
from gpusynth.methods.layered.labelling import find_layers
from gpusynth.methods.layered.sketches import follow_sketch, load_sketch
from gpusynth.methods.layered.stack import Stack
from gpusynth.methods.result import Result
from gpusynth.ops.control import stack_shapes
from gpusynth.ops.materials import MAX_LAYERS
from gpusynth.ops.pictures import crop

TURNS = {"none": 1, "half": 2, "quarter": 4}
_EVENNESS = 6.0  # with less, each material is filled with its plainest parts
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
        super().__init__(exemplars.images, exemplars.drawer(correspondence), exemplars.maps)
        self._stack, self._labels, self._control = stack, labels, control

    def _grey(self, values: Array) -> Any:
        pixels = values.reshape(*values.extent, 1)
        return replace(self._picture, pixels=pixels, flat=True).export()

    @property
    def count(self) -> int:
        """How many layers there are, the bottom one included."""
        return self._stack.count

    @cached_property
    def labels(self) -> Any:
        """Uint8 ``(H, W)``: the layer that shows at each pixel; 0 is the bottom one."""
        return self._grey(self._labels)

    @cached_property
    def control_map(self) -> Any:
        """Float32 ``(H, W)`` in 0..1, rising through each layer towards the one above."""
        return self._grey(self._control)

    @cached_property
    def exemplar_labels(self) -> Any:
        """As `labels`, of the first exemplar."""
        device, extent = self._picture.device, self._exemplars[0].extent
        return self._grey(crop(device, device.upload(self._stack.filled), (0, 0), extent))


def layers(
    exemplar: Any,
    *,
    shape: tuple[int, int] | int | None = None,
    count: int | None = None,
    order: Any = None,
    labels: Any = None,
    sketch: Any = None,
    turn_outlines: str = "auto",
    source_mask: Any = None,
    map: Any = None,
    tileable: bool = False,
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
        The turns that pieces of outline may take. ``"auto"`` is ``"quarter"`` unless the outlines
        have a grain, and then ``"half"``.
    source_mask, map, tileable, seed, quality, device, threads, progress
        As in `texture`.

    Returns
    -------
    LayeredResult
        A `Result` with ``count``, ``labels``, ``control_map`` and ``exemplar_labels``.
    """
    seed, quality = check_seed(seed), check_choice(quality, "quality", QUALITIES)
    count = None if count is None else check_integer(count, "count", 2, MAX_LAYERS)
    check_choice(turn_outlines, "turn_outlines", ("auto", *TURNS))
    report, wrap = stage(progress, 0, _SHAPES_DONE), bool(tileable)
    device = choose_device(device, threads, exemplar, labels, sketch, source_mask, map)
    exemplars = Exemplars(device, exemplar, map, source_mask)
    drawn = None if sketch is None else load_sketch(device, sketch)
    shape = check_shape(shape, drawn.extent if drawn else exemplars.default_shape)

    stack = Stack(find_layers(exemplars, count, order, labels))
    coarsest = coarsest_level(min(exemplars.atlas.extents, key=min), shape)
    turns = TURNS.get(turn_outlines) or stack.natural_turns()
    plan = Plan(shape, coarsest, seed, turns, wrap, quality)
    if drawn:
        side = math.sqrt(shape[0] * shape[1])
        widest, slack = _SKETCH_STRIPS * side, _SKETCH_SLACK * side
        plan = plan.following(
            follow_sketch(device, stack, drawn, shape, wrap, widest=widest, slack=slack)
        )
    grown = stack_shapes(device, grow(device, stack, plan, report), shape)

    control = guide(device, stack, grown, wrap=wrap)
    by_numbers = Channel(guide(device, stack, device.upload(stack.filled)), control, WEIGHT, (0, 1))
    job = Job(
        exemplars.pixels,
        shape,
        [*exemplars.channels, by_numbers],
        exemplars.usable,
        wrap=wrap,
        seed=seed,
        quality=quality,
        depth=max(coarsest, 2),  # any coarser, and patches could not follow the outlines
        literal=not drawn,  # which would wash out a sketch's wide expanses of one material
        evenness=_EVENNESS / 2 if drawn else _EVENNESS,
    )
    correspondence = optimize(device, job, stage(progress, _SHAPES_DONE, 1))
    return LayeredResult(exemplars, correspondence, stack, grown, control)
