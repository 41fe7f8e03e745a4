"""Reads a map: its buildings, and the water, parks and roads between them."""

from __future__ import annotations

import math
import os
from collections import Counter
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import shapely

from gpusynth.errors import InputError, tell, warn
from gpusynth.files.text import read_json
from gpusynth.limits import MAX_BUILDINGS
from gpusynth.methods.city import tags as tagging
from gpusynth.methods.city.footprints import MIN_AREA, Footprint, footprints_of, with_parts
from gpusynth.methods.city.geojson import (
    Projection,
    Unusable,
    features_of,
    lines_of,
    polygons_of,
)
from gpusynth.methods.city.ground import Land
from gpusynth.methods.city.tags import BUILDING, LAND, PART, Tags

SURROUNDINGS = 300.0  # metres of mapped land that are kept round the buildings
_MAX_WARNINGS = 20


class Plan(NamedTuple):
    """What a map holds."""

    footprints: list[Footprint]
    land: Land


def _label(feature: Any, tags: Tags, number: int) -> str:
    """What a warning calls a feature: its place in the file, and its name or id."""
    if isinstance(feature, Mapping):
        for known in (tags.get("name"), feature.get("id"), tags.get("id"), tags.get("@id")):
            if isinstance(known, str | int):
                return f"feature {number} ({' '.join(str(known).split())[:60]})"
    return f"feature {number}"


def _check_count(count: int, name: str) -> None:
    if count > MAX_BUILDINGS:
        raise InputError(f"{name} holds more than {MAX_BUILDINGS:,} buildings, which is the limit")


def _area(geometry: Any, width: float, project: Projection, near: Any) -> shapely.Geometry:
    """The ground that a polygon covers, or a line of some width, as far as it is ``near``."""
    if lines := lines_of(geometry):
        ways = [shapely.LineString(project(line)) for line in lines if len(line) > 1]
        shapes = shapely.buffer(ways, width / 2, quad_segs=3)
    else:
        shapes = [
            shapely.Polygon(project(outer), [project(ring) for ring in holes if len(ring) > 2])
            for outer, *holes in polygons_of(geometry, math.inf)
            if len(outer) > 2
        ]
        shapes = shapely.make_valid(shapes, method="structure", keep_collapsed=False)
    area = shapely.union_all(shapely.intersection(shapes, near))
    if area.area < MIN_AREA:
        raise Unusable("it covers nothing near the buildings")
    return area


def _report(name: str, counts: Counter[str]) -> None:
    def listed(kinds: Mapping[str, str]) -> str:
        return ", ".join(
            f"{counts[kind]:,} {words.format('s' * (counts[kind] > 1))}"
            for kind, words in kinds.items()
            if counts[kind]
        )

    taken = {kind: kind + "{}" for kind in (BUILDING, PART, *LAND)} | {"water": "water area{}"}
    left = {
        tagging.UNDERGROUND: "underground",
        tagging.OTHER: "of other kinds",
        "aside": "far from the buildings or with no area",
        "skipped": "unusable",
    }
    tell(f"{name}: took {listed(taken)}; left out {listed(left) or 'nothing'}")


def read_map(source: Any) -> Plan:
    """Read a GeoJSON file or mapping. A bad footprint is repaired or skipped with a warning."""
    if isinstance(source, str | os.PathLike):
        name, document = f"footprints {source}", read_json(source, "footprints", sequence=True)
    else:
        name, document = "footprints", getattr(source, "__geo_interface__", source)
    if not isinstance(document, Mapping | list | tuple):
        raise InputError(f"{name} is not GeoJSON: expected a FeatureCollection of polygons")
    features = list(features_of(document, name))
    shapes = [f.get("geometry", f) if isinstance(f, Mapping) else None for f in features]
    tags = list(map(tagging.tags_of, features))
    tagged = any(map(tagging.names_buildings, tags))
    kinds = [tagging.kind_of(each, tagged=tagged) for each in tags]
    _check_count(kinds.count(BUILDING) + kinds.count(PART), name)

    notes: list[list[str]] = [[] for _ in features]
    parsed = {}
    for index, kind in enumerate(kinds):
        try:
            if kind in (BUILDING, PART):
                parsed[index] = polygons_of(shapes[index])
        except Unusable as reason:
            if tagged and tags[index] and not tagging.names_buildings(tags[index]):
                kinds[index] = tagging.OTHER  # a bench, a door, an address
            else:
                kinds[index], notes[index] = "skipped", [f"skipped: {reason}"]

    outer = [rings[0] for polygons in parsed.values() for rings in polygons if len(rings[0]) > 2]
    project = Projection(outer, isinstance(document, Mapping) and document.get("crs"), name)
    built: dict[str, list[Footprint]] = {BUILDING: [], PART: []}
    for index, polygons in parsed.items():
        try:
            metres = [[project(ring) for ring in rings] for rings in polygons]
            built[kinds[index]] += footprints_of(tags[index], metres, notes[index])
        except Unusable as reason:
            kinds[index], notes[index] = "skipped", [f"skipped: {reason}"]
        _check_count(sum(map(len, built.values())), name)
    found = with_parts(built[BUILDING], built[PART])
    _check_count(len(found), name)

    messages = [
        f"{_label(features[index], tags[index], index + 1)}: {'; '.join(dict.fromkeys(said))}"
        for index, said in enumerate(notes)
        if said
    ]
    if not found:
        reasons = messages or ["none of its features is a building above the ground"] * bool(kinds)
        raise InputError(f"{name} holds no usable polygon" + "".join(f"; {m}" for m in reasons[:1]))
    for message in messages[:_MAX_WARNINGS]:
        warn(f"{name}, {message}")
    if rest := [str(index + 1) for index, said in enumerate(notes) if said][_MAX_WARNINGS:]:
        warn(f"{name}: also repaired or skipped features {', '.join(rest)}")

    areas: dict[str, list[shapely.Geometry]] = {kind: [] for kind in LAND}
    near = surroundings(found)
    for index, kind in enumerate(kinds):
        try:
            if kind in LAND:
                width = tagging.width_of(tags[index], kind)
                areas[kind].append(_area(shapes[index], width, project, near))
        except Unusable:
            kinds[index] = "aside"
    _report(name, Counter(kinds))
    return Plan(found, Land(*(shapely.union_all(areas[kind]) for kind in LAND)).within(near))


def surroundings(footprints: list[Footprint]) -> shapely.Polygon:
    """The ground that belongs to a city of these buildings."""
    bounds = shapely.total_bounds([each.outline for each in footprints])
    return shapely.box(*(bounds + SURROUNDINGS * np.array([-1, -1, 1, 1])))
