"""A generated town: a bent grid of streets, blocks built up to their edges, parks and a centre."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import accumulate, chain, pairwise

import numpy as np
import shapely

from gpusynth.methods.city.footprints import Footprint

# Metres, after the nineteenth-century quarters of European towns.
_BLOCK_SIDE = (62.0, 96.0)
_STREET, _AVENUE = 17.0, 24.0  # from wall to wall
_LOT_FRONT = 18.0
_LOT_DEPTH = (11.5, 14.5)
_CHAMFER = 3.5
_AVENUE_EVERY = 4
_PARK_EVERY = 13
_FEWEST_LOTS = 3  # of a block, on average: only sizes the grid
_WORKSHOPS = 0.03  # the share of outlying lots with one storey
_CENTRE_RADIUS = 150.0


def _streets(count: int, random: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """The centre lines and widths of the streets that run one way."""
    widths = np.where(np.arange(count + 1) % _AVENUE_EVERY == count // 2 % 4, _AVENUE, _STREET)
    lines = np.cumsum(random.uniform(*_BLOCK_SIDE, count + 1) + widths)
    return lines - lines[count // 2], widths


def _bend(points: np.ndarray) -> np.ndarray:
    """Turn the streets a little, so that they end in a view of houses."""
    return points + 26 * np.sin(points[..., ::-1] / (190, 240) + (0.7, 2.1))


def _lots(corners: list[complex], random: np.random.Generator) -> Iterator[list[complex]]:
    """The houses round the yard of a block whose corners run anticlockwise."""
    sides = [end - start for start, end in pairwise([*corners, corners[0]])]
    along = [side / abs(side) for side in sides]
    ahead, behind = random.uniform(_LOT_DEPTH[1] + 0.5, 20, (2, 4)).tolist()
    for side, corner in enumerate(corners):
        forward, back = along[side], -along[side - 1]
        first, second = forward * ahead[side], back * behind[side]
        tip = [_CHAMFER * back, _CHAMFER * forward] if random.random() < 0.85 else [0j]
        yield [corner + each for each in (*tip, first, first + second, second)]

        start, end = ahead[side], abs(sides[side]) - behind[(side + 1) % 4]
        shares = random.uniform(0.7, 1.3, max(1, round((end - start) / _LOT_FRONT))).tolist()
        stops = [stop / sum(shares) for stop in (0, *accumulate(shares))]
        fronts = [corner + (start + stop * (end - start)) * forward for stop in stops]
        inward = [back + stop * (along[(side + 1) % 4] - back) for stop in stops]
        for lot in range(len(shares)):
            depth = random.uniform(*_LOT_DEPTH)
            left, right = (fronts[n] + inward[n] * depth for n in (lot, lot + 1))
            outline = [fronts[lot], fronts[lot + 1], right, left]
            if 0 < lot < len(shares) - 1 and random.random() < 0.9:  # a wing into the yard
                middle, wing = (left + right) / 2, inward[lot] * random.uniform(4, 7)
                outline[3:] = [middle, middle + wing, left + wing]
            yield outline


def _towers(corners: list[complex], random: np.random.Generator) -> Iterator[list[complex]]:
    """Four large buildings, one at each corner of a block."""
    for index, corner in enumerate(corners):
        first, second = (
            (corners[n % 4] - corner) * random.uniform(0.36, 0.48) for n in (index + 1, index - 1)
        )
        yield [corner, corner + first, corner + first + second, corner + second]


def generate_footprints(count: int, seed: int) -> list[Footprint]:
    """Exactly ``count`` footprints, filling the blocks from the centre outwards."""
    random = np.random.default_rng(seed)
    side = math.ceil(math.sqrt(count / _FEWEST_LOTS)) + 3
    (xs, wide), (ys, tall) = _streets(side, random), _streets(side, random)
    middles = np.hypot((xs[1:] + xs[:-1])[:, None] / 2, (ys[1:] + ys[:-1]) / 2)
    found: list[list[complex]] = []  # a point is x + iy
    heights = []
    for rank, cell in enumerate(np.argsort(middles, axis=None, kind="stable")):
        if len(found) >= count:
            break
        if rank % _PARK_EVERY == 2:
            continue
        i, j = divmod(int(cell), side)
        west, east = xs[i] + wide[i] / 2, xs[i + 1] - wide[i + 1] / 2
        south, north = ys[j] + tall[j] / 2, ys[j + 1] - tall[j + 1] / 2
        block = _bend(np.array([(west, south), (east, south), (east, north), (west, north)]))
        corners = [complex(x, y) for x, y in block.tolist()]
        central = math.exp(-((middles[i, j] / _CENTRE_RADIUS) ** 2))
        # Towers stand north of the middle, where their shadows fall away from the old town.
        towers = rank > 0 and random.random() < 0.7 * central and north > 0
        usual = random.uniform(3.2, 5.4) + 2 * central
        for outline in (_towers if towers else _lots)(corners, random):
            storeys = random.uniform(8, 12 + 10 * central) if towers else random.normal(usual, 0.8)
            workshop = random.random() < _WORKSHOPS * (1 - central) and not towers
            heights.append(1 if workshop else max(2, round(storeys)))
            found.append(outline)
    points = np.array(list(chain.from_iterable(found))).view(float).reshape(-1, 2)
    owners = np.arange(len(found)).repeat(list(map(len, found)))
    outlines = shapely.polygons(shapely.linearrings(points, indices=owners))
    return [Footprint(outlines[n], storeys=heights[n]) for n in range(count)]
