"""Grows new nested shapes with the exemplar's kind of outline (sections 3.2 and 3.3)."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.imaging.wrap import Wrap
from gpusynth.inputs.arguments import Progress
from gpusynth.methods.layers.kernels.assignment import Assignment, Hints, assign
from gpusynth.methods.layers.kernels.materials import UNKNOWN
from gpusynth.methods.layers.kernels.outlines import Library, Rotated, trace
from gpusynth.methods.layers.kernels.shapes import (
    FULL,
    Limits,
    Weights,
    adjust,
    enlarge,
    tune_tension,
    vote_patches,
    vote_random_blocks,
)
from gpusynth.methods.layers.models import Model
from gpusynth.methods.layers.stack import Stack

# Set by eye and by outline length on photographs of rust, paint and leaves.
_ITERATIONS = {"draft": (2, 2, 3), "normal": (2, 3, 5), "best": (6, 8, 10)}  # finest level first
_COARSEST_SIDE = 20  # pixels of the exemplar, up to twice as many
_SMALLEST_RESULT = 4  # pixels along its longer side at the coarsest level
_BLOCK = 10  # pixels between the random blocks that the coarsest level starts from
_BEND = 1.5  # coarse pixels; a level that started as a copy would otherwise stay one
_SEEDING = 0.1  # the weight of the layer beneath; more of it scatters specks
_INERTIA = 0.02  # the paper's least weight for a change, as a share of a perfect patch's
_CARRIED = 0.3  # likewise, of the coarser level's shape against the seeding
_LISTED = 0.5  # of the boundary pixels get a patch; next to each other they say the same
_FEWEST_PATCHES = 64  # that a sketched outline may choose from
_ROUNDS = 3  # of the assignment; six come no closer by the paper's measure
_TRIES = 16  # patches from a hash bucket, in each round


@dataclass(frozen=True)
class Sketch:
    """Where the layers should lie: for each shape, from the bottom up."""

    distances: Sequence[Array]  # signed, float32, at the result's size
    shares: Sequence[float] | None  # of the area; None leaves that free
    slack: float  # pixels by which outlines may stray
    lengths: Sequence[int] | None = None  # of the sketched outlines, in pixels


@dataclass(frozen=True)
class Plan:
    """What to grow.

    With a ``corner`` the result is a window on the exemplar, and only its unknown pixels change.
    The corner must be a multiple of ``2 ** coarsest``.
    """

    shape: tuple[int, int]
    coarsest: int
    seed: int = 0
    rotations: int = 1
    wrap: Wrap = Wrap.NONE
    quality: str = "normal"
    sketch: Sketch | None = None
    corner: tuple[int, int] | None = None

    def following(self, sketch: Sketch) -> Plan:
        """With a sketch, and without the levels whose patches would wipe out its strokes."""
        finest_enough = max(int(sketch.slack / 3).bit_length() - 1, 0)
        return replace(self, sketch=sketch, coarsest=min(self.coarsest, finest_enough))


@dataclass(frozen=True)
class _Grown:
    """One layer at one resolution."""

    shape: Array
    assignment: Assignment | None


Watch = Callable[[int, int, Array, np.ndarray], None]
"""Called round each iteration with the level, the layer, its shape and the exemplar's."""


def coarsest_level(extent: tuple[int, int], shape: tuple[int, int]) -> int:
    """The level at which a patch spans about half of the exemplar, and sees its large shapes."""
    return max(
        min(min(extent) // _COARSEST_SIDE, max(shape) // _SMALLEST_RESULT).bit_length() - 1, 0
    )


def grow(
    device: Device,
    stack: Stack,
    plan: Plan,
    progress: Progress | None = None,
    watch: Watch | None = None,
) -> list[Array]:
    """The shapes of layer 1 and up, each inside the one before."""
    seeds = ((plan.seed * 0x9E3779B1 + n * 0x632BE5AB) & 0xFFFFFFFF for n in itertools.count(1))
    layers: list[_Grown | None] = [None] * (stack.count - 1)
    weights = Weights.make(device, 1.0), Weights.make(device, _SEEDING)
    # Collecting downloads, so it is all done before the first level.
    levels = [
        [
            (model := Model(device, stack, scale, layer, plan.rotations), _library(plan, model))
            for layer in range(1, stack.count)
        ]
        for scale in stack.pyramid(plan.coarsest)
    ]
    work, done = len(layers) * (2 ** len(levels) - 1), 0
    for level in reversed(range(len(levels))):
        beneath = None
        for index, (model, library) in enumerate(levels.pop()):
            limits = _limits(plan, model, beneath)
            beneath = layers[index] = _optimise(
                plan, model, library, limits, weights, layers[index], beneath, seeds, watch
            )
            done += 1 << plan.coarsest - level
            if progress:
                progress(done / work)
    return [layer.shape for layer in layers if layer]


def _library(plan: Plan, model: Model) -> Library | None:
    # A short outline would pick only the smoothest patches, so it is offered no more than it needs.
    if plan.sketch and (lengths := plan.sketch.lengths):
        return model.library(max(lengths[model.layer - 1] >> model.scale.level, _FEWEST_PATCHES))
    return model.library(None)


def _window(plan: Plan, level: int) -> tuple[slice, ...] | None:
    """The part of the exemplar that the result is a window on, if it is one."""
    if not plan.corner:
        return None
    spans = zip(plan.corner, plan.shape, strict=True)
    return tuple(slice(start >> level, -(-(start + size) >> level)) for start, size in spans)


def _limits(plan: Plan, model: Model, beneath: _Grown | None) -> Limits:
    scale, level, layer = model.scale, model.scale.level, model.layer
    rows, cols = (-(-n >> level) for n in plan.shape)
    sketch, given = plan.sketch, None
    shares = sketch.shares if sketch else model.stack.shares[1:]
    if window := _window(plan, level):
        given = model.device.upload(
            np.where(scale.known[window], scale.labels[window], np.uint8(UNKNOWN))
        )
    return Limits(
        (rows, cols),
        plan.wrap,
        round(shares[layer - 1] * rows * cols) if shares else None,
        beneath.shape if beneath else None,
        given,
        layer,
        sketch.distances[layer - 1] if sketch else None,
        level,
        1 / sketch.slack if sketch else 0.0,
    )


def _optimise(
    plan: Plan,
    model: Model,
    library: Library | None,
    limits: Limits,
    weights: tuple[Weights, Weights],
    coarser: _Grown | None,
    beneath: _Grown | None,
    seeds: Iterator[int],
    watch: Watch | None,
) -> _Grown:
    """One layer at one level: seed it, then match and adjust in turn."""
    device, extent, signs = model.device, limits.extent, model.signs()
    full, faint = weights

    # The patches of the layer beneath say where this one lies beside them.
    tally = seeded = cover = None
    if beneath and beneath.assignment:
        tally = seeded = vote_patches(device, beneath.assignment, signs, faint, extent)
    if coarser:  # all layers bend alike
        bend = 0.0 if plan.corner else _BEND
        cover = enlarge(device, coarser.shape, limits, bend, plan.seed ^ limits.level << 24)
    elif not plan.corner:
        source = Rotated.of(model.scale.known.shape, plan.rotations)
        tally = vote_random_blocks(device, signs, source, limits, _BLOCK, plan.seed)
    shape = adjust(device, tally, cover, limits, _CARRIED, next(seeds), whole=FULL)
    if not library:
        return _Grown(shape, None)

    pixels = math.prod(extent)
    length = pixels * model.density(_window(plan, limits.level))  # a hole's is its surroundings'
    capacity = min(pixels, int(_LISTED * length) + 4 * sum(extent))
    hints = Hints.make(device, extent, library)
    tension = None if plan.sketch and not plan.corner else device.zeros((2,), np.float32)
    for _ in range(_ITERATIONS[plan.quality][min(limits.level, 2)]):
        if watch:
            watch(limits.level, limits.layer, shape, model.shape)
        outline = trace(device, shape, capacity, plan.wrap)
        if tension:
            tune_tension(device, tension, outline, length)
        assignment = assign(
            device, outline, library, hints, rounds=_ROUNDS, tries=_TRIES, seed=next(seeds)
        )
        tally = vote_patches(device, assignment, signs, full, extent, seeded)
        shape = adjust(device, tally, shape, limits, _INERTIA, next(seeds), tension=tension)
    if watch:
        watch(limits.level, limits.layer, shape, model.shape)
    return _Grown(shape, assignment)
