"""Cut tables: facades stored as strips of their sources (Lefebvre, Hornus and Lasram 2010, 6).

A table is its source pictures and three arrays. Rows count from the top.

``facades``, int32 (N, 7)
    source, rows, cols, first row strip, row strips, first column strip, column strips.
``strips``, int32 (S, 3)
    position, shift, cut. A facade has one run of strips for each direction; runs may be shared.
``cuts``, uint8 (C,)
    A strip begins at ``position + cuts[cut + t]``. For a column strip, ``t`` is a row of the
    facade; for a row strip, a column of the source. The first strip of a run has position 0 and
    cut -1. Each cut ends before the next strip's position, so positions alone can be searched.

Pixel (y, x) of a facade is pixel (v, u) of its source::

    def locate(run, p, t):
        k = the last strip of the run whose position is at most p
        if run[k].cut >= 0 and p < run[k].position + cuts[run[k].cut + t]:
            k -= 1
        return p + run[k].shift

    u = locate(column strips, x, y)
    v = locate(row strips, y, u)
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import NamedTuple

import numpy as np

from gpusynth.errors import InputError
from gpusynth.files.arrays import read_npz, write_npz
from gpusynth.files.inputs import PathLike
from gpusynth.files.pixels import DTYPES
from gpusynth.limits import MAX_CHANNELS, MAX_EXEMPLARS, MAX_PIXELS, MAX_SIDE, check_extent

VERSION = 1
NO_CUT = -1
MAX_STRIPS = 1 << 24  # in all distinct runs: twenty for each wall of the largest city


def is_table_name(path: PathLike) -> bool:
    """Whether a file's name says that it holds a cut table."""
    return str(path).lower().endswith(".npz")


class Assembly(NamedTuple):
    """The strips of one direction. ``cuts[0]`` is empty, as the first strip has no cut."""

    size: int
    positions: tuple[int, ...]
    shifts: tuple[int, ...]
    cuts: tuple[bytes, ...]


class Layout(NamedTuple):
    """One facade apart from its source."""

    rows: Assembly
    columns: Assembly


@dataclass(frozen=True, eq=False, repr=False)
class CutTable:
    """Any number of facades, and the pictures they are cut from. It is checked when made."""

    sources: tuple[np.ndarray, ...]
    facades: np.ndarray
    strips: np.ndarray
    cuts: np.ndarray

    def __post_init__(self) -> None:
        _check_arrays(self)
        _check_facades(self)

    def __len__(self) -> int:
        return len(self.facades)

    def __repr__(self) -> str:
        return f"CutTable({len(self)} facades, {len(self.sources)} sources, {self.nbytes} bytes)"

    @property
    def nbytes(self) -> int:
        """The memory of the three arrays, without the sources."""
        return self.facades.nbytes + self.strips.nbytes + self.cuts.nbytes

    @classmethod
    def pack(cls, sources: Sequence[np.ndarray], facades: Sequence[tuple[int, Layout]]) -> CutTable:
        """A table of (source index, layout) pairs. Equal cuts and runs are stored once."""
        pool = bytearray()
        offsets = {b"": NO_CUT}
        runs: dict[Assembly, int] = {}
        strips: list[tuple[int, int, int]] = []

        def run(assembly: Assembly) -> tuple[int, int]:
            if assembly not in runs:
                runs[assembly] = len(strips)
                for position, shift, cut in zip(*assembly[1:], strict=True):
                    if cut not in offsets:
                        offsets[cut] = len(pool)
                        pool.extend(cut)
                    strips.append((position, shift, offsets[cut]))
            return runs[assembly], len(assembly.positions)

        records = [
            (source, rows.size, columns.size, *run(rows), *run(columns))
            for source, (rows, columns) in facades
        ]
        return cls(
            tuple(sources),
            np.array(records, np.int32).reshape(-1, 7),
            np.array(strips, np.int32).reshape(-1, 3),
            np.frombuffer(bytes(pool), np.uint8),
        )

    def layout(self, index: int) -> tuple[int, Layout]:
        """One facade as `pack` takes it."""
        if not isinstance(index, Integral) or not 0 <= index < len(self):
            raise InputError(f"the cut table has facades 0 to {len(self) - 1}, not {index!r}")
        source, rows, cols, *runs = self.facades[index].tolist()

        def assembly(size: int, first: int, count: int, length: int) -> Assembly:
            positions, shifts, starts = self.strips[first : first + count].T.tolist()
            cuts = (self.cuts[start : start + length].tobytes() for start in starts[1:])
            return Assembly(size, tuple(positions), tuple(shifts), (b"", *cuts))

        return source, Layout(
            assembly(rows, runs[0], runs[1], self.sources[source].shape[1]),
            assembly(cols, runs[2], runs[3], rows),
        )

    def to_arrays(self) -> dict[str, np.ndarray]:
        """The members of the file. Another format may store them among its own."""
        return {
            "cut_table_version": np.array(VERSION, np.int32),
            "facades": self.facades,
            "strips": self.strips,
            "cuts": self.cuts,
            **{f"source_{index}": source for index, source in enumerate(self.sources)},
        }

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, np.ndarray], name: str) -> CutTable:
        """The inverse of `to_arrays`; `name` is the file's, for errors."""
        for key in ("cut_table_version", "facades", "strips", "cuts", "source_0"):
            if key not in arrays:
                raise InputError(f"{name} is not a whole cut table: it has no array '{key}'")
        version = arrays["cut_table_version"]
        if version.shape or version.dtype.kind not in "iu":
            raise InputError(f"{name} is damaged: its version is not a whole number")
        if version != VERSION:
            raise InputError(
                f"{name} is a cut table of version {version}: this gpusynth reads version {VERSION}"
            )
        sources: list[np.ndarray] = []
        while f"source_{len(sources)}" in arrays:
            sources.append(arrays[f"source_{len(sources)}"])
        try:
            return cls(tuple(sources), arrays["facades"], arrays["strips"], arrays["cuts"])
        except InputError as error:
            raise InputError(f"{name}: {error}") from None

    def save(self, path: PathLike) -> None:
        """Write the table, sources included, as an .npz file."""
        write_npz(path, self.to_arrays())

    @classmethod
    def load(cls, path: PathLike) -> CutTable:
        """Read and check a file written by `save`."""
        return cls.from_arrays(read_npz(path, "cut table"), str(path))


def _require(holds: object, otherwise: str) -> None:
    if not np.all(np.asarray(holds)):
        raise InputError(f"the cut table is inconsistent: {otherwise}")


def _check_arrays(table: CutTable) -> None:
    for name, dtype, tail in (
        ("facades", "int32", (7,)),
        ("strips", "int32", (3,)),
        ("cuts", "uint8", ()),
    ):
        array = getattr(table, name)
        _require(
            isinstance(array, np.ndarray)
            and (array.dtype, array.ndim, array.shape[1:]) == (dtype, 1 + len(tail), tail),
            f"'{name}' must be {dtype} of shape ({', '.join(map(str, ('N', *tail)))})",
        )
    _require(1 <= len(table.sources) <= MAX_EXEMPLARS, f"it needs 1 to {MAX_EXEMPLARS} sources")
    for index, source in enumerate(table.sources):
        _require(
            isinstance(source, np.ndarray)
            and source.dtype.name in DTYPES
            and (source.ndim == 2 or (source.ndim == 3 and 1 <= source.shape[2] <= MAX_CHANNELS)),
            f"source {index} is not a picture",
        )
        check_extent(source.shape[0], source.shape[1], f"source {index} of the cut table")
        if source.dtype.kind == "f":
            _require(np.isfinite(source), f"source {index} holds NaN or infinity")


def _check_facades(table: CutTable) -> None:
    _require(len(table) > 0, "it has no facade")
    source, rows, cols, row_first, row_count, col_first, col_count = table.facades.T.astype(
        np.int64
    )
    _require((source >= 0) & (source < len(table.sources)), "a facade's source is missing")
    _require(
        (np.minimum(rows, cols) >= 1)
        & (np.maximum(rows, cols) <= MAX_SIDE)
        & (rows * cols <= MAX_PIXELS),
        "a facade is empty or larger than the limits",
    )
    height, width = np.array([each.shape[:2] for each in table.sources])[source].T
    runs = np.concatenate(
        [
            np.stack([row_first, row_count, rows, height, width], axis=1),
            np.stack([col_first, col_count, cols, width, rows], axis=1),
        ]
    )
    _check_runs(table, *np.unique(runs, axis=0).T)


def _check_runs(table: CutTable, *runs: np.ndarray) -> None:
    """Hold every strip inside its source, so that a decoder need check nothing."""
    first, count = runs[:2]
    _require(
        (first >= 0) & (count >= 1) & (first + count <= len(table.strips)),
        "a facade's strips are missing",
    )
    _require(count.sum() <= MAX_STRIPS, f"it has more than {MAX_STRIPS:,} strips")
    rank = np.arange(count.sum()) - np.repeat(np.cumsum(count) - count, count)
    first, count, size, source_size, length = (np.repeat(each, count) for each in runs)
    position, shift, cut = table.strips[first + rank].T.astype(np.int64)
    opens, closes = rank == 0, rank == count - 1
    _require(
        (position[opens] == 0) & (cut[opens] == NO_CUT), "a run does not begin at 0 with no cut"
    )
    reach = position.copy()  # the furthest that each strip's cut goes
    reach[~opens] += _cut_maxima(table.cuts, cut[~opens], length[~opens])
    _require(reach < np.where(closes, size, np.roll(position, -1)), "its cuts are out of order")
    end = np.where(closes, size, np.roll(reach, -1))
    _require((position + shift >= 0) & (end + shift <= source_size), "a strip leaves its source")


def _cut_maxima(cuts: np.ndarray, start: np.ndarray, length: np.ndarray) -> np.ndarray:
    _require((start >= 0) & (start + length <= len(cuts)), "a strip's cut is missing")
    if not len(start):
        return start
    spans, which = np.unique(np.stack([start, start + length], axis=1), axis=0, return_inverse=True)
    _require(spans[1:, 0] >= spans[:-1, 1], "two cuts overlap in 'cuts'")
    return np.maximum.reduceat(np.append(cuts, np.uint8(0)), spans.ravel())[::2][which.ravel()]
