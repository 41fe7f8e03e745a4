"""The exemplar's layers at every resolution, and what is measured on them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from gpusynth.device import Device
from gpusynth.device.memo import remember
from gpusynth.errors import InputError
from gpusynth.methods.layers.decomposition import count_layers
from gpusynth.methods.layers.kernels.materials import UNKNOWN
from gpusynth.methods.layers.kernels.outlines import MARGIN, boundary

_MOST_PLACES = 2**31 - 1  # the kernels index the rotated copies with 32 bits


@dataclass(frozen=True)
class Scale:
    """The layer map at one resolution."""

    labels: np.ndarray  # uint8; where it is not known, continued from what is
    known: np.ndarray
    level: int


class Stack:
    """An exemplar's nested layers. Layer ``n`` covers the labels from ``n`` up.

    Attributes
    ----------
    count : int
        Of materials; there is one shape fewer, since the bottom layer covers everything.
    shares : list of float
        Of the area, for each layer.
    filled : ndarray
        The labels, with unknown ones continued. ``shown`` is the same on the device.
    """

    def __init__(self, device: Device, labels: np.ndarray) -> None:
        self.count = count_layers(labels)
        self._known = labels != UNKNOWN
        self.filled = _continued(labels)
        self.shown = device.upload(self.filled)
        covers = (self.filled >= layer for layer in range(1, self.count))
        self._pixels = max(int(np.count_nonzero(self._known)), 1)
        self.shares: list[float] = [1.0]
        self._lengths = [0]
        for cover in covers:
            self.shares.append(int(np.count_nonzero(cover & self._known)) / self._pixels)
            self._lengths.append(int(np.count_nonzero(boundary(cover) & self._known)))
        self._lengths.append(0)

    def width(self, layer: int) -> float:
        """The usual width in pixels of the band in which a layer shows."""
        showing = self.shares[layer] - [*self.shares, 0.0][layer + 1]
        sides = self._lengths[layer] + self._lengths[layer + 1]
        return 2 * showing * self._pixels / max(sides, 1)

    def pyramid(self, coarsest: int) -> list[Scale]:
        """Each resolution, finest first. Every layer keeps its share, so thin ones survive."""
        return remember("layer pyramid", (self.shown, coarsest), lambda: self._pyramid(coarsest))

    def _pyramid(self, coarsest: int) -> list[Scale]:
        padding = [(0, -n % (1 << coarsest)) for n in self.filled.shape]
        known = np.pad(self._known, padding)
        labels = np.pad(self.filled, padding, "symmetric")
        if 4 * (labels.shape[0] + 2 * MARGIN) * (labels.shape[1] + 2 * MARGIN) > _MOST_PLACES:
            raise InputError("the exemplar is too large for its shapes to be rotated")
        scales = [Scale(labels, known, 0)]
        covers = [labels >= layer for layer in range(1, self.count)]
        for level in range(1, coarsest + 1):
            known, covers = _sum_quads(known), [_sum_quads(cover) for cover in covers]
            mostly_known = 2 * known >= 4**level
            labels = np.zeros(known.shape, np.uint8)
            for layer, cover in enumerate(covers, 1):
                least = _least_cover(cover[mostly_known], self.shares[layer], level)
                labels += (labels == layer - 1) & (cover >= least)
            scales.append(Scale(labels, mostly_known, level))
        return scales


def _sum_quads(values: np.ndarray) -> np.ndarray:
    rows = values[::2].astype(np.int32) + values[1::2]
    return rows[:, ::2] + rows[:, 1::2]


def _least_cover(cover: np.ndarray, share: float, level: int) -> int:
    """How much of a coarse pixel a layer must cover, for it to come nearest to its share."""
    reaching = np.bincount(cover, minlength=4**level + 1)[::-1].cumsum()[::-1]
    return 1 + int(abs(reaching[1:] - share * cover.size).argmin())


def _continued(labels: np.ndarray) -> np.ndarray:
    """Labels with each unknown one taken from the nearest that is known."""
    unknown = labels == UNKNOWN
    if not unknown.any() or unknown.all():
        return np.where(unknown, np.uint8(0), labels)
    from scipy.ndimage import distance_transform_edt

    return labels[tuple(distance_transform_edt(unknown, None, False, True))]
