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
from gpusynth.ops.patches import NO_LATTICE, Wave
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
        level = prepared.levels[-1]
        if result:
            matches = carry_matches(
                device, level.source, result.matches, result.grid, level.grid, job.turns
            )
        else:
            matches = _start(device, job, prepared, level, next(seeds))
        matches = _refine(device, job, prepared, level, matches, seeds, advance)
        result = Correspondence(device, level.grid, matches, job.exemplar.extent, job.turns)
        prepared.levels.pop()  # frees its memory
    assert result
    return result


def _waves(job: Job, prepared: Prepared) -> tuple[Wave, Wave]:
    """The exemplar's lattice, laid over the target: in step with a hole's rim, or by the seed."""
    corner = job.hole.corner if job.hole else (job.seed * 37 % 256, job.seed * 101 % 256)
    return lattice.constraints(prepared.lattice.waves, job.shape if job.wrap else None, corner)


def _snap(job: Job, prepared: Prepared, level: Level) -> int:
    """The step of random candidates. Turned patches and crisp lattices need every pixel."""
    return 1 if job.turns or prepared.lattice.crisp else min(1 << level.grid.level, T["snap"])


def _start(device: Device, job: Job, prepared: Prepared, level: Level, seed: int) -> Array:
    """Random blocks of the exemplar, on its lattice."""
    grid = level.grid
    side = min(T["block"] * prepared.usable_pixels**0.5, T["blockmax"] << grid.level)
    down, across = (max(round(n / max(side, grid.patch)), 1) for n in job.shape)
    return start_matches(
        device,
        level.source,
        grid,
        (down, across),
        seed,
        waves=_waves(job, prepared),
        snap=_snap(job, prepared, level),
        in_place=job.hole and job.hole.corner,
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
        largest = 0.0 if job.guided or job.turns else T["largest"]
        finest = None if job.guided else prepared.levels[0].source
        usage = Usage(
            device, source, grid, prepared.usable_pixels, weight, T["most"], largest, finest
        )
    waves = _waves(job, prepared) if grid.level >= T["rigid"] else NO_LATTICE
    snap = _snap(job, prepared, level)
    radius = max((1 << grid.level) // snap, T["radius"])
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
            candidates = Pass(
                next(seeds),
                next(jumps),
                effort.anywhere,
                effort.nearby,
                radius,
                0,
                snap,
                T["margin"],
            )
            matches = search(
                device,
                source,
                grid,
                voted,
                level.guides,
                matches,
                candidates,
                job.turns,
                usage,
                waves,
            )
        advance(level.work / effort.rounds)
    return matches
