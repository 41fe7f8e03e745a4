"""Recognises a designer's tile: a drawing that holds one whole repeat of a regular ornament.

No piece of it meets another except where it is copied next to itself, so it is used laid 2x2, or
more often if it is tiny.
"""

from __future__ import annotations

import math
from enum import Enum, auto
from functools import partial

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.device.memo import remember
from gpusynth.engine.lattice import find_lattice
from gpusynth.engine.style import is_drawing
from gpusynth.imaging.borders import open_axes
from gpusynth.imaging.pictures import resize
from gpusynth.imaging.planes import unit_colours
from gpusynth.imaging.wrap import Wrap

_SIDES = 6, 2048  # of a tile, at least and at most
_UNROLLED = 60  # pixels a side at least, in which the engine finds its period
_SIDE = 96  # of the thumbnail, which has as many rows as columns
_BLURS = 0.7, 5.0  # its pixels; finer and coarser changes in the outlines are left out
_AFAR = abs(np.fft.fftfreq(_SIDE)) >= 0.24  # shifts that take much of the picture round its border
# Correlations of the outlines. Whole repeats have over 0.95, and a crop of them 0.4 to 0.8.
_SHIFTED, _MIRRORED = 0.88, 0.985
_SAME = 0.97  # of the colours
_LIKE, _MOST_LIKE = 0.7, 16  # with more shifts that are so like, its pieces fit in many ways


class Unroll(Enum):
    """Which exemplars a method would take for tiles."""

    NONE = auto()
    DRAWN = auto()  # the bricks of a photograph or a sprite should rather change places
    ANY = auto()


def laps_of(device: Device, picture: Array, unroll: Unroll) -> int:
    """How often a lone exemplar is laid each way."""
    if unroll is Unroll.NONE or (unroll is Unroll.DRAWN and not is_drawing(device, picture)):
        return 1
    tile = remember("tile", (picture,), partial(is_repeat_tile, device, picture))
    return max(-(-_UNROLLED // math.isqrt(math.prod(picture.extent))), 2) if tile else 1


def is_repeat_tile(device: Device, picture: Array) -> bool:
    """Whether its outlines repeat or are mirrored round its borders, and it has few repeats."""
    if min(picture.extent) < _SIDES[0] or max(picture.extent) > _SIDES[1]:
        return False
    small = resize(device, picture, (_SIDE, _SIDE), wrap=Wrap.BOTH)
    colours = device.download(unit_colours(device, small))[..., :3].astype(float)
    outlines = _outlines(colours)
    like = _correlation(outlines, outlines)
    peaks = _peaks(like)
    if not 0 < peaks.sum() <= _MOST_LIKE:
        return False
    repeats = [(like * peaks)[part].max() > _SHIFTED for part in (np.s_[_AFAR], np.s_[:, _AFAR])]
    if not all(repeats):
        if not _is_mirrored(outlines) or (
            not any(repeats) and open_axes(device, picture, Wrap.BOTH)
        ):
            return False
        # A crop that is centred on an ornament is mirrored too, but has a shorter repeat within it.
        own = find_lattice(np.dstack([127 * colours, np.ones_like(like)]).astype(np.uint8), 1)
        if own.crisp and 0 < own.side < _SIDE / 2:
            return False
    tones = np.fft.rfft2(np.moveaxis(colours - colours.mean((0, 1)), 2, 0))
    same = _correlation(tones, tones)
    twice = min(same[_AFAR, 0].max(), same[0, _AFAR].max()) > _SAME
    return not twice or max(picture.extent) < _UNROLLED


def _outlines(colours: np.ndarray) -> np.ndarray:
    """Their spectrum, as one plane. Faint ones count like strong ones."""
    steps = ((np.roll(colours, 1, axis) - np.roll(colours, -1, axis)) ** 2 for axis in (0, 1))
    edges = np.sqrt(np.einsum("ijc->ij", np.add(*steps)))
    squares = np.add.outer(np.fft.fftfreq(_SIDE) ** 2, np.fft.rfftfreq(_SIDE) ** 2)
    fine, coarse = (np.exp(-2 * np.pi**2 * blur**2 * squares) for blur in _BLURS)
    return np.fft.rfft2(np.minimum(edges, np.quantile(edges, 0.97) / 2))[None] * (fine - coarse)


def _peaks(like: np.ndarray) -> np.ndarray:
    """The mask of a torus's high maxima. Of equal neighbours only the first counts."""
    peaks = like > _LIKE
    for y, x in (0, 1), (1, 0), (1, 1), (1, -1):
        peaks &= (like > np.roll(like, (y, x), (0, 1))) & (like >= np.roll(like, (-y, -x), (0, 1)))
    return peaks


def _is_mirrored(spectrum: np.ndarray) -> bool:
    """Down, across, or both at once."""
    down = spectrum[:, -np.arange(_SIDE)]
    mirrors = down, down.conj(), spectrum.conj()
    return any(_correlation(spectrum, each).max() > _MIRRORED for each in mirrors)


def _correlation(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """For each shift round a torus, from the spectra of two pictures with equal energy."""
    sums = np.fft.irfft2((first * second.conj()).sum(0))
    energy = (abs(first) ** 2).sum((0, 1))
    return np.round(sums * _SIDE**2 / (2 * energy.sum() - energy[0] - energy[-1] + 1e-6), 3)
