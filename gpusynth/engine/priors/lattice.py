"""A regular exemplar keeps its courses."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import TYPE_CHECKING

from gpusynth.engine.lattice import LARGEST_THUMBNAIL, THUMBNAIL, Lattice, find_lattice
from gpusynth.engine.priors.prior import Prior, Terms
from gpusynth.records import record

if TYPE_CHECKING:
    from gpusynth.engine.prepare import Level
    from gpusynth.engine.study import Study

_RIGID = 2  # from this level up, random candidates keep to the lattice


@record
class OnLattice(Prior):
    """The first blocks, and random candidates on coarse levels, keep to the exemplar's lattice."""

    loops_only: bool = False  # in an open layout only the pieces keep to it, and they may drift
    known: Lattice | None = None  # from a closer look, or from more than the usable part

    def stretched(self, lattice: Lattice) -> Prior:
        return replace(self, known=lattice)

    def survey(self, study: Study) -> None:
        if _has_phase(study) and not self.known:
            study.thumbnail(THUMBNAIL)
            study.thumbnail(_side(study))

    def analyse(self, study: Study) -> None:
        if _has_phase(study) and self.known:
            study.lattice = self.known
        elif _has_phase(study):
            study.lattice = _found(study, THUMBNAIL)
            if not (study.lattice.sure and len(study.lattice.waves) == 2):
                finer = _found(study, _side(study))
                study.lattice = max(
                    finer, study.lattice, key=lambda own: (len(own.waves), own.repeats)
                )

    def constrain(self, study: Study, level: Level, terms: Terms) -> Terms:
        if study.lattice.crisp:  # a slip of a pixel would show
            terms = replace(terms, snap=1)
        if level.grid.level < _RIGID or (self.loops_only and not study.job.wrap):
            return terms
        return replace(terms, waves=study.waves())


def _found(study: Study, side: int) -> Lattice:
    seen = study.thumbnail(side)

    def find() -> Lattice:
        # Several exemplars are out of step with each other, so the first is tried by itself.
        if study.job.narrowest and not study.job.hole:
            first = slice(study.job.narrowest // seen.step)
            if (own := find_lattice(seen.pixels[first, first], seen.step)).sure:
                return own
        return find_lattice(*seen)

    return study.remember("lattice", find, seen.step, bool(study.job.hole))


def _has_phase(study: Study) -> bool:
    """A hole that is filled from another picture is in step with its rim, and not with that."""
    return not study.job.hole or study.job.hole.own


def _side(study: Study) -> int:
    """A closer look finds finer courses, but loses faint ones. It pays in large results."""
    if study.job.hole:
        return LARGEST_THUMBNAIL
    return min(max(math.isqrt(math.prod(study.job.shape)) // 4, THUMBNAIL), LARGEST_THUMBNAIL)
