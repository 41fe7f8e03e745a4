"""The city file: a cut table and its buildings as arrays. docs/city.md gives the layout."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
import shapely

from gpusynth.errors import InputError
from gpusynth.files.cut_table import CutTable
from gpusynth.geometry.city_buildings import Building, rings
from gpusynth.geometry.city_sources import MAX_SIDE, MIN_SIDE, Source
from gpusynth.geometry.footprints import MAX_HEIGHT, MAX_REACH, MAX_SPAN, MAX_STOREYS, MIN_HEIGHT
from gpusynth.limits import MAX_BUILDINGS

VERSION = 1
_LAYOUT = {  # name: dtype, and the shape after the first axis
    "buildings": ("int32", (4,)),
    "heights": ("float64", ()),
    "rings": ("int32", ()),
    "corners": ("float64", (2,)),
    "wall_starts": ("bool", ()),
    "source_storeys": ("int32", ()),
    "source_pitches": ("float64", ()),
}


def to_arrays(
    buildings: Sequence[Building], sources: Sequence[Source], table: CutTable
) -> dict[str, np.ndarray]:
    """The members of the file."""
    outlines = [rings(each.outline) for each in buildings]
    columns = {
        "buildings": [
            (len(own), each.storeys, each.source, each.look)
            for each, own in zip(buildings, outlines, strict=True)
        ],
        "heights": [each.height for each in buildings],
        "rings": [len(ring) for own in outlines for ring in own],
        "corners": np.concatenate([ring for own in outlines for ring in own]),
        "wall_starts": np.concatenate([each.starts for each in buildings]),
        "source_storeys": [each.storeys for each in sources],
        "source_pitches": [each.pitch for each in sources],
    }
    arrays = {key: np.array(values, _LAYOUT[key][0]) for key, values in columns.items()}
    return {"city_version": np.array(VERSION, np.int32), **arrays, **table.to_arrays()}


def _require(holds: object, otherwise: str) -> None:
    if not np.all(np.asarray(holds)):
        raise _Inconsistent(otherwise)


class _Inconsistent(Exception):
    """What is wrong with the arrays."""


def _within(values: np.ndarray, low: float, high: float | np.ndarray) -> np.ndarray:
    return (values >= low) & (values <= high)  # false for NaN


def from_arrays(
    arrays: Mapping[str, np.ndarray], name: str
) -> tuple[list[Building], list[Source], CutTable]:
    """The inverse of `to_arrays`, which checks everything; `name` is the file's, for errors."""
    version = arrays.get("city_version")
    if version is None:
        what = "a cut table, not a city" if "cut_table_version" in arrays else "not a city file"
        raise InputError(f"{name} is {what}: make one with 'gpusynth city build'")
    if version.shape or version.dtype.kind not in "iu":
        raise InputError(f"{name} is damaged: its version is not a whole number")
    if version != VERSION:
        raise InputError(f"{name} has version {version}: this gpusynth reads version {VERSION}")
    try:
        for key, (dtype, tail) in _LAYOUT.items():
            _require(key in arrays, f"it has no array '{key}'")
            found = (arrays[key].dtype.name, arrays[key].ndim, arrays[key].shape[1:])
            _require(found == (dtype, 1 + len(tail), tail), f"'{key}' has the wrong type or shape")
        table = CutTable.from_arrays(arrays, name)
        return _buildings(arrays, table), _sources(arrays, table), table
    except _Inconsistent as reason:
        raise InputError(f"{name} is inconsistent: {reason}") from None


def _sources(arrays: Mapping[str, np.ndarray], table: CutTable) -> list[Source]:
    storeys, pitches = arrays["source_storeys"], arrays["source_pitches"]
    _require(len(storeys) == len(pitches) == len(table.sources), "a source has no storeys")
    _require(
        _within(storeys, 1, MAX_STOREYS) & _within(pitches, 1, MAX_SIDE),
        "a source's storeys are out of range",
    )
    for pixels in table.sources:
        _require(pixels.dtype == np.uint8 and pixels.shape[2:] == (3,), "a source is not 8-bit RGB")
        _require(
            _within(np.array(pixels.shape[:2]), MIN_SIDE, MAX_SIDE), "a source's size is wrong"
        )
    return list(map(Source, table.sources, storeys.tolist(), pitches.tolist()))


def _buildings(arrays: Mapping[str, np.ndarray], table: CutTable) -> list[Building]:
    heights, corners, starts = arrays["heights"], arrays["corners"], arrays["wall_starts"]
    ring_counts, storeys, sources, looks = arrays["buildings"].T.astype(np.int64)
    sizes = arrays["rings"].astype(np.int64)
    _require(1 <= len(looks) <= MAX_BUILDINGS, f"it must hold 1 to {MAX_BUILDINGS:,} buildings")
    _require(len(heights) == len(looks), "a building has no height")
    _require(_within(heights, MIN_HEIGHT, MAX_HEIGHT), "a building's height is out of range")
    _require(_within(storeys, 0, MAX_STOREYS) & (looks >= 0), "a building's record is out of range")
    _require(_within(sources, 0, len(table.sources) - 1), "a building's source is missing")
    _require((ring_counts >= 1) & (ring_counts.sum() == len(sizes)), "rings are missing")
    _require((sizes >= 3) & (sizes.sum() == len(corners) == len(starts)), "corners are missing")
    _require(np.abs(corners) <= MAX_REACH + MAX_SPAN, "a corner is too far from the centre")
    ring_firsts = np.cumsum(sizes) - sizes
    _require(starts[ring_firsts], "a ring does not begin with a wall")

    firsts = ring_firsts[np.cumsum(ring_counts) - ring_counts]
    walls = np.add.reduceat(starts.astype(np.int64), firsts) * (storeys > 0)
    _require(walls.sum() == len(table), f"it has {walls.sum()} walls but {len(table)} facades")
    _require(np.repeat(sources, walls) == table.facades[:, 0], "a facade has another's source")

    # Closed by hand: Shapely would take a last corner that equals the first for the closing one.
    closed = np.insert(corners, np.cumsum(sizes), corners[ring_firsts], axis=0)
    loops = shapely.linearrings(closed, indices=np.repeat(np.arange(len(sizes)), sizes + 1))
    outlines = shapely.polygons(loops, indices=np.repeat(np.arange(len(looks)), ring_counts))
    _require(shapely.is_valid(outlines), "a building's outline crosses itself")
    outer = np.isin(ring_firsts, firsts)
    _require(shapely.is_ccw(loops) == outer, "a building's walls face inwards")
    records = (heights.tolist(), storeys.tolist(), sources.tolist(), looks.tolist())
    return list(map(Building, outlines, *records, np.split(starts, firsts[1:])))
