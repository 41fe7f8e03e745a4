"""The direction field of an exemplar (Zhou et al. 2017, section 3.2)."""

from __future__ import annotations

import cmath
import math
from typing import NamedTuple

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.imaging.fields import resample
from gpusynth.imaging.orientation import gradient_tensors, pack_directions, principal_directions
from gpusynth.imaging.planes import binomial, smooth
from gpusynth.imaging.scales import Scales

CELLS = 12  # to a window: 4 pixels each
_SPREAD = 1.6  # cells; with their own width, a little wider than the paper's 16-pixel squares
_WIDE_SPREAD = 4.0  # cells, over which chance alignments cancel
_LEAST_ANISOTROPY = 0.15  # gravel, moss and lichen measure up to 0.12; fur and wood over 0.35
FULL_STRENGTH = 0.5  # anisotropy at which the direction is as reliable as it gets
_SAMPLES = 96  # each way, at most, of which a trend is taken
_PARTS = 4  # each way, within which fibres run alike
_LEAST_OVERALL = 0.125  # light from one side gives fruit, or a grid of streets, up to 0.11
_OUTLINES = 0.3  # of a field's strength, which the outlines of things give by themselves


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


class Trend(NamedTuple):
    """How a direction field runs on the whole. Strengths are 0 for no direction, 1 for stripes."""

    angle: float  # in radians; 0 if it has none to speak of
    overall: float  # its strength along that angle
    typical: float  # and at one place
    combed: float  # and along fibres, however they bend; the outlines of things do not count


def find_trend(device: Device, field: Array) -> Trend:
    """Places with no vector, such as those under a mask, are left out."""
    rows, cols = (min(n, _SAMPLES) for n in field.extent)
    small = device.download(resample(device, field, (rows, cols), undirected=True))
    axes = small[..., 0].astype(float) + 1j * small[..., 1]
    parts = axes * axes / np.maximum(abs(axes), 1e-9) / max(np.count_nonzero(axes), 1)
    mean, typical = complex(parts.sum()), float(abs(parts).sum())
    for axis, count in enumerate((rows, cols)):
        parts = np.add.reduceat(parts, np.unique(np.arange(_PARTS) * count // _PARTS), axis)
    combed = max(float(abs(parts).sum()), typical - _OUTLINES)
    angle = cmath.phase(mean) / 2 if abs(mean) > _LEAST_OVERALL else 0.0
    return Trend(angle, *(round(each, 6) for each in (abs(mean), typical, combed)))


def engine_directions(device: Device, field: Array, full: float = FULL_STRENGTH) -> Array:
    """A direction field as ``Rotations.direction``; from the strength ``full`` on, it binds."""
    return pack_directions(device, field, 1 / full)


def one_direction(device: Device, extent: tuple[int, int], angle: float = 0.0) -> Array:
    """A ``Rotations.direction`` of full strength, at the same angle in radians everywhere."""
    turn = round(angle / math.tau * 0x10000) & 0xFFFF
    return device.upload(np.full(extent, 255 << 16 | turn, np.uint32))
