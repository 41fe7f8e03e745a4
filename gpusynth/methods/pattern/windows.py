"""Neighbours in host planes, by shifted slices: on bytes, many times quicker than SciPy."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import product

import numpy as np

ENOUGH = 1536  # pixels a side that tell as much of a pattern as any more
_FEW = 8  # labels that are quicker to count one by one
CACHED = 1 << 16  # pixels whose intermediate values fit a processor's cache


def over_windows(combine: np.ufunc, plane: np.ndarray, side: int) -> np.ndarray:
    """The ``minimum``, ``maximum`` or ``add`` of each window. The border's values go on past it."""
    rows, cols = plane.shape
    padded = np.pad(plane, (side // 2, (side - 1) // 2), "edge")
    down = padded[:rows].copy()
    for shift in range(1, side):
        combine(down, padded[shift : shift + rows], out=down)
    both = down[:, :cols].copy()
    for shift in range(1, side):
        combine(both, down[:, shift : shift + cols], out=both)
    return both


def uniform(labels: np.ndarray, side: int) -> np.ndarray:
    """The pixels whose window holds only one label."""
    return over_windows(np.minimum, labels, side) == over_windows(np.maximum, labels, side)


def eroded(mask: np.ndarray) -> np.ndarray:
    """The pixels of a mask that have all four neighbours in it."""
    padded = np.pad(mask, 1)
    return mask & padded[:-2, 1:-1] & padded[2:, 1:-1] & padded[1:-1, :-2] & padded[1:-1, 2:]


def dilated(mask: np.ndarray) -> np.ndarray:
    """The pixels of a mask, and their four neighbours."""
    padded = np.pad(mask, 1)
    return mask | padded[:-2, 1:-1] | padded[2:, 1:-1] | padded[1:-1, :-2] | padded[1:-1, 2:]


def borders(labels: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """The flat indices of the pixels either side of each border: down, and then across."""
    flat, cols = labels.ravel(), labels.shape[1]
    above = np.flatnonzero(flat[cols:] != flat[:-cols])
    yield above, above + cols
    left = np.flatnonzero(flat[1:] != flat[:-1])
    left = left[(left + 1) % cols != 0]
    yield left, left + 1


def tally(labels: np.ndarray, weights: np.ndarray | None = None, least: int = 0) -> np.ndarray:
    """``numpy.bincount``, a part at a time, as it would copy all the labels to 64 bits."""
    labels, count = labels.ravel(), max(int(labels.max(initial=0)) + 1, least)
    if weights is None and count <= _FEW and labels.itemsize == 1:
        return np.array([np.count_nonzero(labels == each) for each in range(count)])
    totals = np.zeros(count, np.int64 if weights is None else np.float64)
    for start in range(0, len(labels), step := max(CACHED, count)):
        part = slice(start, start + step)
        totals += np.bincount(
            labels[part], None if weights is None else weights.ravel()[part], count
        )
    return totals


def busiest(mask: np.ndarray, side: int = ENOUGH) -> tuple[slice, slice]:
    """Of the squares that cover a large plane, that which holds most of a mask."""
    starts = ([*range(0, n - side, side), max(n - side, 0)] for n in mask.shape)
    squares = ((slice(y, y + side), slice(x, x + side)) for y, x in product(*starts))
    return max(squares, key=lambda square: np.count_nonzero(mask[square]))


def in_bands(
    find: Callable[[np.ndarray], np.ndarray], planes: np.ndarray, reach: int = 0
) -> np.ndarray:
    """A plane from ``(n, rows, cols)``, in bands that fit the cache and overlap by ``reach``."""
    rows, cols = planes.shape[1:]
    step, parts = max(CACHED // cols, 8 * reach, 1), []
    for top in range(0, rows, step):
        first = max(top - reach, 0)
        parts.append(find(planes[:, first : top + step + reach])[top - first :][:step])
    return np.concatenate(parts)
