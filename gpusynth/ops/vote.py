"""Voting (kernels/vote.cu)."""

from __future__ import annotations

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.ops.canvas import fold
from gpusynth.ops.patches import NO_TURNS, Grid, SourceLevel, Turns


def vote(
    device: Device, source: SourceLevel, grid: Grid, matches: Array, turns: Turns | None = None
) -> Array:
    """The canvas ``(voted planes, rows, cols)``, each pixel the mean of the patches over it."""
    voted = device.empty((source.voted_planes, *grid.canvas), np.uint32)
    cells = grid.canvas_rows // grid.stride, grid.canvas_cols // grid.stride
    allowed = turns or NO_TURNS
    device.launch(
        "vote.vote",
        source.planes, allowed.frames, matches,
        source.layout, grid, allowed.target, cells, source.voted_planes,
        voted,
        PATCH=grid.patch, STRIDE=grid.stride, TURNS=turns is not None,
    )  # fmt: skip
    if grid.wrap:
        fold(device, grid, voted)
    return voted
