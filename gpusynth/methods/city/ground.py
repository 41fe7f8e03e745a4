"""Streets, pavements, parks, trees and cars: as mapped, or else where the buildings are not."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import Voronoi

# Metres.
_PAVEMENT = 3.0
_NARROWEST_ROAD = 5.0  # a smaller gap between pavements is an alley, and paved
_WIDEST_ROAD = 20.0  # from its middle, in a junction: anything wider is a square
_PARK_ROAD = 11.0  # the road between a pavement and open land
_KIOSK_BLOCK = 700.0  # square metres, pavement included
_KERB = 0.3
_SAMPLING = 3.0  # along kerbs, to find the middle of the roads
_DASH, _DASH_PERIOD, _DASH_WIDTH = 3.0, 8.0, 0.16
_JUNCTION = 1.6  # half road widths from a junction's centre to its crossing
_CAR_SPACING = 6.0
_TREE_SPACING = 11.0
_MAX_PROPS = 6000  # of each kind: beyond this they would cost more than the buildings


_NOTHING = shapely.MultiPolygon()


class Land(NamedTuple):
    """The areas that a map gives, in the order of `tags.LAND`."""

    water: shapely.Geometry = _NOTHING
    parks: shapely.Geometry = _NOTHING
    roads: shapely.Geometry = _NOTHING
    paths: shapely.Geometry = _NOTHING

    def within(self, area: shapely.Polygon) -> Land:
        """As multipolygons, with nothing outside an area."""
        clipped = (shapely.simplify(shapely.intersection(each, area), 0.1) for each in self)
        return Land(*(_polygons(each, 1.0) for each in clipped))


@dataclass(frozen=True)
class Ground:
    """Areas as arrays of polygons, and the places of things that stand on them."""

    roads: np.ndarray
    kerbs: np.ndarray  # the pavements with their kerb stones
    pavements: np.ndarray
    lawns: np.ndarray
    water: np.ndarray
    markings: np.ndarray  # (N, 4, 2) corners of painted rectangles
    trees: np.ndarray  # (N, 2)
    cars: np.ndarray  # (N, 4): x, y and the unit vector ahead
    street: np.ndarray | None  # (2, 2): a point of a central street, and its direction


def _grow(shape: shapely.Geometry, *distances: float) -> shapely.Geometry:
    for distance in distances:
        shape = shapely.simplify(shapely.buffer(shape, distance, quad_segs=3), 0.08)
    return shape


def _parts(shape: shapely.Geometry, min_area: float = 0.0) -> np.ndarray:
    parts = shapely.get_parts(shape)
    return parts[shapely.area(parts) > min_area]


def _polygons(shape: shapely.Geometry, min_area: float = 0.0) -> shapely.Geometry:
    """Without the lines and points that an overlay may leave."""
    return shapely.MultiPolygon(list(_parts(_parts(shape), min_area)))


def _filled(shape: shapely.Geometry, max_hole: float) -> shapely.Geometry:
    """A shape without its holes of less than the given area."""
    return shapely.union_all(
        [
            shapely.Polygon(
                p.exterior, [h for h in p.interiors if shapely.Polygon(h).area > max_hole]
            )
            for p in _parts(shape)
        ]
    )


def _frames(line: shapely.Geometry, distances: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Points along a line, and its unit direction at each."""
    before, after = (
        shapely.get_coordinates(shapely.line_interpolate_point(line, (distances + step).clip(0)))
        for step in (-1.5, 1.5)
    )
    return (before + after) / 2, (after - before) / np.hypot(*(after - before).T)[:, None].clip(
        1e-6
    )


def _left(ahead: np.ndarray) -> np.ndarray:
    return ahead[..., ::-1] * (-1, 1)


def _bars(middles: np.ndarray, ahead: np.ndarray, length: float, width: float) -> np.ndarray:
    signs = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) * (length, width) / 2
    return middles[:, None] + signs[:, :1] * ahead[:, None] + signs[:, 1:] * _left(ahead)[:, None]


def _centre_lines(islands: np.ndarray) -> np.ndarray:
    """Lines midway between two islands, from junction to junction: part of a Voronoi diagram."""
    rings = shapely.segmentize(shapely.boundary(islands), _SAMPLING)
    points, island = shapely.get_coordinates(rings, return_index=True)
    if len(islands) < 2:
        return np.empty(0, object)
    diagram = Voronoi(points)
    ends, pairs = np.array(diagram.ridge_vertices), diagram.ridge_points
    segments = diagram.vertices[ends]
    clearance = np.linalg.norm(segments - points[pairs[:, :1]], axis=2)
    between = (island[pairs[:, 0]] != island[pairs[:, 1]]) & (ends >= 0).all(1)
    kept = segments[
        between & ((clearance > 0.4 * _NARROWEST_ROAD) & (clearance < _WIDEST_ROAD)).all(1)
    ]
    # Where two islands touch, their samples alternate and the diagram zigzags across both.
    on_land = shapely.STRtree(shapely.points(kept.mean(1))).query(islands, "contains")[1]
    kept = np.delete(kept, on_land, axis=0)
    return shapely.get_parts(
        shapely.line_merge(shapely.multilinestrings(shapely.linestrings(kept)))
    )


def _dress_roads(
    lines: np.ndarray, islands: np.ndarray, random: np.random.Generator
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Painted lines and crossings, parked cars, and the trees of the avenues."""
    markings, cars, trees = [np.empty((0, 4, 2))], [np.empty((0, 4))], [np.empty((0, 2))]
    index = shapely.STRtree(islands)

    def half_width(points: np.ndarray) -> np.ndarray:
        found = index.query_nearest(shapely.points(points), return_distance=True, all_matches=False)
        return found[1]

    for line in lines:
        if line.length < 4 * _DASH_PERIOD:
            continue
        usual = np.median(half_width(_frames(line, np.linspace(0, line.length, 7))[0]))
        start, end = _JUNCTION * usual + 2, line.length - _JUNCTION * usual - 2
        if end - start < _DASH_PERIOD:
            continue
        markings.append(
            _bars(*_frames(line, np.arange(start + 6, end - 4, _DASH_PERIOD)), _DASH, _DASH_WIDTH)
        )
        points, ahead = _frames(line, np.array([start, end]))
        for point, way, half in zip(points, ahead, half_width(points), strict=True):
            if abs(half - usual) > 0.25 * usual:  # the road is still widening into the junction
                continue
            across = np.arange(-int(half - 0.6), int(half - 0.6) + 1)[:, None] * _left(way)
            markings.append(_bars(point + across, np.tile(way, (len(across), 1)), 3.0, 0.5))

        points, ahead = _frames(line, np.arange(start + 6, end - 4, _CAR_SPACING))
        half = half_width(points)[:, None]
        for side in (-1, 1):
            parked = (random.random(len(half)) < 0.4) & (np.abs(half[:, 0] - usual) < 0.4)
            places = points + side * _left(ahead) * (half - 1.2)
            cars.append(np.hstack([places, -side * ahead])[parked & (usual > 4)])
            if usual > 7.5:
                trees.append((points + side * _left(ahead) * (half + 0.7))[::2])
    return np.concatenate(markings), np.concatenate(cars), np.concatenate(trees)


def _plant(lawns: np.ndarray, random: np.random.Generator) -> np.ndarray:
    trees = [np.empty((0, 2))]
    for lawn in lawns:
        west, south, east, north = lawn.bounds
        step = max(_TREE_SPACING, np.sqrt((east - west) * (north - south) / _MAX_PROPS))
        grid = np.mgrid[west:east:step, south:north:step].reshape(2, -1).T
        grid += random.uniform(0, step, grid.shape)
        trees.append(grid[shapely.contains_xy(lawn, *grid.T) & (random.random(len(grid)) < 0.55)])
    return np.concatenate(trees)


def _high_street(lines: np.ndarray, outlines: list[shapely.Polygon]) -> np.ndarray | None:
    """The start of a central street that has many buildings along it, looking north."""
    lines = lines[shapely.length(lines) > 4 * _DASH_PERIOD]
    if not len(lines):
        return None
    centre = np.median(shapely.get_coordinates(shapely.centroid(outlines)), axis=0)
    beside = shapely.STRtree(outlines).query(lines, "dwithin", 10)[0]
    houses = np.bincount(beside, minlength=len(lines)).clip(0, 12)
    line = lines[np.argmax(houses - shapely.distance(lines, shapely.Point(centre)) / 50)]
    line = line.reverse() if line.coords[0][1] > line.coords[-1][1] else line
    start, further = _frames(line, np.array([6.0, line.length / 2]))[0]
    return np.array([start, (further - start) / np.hypot(*(further - start))])


def lay_out_ground(outlines: list[shapely.Polygon], land: Land | None = None) -> Ground:
    """Pave round the buildings, run roads through the gaps and make parks of the open land.

    Where the map has roads, or parks, none are made up.
    """
    random, land = np.random.default_rng(0), land or Land()
    reach = _PAVEMENT + _NARROWEST_ROAD / 2
    near = shapely.union_all(shapely.buffer(outlines, reach, quad_segs=3))
    blocks = _grow(_filled(near, 5000), -_NARROWEST_ROAD / 2)
    built = shapely.union_all(outlines) if any(land) else _NOTHING
    town = _filled(_grow(blocks, 60, _PARK_ROAD - 60), 1e6)
    yards = _parts(_grow(shapely.difference(blocks, near), -1.5, 3), 60)
    ways = _polygons(shapely.union(land.roads, land.paths))
    water = _polygons(land.water.difference(ways))  # what is left of a way over it is a bridge
    green = _polygons(land.parks.difference(shapely.union_all([ways, water, built])))
    if land.roads:
        town = shapely.union_all([town, _grow(land.roads, _PAVEMENT), land.paths, land.parks])
        islands = _parts(_grow(town.difference(land.roads), -1, 1))
        open_land = town.difference(_grow(shapely.union_all([blocks, ways, water]), _PAVEMENT))
        parks = _polygons(_grow(open_land, -4, 4), 150)
    else:
        large = _polygons(blocks, _KIOSK_BLOCK)  # a kiosk gets no ring road
        open_land = _grow(shapely.difference(town, _grow(large, _PARK_ROAD)), -8, 8)
        parks = _polygons(open_land, 150)
        quays = _grow(shapely.union(land.parks, land.water), 2).intersection(_grow(town, 2))
        islands = _parts(shapely.union_all([blocks, parks, quays, land.paths]))
        parks = _polygons(_grow(parks, -2.5).difference(shapely.union_all([blocks, ways, water])))
    lawns = _parts(green if land.parks else parks)
    lawns = np.concatenate([lawns, _parts(shapely.difference(yards, shapely.union(ways, water)))])

    # The country round the town counts as an island, so that the outer roads are dressed too.
    country = _parts(shapely.difference(_grow(town, 4), town))
    sides = np.concatenate([islands, country])
    lines = _centre_lines(sides)
    markings, cars, avenue = _dress_roads(lines, sides, random)
    verge = _parts(shapely.difference(_grow(town, 26), _grow(town, 4)))
    trees = np.concatenate([avenue, _plant(lawns, random), _plant(verge, random)])
    if any(land):
        taken = shapely.union_all([land.water, land.roads, _grow(built, 2)])
        trees = trees[~shapely.contains_xy(taken, *trees.T)]
    return Ground(
        roads=_parts(town),
        kerbs=islands,
        pavements=_parts(shapely.buffer(islands, -_KERB, quad_segs=2)),
        lawns=lawns,
        water=_parts(water),
        markings=markings,
        trees=random.permutation(trees)[:_MAX_PROPS],
        cars=random.permutation(cars)[:_MAX_PROPS],
        street=_high_street(lines, outlines),
    )
