"""A sequence in which wear grows (Zhou et al. 2017, section 5.1).

The paper synthesises each frame by itself. Here a few stages are synthesised, each going on from
the last, and a stage shows only where it is more worn than what it covers. So no pixel goes back.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.engine.features import Channel
from gpusynth.engine.job import Job
from gpusynth.engine.optimize import optimize
from gpusynth.engine.schedule import QUALITIES
from gpusynth.methods.arguments import (
    Progress,
    check_choice,
    check_integer,
    check_seed,
    check_shape,
    stage,
)
from gpusynth.methods.exemplars import Exemplars
from gpusynth.methods.inputs import choose_device
from gpusynth.methods.steered.guidance import SourceGuidance, load_progression
from gpusynth.methods.steered.refinement import refine, target_ranks, thumbnail
from gpusynth.methods.steered.segments import otsu, outlined, segment
from gpusynth.methods.steered.sequence import FADE, MAX_FRAMES, Stage, Weathering
from gpusynth.ops import wear
from gpusynth.ops.guidance import remap
from gpusynth.ops.pictures import resize
from gpusynth.ops.planes import binomial, smooth

_STAGES = 8  # after the clean one; between them, wear spreads from the most worn spots
_FRONT = 0.5  # share of the surface that is changing at one time
_CLEAN, _WORN = 0.6, 0.2  # quantiles of the two ends; further out, too little is left to copy
_OUTLINES = 3.0  # colour counts this much beside the progression, or specks of wear would heal
_LEAST_LOSS = 0.25  # of a range of about 4; less is one stage's grain against another's
_GRAIN = 1.0  # pixels, over which wear is averaged
_DEPTH = 4  # levels of a later stage: enough to grow flakes, and few enough to keep the layout
_EVENNESS = 0.5  # a stage needs only part of the exemplar


def weather(
    exemplar: Any,
    *,
    frames: int = 24,
    progression: Any = None,
    shape: tuple[int, int] | int | None = None,
    source_progression: Any = None,
    flip: bool = False,
    window: int | None = None,
    source_mask: Any = None,
    map: Any = None,
    tileable: bool = False,
    seed: int = 0,
    quality: str = "normal",
    device: str | Device = "auto",
    threads: int | None = None,
    progress: Progress | None = None,
) -> Weathering:
    """Synthesise a surface that wears from clean to worn, from one picture that shows both.

    Parameters
    ----------
    exemplar : image, material folder, or a list of either
        The dark end of its progression is taken as worn; ``flip`` takes the light end.
    frames : int
        From 1 to 10000. They divide the same span of time; one alone is half worn.
    progression : image, optional
        Wear starts in its black and ends in its white. By default it has the exemplar's shapes.
    shape : (rows, columns) or int, optional
        By default the progression's size, or else twice the exemplar's.
    source_progression, flip, window
        As in `analyze`.
    source_mask, map, tileable, seed, quality, device, threads, progress
        As in `texture`.

    Returns
    -------
    Weathering
        A sequence of `Result`, with ``save``.

    Warns
    -----
    SynthesisWarning
        If the exemplar is homogeneous.
    """
    seed, quality = check_seed(seed), check_choice(quality, "quality", QUALITIES)
    frames, report = check_integer(frames, "frames", 1, MAX_FRAMES), stage(progress, 0.1, 1)
    device = choose_device(
        device, threads, exemplar, progression, source_progression, source_mask, map
    )
    exemplars = Exemplars(device, exemplar, map, source_mask)
    source = SourceGuidance(
        exemplars, source_progression=source_progression, flip=flip, window=window
    )
    onset = None if progression is None else load_progression(device, progression, "progression")
    job = Job(
        exemplars.pixels,
        check_shape(shape, onset.extent if onset else exemplars.default_shape),
        exemplars.channels,
        exemplars.usable,
        wrap=bool(tileable),
        seed=seed,
        quality=quality,
    )
    if onset:
        onset = resize(device, onset, job.shape, wrap=job.wrap)
        onset = refine(device, onset, source.windows, seed)
    else:
        onset = _own_shapes(device, job, source)
    stages = list(_grow(exemplars, job, source, onset, report))
    return Weathering(exemplars, stages, frames)


def _own_shapes(device: Device, job: Job, source: SourceGuidance) -> Array:
    """The exemplar's progression, synthesised along with its colour."""
    free = replace(job, channels=[Channel(source.progression)], quality="draft")
    return optimize(device, free).render(source.progression, exact=False)


def _guides(device: Device, source: SourceGuidance, onset: Array) -> Iterator[Array]:
    """Target maps from all clean to all worn, through which a front moves in the onset's order."""
    values = source.windows.values
    limit = otsu(values)
    clean, worn = (
        np.quantile(values[values >= limit], _CLEAN),
        np.quantile(values[values <= limit], _WORN),
    )
    ranks = target_ranks(thumbnail(device, onset))
    ranks = (ranks - ranks[0]) / max(ranks[-1] - ranks[0], 1e-9)
    for time in np.linspace(0, 1 + _FRONT, _STAGES + 1):
        age = np.clip((time - ranks) / _FRONT, 0, 1)
        yield remap(device, onset, clean + (worn - clean) * age)


def _grow(
    exemplars: Exemplars, job: Job, source: SourceGuidance, onset: Array, report: Progress
) -> Iterator[Stage]:
    """Synthesise the stages, the first from the clean part of the exemplar alone."""
    device, condition = exemplars.device, outlined(exemplars.device, source, _OUTLINES)
    step = replace(job, usable=segment(exemplars, source, light=True) or job.usable)
    taps = binomial(_GRAIN)
    state = None
    for index, guide in enumerate(_guides(device, source, onset)):
        channels = [*job.channels, source.channel(guide, 1 if index else 0)]
        part = stage(report, index / (_STAGES + 1), (index + 1) / (_STAGES + 1))
        matches = optimize(device, replace(step, channels=channels), part)
        reached = smooth(device, matches.render(condition, exact=False), taps, wrap=job.wrap)
        loss = wear.measure_loss(device, state or reached, reached)
        state = wear.reveal(device, state or reached, reached, loss, _LEAST_LOSS, FADE)
        losses = np.sort(thumbnail(device, loss).ravel())[::-1]
        yield Stage(matches, loss, np.append(losses[losses > _LEAST_LOSS], _LEAST_LOSS))
        step = replace(job, start=matches, depth=_DEPTH, evenness=_EVENNESS)
