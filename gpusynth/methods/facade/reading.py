"""What it costs to lose or to repeat each row and column of a source, for what it shows.

Costs are in the units of `gpusynth.methods.facade.costs`.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from gpusynth.methods.facade.door import find_doors
from gpusynth.methods.facade.elevation import (
    Elevation,
    box,
    brightness,
    find_windows,
    read_elevation,
)
from gpusynth.methods.facade.landmarks import avoidable, find_landmarks, find_odd_rows, shares

# Roofs, ground floors and corners belong at the borders, and should be there once.
_STOREY, _CORNER = 1 / 4, 1 / 8  # their depths, as shares of the source
_BORDER = 0.6
_GROUND = 3.5
_MISPLACED = 60.0  # for repeating a storey's worth of the ground floor, as found
_CROWN = 3.0, 30.0  # or of an attic: in a low house, and in one with storeys to spare
_SPARE = 1.5, 2.5  # storeys under it
_LOST = 24.0  # for leaving out that much of the ground floor or the roof
_LANDMARK = 24.0  # for repeating or losing all of them
_ODD = 4.0  # for repeating a storey that is twice as far from any other as is usual
_DOOR = 100.0  # for losing the door, or repeating it
_CERTAIN = 0.2, 0.6  # of a door: from where it counts, and where in full
_EVEN = 0.01  # of log brightness a pixel: fainter detail counts little


class Reading(NamedTuple):
    """What is known of one direction of a source."""

    losing: np.ndarray  # (columns + 1,): the cost of skipping all before each column
    repeating: np.ndarray  # and of repeating it
    elevation: Elevation | None = None  # for the way down
    windows: np.ndarray | None = None  # (columns + 1,): as `find_windows` gives them
    excess: np.ndarray | None = None  # (columns + 1,): of detail before each, over the usual
    period: int = 0  # the repetition limit's default window, once the cuts are known


def _spread(amounts: np.ndarray, columns: int) -> np.ndarray:
    """The sum before each column of what lies in some even stretches."""
    places = np.linspace(0, columns, len(amounts) + 1)
    return np.asarray(np.interp(np.arange(columns + 1), places, np.append(0, amounts.cumsum())))


def _borders(columns: int, depth: float) -> tuple[np.ndarray, np.ndarray]:
    """How much of each border lies before each column. Outer parts count most."""
    place = np.arange(columns + 1) / columns
    return -((1 - place / depth).clip(0) ** 2), (1 - (1 - place) / depth).clip(0) ** 2


def _excess(wall: np.ndarray, columns: int) -> np.ndarray:
    """The sum before each column of how many more edges it crosses than those about it, as a share.

    It is the same at both ends of a whole bay, falls along bare wall and rises along windows.
    """
    steps = abs(np.diff(np.log(brightness(wall.astype(np.float32)) + 25), axis=0))
    edges = steps.sum(axis=0) / max(len(steps), 1) + _EVEN
    usual = box(box(edges, len(edges) // 6, 0), len(edges) // 6, 0)
    return _spread((edges / usual - 1).round(3) * columns / len(edges), columns)


def _down(small: np.ndarray, rows: int, landmarks: np.ndarray, found: Elevation) -> Reading:
    near, far = _borders(rows, _STOREY)
    losing = _GROUND * far
    cornice = np.interp(np.arange(rows + 1), (found.eaves, found.cornice + 1), (0, 1))
    repeating = losing + _BORDER * near + _MISPLACED * cornice
    if not found.pitch:
        single = _LANDMARK * _spread(shares(landmarks), rows)
        return Reading(losing + single, repeating + single, found)

    def share(top: int, bottom: int) -> np.ndarray:
        """Of a storey, that some rows have before each row."""
        return np.asarray((np.arange(rows + 1) - top).clip(0, max(bottom - top, 0)) / found.pitch)

    street = share(found.ground + round(found.pitch / 8), rows)
    repeating += _MISPLACED * street
    spare = (found.ground - found.crown) / found.pitch
    repeating += np.interp(spare, _SPARE, _CROWN) * share(0, found.crown)
    losing += _LOST * (street + share(found.sky, found.eaves) + cornice / 2)
    pitch, first, end = (n * len(small) / rows for n in (found.pitch, found.eaves, found.ground))
    repeating += _ODD / pitch * _spread(find_odd_rows(small, pitch, int(first), int(end)), rows)
    windows = find_windows(small, pitch)[np.arange(rows + 1) * len(small) // (rows + 1)]
    pitch, first, end = (n * len(landmarks) / len(small) for n in (pitch, first, end))
    single = _LANDMARK * _spread(avoidable(landmarks, pitch, int(first), int(end)), rows)
    excess = _excess(small.swapaxes(0, 1), rows)
    return Reading(losing + single, repeating + single, found, windows, excess)


def _across(small: np.ndarray, columns: int, landmarks: np.ndarray, found: Elevation) -> Reading:
    """Here ``found`` is in the rows of the thumbnail."""
    # Signs, cars and chimneys are many, and must not drown a statue.
    first, end = (row * len(landmarks) // len(small) for row in (found.eaves, found.ground))
    upstairs = landmarks[first:end].sum(0)
    single = _LANDMARK * _spread(shares(upstairs) + shares(landmarks.sum(0) - upstairs), columns)
    for door in find_doors(
        small, found.ground if found.pitch else found.eaves, storeyed=found.pitch > 0
    ):
        weight = _DOOR * np.interp(door.certainty, _CERTAIN, (0, 1))
        single += np.interp(np.arange(columns + 1) / columns, door[:2], (0, weight))
    repeating = single + _BORDER * sum(_borders(columns, _CORNER))
    return Reading(single, repeating, excess=_excess(small[found.eaves : found.ground], columns))


def read_source(small: np.ndarray, shape: tuple[int, int]) -> tuple[Reading, Reading]:
    """What the thumbnail of a source of some `shape` shows, down and across."""
    found = read_elevation(small, shape)
    reduced = found.scaled(len(small) / shape[0])
    landmarks = find_landmarks(small, reduced.pitch)
    down = _down(small, shape[0], landmarks.sum(1), found)
    return down, _across(small, shape[1], landmarks, reduced)
