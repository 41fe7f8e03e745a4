"""Tells a method that a layout of like cells, all in step, needs no mending of its own."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from gpusynth.engine.closing import closing
from gpusynth.engine.forms import places_in_step
from gpusynth.engine.priors.prior import Prior
from gpusynth.records import record

if TYPE_CHECKING:
    from gpusynth.engine.correspondence import Correspondence
    from gpusynth.engine.pieces import Pieces
    from gpusynth.engine.study import Study

_UNLIKE = 0.16  # of a cell; sharp edges differ by that much in a thumbnail
_SLIP = 1.5  # pixels by which a loop may miss closing
_ROOM = 0.6  # of the exemplar's sides, by which the smallest pieces can be moved


def has_like_cells(study: Study) -> bool:
    """Whether its lattice is crisp, and the colours repeat with it."""
    return study.lattice.crisp and study.unlike < _UNLIKE


@record
class Regularity(Prior):
    """Follows `OnLattice`, and sets `Correspondence.seamless`."""

    any_cells: bool = False  # the method could not keep unlike cells any better

    def finish(self, study: Study, pieces: Pieces, found: Correspondence) -> Correspondence:
        lattice, job = study.lattice, study.job
        like = self.any_cells or has_like_cells(study)
        if not (like and lattice.sure and lattice.side) or job.usable:
            return found
        slips = abs(closing(lattice, job.period) - np.eye(2)).max(1) * job.period
        in_step = places_in_step(lattice.waves, np.multiply(_ROOM, job.exemplar.extent))
        return replace(found, seamless=bool(in_step and slips.max() < _SLIP))
