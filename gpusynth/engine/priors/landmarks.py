"""What stands out of an exemplar does not recur close by, or in rows."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import TYPE_CHECKING

from gpusynth.device import Array
from gpusynth.engine.kernels.landmarks import Crowding
from gpusynth.engine.kernels.rarity import WINDOW, measure_rarity
from gpusynth.engine.landmarks import Rarity, find_landmarks
from gpusynth.engine.priors.prior import Laid, Prior
from gpusynth.records import record

if TYPE_CHECKING:
    from gpusynth.engine.study import Study

_THUMBNAIL = 44  # pixels a side, on which shapes are compared
_ELSEWHERE = 0.15  # of the exemplar's side: a piece from nearer would show the landmark again


@record
class FewLandmarks(Prior):
    """Large pieces cannot avoid the exemplar's middle, so small ones cover some copies of it."""

    def survey(self, study: Study) -> None:
        study.thumbnail()
        _measured(study)

    def analyse(self, study: Study) -> None:
        _rarity(study)

    def revise(self, study: Study, laid: Laid) -> Laid:
        job = study.job
        if job.hole:
            return laid

        rarity = None if study.lattice.band else _rarity(study)  # its shapes are meant to recur
        regular = study.lattice.repeats

        def find() -> tuple[Array, int] | None:  # while the device lays the last pieces
            found = find_landmarks(*study.thumbnail(), rarity, regular=regular)
            return (study.device.upload(found), found[:, 2:4].max()) if len(found) else None

        if not (found := study.remember("landmarks", find, bool(rarity), regular)):
            return laid
        study.landmarks, radius = found
        if not (division := laid.pieces.round_each(laid.division, radius)):
            return laid
        target = division.down.pixels, division.across.pixels  # a band's loop may be the longer
        # In a small tile, even one copy would recur in rows, and more often than it should.
        small = all(job.wrap.axes) and math.prod(job.shape) < study.usable_pixels
        crowding = Crowding(study.landmarks, study.usable_pixels**0.5, target, job.seed, small)
        apart = round(_ELSEWHERE * laid.pieces.side)
        prices = laid.prices._replace(rows=0.0, columns=0.0, skew=0.0, apart=apart)
        kept = laid.trials.best(laid.faults, division)
        kept.thin(crowding, prices, study.waves())
        return replace(laid, trials=kept, faults=None)


def _measured(study: Study) -> tuple[Array, int] | None:
    """Each window's rarity, and the step of its thumbnail.

    Among several exemplars, or turned copies, a shape recurs too seldom to be known again.
    A draft would not lead the new seams along joints.
    """
    job, extent = study.job, study.job.exemplar.extent
    step = round(math.sqrt(math.prod(extent)) / _THUMBNAIL)
    if job.hole or job.narrowest or job.copies or job.quality == "draft":
        return None
    if step < 2 or min(extent) < 3 * WINDOW * step:
        return None
    return study.remember("rarity", lambda: measure_rarity(study.device, study.shrunk(step))), step


def _rarity(study: Study) -> Rarity | None:
    if not (measured := _measured(study)):
        return None
    windows, step = measured
    return study.remember("fetched rarity", lambda: Rarity(study.device.download(windows), step))
