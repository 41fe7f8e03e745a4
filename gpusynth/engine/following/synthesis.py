"""Makes one exemplar follow a field: pieces set out its structure, then each pixel is searched."""

from __future__ import annotations

import cmath
import random
from collections.abc import Callable
from dataclasses import replace

from gpusynth.device import Array, Device
from gpusynth.engine import schedule
from gpusynth.engine.bending import bent
from gpusynth.engine.correspondence import Correspondence
from gpusynth.engine.features import Channel, pack
from gpusynth.engine.following.grain import Grain
from gpusynth.engine.job import Job
from gpusynth.engine.kernels import phases
from gpusynth.engine.kernels.courses import lay_along_courses
from gpusynth.engine.kernels.features import find_room
from gpusynth.engine.kernels.patches import FULL_TURN, Grid, Rotations
from gpusynth.engine.kernels.pixel_search import PixelMatches, Sweep
from gpusynth.engine.optimize import optimize
from gpusynth.engine.priors.edges import Edges
from gpusynth.engine.priors.uniformity import Uniformity
from gpusynth.engine.recipes import Recipe
from gpusynth.engine.style import WIDE, Evening

# The spacing of the neighbourhood's taps in each round of the per-pixel search.
SPACINGS = {"draft": (1,), "normal": (2, 1), "best": (4, 4, 2, 2, 2, 1, 1, 1)}
_GLOBAL_SAMPLES = 1  # random candidates for a pixel on a seam
_WAVE_WEIGHTS = (1.0, 0.25)  # of the guides for courses, and for other waves
_STRAIGHTENING = 900.0  # ``Rotations.direction_weight``
_UPRIGHT = 20.0  # ``Rotations.upright``; more gives each angle of a vortex its own tone
_UNIFORMITY = 0.5  # more cuts long fibres into pieces
_JITTER = FULL_TURN // 32
_EVENING = Evening(1 / 10, 0.6, 1 / 16)  # any step across the grain shows; further, hues drift
_GRAINY = 0.25  # the least strength for that; things of unlike colours would tint each other
_PATCH_REACH = 12  # pixels that a rotated patch spans
_ROOM = 24  # the widest margin that the per-pixel search asks for
# The per-pixel search does the fine work, so the patches get two thirds of their usual rounds.
_SCHEDULE = schedule.FREE.adjusted(
    lambda _, usual: usual._replace(rounds=max(usual.rounds * 2 // 3, 1))
)


def follow(
    device: Device,
    job: Job,
    grain: Grain,
    frames: Array,
    progress: Callable[[float], None],
    *,
    least: float = 1.0,
    usual: float = 1.0,
) -> Correspondence:
    """Synthesise the exemplar of ``job``, rotated and scaled by ``frames`` at every pixel.

    They take a field to the grain's angle, or to 0 if that is local. The sizes that they give the
    exemplar are at ``least`` and mostly ``usual``.
    """
    needed = {"pixel_search": True, "phases": grain.waves, "courses": grain.jointed}
    device.prepare(*(f"engine/{name}" for name, used in needed.items() if used))
    rotations = Rotations(frames=frames, strength=grain.strength)
    if grain.local:  # of the fibres that run the right way, those turned least keep their light
        rotations = Rotations(
            FULL_TURN // 2, _JITTER, frames, grain.local, _STRAIGHTENING, _UPRIGHT, grain.strength
        )

    chance = random.Random(job.seed)
    laid, channels = [], list(job.channels)
    for index, wave in enumerate(grain.waves):
        start = cmath.exp(2j * cmath.pi * chance.random())
        laid.append(phases.lay_wave(device, wave, frames, wrap=job.wrap, start=start))
        if index and grain.jointed:
            laid[1] = lay_along_courses(device, grain.waves, laid, frames, job.wrap, usual)
        weight = _WAVE_WEIGHTS[bool(index or not grain.courses)]
        channels.append(
            Channel(*phases.guides(device, wave, job.exemplar.extent, laid[-1]), weight)
        )

    if grain.perfect and not (job.usable or any(each.target for each in job.channels)):
        matches = phases.place_by_phases(device, grain.waves, laid, frames, job.exemplar.extent)
        progress(1.0)
        grid = Grid.over(job.shape, 1, 1, 0, job.wrap)
        return Correspondence(device, grid, matches, job.exemplar.extent, Rotations(frames=frames))

    # Where the texture shrinks, a patch covers more of the exemplar, and coarse ones do not fit.
    span = _PATCH_REACH / least
    depth = max(int(min(job.exemplar.extent) / span).bit_length(), 1)
    # Even use of the exemplar would bring in the forks of wandering stripes, wanted or not.
    straight = all(wave.straight for wave in grain.waves)
    priors = Edges(), Uniformity(_UNIFORMITY * straight, detail=not grain.waves)
    job = replace(
        job,
        channels=channels,
        rotations=rotations,
        depth=depth,
        recipe=Recipe(_SCHEDULE, priors),
    )
    # With one level, the patches' longest search would be at full size, and add little.
    effort = job.quality if depth > 1 else "draft"
    pieces = not grain.waves and bent(job, 0.0 if grain.local else grain.angle, usual)
    coarse = optimize(device, pieces or replace(job, quality=effort), lambda n: progress(0.6 * n))

    plane = pack(device, [Channel(job.exemplar)], job.usable, job.shape, 1).source[0]
    clearance = job.usable and find_room(device, job.usable, _ROOM).clearance
    pixels = PixelMatches(device, plane, clearance, frames, coarse.grid, coarse.matches)
    if grain.courses:
        pixels.hold_phase(grain.waves[0], laid[0])
    spacings = SPACINGS[job.quality]
    if pieces:  # their few seams are mended already
        spacings = spacings[len(spacings) // 2 :]
    for done, spacing in enumerate(spacings, 1):
        for parity in range(2):
            seed = int(chance.random() * 2**32)
            pixels.search(Sweep(seed, spacing, parity, _GLOBAL_SAMPLES, job.wrap), grain.local)
        progress(0.6 + 0.4 * done / len(spacings))
    if grain.courses and straight:
        pixels.hold_phase(grain.waves[0], laid[0])
    return Correspondence(
        device,
        *pixels.finish(job.wrap),
        job.exemplar.extent,
        Rotations(frames=frames),
        job.usable,
        job.seen,
        evening=WIDE if grain.waves or grain.strength < _GRAINY else _EVENING,
    )
