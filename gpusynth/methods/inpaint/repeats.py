"""Warns of a regular pattern that no change of its borders can close."""

from __future__ import annotations

from gpusynth.engine.priors.prior import Prior
from gpusynth.engine.study import Study
from gpusynth.errors import warn
from gpusynth.records import record

_MISFIT = 0.15  # of a repeat; less is taken up by the border zone


@record
class WholeRepeats(Prior):
    """Follows the prior that finds the lattice."""

    name: str  # of the picture

    def analyse(self, study: Study) -> None:
        cycles = study.lattice.waves * study.job.period
        if study.lattice.sure and abs(cycles - cycles.round()).max() > _MISFIT:
            warn(
                f"{self.name} holds no whole number of repeats of its pattern, which will break "
                "along the border: use --crop, or texture --tileable"
            )
