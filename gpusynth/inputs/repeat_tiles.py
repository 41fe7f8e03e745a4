"""Recognises a designer's tile: a drawing that holds one whole repeat of a regular ornament.

No piece of it meets another except where it is copied next to itself, so it is used laid 2x2.
"""

from __future__ import annotations

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.engine.lattice import find_lattice
from gpusynth.engine.style import is_drawing
from gpusynth.imaging.borders import open_axes
from gpusynth.imaging.pictures import resize
from gpusynth.imaging.planes import unit_colours
from gpusynth.imaging.wrap import Wrap

_SIDES = 24, 2048  # of a tile, at least and at most
_SIDE = 96  # of the thumbnail, which has as many rows as columns
_BLURS = 0.7, 5.0  # its pixels; finer and coarser changes in the outlines are left out
_FAR = 0.24  # of a side; a shift so far takes much of the picture round its border
# Correlations of the outlines. Whole repeats have over 0.95, and a crop of them 0.4 to 0.8.
_SHIFTED, _MIRRORED = 0.88, 0.985
_SAME = 0.97  # of the colours
_LIKE, _MOST_LIKE = 0.7, 16  # with more shifts that are so like, its pieces fit in many ways


def is_repeat_tile(device: Device, picture: Array) -> bool:
    """Whether its outlines repeat or are mirrored round its borders, and it has few repeats."""
    if min(picture.extent) < _SIDES[0] or max(picture.extent) > _SIDES[1]:
        return False
    if not is_drawing(device, picture):
        return False
    both = Wrap.along(True, True)
    small = resize(device, unit_colours(device, picture), (_SIDE, _SIDE), wrap=both)
    colours = device.download(small)[..., :3].astype(float)
    frequencies = np.fft.fftfreq(_SIDE)
    far = abs(frequencies) >= _FAR
    same = _correlation(*[np.fft.fft2(np.moveaxis(colours - colours.mean((0, 1)), 2, 0))] * 2)
    if min(same[far, 0].max(), same[0, far].max()) > _SAME:  # it holds 2x2 repeats already
        return False

    steps = ((np.roll(colours, 1, axis) - np.roll(colours, -1, axis)) ** 2 for axis in (0, 1))
    edges = np.sqrt(np.add(*steps).sum(2))
    squares = np.add.outer(frequencies**2, frequencies**2)
    fine, coarse = (np.exp(-2 * np.pi**2 * blur**2 * squares) for blur in _BLURS)
    outlines = np.fft.fft2(np.minimum(edges, np.quantile(edges, 0.97) / 2))[None] * (fine - coarse)
    like = _correlation(outlines, outlines)
    peaks = like > _LIKE
    for shift in (0, 1), (1, 0), (1, 1), (1, -1):  # of equal neighbours only the first counts
        peaks &= (like > np.roll(like, shift, (0, 1))) & (
            like >= np.roll(like, np.negative(shift), (0, 1))
        )
    if not 0 < peaks.sum() <= _MOST_LIKE:
        return False
    repeats = [(like * peaks)[part].max() > _SHIFTED for part in (np.s_[far], np.s_[:, far])]
    if all(repeats):
        return True
    back = -np.arange(_SIDE)
    mirrors = outlines[:, back], outlines[:, :, back], outlines.conj()
    if max(_correlation(outlines, each).max() for each in mirrors) < _MIRRORED:
        return False
    if open_axes(device, picture, both) and not any(repeats):
        return False
    # A crop that is centred on an ornament is mirrored too, but has a shorter repeat within it.
    own = find_lattice(np.dstack([127 * colours, np.ones_like(edges)]).astype(np.uint8), 1)
    return not (own.crisp and 0 < own.side < _SIDE / 2)


def _correlation(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """For each shift round a torus, from the spectra of two pictures with equal energy."""
    sums = np.fft.ifft2((first * second.conj()).sum(0)).real
    return np.round(sums / ((abs(first) ** 2).mean((1, 2)).sum() + 1e-9), 3)
