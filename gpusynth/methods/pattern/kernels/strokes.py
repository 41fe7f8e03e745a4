"""Strokes for the gaps between whole ones (kernels/pattern/strokes.cu)."""

from __future__ import annotations

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.imaging.wrap import Wrap
from gpusynth.methods.pattern.kernels.elements import MARGIN, Elements, Market

_ROUNDS = 2


def lay_strokes(
    device: Device,
    elements: Elements,
    distances: Array,
    room: Array,
    bald: float,
    clear: float,
    seed: int,
    wrap: Wrap,
) -> Array:
    """The function of whole strokes that keep off each other, and lie mostly in the gaps.

    ``room`` is the distance from what is there already, and a gap has ``clear`` of it or more.
    Each stroke passes a place with more than ``bald``.
    """
    step = max(round(clear), 1)
    rows, cols = (-(-n // step) for n in room.extent)
    proposals = device.empty((rows, cols, 4), np.int32)
    device.launch(
        "pattern/strokes.propose_stretch",
        elements=elements.table,
        probes=elements.probes,
        room=room,
        count=elements.table.shape[0],
        extent=room.extent,
        squares=(rows, cols),
        step=step,
        wrap=wrap,
        bald=bald,
        clear=clear,
        seed=seed,
        proposals=proposals,
    )
    market = Market(device, elements, room.extent, wrap)
    settled = market.settle(proposals.reshape(-1, 4), None, _ROUNDS)
    phi, copied = (device.empty((1, *room.extent), kind) for kind in (np.float32, np.int32))
    market.copy(
        market.claimed(settled, None, copy=True), distances[elements.layers], phi, copied, MARGIN
    )
    return phi[0]
