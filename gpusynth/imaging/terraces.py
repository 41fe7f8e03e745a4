"""Flattening a plane under a weighted total variation (kernels/imaging/terraces.cu)."""

from __future__ import annotations

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.imaging.wrap import Wrap


def terraced(device: Device, plane: Array, prices: Array, wrap: Wrap, rounds: int) -> Array:
    """Each contour of the result is a minimum cut, so one plane holds a cut for every level.

    What lies above a level gains most, of the plane less that level, beyond the ``prices`` along
    its outline. All are ``(rows, cols, 1)`` float32. A terrace grows by about a cell in three
    ``rounds``.
    """
    flows, spare, given = None, None, {"plane": plane, "extent": plane.extent}
    for index in range(rounds):
        advanced = spare or device.empty((*plane.extent, 4), np.float32)
        device.launch(
            "imaging/terraces.advance_flows",
            prices=prices,
            flows=flows,
            wrap=wrap,
            momentum=index / (index + 3),
            advanced=advanced,
            **given,
        )
        flows, spare = advanced, flows
    terraces = device.empty(plane.shape, np.float32)
    device.launch("imaging/terraces.settle_flows", flows=flows, terraces=terraces, **given)
    return terraces
