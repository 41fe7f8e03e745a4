"""A building's footprint: its outline, repaired, and what its tags say of it."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np
import shapely

from gpusynth.methods.city import tags as tagging
from gpusynth.methods.city.geojson import Polygons, Unusable
from gpusynth.methods.city.tags import ANY, FLAT, Colour, Tags, colour, measure, word

MAX_HEIGHT = 1000.0  # metres: above any building there is
MAX_STOREYS = 250
MAX_SPAN = 2000.0  # metres across one building: more than the longest airport terminal
MAX_REACH = 50_000.0  # metres from the centre: float32 still holds half a centimetre there
MIN_AREA = 1.0  # square metres
MIN_HEIGHT = 2.0

_SIMPLIFY = 0.25  # metres: mapped mouldings and pilasters are not walls
_LOW_KINDS = ("kiosk", "shed", "garage", "garages", "hut", "service", "utility", "entrance")
_CANOPIES = ("roof", "carport")
_RAISED_PART = 7.0  # metres: two storeys
_LEVEL = 3.3  # metres, where a base is given in storeys
_COVERED = 0.8  # of an outline, from which its parts stand for all of it


@dataclass(frozen=True)
class Footprint:
    """An outline in metres, x east and y north, and what is known of the building on it."""

    outline: shapely.Polygon
    height: float | None = None  # from the ground, with the roof
    storeys: float | None = None  # from the ground
    canopy: bool = False  # a roof with no walls
    base: float = 0.0  # where its walls begin
    roof: int = ANY
    rise: float | None = None  # of a pitched roof
    wall_colour: Colour | None = None
    roof_colour: Colour | None = None
    name: str = ""
    whole: int | None = None  # equal for the parts of one building


def _outlines(rings: list[np.ndarray], notes: list[str]) -> list[shapely.Polygon]:
    """Valid, simplified polygons from rings in metres."""
    if len(rings[0]) < 3:
        raise Unusable("it has fewer than three corners")
    if max(np.abs(ring).max(initial=0) for ring in rings) > MAX_REACH:
        raise Unusable(f"it lies more than {MAX_REACH / 1000:g} km from the others")
    if np.ptp(rings[0], axis=0).max() > MAX_SPAN:
        raise Unusable(f"it is more than {MAX_SPAN:g} m across")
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


def footprints_of(tags: Tags, polygons: Polygons, notes: list[str]) -> list[Footprint]:
    """Those of one feature, from its rings in metres. Repairs are told of in ``notes``."""
    outlines = [outline for rings in polygons for outline in _outlines(rings, notes)]
    if not outlines:
        raise Unusable(f"it covers less than {MIN_AREA:g} square metre")
    height = measure(tags, tagging.HEIGHT_KEYS, MIN_HEIGHT, MAX_HEIGHT, notes)
    storeys = measure(tags, tagging.STOREY_KEYS, 0.5, MAX_STOREYS, notes)
    base = measure(tags, tagging.BASE_KEYS, 0, MAX_HEIGHT / 2, notes)
    base = base or _LEVEL * (measure(tags, tagging.BASE_STOREY_KEYS, 0, 150, notes) or 0)
    kind = word(tags, "building:part") or word(tags, "building")
    if height is None and (storeys or 0) * _LEVEL <= base:
        storeys = 1 if kind in _LOW_KINDS + _CANOPIES and not base else None
        height = base + _RAISED_PART if base else None
    known = Footprint(
        outlines[0],
        height,
        storeys,
        canopy=kind in _CANOPIES,
        base=base,
        roof=tagging.roof_shape(tags),
        rise=measure(tags, tagging.RISE_KEYS, 0, MAX_HEIGHT / 2, notes),
        wall_colour=colour(tags, tagging.WALL_COLOUR_KEYS, notes),
        roof_colour=colour(tags, tagging.ROOF_COLOUR_KEYS, notes),
        name=" ".join(str(tags.get("name", "")).encode(errors="replace").decode().split())[:80],
    )
    return [replace(known, outline=outline) for outline in outlines]


def _without(footprint: Footprint, others: list[shapely.Polygon]) -> list[Footprint]:
    """What is left beside other outlines, without slivers."""
    if not others:
        return [footprint]
    left = footprint.outline.difference(shapely.union_all(others))
    left = shapely.buffer(shapely.buffer(left, -0.3, join_style="mitre"), 0.3, join_style="mitre")
    return [
        replace(footprint, outline=shapely.orient_polygons(part))
        for part in shapely.get_parts(shapely.simplify(left, 0.05))
        if part.area >= MIN_AREA
    ]


def _inherited(part: Footprint, whole: Footprint, number: int) -> Footprint:
    measured = part if part.height or part.storeys else whole
    return replace(
        part,
        height=measured.height,
        storeys=measured.storeys,
        wall_colour=part.wall_colour or whole.wall_colour,
        roof_colour=part.roof_colour or whole.roof_colour,
        name=part.name or whole.name,
        whole=number,
    )


def _top(footprint: Footprint) -> float:
    return footprint.height or _LEVEL * (footprint.storeys or 0)


def with_parts(wholes: list[Footprint], parts: list[Footprint]) -> list[Footprint]:
    """Buildings whose parts take their place. No two are left with a wall in one plane."""
    if not parts:
        return wholes
    parts = [replace(part, roof=part.roof or FLAT) for part in parts]
    outlines, within = [part.outline for part in parts], defaultdict(list)
    index = shapely.STRtree([each.outline for each in wholes])
    for part, whole in index.query(shapely.point_on_surface(outlines), "within").T.tolist():
        parts[part] = _inherited(parts[part], wholes[whole], whole)
        within[whole].append(parts[part])
    found = []
    for number, whole in enumerate(wholes):
        standing = [part.outline for part in within[number] if not part.base]
        if not within[number]:
            found.append(whole)
        elif (
            shapely.union_all([p.outline for p in within[number]]).area
            < _COVERED * whole.outline.area
        ):
            found += _without(replace(whole, whole=number), standing)
    index = shapely.STRtree(outlines)
    for number, part in enumerate(parts):
        hiding = [
            outlines[other]
            for other in sorted(index.query(part.outline, "intersects").tolist())
            if (_top(parts[other]), other) > (_top(part), number)
            and parts[other].base <= part.base
            and not parts[other].canopy
            and part.outline.intersection(outlines[other]).area >= MIN_AREA
            and not part.outline.buffer(-0.1).contains(outlines[other])
        ]
        found += _without(part, hiding)
    return found
