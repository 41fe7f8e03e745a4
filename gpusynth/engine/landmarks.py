"""Finds the few small things that stand out of an exemplar, such as stains, and their stand-ins.

The eye finds such a thing wherever it recurs. Its stand-in is the place whose surroundings are most
like its own.
"""

from __future__ import annotations

import numpy as np

from gpusynth.imaging.separable import nearness

_MOST = 5  # more of a kind are a part of the texture
_STANDS_OUT = 8.0  # times the contrast that a tenth of the exemplar reaches; plain ones have 2 to 6
_RARE = 1.8  # times that of the first peak that is too many
_LARGEST = 0.1  # radius, of the exemplar's side
_RING = 0.06  # likewise: the width of the surroundings
_COLOURS = np.array([[0.25, 0.625, 0.125], [1, -1, 0], [0.5, 0.5, -1]])


def _blurred(planes: np.ndarray, deviation: float) -> np.ndarray:
    down, across = (nearness(n, deviation) for n in planes.shape[1:])
    return (down / down.sum(1, keepdims=True)) @ planes @ (across / across.sum(0))


def _contrast(planes: np.ndarray) -> np.ndarray:
    """At half the size, over that of the ninth decile. The last plane says what is usable."""
    rows, cols = (n // 2 * 2 for n in planes.shape[1:])
    half = sum(planes[:, y:rows:2, x:cols:2] for y in (0, 1) for x in (0, 1)) / 4
    assert isinstance(half, np.ndarray)
    fine, wide = (_blurred(half, half[0].size ** 0.5 / parts) for parts in (64, 12))
    contrast = ((fine[:3] / (fine[3] + 1e-6) - wide[:3] / (wide[3] + 1e-6)) ** 2).sum(0)
    contrast *= half[3] == 1
    usable = contrast[half[3] == 1]
    usual = np.partition(usable, k := usable.size * 9 // 10)[k] if usable.size else 0
    return (contrast / (usual + 1)).round(2)


def _spots(contrast: np.ndarray) -> list[tuple[float, ...]]:
    """The peak, centre and radii of the highest hills, if the first stands out."""
    left, (y, x) = contrast.copy(), np.indices(contrast.shape)
    reach = 1.5 * _LARGEST * contrast.size**0.5
    found: list[tuple[float, ...]] = []
    while len(found) <= _MOST and (peak := left.max()) >= (1 if found else _STANDS_OUT):
        top, first = np.unravel_index(left.argmax(), left.shape)
        high = (left > peak / 8) & (np.hypot(y - top, x - first) < reach)
        hill = (y == top) & (x == first)
        for _ in range(int(reach)):
            wide = hill.copy()
            wide[1:] |= hill[:-1]
            wide[:-1] |= hill[1:]
            wide[:, 1:] |= hill[:, :-1]
            wide[:, :-1] |= hill[:, 1:]
            hill = wide & high
        low, past = np.argwhere(hill).min(0), np.argwhere(hill).max(0)
        found.append((peak, *(low + past + 1) / 2, *(past - low + 1) / 2))
        left[max(low[0] - 2, 0) : past[0] + 3, max(low[1] - 2, 0) : past[1] + 3] = 0
    least = max(_STANDS_OUT, _RARE * found[_MOST][0] if len(found) > _MOST else 0)
    return [each[1:] for each in found if each[0] >= least]


def find_landmarks(thumb: np.ndarray, step: int) -> np.ndarray:
    """The kernels' ``Landmark``s, as int32 rows. ``thumb`` is as for `find_lattice`."""
    if min(extent := thumb.shape[:2]) < 48:
        return np.empty((0, 6), np.int32)
    usable, side = thumb[..., 3] > 0, (extent[0] * extent[1]) ** 0.5
    planes = np.concatenate([np.tensordot(_COLOURS, thumb[..., :3], (1, 2)), usable[None]])
    spots = 2 * np.array(_spots(_contrast(planes))).reshape(-1, 4)
    if not (small := spots[:, 2:].max(1, initial=0) <= _LARGEST * side).any():
        return np.empty((0, 6), np.int32)
    spots[:, 2:] = 1.2 * spots[:, 2:] + 2
    y, x = np.indices(extent) + 0.5

    def within(spot: np.ndarray, more: float = 0) -> np.ndarray:
        return ((y - spot[0]) / (spot[2] + more)) ** 2 + ((x - spot[1]) / (spot[3] + more)) ** 2 < 1

    # A border of barred places keeps a shift from reaching round the transform.
    barred = ~usable | np.any([within(spot) for spot in spots], 0)
    barred[:2] = barred[-2:] = barred[:, :2] = barred[:, -2:] = True
    offered = np.fft.rfft2(np.concatenate([-2 * planes[:3], (planes[:3] ** 2).sum(0)[None]]))
    found, closed = [], np.fft.rfft2(barred)
    for spot in spots[small]:
        ring = (whole := within(spot, _RING * side)) & ~barred
        wanted = np.fft.rfft2(np.concatenate([planes[:3] * ring, ring[None]])).conj()
        costs = np.fft.irfft2((offered * wanted).sum(0), extent).round()
        clear = np.fft.irfft2(closed * np.fft.rfft2(whole).conj(), extent) < 0.5
        if ring.any() and clear.any():
            shift = np.array(np.unravel_index(np.where(clear, costs, np.inf).argmin(), extent))
            moved = (spot[:2] + shift) % extent - spot[:2] + _fraction(costs, shift)
            found.append([*spot, *moved])
    return np.round(step * np.array(found).reshape(-1, 6), 3).round().astype(np.int32)


def _fraction(costs: np.ndarray, place: np.ndarray) -> np.ndarray:
    """How far from a place a parabola through its neighbours has its lowest point."""
    before, after = (
        costs[tuple(((place + n * np.eye(2, dtype=int)) % costs.shape).T)] for n in (-1, 1)
    )
    curve = np.maximum(before + after - 2 * costs[tuple(place)], 1)
    return np.clip((before - after) / (2 * curve), -0.5, 0.5)
