"""Texture optimisation (Kwatra et al. 2005): vote and search in turn, from coarse to fine."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator

from gpusynth.device import Array, Device
from gpusynth.engine import lattice, schedule
from gpusynth.engine.correspondence import Correspondence
from gpusynth.engine.job import Job, Round
from gpusynth.engine.prepare import Level, Prepared, prepare
from gpusynth.ops.canvas import restore_kept
from gpusynth.ops.matches import carry_matches, start_matches
from gpusynth.ops.search import Pass, search
from gpusynth.ops.usage import Usage

T = schedule.T
_JUMPS = (2, 4, 3, 1)


def optimize(
    device: Device, job: Job, progress: Callable[[float], None] | None = None
) -> Correspondence:
    """Find where each patch of the target should come from."""
    prepared = prepare(device, job)
    seeds = ((job.seed * 0x9E3779B1 + n * 0x632BE5AB) & 0xFFFFFFFF for n in itertools.count())
    work = sum(level.work for level in prepared.levels)
    done = 0.0

    def advance(amount: float) -> None:
        nonlocal done
        done += amount
        if progress:
            progress(min(done / work, 1.0))

    result = job.start
    while prepared.levels:
        level = prepared.levels.pop()  # the coarsest left; its memory goes when it is done
        if result:
            matches = carry_matches(
                device, level.source, result.matches, result.grid, level.grid, job.turns
            )
        else:
            matches = _start(device, job, prepared, level, next(seeds))
        matches = _refine(device, job, prepared, level, matches, seeds, advance)
        result = Correspondence(device, level.grid, matches, job.exemplar.extent, job.turns)
    assert result
    return result


def _start(device: Device, job: Job, prepared: Prepared, level: Level, seed: int) -> Array:
    """Random blocks of the exemplar, on its lattice."""
    grid = level.grid
    down, across = (max(round(n / T["block"]), 1) for n in (grid.height, grid.width))
    corner = job.hole.corner if job.hole else None
    period = job.shape if job.wrap else None
    waves = lattice.constraints(
        prepared.waves, period, corner or (seed >> 8 & 255, seed >> 16 & 255)
    )
    return start_matches(
        device,
        level.source,
        grid,
        (down, across),
        seed,
        waves=waves,
        in_place=corner,
        turns=job.turns,
    )


def _refine(
    device: Device,
    job: Job,
    prepared: Prepared,
    level: Level,
    matches: Array,
    seeds: Iterator[int],
    advance: Callable[[float], None],
) -> Array:
    """One level's rounds."""
    source, grid, effort = level.source, level.grid, level.effort
    usage = None
    if weight := effort.evenness * job.evenness:
        usage = Usage(device, source, grid, prepared.usable_pixels, weight, T["most"])
    jumps = itertools.cycle(_JUMPS)
    for index in range(effort.rounds):
        voted = job.vote(
            Round(device, prepared.features, source, grid, matches, job.turns, index, effort.rounds)
        )
        if level.kept:
            restore_kept(device, level.kept, voted)
        if usage:
            usage.update(matches, T["blend"] if index else 1.0)
        for _ in range(effort.passes):
            radius = max(1 << grid.level, 1 << effort.nearby >> 1)
            candidates = Pass(
                next(seeds),
                next(jumps),
                effort.anywhere,
                effort.nearby,
                radius,
                -1 if usage else T["settled"],
            )
            matches = search(
                device, source, grid, voted, level.guides, matches, candidates, job.turns, usage
            )
        advance(level.work / effort.rounds)
    return matches
