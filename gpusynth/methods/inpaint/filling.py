"""Synthesises the masked part of a picture and leaves every other pixel as it is."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from functools import partial

from gpusynth.device import Array, Device
from gpusynth.engine.atlas import Atlas
from gpusynth.engine.filling import Filling
from gpusynth.engine.job import Job
from gpusynth.engine.optimize import optimize
from gpusynth.engine.recipes import Start
from gpusynth.engine.style import Style
from gpusynth.errors import InputError
from gpusynth.imaging.wrap import Wrap
from gpusynth.inputs.arguments import Progress, stage
from gpusynth.inputs.exemplars import Exemplars
from gpusynth.inputs.plans import Plan, plain_plan
from gpusynth.methods.inpaint.bridges import bridges
from gpusynth.methods.inpaint.detail import Detail
from gpusynth.methods.inpaint.outlines import find_outlines
from gpusynth.methods.inpaint.straightened import fill_along
from gpusynth.methods.inpaint.surroundings import is_scene
from gpusynth.methods.inpaint.vicinity import Vicinity
from gpusynth.result import Result

_BROKEN = 0.04  # of its outlines; a fill that lacks less has found a true copy, and is kept
_FIRST = 0.6  # of the time, if a fill has to be done again
_SMALLEST = 8  # pixels a side; a smaller picture has no room for a patch beside its hole


def check_fillable(picture: Exemplars) -> None:
    """Refuse what is not one picture of a workable size."""
    image = picture.loaded.only("image")
    if min(image.extent) < _SMALLEST:
        raise InputError(
            f"{image.name} is {image.size}: it must be {_SMALLEST} pixels a side or more"
        )


def unchanged(picture: Exemplars, progress: Progress, wrap: Wrap) -> Result:
    """The result of having nothing to fill."""
    progress(1.0)
    return _result(picture, [], [], plain_plan(picture, wrap))


def fill(sources: Exemplars, jobs: list[Job], progress: Progress, wrap: Wrap) -> Result:
    """Run jobs that have holes in the first picture, and fill those, and the same in its maps."""
    fillings, over = [], []
    for n, job in enumerate(jobs):
        first, *others = _filled(sources, job, stage(progress, n / len(jobs), (n + 1) / len(jobs)))
        fillings.append(first)
        over += others
    return _result(sources, fillings, over, plain_plan(sources, wrap, jobs[0].usable))


def _filled(sources: Exemplars, job: Job, progress: Progress) -> list[Filling]:
    """One hole's fill, and what is to be drawn over it."""
    assert job.hole
    device = sources.device
    near = Vicinity(device, job) if _has_two_sides(job) else None
    scene, extent = is_scene(device, job), sources.atlas.extents[0]
    found = optimize(device, job, stage(progress, 0, _FIRST if near else 1))
    filling, again = Filling(job.hole, found, extent, scene), stage(progress, _FIRST, 1)
    if not near:
        return [filling]

    def drawn() -> Array:
        return near.part(_draw(device, sources.atlas, [filling], [], [job.exemplar], Style()))

    shown, outlines = drawn(), find_outlines(near.known, near.usable, near.hole)
    if outlines and outlines.lacking(near.thumbnail(shown), near.hole) > _BROKEN:
        with suppress(InputError):  # a source mask may leave no room for patches near the hole
            filling = fill_along(device, job, near, outlines, again)
    elif not outlines and (detail := Detail(device, near)).is_lacking(shown):
        filling = replace(filling, found=optimize(device, detail.guiding(job), again))
    shown = shown if filling.found is found else drawn()
    progress(1.0)
    return [filling, *bridges(device, job, near, near.thumbnail(shown))]


def _has_two_sides(job: Job) -> bool:
    """Whether what runs into its hole is to be led out of it again."""
    return job.recipe.start is Start.OFFSETS and bool(job.hole and job.hole.own) and not job.wrap


def _result(sources: Exemplars, fillings: list[Filling], over: list[Filling], plan: Plan) -> Result:
    draw = partial(_draw, sources.device, sources.atlas, fillings, over)
    return Result(
        sources.images, draw, sources.maps, blend=sources.blend, retouched=True, plan=plan
    )


def _draw(
    device: Device,
    atlas: Atlas,
    fillings: list[Filling],
    over: list[Filling],
    pictures: list[Array],
    style: Style,
) -> Array:
    packed, filled = atlas.pack(pictures), device.copy(pictures[0])
    for filling in fillings:
        filling.draw(packed, style, filled)
    for bridge in over:
        bridge.draw(device.copy(filled), style, filled)
    return filled
