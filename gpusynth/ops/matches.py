"""First matches, and matches carried between levels (kernels/matches.cu)."""

from __future__ import annotations

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.ops.patches import NO_LATTICE, NO_TURNS, Grid, SourceLevel, Turns, Wave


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
    turns: Turns | None = None,
) -> Array:
    """Matches that copy ``blocks`` (down, across) random blocks of the source.

    With ``in_place``, the target's corner in the source, patches that can start where they lie.
    """
    matches = device.empty((grid.rows, grid.cols, 4), np.int32)
    allowed = turns or NO_TURNS
    device.launch(
        "matches.start_matches",
        source.clearance, allowed.direction, allowed.frames,
        source.layout, grid, allowed.target, allowed.struct(grid.patch), blocks, *waves, snap,
        source.roomiest, in_place is not None, in_place or (0, 0), seed,
        matches,
    )  # fmt: skip
    return matches


def carry_matches(
    device: Device,
    source: SourceLevel,
    matches: Array,
    old: Grid,
    grid: Grid,
    turns: Turns | None = None,
) -> Array:
    """Matches on another grid, finer or coarser, that continue the given ones."""
    carried = device.empty((grid.rows, grid.cols, 4), np.int32)
    allowed = turns or NO_TURNS
    device.launch(
        "matches.carry_matches",
        source.clearance, allowed.frames, matches,
        source.layout, old, grid, allowed.target, allowed.struct(grid.patch), turns is not None,
        source.roomiest,
        carried,
    )  # fmt: skip
    return carried


def unpack_matches(device: Device, matches: Array, grid: Grid, unit: float) -> tuple[Array, Array]:
    """The top-left corners ``(rows, cols, 2)`` of unturned matches, and their costs in ``unit``."""
    corners = device.empty((grid.rows, grid.cols, 2), np.int32)
    errors = device.empty((grid.rows, grid.cols), np.float32)
    device.launch("matches.unpack_matches", matches, grid, unit, corners, errors)
    return corners, errors
