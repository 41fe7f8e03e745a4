"""Synthesises the masked part of a picture and leaves every other pixel as it is."""

from __future__ import annotations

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
from gpusynth.methods.inpaint.revising import revised
from gpusynth.methods.inpaint.surroundings import is_scene
from gpusynth.result import Result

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
    device, atlas, fillings, over = sources.device, sources.atlas, [], []

    def draw(filling: Filling) -> Array:
        return _draw(device, atlas, [filling], [], [sources.pixels], Style())

    for n, job in enumerate(jobs):
        assert job.hole
        report = stage(progress, n / len(jobs), (n + 1) / len(jobs))
        unguided = job.recipe.start is Start.OFFSETS and not job.recipe.laying.guide
        checked = unguided and job.hole.own and not job.wrap
        found = optimize(device, job, stage(report, 0, _FIRST if checked else 1))
        filling = Filling(job.hole, found, atlas.extents[0], is_scene(device, job))
        if checked:
            filling, *others = revised(device, job, filling, draw, stage(report, _FIRST, 1))
            over += others
        fillings.append(filling)
    return _result(sources, fillings, over, plain_plan(sources, wrap, jobs[0].usable))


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
