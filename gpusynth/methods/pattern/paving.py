"""Lays the pieces of a mosaic. Regular outlines must meet, whatever colours they part."""

from __future__ import annotations

from dataclasses import replace

from gpusynth.device import Device
from gpusynth.engine import schedule
from gpusynth.engine.job import Job
from gpusynth.engine.prepare import study_of
from gpusynth.engine.priors.lattice import OnLattice
from gpusynth.engine.priors.regularity import Regularity, has_like_cells
from gpusynth.engine.recipes import Laying
from gpusynth.engine.stretching import Stretch
from gpusynth.methods.pattern.kernels.mosaic import Cells

_LAYING = Laying(trials=3, repeats=3)  # outlines alone fit in many places
_UNMENDED = schedule.SETTLING.adjusted(lambda _, effort: effort._replace(rounds=0))


def _by_outlines(device: Device, job: Job, cells: Cells) -> bool:
    """Whether they are regular and the colours are not; else the picture itself serves."""
    return cells.lattice.sure and not has_like_cells(study_of(device, job, OnLattice()))


def layout_job(device: Device, job: Job, cells: Cells) -> Job:
    """From the job that would lay any other pattern."""
    recipe = job.recipe._replace(schedule=_UNMENDED, priors=(OnLattice(), Regularity()))
    if not _by_outlines(device, job, cells):
        return replace(job, recipe=recipe)
    recipe = recipe._replace(priors=(OnLattice(known=cells.lattice),), laying=_LAYING)
    return replace(job, exemplar=cells.outlines, recipe=recipe, channels=(), colour_weight=1.0)


def closing_stretch(device: Device, job: Job, cells: Cells) -> Stretch | None:
    """Under which regular cells, which are copied rigidly, close round the job's loops."""
    if not (job.wrap and _by_outlines(device, job, cells)):
        return None
    return Stretch.of(study_of(device, job, OnLattice(known=cells.lattice)))
