"""All of the exemplar is used about equally (after Kaspar et al. 2015)."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from gpusynth.engine.kernels.usage import Usage
from gpusynth.engine.priors.prior import Prior, Terms
from gpusynth.records import record

if TYPE_CHECKING:
    from gpusynth.engine.prepare import Level
    from gpusynth.engine.study import Study

_MOST_OVERUSE = 4.0  # past this the price stays, as guides may well ask for much of one part


@record
class Uniformity(Prior):
    """Overused parts of the exemplar cost extra."""

    weight: float = 1.0  # scales the schedule's
    largest_copy: float = 0.0  # unless 0, so does a verbatim copy of more than this share of it
    detail: bool = False  # and so do smooth patches, while the result lacks detail

    def constrain(self, study: Study, level: Level, terms: Terms) -> Terms:
        if not (weight := level.effort.uniformity * self.weight):
            return terms
        usage = Usage(
            study.device,
            level.source,
            level.grid,
            usable=study.usable_pixels,
            weight=weight,
            most=_MOST_OVERUSE,
            largest_copy=self.largest_copy,
            finest=study.finest if self.detail else None,
            # On a lattice, one cut tile is completed by the next.
            objects=None if len(study.lattice.waves) else study.objects,
        )
        return replace(terms, usage=usage)
