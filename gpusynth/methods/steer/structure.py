"""The pattern that lies under an exemplar's wear: its joints, ribs or weave."""

from __future__ import annotations

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.engine.priors.lattice import OnLattice
from gpusynth.engine.recipes import IN_STEP, MOVED, Recipe
from gpusynth.imaging.pictures import lightness, resize
from gpusynth.imaging.planes import binomial, smooth
from gpusynth.imaging.scales import Scales
from gpusynth.methods.steer.guidance import SourceGuidance
from gpusynth.methods.steer.kernels.wear import relief_of

_FINE, _COARSE = 1.0, 4.0  # pixels at the base level: without noise, or the wear's tone
_FAINT = 0.1  # of the local tone: a ridge of this much counts half
_SIDE = 384  # pixels at most, at which a pattern is sought
_UNLIKE = 0.02  # a correlation under this ends a place's likeness to its own surroundings
_RECURS = 0.09  # measured: 0.1 to 0.7 on walls, weaves and scales, 0.03 to 0.08 on rust and bark
_CHANCE = 17.0  # over the side: what chance alone may give in a small exemplar
_PATTERN_REPEATS = 0.3  # of their usual price, to avoid which a piece would rather break step


def structure_of(device: Device, scales: Scales) -> Array | None:
    """Ridges at 1 and grooves at -1, however light the place: ``(rows, cols, 1)`` float32.

    None unless they recur. They need not form an exact lattice.
    """
    tones = lightness(device, scales.levels[scales.base])
    fine, coarse = (smooth(device, tones, binomial(n)) for n in (_FINE, _COARSE))
    relief = relief_of(device, fine, coarse, _FAINT)
    step = max(relief.extent) // _SIDE + 1
    rows, cols = (max(n // step, 1) for n in relief.extent)
    small = device.download(resize(device, relief, (rows, cols)))[..., 0]
    if _recurrence(small) < max(_RECURS, _CHANCE / small.size**0.5):
        return None
    return resize(device, relief, scales.extent)


def one_material(device: Device, source: SourceGuidance) -> Recipe:
    """For more of a part of the exemplar. A part has few places in step with a pattern."""
    if len(source.lattice.waves):
        others = (prior for prior in MOVED.priors if not isinstance(prior, OnLattice))
        laying = IN_STEP._replace(repeats=_PATTERN_REPEATS)
        return MOVED._replace(priors=(OnLattice(known=source.lattice), *others), laying=laying)
    if not structure_of(device, source.scales):
        return MOVED
    return MOVED._replace(laying=MOVED.laying._replace(repeats=_PATTERN_REPEATS))


def _recurrence(plane: np.ndarray) -> float:
    """Its greatest correlation with itself, at a shift beyond those that keep it alike."""
    from scipy.ndimage import label

    size = [n + n // 4 for n in plane.shape]
    power = abs(np.fft.rfft2(plane - plane.mean(dtype=float), size)) ** 2
    sums = np.fft.fftshift(np.fft.irfft2(power, size))
    alike = np.round(sums / max(sums.max(), 1e-9), 3)  # so an FFT's last bits decide nothing
    lobes = label(alike > _UNLIKE)[0]
    return float(alike.max(initial=0, where=lobes != lobes[size[0] // 2, size[1] // 2]))
