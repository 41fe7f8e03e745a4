"""Keeps rotated patches away from the blurred parts of an exemplar."""

from __future__ import annotations

import numpy as np

from gpusynth.device import Device
from gpusynth.engine.features import Channel
from gpusynth.imaging.directions import CELLS
from gpusynth.imaging.orientation import gradient_tensors
from gpusynth.imaging.planes import binomial, enlarge, smooth
from gpusynth.imaging.scales import Scales

_DETAIL_WEIGHT = 0.03  # without it fur loses a sixth of its detail, and at 0.15 it gains a tenth


def detail_guide(device: Device, scales: Scales, shape: tuple[int, int]) -> Channel:
    """A light guide away from the parts of the exemplar that have less detail than its mean.

    Blurred parts match anything at any angle, so rotated patches would otherwise drift to them.
    """
    tensors = gradient_tensors(device, scales.levels[:1], scales.cells(CELLS))
    detail = device.download(smooth(device, tensors, binomial(1)))[..., 2].astype(float)
    mean = detail.sum() / max(np.count_nonzero(detail), 1)
    source = enlarge(device, np.minimum(detail / max(mean, 1e-9), 1), scales.extent)
    return Channel(source, enlarge(device, np.ones((1, 1)), shape), _DETAIL_WEIGHT, (0.0, 1.0))
