"""Moving the blind ends of hairlines (kernels/pattern/tips.cu).

Ink is ``(rows, cols)`` uint8: the contrast with the paper.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.engine.kernels.patches import Grid
from gpusynth.imaging.wrap import Wrap

FULL_INK = 180  # leaves room for darker pixels; a third of it makes a line
_CELL = 4  # as in the kernel


class Origins(NamedTuple):
    """The source's ink, and the bent patches that bring it; these are the kernels' names."""

    source_ink: Array
    source: tuple[int, int]
    grid: Grid
    matches: Array
    moves: Array


class Scope(NamedTuple):
    """What the source's lines allow a tip. Lengths are in pixels."""

    reach: int  # that a tip may move
    retreat: int  # that it may go back
    fork: int  # what it pays for ending on another line
    fringe: int  # from a line's spine to clear paper
    mass: int  # the ink across a typical line


def find_spines(device: Device, ink: Array, fringe: int, wrap: Wrap = Wrap.NONE) -> Array:
    """Not 0 on the middles of lines. Those over twice ``fringe`` wide only shrink."""
    buffers = [device.empty(ink.shape, np.uint8) for _ in range(2)]
    for index in range(2 * fringe):
        device.launch(
            "pattern/tips.thin",
            ink=ink,
            extent=ink.shape,
            rows=ink.shape[0],
            wrap=wrap,
            odd=(index + 1) % 2,
            thinner=buffers[index % 2],
        )
        ink = buffers[index % 2]
    return ink


def move_tips(
    device: Device, ink: Array, origins: Origins, source_spines: Array, scope: Scope, *, rounds: int
) -> Array:
    """Leave the ink, in place, with no blind end that the source lacks.

    It returns the marks of the new lines.
    """
    extent, wrap, drawn = ink.extent, origins.grid.wrap, device.zeros(ink.shape, np.uint64)
    cells = tuple(-(-n // _CELL) for n in extent)
    tips, courses = (device.empty((*cells, 5), kind) for kind in (np.int32, np.float32))
    found = {"tips": tips, "courses": courses, "cells": cells, "extent": extent, "scope": scope}
    wished = {"wishes": device.empty((*cells, 3), np.int32), "wrap": wrap, **found}
    for _ in range(rounds):
        spines = find_spines(device, ink, scope.fringe, wrap)
        device.launch(
            "pattern/tips.find_tips",
            ink=ink,
            spines=spines,
            source_spines=source_spines,
            **found,
            **origins._asdict(),
        )
        device.launch("pattern/tips.weigh_tips", ink=ink, **wished)
        moved = {"spines": spines, "doomed": device.zeros(extent, np.int32), "drawn": drawn}
        device.launch("pattern/tips.move_tips", **moved, **wished)
        device.launch(
            "pattern/tips.redraw_tips",
            source_ink=origins.source_ink,
            source=origins.source,
            extent=extent,
            wrap=wrap,
            scope=scope,
            ink=ink,
            **moved,
        )
    return drawn


def mark_changes(
    device: Device, before: Array, after: Array, drawn: Array, origins: Origins, scope: Scope
) -> Array:
    """The marks that change the ink so. ``drawn`` has those of new lines."""
    marks = device.empty(before.shape, np.uint64)
    device.launch(
        "pattern/tips.mark_changes",
        before=before,
        after=after,
        drawn=drawn,
        extent=before.extent,
        scope=scope,
        marks=marks,
        **origins._asdict(),
    )
    return marks
