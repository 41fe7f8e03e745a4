"""Multiresolution, multilayer synthesis: the paper's Algorithm 1."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.engine.correspondence import Correspondence
from gpusynth.engine.features import Channel
from gpusynth.engine.job import Job
from gpusynth.engine.optimize import optimize
from gpusynth.engine.schedule import Effort
from gpusynth.methods.arguments import Progress, stage
from gpusynth.methods.pattern.control import EMPHASIS, Control
from gpusynth.methods.pattern.layers import Layers
from gpusynth.methods.pattern.level_sets import LevelSets
from gpusynth.methods.pattern.start import quilted_start
from gpusynth.ops import fronts
from gpusynth.ops.elements import fit_elements
from gpusynth.ops.patches import Grid

_COLOUR_SHARE = 0.5  # the paper's alpha, which it finds robust from 0.45 to 0.55
_PHOTOGRAPH_SHARE = 0.9  # the same, where outlines tell little; more shape melts what lies between
_WIDEST = 2  # the level of the widest neighbourhoods under level sets; wider ones erode thin lines
_THINNEST = 2.0  # cells in half a stroke, below which curvature flow would eat it
_ROUNDS = {"draft": 2, "normal": 3, "best": 6}  # for each size of neighbourhood
_LAYOUT_SHARE = 0.25  # of the time, about


@dataclass(frozen=True)
class Synthesis:
    """The target's shapes, and where their colours come from."""

    correspondence: Correspondence
    phi: Array  # (layers, rows, cols) float32, perhaps larger than the picture
    copied: Array | None  # like phi, int32: 1 + the source pixel of a whole element, or 0


def working_shape(shape: tuple[int, int], wrap: bool) -> tuple[int, int]:
    """The picture, grown until the widest neighbourhoods end on its border."""
    step = 2 << _WIDEST
    rows, cols = (n if wrap else max(-(-n // step), 4) * step for n in shape)
    return rows, cols


def synthesise(
    device: Device,
    job: Job,
    layers: Layers,
    control: Control | None,
    *,
    level_set: bool,
    progress: Progress,
) -> Synthesis:
    """Quilt, settle the layout with wide neighbourhoods, then refine under the level sets."""
    level_sets = LevelSets(device, layers, control, evolving=level_set)
    job = replace(
        job,
        channels=[*_shape_channels(device, layers, control), *job.channels],
        colour_weight=_colour_share(layers),
        edges=layers.photograph,
    )
    layout = replace(job, start=quilted_start(device, job), vote=level_sets.vote_freely)
    matched = settled = optimize(device, layout, stage(progress, 0, _LAYOUT_SHARE))

    coarsest = min(max(int(layers.stroke / _THINNEST).bit_length() - 1, 0), _WIDEST - 1)
    done = _LAYOUT_SHARE
    for resolution in range(coarsest, -1, -1):
        cells = Grid.over(job.shape, 8, 2, resolution, job.wrap)
        level_sets.refine_to(resolution, (cells.height, cells.width), matched)
        sweep = replace(
            job,
            start=matched,
            vote=level_sets.vote,
            depth=_WIDEST + 1,
            evenness=0,
            adjust=partial(_effort, resolution, _ROUNDS[job.quality]),
        )
        goal = _LAYOUT_SHARE + (1 - _LAYOUT_SHARE) / 4**resolution
        matched, done = optimize(device, sweep, stage(progress, done, goal)), goal

    phi, copied = level_sets.finish(matched), None
    if level_set and layers.elements:
        copied = device.zeros(phi.shape, np.int32)
        # The earlier draft still has the specks that the level sets have worn away.
        drafts = [(matched.matches, phi), (settled.matches, level_sets.outlines(settled))]
        for elements in layers.elements:
            fit_elements(
                device, elements, layers.distances, matched.grid, drafts,
                control.distances if control else None, phi, copied,
            )  # fmt: skip
    return Synthesis(matched, phi, copied)


def _colour_share(layers: Layers) -> float:
    return _PHOTOGRAPH_SHARE if layers.photograph else _COLOUR_SHARE


def _shape_channels(device: Device, layers: Layers, control: Control | None) -> Sequence[Channel]:
    """The second term of the energy (equation 8), and the control's extra layer."""
    # Compressed distances fill about half of their span. Layers share outlines, so their weights
    # fall more slowly than their number rises.
    weight = 2 * (1 - _colour_share(layers)) / math.sqrt(layers.count)
    channels = [
        Channel(fronts.compressed(device, layers.distances[k], gauge.scale), None, weight, (-1, 1))
        for k, gauge in enumerate(layers.gauges)
    ]
    return [*channels, control.channel(weight * EMPHASIS)] if control else channels


def _effort(resolution: int, rounds: int, level: int, usual: Effort) -> Effort:
    """Neighbourhoods shrink to 8x8 cells. Their search is wide, as fronts need other patches."""
    return usual._replace(
        stride=min(usual.stride, 2) if level else usual.stride,
        rounds=rounds if level >= resolution else 0,
        passes=1 + level // 2,
        anywhere=2 * level,
        nearby=3,
    )
