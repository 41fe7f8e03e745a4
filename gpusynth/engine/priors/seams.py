"""Large pieces with short seams, which slide to where they show least."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from gpusynth.engine.priors.prior import Prior, Terms
from gpusynth.records import record

if TYPE_CHECKING:
    from gpusynth.engine.prepare import Level
    from gpusynth.engine.study import Study

_PENALTIES = (4, 12, 16)  # from the finest level up; the last is also for the coarsest
_BORDER_WEIGHTS = (1, 3, 3)
_FIRM_PENALTY, _FIRM_MARGIN = 64, 100


@record
class ShortSeams(Prior):
    """A match pays for each neighbour that it does not continue. For patches that only move."""

    def constrain(self, study: Study, level: Level, terms: Terms) -> Terms:
        row = -1 if level.coarsest else min(level.grid.level, len(_PENALTIES) - 1)
        return replace(terms, seam_penalty=_PENALTIES[row], border_weight=_BORDER_WEIGHTS[row])


@record
class FirmPieces(Prior):
    """A layout's pieces give way only to a far better match, or a guide would erode them."""

    def constrain(self, study: Study, level: Level, terms: Terms) -> Terms:
        return replace(terms, seam_penalty=_FIRM_PENALTY, margin=_FIRM_MARGIN)
