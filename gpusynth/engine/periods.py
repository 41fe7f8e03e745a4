"""Finds the shifts by which a drawing repeats exactly, colours and all.

Its outlines may repeat sooner, but a piece that is in step with those alone cuts a shape into two
colours. And as every copy is the same, there is no variety for a layout to seek.
"""

from __future__ import annotations

import math

import numpy as np

from gpusynth.engine.autocorrelation import SHORTEST, Autocorrelation, quick_size, summits
from gpusynth.imaging.separable import soft

_REACH = 0.62  # of the exemplar's sides
_UNLIKE = 0.02  # of the variance: up to 0.017 in drawings, and 0.03 or more in photographs
_STAIN = 0.3  # of the range; a place that differs by so much from its twin is one of a kind
_OTHER = 16  # of 127; bricks and setts mostly differ by 3 to 14
_LIKELY = 0.96, 0.32  # correlation of the outlines at their best shift: at least, and if drawn
_DRAWN = 0.3  # share of the pixels that equal their neighbour


def exact_cell(thumb: np.ndarray, likeness: Autocorrelation) -> np.ndarray | None:
    """The cell's two vectors as rows, in a thumbnail as for `find_lattice`."""
    words = np.ascontiguousarray(thumb).view(np.uint32)[..., 0]
    least = _LIKELY[bool((words[1:] == words[:-1]).mean() > _DRAWN)]
    if likeness.at(likeness.peaks[:1]).max(initial=0) < least or not thumb[..., 3].all():
        return None
    extent = np.array(thumb.shape[:2])
    # Blurred, so that a shift by a fraction of a pixel is told as well.
    planes = soft(np.moveaxis(thumb[..., :3], 2, 0).astype(np.float32), 2, (1, 2))[:, 2:-2, 2:-2]
    planes -= planes.mean((1, 2), keepdims=True)
    reach = (extent * _REACH).astype(int)
    size = [quick_size(n + 2) for n in planes.shape[1:] + reach]
    shifts = np.ix_(*(np.arange(-r, r + 1) for r in reach))
    energy, ones = np.fft.rfft2([(planes**2).sum(0), np.ones_like(planes[0])], size)
    products = np.fft.irfft2((abs(np.fft.rfft2(planes, size)) ** 2).sum(0), size)[shifts]
    squares = np.fft.irfft2(energy * ones.conj(), size)[shifts]
    alike = (2 * products / (squares + squares[::-1, ::-1] + planes[0].size)).round(4)
    _, places, heights = summits(alike, 0.8)
    places = places[heights > 1 - _UNLIKE] - reach
    places = places[np.argsort(np.hypot(*places.T).round(3), kind="stable")][1:]
    aside = abs(places[:, 0] * places[:1, 1] - places[:, 1] * places[:1, 0])
    others = places[aside > 0.5 * (places[:1] ** 2).sum(1)]
    if not len(others) or np.hypot(*places[0]) < SHORTEST:  # stripes repeat by any shift along them
        return None
    basis = np.stack([places[0], others[0]])
    cells = (places @ np.linalg.inv(basis)).round()
    near = abs(cells @ basis - places).max(1) < 1
    basis = np.linalg.lstsq(cells[near], places[near])[0]
    if any(_differences(planes, shift).max(initial=0) > _STAIN * np.ptp(planes) for shift in basis):
        return None
    return np.asarray(basis).round(3)


def unlike_share(thumb: np.ndarray, cell: np.ndarray) -> float:
    """Of the usable pixels, those whose colour is not that of their twins in the next cells."""
    planes = np.moveaxis(thumb, 2, 0).astype(np.float32)
    planes[:, thumb[..., 3] == 0] = np.nan
    steps = np.concatenate([_differences(planes[:3], shift).max(0).ravel() for shift in cell])
    return round(np.count_nonzero(steps > _OTHER) / (np.count_nonzero(steps >= 0) + 1), 3)


def _differences(planes: np.ndarray, shift: np.ndarray) -> np.ndarray:
    """Between the places that are some shift apart."""
    own = other = planes
    for axis, length in enumerate(shift.round(2).tolist(), 1):
        whole, size = math.floor(length), planes.shape[axis]
        places = np.arange(max(-whole, 0), min(size - whole - 1, size))
        first, second = (other.take(places + whole + n, axis) for n in (0, 1))
        own, other = own.take(places, axis), first + (second - first) * (length - whole)
    return np.asarray(abs(own - other))
