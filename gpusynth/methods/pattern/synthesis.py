"""Multiresolution, multilayer synthesis: the paper's Algorithm 1."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.engine import schedule
from gpusynth.engine.correspondence import Correspondence
from gpusynth.engine.features import Channel
from gpusynth.engine.job import Job
from gpusynth.engine.optimize import optimize
from gpusynth.engine.priors.edges import Edges
from gpusynth.engine.priors.lattice import OnLattice
from gpusynth.engine.priors.mending import MendedSeams
from gpusynth.engine.priors.prior import Prior
from gpusynth.engine.priors.regularity import Regularity
from gpusynth.engine.priors.trimming import TrimmedSeams
from gpusynth.engine.priors.uniformity import Uniformity
from gpusynth.engine.recipes import LARGEST_COPY, Laying, Recipe, Start
from gpusynth.engine.schedule import Effort
from gpusynth.imaging.wrap import Wrap
from gpusynth.inputs.arguments import Progress, stage
from gpusynth.methods.pattern.control import EMPHASIS, Control
from gpusynth.methods.pattern.hairlines import mend_lines
from gpusynth.methods.pattern.kernels.bends import bend_patches
from gpusynth.methods.pattern.kernels.mosaic import fit_cells
from gpusynth.methods.pattern.layers import Layers
from gpusynth.methods.pattern.level_sets import LevelSets
from gpusynth.methods.pattern.paving import layout_job
from gpusynth.methods.pattern.whole import make_whole

_ALPHA, _INK_ALPHA = 0.5, 0.1  # the paper finds 0.45 to 0.55 robust, and 0 to 0.1 for one ink
_PHOTOGRAPH_ALPHA = 0.9  # where outlines tell little; more shape melts what lies between
_WIDEST = 2  # the level of the widest neighbourhoods under level sets; wider ones erode thin lines
_ROUNDS = {"draft": 2, "normal": 3, "best": 6}  # for each size of neighbourhood
_BENDING = {"draft": 6, "normal": 10, "best": 32}  # steps that move hairlines
_LAYING = Laying(trials=3, repeats=0.35, edges=1.5)  # a broken line shows more than a repeat
_LOOSE = 0.3  # of the paper that separate shapes cover, at most, if they can line up anew
_LAYOUT_SHARE = 0.25  # of the time, about


@dataclass(frozen=True)
class Synthesis:
    """The target's shapes, and where their colours come from."""

    correspondence: Correspondence
    phi: Array | None = None  # (layers, rows, cols) float32, perhaps larger than the picture
    copied: Array | None = None  # like phi, int32: 1 + the source pixel of a whole element, or 0
    moves: Array | None = None  # in place of phi for hairlines: how each patch's fronts have moved
    marks: Sequence[Array] = ()  # laid over hairlines in turn: a hem, and mended tips
    seamless: bool = False  # the picture is best copied, under any marks; phi only serves an SVG


def working_shape(shape: tuple[int, int], wrap: Wrap) -> tuple[int, int]:
    """The picture, grown until the widest neighbourhoods end on its border."""
    step = 2 << _WIDEST
    rows, cols = (
        n if loops else max(-(-n // step), 4) * step
        for n, loops in zip(shape, wrap.axes, strict=True)
    )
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
    """Lay large pieces, mend their seams under the level sets, and make separate shapes whole.

    The job's ``colour_weight`` is the paper's alpha.
    """
    hemmed = control if level_set else None
    if hemmed and hemmed.only_cuts():
        control = None
    marks = hemmed.hem() if hemmed and layers.hairlines else []
    level_sets = LevelSets(device, layers, control, job.shape, evolving=level_set)
    shapes = _shape_channels(device, layers, control, job.colour_weight)
    job = replace(
        job, channels=[*shapes, *job.channels], colour_weight=max(job.colour_weight, 0.01)
    )
    edges: tuple[Prior, ...] = (Edges(),) if layers.photograph else ()
    patchwork = Recipe(schedule.FREE, (*edges, OnLattice(), Uniformity(largest_copy=LARGEST_COPY)))
    regular = Regularity(any_cells=not layers.flat)  # shaded layers smear
    priors: tuple[Prior, ...] = OnLattice(loops_only=True), MendedSeams(), regular
    if layers.indistinct and not control:  # seams follow any outlines
        priors += (TrimmedSeams(outlines=False),)
    elif layers.lines and layers.lines.crowded and not control:  # and then the lines
        priors += (TrimmedSeams(layers.lines.sign),)
    whole = level_set and bool(layers.elements or layers.cells)
    replaced = whole and layers.all_whole
    laying = _LAYING._replace(trials=1) if layers.all_whole and layers.elements else _LAYING
    laid = Recipe(schedule.SETTLING, priors, Start.PIECES, patchwork, laying=laying)
    first = replace(job, recipe=laid)
    if layers.cells:
        first = layout_job(device, first, layers.cells)
    done = 0.9 if layers.hairlines else _LAYOUT_SHARE
    share = done / 2 if control else done
    matched = optimize(device, first, stage(progress, 0, share))
    if _is_copied(layers, matched, hemmed or control):
        progress(1.0)
        if outlined := hemmed or control:
            return Synthesis(matched, marks=outlined.hem(), seamless=True)
        phi = None if layers.hairlines or matched.joints else level_sets.outlines(matched)
        return Synthesis(matched, phi, seamless=True)
    if control:
        recipe = Recipe(schedule.FREE, (*edges, Uniformity()))
        obeying = replace(job, recipe=recipe, start=matched, vote=level_sets.vote_freely)
        matched = optimize(device, obeying, stage(progress, share, done))
    if layers.hairlines and not whole:  # no function is needed
        moves = None
        if level_set and (marks or not layers.photograph):
            # Lines that end on the line of a trimmed seam would only pull it off its place.
            steps = 0 if layers.photograph or matched.joints else _BENDING[job.quality]
            moves = bend_patches(
                device, layers.distances, matched.grid, matched.matches, steps=steps
            )
        if moves and layers.lines and layers.lines.seldom_end:
            marks.append(mend_lines(device, layers.lines, matched, moves, marks))
        progress(1.0)
        return Synthesis(matched, moves=moves, marks=marks)
    drafts = (
        [(matched, level_sets.outlines(matched))] if layers.hairlines or layers.elements else []
    )

    layout = matched
    if layers.hairlines:
        phi = device.copy(drafts[0][1])
    else:
        rounds = _ROUNDS[job.quality]
        efforts = schedule.FREE.adjusted(partial(_effort, rounds, 0 if replaced else rounds - 1))
        sweep = replace(
            job,
            start=matched,
            vote=level_sets.vote,
            depth=_WIDEST + 1,
            recipe=Recipe(efforts, edges),
        )
        matched = optimize(device, sweep, stage(progress, done, 0.99))
        phi = level_sets.outlines(matched) if replaced else level_sets.finish(matched)
        drafts.insert(0, (matched, phi))  # the earlier one has specks that have since worn away
    within = control.within_hem if control else None
    copied = device.zeros(phi.shape, np.int32) if whole else None
    if copied and layers.cells:
        fit_cells(
            device,
            layers.cells,
            layers.distances,
            layers.cores,
            layout.grid,
            layout.matches,
            phi,
            copied,
        )
    for elements in layers.elements if copied else ():
        assert copied
        make_whole(device, elements, layers, drafts, within, phi, copied)
    if (outlined := hemmed or control) and not layers.hairlines:
        outlined.outline(phi)
    progress(1.0)
    return Synthesis(matched, phi, copied, marks=marks)


def _is_copied(layers: Layers, layout: Correspondence, control: Control | None) -> bool:
    """Whether any mending of its seams could only spoil a shape.

    So would following a control's outline, unless its shapes have room to move.
    """
    if layers.indistinct and (layout.joints or control):
        return True
    loose = layers.all_whole and any(each.cover < _LOOSE for each in layers.elements)
    return layout.seamless and not (control and loose)


def usual_alpha(layers: Layers) -> float:
    """Section 3: little where there is one ink, whose distances say all, and else a half."""
    return _PHOTOGRAPH_ALPHA if layers.photograph else _INK_ALPHA if layers.one_ink else _ALPHA


def _shape_channels(
    device: Device, layers: Layers, control: Control | None, alpha: float
) -> Sequence[Channel]:
    """The second term of the energy (equation 8), and the control's extra layer."""
    # Compressed distances fill about half of their span. Layers share outlines, so their weights
    # fall more slowly than their number rises.
    weight = 2 * max(1 - alpha, 0.01) / math.sqrt(layers.count)
    channels = [Channel(each, None, weight, (-1, 1)) for each in layers.described]
    return [*channels, control.channel(weight * EMPHASIS)] if control else channels


def _effort(rounds: int, last: int, level: int, usual: Effort) -> Effort:
    """Neighbourhoods shrink to 8x8 cells. Their search is wide, as fronts need other patches."""
    return usual._replace(
        stride=min(usual.stride, 2) if level else usual.stride,
        rounds=rounds if level else last,
        passes=1 + level // 2,
        samples=(2 * level, 3),
    )
