"""Generated stones and boards between dark joints."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

import gpusynth as gs


def paving(side: int, stones: int) -> tuple[np.ndarray, np.ndarray]:
    """The picture, and where its joints are."""
    random = np.random.default_rng(0)
    places = np.indices((side, side)).transpose(1, 2, 0)
    nearest = KDTree(random.uniform(0, side, (stones, 2))).query(places)[1]
    joints = ndimage.maximum_filter(nearest, 3) != ndimage.minimum_filter(nearest, 3)
    grain = ndimage.gaussian_filter(random.normal(0, 30, (side, side, 3)), (0.7, 0.7, 0))
    tones = np.where(joints, 60, random.uniform(140, 170, stones)[nearest])
    return (tones[..., None] + grain).clip(0, 255).astype(np.uint8), joints


def ashlar(heights: Sequence[int], width: int) -> np.ndarray:
    """A grey picture of courses of rough stones of any length."""
    random, rows = np.random.default_rng(0), []
    for height in heights:
        ends = np.cumsum(random.integers(width // 8, width // 3, 9))
        course = random.uniform(120, 160, 10)[np.searchsorted(ends, np.arange(width))]
        course = course + random.normal(0, 20, (height, width))
        for n in range(width // 100 + 1):
            course[n] = course[:, ends[ends < width] - n] = 40
        rows.append(course)
    return np.vstack(rows).clip(0, 255).astype(np.uint8)


def parquet(side: int, width: float, length: int) -> tuple[np.ndarray, np.ndarray]:
    """A grey picture of boards laid as a herringbone, ``length`` times as long as they are wide.

    Also the cell in which it repeats, as rows.
    """
    (row, down), (col, across) = (np.divmod(n / width, 1) for n in np.indices((side, side)))
    turn = (col - row) % (2 * length)
    lying = turn < length
    along = np.where(lying, turn + across, 2 * length - 1 - turn + down)
    athwart = np.where(lying, down, across)
    inside = width * np.minimum.reduce([along, length - along, athwart, 1 - athwart])
    first = np.where(lying, [row, col - turn], [row + turn + 1, col]).astype(int) % 64
    random = np.random.default_rng(0)
    tones = random.uniform(130, 190, (64, 64))[*first] + random.normal(0, 8, (side, side))
    wood = np.clip(inside - side / 200, 0, 1)
    return (50 + wood * (tones - 50)).astype(np.uint8), width * np.array(
        [(1, 1), (length, -length)]
    )


def out_of_step(result: gs.Result, side: int, cell: np.ndarray) -> float:
    """The share of a result that is not where a pattern with some cell would go on."""
    places = result.apply(np.indices((side, side), np.float32).transpose(1, 2, 0))
    moves = places - np.indices(places.shape[:2]).transpose(1, 2, 0)
    turns = np.exp(2j * np.pi * moves @ np.linalg.inv(cell))
    return float((abs(np.angle(turns * turns.mean((0, 1)).conj())).max(-1) > 0.5).mean())
