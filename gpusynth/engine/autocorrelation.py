"""How like itself an exemplar is when it is shifted, from a thumbnail."""

from __future__ import annotations

import numpy as np

_REACH = 0.7  # of the exemplar's sides; further shifts overlap too little to compare
SHORTEST = 3.0  # thumbnail pixels
_PEAKS = 6 / 7  # of that; further out, chance makes the highest ones
_GRAIN = 0.7  # pixels; finer detail is left out
_LIGHTING = 1 / 26  # of the thumbnail's side; and so is coarser
_OUTLINES = 0.7
_LEAST_CORRELATION = 0.15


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
        size = [-(-(n + r) // 16) * 16 for n, r in zip(grey.shape, self.reach, strict=True)]
        frequency = np.add.outer(np.fft.fftfreq(size[0]) ** 2, np.fft.rfftfreq(size[1]) ** 2)
        blurs = _GRAIN, max(_LIGHTING * grey.size**0.5, 4.0)
        low, high = (np.exp(-2 * np.pi**2 * blur**2 * frequency.astype("f")) for blur in blurs)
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
        place = np.clip(shifts + self.reach, 0, 2 * self.reach - 1)
        y, x = np.moveaxis(place.astype(int), -1, 0)
        v, u = np.moveaxis(place % 1, -1, 0)
        upper = self.values[y, x] * (1 - u) + self.values[y, x + 1] * u
        return (
            upper * (1 - v) + (self.values[y + 1, x] * (1 - u) + self.values[y + 1, x + 1] * u) * v
        )

    def peaks(self) -> np.ndarray:
        """Local maxima in one half plane, to a fraction of a pixel, the highest first."""
        values = self.values
        inner = values[1:-1, 1:-1]
        tallest = np.maximum(np.maximum(values[:-2], values[2:]), values[1:-1])
        tallest = np.maximum(np.maximum(tallest[:, :-2], tallest[:, 2:]), tallest[:, 1:-1])
        y, x = np.argwhere((inner == tallest) & (inner > _LEAST_CORRELATION)).T + 1
        fine = [
            (b - a) / np.maximum(2 * (2 * values[y, x] - a - b), 1e-6)
            for a, b in ((values[y - 1, x], values[y + 1, x]), (values[y, x - 1], values[y, x + 1]))
        ]
        shifts = np.stack([y + fine[0], x + fine[1]], 1) - self.reach
        half = (y > self.reach[0]) | ((y == self.reach[0]) & (x > self.reach[1]))
        keep = half & (np.hypot(*shifts.T) >= SHORTEST) & (abs(shifts) < self.reach * _PEAKS).all(1)
        return shifts[keep][np.argsort(-values[y, x][keep], kind="stable")]
