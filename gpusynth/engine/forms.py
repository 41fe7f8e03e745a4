"""Suits the forms of piece to a regular exemplar.

They are stretched so that its pattern closes round a loop. And they are made smaller where it shows
so few repeats that a large piece would find no place in step with them.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from gpusynth.engine.closing import MOST_STRAIN, closing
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
    strain = closing(study.lattice, (0, 0) if job.hole else job.period) - np.eye(2)
    strain[abs(strain).max(1) > MOST_STRAIN] = 0

    def divided(own: Pieces) -> list[Division]:
        forms = own.strained(strain).divisions(job.shape, job.wrap)
        return [form.stretched(strain) for form in forms] or own.divisions(job.shape, job.wrap)

    room = np.minimum(np.divide(pieces.exemplar, job.recipe.laying.size), job.exemplar.extent)

    def places(form: Division) -> int:
        return places_in_step(waves, room - np.multiply(form.needed, 1 << pieces.shift))

    usual = divided(pieces)
    if job.hole or not study.lattice.sure or any(places(form) > 1 for form in usual):
        return Forms(usual)
    for scale in _SCALES:
        if fitting := [form for form in divided(pieces.scaled(scale)) if places(form)]:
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
