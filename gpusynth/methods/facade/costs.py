"""What a jump between parallels costs.

The paper's cost is the colour error alone, which favours many slivers and cuts through even
glass. The weights here were set on photographed facades, by the share of windows left whole
(bench/facade_windows.py) and by eye. Their unit is the error of the median pair.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from gpusynth.methods.facade.elevation import CORNICE, Elevation

_UNIT = 1024  # as a whole number
_DEAREST = 48  # units: 32768 such jumps still sum to less than 2**31
CROP = 2 * _UNIT  # for losing a border of the source, to make room for a placed region
_JUMP_PENALTY = 0.03  # on every jump, so that one wide strip beats many slivers
_STUTTER = 0.18  # on the shortest jump back, falling to nothing at _SHORT
_SHORT = 1 / 4  # of the source
_CROSSING = 4.0  # for crossing twice the edges that a cut through plain wall does
_PLAIN = 10  # the percentile of cuts that are taken to run through plain wall

# Roofs, ground floors and corners belong at the borders, and should be there once.
_STOREY, _CORNER = 1 / 4, 1 / 8  # their depths, as shares of the source
_BORDER = 0.6
_GROUND = 3.5
_MISPLACED = 60.0  # for repeating a storey's worth of the ground floor, as found
_CROWN = 3.0  # or of an attic
_LOST = 12.0  # for leaving out that much of the ground floor or the roof
_LANDMARK = 30.0, 6.0  # for repeating or losing all of them: across, and down


class Reading(NamedTuple):
    """What is known of one direction of a source."""

    landmarks: np.ndarray  # how much of them lies in each of some even stretches
    elevation: Elevation | None = None  # for the way down


def _within(depth: float, first: np.ndarray, last: np.ndarray) -> np.ndarray:
    """How much of a border zone lies in first..last, counting the outer part most."""
    start, end = (np.clip(1 - each / depth, 0, 1) for each in (first, last))
    return start * start - end * end


def _landmarks(amounts: np.ndarray, first: np.ndarray, last: np.ndarray) -> np.ndarray:
    """The share of them that lies in first..last."""
    sums = np.append(0, amounts.cumsum()) / (amounts.sum() or 1)
    places = np.linspace(0, 1, len(sums))
    return np.asarray(np.interp(last, places, sums) - np.interp(first, places, sums))


def jump_costs(
    error: np.ndarray,
    crossed: np.ndarray,
    strips: tuple[np.ndarray, np.ndarray],
    columns: int,
    reading: Reading,
) -> tuple[np.ndarray, np.ndarray]:
    """The whole-number costs of skipping, and of repeating, the strip between each pair.

    ``strips`` is where each begins and ends, among the source's ``columns``.
    """
    (first, last), found = (each / columns for each in strips), reading.elevation
    storeys = found is not None
    if not len(error):
        return error, error
    # Squared, so that several good cuts beat one bad one.
    cost = _JUMP_PENALTY + np.square(error / max(1.0, float(np.median(error))))
    excess = np.maximum(0, crossed - np.percentile(crossed, _PLAIN))
    cost += _CROSSING * excess / max(1.0, crossed.mean())
    depth = _STOREY if storeys else _CORNER
    far_border = _within(depth, 1 - last, 1 - first) * (_GROUND if storeys else _BORDER)
    stutter = _STUTTER * np.maximum(0, 1 - (last - first) / _SHORT)
    skip = cost + far_border * storeys
    repeat = cost + far_border + _BORDER * _within(depth, first, last) + stutter
    single = _LANDMARK[storeys] * _landmarks(reading.landmarks, first, last)
    skip, repeat = skip + single * (not storeys), repeat + single
    if found and found.pitch:

        def share(top: int, bottom: int) -> np.ndarray:
            """Of a storey, that each strip has of some rows."""
            inside = np.minimum(strips[1], bottom) - np.maximum(strips[0], top)
            return np.asarray(inside.clip(0) / found.pitch)

        street = share(found.ground + round(found.pitch / 8), columns)
        cornice = share(found.eaves, found.eaves + round(CORNICE * found.pitch)) / CORNICE
        repeat += _MISPLACED * (street + cornice / 2) + _CROWN * share(0, found.crown)
        skip += _LOST * (street + share(found.sky, found.eaves) + cornice / 2)
    return _whole(skip), _whole(repeat)


def _whole(cost: np.ndarray) -> np.ndarray:
    # Beyond half the ceiling costs are squeezed, not clipped: bad cuts must keep their order.
    knee = _DEAREST / 2
    squeezed = np.where(cost < knee, cost, _DEAREST - knee * knee / cost)
    return (_UNIT * squeezed).astype(np.int32)
