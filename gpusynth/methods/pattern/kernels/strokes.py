"""Strokes for the gaps between whole ones (kernels/pattern/gaps.cu)."""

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
    market = Market(device, elements, room.extent, wrap)
    proposals = market.for_gaps(room, max(round(clear), 1), bald, clear, seed, strokes=True)
    settled = market.settle(proposals, None, _ROUNDS)
    phi, copied = (device.empty((1, *room.extent), kind) for kind in (np.float32, np.int32))
    market.copy(
        market.claimed(settled, None, copy=True), distances[elements.layers], phi, copied, MARGIN
    )
    return phi[0]
