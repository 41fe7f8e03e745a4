"""The stages of weathering.

The paper synthesises each frame by itself, which flickers. Here a few stages are synthesised, and
a `Timeline` leads from each to the next.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.engine import recipes, schedule
from gpusynth.engine.correspondence import Correspondence
from gpusynth.engine.features import Channel
from gpusynth.engine.job import Hole, Job
from gpusynth.engine.kernels.matches import carry_matches
from gpusynth.engine.kernels.trimming import keep_surroundings
from gpusynth.engine.optimize import optimize
from gpusynth.engine.prepare import prepare
from gpusynth.engine.priors.uniformity import Uniformity
from gpusynth.engine.recipes import Recipe
from gpusynth.engine.style import Blend, Style
from gpusynth.imaging.pictures import invert
from gpusynth.inputs.arguments import Progress, stage
from gpusynth.inputs.exemplars import Exemplars
from gpusynth.methods.steer.guidance import LAID, SourceGuidance
from gpusynth.methods.steer.kernels.guidance import KNOTS, remap
from gpusynth.methods.steer.refinement import target_ranks, thumbnail
from gpusynth.methods.steer.segments import otsu, outlined, segment
from gpusynth.methods.steer.structure import front_width, one_material, structure_of
from gpusynth.methods.steer.timeline import Timeline

_STAGES = 8  # after the clean one; between them, wear spreads from the most worn spots
_BEFORE_PHOTOGRAPH, _AFTER_PHOTOGRAPH = 2, 6
_FRONT = 0.5  # share of the surface that is changing at one time
_CLEAN, _WORN = 0.6, 0.2  # quantiles of the two ends; further out, too little is left to copy
_OUTLINES = 3.0  # colour counts this much beside the progression, or specks of wear would heal
_SOFT_FRONT = 10.5  # pixels wide: flaking paint has 5 to 9, damp and soot 11 to 40
_DEPTH = 4  # levels of a later stage: enough to grow flakes, and few enough to keep the layout
_STRUCTURE = 1.2  # beside the colour; at 0.3 joints drift, and at 3 wear comes in blotches
# A wide search, to find a worn joint for each clean one.
_HELD = Recipe(schedule.LITERAL, (Uniformity(3.0, detail=True),))
# Wear may cover most of a photograph, and one plain sliver would then fill it in rows.
_MENDING = Recipe(schedule.COHERENT, (*recipes.FILLED.priors, Uniformity(2.0, detail=True)))
_TRACING = Recipe(schedule.LITERAL, (Uniformity(),))  # mending that keeps the relief under the wear
_TRACED = 3.0  # the relief's weight there
_TRACING_DEPTH = 2  # larger patches find no joints that run alike, and leave them out


def own_shapes(device: Device, job: Job, source: SourceGuidance) -> Array:
    """The exemplar's progression, synthesised along with its colour.

    Large pieces would leave straight fronts wherever it does not recur.
    """
    channels = [Channel(source.progression)]
    free = replace(job, recipe=recipes.PATCHWORK, channels=channels, quality="draft")
    return optimize(device, free).draw(source.progression, Style(Blend.HEIGHTS), exact=False)


def _ends(source: SourceGuidance) -> tuple[float, float]:
    """The progression's value where the exemplar is clean, and where it is worn."""
    values = source.windows.values
    limit = otsu(values)
    return (
        float(np.quantile(values[values >= limit], _CLEAN)),
        float(np.quantile(values[values <= limit], _WORN)),
    )


def _ages(device: Device, onset: Array, count: int) -> Iterator[np.ndarray]:
    """For each grey of the onset, from 0 to 1, as a front moves through it in some steps."""
    ranks = target_ranks(thumbnail(device, onset))
    ranks = (ranks - ranks[0]) / max(ranks[-1] - ranks[0], 1e-9)
    for time in np.linspace(0, 1 + _FRONT, count + 1)[1:]:
        yield np.clip((time - ranks) / _FRONT, 0, 1)


class _Stages:
    """Synthesises stages under guides. With a ``structure`` they keep a ``surface``'s."""

    def __init__(
        self,
        job: Job,
        source: SourceGuidance,
        structure: Array | None,
        surface: Correspondence,
        guide: Array,
    ) -> None:
        self._device, self._source, self._own = surface.device, source, job.channels
        self._held, self._weight = list[Channel](), LAID
        self._job = replace(job, recipe=recipes.steered(1, source.lattice))
        if structure:
            wanted = surface.render(structure, exact=False)
            self._held, self._weight = [Channel(structure, wanted, _STRUCTURE, (-1, 1))], 1.0
            self._job = replace(job, depth=_DEPTH, recipe=_HELD, start=surface)
        self._prepared = prepare(self._device, self._guided(guide))
        self.study, self._grid = self._prepared.study, self._prepared.levels[0].grid

    def _guided(self, guide: Array) -> Job:
        channels = [*self._own, self._source.channel(guide, self._weight), *self._held]
        return replace(self._job, channels=channels)

    def carried(self, found: Correspondence, hole: Array | None = None) -> Correspondence:
        """On the stages' grid. Round a hole, it is the exemplar as it lies."""
        device, grid, usable, matches = self._device, self._grid, self._job.usable, found.matches
        if found.grid != grid:
            matches = carry_matches(device, self.study.finest, matches, found.grid, grid)
        if hole:
            keep_surroundings(device, grid, matches, hole, (0, 0))
        return replace(found, grid=grid, matches=matches, usable=usable, seen=usable)

    def add(
        self,
        timeline: Timeline,
        onset: Array,
        curves: list[np.ndarray],
        report: Progress,
        goal: Correspondence | None = None,
    ) -> None:
        """One for each curve, which makes its guide of the ``onset``."""
        for index, curve in enumerate(curves):
            guide = remap(self._device, onset, curve)
            share = stage(report, index / len(curves), (index + 1) / len(curves))
            found = optimize(self._device, self._guided(guide), share, self._prepared)
            timeline.add(self.carried(found), guide, goal)
            if self._held:
                self._job = replace(self._job, start=found)


def _timeline(
    stages: _Stages,
    source: SourceGuidance,
    first: Correspondence,
    guide: Array,
    usable: Array | None,
    ends: tuple[float, float],
) -> Timeline:
    device = first.device
    condition = outlined(device, source, _OUTLINES)
    soft = front_width(device, source, condition) > _SOFT_FRONT
    return Timeline(stages.study, first, guide, condition, usable, ends, soft=soft)


def from_clean(
    exemplars: Exemplars, job: Job, source: SourceGuidance, onset: Array, report: Progress
) -> Timeline:
    """A new surface from the clean part of the exemplar alone, which wears in the onset's order."""
    device, (clean, worn), share = exemplars.device, _ends(source), 1 / (_STAGES + 1)
    usable = segment(exemplars, source, light=True)
    fresh = replace(job, usable=usable or job.usable, recipe=one_material(device, source))
    start = optimize(device, fresh, stage(report, 0, share))
    guide = remap(device, onset, np.full(KNOTS, clean))
    stages = _Stages(job, source, structure_of(device, source, usable), start, guide)
    timeline = _timeline(stages, source, stages.carried(start), guide, usable, (clean, worn))
    curves = [clean + (worn - clean) * age for age in _ages(device, onset, _STAGES)]
    stages.add(timeline, onset, curves, stage(report, share, 1))
    return timeline


def _mended(
    device: Device, job: Job, usable: Array, wear: Array, structure: Array | None, report: Progress
) -> Correspondence:
    """The photograph, filled from its ``usable`` part."""
    mending = replace(job, recipe=_MENDING, usable=usable, hole=Hole(wear, (0, 0), usable))
    if structure:
        channels = [*job.channels, Channel(structure, structure, _TRACED, (-1, 1))]
        mending = replace(mending, recipe=_TRACING, channels=channels, depth=_TRACING_DEPTH)
    return optimize(device, mending, report)


def through_photograph(
    exemplars: Exemplars, job: Job, source: SourceGuidance, report: Progress
) -> tuple[Timeline, float]:
    """From the photograph with its wear filled in to more wear; and when it is the photograph."""
    device, progression, (clean, worn) = exemplars.device, source.progression, _ends(source)
    usable = segment(exemplars, source, light=True)
    structure = structure_of(device, source, usable)
    own = Correspondence.in_place(device, job.shape)
    stages = _Stages(job, source, structure, own, progression)
    first = own = stages.carried(own, device.zeros(job.shape, np.uint8))
    if usable:
        wear = invert(device, usable)
        mended = _mended(device, job, usable, wear, structure, stage(report, 0, 0.3))
        first = stages.carried(mended, wear)

    greys = np.linspace(0, 1, KNOTS)
    guide = remap(device, progression, np.maximum(greys, clean))
    timeline = _timeline(stages, source, first, guide, usable, (clean, worn))
    # Each front lies further in than the photograph's, and so has a rim like it.
    lifts = (clean - worn) * np.linspace(1, 0, _BEFORE_PHOTOGRAPH + 2)[1:-1]
    curves = [np.maximum(greys, np.minimum(greys + lift, clean)) for lift in lifts]
    stages.add(timeline, progression, curves, stage(report, 0.3, 0.55), own)
    timeline.reach(own, progression)
    moment, ages = timeline.end, _ages(device, progression, _AFTER_PHOTOGRAPH)
    curves = [greys + np.minimum(worn - greys, 0) * age for age in ages]
    stages.add(timeline, progression, curves, stage(report, 0.55, 1))
    return timeline, moment
