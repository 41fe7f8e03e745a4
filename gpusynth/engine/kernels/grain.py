"""The grain round each place of a source (kernels/engine/grain.cu)."""

from __future__ import annotations

import numpy as np

from gpusynth.device import Array, Device

BLOCK_SHIFT = 2  # the kernels' BLOCK is two to this power


def find_grain(device: Device, colours: Array) -> Array:
    """Four bytes for each block of ``colours``: luma, two chromas and what is usable, as floats."""
    blocks = [-(-n >> BLOCK_SHIFT) for n in colours.extent]
    sums, means = (device.empty((*blocks, 4), np.float32) for _ in range(2))
    counts, grain = device.empty(tuple(blocks), np.uint8), device.empty(tuple(blocks), np.uint32)
    summed = {"blocks": blocks, "sums": sums, "counts": counts}
    device.launch("engine/grain.sum_grain", colours=colours, small=colours.extent, **summed)
    device.launch("engine/grain.pool_grain", means=means, **summed)
    device.launch("engine/grain.scale_grain", means=means, blocks=blocks, items=1, grain=grain)
    return grain
