"""Tells where a tile holds no whole number of repeats, and warns if that will show."""

from __future__ import annotations

import numpy as np

from gpusynth.device import Device
from gpusynth.engine.job import Job
from gpusynth.engine.lattice import Lattice
from gpusynth.engine.prepare import study_of
from gpusynth.engine.priors.lattice import OnLattice
from gpusynth.engine.priors.prior import Prior
from gpusynth.engine.study import Study
from gpusynth.engine.tapering import steps_round, zone_strain
from gpusynth.errors import warn
from gpusynth.imaging.wrap import Wrap
from gpusynth.records import record

_MISFIT = 0.15  # of a repeat; less is hidden at a seam
_STRETCH = 0.25  # of the zone


def _misfits(waves: np.ndarray, loops: np.ndarray) -> np.ndarray:
    """Whether a lattice fails to close round each of two shifts, which are rows."""
    cycles = loops @ waves.T
    return np.asarray(abs(cycles - cycles.round()).max(1, initial=0) > _MISFIT)


def out_of_step(device: Device, job: Job, axes: Wrap) -> Wrap:
    """Those of some axes along which the exemplar's pattern does not end as it began."""
    lattice = study_of(device, job, OnLattice()).lattice
    return axes & Wrap.along(*lattice.sure & _misfits(lattice.waves, np.diag(job.shape)))


@record
class WholeRepeats(Prior):
    """Follows the prior that finds the lattice."""

    name: str

    def stretched(self, lattice: Lattice) -> None:
        return None

    def analyse(self, study: Study) -> None:
        job, waves = study.job, study.lattice.waves
        if not (study.lattice.sure and job.hole):
            return
        zone, steps = np.array(job.hole.zone), steps_round(study)
        stretch = zone_strain(job, steps - np.eye(2)).max()
        broken = _misfits(waves, np.diag(job.shape * (zone > 0)) @ steps).any()
        if broken or stretch > _STRETCH:
            fate = "break" if broken else f"be stretched by {stretch:.0%}"
            warn(
                f"{self.name} holds no whole number of repeats of its pattern, which will {fate} "
                "along the border: use a wider --border, --crop, or texture --tileable"
            )
