"""One stage of wear takes over from another (kernels/steer/stages.cu).

A plane is ``(rows, cols, 1)`` float32.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.engine.kernels.patches import Grid
from gpusynth.engine.likeness import Likeness


class Worth(NamedTuple):
    """As in the kernels."""

    clean: float
    advance: float
    least: float
    grain: float
    wear: float
    healing: float
    length: float
    unlike: float


class Change(NamedTuple):
    """Planes of cells over the target."""

    gains: Array
    prices: Array  # of a seam
    losses: Array  # how much more worn it would be


def weigh_change(
    device: Device,
    grid: Grid,
    matches: tuple[Array, Array],
    guides: tuple[Array, Array],
    likeness: Likeness,
    condition: Array,
    worth: Worth,
    coming: Array | None = None,
) -> Change:
    """From the first matches and guide to the second. ``condition`` has the features' size."""
    cells = guides[0].extent
    change = Change(*(device.empty((*cells, 1), np.float32) for _ in Change._fields))
    device.launch(
        "steer/stages.weigh_change",
        before=matches[0],
        after=matches[1],
        coming=coming,
        earlier=guides[0],
        later=guides[1],
        features=likeness.features,
        fine=likeness.fine,
        condition=condition,
        grid=grid,
        cells=cells,
        worth=worth,
        **change._asdict(),
    )
    return change


def take_over(
    device: Device, grid: Grid, before: Array, after: Array, order: Array, limit: float
) -> Array:
    """Of two sets of matches, the second where a plane of any size passes ``limit``."""
    matches = device.empty(before.shape, np.int32)
    device.launch(
        "steer/stages.take_over",
        before=before,
        after=after,
        order=order,
        grid=grid,
        cells=order.extent,
        limit=limit,
        matches=matches,
    )
    return matches
