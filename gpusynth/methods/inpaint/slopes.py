"""The slope of the lines round a hole, as one smooth function that goes on through it.

Everything here is on the host, in the pixels of a `Vicinity`. Results are rounded, so that a
solver's last bits do not reach the picture.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from gpusynth.imaging.separable import soft

FAINT = 1e-5  # the squared step from pixel to pixel that is noise
_CELL = 4  # pixels a side, in which a slope is measured
_STEEPEST = 1.05  # radians
_SPREADS = 0.3, 0.2, 0.12, 0.08  # radians from the fit within which a line counts, pass by pass
_STIFFNESS = np.array([1e-6, 0.004, 0.002, 0.01, 0.02, 0.02])  # of each of a fit's terms
_STRIDES = 8  # in which a curve is followed over a fit's radius


class Lines(NamedTuple):
    """The lines in the cells of a picture."""

    y: np.ndarray
    x: np.ndarray
    angles: np.ndarray  # from x towards y
    weights: np.ndarray

    @classmethod
    def of(cls, colours: np.ndarray, usable: np.ndarray) -> Lines:
        """Smooth shading has none, for its steps are the same throughout a cell."""
        rows, cols = ((n - 2) // _CELL for n in usable.shape)
        planes = soft(np.concatenate([np.moveaxis(colours, 2, 0), usable[None]]), 2, (1, 2))
        planes = planes[:, : rows * _CELL + 2, : cols * _CELL + 2]
        above, below = planes[:, :-2, 1:-1], planes[:, 2:, 1:-1]
        before, after = planes[:, 1:-1, :-2], planes[:, 1:-1, 2:]
        known = (above[3] + below[3] + before[3] + after[3] == 4)[None]
        down, across = (below[:3] - above[:3]) * known, (after[:3] - before[:3]) * known

        def mean(values: np.ndarray) -> np.ndarray:
            cells = np.einsum(
                "nivju->nij", values.reshape(-1, rows, _CELL, cols, _CELL), dtype=float
            )
            return soft(cells / _CELL**2, 1, (1, 2))

        v, u, share = mean(down), mean(across), mean(known) + 1e-9
        pairs = (down, down, v * v), (across, across, u * u), (down, across, v * u)
        yy, xx, xy = ((mean(a * b) - means / share).sum(0) for a, b, means in pairs)
        strength = np.sqrt((yy - xx) ** 2 + 4 * xy**2)
        weights = np.sqrt(strength) * (strength / (yy + xx + FAINT)) ** 4
        y, x = np.indices((rows, cols)).reshape(2, -1) * _CELL + (_CELL + 1) / 2
        angles = np.arctan2(-2 * xy, yy - xx) / 2
        return cls(y, x, angles.ravel().round(4), weights.ravel().round(7))

    def transposed(self) -> Lines:
        return Lines(self.x, self.y, -self.angles % np.pi - np.pi / 2, self.weights)


class Slopes(NamedTuple):
    """A quadratic function within some radius of a hole's middle, which goes on unchanged."""

    middle: tuple[int, int]
    radius: float
    fit: np.ndarray

    @classmethod
    def fitted(cls, lines: Lines, middle: tuple[int, int], radius: float) -> Slopes | None:
        """To the commonest lines that are not too steep, if there are any."""
        kept = (abs(lines.angles) < _STEEPEST) & (lines.weights > 0)
        if not kept.any():
            return None
        y, x, angles, weights = (each[kept] for each in lines)
        tried = np.linspace(-0.8, 0.8, 17)
        near = np.maximum(1 - (np.subtract.outer(tried, angles) / _SPREADS[0]) ** 2, 0)
        fit = np.eye(6)[0] * np.tan(tried[(near * weights).sum(1).round(6).argmax()])
        terms = cls(middle, radius, fit)._terms(y, x)
        for spread in _SPREADS:
            astray = (angles - np.arctan(np.einsum("i,ij", fit, terms))) / spread
            own = weights / (1 + astray**2) ** 2
            weighted = terms * (own / own.sum())
            normal = np.einsum("ij,kj", weighted, terms) + np.diag(_STIFFNESS)
            fit = np.linalg.solve(normal, np.einsum("ij,j", weighted, np.tan(angles))).round(5)
        return cls(middle, radius, fit)

    def _terms(self, y: np.ndarray, x: np.ndarray) -> np.ndarray:
        v, u = (
            ((a - b) / self.radius).clip(-1, 1) for a, b in zip((y, x), self.middle, strict=True)
        )
        return np.array([np.ones_like(v), u, v, u * v, u * u, v * v])

    def _at(self, y: np.ndarray, x: float) -> np.ndarray:
        return np.asarray(np.einsum("i,ij", self.fit, self._terms(y, np.full_like(y, x))))

    def drift(self, shape: tuple[int, ...]) -> np.ndarray:
        """How far the curves with these slopes lie under the rows that they meet at the middle."""
        rows, middle = np.arange(shape[0], dtype=float), self.middle[1]
        stride, found = max(round(self.radius / _STRIDES), 1), {0: 0 * rows}
        for sign, room in ((-1, middle), (1, shape[1] - middle)):
            for n in range(-(-room // stride)):
                x, step, own = middle + sign * n * stride, sign * stride, found[sign * n]
                ahead = own + step / 2 * self._at(rows + own, x)
                found[sign * (n + 1)] = own + step * self._at(rows + ahead, x + step / 2)
        knots = np.stack([found[n] for n in sorted(found)], 1)
        knot, past = np.divmod(np.arange(shape[1]) - middle - min(found) * stride, stride)
        return np.asarray(knots[:, knot] + np.diff(knots)[:, knot] * (past / stride))
