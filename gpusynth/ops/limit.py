"""Bare patch comparisons, the speed that the search is measured against (kernels/limit.cu)."""

from __future__ import annotations

import numpy as np

from gpusynth.device import Array, Device

PATCH = 8


def bare_comparisons(device: Device, plane: Array, canvas: Array, stride: int, tries: int) -> Array:
    """For each patch of a canvas, the least squared distance to random patches of a plane.

    Both are uint32 of four 7-bit channels, and hold at least one patch.
    """
    grid = tuple((n - PATCH) // stride + 1 for n in canvas.shape)
    least = device.empty(grid, np.uint32)
    device.launch(
        "limit.bare_comparisons",
        plane, canvas, plane.shape, canvas.shape, grid, stride, tries, least,
        PATCH=PATCH,
    )  # fmt: skip
    return least
