"""The walls and the roof of one building."""

from __future__ import annotations

import math

import numpy as np
import shapely

from gpusynth.methods.city.buildings import Building, edges_of
from gpusynth.methods.city.shapes import (
    PLAIN,
    QUAD,
    ROOF,
    ROUGH,
    anticlockwise,
    box,
    faces,
    joined,
    lifted,
    triangulated,
    upright,
)
from gpusynth.methods.city.tags import ANY, GABLED, HIPPED

_PITCHED = (
    np.array(  # tile, tile, slate, slate, zinc, red sheet, copper
        [
            (156, 88, 64),
            (138, 84, 66),
            (84, 88, 96),
            (66, 68, 74),
            (122, 128, 132),
            (122, 62, 54),
            (98, 136, 120),
        ]
    )
    / 255
)
_PITCHED_SHARES = (0.2, 0.17, 0.2, 0.16, 0.13, 0.1, 0.04)
_STONE, _BRICK, _METAL = (0.72, 0.70, 0.66), (0.56, 0.40, 0.33), (0.66, 0.68, 0.70)

# Metres.
_EAVES, _FASCIA = 0.4, 0.22
_COPING, _PARAPET_DEPTH = 0.35, 0.5
_WIDEST_SLOPE = 6.0
_FLAT_FROM_STOREYS = 9
_MAX_FITTINGS = 12


def tint_of(building: Building) -> np.ndarray:
    """What its facades are multiplied by."""
    if building.tint:
        return np.array(building.tint)
    random = np.random.default_rng([building.look, 0])
    return random.uniform(0.9, 1.03) * (1 + random.uniform(-0.03, 0.03) * np.array([1, 0, -1]))


def wall_mesh(building: Building, first_facade: int) -> np.ndarray:
    """A quad for each side of the outline, showing its share of its wall's facade."""
    if not building.storeys:
        return joined([])
    wall, shares, _ = building.spans()
    vertices = faces(
        upright(building.edges(), building.base, building.height), tint_of(building)
    ).reshape(-1, 6, 12)
    vertices[..., 9] = shares[:, [0, 1, 1, 0]][:, QUAD]
    vertices[..., 10] = building.shown * np.array([1, 1, 0, 0])[QUAD]
    vertices[..., 11] = (first_facade + wall)[:, None]
    return vertices.reshape(-1, 12)


def roof_mesh(building: Building) -> np.ndarray:
    """All but the walls: the roof, and the underside of a raised part."""
    if not building.base:
        return _roof(building)
    underside = lifted(triangulated(building.outline)[:, ::-1], building.base)
    return joined([_roof(building), faces(underside, _STONE)])


def _roof(building: Building) -> np.ndarray:
    """Pitched with chimneys, or flat behind a parapet: as mapped, or as its look decides."""
    random = np.random.default_rng([building.look, 1])
    edges = building.edges()
    sides = edges[:, 1] - edges[:, 0]
    lengths = np.hypot(*sides.T)
    ahead = sides[np.argmax(lengths)] / lengths.max()
    if not building.storeys:
        posts = [box(corner, ahead, (0.3, 0.3, building.height), 0) for corner in edges[:, 0]]
        slab = _slab(building.outline, building.height, _METAL)
        top = lifted(triangulated(building.outline), building.height + _FASCIA)
        return joined(
            [
                slab,
                faces(top, building.roof_colour or _METAL, ROUGH),
                faces(np.concatenate(posts), _METAL),
            ]
        )
    usual = building.roof == ANY and building.storeys < _FLAT_FROM_STOREYS
    if building.roof in (GABLED, HIPPED) or (usual and random.random() < 0.78):
        try:
            return (_gabled if building.roof == GABLED else _hipped)(building, ahead, random)
        except shapely.errors.GEOSException:  # it cannot triangulate some rings that touch
            pass
    return _flat(building, ahead, random)


def _offset(shape: shapely.Geometry, distance: float) -> shapely.Geometry:
    return shapely.orient_polygons(
        shapely.buffer(shape, distance, join_style="mitre", mitre_limit=3)
    )


def _all_edges(shape: shapely.Geometry) -> np.ndarray:
    parts = [edges_of(part) for part in shapely.get_parts(shape) if not part.is_empty]
    return np.concatenate([np.empty((0, 2, 2)), *parts])


def _slab(shape: shapely.Geometry, low: float, colour: tuple[float, float, float]) -> np.ndarray:
    """The underside and the rim of eaves or of a canopy."""
    underside = lifted(triangulated(shape)[:, ::-1], low)
    rim = upright(_all_edges(shape), low, low + _FASCIA)
    return joined([faces(underside, colour), faces(rim, colour)])


def _spots(area: shapely.Geometry, count: int, random: np.random.Generator) -> np.ndarray:
    """Up to ``count`` random points of an area."""
    if area.is_empty:
        return np.empty((0, 2))
    points = random.uniform(area.bounds[:2], area.bounds[2:], (8 * _MAX_FITTINGS, 2))
    return points[shapely.contains_xy(area, *points.T)][: min(count, _MAX_FITTINGS)]


def _covering(building: Building, random: np.random.Generator) -> np.ndarray:
    usual = _PITCHED[random.choice(len(_PITCHED), p=_PITCHED_SHARES)] * random.uniform(0.92, 1.1)
    return np.array(building.roof_colour or usual)


def _gabled(building: Building, ahead: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Two slopes, with the ridge along the middle of the longest side's way."""
    colour, across = _covering(building, random), np.array([-ahead[1], ahead[0]])
    depths = building.edges()[:, 0] @ across
    middle, half = (depths.min() + depths.max()) / 2, max(np.ptp(depths) / 2, 1e-3)
    centre = np.array(building.outline.centroid.coords[0])
    centre += (middle - centre @ across) * across
    reach = building.outline.length

    def under_roof(points: np.ndarray) -> np.ndarray:
        return building.height + building.rise * (1 - abs(points @ across - middle) / half)

    parts = []
    for side in (-1, 1):
        corners = np.array([(-1, 0), (1, 0), (1, side), (-1, side)]) * reach @ [ahead, across]
        half_plane = shapely.Polygon(centre + corners)
        slope = _offset(_offset(building.outline, _EAVES).intersection(half_plane), 0)
        flat, rim = triangulated(slope), _all_edges(slope)[:, [0, 1, 1, 0]]
        walls = _all_edges(_offset(building.outline.intersection(half_plane), 0))[:, [0, 1, 1, 0]]
        tops = np.where([False, False, True, True], under_roof(walls), building.height)
        parts += [
            faces(lifted(flat, under_roof(flat) + _FASCIA), colour, ROOF),
            faces(lifted(flat, under_roof(flat))[:, ::-1], _STONE),
            faces(lifted(rim, under_roof(rim) + np.array([0, 0, _FASCIA, _FASCIA])), _STONE),
            faces(lifted(walls, tops), building.gable or _STONE, ROUGH),
        ]
    mesh = joined(parts).reshape(-1, 3, 12)
    return mesh[mesh[:, 0, 3:6].any(axis=1)].reshape(-1, 12)  # a wall under the eaves has no area


def _hipped(building: Building, ahead: np.ndarray, random: np.random.Generator) -> np.ndarray:
    colour, widest = _covering(building, random), math.inf if building.roof else _WIDEST_SLOPE
    eaves = _offset(building.outline, _EAVES)
    # The slopes stop short of meeting, at a narrow flat, so that any outline has a roof.
    run = min(0.96 * shapely.maximum_inscribed_circle(eaves, 0.1).length, widest)
    while (ridge := _offset(eaves, -run)).length < 0.12 * eaves.length and run > 0.5:
        run *= 0.85
    low, rise = building.height + _FASCIA, building.rise or run * random.uniform(0.42, 0.62)
    pieces = shapely.get_parts(shapely.constrained_delaunay_triangles(eaves.difference(ridge)))
    slopes = anticlockwise(shapely.get_coordinates(pieces).reshape(-1, 4, 2)[:, :3])
    inward = shapely.distance(shapely.points(slopes), eaves.boundary)
    deep = ridge.area > 0.2 * eaves.area  # a block too deep to roof over has a felted middle
    parts = [
        _slab(eaves, building.height, _STONE),
        faces(lifted(slopes, low + rise * np.minimum(inward / run, 1)), colour, ROOF),
        faces(
            lifted(triangulated(ridge), low + rise),
            _felt(random) if deep and not building.roof_colour else colour,
            ROUGH,
        ),
    ]
    if deep:
        parts += _fittings(ridge, low + rise, building, ahead, random)
    if building.storeys > 1:
        paint = _BRICK if random.random() < 0.6 else _STONE
        for spot in _spots(_offset(eaves, -0.6 * run), math.ceil(eaves.area / 130), random):
            size = (random.uniform(0.8, 1.8), 0.7, rise + 0.8)
            parts.append(faces(box(spot, ahead, size, low), paint, ROUGH))
    return joined(parts)


def _flat(building: Building, ahead: np.ndarray, random: np.random.Generator) -> np.ndarray:
    outline, top = building.outline, building.height
    deck, floor = _offset(outline, -_COPING), top - _PARAPET_DEPTH
    parts = [
        faces(lifted(triangulated(outline.difference(deck)), top), _STONE),
        faces(upright(_all_edges(deck)[:, ::-1], floor, top), _STONE),
        faces(lifted(triangulated(deck), floor), building.roof_colour or _felt(random), ROUGH),
    ]
    return joined(parts + _fittings(deck, floor, building, ahead, random))


def _felt(random: np.random.Generator) -> np.ndarray:
    return random.uniform(0.34, 0.56) * np.array([1.02, 1, 0.97])


def _fittings(
    deck: shapely.Geometry,
    floor: float,
    building: Building,
    ahead: np.ndarray,
    random: np.random.Generator,
) -> list[np.ndarray]:
    """A stair head and ventilation boxes."""
    parts = []
    for rank, spot in enumerate(_spots(_offset(deck, -3.2), 2 + int(deck.area / 110), random)):
        stairs = rank == 0 and building.storeys > 3
        size = (4.6, 3.4, 2.9) if stairs else random.uniform((1.2, 1, 0.8), (3, 1.8, 1.6))
        paint, material = (_STONE, ROUGH) if stairs else (_METAL, PLAIN)
        parts.append(faces(box(spot, ahead, size, floor), paint, material))
    return parts
