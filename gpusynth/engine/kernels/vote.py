"""Voting (kernels/engine/vote.cu)."""

from __future__ import annotations

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.engine.kernels.patches import Grid, Rotations, SourceLevel


def vote(
    device: Device,
    source: SourceLevel,
    grid: Grid,
    matches: Array,
    rotations: Rotations | None = None,
    border_weight: int = 1,
) -> Array:
    """The canvas ``(voted planes, rows, cols)``, each pixel the mean of the patches over it.

    Of over two patches along an axis, the outermost two count ``border_weight`` times: 1 to 4.
    """
    voted = device.empty((source.voted_planes, *grid.canvas), np.uint32)
    cells = grid.canvas_rows // grid.stride, grid.canvas_cols // grid.stride
    variant = {"PATCH": grid.patch, "STRIDE": grid.stride, "ROTATED": rotations is not None}
    aims = rotations and device.empty((grid.rows, grid.cols, 7), np.int32)
    if rotations:
        device.launch(
            "engine/vote.aim_patches",
            frames=rotations.frames,
            matches=matches,
            source=source.layout,
            grid=grid,
            target=rotations.target,
            aims=aims,
            **variant,
        )
    device.launch(
        "engine/vote.vote",
        planes=source.planes,
        aims=aims,
        matches=matches,
        source=source.layout,
        grid=grid,
        cells=cells,
        voted_planes=source.voted_planes,
        border_weight=border_weight,
        voted=voted,
        **variant,
    )
    if grid.wrap:
        picture = (
            grid.height if grid.wrap.down else grid.canvas_rows,
            grid.width if grid.wrap.across else grid.canvas_cols,
        )
        device.launch(
            "engine/vote.fold",
            grid=grid,
            picture=picture,
            planes=source.voted_planes,
            border_weight=border_weight,
            voted=voted,
            **variant,
        )
    return voted
