"""Removing stray pieces from a level set function (kernels/pattern/specks.cu)."""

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
        device.launch(
            "pattern/specks.label_rows",
            all_phi=phi,
            rows=rows,
            cols=cols,
            fresh=sweep == 0,
            all_labels=labels,
        )
        device.launch(
            "pattern/specks.label_columns",
            phi=phi,
            rows=rows,
            cols=cols,
            strips=-(-cols // _STRIP),
            labels=labels,
        )
    areas, kept = (device.zeros(phi.shape, np.int32) for _ in range(2))
    device.launch(
        "pattern/specks.measure_pieces",
        phi=phi,
        labels=labels,
        rows=rows,
        cols=cols,
        areas=areas,
        kept=kept,
    )
    device.launch(
        "pattern/specks.remove_pieces",
        labels=labels,
        areas=areas,
        kept=kept,
        extent=phi.shape,
        least_shape=least_shape,
        least_hole=least_hole,
        phi=phi,
    )
