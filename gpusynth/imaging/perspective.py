"""The perspective of a photographed plane, found from its straight lines and its repeats.

Seen from the front, parallel lines and regular elements put their power into a few frequencies.
Perspective smears those. So the two terms of a homography that make it are searched for the most
concentrated spectrum, which is also the strongest autocorrelation.
"""

from __future__ import annotations

import itertools
import math

import numpy as np
from scipy import fft, ndimage

from gpusynth.imaging.photograph import LUMA, Moments

SIDE = 256  # of the thumbnail
_STEEPEST = 0.6  # the sum of both terms: the far corner is then four times as far as the near one
_COARSE_STEP = 0.06
_FINEST_STEP = 0.002
_FLOOR = 0.3  # of the mean power: frequencies with less hold little but resampling's errors
_LEAST_GAIN = 1.25
_LEAST_ORDER = 6.5
_LEAST_SLANT = 0.02  # less moves no corner by more than a hundredth of the side
_LEVEL = math.radians(20)  # lines this near to an axis are taken to be meant as level or upright
_CLEAR_LINES = 3.0  # times the power of the usual direction
_ROWS_TRIED = 96


class _View:
    """A thumbnail's detail, seen under trial perspectives.

    Positions are measured from the centre, in halves of the mean side. The terms (p, q) put the
    photograph's (x, y) at (x, y) / (1 + p x + q y).
    """

    def __init__(self, grey: np.ndarray, weight: np.ndarray, step: int) -> None:
        def blur(plane: np.ndarray, sigma: float) -> np.ndarray:
            return np.asarray(ndimage.gaussian_filter(plane, sigma * step))

        detail = blur(grey, 0.5) / (blur(weight, 0.5) + 1e-9)
        detail = (detail - blur(grey, 2.0) / (blur(weight, 2.0) + 1e-9)) * weight
        power = blur(detail**2, 6.0)
        detail /= np.sqrt(power + 0.1 * power.mean() + 1e-30)
        fades = [
            np.minimum(np.minimum(np.arange(n), np.arange(n)[::-1]) / (0.1 * n), 1)
            for n in grey.shape
        ]
        self._detail = (detail * np.outer(*fades)).astype(np.float32)
        self._unit = math.sqrt(grey.size) / 2
        self._half = np.array(grey.shape[::-1]) / 2 / self._unit
        self._shape = tuple(
            fft.next_fast_len(max(round(1.25 * n / step), 8), True) for n in grey.shape
        )
        radius = np.hypot(fft.fftfreq(self._shape[0])[:, None], fft.rfftfreq(self._shape[1]))
        self._rings = (radius.ravel() * min(self._shape)).astype(int)
        self._pitch = step / self._unit

    def allows(self, p: float, q: float) -> bool:
        return bool(abs(p) * self._half[0] + abs(q) * self._half[1] <= _STEEPEST)

    def spectrum(self, p: float, q: float) -> np.ndarray:
        """The power at each frequency, as shares of the whole."""
        y, x = ((np.arange(n, dtype=np.float32) - n / 2) * self._pitch for n in self._shape)
        depth = self._unit / np.maximum(1 - p * x - q * y[:, None], 0.05)
        rows, cols = self._detail.shape
        where = [y[:, None] * depth + (rows - 1) / 2, x * depth + (cols - 1) / 2]
        seen = ndimage.map_coordinates(self._detail, where, order=1)
        power = np.abs(fft.rfft2(seen)).astype(np.float64) ** 2
        return np.asarray(power / (power.sum() + 1e-30))

    def order(self, terms: tuple[float, float]) -> float:
        """How concentrated the spectrum is, beyond its fall with frequency. Noise has about 3."""
        if not self.allows(*terms):
            return 0.0
        power = self.spectrum(*terms).ravel()
        usual = np.bincount(self._rings, power) / np.maximum(np.bincount(self._rings), 1)
        power = power / (ndimage.gaussian_filter1d(usual, 8)[self._rings] + _FLOOR / power.size)
        return float((power * power).mean() / (power.mean() ** 2 + 1e-30))

    def climb(self, terms: tuple[float, float], step: float, least: float) -> tuple[float, float]:
        """The best terms near some others."""
        best = self.order(terms)
        while step >= least:
            p, q = terms
            around = (p - step, q), (p + step, q), (p, q - step), (p, q + step)
            score, near = max((self.order(each), each) for each in around)
            best, terms, step = (score, near, step) if score > best else (best, terms, step / 2)
        return terms

    def levelling(self, terms: tuple[float, float]) -> np.ndarray:
        """The 2x2 matrix that makes nearly level lines level, and nearly upright ones upright."""
        power = self.spectrum(*terms)
        down, across = fft.fftfreq(self._shape[0])[:, None], fft.rfftfreq(self._shape[1])
        angles = np.arctan2(down, across)
        fine = np.hypot(down, across) > 8 / min(self._shape)
        bins = np.round(angles * 360 / np.pi).astype(int) % 360  # of half a degree
        totals = np.bincount(bins[fine], power[fine], 360)
        totals = ndimage.gaussian_filter1d(totals, 1.0, mode="wrap")
        tilts: list[float | None] = []
        for axis in (0, 180):
            near = np.arange(-(reach := round(_LEVEL * 360 / np.pi)), reach + 1)
            peak = near[totals[(axis + near) % 360].argmax()]
            close = fine & ((bins - axis - peak + 3) % 360 <= 6)
            offsets = (angles[close] - axis * np.pi / 360 + np.pi / 2) % np.pi - np.pi / 2
            clear = totals[(axis + peak) % 360] > _CLEAR_LINES * totals.mean()
            tilts.append(float(np.average(offsets, weights=power[close] ** 2)) if clear else None)
        found = [tilt for tilt in tilts if tilt is not None] or [0.0]
        upright, level = found[0], found[-1]
        return np.array(
            [[math.cos(upright), math.sin(upright)], [-math.sin(level), math.cos(level)]]
        )


def find_frontal(moments: Moments, extent: tuple[int, int]) -> np.ndarray | None:
    """The matrix that takes a photograph's (x, y, 1) to a frontal view; None if none clearly is."""
    grey, weight = moments.colour @ LUMA, moments.weight
    if min(grey.shape) < 32:
        return None
    grey = grey / max(grey.max(), 1e-30)
    coarse, fine = (
        _View(grey, weight, max(round(math.sqrt(grey.size) / 86), 1)),
        _View(grey, weight, 1),
    )
    steps = np.arange(-_STEEPEST, _STEEPEST + 1e-9, _COARSE_STEP).round(6).tolist()
    tried = sorted(itertools.product(steps, steps), key=coarse.order, reverse=True)
    starts = {(0.0, 0.0), *(coarse.climb(t, _COARSE_STEP / 2, _COARSE_STEP / 8) for t in tried[:3])}
    terms = fine.climb(max(sorted(starts), key=fine.order), _COARSE_STEP / 4, _FINEST_STEP)
    before, after = fine.order((0, 0)), fine.order(terms)
    if after < max(_LEAST_GAIN * before, _LEAST_ORDER) or math.hypot(*terms) < _LEAST_SLANT:
        return None
    unit = math.sqrt(extent[0] * extent[1]) / 2
    frontal = np.eye(3)
    frontal[:2, :2], frontal[2, :2] = fine.levelling(terms).round(4), np.divide(terms, unit)
    return frontal @ np.array([[1, 0, -extent[1] / 2], [0, 1, -extent[0] / 2], [0, 0, 1]])


def largest_rectangle(corners: np.ndarray) -> tuple[float, float, float, float]:
    """Left, top, width and height of about the largest upright rectangle in a convex outline."""
    y = np.linspace(corners[:, 1].min(), corners[:, 1].max(), _ROWS_TRIED)
    y = np.sort(np.append(y, corners[:, 1]))
    left, right = np.full_like(y, np.inf), np.full_like(y, -np.inf)
    for (x0, y0), (x1, y1) in zip(corners, np.roll(corners, 1, 0), strict=True):
        if y0 != y1:
            x, crosses = x0 + (y - y0) / (y1 - y0) * (x1 - x0), (y - y0) * (y - y1) <= 0
            left = np.where(crosses, np.minimum(left, x), left)
            right = np.where(crosses, np.maximum(right, x), right)
    starts, ends = np.maximum.outer(left, left), np.minimum.outer(right, right)
    areas = np.maximum(ends - starts, 0) * (y - y[:, None])
    best = top, bottom = np.unravel_index(areas.argmax(), areas.shape)
    left_edge, top_edge = float(starts[best]), float(y[top])
    return left_edge, top_edge, float(ends[best]) - left_edge, float(y[bottom]) - top_edge


def through_corners(corners: np.ndarray, extent: tuple[int, int]) -> np.ndarray:
    """The matrix that takes a picture's corners, clockwise from the top left, to four points."""
    a, b, c, d = np.column_stack([corners, np.ones(4)])
    # The opposite corners' sums are equal, once each has its weight.
    weights = np.linalg.solve(np.column_stack([b, d, -c]), a)
    return np.column_stack([(weights[0] * b - a) / extent[1], (weights[1] * d - a) / extent[0], a])
