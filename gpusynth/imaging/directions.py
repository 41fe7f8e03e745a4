"""The direction field of an exemplar (Zhou et al. 2017, section 3.2)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.imaging.orientation import gradient_tensors, pack_directions, principal_directions
from gpusynth.imaging.planes import binomial, smooth
from gpusynth.imaging.scales import Scales

CELLS = 12  # to a window: 4 pixels each
_SPREAD = 1.6  # cells; with their own width, a little wider than the paper's 16-pixel squares
_WIDE_SPREAD = 4.0  # cells, over which chance alignments cancel
_LEAST_ANISOTROPY = 0.15  # gravel, moss and lichen measure up to 0.12; fur and wood over 0.35
FULL_STRENGTH = 0.5  # anisotropy at which the direction is as reliable as it gets


class Directions(NamedTuple):
    """Which way an exemplar runs."""

    field: Array  # (rows, cols, 2) float32: (dx, dy), of length 0 to 1; the sign means nothing
    anisotropy: float  # typical, over wide windows

    @property
    def directional(self) -> bool:
        return self.anisotropy >= _LEAST_ANISOTROPY


def find_directions(device: Device, scales: Scales) -> Directions:
    """The principal axis of the gradients round each pixel, over all scales finer than a cell."""
    tensors = gradient_tensors(device, scales.levels[: scales.base + 2], scales.cells(CELLS))
    field = principal_directions(device, smooth(device, tensors, binomial(_SPREAD)), scales.extent)
    wide = device.download(smooth(device, tensors, binomial(_WIDE_SPREAD), step=3))
    a, b, trace = wide[wide[..., 2] > 1e-6].astype(float).T
    return Directions(field, float(np.median(np.sqrt(a * a + b * b) / trace)) if a.size else 0.0)


def engine_directions(device: Device, field: Array, full: float = FULL_STRENGTH) -> Array:
    """A direction field as ``Rotations.direction``; from the strength ``full`` on, it binds."""
    return pack_directions(device, field, 1 / full)
