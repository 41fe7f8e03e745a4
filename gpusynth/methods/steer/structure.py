"""The pattern that lies under an exemplar's wear: its joints, ribs or weave."""

from __future__ import annotations

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.engine.lattice import find_lattice
from gpusynth.imaging.pictures import lightness, resize
from gpusynth.imaging.planes import binomial, smooth
from gpusynth.methods.steer.guidance import SourceGuidance
from gpusynth.methods.steer.kernels.wear import measure_loss

_SIDE = 256  # pixels at which the lattice is sought
_FINE, _COARSE = 1.0, 4.0  # pixels: the band that holds it, without grain or the wear's tone


def structure_of(device: Device, source: SourceGuidance) -> Array | None:
    """A band of the lightness, ``(rows, cols, 1)`` float32; None unless the exemplar is regular."""
    colours = source.scales.levels[0]
    step = max(colours.extent) // _SIDE + 1
    rows, cols = (max(n // step, 1) for n in colours.extent)
    small = device.download(resize(device, colours, (rows, cols)))
    pixels = (small.clip(0, 1) * (127, 127, 127, 255) + 0.5).astype(np.uint8)
    if not len(find_lattice(pixels, step).waves):
        return None
    tones = lightness(device, colours)
    return measure_loss(device, *(smooth(device, tones, binomial(n)) for n in (_FINE, _COARSE)))
