"""How unlike the rest of an exemplar each place is (kernels/engine/rarity.cu)."""

from __future__ import annotations

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.engine.likeness import RUN

WINDOW = 6  # as in the kernel


def measure_rarity(device: Device, thumb: Array) -> Array:
    """For windows at every second pixel: the squared distance to the nearest other, and length."""
    small, padded = thumb.extent, thumb.size + RUN
    detail = device.zeros((2, padded), np.uint32)
    both = {"detail": detail, "small": small, "padded": padded}
    device.launch("engine/rarity.find_detail", thumb=thumb, **both)
    rows, cols = ((n - WINDOW) // 2 + 1 for n in small)
    rarity = device.empty((rows, cols, 2), np.uint32)
    device.launch(
        "engine/rarity.measure_rarity",
        windows=(rows, cols),
        count=rows * cols,
        rarity=rarity,
        **both,
    )
    return rarity
