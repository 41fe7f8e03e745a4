"""Walls as grids of quads over their source picture, for viewers that run no decoder."""

from __future__ import annotations

from functools import cache
from typing import NamedTuple

import numpy as np

from gpusynth.files.cut_table import CutTable
from gpusynth.methods.city.buildings import Building


class Bands(NamedTuple):
    """A run of strips whose cuts are straight."""

    edges: np.ndarray  # (N + 1,) in texels of the facade
    shifts: np.ndarray  # (N,) from the facade to the source

    def between(self, start: float, stop: float) -> tuple[np.ndarray, np.ndarray]:
        """The ends (M, 2) and the shifts of the bands, as far as they lie in a stretch."""
        ends = np.column_stack([self.edges[:-1], self.edges[1:]]).clip(start, stop)
        kept = ends[:, 1] - ends[:, 0] > 1e-6
        return ends[kept], self.shifts[kept]


class Strips:
    """Makes each cut of a table straight, on the line near it where its sides agree best."""

    def __init__(self, table: CutTable) -> None:
        self._table = table
        self._line, self._bands = cache(self._best_line), cache(self._straightened)

    def _best_line(self, source: int, axis: int, start: int, count: int, jump: int) -> int:
        lines = self._table.sources[source].swapaxes(0, axis)
        places = np.arange(start - 1, start + count)
        before, after = (lines[(places + n).clip(0, len(lines) - 1)] for n in (0, jump))
        apart = ((before.astype(np.int32) - after) ** 2).reshape(len(places), -1).sum(1)
        return int(np.argmin(apart[:-1] + apart[1:]))

    def _straightened(
        self, source: int, axis: int, size: int, length: int, first: int, count: int
    ) -> Bands:
        strips, edges = self._table.strips[first : first + count], [0]
        for before, (position, shift, cut) in zip(
            strips[:, 1].tolist(), strips[1:].tolist(), strict=False
        ):
            offsets = np.sort(self._table.cuts[cut : cut + length])[[length // 6, -1 - length // 6]]
            low, reach = position + int(offsets[0]), int(np.ptp(offsets)) + 1
            edges.append(low + self._line(source, axis, low + before, reach, shift - before))
        return Bands(np.array([*edges, size], float), strips[:, 1])

    def bands(self, facade: int) -> tuple[Bands, Bands]:
        """A facade's rows and columns."""
        source, rows, cols, *runs = self._table.facades[facade].tolist()
        width = self._table.sources[source].shape[1]
        return (
            self._bands(source, 0, rows, width, *runs[:2]),
            self._bands(source, 1, cols, rows, *runs[2:]),
        )

    def quads(self, building: Building, first_facade: int) -> np.ndarray:
        """``(N, 4, 8)``: position, normal and UV, anticlockwise from outside."""
        found, (walls, shares, _) = [], building.spans()
        extent = self._table.sources[building.source].shape
        for (start, end), wall, share in zip(building.edges(), walls, shares, strict=True):
            rows, columns = self.bands(first_facade + wall)
            (left, right), bottom = share * columns.edges[-1], building.shown * rows.edges[-1]
            (ys, down), (xs, across) = rows.between(0, bottom), columns.between(left, right)
            if not len(xs):
                continue
            x, y = xs[None, :, [0, 1, 1, 0]], ys[:, None, [1, 1, 0, 0]]
            quads = np.zeros((len(ys), len(xs), 4, 8))
            quads[..., :2] = start + ((x - left) / (right - left))[..., None] * (end - start)
            quads[..., 2] = building.height - y / bottom * (building.height - building.base)
            quads[..., 3:5] = (end - start)[::-1] * (1, -1) / np.hypot(*(end - start))
            quads[..., 6] = (x + across[None, :, None]) / extent[1]
            quads[..., 7] = (y + down[:, None, None]) / extent[0]
            found.append(quads.reshape(-1, 4, 8))
        return np.concatenate([np.empty((0, 4, 8)), *found])
