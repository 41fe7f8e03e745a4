"""How like itself an exemplar is when it is shifted, from a thumbnail."""

from __future__ import annotations

import itertools
from functools import cached_property
from typing import NamedTuple

import numpy as np

_REACH = 0.7  # of the exemplar's sides; further shifts overlap too little to compare
_PEAKS = 6 / 7  # of that; further out, chance makes the highest ones
SHORTEST = 3.0  # thumbnail pixels
_GRAIN = 0.7  # pixels; finer detail is left out
_LIGHTING = 1 / 26  # of the thumbnail's side; and so is coarser
_OUTLINES = 0.7
_LEAST_CORRELATION = 0.15


def quick_size(least: int) -> int:
    """An even length with no prime factor over 5. The farthest shifts may wrap a little."""
    return next(n for n in itertools.count(least - 1 & -2, 2) if 30**9 % n == 0)


class Summits(NamedTuple):
    """The local maxima of a plane."""

    pixels: np.ndarray  # (n, 2)
    fine: np.ndarray  # the same, to a fraction of a pixel
    heights: np.ndarray  # there


def summits(values: np.ndarray, least: float) -> Summits:
    """Those that are higher than some value."""
    inner = values[1:-1, 1:-1]
    tallest = np.maximum(np.maximum(values[:-2], values[2:]), values[1:-1])
    tallest = np.maximum(np.maximum(tallest[:, :-2], tallest[:, 2:]), tallest[:, 1:-1])
    pixels = np.argwhere((inner == tallest) & (inner > least)) + 1
    y, x = pixels.T
    before, after = (np.stack([values[y + n, x], values[y, x + n]], 1) for n in (-1, 1))
    more = (after - before) / np.maximum(2 * (2 * values[y, x, None] - before - after), 1e-6)
    return Summits(pixels, pixels + more, values[y, x] + (more * (after - before)).sum(1) / 4)


class Autocorrelation:
    """The exemplar's correlation with itself, for shifts within its reach."""

    def __init__(self, thumb: np.ndarray) -> None:
        usable = thumb[..., 3] > 0
        grey = thumb[..., 0].astype(np.float32) + thumb[..., 1] + thumb[..., 2]
        down, across = (np.gradient(grey, axis=axis) for axis in (0, 1))
        edges = np.sqrt(down * down + across * across)
        whole, inner = usable.all(), usable
        if not whole:
            inner = usable & ~np.any(np.gradient(usable.astype(np.float32)), axis=0)
        self.extent = grey.shape
        self.reach = np.array([int(n * _REACH) for n in grey.shape])
        shifts = [np.arange(-r, r + 1) for r in self.reach]
        size = [quick_size(n + r) for n, r in zip(grey.shape, self.reach, strict=True)]
        squares = np.fft.fftfreq(size[0]) ** 2, np.fft.rfftfreq(size[1]) ** 2
        blurs = _GRAIN, max(_LIGHTING * grey.size**0.5, 4.0)
        low, high = (
            np.outer(*(np.exp(-2 * np.pi**2 * blur**2 * each).astype("f") for each in squares))
            for blur in blurs
        )
        passed = (low - high) ** 2

        def power(image: np.ndarray) -> np.ndarray:
            spectrum = np.fft.rfft2(image, size)
            return spectrum.real**2 + spectrum.imag**2

        def correlate(spectrum: np.ndarray) -> np.ndarray:
            return np.fft.irfft(np.fft.ifft(spectrum, axis=0)[shifts[0]], size[1])[:, shifts[1]]

        # Outlines repeat even where each tile has its own colour, so they count the most.
        spectrum = np.zeros_like(low)
        for image, where, weight in ((edges, inner, _OUTLINES), (grey, usable, 1 - _OUTLINES)):
            mean = image[where].mean() if where.any() else 0
            band = power((image - mean) * where) * passed
            spectrum += weight * band / (band.mean() + 1.0)
        if whole:
            pairs = np.outer(*(n - abs(s) for n, s in zip(grey.shape, shifts, strict=True)))
        else:
            pairs = correlate(power(usable.astype(np.float32)))
        covariance = correlate(spectrum) / np.maximum(pairs, 0.1 * usable.sum() + 1)
        self.values = np.round(covariance / max(covariance[tuple(self.reach)], 1e-9), 3)

    def at(self, shifts: np.ndarray) -> np.ndarray:
        """Bilinear values at shifts ``(..., 2)``; those out of reach get the nearest one's."""
        values, pitch = self.values.ravel(), self.values.shape[1]
        v, u = (
            np.minimum(np.maximum(shifts[..., axis] + reach, 0), 2 * reach - 1)
            for axis, reach in enumerate(self.reach.tolist())
        )
        y, x = v.astype(int), u.astype(int)
        first, v, u = y * pitch + x, v - y, u - x
        upper, lower = (values[n] * (1 - u) + values[n + 1] * u for n in (first, first + pitch))
        return upper * (1 - v) + lower * v

    @cached_property
    def peaks(self) -> np.ndarray:
        """Local maxima in one half plane, to a fraction of a pixel, the highest first."""
        places = summits(self.values, _LEAST_CORRELATION)
        (y, x), shifts = places.pixels.T, places.fine - self.reach
        half = (y > self.reach[0]) | ((y == self.reach[0]) & (x > self.reach[1]))
        keep = half & (np.hypot(*shifts.T) >= SHORTEST) & (abs(shifts) < self.reach * _PEAKS).all(1)
        return shifts[keep][np.argsort(-self.values[y, x][keep], kind="stable")]
