"""Fills a hole from the picture's dominant offsets (after He and Sun 2012).

Each stretch of the hole's rim finds where it recurs nearby. Every such offset then claims as much
of the whole hole as lowers the seams' cost, so a horizon or a line is carried right across.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from gpusynth.device import Array
from gpusynth.engine.features import TOP
from gpusynth.engine.kernels.layout import NOWHERE, Prices, Trials
from gpusynth.engine.kernels.patches import Grid
from gpusynth.engine.pieces import Pieces
from gpusynth.engine.study import Study

_STRETCHES = ((5, 3), (10, 4), (20, 5))  # cells of a core, and of its margins
_MOST = {"draft": 16, "normal": 48, "best": 96}  # offsets
_FOREIGN_STRETCHES = ((14, 4), (24, 6))  # and a quarter of the offsets: no line leads across
_MULTIPLES = (2, 3, -1, -2)
_LEVEL = (0.4, -0.4, 0.6, -0.6, 0.85, -0.85)  # of the window: level and upright offsets to try too
_ALONG = np.outer(np.linspace(0.1, 1, 10), (1, -1)).ravel()
_SWEEPS = 2
_DISTANCE = 0.15  # the price of a source as far off as the hole is wide
_CHANCE, _FOREIGN_CHANCE = 0.01, 0.08  # another picture has no place that is the right one
_SLOW = 2.0  # joins make up for a place's mean tone, but cannot turn sea into sky


def shift_in(
    study: Study, pieces: Pieces, grid: Grid, seeds: Sequence[int], advance: Callable[[float], None]
) -> list[Array]:
    """For each seed, matches on a grid of `Pieces.level`. ``advance`` is told each step's share."""
    tried = [_offsets(study, pieces, seed) for seed in seeds]
    advance(0.5)
    whole = _locked(study, pieces, [(max(study.job.shape), 0)] * len(seeds))
    whole.expand([np.tile(offsets, (_SWEEPS, 1)) for offsets in tried])
    advance(0.5)
    return [whole.matches_of(trial, grid, seed) for trial, seed in enumerate(seeds)]


def _locked(study: Study, pieces: Pieces, forms: Sequence[tuple[int, int]]) -> Trials:
    job, likeness = study.job, study.likeness(pieces, _SLOW, grained=False)
    assert job.hole
    divisions = [pieces.grid(job.shape, *form) for form in forms]
    trials = Trials(
        study.device,
        study.finest,
        likeness,
        pieces.shift,
        divisions,
        in_hole=True,
        wanted=study.wanted,
    )
    trials.lock(job.hole.mask, job.hole.corner, job.hole.seen)
    return trials


def _offsets(study: Study, pieces: Pieces, seed: int) -> np.ndarray:
    """Those to be tried, as `Trials.propose` gives them, the most often proposed first."""
    job, hole = study.job, study.job.hole
    assert hole
    top, left = hole.corner
    prices = Prices(chance=_CHANCE, distance=_DISTANCE / pieces.side, top=top, left=left, seed=seed)
    prices = prices._replace(guide=job.recipe.laying.guide / TOP**2)
    stretches: tuple[tuple[int, int], ...]
    stretches, most = _STRETCHES, _MOST[job.quality]
    if not hole.own:
        stretches, most = _FOREIGN_STRETCHES, most // 4
        prices = prices._replace(chance=_FOREIGN_CHANCE, distance=1e-9)
    proposed = _locked(study, pieces, stretches).propose(prices)
    if hole.own and job.copies:  # the turned ones all lie far off
        proposed = np.vstack(
            [proposed, _locked(study, pieces, stretches).propose(prices._replace(distance=1e-9))]
        )
    offsets, votes = np.unique(proposed, axis=0, return_counts=True)
    offsets = offsets[np.argsort(-votes, kind="stable")[:most]]
    steps = offsets + NOWHERE - hole.corner  # a short one recurs, and so reaches further in
    short = steps[(steps**2).sum(1) < pieces.side**2]
    level = np.multiply.outer(_LEVEL, np.diag(job.shape)).reshape(-1, 2)
    if study.wanted:  # its outlines are level
        level = np.concatenate([level, np.outer(_ALONG, (0, job.shape[1]))])
    further = np.concatenate([*(times * short for times in _MULTIPLES), level])
    further = further[: len(further) * hole.own]
    return np.concatenate([offsets, (further + hole.corner - NOWHERE).astype(np.int32)])
