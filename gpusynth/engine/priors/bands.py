"""Unlike courses, or a panel, are repeated whole."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from gpusynth.engine.bands import banded
from gpusynth.engine.closing import MOST_STRAIN
from gpusynth.engine.pieces import Pieces
from gpusynth.engine.priors.prior import Prior
from gpusynth.records import record

if TYPE_CHECKING:
    from gpusynth.engine.job import Job
    from gpusynth.engine.lattice import Band, Lattice
    from gpusynth.engine.study import Study


@record
class WholeBands(Prior):
    """Follows `OnLattice`, in a layout that has the whole of one exemplar to choose from."""

    def stretched(self, lattice: Lattice) -> None:
        return None

    def survey(self, study: Study) -> None:
        study.thumbnail()

    def analyse(self, study: Study) -> None:
        job, lattice = study.job, study.lattice
        along, laying = lattice.frieze_axis, job.recipe.laying
        axis = None if along is None else 1 - along
        free = not (job.hole or job.usable or laying.guide or laying.size < 1)
        if not free or (len(lattice.waves) and axis is None):
            return
        if axis is None and sum(study.courses) == 1:
            axis = study.courses.index(True)
        if axis is not None:
            find = partial(banded, *study.thumbnail(), axis, lattice)
            found = study.remember("band", find, axis, lattice.frieze)
            if found and found.band and _fits(job, found.band):
                study.lattice = found


def _fits(job: Job, band: Band) -> bool:
    """Whether the target needs a band more than once, and pieces that span it can close a loop."""
    repeats, extent = job.shape[band.axis] / band.width, job.exemplar.extent
    strain = abs(max(round(repeats), 2) / repeats - 1) * job.wrap.axes[band.axis]
    if repeats <= 1 or strain > MOST_STRAIN:
        return False
    return bool(Pieces.of(extent, extent).spanning(job.shape, job.wrap, band.axis, band.width))
