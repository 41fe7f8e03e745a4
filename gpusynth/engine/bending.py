"""Covers the target with large pieces that bend with a field.

Patches that rotate one by one break long lines, and keep only what fits into one of them. A bent
piece keeps both. Where the field curves or shrinks too much for one, smaller pieces follow.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from gpusynth.device import Array
from gpusynth.engine.job import Job
from gpusynth.engine.kernels.bent import FILES, WIDEST, Bending, Cover, Search, survey_source
from gpusynth.engine.kernels.patches import FULL_TURN, Grid
from gpusynth.engine.prepare import Level
from gpusynth.engine.priors.prior import Prior, Terms
from gpusynth.engine.recipes import Recipe
from gpusynth.engine.schedule import Effort, Schedule
from gpusynth.engine.study import Study
from gpusynth.records import record

# Each pair is for a heap of things, which any seam cuts, and for fibres, which hide one.
_STRENGTHS = (0.15, 0.55)  # of the grain
_WINDOWS = (0.7, 0.45)  # of the exemplar's side
_CORES = (0.67, 0.55)  # of a window's side; the rest overlaps
_REACH = 0.75  # likewise, from its middle
_NEAR = 2.5  # windows, within which a repeat has a price
_NARROWEST = 14  # cells along a window, and along the target
_TOLERANCES = (0.2, 0.2, 2.0)  # of each size of piece, halving; the last must cover what is left
_SHRINK = 1.4  # by which the field may shrink a piece, before a smaller one suits it better
_SPREAD = 0.12  # of a window: the smoothing of the source's grain, at the usual weight
_WIDEST_SPREAD = 10.0  # cells
_USUAL_WEIGHT = 680.0
_PLACES = {"draft": 256, "normal": 512, "best": 1024}
_SCHEDULE = Schedule(
    (
        Effort(stride=4, rounds=1, passes=1, samples=(0, 2), uniformity=0.0),
        Effort(stride=2, rounds=2, passes=1, samples=(3, 2), uniformity=0.0),
        Effort(stride=2, rounds=2, passes=1, samples=(3, 2), uniformity=0.0),
    )
)


def _between(ends: tuple[float, float], fibrous: float) -> float:
    return ends[0] + (ends[1] - ends[0]) * fibrous


def bent(job: Job, angle: float = 0.0, scale: float = 1.0) -> Job | None:
    """A job with frames and no guides, as one that starts from bent pieces, if they have room.

    ``angle`` is that of the exemplar's grain in degrees, unless the job has its direction, and
    ``scale`` the size that the frames mostly give it.
    """
    assert job.rotations
    extent = job.exemplar.extent
    side = min(math.sqrt(math.prod(extent)), 1.25 * (job.narrowest or min(extent)))
    fibrous = round(float(np.interp(job.rotations.strength, _STRENGTHS, (0, 1))), 2)
    window = _between(_WINDOWS, fibrous) * side * scale
    level = max(math.ceil(math.log2(window / (2.5 * WIDEST))), int(window > 1.5 * WIDEST))
    if min(window, *job.shape) < 2 * _NARROWEST << level:
        return None
    prior = BentPieces(round(angle / 360 * FULL_TURN) % FULL_TURN, side, scale, fibrous)
    return replace(job, recipe=Recipe(_SCHEDULE, (prior,)), depth=level + 1)


@record
class BentPieces(Prior):
    """The coarsest level starts from bent pieces, and patches only mend their seams."""

    grain: int  # as a rotation
    side: float  # of the exemplar
    scale: float
    fibrous: float  # as in `Bending`

    def survey(self, study: Study) -> None:
        study.device.prepare(*FILES)

    def enter(self, study: Study, level: Level, matches: Array) -> Array:
        device, job, grid, rotations = study.device, study.job, level.grid, study.job.rotations
        if not level.coarsest or not rotations:
            return matches
        cell = (grid.stride << grid.level) / self.scale  # in the source
        window, core = (_between(ends, self.fibrous) for ends in (_WINDOWS, _CORES))
        side = window * min(self.side, math.sqrt(study.usable_pixels)) / cell
        side = min(max(side, _NARROWEST), WIDEST)
        ease = math.sqrt(_USUAL_WEIGHT / max(rotations.direction_weight, 1))
        spread = min(_SPREAD * side / self.scale * min(max(ease, 0.5), 3), _WIDEST_SPREAD)
        known = survey_source(
            device, level.source, study.finest, rotations.direction, self.grain, spread
        )
        cover = Cover(device, level.source, known, rotations, grid, matches)
        reach, count = _REACH * side * cell, 0
        for size, tolerance in enumerate(_TOLERANCES):
            last = size == len(_TOLERANCES) - 1
            shrink = 1e9 if last else _SHRINK * 2**size / self.scale
            waves = divide(grid, side / 2**size, core, count + 1, in_turn=not last)
            search = Search(job.seed, _PLACES[job.quality], round(_NEAR * side / 1.4**size))
            bending = Bending(self.grain, reach, tolerance, shrink, self.fibrous)
            cover.lay(waves, bending, search)
            count += sum(map(len, waves))
        return matches

    def constrain(self, study: Study, level: Level, terms: Terms) -> Terms:
        return replace(terms, seam_penalty=1)


def divide(grid: Grid, side: float, share: float, first: int, *, in_turn: bool) -> list[np.ndarray]:
    """Windows of about ``side`` cells, numbered from ``first``, in waves of which none touch.

    A ``share`` of each side is its core. ``in_turn``, each follows its neighbours above and before
    it; else the waves are few.
    """
    core, edges = max(share * side, 3), []
    for cells, loops in zip((grid.rows, grid.cols), grid.wrap.axes, strict=True):
        count = max(math.ceil(cells / core), 1 + loops)
        edges.append(np.arange(count + 1) * cells // count)
    sizes = [np.diff(each) for each in edges]
    margin = min(
        max(round((side - core) / 2), 1),
        *((WIDEST - each.max()) // 2 for each in sizes),
        *(each.min() // 2 for each in sizes),
    )
    i, j = np.indices((len(sizes[0]), len(sizes[1]))).reshape(2, -1)
    corners = edges[0][i] - margin, edges[1][j] - margin
    extents = sizes[0][i] + 2 * margin, sizes[1][j] + 2 * margin
    windows = np.column_stack([*corners, *extents, 0 * i + margin, first + np.arange(len(i))])
    # Round a loop the last piece touches the first, so it has waves of its own.
    closing = 2 * (grid.wrap.down & (i == i[-1])) + (grid.wrap.across & (j == j[-1]))
    turns = 4 * (2 * i + j if in_turn else i % 2 * 2 + j % 2) + closing
    order = np.argsort(turns, kind="stable")
    return np.split(windows[order], np.flatnonzero(np.diff(turns[order])) + 1)
