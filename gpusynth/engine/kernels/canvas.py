"""The target's canvas: its pyramid and its kept pixels (kernels/engine/canvas.cu)."""

from __future__ import annotations

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.engine.kernels.patches import Grid, SourceLevel


def pyramid(device: Device, planes: Array, grids: list[Grid]) -> list[Array]:
    """Full-resolution planes ``(n, rows, cols)`` on the canvas of each level, finest first."""
    canvases = []
    picture = planes.shape[1:]
    for grid in grids:
        canvas = device.empty((planes.shape[0], *grid.canvas), np.uint32)
        device.launch(
            "engine/canvas.shrink_to_canvas",
            finer=planes,
            stored=planes.shape[1:],
            picture=picture,
            planes=planes.shape[0],
            halve=grid.level > 0,
            grid=grid,
            canvas=grid.canvas,
            coarser=canvas,
        )
        canvases.append(canvas)
        planes, picture = canvas, (grid.height, grid.width)
    return canvases


def cut_hole(device: Device, source: SourceLevel, hole: Array, corner: tuple[int, int]) -> Array:
    """The voted planes of the source round a hole, and a last plane that marks the hole."""
    kept = device.empty((source.voted_planes + 1, *hole.shape), np.uint32)
    device.launch(
        "engine/canvas.cut_hole",
        planes=source.planes,
        hole=hole,
        source=source.layout,
        corner=corner,
        target=hole.shape,
        voted_planes=source.voted_planes,
        kept=kept,
    )
    return kept


def restore_kept(device: Device, kept: Array, voted: Array) -> None:
    """Put back, in place, what lies outside the hole."""
    device.launch(
        "engine/canvas.restore_kept",
        kept=kept,
        canvas=voted.shape[1:],
        planes=voted.shape[0],
        voted=voted,
    )
