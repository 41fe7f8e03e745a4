"""Outlines stay joined and plain areas do not spread (after Kaspar et al. 2015)."""

from __future__ import annotations

from typing import TYPE_CHECKING

from gpusynth.engine.kernels.edges import add_edge_channel
from gpusynth.engine.priors.prior import Prior
from gpusynth.records import record

if TYPE_CHECKING:
    from gpusynth.engine.study import Study

_EXCESS = 1.3  # an edge's squared gradient, over the mean


@record
class Edges(Prior):
    """Matches the distance to the nearest edge along with the colour."""

    gain: float = 2.5  # the distance's range, over the colour's contrast

    def survey(self, study: Study) -> None:
        add_edge_channel(
            study.device, study.finest, study.shrunk(study.step()), study.step(), _EXCESS, self.gain
        )
