"""The stages of weathering.

The paper synthesises each frame by itself. Here a few stages are synthesised, each going on from
the last, and a stage shows only where it is more worn than what it covers. So no pixel goes back.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.engine import recipes, schedule
from gpusynth.engine.correspondence import Correspondence
from gpusynth.engine.features import Channel
from gpusynth.engine.filling import Filling
from gpusynth.engine.job import Hole, Job
from gpusynth.engine.optimize import optimize
from gpusynth.engine.prepare import prepare
from gpusynth.engine.priors.edges import Edges
from gpusynth.engine.priors.uniformity import Uniformity
from gpusynth.engine.recipes import Recipe
from gpusynth.engine.style import Blend, Style
from gpusynth.imaging.pictures import invert
from gpusynth.imaging.planes import binomial, smooth
from gpusynth.inputs.arguments import Progress, stage
from gpusynth.inputs.exemplars import Exemplars
from gpusynth.methods.steer.guidance import SourceGuidance
from gpusynth.methods.steer.kernels import wear
from gpusynth.methods.steer.kernels.guidance import KNOTS, remap
from gpusynth.methods.steer.kernels.wear import Fade
from gpusynth.methods.steer.refinement import target_ranks, thumbnail
from gpusynth.methods.steer.segments import otsu, outlined, segment
from gpusynth.methods.steer.sequence import Stage
from gpusynth.methods.steer.structure import front_width, one_material, structure_of

_STAGES = 8  # after the clean one; between them, wear spreads from the most worn spots
_AFTER_PHOTOGRAPH = 5
_FRONT = 0.5  # share of the surface that is changing at one time
_CLEAN, _WORN = 0.6, 0.2  # quantiles of the two ends; further out, too little is left to copy
_OUTLINES = 3.0  # colour counts this much beside the progression, or specks of wear would heal
_LEAST_LOSS = 0.25  # of a range of about 4; less is one stage's grain against another's
_FADE = 0.16  # of loss, over which a stage fades in: a pixel or two at an outline
_SOFT_FRONTS = 8.0, 13.0  # pixels wide: flaking paint has 5 to 9, damp and soot 11 to 40
_GRAIN = 1.0  # pixels over which wear is averaged
# Pixels round a loss, and the multiples of their mean within which it is kept.
_SURROUNDINGS = 8.0, (0.0, 6.0)  # or each stage's cracks would add to the last's
_HELD_SURROUNDINGS = 3.0, (1.0, 2.0)  # a rib is no wear, but the rim of a stain is
_DEPTH = 4  # levels of a later stage: enough to grow flakes, and few enough to keep the layout
_STRUCTURE = 1.2  # beside the colour; at 0.3 joints drift, and at 3 wear comes in blotches
_LATER = Recipe(schedule.FREE, (Edges(), Uniformity(0.5)))  # it needs only a part
_HELD = Recipe(schedule.LITERAL, ())  # a wide search, to find a worn joint for each clean one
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


def _fade(device: Device, source: SourceGuidance) -> Fade:
    """Flakes come off whole. A stain has no outline, so it deepens by degrees."""
    width = front_width(device, source, outlined(device, source, _OUTLINES))
    return Fade(_FADE, float(np.interp(width, _SOFT_FRONTS, (0, 1))), _LEAST_LOSS)


def _stage(device: Device, draw: partial[Array], loss: Array, fade: Fade) -> Stage:
    losses = np.sort(thumbnail(device, loss).ravel())[::-1].astype(float)
    losses = np.append(losses[losses > _LEAST_LOSS], _LEAST_LOSS)
    # Each pixel's wear is uncovered at an even rate, between two limits.
    widths = np.minimum(fade.widths(losses), losses - _LEAST_LOSS)[:-1] + 1e-9
    limits = np.concatenate([losses[-1:], losses[:-1], losses[:-1] - widths])
    rates = np.concatenate([[0], losses[:-1] / widths, -losses[:-1] / widths])
    order = np.argsort(-limits, kind="stable")
    worn = np.append(0, (rates[order].cumsum()[:-1] * -np.diff(limits[order])).clip(0).cumsum())
    steps = np.linspace(0, worn[-1], math.ceil(round(worn[-1], 3)) + 1)
    return Stage(draw, loss, np.interp(steps, worn, limits[order]), fade)


def _loss(device: Device, job: Job, structure: Array | None, before: Array, after: Array) -> Array:
    """How much more worn a stage is. Its own dark grain counts only if its surroundings do."""
    spread, within = _HELD_SURROUNDINGS if structure else _SURROUNDINGS
    loss = wear.measure_loss(device, before, after)
    mean = smooth(device, loss, binomial(spread), wrap=job.wrap)
    return wear.measure_loss(device, before, after, mean, within)


def _later(
    exemplars: Exemplars,
    job: Job,
    source: SourceGuidance,
    structure: Array | None,
    start: Correspondence,
    guides: list[Array],
    report: Progress,
) -> Iterator[Stage]:
    """Stages that go on from a surface, one for each guide."""
    device, condition = exemplars.device, outlined(exemplars.device, source, _OUTLINES)

    held = []
    if structure:  # or a stage's would show in the last's
        held = [Channel(structure, start.render(structure, exact=False), _STRUCTURE, (-1, 1))]
    job = replace(job, depth=_DEPTH, recipe=_HELD if held else _LATER)

    def reached(found: Correspondence) -> Array:
        return smooth(device, found.render(condition, exact=False), binomial(_GRAIN), wrap=job.wrap)

    state, like, fade = reached(start), None, _fade(device, source)
    for index, guide in enumerate(guides):
        channels = [*job.channels, source.channel(guide), *held]
        step = replace(job, channels=channels, start=start)
        like = like or prepare(device, step)
        share = stage(report, index / len(guides), (index + 1) / len(guides))
        start = optimize(device, step, share, like)
        loss = _loss(device, job, structure, state, now := reached(start))
        state = wear.reveal(device, state, now, loss, _LEAST_LOSS, fade)
        yield _stage(device, partial(start.draw), loss, fade)


def _first(device: Device, draw: partial[Array], shape: tuple[int, int]) -> Stage:
    return _stage(device, draw, device.zeros((*shape, 1), np.float32), Fade())


def from_clean(
    exemplars: Exemplars, job: Job, source: SourceGuidance, onset: Array, report: Progress
) -> Iterator[Stage]:
    """A new surface from the clean part of the exemplar alone, which wears in the onset's order."""
    device, (clean, worn), share = exemplars.device, _ends(source), 1 / (_STAGES + 1)
    usable = segment(exemplars, source, light=True)
    structure = structure_of(device, source, usable)
    fresh = replace(job, usable=usable or job.usable, recipe=one_material(device, source))
    start = optimize(device, fresh, stage(report, 0, share))
    yield _first(device, partial(start.draw), job.shape)
    guides = [
        remap(device, onset, clean + (worn - clean) * a) for a in _ages(device, onset, _STAGES)
    ]
    yield from _later(exemplars, job, source, structure, start, guides, stage(report, share, 1))


def _mended(filling: Filling | None, device: Device, picture: Array, style: Style) -> Array:
    mended = device.copy(picture)
    if filling:
        filling.draw(picture, style, mended)
    return mended


def through_photograph(
    exemplars: Exemplars, job: Job, source: SourceGuidance, report: Progress
) -> Iterator[Stage]:
    """The photograph with its wear filled in, then the photograph, then more wear upon it."""
    device, progression, filling = exemplars.device, source.progression, None
    clean = segment(exemplars, source, light=True)
    structure = structure_of(device, source, clean)
    condition = smooth(device, outlined(device, source, _OUTLINES), binomial(_GRAIN))
    cleaned = device.copy(condition)
    if clean:
        hole = Hole(invert(device, clean), (0, 0), clean)
        mending = replace(job, recipe=_MENDING, usable=clean, hole=hole)
        if structure:
            channels = [*job.channels, Channel(structure, structure, _TRACED, (-1, 1))]
            mending = replace(mending, recipe=_TRACING, channels=channels, depth=_TRACING_DEPTH)
        found = optimize(device, mending, stage(report, 0, 0.3))
        filling = Filling(hole, found, job.shape, scene=False)
        cleaned = found.render(condition, exact=False)
    yield _first(device, partial(_mended, filling, device), job.shape)
    loss = _loss(device, job, structure, cleaned, condition)
    whole = _stage(device, partial(_mended, None, device), loss, _fade(device, source))
    yield whole._replace(limits=np.append(whole.limits, -_FADE))  # so it always takes some time

    greys, worn = np.linspace(0, 1, KNOTS), _ends(source)[1]
    guides = [
        remap(device, progression, greys + np.minimum(worn - greys, 0) * age)
        for age in _ages(device, progression, _AFTER_PHOTOGRAPH)
    ]
    start = Correspondence.in_place(device, job.shape)
    yield from _later(exemplars, job, source, structure, start, guides, stage(report, 0.3, 1))
