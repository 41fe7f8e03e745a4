"""A second guide for terrain: steep ground where the contours crowd.

Smooth ground joins up more cheaply than rugged ground, so on contours alone the patches would
settle for too much of it. This works on a small copy of each control map.
"""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from gpusynth.device import Array, Device
from gpusynth.imaging.pictures import resize
from gpusynth.imaging.wrap import Wrap

_CELL = 8  # pixels to each of the small copy's
_QUANTILES = np.linspace(0, 1, 65)


def _small(device: Device, picture: Array, wrap: Wrap = Wrap.NONE) -> np.ndarray:
    rows, cols = (-(-n // _CELL) for n in picture.extent)
    return device.download(resize(device, picture, (rows, cols), wrap=wrap))[..., 0]


def _crowding(control: np.ndarray, wrap: Wrap) -> np.ndarray:
    """How far a small control map rises and falls round each pixel."""
    modes = ["wrap" if loops else "reflect" for loops in wrap.axes]
    change = sum(
        abs(ndimage.correlate1d(control, taps, axis, mode=modes[axis]))
        for axis in (0, 1)
        for taps in ([-1, 0, 1], [2, -4, 2])
    )
    return ndimage.uniform_filter(change, 3, mode=modes)


def steepness_guides(
    device: Device, slope: Array, source: Array, target: Array, *, wrap: Wrap, as_exemplar: bool
) -> tuple[Array, Array]:
    """The rank of the exemplar's local ``slope``, and the rank that the result should have.

    ``source`` and ``target`` are the control maps. With ``as_exemplar`` the result has as much of
    each steepness as the exemplar; without, only as much as its contours call for.
    """
    steepness = ndimage.uniform_filter(_small(device, slope), 3)
    crowding = _crowding(_small(device, target, wrap), wrap)
    among = crowding if as_exemplar else _crowding(_small(device, source), Wrap.NONE)

    def ranks(values: np.ndarray, population: np.ndarray, like: Array, wrap: Wrap) -> Array:
        ranked = np.interp(values, np.quantile(population, _QUANTILES), _QUANTILES)
        return resize(device, device.upload(ranked.astype("f")[..., None]), like.extent, wrap=wrap)

    return ranks(steepness, steepness, source, Wrap.NONE), ranks(crowding, among, target, wrap)
