"""Building footprints from GeoJSON, in metres about their centre."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from gpusynth.errors import InputError, warn
from gpusynth.files.text import read_json
from gpusynth.limits import MAX_BUILDINGS, MAX_NESTING

MAX_HEIGHT = 1000.0  # metres: above any building there is
MAX_STOREYS = 250
MAX_SPAN = 2000.0  # metres across one building: more than the longest airport terminal
MAX_REACH = 50_000.0  # metres from the centre: float32 still holds half a centimetre there
MAX_CORNERS = 20_000  # of one footprint
MIN_AREA = 1.0  # square metres
MIN_HEIGHT = 2.0

_SIMPLIFY = 0.25  # metres: mapped mouldings and pilasters are not walls
_EARTH_RADIUS = 6_378_137.0  # WGS 84
_ECCENTRICITY_SQUARED = 6.69438e-3
_MAX_WARNINGS = 20
_FOOT = 0.3048
_NUMBER = r"\d+(?:[.,]\d+)?|\.\d+"
_LENGTH = re.compile(
    rf"(?P<metres>{_NUMBER})\s*(?:m|meters?|metres?)?"
    rf"|(?P<feet>{_NUMBER})\s*(?:ft|feet|foot|')(?:\s*(?P<inches>{_NUMBER})\s*(?:in|\"))?"
)
_HEIGHT_KEYS = ("height", "building:height", "render_height")
_BASE_KEYS = ("min_height", "render_min_height")
_STOREY_KEYS = ("building:levels", "building_levels", "levels", "num_floors", "storeys", "floors")
_LOW_KINDS = ("kiosk", "shed", "garage", "garages", "hut", "service", "utility", "entrance")
_CANOPIES = ("roof", "carport")
_RAISED_PART = 7.0  # metres: two storeys


@dataclass(frozen=True)
class Footprint:
    """An outline in metres, x east and y north, and what is known of the building on it."""

    outline: shapely.Polygon
    height: float | None = None
    storeys: float | None = None
    canopy: bool = False  # a roof with no walls


class _Unusable(Exception):
    """Why a feature is skipped."""


def parse_length(value: Any) -> float | None:
    """Metres from a number or from text such as ``12.13 m``, ``12,5`` or ``40'6"``."""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value) if 0 <= value < 1e9 else None
    match = isinstance(value, str) and _LENGTH.fullmatch(value.split(";")[0].strip().lower())
    if not match:
        return None
    metres, feet, inches = (float(part.replace(",", ".")) for part in match.groups("0"))
    return metres + (feet + inches / 12) * _FOOT


def _features(node: Any, name: str, depth: int = 0) -> Iterator[Any]:
    if depth > MAX_NESTING:
        raise InputError(f"{name} is nested too deeply: the limit is {MAX_NESTING} levels")
    if isinstance(node, Mapping) and isinstance(node.get("features"), list | tuple):
        node = node["features"]
    if isinstance(node, list | tuple):
        for child in node:
            yield from _features(child, name, depth + 1)
    else:
        yield node


def _label(feature: Any, number: int) -> str:
    """What a warning calls a feature: its place in the file, and its name or id."""
    if isinstance(feature, Mapping):
        tags = _tags(feature)
        for known in (tags.get("name"), feature.get("id"), tags.get("id"), tags.get("@id")):
            if isinstance(known, str | int):
                return f"feature {number} ({' '.join(str(known).split())[:60]})"
    return f"feature {number}"


def _tags(feature: Mapping[str, Any]) -> dict[str, Any]:
    tags = feature.get("properties")
    return {str(k).strip().lower(): v for k, v in tags.items()} if isinstance(tags, Mapping) else {}


def _ring(points: Any) -> np.ndarray:
    try:
        if len(points) > MAX_CORNERS:
            raise _Unusable(f"it has more than {MAX_CORNERS:,} corners")
        ring = np.array([(float(point[0]), float(point[1])) for point in points]).reshape(-1, 2)
    except (TypeError, ValueError, LookupError, OverflowError):
        raise _Unusable("its coordinates are not pairs of numbers") from None
    if not (np.abs(ring) < 1e9).all():
        raise _Unusable("its coordinates are not finite, or off the Earth")
    return ring


def _polygons(geometry: Any, depth: int = 0) -> list[list[np.ndarray]]:
    """Each polygon of a geometry as its rings, the outer one first."""
    if not isinstance(geometry, Mapping) or depth > MAX_NESTING:
        raise _Unusable("it has no geometry")
    kind, coordinates = geometry.get("type"), geometry.get("coordinates")
    if kind == "GeometryCollection" and isinstance(geometry.get("geometries"), list | tuple):
        return [each for part in geometry["geometries"] for each in _polygons(part, depth + 1)]
    if kind in ("Point", "MultiPoint", "LineString", "MultiLineString") and depth:
        return []
    if kind not in ("Polygon", "MultiPolygon"):
        raise _Unusable(f"it is a {str(kind)[:30]}, not a polygon")
    try:
        parts: Any = [coordinates] if kind == "Polygon" else coordinates
        return [[_ring(ring) for ring in part] for part in parts if len(part)]
    except TypeError:
        raise _Unusable("its coordinates are not lists of rings") from None


class _Projection:
    """The plane that touches the Earth at the footprints' centre; projected data only shifts."""

    def __init__(self, corners: np.ndarray, crs: str) -> None:
        self.origin = np.sort(corners, axis=0)[len(corners) // 2]
        self.degrees = bool((np.abs(self.origin) <= (360, 90)).all())
        self.scale = np.ones(2)
        if self.degrees:
            latitude = math.radians(self.origin[1])
            flattening = 1 - _ECCENTRICITY_SQUARED * math.sin(latitude) ** 2
            radii = (math.cos(latitude), (1 - _ECCENTRICITY_SQUARED) / flattening)
            self.scale = np.radians(radii) * _EARTH_RADIUS / math.sqrt(flattening)
        elif re.search(r"\b(3857|900913)\b", crs):  # web Mercator stretches with latitude
            self.scale /= math.cosh(min(abs(self.origin[1]) / _EARTH_RADIUS, math.pi))

    def as_metres(self) -> None:
        self.degrees, self.scale = False, np.ones(2)

    def __call__(self, ring: np.ndarray) -> np.ndarray:
        offset = ring - self.origin
        if self.degrees:  # a town may straddle the date line
            offset[:, 0] = (offset[:, 0] + 180) % 360 - 180
        return offset * self.scale


def _outlines(rings: list[np.ndarray], notes: list[str]) -> list[shapely.Polygon]:
    """Valid, simplified polygons from rings in metres."""
    if len(rings[0]) < 3:
        raise _Unusable("it has fewer than three corners")
    if max(np.abs(ring).max(initial=0) for ring in rings) > MAX_REACH:
        raise _Unusable(f"it lies more than {MAX_REACH / 1000:g} km from the others")
    if np.ptp(rings[0], axis=0).max() > MAX_SPAN:
        raise _Unusable(f"it is more than {MAX_SPAN:g} m across")
    if any(len(ring) < 3 for ring in rings):
        notes.append("repaired: dropped a courtyard with fewer than three corners")
    if (rings[0][0] != rings[0][-1]).any():
        notes.append("repaired: closed its outline")
    shape = shapely.Polygon(rings[0], [ring for ring in rings[1:] if len(ring) >= 3])
    if not shape.is_valid:
        notes.append(f"repaired: {shapely.is_valid_reason(shape).split('[')[0].lower()}")
        shape = shapely.make_valid(shape, method="structure", keep_collapsed=False)
    outlines = []
    for part in shapely.get_parts(shapely.simplify(shape, _SIMPLIFY)):
        if part.area >= MIN_AREA and np.ptp(shapely.get_coordinates(part), 0).max() <= MAX_SPAN:
            yards = [ring for ring in part.interiors if shapely.Polygon(ring).area >= MIN_AREA]
            outlines.append(shapely.orient_polygons(shapely.Polygon(part.exterior, yards)))
    return outlines


def _measure(
    tags: dict[str, Any], keys: tuple[str, ...], low: float, high: float, notes: list[str]
) -> float | None:
    for key in keys:
        if (text := tags.get(key)) is None or (isinstance(text, str) and not text.strip()):
            continue
        if (value := parse_length(text)) is not None and low <= value <= high:
            return value
        notes.append(f"ignored {key} {str(text)[:30]!r}: not a number from {low:g} to {high:g}")
    return None


def _footprints(
    feature: Any, polygons: list[list[np.ndarray]], notes: list[str]
) -> list[Footprint]:
    outlines = [outline for rings in polygons for outline in _outlines(rings, notes)]
    if not outlines:
        raise _Unusable(f"it covers less than {MIN_AREA:g} square metre")
    tags = _tags(feature)
    height = _measure(tags, _HEIGHT_KEYS, MIN_HEIGHT, MAX_HEIGHT, notes)
    storeys = _measure(tags, _STOREY_KEYS, 0.5, MAX_STOREYS, notes)
    base = _measure(tags, _BASE_KEYS, 0, MAX_HEIGHT / 2, notes) or 0.0
    kind = str(tags.get("building")).strip().lower()
    if height is None and storeys is None:
        if base:  # a part that stands on another; like every building, it is drawn from the ground
            height = base + _RAISED_PART
        elif kind in _LOW_KINDS + _CANOPIES:
            storeys = 1
    return [Footprint(outline, height, storeys, kind in _CANOPIES) for outline in outlines]


def read_footprints(source: Any) -> list[Footprint]:
    """Read a GeoJSON file or mapping. A bad footprint is repaired or skipped with a warning."""
    if isinstance(source, str | os.PathLike):
        name, document = f"footprints {source}", read_json(source, "footprints")
    else:
        name, document = "footprints", getattr(source, "__geo_interface__", source)
    if not isinstance(document, Mapping | list | tuple):
        raise InputError(f"{name} is not GeoJSON: expected a FeatureCollection of polygons")
    features = list(_features(document, name))
    _check_count(len(features), name)

    notes: list[list[str]] = [[] for _ in features]
    parsed = {}
    for index, feature in enumerate(features):
        try:
            inner = feature.get("geometry", feature) if isinstance(feature, Mapping) else None
            parsed[index] = _polygons(inner)
        except _Unusable as reason:
            notes[index] = [f"skipped: {reason}"]

    found: list[Footprint] = []
    outer = [rings[0] for polygons in parsed.values() for rings in polygons if len(rings[0]) > 2]
    crs = str(document.get("crs", "")) if isinstance(document, Mapping) else ""
    project = _Projection(np.array([ring[0] for ring in outer] or [[0.0, 0.0]]), crs)
    # No building is a degree across, so small numbers with such outlines are metres.
    if project.degrees and outer and np.median([np.ptp(ring, axis=0).min() for ring in outer]) >= 1:
        project.as_metres()
    for index, polygons in parsed.items():
        try:
            metres = [[project(ring) for ring in rings] for rings in polygons]
            found += _footprints(features[index], metres, notes[index])
        except _Unusable as reason:
            notes[index] = [f"skipped: {reason}"]
        _check_count(len(found), name)

    messages = [
        f"{_label(features[index], index + 1)}: {'; '.join(dict.fromkeys(said))}"
        for index, said in enumerate(notes)
        if said
    ]
    if not found:
        raise InputError(
            f"{name} holds no usable polygon" + "".join(f"; {m}" for m in messages[:1])
        )
    for message in messages[:_MAX_WARNINGS]:
        warn(f"{name}, {message}")
    if rest := [str(index + 1) for index, said in enumerate(notes) if said][_MAX_WARNINGS:]:
        warn(f"{name}: also repaired or skipped features {', '.join(rest)}")
    return found


def _check_count(count: int, name: str) -> None:
    if count > MAX_BUILDINGS:
        raise InputError(f"{name} holds more than {MAX_BUILDINGS:,} buildings, which is the limit")
