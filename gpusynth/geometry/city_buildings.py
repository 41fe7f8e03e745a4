"""From footprints to buildings: their storeys, their sources and their walls."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely
from scipy.spatial import KDTree

from gpusynth.geometry.city_sources import Source
from gpusynth.geometry.footprints import MAX_HEIGHT, MAX_STOREYS, Footprint
from gpusynth.methods.facade.synthesizer import Wall

STOREY = 3.3  # metres from floor to floor
PARAPET = 1.0  # what a wall has besides its storeys
BELIEVABLE_STOREY = (2.5, 5.5)
VARIANTS = 4  # of one source at one size; each costs a sweep for every height

_MAX_FACADE_PIXELS = 16384  # a side
_MAX_WALL = 150.0  # metres: a longer wall is split, which bounds the longest sweep
_CORNER = math.cos(math.radians(28))  # a facade follows gentler turns, as round a bay or a dome
_NEIGHBOURHOOD = 22.0  # metres: next door and across the street
_SHED_AREA, _HOUSE_AREA = 60.0, 160.0  # square metres below which one and two storeys are usual
_USUAL_STOREYS = 5
_TOWER_STOREYS = 9


@dataclass(frozen=True, eq=False)
class Building:
    """A prism with a facade on each wall.

    Attributes
    ----------
    outline : shapely.Polygon
        In metres. Walls face to the right of its rings, and each ring begins where a wall does.
    height : float
        Of the walls, in metres.
    storeys : int
        0 for a canopy, which has no walls.
    source : int
        Which of the city's sources its facades are cut from.
    look : int
        Seeds its facades, their tint and its roof.
    starts : ndarray
        For each corner of `rings`, whether a new wall begins there.
    """

    outline: shapely.Polygon
    height: float
    storeys: int
    source: int
    look: int
    starts: np.ndarray

    def edges(self) -> np.ndarray:
        """The sides of the outline as (N, 2, 2): from, to."""
        return edges_of(self.outline)

    def spans(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each side's wall, the shares of that wall at its two ends, and each wall's length."""
        edges = self.edges()
        lengths = np.hypot(*(edges[:, 1] - edges[:, 0]).T)
        wall = np.cumsum(self.starts) - 1
        totals = np.bincount(wall, lengths)
        ends = np.cumsum(lengths) - (np.cumsum(totals) - totals)[wall]
        return wall, np.stack([ends - lengths, ends], 1) / totals[wall, None].clip(1e-9), totals

    def walls(self, source: Source) -> list[Wall]:
        """The facades to synthesise. They have one height, so the storeys line up all round."""
        if not self.storeys:
            return []
        rows = min(source.rows(self.storeys), _MAX_FACADE_PIXELS)
        widths = np.rint(self.spans()[2] * rows / self.height).clip(1, _MAX_FACADE_PIXELS)
        return [Wall(rows, int(cols), self.look % VARIANTS) for cols in widths]

    def reshaped(self, outline: shapely.Polygon, height: float, storeys: int) -> Building:
        """With its corners moved and another height. A canopy stays one."""
        height = min(height, MAX_HEIGHT)
        return replace(self, outline=outline, height=height, storeys=storeys if self.storeys else 0)


def rings(outline: shapely.Polygon) -> list[np.ndarray]:
    """The corners of the outer ring, then of each courtyard, without the repeated last."""
    return [shapely.get_coordinates(ring)[:-1] for ring in shapely.get_rings(outline)]


def edges_of(outline: shapely.Polygon) -> np.ndarray:
    """The sides of all rings as (N, 2, 2): from, to."""
    return np.concatenate([np.stack([r, np.roll(r, -1, axis=0)], 1) for r in rings(outline)])


def storeys_in(height: float) -> int:
    """How many storeys of a usual height a wall holds."""
    return min(max(1, round((height - PARAPET) / STOREY)), MAX_STOREYS)


def _split_into_walls(outline: shapely.Polygon) -> tuple[shapely.Polygon, np.ndarray]:
    turned, starts = [], []
    for ring in rings(shapely.orient_polygons(shapely.segmentize(outline, _MAX_WALL))):
        sides = np.roll(ring, -1, axis=0) - ring
        lengths = np.hypot(*sides.T)
        ahead = sides / lengths[:, None].clip(1e-9)
        straightness = (ahead * np.roll(ahead, 1, axis=0)).sum(1)
        order = np.roll(np.arange(len(ring)), -int(np.argmin(straightness.round(6))))
        run = math.inf
        for corner in order:
            starts.append(straightness[corner] < _CORNER or run + lengths[corner] > _MAX_WALL)
            run = lengths[corner] + (0 if starts[-1] else run)
        turned.append(ring[order])
    return shapely.Polygon(turned[0], turned[1:]), np.array(starts)


def _guess_storeys(footprints: Sequence[Footprint], random: np.random.Generator) -> np.ndarray:
    """For each footprint, the storeys usual for its size and among its measured neighbours."""
    outlines = [each.outline for each in footprints]
    areas, centres = shapely.area(outlines), shapely.get_coordinates(shapely.centroid(outlines))
    known = np.array([each.storeys or (each.height or 0) / STOREY for each in footprints])
    measured = (known > 0) & (areas > _HOUSE_AREA)
    usual = np.full(len(footprints), float(_USUAL_STOREYS))
    if measured.any():
        ranks = list(range(1, min(7, int(measured.sum())) + 1))
        usual = np.median(known[measured][KDTree(centres[measured]).query(centres, ranks)[1]], 1)
    varied = np.rint(usual + random.uniform(-1.2, 1.2, len(usual))).clip(2, _TOWER_STOREYS)
    return np.select([areas < _SHED_AREA, areas < _HOUSE_AREA], [1, 2], varied)


def _elevation(footprint: Footprint, guess: float, storey: float) -> tuple[float, int]:
    """Height and whole storeys. A mapped height wins; mapped storeys count if they fit it."""
    levels = footprint.storeys or guess
    height = footprint.height or min(levels * storey + PARAPET, MAX_HEIGHT)
    # Half a storey is an attic or a tall ground floor, not a row of half windows.
    storeys = max(1, int(levels + 0.25))
    low, high = BELIEVABLE_STOREY
    if footprint.height and not (footprint.storeys and low <= height / storeys <= high):
        storeys = storeys_in(height)
    return height, storeys


def _suitability(sources: Sequence[Source], storeys: int) -> np.ndarray:
    """How well each source suits a building: a shed's wall makes no tower, nor the reverse."""
    shown = np.array([source.storeys for source in sources])
    weights = np.minimum(shown / storeys, storeys / shown) ** 1.5
    if storeys > 1:
        weights[shown == 1] = 1e-12
    if storeys >= _TOWER_STOREYS:  # towers are glass and concrete more often than painted plaster
        means = np.array([source.pixels[::4, ::4].mean((0, 1)) for source in sources])
        weights *= np.exp(-(means[:, 0] - means[:, 2]) / 12)
        weights[shown == 1] *= 1e-12
    return weights / weights.max()


def plan_buildings(
    footprints: Sequence[Footprint], sources: Sequence[Source], seed: int
) -> list[Building]:
    """Give each footprint a height, and a source and a variant that its neighbours lack."""
    random = np.random.default_rng([seed, 1])
    guesses = _guess_storeys(footprints, random)
    index = shapely.STRtree([each.outline for each in footprints])
    walled = any(not each.canopy for each in footprints)
    suits: dict[int, np.ndarray] = {}
    buildings: list[Building] = []
    for number, footprint in enumerate(footprints):
        height, storeys = _elevation(footprint, guesses[number], random.normal(STOREY, 0.1))
        if storeys not in suits:
            suits[storeys] = _suitability(sources, storeys)
        near = index.query(footprint.outline, "dwithin", _NEIGHBOURHOOD)
        others = [buildings[other] for other in np.sort(near[near < number])[-64:]]
        weights = suits[storeys].copy()
        for other in others:
            weights[other.source] *= 1e-6 if other.outline.dwithin(footprint.outline, 1) else 0.1
        source = int(random.choice(len(sources), p=weights / weights.sum()))
        taken = [other.look % VARIANTS for other in others if other.source == source]
        variant = np.argmin(np.bincount(taken, minlength=VARIANTS) + random.random(VARIANTS))
        look = int(random.integers(1 << 20) * VARIANTS + variant)
        outline, starts = _split_into_walls(footprint.outline)
        storeys = 0 if footprint.canopy and walled else storeys
        buildings.append(Building(outline, float(height), storeys, source, look, starts))
    return buildings
