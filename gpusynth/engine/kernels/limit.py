"""Bare patch comparisons, the search's yardstick for speed (kernels/engine/limit.cu)."""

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
        "engine/limit.bare_comparisons",
        plane=plane,
        canvas=canvas,
        source=plane.shape,
        target=canvas.shape,
        grid=grid,
        stride=stride,
        tries=tries,
        least=least,
        PATCH=PATCH,
    )
    return least
