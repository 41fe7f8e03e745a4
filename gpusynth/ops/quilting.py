"""Image quilting (kernels/quilting.cu)."""

from __future__ import annotations

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.ops.patches import Grid, SourceLevel

MOST_BLOCK = 48  # cells a side; as in the kernel


class Layout(NamedTuple):
    """The kernels' ``Quilt``."""

    rows: int
    cols: int
    down: int
    across: int
    overlap: int
    level: int
    wrap: bool


def quilt(
    device: Device, source: SourceLevel, grid: Grid, block: int, tries: int, seed: int
) -> Array:
    """Matches that cover a grid with blocks of at most ``block`` cells, each the best of ``tries``.

    Such a block must fit round the source's roomiest corner. The patches near a block's seams
    may leave the source, so carry the matches to a grid before use.
    """
    overlap = block // 3
    rows, cols = grid.height, grid.width
    down, across = (-(-n // (block - overlap)) for n in (rows, cols))
    layout = Layout(rows, cols, down, across, overlap, source.level, grid.wrap)
    canvas = device.zeros((source.layout.planes, rows, cols), np.uint32)
    origins = device.zeros((rows, cols, 2), np.int32)
    clear = tuple(n - (block << source.level >> 1) for n in source.roomiest)
    # Each row of blocks runs two behind the one above. On a torus the last row and column also
    # meet the first, so a wave's blocks may touch there, and those are laid one by one.
    for wave in range(across + 2 * (down - 1)):
        top, bottom = max(-(-(wave - across + 1) // 2), 0), min(wave // 2, down - 1) + 1
        ends = sorted({top, top + 1, bottom - 1, bottom} if grid.wrap else {top, bottom})
        for first, end in pairwise(ends) if top < bottom else ():
            device.launch(
                "quilting.lay_blocks",
                source.planes, source.weights, source.clearance,
                source.layout, layout, (first, wave - 2 * first), end - first, tries, clear, seed,
                canvas, origins,
            )  # fmt: skip
    matches = device.empty((grid.rows, grid.cols, 4), np.int32)
    device.launch("quilting.match_cells", origins, layout, grid, matches)
    return matches
