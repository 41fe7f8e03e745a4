"""Joins in the gradient domain (kernels/engine/joins.cu and rims.cu)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.engine.kernels.patches import NO_ROTATIONS, Grid, Rotations
from gpusynth.engine.kernels.render import Places
from gpusynth.engine.kernels.trimming import Joints, Kind
from gpusynth.engine.likeness import Fine
from gpusynth.imaging.pictures import format_of, raw
from gpusynth.imaging.wrap import Wrap


class Joining(NamedTuple):
    """How four channels are joined; see the kernel's struct."""

    start: int
    low: float
    gain: float
    toe: float
    gate: float
    wide: float


class Rim(NamedTuple):
    """Where a drawn window meets the picture that it is drawn from."""

    hole: Array  # at the window's size
    corner: tuple[int, int]  # of the window in the picture
    scene: bool = True  # the fill takes its tone throughout, and not only nearby as in a texture


def measure_steps(
    device: Device,
    picture: Array,
    grid: Grid,
    matches: Array,
    joining: Joining,
    *,
    source: tuple[int, int],
    usable: Array | None = None,
    rotations: Rotations | None = None,
    joints: Joints | None = None,
    parts: Array | None = None,
) -> Array:
    """``(rows, cols, 4)``: the divergence of the steps in tone between neighbouring patches."""
    steps = device.empty((grid.rows, grid.cols, 2, 4), np.float32)
    device.launch(
        "engine/joins.measure_steps",
        picture=raw(picture),
        usable=usable,
        frames=rotations and rotations.frames,
        target=(rotations or NO_ROTATIONS).target,
        matches=matches,
        joints=joints and joints.joints,
        parts=parts,
        outlines=bool(joints and joints.kind is Kind.OUTLINES),
        lines=joints.lines if joints else Fine(1, 1, 0),
        given=format_of(picture),
        source=source,
        zoom=(picture.shape[0] / source[0], picture.shape[1] / source[1]),
        grid=grid,
        joining=joining,
        steps=steps,
    )
    sources = device.empty((grid.rows, grid.cols, 4), np.float32)
    device.launch("engine/joins.sum_steps", steps=steps, grid=grid, sources=sources)
    return sources


def shift_tones(
    device: Device,
    image: Array,
    shifts: Array,
    grid: Grid,
    places: Places,
    joining: Joining,
    bounds: tuple[float, float],
) -> None:
    """Shift each pixel of a drawn image as its patches are shifted, within some values."""
    device.launch(
        "engine/joins.shift_tones",
        shifts=shifts,
        rows=places.rows,
        columns=places.columns,
        grid=grid,
        output=format_of(image),
        joining=joining,
        least=bounds[0],
        most=bounds[1],
        image=raw(image),
    )


def anchor_patches(
    device: Device,
    picture: Array,
    matches: Array,
    rim: Rim,
    grid: Grid,
    joining: Joining,
    sources: Array,
    *,
    source: tuple[int, int],
    rotations: Rotations | None = None,
) -> Array:
    """The anchors that tie patches outside a hole to the picture; ``sources`` gains their pull."""
    anchors = device.empty((grid.rows, grid.cols), np.float32)
    device.launch(
        "engine/rims.anchor_patches",
        picture=raw(picture),
        frames=rotations and rotations.frames,
        target=(rotations or NO_ROTATIONS).target,
        matches=matches,
        hole=rim.hole,
        given=format_of(picture),
        window=rim.hole.extent,
        zoom=(picture.shape[0] / source[0], picture.shape[1] / source[1]),
        corner=rim.corner,
        grid=grid,
        joining=joining,
        sources=sources,
        anchors=anchors,
    )
    return anchors


def feather_rim(
    device: Device,
    picture: Array,
    image: Array,
    rim: Rim,
    wrap: Wrap,
    start: int,
    bounds: tuple[float, float],
) -> None:
    """Carry the picture's detail a few pixels into the hole, in four channels from ``start``."""
    device.launch(
        "engine/rims.feather_rim",
        picture=raw(picture),
        hole=rim.hole,
        given=format_of(picture),
        window=format_of(image),
        corner=rim.corner,
        wrap=wrap,
        start=start,
        least=bounds[0],
        most=bounds[1],
        image=raw(image),
    )


def unit_normals(device: Device, image: Array) -> None:
    """Give the vectors of a normal map unit length."""
    device.launch("engine/joins.unit_normals", format=format_of(image), image=raw(image))
