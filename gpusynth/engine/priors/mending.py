"""Patches on a layout's seams take whatever bridges them best."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from gpusynth.engine.priors.prior import Prior, Terms
from gpusynth.records import record

if TYPE_CHECKING:
    from gpusynth.engine.prepare import Level
    from gpusynth.engine.study import Study

_BORDER_WEIGHT = 3  # so that a patch hears more of the other side than of itself


@record
class MendedSeams(Prior):
    """Any better match wins, at any pixel. Patches inside a piece match exactly, and stay."""

    def constrain(self, study: Study, level: Level, terms: Terms) -> Terms:
        return replace(terms, margin=0, snap=1, border_weight=_BORDER_WEIGHT)
