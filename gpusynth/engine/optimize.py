"""Texture optimisation (Kwatra et al. 2005): vote and search in turn, from coarse to fine."""

from __future__ import annotations

import itertools
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.engine.correspondence import Correspondence
from gpusynth.engine.features import Features
from gpusynth.engine.healing import Healing
from gpusynth.engine.job import Job, Round
from gpusynth.engine.kernels.canvas import restore_kept
from gpusynth.engine.kernels.matches import carry_matches, start_matches
from gpusynth.engine.kernels.search import Pass, search
from gpusynth.engine.layout import lay_out
from gpusynth.engine.offsets import shift_in
from gpusynth.engine.prepare import Level, Prepared, prepare, retargeted
from gpusynth.engine.priors.prior import Terms
from gpusynth.engine.recipes import Start
from gpusynth.engine.repeating import repeated
from gpusynth.engine.rounds import run_rounds, terms_of
from gpusynth.engine.stretching import Stretch
from gpusynth.engine.study import Study
from gpusynth.engine.turning import on_copies, turned_back
from gpusynth.records import record

_ATTEMPTS = {"draft": 1, "normal": 3, "best": 8}  # at the first level of a hole
_BLOCK = 0.45  # the side of the first blocks, of the exemplar's
_LARGEST_BLOCK = 16  # and at most, in pixels of the coarsest level


def optimize(
    device: Device,
    job: Job,
    progress: Callable[[float], None] | None = None,
    like: Prepared | None = None,
) -> Correspondence:
    """Find where each patch of the target should come from; ``like`` as for `retargeted`."""
    if not like and (healing := Healing.of(device, job, partial(optimize, device))):
        return healing.led_back(job, optimize(device, healing.job(job), progress))
    if (turned := on_copies(device, job)) and turned.copies:
        return turned_back(job, turned.copies, optimize(device, turned, progress))
    with device.overlapped():
        prepared = retargeted(like, job) if like else prepare(device, job)
        study = prepared.study
        if job.recipe.start is Start.PIECES and (found := repeated(study)):
            result = found
        elif prepared.pieces and (stretch := Stretch.of(study)):
            prepared.levels.clear()  # frees their memory
            found = _optimize(device, prepare(device, stretch.job()), progress)
            result = stretch.led_back(found)
        else:
            result = _optimize(device, prepared, progress)
    if progress:
        progress(1.0)
    return result


def _optimize(
    device: Device, prepared: Prepared, progress: Callable[[float], None] | None
) -> Correspondence:
    study, job = prepared.study, prepared.study.job
    seeds = ((job.seed * 0x9E3779B1 + n * 0x632BE5AB) & 0xFFFFFFFF for n in itertools.count())
    work = sum(level.work for level in prepared.levels) or 1
    work, done = work * (2 if prepared.pieces else 1), 0.0  # a layout takes about half the time

    def advance(amount: float) -> None:
        nonlocal done
        done += amount
        if progress:
            progress(0.99 * done / work)

    def starts(level: Level, terms: Terms, before: Correspondence | None) -> list[Array]:
        grid, source, pieces = level.grid, level.source, prepared.pieces
        if before:
            return [carry_matches(device, source, before.matches, before.grid, grid, job.rotations)]
        if not pieces:
            return [_start(study, level, terms, next(seeds))]
        if job.recipe.start is Start.PIECES:
            return [lay_out(study, pieces, grid, next(seeds), lambda n: advance(n * work / 2))]
        own = [*itertools.islice(seeds, _ATTEMPTS[job.quality] if job.hole and job.hole.own else 1)]
        return shift_in(study, pieces, grid, own, lambda n: advance(n * work / 2))

    def solved(level: Level, terms: Terms, matches: Array, share: float) -> Array:
        for prior in job.recipe.priors:
            matches = prior.enter(study, level, matches)
        domain = _OnGrid(device, job, prepared.features, level)
        return run_rounds(domain, level, terms, matches, seeds, lambda n: advance(n * share))

    result = job.start
    while prepared.levels:
        level = prepared.levels[-1]
        terms = terms_of(study, level)
        first = starts(level, terms, result)
        tried = [solved(level, terms, each, 1 / len(first)) for each in first]
        matches = min(tried, key=partial(_strain, device)) if len(tried) > 1 else tried[0]
        result = Correspondence(
            device,
            level.grid,
            matches,
            job.exemplar.extent,
            job.rotations,
            job.usable,
            job.seen,
            job.recipe.evening,
        )
        prepared.levels.pop()  # frees its memory
    assert result
    if pieces := prepared.pieces:
        for prior in job.recipe.priors:
            result = prior.finish(study, pieces, result)
    return result


def _strain(device: Device, matches: Array) -> int:
    """The sum of squared costs, in which a broken line outweighs a general lack of fit."""
    return int(((device.download(matches)[..., 3].astype(np.int64) >> 6) ** 2).sum())


def _start(study: Study, level: Level, terms: Terms, seed: int) -> Array:
    """Random blocks of the exemplar, on its lattice."""
    job, grid = study.job, level.grid
    side = min(_BLOCK * study.usable_pixels**0.5, _LARGEST_BLOCK << grid.level)
    down, across = (max(round(n / max(side, grid.patch)), 1) for n in job.shape)
    return start_matches(
        study.device,
        level.source,
        grid,
        (down, across),
        seed,
        waves=study.waves(),
        snap=terms.snap,
        in_place=job.hole.corner if job.hole else None,
        rotations=job.rotations,
    )


@record
class _OnGrid:
    """The `Domain` of a picture."""

    device: Device
    job: Job
    features: Features
    level: Level
    jumps: tuple[int, ...] = (2, 4, 3, 1)

    def vote(self, matches: Array, index: int, terms: Terms) -> Array:
        level = self.level
        state = Round(
            device=self.device,
            features=self.features,
            source=level.source,
            grid=level.grid,
            matches=matches,
            rotations=self.job.rotations,
            index=index,
            count=level.effort.rounds,
            border_weight=terms.border_weight,
        )
        voted = self.job.vote(state)
        if level.kept:
            restore_kept(self.device, level.kept, voted)
        return voted

    def search(self, voted: Array, matches: Array, index: int, plan: Pass, terms: Terms) -> Array:
        level, source = self.level, self.level.source
        if index < level.effort.lead:
            source = replace(source, weights=self.features.leading_weights)
        return search(
            self.device,
            source,
            level.grid,
            voted,
            level.guides,
            matches,
            plan,
            self.job.rotations,
            terms.usage,
            terms.waves,
        )
