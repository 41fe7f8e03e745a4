"""From footprints to buildings: their storeys, their sources and their walls."""

from __future__ import annotations

from bisect import bisect
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise

import numpy as np
import shapely
from scipy.spatial import KDTree

from gpusynth.methods.city.footprints import MAX_HEIGHT, MAX_STOREYS, MIN_HEIGHT, Footprint
from gpusynth.methods.city.sources import Source
from gpusynth.methods.city.tags import ANY, GABLED, HIPPED, Colour
from gpusynth.methods.city.walls import split_into_walls, wall_lengths
from gpusynth.methods.facade import Wall

STOREY = 3.3  # metres from floor to floor
PARAPET = 1.0  # what a wall has besides its storeys
BELIEVABLE_STOREY = (2.5, 5.5)
VARIANTS = 4  # of one source at one size; each costs a sweep for every height

_MAX_FACADE_PIXELS = 16384  # a side
_NEIGHBOURHOOD = 22.0  # metres: next door and across the street
_MOST_NEIGHBOURS = 64
_QUERIED = 256  # footprints at once: in a heap of them, each has all others for neighbours
_SHED_AREA, _HOUSE_AREA = 60.0, 160.0  # square metres below which one and two storeys are usual
_USUAL_STOREYS = 5
_TOWER_STOREYS = 9
_PITCH, _HIGHEST_RISE = 0.6, 5.0  # of a mapped roof whose height is not: a slope, and metres


@dataclass(frozen=True, eq=False)
class Building:
    """A prism with a facade on each wall.

    Attributes
    ----------
    outline : shapely.Polygon
        In metres. Walls face to the right of its rings, and each ring begins where a wall does.
    height : float
        Of the top of the walls, in metres.
    storeys : int
        From `base` up; 0 for a canopy, which has no walls.
    source : int
        Which of the city's sources its facades are cut from.
    look : int
        Seeds its facades, their tint and its roof.
    starts : ndarray
        For each corner of `rings`, whether a new wall begins there.
    base : float
        Where the walls begin.
    roof, rise : int, float
        One of `tags.ROOFS`, and the height of a pitched one.
    tint, gable, roof_colour : (float, float, float), optional
        What the facades are multiplied by, and sRGB colours. Without one, `look` decides.
    name : str
        As mapped.
    """

    outline: shapely.Polygon
    height: float
    storeys: int
    source: int
    look: int
    starts: np.ndarray
    base: float = 0.0
    roof: int = ANY
    rise: float = 0.0
    tint: Colour | None = None
    gable: Colour | None = None
    roof_colour: Colour | None = None
    name: str = ""

    @property
    def shown(self) -> float:
        """The share of its facades that its walls show: a raised part has no ground floor."""
        return self.storeys / (self.storeys + 1) if self.base else 1.0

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

    def reshaped(self, outline: shapely.Polygon, height: float, storeys: int) -> Building:
        """With its corners moved and another height. A canopy stays one."""
        height = min(max(height, self.base + MIN_HEIGHT), MAX_HEIGHT)
        return replace(self, outline=outline, height=height, storeys=storeys if self.storeys else 0)


def rings(outline: shapely.Polygon) -> list[np.ndarray]:
    """The corners of the outer ring, then of each courtyard, without the repeated last."""
    if not shapely.get_num_interior_rings(outline):
        return [shapely.get_coordinates(outline)[:-1]]
    return [shapely.get_coordinates(ring)[:-1] for ring in shapely.get_rings(outline)]


def edges_of(outline: shapely.Polygon) -> np.ndarray:
    """The sides of all rings as (N, 2, 2): from, to."""
    return np.concatenate(
        [np.stack([r, np.concatenate([r[1:], r[:1]])], 1) for r in rings(outline)]
    )


def first_facades(buildings: Sequence[Building]) -> np.ndarray:
    """Where each building's facades begin in the table, and where the last ones end."""
    return np.cumsum([0, *(each.starts.sum() if each.storeys else 0 for each in buildings)])


def storeys_in(height: float) -> int:
    """How many storeys of a usual height a wall holds."""
    return min(max(1, round((height - PARAPET) / STOREY)), MAX_STOREYS)


def walls_of(buildings: Sequence[Building], sources: Sequence[Source]) -> list[tuple[int, Wall]]:
    """The facades to synthesise, with their sources. A building's have one height, so that its
    storeys line up all round."""
    if not (walled := [each for each in buildings if each.storeys]):
        return []
    lengths, owners = wall_lengths([b.outline for b in walled], [b.starts for b in walled])
    rows = [
        min(sources[b.source].rows(b.storeys + (b.base > 0)), _MAX_FACADE_PIXELS) for b in walled
    ]
    density = np.array([b.shown / (b.height - b.base) for b in walled]) * rows
    widths = np.rint(lengths * density[owners]).clip(1, _MAX_FACADE_PIXELS).astype(int)
    return [
        (walled[n].source, Wall(rows[n], cols, walled[n].look % VARIANTS))
        for n, cols in zip(owners.tolist(), widths.tolist(), strict=True)
    ]


def _guess_storeys(footprints: Sequence[Footprint], random: np.random.Generator) -> np.ndarray:
    """For each footprint, the storeys usual for its size and among its measured neighbours."""
    outlines = [each.outline for each in footprints]
    areas, centres = shapely.area(outlines), shapely.get_coordinates(shapely.centroid(outlines))
    known = np.array([each.storeys or (each.height or 0) / STOREY for each in footprints])
    measured = (known > 0) & (areas > _HOUSE_AREA)
    usual = np.full(len(footprints), float(_USUAL_STOREYS))
    if measured.any() and not known.all():
        ranks = list(range(1, min(7, int(measured.sum())) + 1))
        usual = np.median(known[measured][KDTree(centres[measured]).query(centres, ranks)[1]], 1)
    varied = np.rint(usual + random.uniform(-1.2, 1.2, len(usual))).clip(2, _TOWER_STOREYS)
    return np.select([areas < _SHED_AREA, areas < _HOUSE_AREA], [1, 2], varied)


def _elevation(
    footprint: Footprint, guess: float, storey: float
) -> tuple[float, float, float, int]:
    """Base, eaves, roof and whole storeys. A mapped height wins; storeys count if they fit it."""
    levels, rise = footprint.storeys or guess, 0.0
    top = footprint.height or min(levels * storey + PARAPET, MAX_HEIGHT)
    base = 0.0 if footprint.canopy else min(footprint.base, top - MIN_HEIGHT)
    if footprint.roof in (GABLED, HIPPED) and not footprint.canopy:
        run = shapely.maximum_inscribed_circle(footprint.outline, 0.1).length
        rise = footprint.rise or min(_PITCH * run, _HIGHEST_RISE, (top - base) / 2.5)
        if footprint.height:
            rise = min(rise, top - base - MIN_HEIGHT)
            top = max(top - rise, base + MIN_HEIGHT)
    # Half a storey is an attic or a tall ground floor, not a row of half windows.
    storeys = max(1, int(levels + 0.25) - round(base / STOREY))
    low, high = BELIEVABLE_STOREY
    if footprint.height and not (footprint.storeys and low <= (top - base) / storeys <= high):
        storeys = storeys_in(top - base)
    return base, float(top), float(rise), storeys


def _tinted(plaster: np.ndarray, colour: Colour) -> np.ndarray:
    """What brings walls of some colours nearest to another. A tint can only darken."""
    tint = np.array(colour) / plaster.clip(0.02)
    return (tint / np.maximum(tint.max(axis=-1, keepdims=True), 1)).clip(0.15)


def _colour(values: np.ndarray) -> Colour:
    red, green, blue = values.tolist()
    return red, green, blue


def _suitability(sources: Sequence[Source], storeys: int) -> np.ndarray:
    """How well each source suits a building: a shed's wall makes no tower, nor the reverse."""
    shown = np.array([source.storeys for source in sources])
    weights = np.minimum(shown / storeys, storeys / shown) ** 1.5
    if storeys > 1:
        weights[shown == 1] = 1e-12
    if storeys >= _TOWER_STOREYS:  # towers are glass and concrete more often than painted plaster
        weights *= np.exp([-source.warmth / 12 for source in sources])
        weights[shown == 1] *= 1e-12
    return weights / weights.max()


def _neighbours(outlines: Sequence[shapely.Polygon]) -> Iterator[list[tuple[int, bool]]]:
    """For each outline, the last few before it whose bounds are near, and if they touch it."""
    index, bounds = shapely.STRtree(outlines), shapely.bounds(outlines)
    for first in range(0, len(outlines), _QUERIED):
        around = bounds[first : first + _QUERIED] + _NEIGHBOURHOOD * np.array([-1, -1, 1, 1])
        own, other = index.query(shapely.box(*around.T))
        earlier = other < own + first
        own, other = np.divmod(np.sort((own * len(outlines) + other)[earlier]), len(outlines))
        latest = np.searchsorted(own, own, "right") - np.arange(len(own)) <= _MOST_NEIGHBOURS
        own, other = own[latest] + first, other[latest]
        gaps = np.maximum(bounds[own, :2] - bounds[other, 2:], bounds[other, :2] - bounds[own, 2:])
        touch = gaps.max(axis=1) <= 1
        touch[touch] = shapely.dwithin(
            index.geometries[own[touch]], index.geometries[other[touch]], 1
        )
        found = list(zip(other.tolist(), touch.tolist(), strict=True))
        for start, end in pairwise(
            np.searchsorted(own, first + np.arange(len(around) + 1)).tolist()
        ):
            yield found[start:end]


def plan_buildings(
    footprints: Sequence[Footprint], sources: Sequence[Source], seed: int
) -> list[Building]:
    """Give each footprint a height, and a source and a variant that its neighbours lack."""
    random, count = np.random.default_rng([seed, 1]), len(footprints)
    guesses = _guess_storeys(footprints, random).tolist()
    floors, looks = (
        random.normal(STOREY, 0.1, count).tolist(),
        random.integers(1 << 20, size=count).tolist(),
    )
    luck = random.random((count, 1 + VARIANTS)).tolist()
    outlines, starts = split_into_walls([each.outline for each in footprints])
    walled = any(not each.canopy for each in footprints)
    suits: dict[int, list[float]] = {}
    buildings: list[Building] = []
    plasters = np.array([each.plaster for each in sources])
    firsts: dict[int | None, Building] = {}
    for number, (footprint, near) in enumerate(zip(footprints, _neighbours(outlines), strict=True)):
        base, height, rise, storeys = _elevation(footprint, guesses[number], floors[number])
        if (rows := storeys + (base > 0)) not in suits:
            suits[rows] = _suitability(sources, rows).tolist()
        weights, tints = suits[rows].copy(), None
        for other, touches in near:
            weights[buildings[other].source] *= 1e-6 if touches else 0.1
        if footprint.wall_colour:  # the least tint leaves windows and trim their own colours
            tints = _tinted(plasters, footprint.wall_colour)
            missed = abs(tints * plasters - footprint.wall_colour).sum(1)
            weights = (weights * np.exp(-8 * missed - 4 * np.ptp(tints, axis=1))).tolist()
        (draw, *taken), sums = luck[number], list(accumulate(weights))
        source = bisect(sums, draw * sums[-1], hi=len(sums) - 1)
        for other, touches in near:
            if buildings[other].source == source:
                taken[buildings[other].look % VARIANTS] += 1 + touches
        look = looks[number] * VARIANTS + taken.index(min(taken))
        if (first := firsts.get(footprint.whole)) and suits[rows][first.source] > 1e-6:
            source, look = first.source, first.look
        tint = None if tints is None else _colour(tints[source])
        building = Building(
            outlines[number],
            height,
            0 if footprint.canopy and walled else storeys,
            source,
            look,
            starts[number],
            base,
            footprint.roof,
            rise,
            tint=tint,
            gable=_colour(plasters[source] * (tint or 1)) if footprint.roof == GABLED else None,
            roof_colour=footprint.roof_colour,
            name=footprint.name,
        )
        buildings.append(building)
        if footprint.whole is not None:
            firsts.setdefault(footprint.whole, building)
    return buildings
