"""Finds the pairs of parallel cuts worth keeping, for one direction (section 3.4)."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gpusynth.device import Array, Device, cache
from gpusynth.device.sources import source_text
from gpusynth.engine.features import Channel, pack
from gpusynth.engine.kernels.features import Quantiser, quantise
from gpusynth.methods.facade.kernels import cuts
from gpusynth.methods.facade.kernels.cuts import BAND, BLOCKED, Rearranged

_SURVEY_CELLS = 1 << 28  # what a 512x512 source takes; larger ones are surveyed on fewer rows
_SURVEY_ROWS = 48  # but never on fewer than this
_WIDTH_GROUPS = 512  # each keeps its best pair, so up to this size every width has one
_PLACES = 32  # each stretch of the source keeps cuts of its own, for constraints to use
_PAIRS_PER_PLACE = 8
_BEST_PAIRS = 256  # kept whatever their width and place
CACHE_BYTES = 256 << 20  # the cuts of some 400 sources of 512x512


def packed_colour(device: Device, pixels: Array) -> Array:
    """A picture's colour and alpha in four 7-bit channels, whatever its dtype and range."""
    features = pack(device, [Channel(pixels)], None, pixels.extent, 1)
    last = features.slots[0][-1]
    if last.plane:  # alpha, which the patch engine keeps apart
        quantise(device, pixels, None, [*[Quantiser()] * 3, last.quantiser], features.source[0])
    return features.source[0]


def radii(shape: tuple[int, int]) -> tuple[int, int, int]:
    """The reach of an edge and of the near and far context: a frame, a mullion, half a window."""
    side = min(max(shape), 2 * min(shape))
    return max(1, side // 256), max(2, side // 80), max(4, side // 16)


def _band(columns: int) -> int:
    """How far a cut may wander: less in a small source, whose windows are close together."""
    return min(BAND, max(8, columns // 12))


def bridges(anchors: Sequence[tuple[int, int, int]], columns: int) -> np.ndarray:
    """Pairs that lead in one jump from each anchor to the next, so that constraints can be met.

    An anchor is a stretch of the result (start, end), and how far away its source columns are.
    """
    band, pairs = _band(columns), []
    for (_, opens, before), (closes, _, after) in pairwise(anchors):
        shift, nearer = abs(after - before), min(before, after)
        first, end = max(0, opens + nearer), min(closes + 1 + nearer, columns - shift)
        if shift:
            pairs += [(shift, x, min(band, end - x)) for x in range(first, end, band // 2)]
    return np.array(pairs, np.int32).reshape(-1, 3)


def candidates(columns: int) -> np.ndarray:
    """Every (shift, left, width): for each shift, bands that overlap by half and cover all."""
    band = _band(columns)
    shift, left = np.meshgrid(
        np.arange(1, columns, dtype=np.int32),
        np.arange(1, columns, band // 2, dtype=np.int32),
        indexing="ij",
    )
    room = columns - shift - left
    wanted = (room > band // 2) | (left == 1)
    # A path cannot begin with a crooked cut, so only the widest shift is given column 0.
    left = np.where(room > 0, left, 0)
    return np.stack([shift[wanted], left[wanted], room[wanted].clip(1, band)], axis=1)


def _best_of_each(groups: np.ndarray, count: int) -> np.ndarray:
    """The indices of the first `count` members of each group."""
    order = np.argsort(groups, kind="stable")
    rank = np.arange(len(order)) - np.searchsorted(groups[order], groups[order])
    return order[rank < count]


def choose(pairs: np.ndarray, best: np.ndarray, columns: int) -> np.ndarray:
    """The cheapest pairs, spread over all widths and over the source."""
    order = np.argsort(best[:, 0], kind="stable")
    order = order[best[order, 0] < BLOCKED]
    top = pairs[:, 1] + best[:, 1].astype(np.int64)
    order = order[np.sort(_best_of_each(pairs[order, 0] * columns + top[order], 1))]  # found twice
    shift, top = pairs[order, 0], top[order]
    # The narrowest and widest shifts are what lets every size be hit exactly.
    extreme = np.minimum(shift, columns - shift) <= BAND
    kept = [_best_of_each(np.where(extreme, -shift, shift * _WIDTH_GROUPS // columns), 1)]
    # Narrow shifts are always cheap, so each size of them competes apart, and so do wide ones.
    wide, narrow = np.flatnonzero(shift > columns // 16), np.flatnonzero(shift <= columns // 16)
    half_octave = np.frexp(shift * shift)[1]
    kept.append(wide[:_BEST_PAIRS])
    for place in (top * _PLACES // columns, (top + shift) * _PLACES // columns):
        kept.append(narrow[_best_of_each((half_octave * _PLACES + place)[narrow], 1)])
        kept.append(wide[_best_of_each(place[wide], _PAIRS_PER_PLACE)])
    return pairs[np.sort(order[np.unique(np.concatenate(kept))])]


def find_pairs(device: Device, picture: cuts.Description) -> np.ndarray:
    """Search every width, and choose."""
    rows, columns = picture.traits.extent
    pairs = candidates(columns)
    if not len(pairs):
        return pairs
    stride = max(1, min(len(pairs) * BAND * rows // _SURVEY_CELLS, rows // _SURVEY_ROWS))
    return choose(pairs, cuts.survey(device, picture, pairs, stride), columns)


@functools.cache
def _recipe() -> str:
    """Names the code that chooses pairs, so that a cache never outlives it."""
    return cache.digest(source_text("facade/cuts", ()), Path(__file__).read_bytes())


class Cuts(NamedTuple):
    """Pairs of parallels in one picture."""

    pairs: np.ndarray  # int32 (count, 3): shift, the band's first column, its width
    columns: Array  # the rest as `gpusynth.methods.facade.kernels.cuts.follow` gives them
    summaries: np.ndarray

    def to_bytes(self, device: Device, rows: int) -> bytes:
        records = np.hstack([self.pairs, self.summaries]).astype("<i4")
        return records.tobytes() + (device.download(self.columns).tobytes() if rows else b"")

    @classmethod
    def from_bytes(cls, device: Device, data: bytes, rows: int) -> Cuts:
        count = len(data) // (7 * 4 + rows)
        records = np.frombuffer(data, "<i4", 7 * count).reshape(count, 7)
        columns = np.frombuffer(data, np.uint8, offset=records.nbytes).reshape(rows, count)
        return cls(records[:, :3], device.upload(columns), records[:, 3:])


class Parallels:
    """The cuts of one direction of a source, with the path maps that update them (section 4.1).

    `content` names the picture and its mask in the disk cache; None leaves the cache out.
    """

    def __init__(
        self,
        device: Device,
        image: Array,
        keep: Array | None,
        content: str | None,
        *,
        transposed: bool,
    ) -> None:
        self.device, self._image, self._keep, self._transposed = device, image, keep, transposed
        rows, self.columns = image.extent[::-1] if transposed else image.extent
        key = content and cache.digest(content, str(transposed), _recipe())
        # Only the first step, which is the transposed one, cuts the source itself.
        stored_rows = rows if transposed else 0
        self.itself = Rearranged(None, (0, rows))
        if key and (stored := cache.read("cuts", key)) is not None:
            self.own = Cuts.from_bytes(device, stored, stored_rows)
            self._pairs = self.own.pairs
        else:
            self._pairs = find_pairs(device, self._picture)
            (self.own,) = self._follow(self._pairs, self._maps, self.itself, loops=False)
            if key:
                cache.store("cuts", key, self.own.to_bytes(device, stored_rows), ".cuts")
                cache.prune("cuts", CACHE_BYTES)

    @functools.cached_property
    def _picture(self) -> cuts.Description:
        reach = radii(self._image.extent)
        return cuts.describe(
            self.device, self._image, self._keep, transposed=self._transposed, radii=reach
        )

    @functools.cached_property
    def _maps(self) -> cuts.PathMaps:
        return cuts.path_maps(self.device, self._picture, self._pairs)

    def _follow(
        self, pairs: np.ndarray, maps: cuts.PathMaps, pictures: Rearranged, *, loops: bool
    ) -> list[Cuts]:
        found = cuts.follow(self.device, self._picture.traits, maps, pictures, loops=loops)
        return [Cuts(pairs, *each) for each in zip(*found, strict=True)]

    def updated(self, pictures: Rearranged, *, loops: bool) -> list[Cuts]:
        """The cuts of each picture."""
        if pictures.source_rows is None and self.own.columns.shape[0]:
            return [self.own]
        return self._follow(self._pairs, self._maps, pictures, loops=loops)

    def extended(self, known: Cuts, pairs: np.ndarray, picture: Rearranged, *, loops: bool) -> Cuts:
        """The cuts of one picture, with those of some pairs that were not kept."""
        device, maps = self.device, cuts.path_maps(self.device, self._picture, pairs)
        (more,) = self._follow(pairs, maps, picture, loops=loops)
        return Cuts(
            np.vstack([known.pairs, pairs]),
            device.upload(np.hstack([device.download(each.columns) for each in (known, more)])),
            np.vstack([known.summaries, more.summaries]),
        )
