"""The city file: a cut table and its buildings as arrays. docs/city.md gives the layout."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike

from gpusynth.errors import InputError
from gpusynth.files.cut_table import CutTable
from gpusynth.limits import MAX_BUILDINGS
from gpusynth.methods.city.buildings import Building, rings
from gpusynth.methods.city.footprints import (
    MAX_HEIGHT,
    MAX_REACH,
    MAX_SPAN,
    MAX_STOREYS,
    MIN_HEIGHT,
)
from gpusynth.methods.city.ground import Land
from gpusynth.methods.city.maps import SURROUNDINGS
from gpusynth.methods.city.sources import MAX_SIDE, MIN_SIDE, Source
from gpusynth.methods.city.tags import ROOFS

VERSION = 2
_LAYOUT = {  # name: dtype, and the shape after the first axis
    "buildings": ("int32", (4,)),
    "heights": ("float64", ()),
    "rings": ("int32", ()),
    "corners": ("float64", (2,)),
    "wall_starts": ("bool", ()),
    "source_storeys": ("int32", ()),
    "source_pitches": ("float64", ()),
    "bases": ("float64", ()),
    "roofs": ("int32", ()),
    "rises": ("float64", ()),
    "colours": ("float64", (3, 3)),
    "names": ("uint8", ()),
    "areas": ("int32", (2,)),
    "area_rings": ("int32", ()),
    "area_corners": ("float64", (2,)),
}
_NO_COLOUR = (-1.0, -1.0, -1.0)


def _array(key: str, values: ArrayLike) -> np.ndarray:
    dtype, tail = _LAYOUT[key]
    return np.array(values, dtype).reshape(-1, *tail)


def _from_version_1(arrays: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    """Version 1 had no mapped land, and left every roof and colour to a building's look."""
    count = np.size(arrays.get("heights", ()))
    added: dict[str, ArrayLike] = {
        **{key: np.zeros(count) for key in ("bases", "roofs", "rises")},
        **dict.fromkeys(("areas", "area_rings", "area_corners"), ()),
        "colours": np.full(9 * count, -1),
        "names": np.full(count, ord("\n")),
    }
    return {**arrays, **{key: _array(key, values) for key, values in added.items()}}


def to_arrays(
    buildings: Sequence[Building], sources: Sequence[Source], table: CutTable, land: Land
) -> dict[str, np.ndarray]:
    """The members of the file."""
    outlines = [rings(each.outline) for each in buildings]
    areas = [(kind, rings(p)) for kind, area in enumerate(land) for p in shapely.get_parts(area)]
    columns: dict[str, ArrayLike] = {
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
        "bases": [each.base for each in buildings],
        "roofs": [each.roof for each in buildings],
        "rises": [each.rise for each in buildings],
        "colours": [c or _NO_COLOUR for b in buildings for c in (b.tint, b.gable, b.roof_colour)],
        "names": list("".join(f"{each.name}\n" for each in buildings).encode()),
        "areas": [(len(own), kind) for kind, own in areas],
        "area_rings": [len(ring) for _, own in areas for ring in own],
        "area_corners": np.concatenate([np.empty((0, 2)), *(r for _, own in areas for r in own)]),
    }
    arrays = {key: _array(key, values) for key, values in columns.items()}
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
) -> tuple[list[Building], list[Source], CutTable, Land]:
    """The inverse of `to_arrays`, which checks everything; `name` is the file's, for errors."""
    version = arrays.get("city_version")
    if version is None:
        what = "a cut table, not a city" if "cut_table_version" in arrays else "not a city file"
        raise InputError(f"{name} is {what}: make one with 'gpusynth city build'")
    if version.shape or version.dtype.kind not in "iu":
        raise InputError(f"{name} is damaged: its version is not a whole number")
    if not 1 <= version <= VERSION:
        raise InputError(f"{name} has version {version}: this gpusynth reads 1 to {VERSION}")
    if version == 1:
        arrays = _from_version_1(arrays)
    try:
        for key, (dtype, tail) in _LAYOUT.items():
            _require(key in arrays, f"it has no array '{key}'")
            found = (arrays[key].dtype.name, arrays[key].ndim, arrays[key].shape[1:])
            _require(found == (dtype, 1 + len(tail), tail), f"'{key}' has the wrong type or shape")
        table = CutTable.from_arrays(arrays, name)
        return _buildings(arrays, table), _sources(arrays, table), table, _land(arrays)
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

    loops, outlines = _polygons(corners, sizes, ring_counts)
    _require(shapely.is_valid(outlines), "a building's outline crosses itself")
    outer = np.isin(ring_firsts, firsts)
    _require(shapely.is_ccw(loops) == outer, "a building's walls face inwards")
    records = (heights.tolist(), storeys.tolist(), sources.tolist(), looks.tolist())
    return list(map(Building, outlines, *records, np.split(starts, firsts[1:]), *_details(arrays)))


def _details(arrays: Mapping[str, np.ndarray]) -> list[list[Any]]:
    """The columns of `Building` from ``base`` on."""
    heights, bases, roofs, rises, colours = (
        arrays[key] for key in ("heights", "bases", "roofs", "rises", "colours")
    )
    *names, rest = arrays["names"].tobytes().decode(errors="replace").split("\n")
    counts = [len(each) for each in (bases, roofs, rises, colours, names)]
    _require(set(counts) == {len(heights)} and not rest, "a building's details are missing")
    _require(
        _within(bases, 0, heights - 1) & _within(rises, 0, MAX_HEIGHT) & np.isin(roofs, ROOFS),
        "a building's base or roof is out of range",
    )
    _require(
        _within(colours, 0, 1).all(axis=2) | (colours == -1).all(axis=2), "a colour is out of range"
    )
    paints = [
        [None if c[0] < 0 else tuple(c) for c in use] for use in colours.swapaxes(0, 1).tolist()
    ]
    return [bases.tolist(), roofs.tolist(), rises.tolist(), *paints, names]


def _polygons(
    corners: np.ndarray, sizes: np.ndarray, ring_counts: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Every ring, and the polygons that they make."""
    # Closed by hand: Shapely would take a last corner that equals the first for the closing one.
    closed = np.insert(corners, np.cumsum(sizes), corners[np.cumsum(sizes) - sizes], axis=0)
    loops = shapely.linearrings(closed, indices=np.repeat(np.arange(len(sizes)), sizes + 1))
    owners = np.repeat(np.arange(len(ring_counts)), ring_counts)
    return loops, shapely.polygons(loops, indices=owners)


def _land(arrays: Mapping[str, np.ndarray]) -> Land:
    (ring_counts, kinds), corners = arrays["areas"].T.astype(np.int64), arrays["area_corners"]
    sizes = arrays["area_rings"].astype(np.int64)
    _require(
        ring_counts.sum() == len(sizes) and sizes.sum() == len(corners), "an area is cut short"
    )
    _require(np.r_[ring_counts >= 1, sizes >= 3], "an area has no outline")
    _require(_within(kinds, 0, len(Land._fields) - 1), "an area is of no known kind")
    _require(
        abs(corners) <= MAX_REACH + MAX_SPAN + SURROUNDINGS, "an area is too far from the centre"
    )
    if not len(kinds):
        return Land()
    areas = _polygons(corners, sizes, ring_counts)[1]
    land = Land(*(shapely.MultiPolygon(list(areas[kinds == k])) for k in range(len(Land._fields))))
    _require(shapely.is_valid(list(land)), "an area crosses itself")
    return land
