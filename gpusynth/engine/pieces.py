"""How a target is divided into large pieces, and the order in which they are laid."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from gpusynth.imaging.wrap import Wrap

# The cores of pieces, in the exemplar's height and width. Larger ones repeat visibly. Tall pieces
# keep courses and whatever changes from top to bottom, and wide ones keep columns.
_CORES = ((0.49, 0.49), (0.7, 0.33), (0.33, 0.7), (0.62, 0.46), (0.46, 0.62))
_CRAMPED_CORES = ((0.39, 0.39), (0.46, 0.3), (0.3, 0.46))
_SPANNING_CORES = (0.4, 0.3, 0.2)  # along a band
_MARGIN = 0.11  # of the exemplar's side, round a core: neighbours overlap by twice this
_COLLAR = 0.11  # likewise, round a thing that is to be covered
_CLEARANCE = 3  # cells that a piece's patches need beside its own, along one axis
_SMALLEST = 10  # cells a side
_LEAST_EXEMPLAR = _SMALLEST + 7  # cells a side, for such a piece
_SQUEEZED = 0.62  # of that, which a mask must leave
_SMALLEST_COVER = 7  # cells a side, of a piece that covers something
_SPARSE = 7  # on finer cells, which make four times the pieces and the places
_MOST_CELLS = 2600  # the kernels' MOST_CELLS
_LONGEST = 100  # cells a side, so that the graph's padding fits too
_MOST_SCANNED = 256  # cells along the side of a square source
_MOST_SCANNED_FOR_HOLE = 400
_NARROWEST = 6  # cells across a hole; patches bridge a narrower one by themselves
_ROOMY = 0.2  # share of a masked source on which an exemplar's typical square fits


class Axis(NamedTuple):
    """The pieces along one axis; see kernels/engine/layout.h."""

    cells: int
    pixels: int
    loops: bool
    pieces: int
    margin: int
    side: int

    @property
    def overhang(self) -> int:
        """The most cells of a piece that may lie off the source, on one side."""
        return self.side // 2 if self.pieces > self.cells else self.margin


class Division(NamedTuple):
    """One way to divide a target."""

    down: Axis
    across: Axis

    @property
    def needed(self) -> tuple[int, int]:
        """The most cells of the source that a piece needs, down and across."""
        down, across = (axis.side + _CLEARANCE - axis.margin * (1 + axis.loops) for axis in self)
        return down, across

    def order(self) -> np.ndarray:
        """Each piece's wavefront, row and column.

        The pieces of a wavefront do not touch, and follow their neighbours above and before them.
        """
        rows, cols = self.down.pieces, self.across.pieces
        skew = int(self.across.loops)  # a row must not wait for the whole loop above it
        lag = min(2 + skew, cols)
        if self.down.loops:  # nor may the last row overtake the first
            lag = max(lag, -(-cols // (rows - 1)))
        row, place = np.divmod(np.arange(rows * cols), cols)
        return np.column_stack([lag * row + place, row, (place + skew * row) % cols])


class Pieces(NamedTuple):
    """The scale of a source's pieces."""

    shift: int  # cells are 2**shift pixels apart
    exemplar: tuple[float, float]  # the extent of one, in pixels
    cramped: bool = False  # one of several is masked, and large pieces would all avoid it
    sparse: int = 1  # a piece tries one row of the source in so many

    @classmethod
    def of(cls, source: tuple[int, int], exemplar: Sequence[float]) -> Pieces:
        """For exemplars of some extent, which may be less than the source's."""
        own = min(exemplar[0], source[0]), min(exemplar[1], source[1])
        largest = max((a + 2 * _MARGIN) * (b + 2 * _MARGIN) for a, b in _CORES) * math.prod(own)
        area = max(largest / _MOST_CELLS, math.prod(source) / _MOST_SCANNED**2)
        return cls(max(math.ceil(math.log2(max(area, 1)) / 2), 1), own)

    @classmethod
    def for_hole(
        cls, source: tuple[int, int], window: tuple[int, int], width: float
    ) -> Pieces | None:
        """Cells of which one piece can span a window; None if a hole is only a few of them wide."""
        shift = 1
        while (
            math.prod((n >> shift) + 1 for n in window) > _MOST_CELLS
            or max(window) >> shift >= _LONGEST
            or math.prod(source) > (_MOST_SCANNED_FOR_HOLE << shift) ** 2
        ):
            shift += 1
        return cls(shift, (width, width)) if width >= _NARROWEST << shift else None

    def squeezed(self) -> Pieces:
        """For a mask with too little room: finer cells, and pieces that do not quite fit.

        Patches alone would fill the target with one sliver.
        """
        if self.side >= _LEAST_EXEMPLAR << self.shift:
            return self
        shift = max(self.shift - 1, 1)
        if self.side < _SQUEEZED * (least := _LEAST_EXEMPLAR << shift):
            return self
        side, sparse = max(self.side, least), _SPARSE if shift < self.shift else 1
        return self._replace(shift=shift, exemplar=(side, side), sparse=sparse)

    def scaled(self, factor: float) -> Pieces:
        """Smaller pieces on the same cells."""
        least = _LEAST_EXEMPLAR << self.shift
        rows, cols = (max(n * factor, min(n, least)) for n in self.exemplar)
        return self._replace(exemplar=(rows, cols))

    @property
    def level(self) -> int:
        """The engine's level whose patches lie a cell apart."""
        return self.shift - 1

    @property
    def side(self) -> float:
        """Of an exemplar, in pixels."""
        return math.sqrt(math.prod(self.exemplar))

    def divisions(self, shape: tuple[int, int], wrap: Wrap) -> list[Division]:
        """One for each form of piece that the exemplar and the target are large enough for."""
        return list(_divisions(self, shape, wrap))

    def spanning(
        self, shape: tuple[int, int], wrap: Wrap, axis: int, width: float
    ) -> list[Division]:
        """Pieces whose cores are ``width`` pixels long on one axis, along which they form a loop.

        If the target does not wrap there, the loop is longer than it.
        """
        repeats = shape[axis] / width
        count = max(round(repeats) if wrap.axes[axis] else math.ceil(repeats + 0.2), 2)
        pixels = shape[axis] if wrap.axes[axis] else round(count * width)
        cells = round(pixels / 2**self.shift)
        margin = min(round(_MARGIN * self.exemplar[axis]) >> self.shift, (cells // count - 2) // 2)
        own = Axis(cells, pixels, True, count, margin, -(-cells // count) + 2 * margin)
        along = self.exemplar[1 - axis], shape[1 - axis], wrap.axes[1 - axis]
        return [
            Division(*((other, own) if axis else (own, other)))
            for other in dict.fromkeys(self._axis(share, *along) for share in _SPANNING_CORES)
            if other and other.side * own.side <= _MOST_CELLS and own.side <= _LONGEST
        ]

    def grid(self, shape: tuple[int, int], core: int, margin: int) -> Division:
        """Pieces of about some cells, for a target that does not wrap. They may touch."""
        axes = []
        for pixels in shape:
            cells = (pixels >> self.shift) + 1
            pieces = max(round((cells - 2 * margin) / core), 1)
            held = margin if pieces > 1 else 0
            side = -(-(cells - 2 * held) // pieces) + 2 * held
            axes.append(Axis(cells, pixels, False, pieces, held, side))
        return Division(*axes)

    def round_each(self, like: Division, radius: float) -> Division | None:
        """A piece round each cell of a layout, for a thing of some radius; None with no room."""
        room = (int(min(self.exemplar)) >> self.shift) - 2 * _CLEARANCE
        most = min(room, math.isqrt(_MOST_CELLS), *(a.cells - 1 for a in like if a.loops))
        margin = max(round(_COLLAR * self.side) >> self.shift, 2)
        side = 2 * min((int(radius) >> self.shift) + margin, (most - 1) // 2) + 1
        margin = min(margin, side // 3)
        if side < _SMALLEST_COVER:
            return None
        return Division(*(a._replace(pieces=a.cells + 1, margin=margin, side=side) for a in like))

    def _axis(self, share: float, length: float, pixels: int, loops: bool) -> Axis | None:
        length /= 2**self.shift
        cells = round(pixels / 2**self.shift) if loops else (pixels >> self.shift) + 1
        side = min(int((share + 2 * _MARGIN) * length), int(length) - 6, _LONGEST)
        if side < _SMALLEST or (loops and cells < _SMALLEST):
            return None
        margin = round(_MARGIN * min(length, 2 * _LONGEST))
        for pieces in range(max(cells // side, 1 + loops), cells + 1):
            # Pieces that are laid at once lie two cores apart, and must not touch.
            if loops:
                held = min(margin, (cells // pieces - 2) // 2)
            else:
                held = 0 if pieces == 1 else min(margin, (cells - 2 * pieces) // (2 * pieces + 2))
            whole = -(-(cells - (0 if loops else 2 * held)) // pieces) + 2 * held
            if whole <= side:
                return Axis(cells, pixels, loops, pieces, held, whole)
        return None


@lru_cache(64)
def _divisions(pieces: Pieces, shape: tuple[int, int], wrap: Wrap) -> tuple[Division, ...]:
    forms = _CRAMPED_CORES if pieces.cramped else _CORES
    axes = (tuple(map(pieces._axis, cores, pieces.exemplar, shape, wrap.axes)) for cores in forms)
    return tuple({Division(down, across): 0 for down, across in axes if down and across})


def roomy_side(counts: list[int]) -> float:
    """The side of a square exemplar with as much room as a masked source (`Room.counts`)."""
    roots = [math.sqrt(count / counts[0]) for count in counts]  # a square's fall evenly
    limit = math.sqrt(_ROOMY)
    n = next((n for n, root in enumerate(roots) if root < limit), len(roots) - 1)
    fall = max(roots[n - 1] - roots[n], 1e-9) / 2.0 ** (n - 1)
    reach = min(2.0 ** (n - 1) + (roots[n - 1] - limit) / fall, 2.0 ** (n + 1))
    return 2 * reach / (1 - limit)
