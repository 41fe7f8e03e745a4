"""Finds the lattice of a regular exemplar, or the lines of a striped one, from a thumbnail.

Blocks that are copied by lattice vectors continue each other's courses (Kaspar et al. 2015). The
result is rounded to fractions of a pixel, so an FFT's last bits do not reach the synthesis.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from gpusynth.imaging.separable import responses

_REACH = 0.6  # of the exemplar's sides; further shifts overlap too little to compare
_SHORTEST = 3.0  # thumbnail pixels
_GRAIN = 0.7  # pixels; finer detail is left out
_LIGHTING = 1 / 26  # of the thumbnail's side; and so is coarser
_OUTLINES = 0.7
_PEAKS = 14
# A lattice counts if shifting along it differs at most this share as much as shifting by half a
# cell. Measured: 0.1 to 0.75 on bricks, tiles and weaves; over 0.85 on beans, water and print.
_CONTRAST = 0.8
_AS_ALIKE = 0.87  # of the best cell's correlation, which a smaller cell must reach
_SPRITE = 64  # pixels; so few cells are measured roughly, but were drawn on whole pixels
_NOISE = 0.05  # of a correlation; far shifts overlap little and may seem better than perfect
_LEAST_CORRELATION = 0.15
_LEAST_WAVE = 0.12  # share of the variance in one wave that makes an exemplar striped
_FRIEZE = 0.45  # correlation one repeat on: 0.65 for cables and parquet, under 0.3 for heaps
_CRISP = 0.7  # correlation one cell on: 0.9 for moulded bricks, 0.5 for basketry and setts


class Lattice(NamedTuple):
    """How an exemplar repeats."""

    waves: np.ndarray  # no, one or two rows of cycles per pixel (down, across)
    crisp: bool  # so regular that a slip of a pixel or two would show
    frieze: tuple[float, float] | None = None  # with no waves, the one shift by which it repeats

    @property
    def repeats(self) -> bool:
        return bool(len(self.waves) or self.frieze)


IRREGULAR = Lattice(np.empty((0, 2)), False)


class _Likeness:
    """The exemplar's correlation with itself, for shifts within its reach."""

    def __init__(self, thumb: np.ndarray) -> None:
        usable = thumb[..., 3] > 0
        grey = thumb[..., 0].astype(np.float32) + thumb[..., 1] + thumb[..., 2]
        down, across = (np.gradient(grey, axis=axis) for axis in (0, 1))
        edges = np.sqrt(down * down + across * across)
        whole, inner = usable.all(), usable
        if not whole:
            inner = usable & ~np.any(np.gradient(usable.astype(np.float32)), axis=0)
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
        keep = half & (np.hypot(*shifts.T) >= _SHORTEST)
        return shifts[keep][np.argsort(-values[y, x][keep], kind="stable")]


def _cell(likeness: _Likeness) -> np.ndarray | None:
    """The two vectors, as rows, of the smallest cell that repeats."""
    peaks = likeness.peaks()
    heights = likeness.at(peaks)
    strong = peaks[: np.count_nonzero(heights > 0.7 * heights.max(initial=0))]
    nearest = np.argsort(np.hypot(*strong.T), kind="stable")[:_PEAKS]
    tried = peaks[sorted({*nearest, *range(min(len(peaks), _PEAKS))})]  # union1d is slow to import
    a, b = (tried[index] for index in np.triu_indices(len(tried), 1))
    dot = (a * b).sum(1)
    b = np.where(dot[:, None] > 0, -b, b)  # so that a + b is the shorter diagonal
    reduced = abs(dot) <= 0.6 * np.minimum((a * a).sum(1), (b * b).sum(1))
    a, b = a[reduced], b[reduced]
    vectors = np.stack([a, b, a + b, a - b])
    whole, half = 1 - likeness.at(vectors[:3]).mean(0), 1 - likeness.at(vectors / 2).max(0)
    ratio = np.maximum(whole, _NOISE) / np.maximum(half, 1e-3)
    if not len(ratio) or ratio.min() > _CONTRAST:
        return None
    area = abs(a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0])
    # A twill's strands form a finer grid than its pattern, but one that repeats less well.
    alike = np.where(ratio <= _CONTRAST, 1 - whole, 0)
    best = np.argmin(np.where(alike >= _AS_ALIKE * alike.max(), area * (1 + ratio / 4), np.inf))
    basis = np.stack([a[best], b[best]])
    for farthest in (2, 4, 16):  # far peaks fix the vectors best, once near ones have placed them
        places = peaks @ np.linalg.inv(basis)
        cells = np.round(places)
        fit = (abs(places - cells).max(1) < 0.12) & (abs(cells).max(1) <= farthest)
        if fit.sum() >= 2 and np.linalg.matrix_rank(cells[fit]) == 2:
            weight = likeness.at(peaks[fit])[:, None]
            basis = np.linalg.lstsq(cells[fit] * weight, peaks[fit] * weight)[0]
    far = np.array([[2, 0], [0, 2], [2, 2], [2, -2], [3, 0], [0, 3]]) @ basis
    far = far[(abs(far) < likeness.reach).all(1)]
    # Packed cells and grains have an order that fades after a neighbour or two.
    lasting = not len(far) or likeness.at(far).mean() > 0.5 * likeness.at(basis).mean()
    return np.round(basis, 3) if lasting else None


def _stripes(likeness: _Likeness) -> np.ndarray | None:
    """Cycles per pixel, down and across, of a wave that runs through the whole exemplar."""
    values = likeness.values
    if (values[: len(values) // 4] ** 2).mean() < _LEAST_WAVE**2 / 8:
        return None  # too little is left far out
    spectrum = abs(np.fft.rfft2(values)).round(2)
    spectrum[[0, 1, 2, -2, -1], :3] = 0
    coarse = np.unravel_index(spectrum.argmax(), spectrum.shape)
    sizes = np.array(values.shape)
    wave = np.array([np.fft.fftfreq(n)[index] for index, n in zip(coarse, sizes, strict=True)])
    for reach in (1, 1 / 8):  # in the spectrum's bins
        tried = wave[:, None] + np.linspace(-reach, reach, 11) / sizes[:, None]
        down, across = (
            np.exp(2j * np.pi * np.outer(own, np.arange(n) - n // 2))
            for own, n in zip(tried, sizes, strict=True)
        )
        share = (2 * responses(down, values, across).real / values.size).round(6)
        wave = tried[(0, 1), np.unravel_index(share.argmax(), share.shape)]
    wave[abs(wave) * likeness.reach < 0.05] = 0  # as good as level
    return wave if share.max() > _LEAST_WAVE and wave.any() else None


def _frieze(likeness: _Likeness) -> np.ndarray | None:
    """The shift of a pattern that repeats one way only, such as a border or a knitted cable."""
    peaks = likeness.peaks()
    heights = likeness.at(peaks)
    # Along a straight line everything is alike, half way as well.
    peaks = peaks[(heights > _FRIEZE) & (likeness.at(peaks / 2) < 0.6 * heights)]
    return np.round(peaks[0], 3) if len(peaks) else None


def find_lattice(thumb: np.ndarray, step: int) -> Lattice:
    """The lattice of an exemplar.

    ``thumb`` is ``(rows, cols, 4)`` uint8, ``step`` times smaller than the exemplar, with colour
    and then whether the pixel is usable.
    """
    if min(thumb.shape[:2]) >= 12:
        likeness = _Likeness(thumb)
        if (basis := _cell(likeness)) is not None:
            if max(thumb.shape[:2]) <= _SPRITE and abs(basis - basis.round()).max() < 0.3:
                basis = basis.round()
            return Lattice(np.linalg.inv(basis * step).T, bool(likeness.at(basis).mean() > _CRISP))
        if (wave := _stripes(likeness)) is not None:
            return Lattice(wave[None] / step, True)
        if (shift := _frieze(likeness)) is not None:
            return IRREGULAR._replace(frieze=tuple((shift * step).tolist()))
    return IRREGULAR
