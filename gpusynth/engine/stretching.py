"""Closes a regular pattern round a loop: the job is done on a stretched copy of its exemplar.

Pieces are then rigid, as in any other job. Their matches are led back to the exemplar itself.
Whole pixels take up a slight stretch; a greater one is resampled, or straight edges would wave.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from gpusynth.engine.closing import MOST_STRAIN, SLIP, closing
from gpusynth.engine.correspondence import Correspondence
from gpusynth.engine.job import Job
from gpusynth.engine.kernels.matches import Affine, map_matches
from gpusynth.engine.kernels.patches import Rotations
from gpusynth.engine.likeness import Fine
from gpusynth.engine.study import Study
from gpusynth.engine.tapering import about_the_middle, tapered, with_its_hole
from gpusynth.imaging.photograph import Filter, Warp
from gpusynth.records import record

_SLIGHT = 1 / 30  # a jog of one pixel in so many shows less than resampling


def _inside(study: Study) -> Warp | None:
    """The largest stretched copy that lies inside the exemplar; None if there is no need."""
    job = study.job
    strain = closing(study.lattice, job.period) - np.eye(2)
    most = abs(strain).max(1)
    strain[(most > MOST_STRAIN) | (most * job.period < SLIP)] = 0
    if not strain.any():
        return None
    steps, extent = np.round(np.eye(2) + strain, 9), job.exemplar.extent
    rows, cols = np.linalg.solve(abs(steps).T, extent).round(6).astype(int).tolist()
    if 2 * rows < extent[0] or 2 * cols < extent[1]:  # a strip has no room to lean
        return None
    top, left = max(-steps[1, 0] * cols, 0), max(-steps[0, 1] * rows, 0)
    (yy, xy), (yx, xx) = steps
    return Warp(np.array([[xx, xy, left], [yx, yy, top], [0, 0, 1]]), extent, (rows, cols))


@record
class Stretch:
    """Where the copy lies in a job's exemplar."""

    study: Study
    warp: Warp

    @classmethod
    def of(cls, study: Study) -> Stretch | None:
        """None if there is no need."""
        if not study.job.wrap:
            return None
        warp = about_the_middle(study) if study.job.hole else _inside(study)
        return cls(study, warp) if warp else None

    def job(self) -> Job:
        """The job on the copy."""
        study, warp = self.study, self.warp
        device, job = study.device, study.job
        lattice = study.lattice.mapped(np.linalg.inv(warp.matrix[1::-1, 1::-1].T).round(9))
        priors = filter(None, (each.stretched(lattice) for each in job.recipe.priors))
        copy = replace(
            job,
            exemplar=warp.apply(device, job.exemplar, Filter.NEAREST),
            channels=[
                replace(each, source=warp.apply(device, each.source, Filter.NEAREST))
                for each in job.channels
            ],
            usable=job.usable and warp.apply(device, job.usable, Filter.LEAST),
            recipe=job.recipe._replace(priors=tuple(priors)),
        )
        return with_its_hole(device, warp, copy) if job.hole else copy

    def led_back(self, found: Correspondence) -> Correspondence:
        """A result on the copy, as one on the exemplar."""
        study, warp = self.study, self.warp
        device, job, joints = study.device, study.job, found.joints
        if job.hole:
            found = tapered(job, warp, found)
        affine = Affine(*warp.matrix[:2].ravel().tolist())
        steps = warp.matrix[1::-1, 1::-1]
        smooth = job.recipe.resampled and not job.copies and abs(steps - np.eye(2)).max() > _SLIGHT
        map_matches(device, study.finest, found.grid, found.matches, affine, whole=not smooth)
        if smooth:  # a taper's stretch varies, but its patches are too small to need a frame
            frames = None if job.hole else device.upload(steps.astype(np.float32).reshape(1, 1, 4))
            found = replace(found, rotations=Rotations(frames=frames, unasked=True))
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
