"""Checks a fill against what lies round its hole, and does it again or draws over it."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from gpusynth.device import Array, Device
from gpusynth.engine.filling import Filling
from gpusynth.engine.job import Job
from gpusynth.engine.optimize import optimize
from gpusynth.errors import InputError
from gpusynth.inputs.arguments import Progress
from gpusynth.methods.inpaint.bridges import bridges
from gpusynth.methods.inpaint.detail import Detail
from gpusynth.methods.inpaint.lines import find_lines
from gpusynth.methods.inpaint.outlines import find_outlines
from gpusynth.methods.inpaint.straightened import eased_along_rows, fill_along
from gpusynth.methods.inpaint.vicinity import Vicinity, brightness

_BROKEN = 0.04  # of its outlines; a fill that lacks less has found a true copy, and is kept


def revised(
    device: Device, job: Job, first: Filling, draw: Callable[[Filling], Array], progress: Progress
) -> list[Filling]:
    """A job's fill, and what is to be drawn over it. ``draw`` gives the picture with a fill."""
    assert job.usable
    near, filling = Vicinity(device, job), first
    lines = find_lines(brightness(near.known) * near.usable, near.usable, near.hole)
    ground, second = near.usable, job
    if len(lines) == 1:  # a lone cable may cross anything, so a second fill leaves it to its bridge
        clear = lines[0].beside(near.hole.shape)
        ground, second = ground & clear, replace(job, usable=near.confined(job.usable, clear))
    outlines, shown = find_outlines(near.known, ground, near.hole), near.part(draw(first))

    with suppress(InputError):  # a source mask may leave a second fill no room for its patches
        if not outlines:
            if (detail := Detail(device, near)).is_lacking(shown):
                filling = replace(first, found=optimize(device, detail.guiding(second), progress))
        elif outlines.lacking(near.thumbnail(shown), near.hole) > _BROKEN:
            filling = fill_along(first, second, near, outlines, progress)
        elif first.scene and outlines.are_level(near.hole):
            filling = eased_along_rows(first)
    progress(1.0)
    if not lines:
        return [filling]
    shown = shown if filling is first else near.part(draw(filling))
    return [filling, *bridges(device, job, near, lines, near.thumbnail(shown))]
