"""Finds thin straight things, such as cables and poles, that enter a hole and leave it again.

Everything here is on the host, in the pixels of a thumbnail on which the hole has a bounded size.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

_STRETCH = 20  # pixels beside the rim, on which a line's two ends are compared
_HALF = 12  # pixels from its middle within which a line must lie
_ASTRAY = 4  # pixels beside its place at which a fill may show it
_STRONG = 0.85  # the quantile of the gradients that vote
_CANDIDATES = 6
_STEADY = 0.2, 0.6  # share of each end's detail that is the same all along it, the lesser first
_ALIKE = 0.5  # the correlation of the two ends' profiles, at least
_FAINT = 0.25  # of a profile's steepest step
_SHOWS = 0.4  # of its own contrast
_UNBROKEN = 0.85  # share of its known length on which it shows; a wall's joints have gaps
_KNOWN = 2.0  # times the crossing: the length on each side that is looked at
_BROKEN = 0.25  # share of the crossing that a fill lacks, at least
_NORMALS = np.round([(math.sin(a), math.cos(a)) for a in np.radians(np.arange(0, 360, 0.5))], 6)
_ACROSS = np.arange(-_HALF - _ASTRAY, _HALF + _ASTRAY + 1.0)


class Line(NamedTuple):
    """A line through a hole."""

    start: np.ndarray  # of its middle, where it enters
    normal: np.ndarray
    width: float
    crossing: int  # its length in the hole
    plain: tuple[int, int]  # lengths before and after that which can be repeated; one may be 0
    profile: np.ndarray  # the steps in lightness across it

    @property
    def direction(self) -> np.ndarray:
        return _along(self.normal)

    def beside(self, shape: tuple[int, ...]) -> np.ndarray:
        """The mask of what lies clear of it."""
        y, x = np.arange(shape[0])[:, None] - self.start[0], np.arange(shape[1]) - self.start[1]
        return np.asarray(abs(y * self.normal[0] + x * self.normal[1]) > self.width / 2 + _ASTRAY)

    def is_broken(self, grey: np.ndarray) -> bool:
        """Whether a fill lacks much of it."""
        steps = _steps(grey, self.start, self.normal, np.arange(self.crossing))
        return bool((_strength(steps, self.profile, _ASTRAY) < _SHOWS).mean() > _BROKEN)


def _along(normal: np.ndarray) -> np.ndarray:
    return np.stack([normal[..., 1], -normal[..., 0]], -1)


def _strip(start: np.ndarray, normal: np.ndarray, along: np.ndarray) -> np.ndarray:
    """The places ``(2, along, across)`` round a line."""
    middle = start[:, None] + np.outer(_along(normal), along)
    return middle[:, :, None] + np.outer(normal, _ACROSS)[:, None]


def _steps(
    grey: np.ndarray, start: np.ndarray, normal: np.ndarray, along: np.ndarray
) -> np.ndarray:
    """The steps in lightness across a line, for each place along it."""
    places = _strip(start, normal, along)
    places = np.clip(places, 0, np.reshape(grey.shape, (2, 1, 1)) - 1.001)
    (y, x), (v, u) = places.astype(int), places % 1
    upper, lower = (grey[row, x] * (1 - u) + grey[row, x + 1] * u for row in (y, y + 1))
    return np.diff(upper * (1 - v) + lower * v).round(4)


def _strength(steps: np.ndarray, profile: np.ndarray, astray: int) -> np.ndarray:
    """How strongly each row of steps shows a profile, at its place or a little beside it."""
    sums = np.cumsum(np.pad(steps, ((4, 3), (0, 0)), "edge"), 0)
    smooth, first = (sums[7:] - sums[:-7]) / 7, _ASTRAY - astray
    found = [smooth[:, n : n + len(profile)] @ profile for n in range(first, _ASTRAY + astray + 1)]
    return (np.max(found, 0) / (profile @ profile)).round(3)


def _candidates(
    grey: np.ndarray, seen: np.ndarray, hole: np.ndarray
) -> list[tuple[np.ndarray, int]]:
    """Hough's peaks for edges that run up to the hole from both sides: a point and an angle."""
    rows, cols = (np.flatnonzero(hole.any(axis)) for axis in (1, 0))
    low, high = np.array([rows[0], cols[0]]), np.array([rows[-1], cols[-1]])
    corner = np.maximum(low - _STRETCH - 3, 0)
    near = tuple(map(slice, corner, high + _STRETCH + 3))
    grey, seen = grey[near], seen[near]
    for _ in range(4):  # blurred, since the pixels of a sharp slanted edge are a staircase
        grey, seen = (
            (grey[:-2] + 2 * grey[1:-1] + grey[2:]).T,
            (seen[:-2] & seen[2:] & seen[1:-1]).T,
        )
    y, x = np.argwhere(seen[:-2, 1:-1] & seen[2:, 1:-1] & seen[1:-1, :-2] & seen[1:-1, 2:]).T + 1
    if not len(y):
        return []
    down, across = grey[y + 1, x] - grey[y - 1, x], grey[y, x + 1] - grey[y, x - 1]
    size = np.sqrt(down * down + across * across)
    strong = size > np.quantile(size, _STRONG)
    places = (np.stack([y, x], 1) + corner + 2 - (centre := (low + high) / 2))[strong]
    degrees = np.degrees(np.arctan2(down, across)[strong]).round(3).round().astype(int)
    angles = (degrees + np.arange(-5, 6)[:, None]) % 360
    normals, reach = _NORMALS[2 * angles], int((high - low).max()) + 2 * _STRETCH
    distances = ((normals * places).sum(2) + reach + 0.5).astype(int)
    sides = (_along(normals) * places).sum(2) > 0
    bins, shape = (angles * 2 * reach + distances) * 2 + sides, (360, 2 * reach, 2)
    votes = np.bincount(bins.ravel(), minlength=math.prod(shape)).reshape(shape).astype(np.int16)
    votes = (votes[:, :-1] + votes[:, 1:]).astype(np.int16)
    score = np.minimum(votes[..., 0], votes[..., 1])
    found: list[tuple[np.ndarray, int]] = []
    while len(found) < _CANDIDATES and score.max() >= _STRETCH * 0.75:
        angle, at = np.unravel_index(score.argmax(), score.shape)
        found.append((centre + (at + 0.5 - reach) * _NORMALS[2 * angle], 2 * int(angle)))
        for same, place in ((angle, at), (angle + 180, 2 * reach - 1 - at)):
            score[(same + np.arange(-6, 7)) % 360, max(place - _HALF, 0) : place + _HALF] = 0
    return found


def _runs(
    usable: np.ndarray, hole: np.ndarray, point: np.ndarray, normal: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray] | None:
    """The places along a line: before the hole, from entering to leaving it, and after it."""
    along = np.arange(-max(hole.shape), max(hole.shape))
    places = _strip(point, normal, along)[..., _ASTRAY + 4 : -_ASTRAY - 4 : 2].round().astype(int)
    held = np.clip(places, 0, np.reshape(hole.shape, (2, 1, 1)) - 1)
    inside = (held == places).all((0, 2))
    crossed = np.flatnonzero(hole[tuple(held)].any(1) & inside)
    if not len(crossed):
        return None
    barred = np.flatnonzero(~(usable[tuple(held)].all(1) & inside))
    first, past = crossed[0], crossed[-1] + 1
    most = int(_KNOWN * max(past - first, _STRETCH))
    begin = max(barred[barred < first].max(initial=-1) + 1, first - most)
    end = min(barred[barred >= past].min(initial=len(along)), past + most)
    if min(first - begin, end - past) < _STRETCH:
        return None
    return along[begin:first], along[first:past], along[past:end]


def _verified(
    grey: np.ndarray, usable: np.ndarray, hole: np.ndarray, point: np.ndarray, angle: int
) -> Line | None:
    if not (runs := _runs(usable, hole, point, _NORMALS[angle])):
        return None
    before, crossed, after = runs
    point = point + _along(_NORMALS[angle]) * (centre := int(crossed.mean()))
    before, crossed, after = before - centre, crossed - centre, after - centre
    beside = np.concatenate([before[-_STRETCH:], after[:_STRETCH]])
    normals = _NORMALS[(angle + np.arange(-3, 4)) % len(_NORMALS)]
    tried = np.stack([_steps(grey, point, normal, beside) for normal in normals])
    tried = tried[..., _ASTRAY:-_ASTRAY].reshape(len(normals), 2, _STRETCH, -1)
    best = tried.mean(2).prod(1).sum(1).round(6).argmax()
    normal, ends = normals[best], tried[best].mean(1)
    energy = (ends**2).sum(1)
    steady = energy / ((tried[best] ** 2).sum(2).mean(1) + 1e-9)
    if (np.sort(steady) <= _STEADY).any() or ends[0] @ ends[1] < _ALIKE * math.sqrt(energy.prod()):
        return None
    rise, fall, sizes = ends.min(0).max(), -ends.max(0).min(), abs(ends[steady.argmax()])
    first, last = np.flatnonzero(sizes > _FAINT * sizes.max())[[0, -1]].tolist()
    if min(rise, fall) <= _FAINT * max(rise, fall) or first == 0 or last == len(sizes) - 1:
        return None  # it is an outline, or one of many stripes
    shown = sum(
        np.count_nonzero(_strength(_steps(grey, point, normal, run), end, 2) > _SHOWS)
        for run, end in zip((before, after), ends, strict=True)
    )
    if shown < max(_UNBROKEN * (len(before) + len(after)), len(crossed)):
        return None
    aside = (first + last + 1) // 2 - _HALF
    start = point + _along(normal) * crossed[0] + normal * aside
    profile = np.roll(ends[energy.argmin()], -aside)
    plain = np.minimum([len(before), len(after)], 2 * _STRETCH) * (steady > _STEADY[1])
    return Line(start, normal, last + 1 - first, len(crossed), tuple(plain.tolist()), profile)


def find_lines(grey: np.ndarray, usable: np.ndarray, hole: np.ndarray) -> list[Line]:
    """The lines that cross a hole, and may be copied from on both its sides."""
    if min(grey.shape) < 2 * _HALF or not hole.any():
        return []
    tried = (_verified(grey, usable, hole, *each) for each in _candidates(grey, usable, hole))
    return [line for line in tried if line]
