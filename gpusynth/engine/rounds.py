"""One level's rounds of voting and searching, on a grid or on a surface."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator
from typing import Protocol

from gpusynth.device import Array
from gpusynth.engine.kernels.search import Pass
from gpusynth.engine.prepare import Level
from gpusynth.engine.priors.prior import Terms
from gpusynth.engine.study import Study

_BLEND = 0.3  # of new prices into old ones; more makes the use swing from round to round
_SNAP = 4  # pixels; finer steps on coarse levels let coherent pieces drift apart


class Domain(Protocol):
    """Where the target's patches lie."""

    @property
    def jumps(self) -> tuple[int, ...]:
        """``Pass.jump``, pass by pass."""

    def vote(self, matches: Array, index: int, terms: Terms) -> Array:
        """The canvas that round ``index`` matches."""

    def search(self, voted: Array, matches: Array, index: int, plan: Pass, terms: Terms) -> Array:
        """Matches that are each at least as good."""


def terms_of(study: Study, level: Level) -> Terms:
    """What the job's priors ask of one level's search. Rotated patches need every pixel."""
    terms = Terms(snap=1 if study.job.rotations else min(1 << level.grid.level, _SNAP))
    for prior in study.job.recipe.priors:
        terms = prior.constrain(study, level, terms)
    return terms


def run_rounds(
    domain: Domain,
    level: Level,
    terms: Terms,
    matches: Array,
    seeds: Iterator[int],
    advance: Callable[[float], None] = lambda _: None,
) -> Array:
    """Vote and search in turn. ``advance`` is told each round's share of `Level.work`."""
    effort, jumps = level.effort, itertools.cycle(domain.jumps)
    for index in range(effort.rounds):
        voted = domain.vote(matches, index, terms)
        if terms.usage:
            terms.usage.update(matches, _BLEND if index else 1.0)
        for _ in range(effort.passes):
            plan = Pass(
                seed=next(seeds),
                jump=next(jumps),
                global_samples=effort.samples[0],
                local_samples=effort.samples[1],
                radius=max((1 << level.grid.level) // terms.snap, effort.radius),
                snap=terms.snap,
                margin=terms.margin,
                seam_penalty=terms.seam_penalty,
            )
            matches = domain.search(voted, matches, index, plan, terms)
        advance(level.work / effort.rounds)
    return matches
