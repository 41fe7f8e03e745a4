"""What a jump between parallels costs.

The paper's cost is the colour error alone, which favours many slivers and cuts through even
glass. The weights here were set on photographed facades, by the share of windows left whole
(bench/facade_windows.py) and by eye. Their unit is the error of the median pair.
"""

from __future__ import annotations

import numpy as np

from gpusynth.methods.facade.reading import Reading

_UNIT = 256  # as a whole number
_WORST_CUT, _DEAREST = 48, 255  # units: 32768 of the dearest jumps still sum to less than 2**31
CROP = 2 * _UNIT  # for losing a border of the source, to make room for a placed region
UNSEEN = 6 * _UNIT  # for all the cuts in a source's width, at which none of them shows
_JUMP_PENALTY = 0.03  # on every jump, so that one wide strip beats many slivers
_STUTTER = 0.18  # on the shortest jump back, falling to nothing at _SHORT
_SHORT = 1 / 4  # of the source
_CROSSING = 7.0  # for crossing twice the edges that a cut through plain wall does
_PLAIN = 10  # the percentile of cuts that are taken to run through plain wall
_HALVED = 5.0  # for each cut among windows, of a jump that is no whole number of storeys
_LEFT_OVER = 5.0  # for such a skip anywhere, which may leave a pediment without its window
_OFF_BEAT = 0.25  # storeys, from which that is paid in full
_BARE = 130.0  # for adding a source's width of wall with no windows, or losing only windows
_SLACK = 0.12  # of the usual detail, by which a strip may differ for nothing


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

    Each argument has a row for each picture. A strip has ``width`` columns from ``first`` on,
    where its cuts are taken as straight.
    """
    if not error.size:
        return error, error
    usable, last = error >= 0, first + width
    # Squared, so that several good cuts beat one bad one.
    cost = _JUMP_PENALTY + np.square(error / _percentile(error, usable, 50).clip(1))
    usual = (crossed * usable).sum(1, keepdims=True) / usable.sum(1, keepdims=True).clip(1)
    cost += _CROSSING / usual.clip(1) * (crossed - _percentile(crossed, usable, _PLAIN)).clip(0)
    left_over = bare = 0.0
    if reading.elevation and reading.windows is not None:
        storeys = width / reading.elevation.pitch
        off = (abs(storeys - np.rint(storeys).clip(1)) / _OFF_BEAT).clip(0, 1)
        cost += _HALVED * off**2 * (reading.windows[first] + reading.windows[last])
        left_over = _LEFT_OVER * off * (storeys > 1 / 2)
    if reading.excess is not None:
        excess, weight = reading.excess[last] - reading.excess[first], _BARE / len(reading.excess)
        cost += weight * (excess - _SLACK * width).clip(0)
        bare = weight * (-excess - _SLACK * width).clip(0)
    cost = _squeezed(cost, _WORST_CUT)
    stutter = _STUTTER * np.maximum(0, 1 - width / (len(reading.losing) - 1) / _SHORT)
    skip, repeat = (sums.take(last) - sums.take(first) for sums in reading[:2])
    return _whole(cost + skip + left_over), _whole(cost + repeat + stutter + bare)


def _squeezed(cost: np.ndarray, ceiling: float) -> np.ndarray:
    """Beyond half the ceiling costs are squeezed, not clipped: bad jumps must keep their order."""
    knee = ceiling / 2
    return np.where(cost < knee, cost, ceiling - knee * knee / cost)


def _whole(cost: np.ndarray) -> np.ndarray:
    return (_UNIT * _squeezed(cost, _DEAREST)).astype(np.int32)
