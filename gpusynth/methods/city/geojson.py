"""The features of a GeoJSON document, and their coordinates as metres about a centre."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from gpusynth.errors import InputError, warn
from gpusynth.limits import MAX_NESTING

MAX_CORNERS = 20_000  # of one footprint
_EARTH_RADIUS = 6_378_137.0  # WGS 84
_ECCENTRICITY_SQUARED = 6.69438e-3

Polygons = list[list[np.ndarray]]
"""Each polygon as its rings, the outer one first."""


class Unusable(Exception):
    """Why a feature is skipped."""


def features_of(node: Any, name: str, depth: int = 0) -> Iterator[Any]:
    """Every feature of a document, however its collections are nested."""
    if depth > MAX_NESTING:
        raise InputError(f"{name} is nested too deeply: the limit is {MAX_NESTING} levels")
    if isinstance(node, Mapping) and isinstance(node.get("features"), list | tuple):
        node = node["features"]
    if isinstance(node, list | tuple):
        for child in node:
            yield from features_of(child, name, depth + 1)
    else:
        yield node


def _ring(points: Any, most: float) -> np.ndarray:
    try:
        if len(points) > most:
            raise Unusable(f"it has more than {most:,} corners")
        ring = np.array([(float(point[0]), float(point[1])) for point in points]).reshape(-1, 2)
    except (TypeError, ValueError, LookupError, OverflowError):
        raise Unusable("its coordinates are not pairs of numbers") from None
    if not (np.abs(ring) < 1e9).all():
        raise Unusable("its coordinates are not finite, or off the Earth")
    return ring


def polygons_of(geometry: Any, most: float = MAX_CORNERS, depth: int = 0) -> Polygons:
    """The polygons of a geometry, with up to ``most`` corners a ring."""
    if not isinstance(geometry, Mapping) or depth > MAX_NESTING:
        raise Unusable("it has no geometry")
    kind, coordinates = geometry.get("type"), geometry.get("coordinates")
    if kind == "GeometryCollection" and isinstance(
        members := geometry.get("geometries"), list | tuple
    ):
        return [each for member in members for each in polygons_of(member, most, depth + 1)]
    if kind in ("Point", "MultiPoint", "LineString", "MultiLineString") and depth:
        return []
    if kind not in ("Polygon", "MultiPolygon"):
        raise Unusable(f"it is a {str(kind)[:30]}, not a polygon")
    try:
        parts: Any = [coordinates] if kind == "Polygon" else coordinates
        return [[_ring(ring, most) for ring in part] for part in parts if len(part)]
    except TypeError:
        raise Unusable("its coordinates are not lists of rings") from None


def lines_of(geometry: Any) -> list[np.ndarray]:
    """The lines of a geometry that is made of lines, and else none."""
    kind = geometry.get("type") if isinstance(geometry, Mapping) else None
    if kind not in ("LineString", "MultiLineString"):
        return []
    lines = geometry.get("coordinates")
    lines = lines if kind == "MultiLineString" and isinstance(lines, list | tuple) else [lines]
    return [_ring(line, math.inf) for line in lines]


def _to_degrees(crs: Any, name: str) -> Any:
    """A transformer from a document's projected ``crs``; None if it has none."""
    if isinstance(crs, Mapping) and isinstance(inner := crs.get("properties"), Mapping):
        crs = inner.get("name") or inner.get("code") or crs
    if not crs or re.search(r"(CRS84|:4326)$", text := str(crs)[:10_000]):
        return None
    import pyproj

    code = re.findall(r"\d{4,6}", text)[-1:]  # Esri's own codes often pass for EPSG's
    for spelling in (text, *(f"{maker}:{each}" for each in code for maker in ("EPSG", "ESRI"))):
        with suppress(pyproj.exceptions.ProjError, ValueError):
            return pyproj.Transformer.from_crs(spelling, "OGC:CRS84", always_xy=True)
    warn(f"{name} has the unknown crs {text[:60]!r}: its coordinates are taken as they look")
    return None


class Projection:
    """The plane that touches the Earth at the centre of some rings; plain metres only shift."""

    def __init__(self, rings: list[np.ndarray], crs: Any, name: str) -> None:
        corners = np.array([ring[0] for ring in rings] or [[0.0, 0.0]])
        sizes = np.median([np.ptp(ring, axis=0).min() for ring in rings] or [0])
        origin = np.sort(corners, axis=0)[len(corners) // 2]
        # No building is a degree across, so small numbers with such outlines are not degrees.
        # And none is a thousandth of a metre or foot across, whatever the crs says.
        self._degrees = bool((np.abs(origin) <= (360, 90)).all() and sizes < 1)
        self._transformer = None if self._degrees else _to_degrees(crs, name)
        if self._transformer:
            centre = np.array(self._transformer.transform(*origin))
            if (np.abs(centre) <= (360, 90)).all():
                origin, self._degrees = centre, True
            else:
                warn(f"{name} lies outside its crs: its coordinates are taken as metres")
                self._transformer = None
        self._origin, self._scale = origin, np.ones(2)
        if self._degrees:
            latitude = math.radians(origin[1])
            flattening = 1 - _ECCENTRICITY_SQUARED * math.sin(latitude) ** 2
            radii = (math.cos(latitude), (1 - _ECCENTRICITY_SQUARED) / flattening)
            self._scale = np.radians(radii) * _EARTH_RADIUS / math.sqrt(flattening)

    def __call__(self, ring: np.ndarray) -> np.ndarray:
        if self._transformer and len(ring):
            ring = np.column_stack(self._transformer.transform(*ring.T.tolist()))
            if not np.isfinite(ring).all():
                raise Unusable("it lies outside the file's crs")
        offset = ring - self._origin
        if self._degrees:  # a town may straddle the date line
            offset[:, 0] = (offset[:, 0] + 180) % 360 - 180
        return offset * self._scale
