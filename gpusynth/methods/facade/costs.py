"""What a jump between parallels costs.

The paper's cost is the colour error alone, which favours many slivers and cuts through even
glass. The weights here were set on photographed facades, by the share of windows left whole
(bench/facade_windows.py) and by eye. Their unit is the error of the median pair.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from gpusynth.methods.facade.door import find_door
from gpusynth.methods.facade.elevation import CORNICE, Elevation, find_windows, read_elevation
from gpusynth.methods.facade.landmarks import avoidable, find_landmarks, find_odd_rows

_UNIT = 1024  # as a whole number
_DEAREST = 48  # units: 32768 such jumps still sum to less than 2**31
CROP = 2 * _UNIT  # for losing a border of the source, to make room for a placed region
_JUMP_PENALTY = 0.03  # on every jump, so that one wide strip beats many slivers
_STUTTER = 0.18  # on the shortest jump back, falling to nothing at _SHORT
_SHORT = 1 / 4  # of the source
_CROSSING = 7.0  # for crossing twice the edges that a cut through plain wall does
_PLAIN = 10  # the percentile of cuts that are taken to run through plain wall

# Roofs, ground floors and corners belong at the borders, and should be there once.
_STOREY, _CORNER = 1 / 4, 1 / 8  # their depths, as shares of the source
_BORDER = 0.6
_GROUND = 3.5
_MISPLACED = 60.0  # for repeating a storey's worth of the ground floor, as found
_CROWN = 3.0  # or of an attic
_LOST = 24.0  # for leaving out that much of the ground floor or the roof
_LANDMARK = 30.0, 12.0  # for repeating or losing all of them: across, and down
_ODD = 4.0  # for repeating a storey that is twice as far from any other as is usual
_HALVED = 5.0  # for each cut among windows, of a jump that is no whole number of storeys
_OFF_BEAT = 0.25  # storeys, from which that is paid in full
_DOOR = 40.0  # for losing the door, or repeating it
_CERTAIN = 0.4  # of a door


class Reading(NamedTuple):
    """What is known of one direction of a source."""

    losing: np.ndarray  # (columns + 1,): the cost of skipping all before each column
    repeating: np.ndarray  # and of repeating it
    elevation: Elevation | None = None  # for the way down
    windows: np.ndarray | None = None  # (columns + 1,): as `find_windows` gives them


def _spread(amounts: np.ndarray, columns: int) -> np.ndarray:
    """The sum before each column of what lies in some even stretches."""
    places = np.linspace(0, columns, len(amounts) + 1)
    return np.asarray(np.interp(np.arange(columns + 1), places, np.append(0, amounts.cumsum())))


def _borders(columns: int, depth: float) -> tuple[np.ndarray, np.ndarray]:
    """How much of each border lies before each column. Outer parts count most."""
    place = np.arange(columns + 1) / columns
    return -((1 - place / depth).clip(0) ** 2), (1 - (1 - place) / depth).clip(0) ** 2


def _down(small: np.ndarray, rows: int, landmarks: np.ndarray, found: Elevation) -> Reading:
    near, far = _borders(rows, _STOREY)
    losing = _GROUND * far
    repeating = losing + _BORDER * near
    if not found.pitch:
        repeating += _LANDMARK[1] * _spread(landmarks / (landmarks.sum() or 1), rows)
        return Reading(losing, repeating, found)

    def share(top: int, bottom: int) -> np.ndarray:
        """Of a storey, that some rows have before each row."""
        return np.asarray((np.arange(rows + 1) - top).clip(0, max(bottom - top, 0)) / found.pitch)

    street = share(found.ground + round(found.pitch / 8), rows)
    cornice = share(found.eaves, found.eaves + round(CORNICE * found.pitch)) / CORNICE
    repeating += _MISPLACED * (street + cornice / 2) + _CROWN * share(0, found.crown)
    losing += _LOST * (street + share(found.sky, found.eaves) + cornice / 2)
    pitch, first, end = (n * len(small) / rows for n in (found.pitch, found.eaves, found.ground))
    repeating += _ODD / pitch * _spread(find_odd_rows(small, pitch, int(first), int(end)), rows)
    windows = find_windows(small, pitch)[np.arange(rows + 1) * len(small) // (rows + 1)]
    pitch, first, end = (n * len(landmarks) / len(small) for n in (pitch, first, end))
    repeating += _LANDMARK[1] * _spread(avoidable(landmarks, pitch, int(first), int(end)), rows)
    return Reading(losing, repeating, found, windows)


def _across(floor: np.ndarray, columns: int, landmarks: np.ndarray) -> Reading:
    single = _LANDMARK[0] * _spread(landmarks / (landmarks.sum() or 1), columns)
    if door := find_door(floor):
        weight = _DOOR * np.interp(door.certainty, (0, _CERTAIN), (0, 1))
        single += np.interp(np.arange(columns + 1) / columns, door[:2], (0, weight))
    return Reading(single, single + _BORDER * sum(_borders(columns, _CORNER)))


def read_source(small: np.ndarray, shape: tuple[int, int]) -> tuple[Reading, Reading]:
    """What the thumbnail of a source of some `shape` shows, down and across."""
    found, (in_rows, in_columns) = read_elevation(small, shape), find_landmarks(small)
    floor = small[round(found.ground * len(small) / shape[0]) :]
    return _down(small, shape[0], in_rows, found), _across(floor, shape[1], in_columns)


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
    if reading.elevation and reading.windows is not None:
        storeys = width / reading.elevation.pitch
        off = abs(storeys - np.rint(storeys).clip(1)) / _OFF_BEAT
        cost += _HALVED * off.clip(0, 1) ** 2 * (reading.windows[first] + reading.windows[last])
    stutter = _STUTTER * np.maximum(0, 1 - width / (len(reading.losing) - 1) / _SHORT)
    skip, repeat = (sums.take(last) - sums.take(first) for sums in reading[:2])
    return _whole(cost + skip), _whole(cost + repeat + stutter)


def _whole(cost: np.ndarray) -> np.ndarray:
    # Beyond half the ceiling costs are squeezed, not clipped: bad cuts must keep their order.
    knee = _DEAREST / 2
    squeezed = np.where(cost < knee, cost, _DEAREST - knee * knee / cost)
    return (_UNIT * squeezed).astype(np.int32)
