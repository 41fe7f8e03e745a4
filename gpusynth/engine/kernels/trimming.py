"""Mapping joints, and cutting seams again (kernels/engine/joints.cu, outlines.cu, trimming.cu)."""

from __future__ import annotations

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.engine.kernels.patches import Grid, SourceLevel
from gpusynth.engine.likeness import Fine, Likeness

_WINDOW = 49  # patches from one window to the next: the kernel's SIDE less one
_SAMPLED = 4  # as in the kernels
_LEAST_SLOTS = 1024
_MOST_MISS = 2000.0  # more than all four sides of a patch can cost
_SHIFTS = (0, 0), (24, 24)  # of the windows in each pass, so that no seam stays pinned to a rim


class Kind(IntEnum):
    """What a seam can follow."""

    NONE = 0
    DARK = 1  # lines, by their sign
    LIGHT = -1
    OUTLINES = 2  # steps from one colour to another
    RIMS = 3  # the same between flat colours, with each pixel that they touch

    @property
    def parts_colours(self) -> bool:
        """Whether its two sides are unlike, as those of a line are not."""
        return self in (Kind.OUTLINES, Kind.RIMS)


class Joints(NamedTuple):
    """As in kernels/engine/joints.h."""

    joints: Array  # (rows, cols) uint8
    lines: Fine
    kind: Kind = Kind.DARK


class Guide(NamedTuple):
    """A patch pays ``price`` for each squared step from what is wanted, up to ``most``."""

    offered: Array  # one plane of the source
    wanted: Array  # and of the target
    price: float
    most: float = _MOST_MISS


def map_joints(device: Device, thumb: Array, shift: int, kind: Kind, marks: Array | None) -> Joints:
    """From a thumbnail that is ``2**shift`` times smaller than the source, and its landmarks."""
    lines, depths = Fine(*thumb.extent, shift), device.empty(thumb.extent, np.float32)
    totals = device.zeros((2,), np.uint64)
    measured = {"lines": lines, "rows": lines.rows, "depths": depths, "totals": totals}
    if kind is Kind.RIMS:
        device.launch("engine/outlines.measure_rims", thumb=thumb, **measured)
    elif kind is Kind.OUTLINES:
        slopes = device.empty(thumb.extent, np.float32)
        device.launch("engine/outlines.measure_slopes", thumb=thumb, lines=lines, slopes=slopes)
        device.launch("engine/outlines.thin_slopes", slopes=slopes, **measured)
    else:
        across = device.empty((*thumb.extent, 4), np.float32)
        device.launch("engine/joints.bend_across", thumb=thumb, lines=lines, across=across)
        device.launch("engine/joints.measure_valleys", across=across, sign=float(kind), **measured)
    joints = device.empty(thumb.extent, np.uint8)
    device.launch(
        "engine/joints.map_joints",
        depths=depths,
        totals=totals,
        marks=marks,
        lines=lines,
        count=marks.shape[0] if marks else 0,
        joints=joints,
    )
    return Joints(joints, lines, kind)


def keep_surroundings(
    device: Device, grid: Grid, matches: Array, hole: Array, corner: tuple[int, int]
) -> None:
    """Outside a hole, make the target the source from a ``corner`` on."""
    device.launch(
        "engine/trimming.keep_surroundings", hole=hole, grid=grid, corner=corner, matches=matches
    )


def trim_seams(
    device: Device,
    source: SourceLevel,
    likeness: Likeness,
    joints: Joints,
    grid: Grid,
    matches: Array,
    hole: Array | None = None,
    guide: Guide | None = None,
) -> None:
    """Move the seams of unrotated matches of the finest level, in place, within any ``hole``."""
    counted = [-(-n // _SAMPLED) for n in grid[:2]]
    unit = (_SAMPLED * grid.stride) ** 2 / (source.layout.height * source.layout.width)
    slots = max(counted[0] * counted[1], _LEAST_SLOTS)
    for before in _SHIFTS:
        areas = device.zeros((slots,), np.uint32)
        state = {"matches": matches, "grid": grid, "areas": areas, "slots": slots}
        if not hole:  # round one, most of the picture is meant to be one piece
            device.launch("engine/trimming.count_pieces", counted=counted, **state)
        down, across = (
            -(-(count + (0 if loops else shift)) // _WINDOW)
            for count, shift, loops in zip(grid[:2], before, grid.wrap.axes, strict=True)
        )
        device.launch(
            "engine/trimming.trim_seams",
            features=likeness.features,
            fine=likeness.fine,
            clearance=source.clearance,
            source=source.layout,
            hole=hole,
            guides=guide and guide.offered,
            wanted=guide and guide.wanted,
            guide=guide.price if guide else 0.0,
            most=min(guide.most, _MOST_MISS) if guide else 0.0,
            unit=unit,
            shift=grid.stride.bit_length() - 1,
            before=before,
            across=across,
            windows=down * across,
            **state,
            joints=joints.joints,
            lines=joints.lines,
            rims=joints.kind is Kind.RIMS,
        )
