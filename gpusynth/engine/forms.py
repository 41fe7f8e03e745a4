"""Makes pieces smaller where a pattern shows so few repeats that a large one cannot be in step."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from gpusynth.engine.pieces import Division, Pieces
from gpusynth.engine.study import Study

_SCALES = (1.0, 0.9, 0.8, 0.7, 0.6, 0.5, 0.4)
_PHASES = np.indices((20, 20)).reshape(2, -1).T / 20
_CELLS = np.indices((8, 8)).reshape(2, -1).T - 4


class Forms(NamedTuple):
    """The ways to divide a target."""

    divisions: list[Division]
    scarce: bool = False  # a piece may have only one place in step, which continues a neighbour


def forms_for(study: Study, pieces: Pieces) -> Forms:
    """The largest forms of which every piece can be in step with the lattice."""
    job, waves = study.job, study.lattice.waves
    room = np.minimum(np.divide(pieces.exemplar, job.recipe.laying.size), job.exemplar.extent)

    def places(form: Division) -> int:
        return places_in_step(waves, room - np.multiply(form.needed, 1 << pieces.shift))

    if (band := study.lattice.band) and (
        spanning := pieces.spanning(job.shape, job.wrap, band.axis, band.width)
    ):
        return Forms(spanning, scarce=True)
    usual = pieces.divisions(job.shape, job.wrap)
    if job.hole or not study.lattice.sure or any(places(form) > 1 for form in usual):
        return Forms(usual)
    for scale in _SCALES:
        forms = pieces.scaled(scale).divisions(job.shape, job.wrap)
        if fitting := [form for form in forms if places(form)]:
            return Forms(fitting, scarce=True)
    return Forms(usual)


def places_in_step(waves: np.ndarray, slack: np.ndarray) -> int:
    """How many a piece has at least, if it can be moved by some pixels down and across."""
    if slack.min() <= 0:
        return 0
    if len(waves) == 1:  # along its lines it can go anywhere
        return 2 * int(abs(waves[0]) @ slack)
    cell = np.linalg.inv(waves).T
    if (whole := (slack // abs(cell).sum(0)).prod()) > 1:
        return int(whole)
    y, x = map(np.add.outer, (_PHASES @ cell).T.round(3), (_CELLS @ cell).T.round(3))
    return int(((abs(y) <= slack[0] / 2) & (abs(x) <= slack[1] / 2)).sum(1).min())
