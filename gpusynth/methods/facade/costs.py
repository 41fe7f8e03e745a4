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

    losing: np.ndarray  # (columns + 1,): the cost of skipping all before each column
    repeating: np.ndarray  # and of repeating it
    elevation: Elevation | None = None  # for the way down

    @classmethod
    def of(cls, columns: int, landmarks: np.ndarray, found: Elevation | None = None) -> Reading:
        """``landmarks`` is how much of them lies in each of some even stretches."""
        lines, storeys = np.arange(columns + 1), found is not None
        place, depth = lines / columns, _STOREY if storeys else _CORNER
        # A border zone counts most at its outer end.
        near, far = -((1 - place / depth).clip(0) ** 2), (1 - (1 - place) / depth).clip(0) ** 2
        far *= _GROUND if storeys else _BORDER
        sums = np.append(0, landmarks.cumsum()) / (landmarks.sum() or 1)
        single = _LANDMARK[storeys] * np.interp(place, np.linspace(0, 1, len(sums)), sums)
        losing, repeating = far if storeys else single, far + _BORDER * near + single
        if found and found.pitch:

            def share(top: int, bottom: int) -> np.ndarray:
                """Of a storey, that some rows have before each row."""
                return np.asarray((lines - top).clip(0, max(bottom - top, 0)) / found.pitch)

            street = share(found.ground + round(found.pitch / 8), columns)
            cornice = share(found.eaves, found.eaves + round(CORNICE * found.pitch)) / CORNICE
            repeating += _MISPLACED * (street + cornice / 2) + _CROWN * share(0, found.crown)
            losing = losing + _LOST * (street + share(found.sky, found.eaves) + cornice / 2)
        return cls(losing, repeating, found)


def _percentile(values: np.ndarray, usable: np.ndarray, percent: float) -> np.ndarray:
    """Of the usable values of each row."""
    ordered = np.sort(np.where(usable, values, np.iinfo(values.dtype).max))
    rank = (usable.sum(axis=1, keepdims=True) - 1).clip(0) * (percent / 100)
    low, high = (np.take_along_axis(ordered, f(rank).astype(int), 1) for f in (np.floor, np.ceil))
    return np.asarray(low + (high - low) * (rank % 1))


def jump_costs(
    error: np.ndarray, crossed: np.ndarray, first: np.ndarray, width: np.ndarray, reading: Reading
) -> tuple[np.ndarray, np.ndarray]:
    """The whole-number costs of skipping, and of repeating, the strip between each pair.

    Each argument has a row for each picture. A strip has ``width`` columns from ``first`` on.
    """
    if not error.size:
        return error, error
    usable, last = error >= 0, first + width
    # Squared, so that several good cuts beat one bad one.
    cost = _JUMP_PENALTY + np.square(error / _percentile(error, usable, 50).clip(1))
    usual = (crossed * usable).sum(1, keepdims=True) / usable.sum(1, keepdims=True).clip(1)
    cost += _CROSSING / usual.clip(1) * (crossed - _percentile(crossed, usable, _PLAIN)).clip(0)
    stutter = _STUTTER * np.maximum(0, 1 - width / (len(reading.losing) - 1) / _SHORT)
    skip, repeat = (sums.take(last) - sums.take(first) for sums in reading[:2])
    return _whole(cost + skip), _whole(cost + repeat + stutter)


def _whole(cost: np.ndarray) -> np.ndarray:
    # Beyond half the ceiling costs are squeezed, not clipped: bad cuts must keep their order.
    knee = _DEAREST / 2
    squeezed = np.where(cost < knee, cost, _DEAREST - knee * knee / cost)
    return (_UNIT * squeezed).astype(np.int32)
