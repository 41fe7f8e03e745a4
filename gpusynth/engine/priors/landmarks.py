"""What stands out of an exemplar does not recur close by, or in rows."""

from __future__ import annotations

from typing import TYPE_CHECKING

from gpusynth.device import Array
from gpusynth.engine.kernels.landmarks import thin_landmarks
from gpusynth.engine.landmarks import find_landmarks
from gpusynth.engine.priors.prior import Prior
from gpusynth.records import record

if TYPE_CHECKING:
    from gpusynth.engine.prepare import Level
    from gpusynth.engine.study import Study


@record
class FewLandmarks(Prior):
    """Large pieces cannot avoid a stain, so some of its copies are replaced after the layout."""

    def survey(self, study: Study) -> None:
        study.thumbnail()

    def enter(self, study: Study, level: Level, matches: Array) -> Array:
        device, job = study.device, study.job
        if not level.coarsest or job.hole:
            return matches

        def find() -> Array | None:  # while the device lays the last pieces
            found = find_landmarks(*study.thumbnail())
            return device.upload(found) if len(found) else None

        study.landmarks = study.remember("landmarks", find)
        if marks := study.landmarks:
            side = study.usable_pixels**0.5
            thin_landmarks(
                device, level.source, level.grid, matches, marks, job.shape, side, job.seed
            )
        return matches
