"""What a jump between parallels costs.

The paper's cost is the colour error alone, which favours many slivers and cuts through even
glass. The weights here were set on photographed facades, by the share of windows left whole
(bench/facade_windows.py) and by eye. Their unit is the error of the median pair.
"""

from __future__ import annotations

import numpy as np

_UNIT = 1024  # as a whole number
_DEAREST = 48  # units: 32768 such jumps still sum to less than 2**31
CROP = 2 * _UNIT  # for losing a border of the source, to make room for a placed region
_TOLL = 0.03  # on every jump, so that one wide strip beats many slivers
_STUTTER = 0.18  # on the shortest jump back, falling to nothing at _SHORT
_SHORT = 1 / 4  # of the source
_CROSSING = 4.0  # for crossing twice the edges that a cut through plain wall does
_PLAIN = 10  # the percentile of cuts that are taken to run through plain wall

# Roofs, ground floors and corners belong at the borders, and should be there once.
_STOREY, _CORNER = 1 / 4, 1 / 8  # their depths, as shares of the source
_BORDER = 0.6
_GROUND = 3.5


def _within(depth: float, first: np.ndarray, last: np.ndarray) -> np.ndarray:
    """How much of a border zone lies in first..last, counting the outer part most."""
    start, end = (np.clip(1 - each / depth, 0, 1) for each in (first, last))
    return start * start - end * end


def jump_costs(
    error: np.ndarray, crossed: np.ndarray, first: np.ndarray, last: np.ndarray, *, storeys: bool
) -> tuple[np.ndarray, np.ndarray]:
    """The whole-number costs of skipping, and of repeating, the strip between each pair.

    The strip runs from `first` to `last`, as shares of the source; downwards if `storeys`.
    """
    if not len(error):
        return error, error
    # Squared, so that several good cuts beat one bad one.
    cost = _TOLL + np.square(error / max(1.0, float(np.median(error))))
    excess = np.maximum(0, crossed - np.percentile(crossed, _PLAIN))
    cost += _CROSSING * excess / max(1.0, crossed.mean())
    depth = _STOREY if storeys else _CORNER
    far_border = _within(depth, 1 - last, 1 - first) * (_GROUND if storeys else _BORDER)
    stutter = _STUTTER * np.maximum(0, 1 - (last - first) / _SHORT)
    skip = cost + far_border * storeys
    repeat = cost + far_border + _BORDER * _within(depth, first, last) + stutter
    return _whole(skip), _whole(repeat)


def _whole(cost: np.ndarray) -> np.ndarray:
    # Beyond half the ceiling costs are squeezed, not clipped: bad cuts must keep their order.
    knee = _DEAREST / 2
    squeezed = np.where(cost < knee, cost, _DEAREST - knee * knee / cost)
    return (_UNIT * squeezed).astype(np.int32)
