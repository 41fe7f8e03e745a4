"""First matches, and matches carried between levels (kernels/engine/matches.cu)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.engine.kernels.patches import (
    NO_LATTICE,
    NO_ROTATIONS,
    Grid,
    Rotations,
    SourceLevel,
    Wave,
)


def start_matches(
    device: Device,
    source: SourceLevel,
    grid: Grid,
    blocks: tuple[int, int],
    seed: int,
    *,
    waves: tuple[Wave, Wave] = NO_LATTICE,
    snap: int = 1,
    in_place: tuple[int, int] | None = None,
    rotations: Rotations | None = None,
) -> Array:
    """Matches that copy ``blocks`` (down, across) random blocks of the source.

    With ``in_place``, the target's corner in the source, patches that can start where they lie.
    """
    matches = device.empty((grid.rows, grid.cols, 4), np.int32)
    allowed = rotations or NO_ROTATIONS
    device.launch(
        "engine/matches.start_matches",
        clearance=source.clearance,
        direction=allowed.direction,
        frames=allowed.frames,
        source=source.layout,
        grid=grid,
        target=allowed.target,
        freedom=allowed.struct(grid.patch),
        blocks=blocks,
        first=waves[0],
        second=waves[1],
        snap=snap,
        roomiest=source.roomiest,
        in_place=in_place is not None,
        corner=in_place or (0, 0),
        seed=seed,
        matches=matches,
    )
    return matches


def carry_matches(
    device: Device,
    source: SourceLevel,
    matches: Array,
    old: Grid,
    grid: Grid,
    rotations: Rotations | None = None,
) -> Array:
    """Matches on another grid, finer or coarser, that continue the given ones."""
    carried = device.empty((grid.rows, grid.cols, 4), np.int32)
    allowed = rotations or NO_ROTATIONS
    device.launch(
        "engine/matches.carry_matches",
        clearance=source.clearance,
        direction=allowed.direction,
        frames=allowed.frames,
        before=matches,
        source=source.layout,
        given=old,
        grid=grid,
        target=allowed.target,
        freedom=allowed.struct(grid.patch),
        rotations=rotations is not None,
        roomiest=source.roomiest,
        after=carried,
    )
    return carried


class Affine(NamedTuple):
    """As in the kernels."""

    xx: float
    xy: float
    x0: float
    yx: float
    yy: float
    y0: float


def map_matches(
    device: Device,
    source: SourceLevel,
    grid: Grid,
    matches: Array,
    affine: Affine,
    *,
    whole: bool = True,
) -> None:
    """Lead unrotated matches in another picture to their places in a source, in place."""
    device.launch(
        "engine/matches.map_matches",
        clearance=source.clearance,
        source=source.layout,
        grid=grid,
        affine=affine,
        whole=whole,
        roomiest=source.roomiest,
        matches=matches,
    )


def avoid_blemishes(
    device: Device,
    grid: Grid,
    matches: Array,
    given: Grid,
    fill: Array,
    corner: tuple[int, int],
    clearance: Array,
) -> None:
    """Lead matches that would show a masked place through its fill, in place."""
    device.launch(
        "engine/matches.avoid_blemishes",
        clearance=clearance,
        fill=fill,
        extent=clearance.extent,
        given=given,
        corner=corner,
        grid=grid,
        matches=matches,
    )


class Taper(NamedTuple):
    """As in the kernels."""

    down_y: float
    down_x: float
    across_y: float
    across_x: float
    rows: int
    cols: int


def taper_matches(device: Device, matches: Array, old: Grid, grid: Grid, taper: Taper) -> Array:
    """Unrotated matches that are moved over the target, to fractions of a pixel."""
    moved = device.empty((grid.rows, grid.cols, 4), np.int32)
    device.launch(
        "engine/matches.taper_matches",
        before=matches,
        given=old,
        grid=grid,
        taper=taper,
        after=moved,
    )
    return moved


class Cell(NamedTuple):
    """As in the kernels."""

    first_y: float
    first_x: float
    second_y: float
    second_x: float
    first_down: float
    first_across: float
    second_down: float
    second_across: float


def repeat_cell(
    device: Device,
    grid: Grid,
    source: tuple[int, int],
    affine: Affine,
    cell: np.ndarray,
    *,
    whole: bool,
) -> Array:
    """Matches that continue a source which repeats by the two rows of ``cell``."""
    matches = device.empty((grid.rows, grid.cols, 4), np.int32)
    device.launch(
        "engine/matches.repeat_cell",
        grid=grid,
        source=source,
        affine=affine,
        unit=Cell(*np.round([cell, np.linalg.inv(cell).T], 9).ravel().tolist()),
        whole=whole,
        matches=matches,
    )
    return matches


def unpack_matches(device: Device, matches: Array, grid: Grid, unit: float) -> tuple[Array, Array]:
    """The top-left corners ``(rows, cols, 2)`` of unrotated matches, and costs in ``unit``."""
    corners = device.empty((grid.rows, grid.cols, 2), np.int32)
    errors = device.empty((grid.rows, grid.cols), np.float32)
    device.launch(
        "engine/matches.unpack_matches",
        matches=matches,
        grid=grid,
        unit=unit,
        corners=corners,
        errors=errors,
    )
    return corners, errors
