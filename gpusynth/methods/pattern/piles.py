"""Finds the round things in a photograph of a pile, where colour cannot tell one from the next."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import ndimage

_SIDE = 224  # pixels, about, at which circles are sought
_RADII = (6, 0.22)  # the least in those pixels, and the most as a share of the shorter side
_EDGE_SHARE = 0.3  # of the pixels; a slope among the steepest so many counts in full
_CANDIDATES = 200
_SUPPORT = 0.14  # share of an outline that must lie along edges,
_CHANCE = 4.0  # and this over the radius more, as small circles fit anything
_CERTAIN = 0.6  # share of an outline; an oval's is lower
_COVERED = 0.25  # of the picture, by such discs: 0.5 for beads, under 0.12 for stones and fruit
_SHOWING = 0.7  # share of a disc that must show, to stand for the rest
_MOST_LAYERS = 5
_APART = 4.0  # pixels between the discs of one layer
_GRAZING = 0.15  # of a radius; discs that overlap less may lie in either order
_ANGLES = np.arange(96) * (2 * np.pi / 96)
_RING = np.round([np.sin(_ANGLES), np.cos(_ANGLES)], 6)  # rounded, to be the same on all machines


class Pile(NamedTuple):
    """Discs in layers, the top one first."""

    distances: np.ndarray  # (layers, rows, cols) float32; exact near the outlines
    cores: np.ndarray  # (layers + 1, rows, cols) int32, as in ``Layers``


class _Edges:
    """The strength, to 1, and the direction of a picture's edges."""

    def __init__(self, colours: np.ndarray) -> None:
        for axis in (1, 2):
            colours = ndimage.correlate1d(colours, np.array([1, 4, 6, 4, 1]) / 16, axis)
        down, across = np.gradient(colours, axis=(1, 2))
        slopes = down * down + across * across
        steepest = slopes.argmax(0)[None]
        self.normals = np.concatenate([np.take_along_axis(d, steepest, 0) for d in (down, across)])
        self.normals /= np.sqrt(slopes.max(0)) + 1e-9
        slope = np.sqrt(slopes.sum(0))
        self.strength = (slope / (np.quantile(slope, 1 - _EDGE_SHARE) + 1e-6)).clip(0, 1)
        self.slope = slope

    def along(self, circles: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """At points round circles ``(n, 3)``: support from 0 to 1, slope, and whether they show."""
        points = np.rint(circles[:, :2, None] + circles[:, 2:, None] * _RING).astype(int)
        held = points.clip(0, np.array(self.slope.shape)[:, None] - 1)
        y, x, seen = held[:, 0], held[:, 1], (held == points).all(1)
        facing = (self.normals[:, y, x] * _RING[:, None]).sum(0) ** 2
        aligned = (facing * 10 - 8.5).clip(0, 1) * seen  # within about 15 degrees
        return aligned * self.strength[y, x], aligned * np.sqrt(self.slope[y, x]), seen


def find_pile(colours: np.ndarray, usable: np.ndarray) -> Pile | None:
    """The discs of a picture, if it is a pile of them."""
    step = max(round(min(usable.shape) / _SIDE), 1)
    rows, cols = (n // step for n in usable.shape)
    if min(rows, cols) * _RADII[1] < _RADII[0] + 1:
        return None
    small = colours[:, : rows * step, : cols * step].reshape(-1, rows, step, cols, step)
    edges = _Edges(small.mean((2, 4)))
    circles = _distinct(edges, _refined(edges, _candidates(edges), 1.0))
    certain = circles[edges.along(circles)[0].mean(1) > _CERTAIN]
    if np.pi * (certain[:, 2] ** 2).sum() * step**2 < _COVERED * usable.sum():
        return None
    circles = circles[_top_first(edges, circles)] * step + np.array([1, 1, 0]) * (step - 1) / 2
    return _stacked(_refined(_Edges(colours), circles, step / 2), usable)


def _candidates(edges: _Edges) -> np.ndarray:
    """The peaks of a Hough transform, in which each edge votes along its normal."""
    rows, cols = edges.slope.shape
    strong = edges.strength > 0.6
    points, normals = np.array(np.nonzero(strong)), edges.normals[:, strong]
    radii = np.arange(_RADII[0], int(_RADII[1] * min(rows, cols)))
    votes = np.zeros((len(radii), rows, cols), np.float32)
    for plane, radius in zip(votes, radii, strict=True):
        y, x = np.rint(np.hstack([points + radius * normals, points - radius * normals]))
        inside = (y >= 0) & (y < rows) & (x >= 0) & (x < cols)
        counts = np.bincount((y * cols + x)[inside].astype(int), minlength=plane.size)
        window = 3 + radius // 16 * 2
        sums = ndimage.uniform_filter(counts.reshape(rows, cols).astype(np.float32), window)
        plane[:] = np.rint(sums * window**2) / np.sqrt(radius * window)
    best = votes.max(0)
    y, x = np.nonzero((best == ndimage.maximum_filter(best, 7)) & (best > 0))
    kept = np.argsort(-best[y, x], kind="stable")[:_CANDIDATES]
    return np.column_stack([y, x, radii[votes[:, y, x].argmax(0)]])[kept].astype(float)


def _refined(edges: _Edges, circles: np.ndarray, step: float) -> np.ndarray:
    """Climb to the steepest circles nearby."""
    moves = np.array(list(np.ndindex(3, 3, 3)))[np.r_[13, :13, 14:27]] - 1
    for size in (step, step, step / 2):
        tried = circles[:, None] + size * moves
        slopes = edges.along(tried.reshape(-1, 3))[1].sum(1).reshape(-1, len(moves))
        circles = tried[np.arange(len(circles)), slopes.argmax(1)]
    return circles


def _apart(circles: np.ndarray, circle: np.ndarray) -> np.ndarray:
    return np.sqrt(((circles[:, :2] - circle[:2]) ** 2).sum(1))


def _distinct(edges: _Edges, circles: np.ndarray) -> np.ndarray:
    """The well supported circles, without those that lie mostly within a larger or better one."""
    support, _, seen = edges.along(circles)
    shares = support.sum(1) / np.maximum(seen.sum(1), len(_ANGLES) / 2)
    margins, kept = shares - _SUPPORT - _CHANCE / circles[:, 2].clip(1), circles[:0]
    for index in np.argsort(-margins * circles[:, 2], kind="stable"):
        clear = _apart(kept, circles[index]) > 0.9 * np.maximum(kept[:, 2], circles[index, 2])
        if margins[index] > 0 and clear.all():
            kept = np.vstack([kept, circles[index]])
    return kept


def _top_first(edges: _Edges, circles: np.ndarray) -> np.ndarray:
    """A disc lies on those across which its outline shows better than theirs does across it."""
    support = edges.along(circles)[0]
    points = circles[:, :2, None] + circles[:, 2:, None] * _RING
    across = np.zeros((len(circles), len(circles)))
    for index, (y, x, radius) in enumerate(circles):
        within = (points[:, 0] - y) ** 2 + (points[:, 1] - x) ** 2 < (radius - 1) ** 2
        across[:, index] = (support * within).sum(1)
    beneath = (across.T - across).clip(0)
    order: list[int] = []
    while len(order) < len(circles):
        burden = beneath.sum(1) - support.mean(1)
        burden[order] = np.inf
        order.append(int(burden.argmin()))
        beneath[:, order[-1]] = 0
    return np.array(order)


def _stacked(circles: np.ndarray, usable: np.ndarray) -> Pile | None:
    """Each disc goes in a layer below those that hide it. The ground is the whole picture."""
    own = np.arange(usable.size, dtype=np.int32).reshape(usable.shape)
    distances = np.full((_MOST_LAYERS, *usable.shape), _APART, np.float32)
    cores, free = np.array([own] * (_MOST_LAYERS + 1)), usable.copy()
    depths = np.zeros(len(circles), int)
    for index, (y, x, radius) in enumerate(circles):
        gaps = _apart(circles[:index], circles[index]) - circles[:index, 2] - radius
        depth = int(depths[:index][gaps < -_GRAZING * radius].max(initial=-1)) + 1
        while depth in depths[:index][gaps < _APART]:
            depth += 1
        depths[index] = depth
        if depth >= _MOST_LAYERS:
            continue
        window = tuple(
            slice(max(int(c - radius - _APART), 0), int(c + radius + _APART)) for c in (y, x)
        )
        v, u = np.divmod(own[window], usable.shape[1])
        distance = np.sqrt((v - y) ** 2 + (u - x) ** 2) - radius
        near = distance < _APART / 2
        sources = _showing(free, np.array([v[near] - y, u[near] - x]), circles[index])
        if (sources < 0).any() or free[window][near].mean() < _SHOWING:
            depths[index] = -1
            continue
        cores[depth][window][near] = sources
        distances[depth][window] = np.minimum(distances[depth][window], distance)
        free[window] &= distance > 1
    used = np.flatnonzero((distances < 0).any((1, 2)))
    return Pile(distances[used], cores[[*used, -1]]) if len(used) else None


def _showing(free: np.ndarray, offsets: np.ndarray, circle: np.ndarray) -> np.ndarray:
    """For each pixel of a disc, the nearest that shows at its radius; -1 if none does."""
    lengths = np.sqrt((offsets**2).sum(0)) + 1e-9
    offsets = offsets * np.minimum(lengths, circle[2] - 1) / lengths
    sources, waiting = np.full(len(lengths), -1), np.arange(len(lengths))
    for step in range(len(_ANGLES)):
        sine, cosine = _RING[:, (step + 1) // 2 * (-1) ** step]
        dy, dx = offsets[:, waiting]
        points = np.rint(circle[:2, None] + [cosine * dy + sine * dx, cosine * dx - sine * dy])
        y, x = points.clip(0, np.array(free.shape)[:, None] - 1).astype(int)
        shows = free[y, x]
        sources[waiting[shows]], waiting = (y * free.shape[1] + x)[shows], waiting[~shows]
    return sources
