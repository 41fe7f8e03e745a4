"""Carries the lines that a fill has broken across its hole.

No piece of the picture may show a cable before each ground that it crosses. So a strip of the cable
alone is copied along itself, over the fill, and takes the tones of what lies beside it.
"""

from __future__ import annotations

import math

import numpy as np

from gpusynth.device import Device
from gpusynth.engine.correspondence import Correspondence
from gpusynth.engine.filling import Filling
from gpusynth.engine.job import Hole, Job
from gpusynth.engine.kernels.patches import SUBPIXEL, Grid
from gpusynth.imaging.wrap import Wrap
from gpusynth.methods.inpaint.lines import Line
from gpusynth.methods.inpaint.vicinity import Vicinity, brightness

_BESIDE = 3.5  # thumbnail pixels that go with a line on each side, in which it fades
_LEAD = 4  # thumbnail pixels by which a copy starts outside the hole


def bridges(
    device: Device, job: Job, vicinity: Vicinity, lines: list[Line], filled: np.ndarray
) -> list[Filling]:
    """What to draw over a job's fill, from the filled picture itself, whose thumbnail is given."""
    assert job.hole
    origin = vicinity.corner - job.hole.corner + (vicinity.step - 1) / 2
    tones = brightness(filled)
    broken = (line for line in lines if line.is_broken(tones))
    return [_bridge(device, job, vicinity.mask, line, origin, vicinity.step) for line in broken]


def _shift(direction: np.ndarray, least: float, slack: float) -> np.ndarray:
    """The shift by whole pixels, of about some length, that strays least from a direction."""
    shifts = np.outer(np.arange(least, least + slack), direction).round()
    return shifts[abs(shifts @ [direction[1], -direction[0]]).round(3).argmin()]


def _bridge(
    device: Device, job: Job, mask: np.ndarray, line: Line, origin: np.ndarray, step: int
) -> Filling:
    """``origin`` is the place in the window of the thumbnail's first pixel."""
    assert job.hole
    start, direction = origin + step * line.start, line.direction
    grid = Grid.over(job.shape, 4, 2, 0, Wrap.NONE)

    def measured(y: np.ndarray, x: np.ndarray, axis: np.ndarray) -> np.ndarray:
        return ((y - start[0]) * axis[0] + (x - start[1]) * axis[1]) / step

    y, x = np.indices(job.shape, sparse=True)
    strip = mask & (abs(measured(y, x, line.normal)) <= line.width / 2 + _BESIDE)
    centres = 2 * np.indices((grid.rows, grid.cols)) + 2
    along = measured(centres[0] - 0.5, centres[1] - 0.5, direction)
    places = np.moveaxis(centres, 0, -1) + job.hole.corner
    meeting = line.crossing * line.plain[0] / sum(line.plain)
    ends = (-1, along, meeting), (1, line.crossing - along, line.crossing - meeting)
    for (sign, depth, share), plain in zip(ends, line.plain, strict=True):
        if not plain:
            continue
        length = min(plain - 2 * _LEAD, share)
        laps = np.clip(depth // length + 1, 1, math.ceil(share / length))
        laps *= (depth < share) | (plain == sum(line.plain))
        for lap in range(1, math.ceil(share / length) + 1):
            shift = _shift(sign * direction, (lap * length + _LEAD) * step, _LEAD * step)
            places[laps == lap] += shift.astype(int)
    matches = np.zeros((grid.rows, grid.cols, 4), np.int32)
    matches[..., :2] = np.clip(places, 2, np.subtract(job.exemplar.extent, 2)) << SUBPIXEL
    found = Correspondence(device, grid, device.upload(matches), job.exemplar.extent, None)
    hole = Hole(device.upload(strip.view(np.uint8)), job.hole.corner)
    return Filling(hole, found, job.exemplar.extent)
