"""Closes a regular pattern round a loop: the job is done on a stretched copy of its exemplar.

Pieces are then rigid, as in any other job. Their matches are led back to the exemplar itself, so
that no picture is resampled.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from gpusynth.engine.closing import MOST_STRAIN, closing
from gpusynth.engine.correspondence import Correspondence
from gpusynth.engine.job import Job
from gpusynth.engine.kernels.matches import Affine, map_matches
from gpusynth.engine.likeness import Fine
from gpusynth.engine.priors.bands import WholeBands
from gpusynth.engine.priors.lattice import OnLattice
from gpusynth.engine.study import Study
from gpusynth.imaging.photograph import Filter, Warp

_SLIP = 1.0  # pixels; a loop that is nearer than this to closing needs no stretch


def stretch_for(study: Study) -> Warp | None:
    """The largest stretched copy that lies inside the exemplar; None if there is no need."""
    job = study.job
    if job.hole or not job.wrap:
        return None
    strain = closing(study.lattice, job.period) - np.eye(2)
    most = abs(strain).max(1)
    strain[(most > MOST_STRAIN) | (most * job.period < _SLIP)] = 0
    if not strain.any():
        return None
    steps, extent = np.round(np.eye(2) + strain, 9), job.exemplar.extent
    rows, cols = np.linalg.solve(abs(steps).T, extent).round(6).astype(int).tolist()
    if 2 * rows < extent[0] or 2 * cols < extent[1]:  # a strip has no room to lean
        return None
    top, left = max(-steps[1, 0] * cols, 0), max(-steps[0, 1] * rows, 0)
    (yy, xy), (yx, xx) = steps
    return Warp(np.array([[xx, xy, left], [yx, yy, top], [0, 0, 1]]), extent, (rows, cols))


def stretched(study: Study, warp: Warp) -> Job:
    """The job on that copy."""
    device, job = study.device, study.job
    lattice = study.lattice.mapped(np.linalg.inv(warp.matrix[1::-1, 1::-1].T).round(9))
    priors = (
        replace(each, known=lattice) if isinstance(each, OnLattice) else each
        for each in job.recipe.priors
        if not isinstance(each, WholeBands)
    )
    return replace(
        job,
        exemplar=warp.apply(device, job.exemplar, Filter.NEAREST),
        channels=[
            replace(each, source=warp.apply(device, each.source, Filter.NEAREST))
            for each in job.channels
        ],
        usable=job.usable and warp.apply(device, job.usable, Filter.LEAST),
        recipe=job.recipe._replace(priors=tuple(priors)),
    )


def led_back(study: Study, warp: Warp, found: Correspondence) -> Correspondence:
    """A result on the copy, as one on the exemplar."""
    device, job, joints = study.device, study.job, found.joints
    affine = Affine(*warp.matrix[:2].ravel().tolist())
    map_matches(device, study.finest, found.grid, found.matches, affine)
    if joints:
        shift = joints.lines.shift
        rows, cols = (max(n >> shift, 1) for n in warp.source)
        matrix = np.linalg.inv(warp.matrix)
        matrix[:2, 2] /= 1 << shift
        back = Warp(matrix.round(9), joints.joints.extent, (rows, cols))
        mapped = back.apply(device, joints.joints, Filter.NEAREST)
        joints = joints._replace(joints=mapped, lines=Fine(rows, cols, shift))
    return replace(
        found, source_extent=warp.source, usable=job.usable, seen=job.seen, joints=joints
    )
