"""The cells of a lattice: which way their courses run, and where each one lies.

All of a cell's harmonics have a say, in tone and in outlines. Ribs, studs and slates of one colour
have next to nothing in the lattice's own two waves.
"""

from __future__ import annotations

import itertools
import math

import numpy as np

from gpusynth.engine.following.windows import Windows
from gpusynth.imaging.separable import responses

_BINS = 32  # each way, into which the cells are folded
_HARMONICS = np.moveaxis(np.indices((_BINS, _BINS)) + _BINS // 2, 0, 2) % _BINS - _BINS // 2
_PROFILE = 6  # harmonics that tell of a course; finer lines are a wave of their own
_STRONGEST = 14  # of them, by which a place finds its phases
_LEAST_SHARE = 0.035  # of a plane's energy: the courses of faint studs hold 0.05, and chance 0.02
_WINDOW = 0.7  # of a cell's side
_MOST_WINDOWS = 8  # of their deviations along the exemplar
_TRIED = np.array(list(itertools.product(range(-6, 7), repeat=2))) / 20  # shifts, in cells
_DRIFT = 0.4  # of a cell: how far a photographed lattice may stray from an exact one
_SQUARE = 1.5, 0.8  # the further weight of level and upright courses: most pictures are square on
_JOINT = 0.5  # of the mean change along a course: under 0.4 between tiles, 0.6 on weaves and scales
_RIVAL = 0.2  # of the clearest courses' contrast, which others must have
_FINEST = 0.4  # cycles a pixel
_ORDERS = [
    n for n in itertools.product(range(5), range(-4, 5)) if math.gcd(*n) == 1 and n > (0, -1)
]


def _spectra(signals: list[np.ndarray], waves: np.ndarray) -> np.ndarray:
    """Each signal's `_HARMONICS` of two waves. Their squares sum to the energy that repeats."""
    rows, cols = signals[0].shape
    y, x = np.arange(rows)[:, None] + 0.5, np.arange(cols) + 0.5
    first, second = (np.floor((a * y + b * x) * _BINS).astype(int) % _BINS for a, b in waves)
    bins = (first * _BINS + second).ravel()
    folded = [np.bincount(bins, each.ravel(), _BINS**2) for each in signals]
    spectra = np.fft.fft2(np.reshape(folded, (-1, _BINS, _BINS))) / math.sqrt(bins.size)
    spectra[:, abs(_HARMONICS @ waves).max(2) > _FINEST] = spectra[:, 0, 0] = 0
    return spectra


class Cells:
    """An exemplar folded into one cell. ``waves`` are the lattice's two, as rows.

    ``signals`` are its tones and further planes, with no mean and under a soft border.
    """

    def __init__(self, signals: list[np.ndarray], waves: np.ndarray) -> None:
        self._signals = [each / math.sqrt((each**2).sum() + 1e-9) for each in signals]
        self._waves, self._spectra = waves, _spectra(self._signals, waves)

    def courses(self) -> list[np.ndarray]:
        """The waves whose crests could be the courses, the clearest first.

        There are none if the lattice is chance, or if plain stripes explain it.
        """
        power = (abs(self._spectra) ** 2).sum(0)
        multiples = np.arange(1, _BINS // 2)[:, None, None] * _ORDERS
        along = 2 * power[*np.moveaxis(multiples % _BINS, 2, 0)]
        along[abs(multiples).max(2) >= _BINS // 2] = 0
        shares = along[:_PROFILE].sum(0)
        if round(min(shares.max(), power.sum() - along.sum(0).max()), 6) < _LEAST_SHARE:
            return []
        waves = np.array(_ORDERS) @ self._waves
        square = (waves**2 / (waves**2).sum(1, keepdims=True)) ** 16 @ _SQUARE
        weights = np.round(shares * (1 + square), 6)
        ranked = np.argsort(-weights, kind="stable")
        return list(waves[ranked[weights[ranked] >= _RIVAL * weights.max()]])

    def crossing(self, wave: np.ndarray) -> np.ndarray:
        """The longest wave that tells the rest of a position, once one of `courses` is known."""
        own = np.round(wave @ np.linalg.inv(self._waves))
        others = [n @ self._waves for n in _ORDERS if abs(n[0] * own[1] - n[1] * own[0]) == 1]
        return min(others, key=lambda each: round(float(each @ each), 9))

    def joint(self, waves: np.ndarray) -> float | None:
        """The first wave's phase at which courses can slip: on a line, or where little changes."""
        down, across = np.gradient(self._signals[0])
        y, x = (waves[0] / math.hypot(*waves[0])).tolist()
        lines = abs(y * down + x * across) - abs(y * across - x * down)
        lines /= math.sqrt((down**2 + across**2).sum() + 1e-9)
        *planes, lines = np.fft.ifft2(_spectra([*self._signals, lines], waves)).real * _BINS**2
        change = np.sqrt(np.var(planes, 2).sum(0))
        spectrum = np.fft.rfft(change - np.maximum(lines.mean(1), 0))
        shown = np.fft.irfft(spectrum * np.exp(-0.5 * (np.arange(len(spectrum)) / 4) ** 2)).round(6)
        return (int(shown.argmin()) + 0.5) / _BINS if shown.min() < _JOINT * change.mean() else None

    def phases(self, waves: np.ndarray) -> tuple[Windows, np.ndarray]:
        """By how many cycles of two waves of the lattice each place is ahead: ``(2, rows, cols)``.

        A window takes the shift at which it is most like the folded cell.
        """
        shape = self._signals[0].shape
        side = abs(np.linalg.det(waves)) ** -0.5
        windows = Windows(shape, max(_WINDOW * side, math.sqrt(math.prod(shape)) / _MOST_WINDOWS))
        upper = (_HARMONICS @ (_BINS, 1) > 0) * abs(self._spectra).round(6)
        strongest = np.argsort(-upper, axis=None, kind="stable")[:_STRONGEST]
        planes, *at = np.unravel_index(strongest, upper.shape)
        harmonics = _HARMONICS[tuple(at)] @ self._waves
        filters = map(windows.tuned, harmonics)
        found = np.dstack(
            [
                responses(down, self._signals[plane], across)
                for plane, (down, across) in zip(planes, filters, strict=True)
            ]
        ) * np.conj(self._spectra[planes, *at])
        found /= abs(found).sum(2, keepdims=True) + 1e-30
        return windows, _shifts(found, np.round(harmonics @ np.linalg.inv(waves)))


def _shifts(found: np.ndarray, orders: np.ndarray) -> np.ndarray:
    """The two phases by which harmonics of some orders best turn as they were ``found`` to."""
    turns = np.exp(-2j * np.pi * np.einsum("kc,tc->kt", orders, _TRIED))
    likely = np.exp(-0.5 * (_TRIED**2).sum(1) / _DRIFT**2)
    parts, offered = np.dstack([found.real, -found.imag]), np.vstack([turns.real, turns.imag])
    alike = np.einsum("yxk,kt->yxt", parts, offered * likely)  # complex sums take ten times as long
    shifts = _TRIED[alike.round(5).argmax(2)]
    # What is left of each harmonic's angle, by least squares.
    left = np.angle(found * np.exp(-2j * np.pi * np.einsum("yxc,kc->yxk", shifts, orders)))
    normal = np.einsum("yxk,kc,kd->yxcd", abs(found), orders, orders) + 0.01 * np.eye(2)
    pull = np.einsum("yxk,kc->yxc", abs(found) * left / (2 * np.pi), orders)
    return np.moveaxis(shifts + np.linalg.solve(normal, pull[..., None])[..., 0], 2, 0)
