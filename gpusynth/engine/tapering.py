"""Closes a regular pattern round a tile, whose middle must stay as it is.

The job is done on a stretched copy that holds whole repeats. Its result is then stretched back in
the middle, so that the zone along the borders takes up all of the difference.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from gpusynth.device import Device
from gpusynth.engine.closing import SLIP, closing
from gpusynth.engine.correspondence import Correspondence
from gpusynth.engine.job import Job
from gpusynth.engine.kernels.matches import Taper, taper_matches
from gpusynth.engine.kernels.patches import Grid
from gpusynth.engine.priors.trimming import MOST_PATCHES
from gpusynth.engine.study import Study
from gpusynth.imaging.photograph import Filter, Warp
from gpusynth.imaging.pictures import both, either, everywhere, invert, paste

# Of the zone. A seam hides less than the first, and a pattern that needs more is left to break.
_LEAST_STRAIN, _MOST_STRAIN = 0.04, 0.45
_STRIDE = 2  # on a coarser grid, a line that crosses the zone aslant would get stairs


def zone_strain(job: Job, strain: np.ndarray) -> np.ndarray:
    """Along each axis, what a strain of the whole tile comes to if its zone takes all of it."""
    assert job.hole
    return np.asarray(abs(strain).max(1) * job.shape / np.maximum(np.multiply(2, job.hole.zone), 1))


def steps_round(study: Study) -> np.ndarray:
    """As `closing`, as far as the zone of the job's hole can take that up."""
    job = study.job
    assert job.hole
    if not (study.lattice.sure or study.lattice.frieze):
        return np.eye(2)
    zone = np.array(job.hole.zone)
    period = np.multiply(job.shape, zone > 0)
    strain = closing(study.lattice, (int(period[0]), int(period[1]))) - np.eye(2)
    slips = abs(strain) * period[:, None]
    most = zone_strain(job, strain)[:, None]
    strain[(slips < SLIP) | (most < _LEAST_STRAIN) | (most > _MOST_STRAIN)] = 0
    return np.round(np.eye(2) + strain, 9)


def about_the_middle(study: Study) -> Warp | None:
    """The copy, which has the tile's extent; None if there is no need."""
    steps, extent = steps_round(study), study.job.shape
    if (steps == np.eye(2)).all():
        return None
    middle, matrix = np.divide(extent, 2)[::-1], np.eye(3)
    matrix[:2, :2] = steps[::-1, ::-1].T
    matrix[:2, 2] = middle - matrix[:2, :2] @ middle
    return Warp(matrix, extent, extent)


def with_its_hole(device: Device, warp: Warp, copy: Job) -> Job:
    """A job on that copy, with its hole stretched too and grown by what lies beyond the picture."""
    hole, (rows, cols) = copy.hole, warp.source
    assert hole
    framed = device.zeros((rows + 2, cols + 2, 1), np.uint8)  # a warp repeats the outermost pixels
    paste(device, everywhere(device, warp.source).reshape(rows, cols, 1), framed, (1, 1))
    frame = Warp.identity(framed.extent).cropped(1, 1, cols, rows).then(warp.matrix, warp.target)
    inside = frame.apply(device, framed, Filter.NEAREST).reshape(rows, cols)
    usable = both(device, inside, copy.usable)
    mask = either(device, warp.apply(device, hole.mask, Filter.LEAST), invert(device, usable))
    return replace(copy, usable=usable, hole=replace(hole, mask=mask, seen=usable))


def tapered(job: Job, warp: Warp, found: Correspondence) -> Correspondence:
    """The result on the copy, with its middle where the picture has it."""
    grid, steps = found.grid, warp.matrix[1::-1, 1::-1].T
    assert job.hole
    if grid.stride > _STRIDE and math.prod(job.shape) <= MOST_PATCHES * _STRIDE**2:
        grid = Grid.over(job.shape, _STRIDE, _STRIDE, 0, job.wrap)
    (a, b), (c, d) = (np.linalg.inv(steps) - np.eye(2)).round(9).tolist()
    taper = Taper(a, b, c, d, *job.hole.zone)
    matches = taper_matches(found.device, found.matches, found.grid, grid, taper)
    return replace(found, grid=grid, matches=matches)
