"""Removing stray pieces from a level set function (kernels/specks.cu)."""

from __future__ import annotations

import numpy as np

from gpusynth.device import Array, Device

_STRIP = 128  # as in the kernel
_SWEEPS = 4  # each follows a piece round two more bends


def remove_specks(device: Device, phi: Array, least_shape: int, least_hole: int) -> None:
    """Remove, in place, the shapes and holes of fewer cells. Those on the border stay."""
    if max(least_shape, least_hole) <= 1:
        return
    rows, cols = phi.shape
    labels = device.empty(phi.shape, np.int32)
    for sweep in range(_SWEEPS):
        device.launch("specks.label_rows", phi, rows, cols, sweep == 0, labels)
        device.launch("specks.label_columns", phi, rows, cols, -(-cols // _STRIP), labels)
    areas, kept = (device.zeros(phi.shape, np.int32) for _ in range(2))
    device.launch("specks.measure_pieces", phi, labels, rows, cols, areas, kept)
    device.launch(
        "specks.remove_pieces", labels, areas, kept, phi.shape, least_shape, least_hole, phi
    )
