"""Turns strokes into maps. Their points are shares of the width and height; sizes, of the width."""

from __future__ import annotations

import itertools
import math
from functools import lru_cache
from typing import Any

import numpy as np
from scipy import ndimage

Stroke = dict[str, Any]
Shape = tuple[int, int]
_HILLS = 7  # along each side
_OCTAVES = (13, 0.9), (29, 0.7), (61, 0.5), (127, 0.3)  # of a ragged edge: hills, and their height
_LIGHTEST = 0.15  # of its size that a brush keeps with no pressure


def coverage(stroke: Stroke, shape: Shape, wrap: tuple[bool, bool]) -> np.ndarray:
    """How much a stroke covers each pixel, from 0 to 1."""
    covered = np.zeros(shape, np.float32)
    radius = stroke["size"] * shape[1] / 2
    points = [
        (y * shape[0], x * shape[1], max(radius * min(max(pressure, _LIGHTEST), 1), 0.75))
        for x, y, pressure in stroke["points"]
    ]
    for start, end in itertools.pairwise([points[0], *points]):
        steps = max(math.ceil(max(abs(end[k] - start[k]) / shape[k] for k in (0, 1))), 1)
        for ends in itertools.pairwise(np.linspace(start, end, steps + 1)):
            _segment(covered, *ends, stroke["soft"], wrap)
    return covered


def _segment(
    covered: np.ndarray, start: np.ndarray, end: np.ndarray, soft: float, wrap: tuple[bool, bool]
) -> None:
    reach, spans = max(start[2], end[2]) + 1, []
    for axis, size in enumerate(covered.shape):
        low = math.floor(min(start[axis], end[axis]) - reach)
        high = math.ceil(max(start[axis], end[axis]) + reach)
        laps = range(low // size, high // size + 1) if wrap[axis] else [0]
        spans.append([(max(low - n * size, 0), min(high - n * size, size), n * size) for n in laps])
    (dy, dx, grown), length = end - start, float(((end - start)[:2] ** 2).sum())
    for (top, bottom, down), (left, right, across) in itertools.product(*spans):
        if top >= bottom or left >= right:
            continue
        y = np.arange(top, bottom)[:, None] + (down + 0.5 - start[0])
        x = np.arange(left, right) + (across + 0.5 - start[1])
        along = np.clip((y * dy + x * dx) / (length + 1e-9), 0, 1)
        radius = start[2] + along * grown
        apart = np.sqrt((y - along * dy) ** 2 + (x - along * dx) ** 2)
        inside = np.clip((radius - apart + 0.5) / np.maximum(soft * radius, 1), 0, 1)
        part = covered[top:bottom, left:right]
        np.maximum(part, inside * inside * (3 - 2 * inside), out=part)


def hills(shape: Shape, seed: int, count: int = _HILLS) -> np.ndarray:
    """Smooth ground from 0 to 1 that wraps, so that land between strokes is no dead plain."""
    corners = np.random.default_rng([seed, count]).random((count, count), np.float32)
    factors = [n / count for n in shape]
    return ndimage.zoom(corners, factors, order=1, mode="grid-wrap", grid_mode=True)


@lru_cache(maxsize=2)
def ragged(shape: Shape, seed: int) -> np.ndarray:
    """Levels at which to cut a soft stroke, so that its edge is not drawn with compasses."""
    rough = np.sum([hills(shape, seed, count) * weight for count, weight in _OCTAVES], axis=0)
    return np.clip(0.5 + rough - rough.mean(), 0.03, 0.97)


class Canvases:
    """The latest map of each name, so that a new stroke costs only itself."""

    def __init__(self) -> None:
        self._kept: dict[str, tuple[Any, list[Stroke], np.ndarray]] = {}

    def paint(
        self, name: str, strokes: list[Stroke], shape: Shape, wrap: tuple[bool, bool]
    ) -> np.ndarray:
        """A black map on which each stroke lays its value."""
        form, done, canvas = self._kept.get(name, (None, [], np.empty(0)))
        if form != (shape, wrap) or done != strokes[: len(done)]:
            done, canvas = [], np.zeros(shape, np.float32)
        for stroke in strokes[len(done) :]:
            canvas = canvas + coverage(stroke, shape, wrap) * (np.float32(stroke["value"]) - canvas)
        self._kept[name] = (shape, wrap), strokes, canvas
        return canvas


def combing(strokes: list[Stroke], shape: Shape, wrap: tuple[bool, bool]) -> dict[str, Any] | None:
    """Strokes as a field, with what leaves by one border coming in at the other."""
    lines = []
    for stroke in strokes:
        points = np.array(stroke["points"])[:, :2]
        if not np.ptp(points, axis=0).any():
            continue
        laps = [
            range(math.floor(points[:, k].min()), math.floor(points[:, k].max()) + 1)
            if loops
            else [0]
            for k, loops in enumerate(wrap[::-1])
        ]
        for lap in itertools.product(*laps):
            moved = points - lap
            if ((moved >= 0) & (moved <= 1)).all(1).any():
                lines.append((moved * shape[::-1]).tolist())
    return {"version": 1, "size": list(shape[::-1]), "strokes": lines} if lines else None
