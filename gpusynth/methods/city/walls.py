"""The walls of many outlines at once: where each begins, and how long it is."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import shapely

_MAX_WALL = 150.0  # metres: a longer wall is split, which bounds the longest sweep
_CORNER = math.cos(math.radians(28))  # a facade follows gentler bends, as round a bay or a dome


def _sides(outlines: Sequence[shapely.Polygon]) -> tuple[np.ndarray, ...]:
    """Each side's first corner, its way from there and its ring; and each ring's outline."""
    loops, owners = shapely.get_rings(outlines, return_index=True)
    points, ring = shapely.get_coordinates(loops, return_index=True)
    opens = np.flatnonzero(ring[1:] == ring[:-1])
    return points[opens], points[opens + 1] - points[opens], ring[opens], owners


def split_into_walls(
    outlines: Sequence[shapely.Polygon],
) -> tuple[list[shapely.Polygon], list[np.ndarray]]:
    """Outlines whose rings begin at their sharpest corner, and the corners at which walls begin."""
    corners, sides, ring, owners = _sides(
        shapely.orient_polygons(shapely.segmentize(outlines, _MAX_WALL))
    )
    sizes, lengths = np.bincount(ring), np.hypot(*sides.T)
    firsts = sizes.cumsum() - sizes

    def turned(steps: np.ndarray | int) -> np.ndarray:
        return firsts[ring] + (np.arange(len(ring)) - firsts[ring] + steps) % sizes[ring]

    ahead = sides / lengths[:, None].clip(1e-9)
    straightness = (ahead * ahead[turned(-1)]).sum(1)
    order = turned((np.lexsort((straightness.round(6), ring))[firsts] - firsts)[ring])
    starts, lengths = straightness[order] < _CORNER, lengths[order]
    starts[firsts] = True
    wall, run = starts.cumsum() - 1, 0.0
    for side in np.flatnonzero(np.bincount(wall, lengths)[wall] > _MAX_WALL):
        starts[side] |= run + lengths[side] > _MAX_WALL
        run = lengths[side] + (0 if starts[side] else run)
    polygons = shapely.polygons(shapely.linearrings(corners[order], indices=ring), indices=owners)
    ends = np.bincount(owners[ring]).cumsum().tolist()
    return polygons.tolist(), [starts[first:end] for first, end in pairwise([0, *ends])]


def wall_lengths(
    outlines: Sequence[shapely.Polygon], starts: Sequence[np.ndarray]
) -> tuple[np.ndarray, np.ndarray]:
    """Each wall's length and its outline."""
    (_, sides, ring, owners), begins = _sides(outlines), np.concatenate(starts)
    return np.bincount(begins.cumsum() - 1, np.hypot(*sides.T)), owners[ring[begins]]
