"""Finds straight lines at even distances: courses, planks, stripes, or a grid of joints.

Each family is a comb of ridges in the autocorrelation. That shows however thin the lines are, and
however unlike the stones between them.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from gpusynth.engine.autocorrelation import SHORTEST, Autocorrelation

_DIRECTIONS = 180
_CROSSING = 25  # of those, between two families at least
_FLANK = 15  # and from a ridge to the ground beside it
_RAY = np.linspace(0.12, 0.8, 24)[:, None]  # of the reach
_ALONG = np.linspace(-0.7, 0.7, 21)[:, None]  # likewise
_LEAST_RIDGE = 0.045  # share of the variance in the lines of one direction
_LEAST_ALONE = 0.07  # and a line further on, if no other family bears it out
_EVEN = 0.42  # of that, in step with the comb: 0.45 to 1 in masonry; under 0.35 in strata and bark
_EVEN_TWICE = 0.52  # if it has but two teeth, which a few lines may give by chance
_MISSING = 0.4  # of the mean tooth, which each of the first three must reach
_AS_EVEN = 0.75  # of the best comb's teeth, which a finer one must reach
_FINER = 4
_TEETH = np.arange(1, 9)[:, None]
_LEVEL = 0.35  # pixels; lines that rise less over the reach are level


class Ruling(NamedTuple):
    """One family of lines."""

    normal: np.ndarray  # of unit length
    period: float
    profile: np.ndarray  # the mean correlation at each whole distance across them

    @property
    def wave(self) -> np.ndarray:
        """Cycles per pixel, down and across."""
        return np.round(self.normal / self.period, 6)

    def at(self, shifts: np.ndarray) -> np.ndarray:
        """The correlation that the lines account for, at shifts ``(n, 2)``."""
        return np.interp(abs(shifts @ self.normal), np.arange(len(self.profile)), self.profile)


def find_rulings(likeness: Autocorrelation) -> list[Ruling]:
    """None, one or two families, the stronger first."""
    angles = np.arange(_DIRECTIONS) * (np.pi / _DIRECTIONS)
    rays = _rays(likeness, angles)
    ridges = rays - np.maximum(np.minimum(np.roll(rays, _FLANK), np.roll(rays, -_FLANK)), 0)
    found: list[Ruling] = []
    for rank in range(2):
        best = int(ridges.argmax())
        if ridges[best] < _LEAST_RIDGE:
            break
        ridges[np.arange(best - _CROSSING, best + _CROSSING + 1) % _DIRECTIONS] = 0
        heading = _heading(likeness, angles[best])
        normal = np.array([heading[1], -heading[0]])
        profile = _profile(likeness, heading, normal)
        if period := _period(profile, 2 if len(found) == rank else 3):
            found.append(Ruling(normal, period, profile))
    if len(found) == 1 and found[0].profile[round(found[0].period)] < _LEAST_ALONE:
        return []
    return found


def _units(angles: np.ndarray) -> np.ndarray:
    return np.stack([np.sin(angles), np.cos(angles)], -1).round(6)


def _rays(likeness: Autocorrelation, angles: np.ndarray) -> np.ndarray:
    """The mean correlation in each direction."""
    return likeness.at(_units(angles)[:, None] * (_RAY * likeness.reach.min())).mean(1).round(5)


def _heading(likeness: Autocorrelation, roughly: float) -> np.ndarray:
    """The unit vector along the middle of a ridge."""
    angles = roughly + np.linspace(-2, 2, 41) * (np.pi / _DIRECTIONS)
    rays = _rays(likeness, angles)
    weights = np.maximum(rays - (rays.max() + rays.mean()) / 2, 1e-9)
    heading = _units((angles * weights).sum() / weights.sum())
    return heading.round() if abs(heading).min() * likeness.reach.min() < _LEVEL else heading


def _profile(likeness: Autocorrelation, heading: np.ndarray, normal: np.ndarray) -> np.ndarray:
    """The mean correlation along the lines, at each distance across them that is in reach."""
    reach = likeness.reach
    distances = np.arange(int((reach / np.maximum(abs(normal), 1e-3)).min()) + 1)
    shifts = distances[:, None, None] * normal + _ALONG * reach.min() * heading
    overlap = np.maximum(1 - abs(shifts) / likeness.extent, 0).prod(-1)
    weights = overlap * (abs(shifts) <= reach).all(-1) + 1e-9
    return ((likeness.at(shifts) * weights).sum(1) / weights.sum(1)).round(4)


def _period(profile: np.ndarray, fewest: int) -> float | None:
    """The distance between the teeth of a comb that has at least some."""
    last = len(profile) - 1
    if last <= fewest * SHORTEST or profile[0] < _LEAST_RIDGE:
        return None
    # Straight lines between its samples would favour a multiple that falls on whole pixels.
    spectrum = np.fft.rfft(np.concatenate([profile, profile[-2:0:-1]]))
    places = np.arange(_FINER * last + 1) / _FINER
    fine = (_FINER * np.fft.irfft(spectrum, 2 * _FINER * last))[: len(places)].round(4)
    periods = np.geomspace(SHORTEST, last / fewest, 400).round(4)
    teeth, seen = np.interp(_TEETH * periods, places, fine), _TEETH * periods <= last
    even = ((teeth * seen).sum(0) / seen.sum(0) / profile[0]).round(4)
    whole = np.where(seen, teeth, np.inf)[:3].min(0) > _MISSING * even * profile[0]
    # A broad ridge is no comb: half way from tooth to tooth it must fall.
    whole &= np.interp(periods / 2, places, fine) < _AS_EVEN * teeth[0]
    peak = (even >= np.roll(even, 1)) & (even >= np.roll(even, -1))
    even = np.where(whole & peak & (seen[2] | (even > _EVEN_TWICE)), even, 0)
    if even.max() < _EVEN:
        return None
    return _fitted(profile, periods[np.argmax(even >= _AS_EVEN * even.max())])


def _fitted(profile: np.ndarray, period: float) -> float:
    """By least squares through the tips of the teeth, each found from those before it."""
    moment = squares = 0.0
    for n in range(1, len(profile)):
        if (near := round(n * period)) > len(profile) - 3:
            break
        at = near - 1 + int(profile[near - 1 : near + 2].argmax())
        before, tip, after = profile[at - 1 : at + 2].tolist()
        if tip > max(before, after, 0):
            place = at + (after - before) / (2 * (2 * tip - before - after))
            moment, squares = moment + tip * n * place, squares + tip * n * n
            period = moment / squares
    return round(period, 3)
