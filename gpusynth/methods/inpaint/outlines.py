"""Finds outlines that run into a hole side by side and come out of it again.

A horizon is one; the veins of a leaf and the sides of a road are several. They may bend and
converge. Everything here is on the host, in the pixels of a `Vicinity` that is transposed, if need
be, so that they run along its rows.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from gpusynth.imaging.separable import nearness, soft
from gpusynth.methods.inpaint.slopes import FAINT, Lines, Slopes

_STRETCH = 24  # pixels beside the rim, on which an outline's two ends are compared
_SHORTEST = 10  # of those that must be known
_CROSSING = 24, 0.25  # the least length in the hole: in pixels, and of the longest one
_SHADING = 4.5  # pixels across; a step that is as large throughout them is no outline
_SLIDE = 0.06  # of the crossing: the most by which an outline may miss its other end
_SLIDING = 0.24  # the price of a pixel's change in that, in rows of the strongest outline
_STEADY = 0.55  # share of the detail at each end that is the same all along it
_ALIKE = 0.6  # the correlation of the two ends
_LEADING = 0.07  # share of the detail at the rim that the outlines must explain
_LEVEL = 0.9  # of what curves explain, at which plain rows are taken in their place
_SHOWS = 0.5  # of its own contrast
_WANDER = 0.3  # the slope to its curve up to which an outline is followed beside the hole


class Outlines(NamedTuple):
    """A family of curves, one for each row of the straightened vicinity."""

    upright: bool  # they run down the picture, so rows and columns are swapped here
    drift: np.ndarray  # (rows, cols): how far each curve lies under its own row
    tones: np.ndarray  # (rows, 3): they change at each outline that goes through, and only there

    def are_level(self, hole: np.ndarray) -> bool:
        """Whether they keep nearly to the picture's rows through a hole."""
        if self.upright:
            return False
        own = self.drift[np.diff(self.tones, axis=0, prepend=0).any(1)][:, hole.any(0)]
        return bool(np.median(np.ptp(own, axis=1)) < _SLIDE * own.shape[1] / 2)

    def lacking(self, colours: np.ndarray, hole: np.ndarray) -> float:
        """The share of them that a filled picture does not show in its hole."""
        colours, hole = (
            np.ascontiguousarray(each.swapaxes(0, int(self.upright))) for each in (colours, hole)
        )
        profile = np.diff(self.tones, axis=0, prepend=0)
        own, x = np.flatnonzero(profile.any(1)), np.flatnonzero(hole.any(0))
        y = own[:, None] + self.drift[own[:, None], x]
        steps = (_sampled(colours, y + 1, x) - _sampled(colours, y - 1, x)) / 2
        shown, whole = np.zeros((2, len(profile), len(x)))
        shown[own], whole[own] = (
            np.einsum("ijc,ic->ij", steps, profile[own]),
            (profile[own] ** 2).sum(1, keepdims=True),
        )
        lacks = (soft(soft(shown, 2), 8, (1,)) < _SHOWS * soft(whole, 2))[own]
        weights = np.sqrt(whole[own]) * _sampled(hole.astype(np.float32), y, x)
        return round(float((lacks * weights).sum() / (weights.sum() + 1e-12)), 3)


class _Ends(NamedTuple):
    """What lies before and after the hole on each curve."""

    steps: np.ndarray  # (2, rows, 3): the mean step in colour to the next curve
    detail: np.ndarray  # (2, rows): the mean squared step, in any direction
    first: np.ndarray  # (rows,): its first column in the hole
    crossing: np.ndarray  # and how many there are to the last

    @property
    def through(self) -> np.ndarray:
        """For each curve, the size of an outline that it has at both ends; else 0."""
        shared = soft(self.steps.prod(0).sum(1), 2)
        sizes, detail = (soft(each, 2, (1,)) for each in ((self.steps**2).sum(2), self.detail))
        steady = (sizes > _STEADY * (detail + FAINT)).all(0)
        return np.sqrt(abs(shared)) * (steady & (shared > _ALIKE * np.sqrt(sizes.prod(0))))

    @property
    def share(self) -> float:
        """Of their detail, that outlines explain."""
        own, whole = self.through, np.sqrt(self.detail.mean(0))
        return round(float((own**1.5).sum() / ((whole**1.5).sum() + 1e-12)), 3)


def _sampled(values: np.ndarray, y: np.ndarray, x: np.ndarray) -> np.ndarray:
    """Between the rows of a picture or a plane."""
    y = y.clip(0, len(values) - 1.001)
    above, flat = y.astype(int) * values.shape[1] + x, values.reshape(-1, *values.shape[2:])
    upper, lower = flat.take(above, 0), flat.take(above + values.shape[1], 0)
    share = (y % 1).astype(np.float32)
    return np.asarray(upper + (lower - upper) * (share[..., None] if values.ndim > 2 else share))


def _under(drift: np.ndarray, more: np.ndarray) -> np.ndarray:
    """The drift of curves that lie some ``more`` under those of a family."""
    y, x = np.arange(len(drift))[:, None], np.arange(drift.shape[1])
    return np.asarray(more + _sampled(drift, y + more, x))


class _Ground:
    """What curves run over."""

    def __init__(self, colours: np.ndarray, usable: np.ndarray, hole: np.ndarray) -> None:
        self.shape = hole.shape[0], hole.shape[1]
        self._known = np.dstack([colours, usable]).astype(np.float32, "C")
        self._known[[0, -1], :, 3] = 0  # where curves leave it
        self._hole = np.ascontiguousarray(hole)

    def ends(self, drift: np.ndarray) -> _Ends:
        rows, cols = self.shape
        x = np.flatnonzero(self._hole.any(0))
        y = (np.arange(rows)[:, None] + drift[:, x] + 0.5).astype(int)
        hole = (y >= 0) & (y < rows) & self._hole[y.clip(0, rows - 1), x]
        first, last = x[hole.argmax(1)], x[::-1][hole[:, ::-1].argmax(1)]
        crossing = (last + 1 - first) * hole.any(1)
        own = np.flatnonzero(crossing[1:-1] >= max(_CROSSING[0], _CROSSING[1] * crossing.max())) + 1

        reach = np.arange(_STRETCH + 1) + 3
        u = np.stack([first[own, None] - reach, last[own, None] + reach])
        v, held = own[:, None] + np.arange(-1, 2).reshape(3, 1, 1, 1), u.clip(0, cols - 1)
        found = _sampled(self._known, v + drift[v, held], held)
        known = (found[..., 3] == 1).all(0) & (u == held)
        known = known[..., 1:] & known[..., :-1]
        count = known.sum(2, keepdims=True)
        weights = known * (count >= _SHORTEST) / np.maximum(count, 1)
        down = (found[2] - found[0])[:, :, 1:, :3] / 2
        along = np.diff(found[1], axis=2)[..., :3]
        steps, detail = np.zeros((2, rows, 3)), np.zeros((2, rows))
        steps[:, own] = np.einsum("sijc,sij->sic", down, weights)
        detail[:, own] = np.einsum("sijc,sij->si", down * down + along * along, weights)

        near = nearness(len(own), _SHADING)
        shading = np.einsum("ij,sjc->sic", near / near.sum(1, keepdims=True), steps[:, own])
        sizes = (steps[:, own] ** 2).sum(2)
        sharp = np.minimum(((steps[:, own] - shading) ** 2).sum(2) / (sizes + 1e-12), 1)
        steps[:, own] *= np.sqrt(sharp)[..., None]
        detail[:, own] -= sizes * (1 - sharp)
        return _Ends(steps.round(5), detail.clip(0).round(8), first, crossing)

    def followed(self, drift: np.ndarray, ends: _Ends) -> np.ndarray:
        """Curves that keep to each outline beside the hole, where it wanders off them."""
        sizes = (ends.steps**2).sum(2)
        sizes = (sizes * (sizes > _STEADY / 2 * (ends.detail + FAINT))).max(0)
        own = np.flatnonzero(soft(sizes, 8))
        v, x = own[:, None] + np.arange(-1, 2).reshape(3, 1, 1), np.arange(self.shape[1])
        v = v.clip(0, self.shape[0] - 1)
        found = soft(_sampled(self._known, v + drift[v, x], x), 2, (2,))
        known = (found[..., 3] == 1).all(0)
        down = ((found[2] - found[0]) / 2)[:, 1:-1, :3] * (known[:, 2:] & known[:, :-2])[..., None]
        along = soft(found, 1)[1, :, :, :3]
        along = (along[:, 2:] - along[:, :-2]) / 2
        pairs = (down, down), (down, along)
        yy, xy = (soft(np.einsum("ijc,ijc->ij", a, b), 3, (0, 1)).astype(float) for a, b in pairs)
        xx = soft(np.einsum("ijc,ijc->ij", along, along) * known[:, 1:-1], 3, (0, 1))
        weights = yy * (xx < _WANDER**2 * yy) * (xy**2 > 0.6 * xx * yy - 0.002 * yy**2)
        slopes = -xy / (yy + FAINT)
        near = _near(np.arange(self.shape[0]), own)
        usual = np.einsum("ij,j->i", near, sizes[own])[:, None]
        sums, totals = np.einsum("ij,njk->nik", near, np.stack([weights * slopes, weights]))
        more = np.pad(sums / (totals + 0.1 * usual), ((0, 0), (1, 1))).round(4).cumsum(1)
        middle = (ends.first + ends.crossing // 2)[ends.crossing.argmax()]
        return _under(drift, more - more[:, middle, None])


def _near(rows: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Weights by which what is known of some rows is spread to others, however far."""
    return np.asarray(1 / (1 + (np.subtract.outer(rows, others) / 6) ** 2) ** 2)


def _slides(ends: _Ends) -> np.ndarray:
    """How far under each curve's first end its like lies at the other, by dynamic programming."""
    rows, own = np.arange(len(ends.crossing)), np.flatnonzero(ends.crossing)
    sizes = (ends.steps**2).sum(2)
    steps = (
        ends.steps * (sizes / (ends.detail + FAINT) / np.sqrt(np.sqrt(sizes + FAINT)))[..., None]
    )
    most = int(2 * _SLIDE * ends.crossing.max()) + 2
    slides = np.arange(-most, most + 1) / 2
    before, after = (
        np.stack([np.interp(np.add.outer(own, sign * slides / 2), rows, c) for c in side.T])
        for sign, side in zip((-1, 1), steps, strict=True)
    )
    gains = (before * after).sum(0)
    gains = (gains / (abs(gains).max() + 1e-9) * (1 - 0.3 * abs(slides) / slides[-1])).round(4)
    prices = _SLIDING * np.subtract.outer(slides, slides) ** 2
    best, links = gains[0], []
    for gain in gains[1:]:
        ways = best - prices
        links.append(ways.argmax(1))
        best = ways.max(1) + gain
    path = [best.argmax()]
    for link in reversed(links):
        path.insert(0, link[path[0]])
    near = _near(rows, own) * (np.maximum(gains[np.arange(len(own)), path], 0) ** 2 + 1e-6)
    return np.asarray((near * slides[path]).sum(1) / near.sum(1))


def _met(ground: _Ground, drift: np.ndarray) -> tuple[np.ndarray, _Ends]:
    """Curves that ease, in the hole, from one end of an outline to its other; and their ends."""
    if not (ends := ground.ends(drift)).steps.any():
        return drift, ends
    widest = ends.crossing.argmax()
    way = ((np.arange(drift.shape[1]) - ends.first[widest]) / ends.crossing[widest]).clip(0, 1)
    drift = _under(drift, np.outer(_slides(ends), way * way * (3 - 2 * way) - 0.5))
    return drift, ground.ends(drift)


def find_outlines(colours: np.ndarray, usable: np.ndarray, hole: np.ndarray) -> Outlines | None:
    """The family that explains most of a hole's rim, if it explains enough."""
    spans = [np.flatnonzero(hole.any(axis)) for axis in (1, 0)]
    if min(hole.shape) < _STRETCH or not len(spans[0]):
        return None
    low, high = (np.array([each[n] for each in spans]) for n in (0, -1))
    corner = np.maximum(low - _STRETCH - 4, 0)
    near = [
        each[tuple(map(slice, corner, high + _STRETCH + 5))] for each in (colours, usable, hole)
    ]
    middle, radius = (low + high) // 2 - corner, float((high - low).max() / 2 + _STRETCH)
    lines = Lines.of(*near[:2])
    tried: list[tuple[float, int, Slopes | None]] = []
    for upright in 0, 1:
        ground = _Ground(*(each.swapaxes(0, upright) for each in near))
        tried.append((ground.ends(np.zeros(ground.shape)).share, upright, None))
        own = lines.transposed() if upright else lines
        if slopes := Slopes.fitted(own, (middle[upright], middle[1 - upright]), radius):
            share = _met(ground, slopes.drift(ground.shape))[1].share
            tried.append((_LEVEL * share, upright, slopes))
    share, upright, slopes = max(tried, key=lambda each: each[0])
    if share < _LEADING:
        return None
    ground = _Ground(*(each.swapaxes(0, upright) for each in (colours, usable, hole)))
    if slopes:
        middle += corner
        slopes = slopes._replace(middle=(middle[upright], middle[1 - upright]))
        drift, ends = _met(ground, slopes.drift(ground.shape))
        if ends.through.any():
            drift, ends = _met(ground, ground.followed(drift, ends))
    else:
        ends = ground.ends(drift := np.zeros(ground.shape))
    tones = (ends.steps.mean(0) * (ends.through > 0)[:, None]).cumsum(0).round(4)
    return Outlines(bool(upright), drift.round(2), tones) if tones.any() else None
