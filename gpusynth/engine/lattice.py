"""Finds the lattice of a regular exemplar, or the lines of a striped one, from a thumbnail.

Blocks that are copied by lattice vectors continue each other's courses (Kaspar et al. 2015). The
result is rounded to fractions of a pixel, so an FFT's last bits do not reach the synthesis.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from gpusynth.engine.autocorrelation import Autocorrelation
from gpusynth.engine.periods import exact_cell
from gpusynth.engine.rulings import Ruling, find_rulings

THUMBNAIL, LARGEST_THUMBNAIL = 144, 400  # pixels a side at most, for a square exemplar
_SMALLEST = 12  # pixels a side
_PEAKS = 14
# A lattice counts if shifting along it differs at most this share as much as shifting by half a
# cell. Measured: 0.1 to 0.75 on bricks, tiles and weaves; over 0.85 on beans, water and print.
_CONTRAST = 0.8
_AS_ALIKE = 0.87  # of the best cell's correlation, which a smaller cell must reach
_SPRITE = 64  # pixels; so few cells are measured roughly, but were drawn on whole pixels
_NOISE = 0.05  # of a correlation; far shifts overlap little and may seem better than perfect
_OWN = 0.14  # of what its lines leave unexplained, which a cell must explain
_FRIEZE = 0.45  # correlation one repeat on: 0.65 for cables and parquet, under 0.3 for heaps
_MOST_TILT = 0.15  # the slope up to which a frieze runs along an axis
_CRISP = 0.7  # correlation one cell on: 0.9 for moulded bricks, 0.5 for basketry and setts
_SURE = 0.32  # and along each vector; a chance order of a few things has 0.1 to 0.3
# From a crossing of a grid to those near it in one half plane, the nearest first.
_STEPS = np.array(
    sorted(
        ((y, x) for y in range(7) for x in range(-6, 7) if (y, x) > (0, 0)),
        key=lambda s: math.hypot(*s),
    )
)


class Band(NamedTuple):
    """A part of an exemplar that is repeated whole along an axis; in pixels."""

    axis: int
    start: float
    width: float


class Lattice(NamedTuple):
    """How an exemplar repeats."""

    waves: np.ndarray  # no, one or two rows of cycles per pixel (down, across)
    crisp: bool  # so regular that a slip of a pixel or two would show
    frieze: tuple[float, float] | None = None  # the one shift by which more than its lines repeats
    sure: bool = False  # chance could not have made it, however few repeats show
    ruled: bool = False  # it was found by straight lines, whatever lies between them
    band: Band | None = None  # one repeat of its last wave, if it shows no more
    perfect: bool = False  # every cell is the same, but for its grain

    @property
    def repeats(self) -> bool:
        return bool(len(self.waves) or self.frieze)

    @property
    def frieze_axis(self) -> int | None:
        """The axis along which its frieze runs, if that is nearly level or upright."""
        along = np.abs(self.frieze or (0, 0))
        return int(along.argmax()) if along.min() < _MOST_TILT * along.max() else None

    def mapped(self, matrix: np.ndarray) -> Lattice:
        """In a picture in which each shift is ``shift @ matrix``."""
        down, across = np.dot(self.frieze or (0, 0), matrix).tolist()
        waves = self.waves @ np.linalg.inv(matrix).T
        if band := self.band:
            scale = float(matrix[band.axis, band.axis])
            band = Band(band.axis, band.start * scale, band.width * scale)
        return self._replace(waves=waves, frieze=self.frieze and (down, across), band=band)

    @property
    def exact(self) -> bool:
        """Whether pieces fit best if they keep to it, and not to their neighbours."""
        return self.crisp or self.ruled

    @property
    def side(self) -> float:
        """Of a square as large as its cell, in pixels; 0 with no cell."""
        return float(abs(np.linalg.det(self.waves)) ** -0.5) if len(self.waves) == 2 else 0.0


IRREGULAR = Lattice(np.empty((0, 2)), False)


def _cell(likeness: Autocorrelation) -> np.ndarray | None:
    """The two vectors, as rows, of the smallest cell that repeats."""
    peaks = likeness.peaks
    heights = likeness.at(peaks)
    strong = peaks[: np.count_nonzero(heights > 0.7 * heights.max(initial=0))]
    nearest = np.argsort(np.hypot(*strong.T), kind="stable")[:_PEAKS]
    tried = peaks[sorted({*nearest, *range(min(len(peaks), _PEAKS))})]  # union1d is slow to import
    a, b = (tried[index] for index in np.triu_indices(len(tried), 1))
    dot = (a * b).sum(1)
    b = np.where(dot[:, None] > 0, -b, b)  # so that a + b is the shorter diagonal
    reduced = abs(dot) <= 0.6 * np.minimum((a * a).sum(1), (b * b).sum(1))
    a, b = a[reduced], b[reduced]
    vectors = np.stack([a, b, a + b, a - b])
    whole, half = 1 - likeness.at(vectors[:3]).mean(0), 1 - likeness.at(vectors / 2).max(0)
    ratio = np.maximum(whole, _NOISE) / np.maximum(half, 1e-3)
    if not len(ratio) or ratio.min() > _CONTRAST:
        return None
    area = abs(a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0])
    # A twill's strands form a finer grid than its pattern, but one that repeats less well.
    alike = np.where(ratio <= _CONTRAST, 1 - whole, 0)
    best = np.argmin(np.where(alike >= _AS_ALIKE * alike.max(), area * (1 + ratio / 4), np.inf))
    basis = np.stack([a[best], b[best]])
    for farthest in (2, 4, 16):  # far peaks fix the vectors best, once near ones have placed them
        places = peaks @ np.linalg.inv(basis)
        cells = np.round(places)
        fit = (abs(places - cells).max(1) < 0.12) & (abs(cells).max(1) <= farthest)
        if fit.sum() >= 2 and np.linalg.matrix_rank(cells[fit]) == 2:
            weight = likeness.at(peaks[fit])[:, None]
            basis = np.linalg.lstsq(cells[fit] * weight, peaks[fit] * weight)[0]
    far = np.array([[2, 0], [0, 2], [2, 2], [2, -2], [3, 0], [0, 3]]) @ basis
    far = far[(abs(far) < likeness.reach).all(1)]
    # Packed cells and grains have an order that fades after a neighbour or two.
    lasting = not len(far) or likeness.at(far).mean() > 0.5 * likeness.at(basis).mean()
    return np.round(basis, 3) if lasting else None


def _between_lines(
    likeness: Autocorrelation, rulings: list[Ruling], shifts: np.ndarray
) -> np.ndarray:
    """The correlation of what the lines leave unexplained, at shifts ``(n, 2)``."""
    shifts = np.vstack([shifts, (0, 0)])
    left = likeness.at(shifts) - sum(each.at(shifts) for each in rulings)
    return np.round(left[:-1] / max(left[-1], _NOISE), 3)


def _bond(likeness: Autocorrelation, rulings: list[Ruling], grid: np.ndarray) -> np.ndarray:
    """The shifts by which boards on a finer grid of joints repeat, as rows: none, one or two."""
    steps = _STEPS[(abs(_STEPS @ grid) < likeness.reach).all(1)]
    alike = _between_lines(likeness, rulings, steps @ grid)
    first = steps[alike > max(_SURE, 0.6 * min(alike.max(initial=0), 1))][:1]
    if not len(first):
        return first
    # Steps that differ by the first are the same step, and their mean is surer than each.
    aside = steps @ (first[0, 1], -first[0, 0])
    same = np.equal.outer(abs(aside), abs(aside))
    if np.gcd(*first[0]) > 1:
        same = np.eye(len(steps), dtype=bool)
    across = np.where(aside, (same * alike).sum(1) / same.sum(1), 0).round(3)
    if across.max() > _SURE:
        cell = np.vstack([first, steps[np.argmax(across > _AS_ALIKE * across.max())]])
        places = steps @ np.linalg.inv(cell)
        own = (abs(places - places.round()) < 0.01).all(1)
        if not own.all() and alike[own].min() > max(alike[~own].mean() + _SURE, _SURE):
            return cell @ grid
    along = alike[aside == 0]
    return first[: int(along.min() > max(_FRIEZE, alike.mean() + _SURE))] @ grid


def _frieze(likeness: Autocorrelation) -> np.ndarray | None:
    """The shift of a pattern that repeats one way only, such as a border or a knitted cable."""
    peaks = likeness.peaks
    heights = likeness.at(peaks)
    # Along a straight line everything is alike, half way as well.
    peaks = peaks[(heights > _FRIEZE) & (likeness.at(peaks / 2) < 0.6 * heights)]
    return np.round(peaks[0], 3) if len(peaks) else None


def _as_drawn(basis: np.ndarray, thumb: np.ndarray) -> np.ndarray:
    whole = max(thumb.shape[:2]) <= _SPRITE and abs(basis - basis.round()).max() < 0.3
    return basis.round() if whole else basis


def find_lattice(thumb: np.ndarray, step: int) -> Lattice:
    """The lattice of an exemplar.

    ``thumb`` is ``(rows, cols, 4)`` uint8, ``step`` times smaller than the exemplar, with colour
    and then whether the pixel is usable.
    """
    if min(thumb.shape[:2]) < _SMALLEST:
        return IRREGULAR
    likeness = Autocorrelation(thumb)
    if (cell := exact_cell(thumb, likeness)) is not None:
        waves = np.linalg.inv(_as_drawn(cell, thumb) * step).T
        return Lattice(waves, crisp=True, sure=True, perfect=True)
    basis, rulings = _cell(likeness), find_rulings(likeness)
    # Any shift from a line to a line is a peak, and may be taken for a cell's.
    ruled = bool(rulings) and (
        basis is None or bool(_between_lines(likeness, rulings, basis).min() < _OWN)
    )
    if ruled and len(rulings) == 1:
        return Lattice(rulings[0].wave[None] / step, crisp=True, sure=True, ruled=True)
    shift = _frieze(likeness) if basis is None and not rulings else None
    if len(rulings) == 2:
        grid = np.round(np.linalg.inv([each.wave for each in rulings]).T, 3)
        same = basis is not None and abs(np.linalg.det(basis) / np.linalg.det(grid)) < 1.5
        bond = _bond(likeness, rulings, grid) if ruled or same else grid[:0]
        # If the cell is that grid and nothing more, its peaks have measured it better.
        if ruled := len(bond) > 0 or (ruled and not same):
            basis, shift = bond if len(bond) == 2 else grid, bond[0] if len(bond) == 1 else None
    frieze = None if shift is None else tuple((shift * step).tolist())
    if basis is None:
        return IRREGULAR._replace(frieze=frieze)
    basis = _as_drawn(basis, thumb)
    alike = likeness.at(basis)
    crisp, sure = bool(alike.mean() > _CRISP), ruled or bool(alike.min() > _SURE)
    return Lattice(np.linalg.inv(basis * step).T, crisp, frieze, sure, ruled)


def lattice_in(colours: np.ndarray, finest: int = 1) -> Lattice:
    """As the layout would find it, or else one that only shows at every ``finest``-th pixel.

    ``colours`` is ``(rows, cols, 4)`` in 0..1, the last being whether the pixel is usable.
    """
    step = min(math.isqrt(colours[..., 0].size) // THUMBNAIL + 1, *colours.shape[:2])
    found = []
    for each in sorted({step, min(finest, step)}, reverse=True):
        rows, cols = (n // each for n in colours.shape[:2])
        parts = [colours[y::each, x::each][:rows, :cols] for y, x in np.ndindex(each, each)]
        small = np.mean(parts, axis=0)
        thumb = np.dstack([small[..., :3] * 127 + 0.5, small[..., 3] > 0.99]).astype(np.uint8)
        found.append(find_lattice(thumb, each))
        if len(found[-1].waves) == 2:
            break
    return max(found, key=lambda lattice: len(lattice.waves))
