"""Makes a lattice for an exemplar that shows one set of unlike courses, or one knitted panel.

Pieces that are free across such courses cut them in half. So the widest band that ends as it began
is repeated, and pieces that span it are free only along it.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from gpusynth.engine.lattice import Band, Lattice
from gpusynth.imaging.separable import nearness

_RIM = 0.075  # of the exemplar's side, which the core of a piece cannot reach
_NARROWEST = 0.5  # of the exemplar; pieces keep a narrower band by themselves
_HALF = 3  # rows on either side of a band's end that are compared
_SLIDE = 8  # and the pixels by which they may be moved along it
_LIGHTING = 4.0  # pixels; slower changes are left out
_ALIKE = 0.42  # their correlation: 0.45 to 0.75 at bed joints, under 0.35 on stains
_PASSABLE, _COMMON = 0.35, 0.8  # if so many rows have such a like, pieces can meet anywhere
_FAR = 0.4  # of the exemplar, from a row to that like; nearer ones may be of the same course
_WIDER = 0.3  # what the exemplar's whole height would add to that


def banded(thumb: np.ndarray, step: int, axis: int, lattice: Lattice) -> Lattice | None:
    """``lattice`` with a band across an axis, if there is one; ``thumb`` as for `find_lattice`."""
    grey = np.moveaxis(thumb[..., :3].sum(2, dtype=np.float64), axis, 0)
    rim = math.ceil(_RIM * grey.size**0.5)
    if lattice.frieze and len(lattice.waves):  # on a grid of joints, any of its steps will do
        steps = np.indices((17, 17)).reshape(2, -1).T - 8
        shifts = steps @ np.linalg.inv(lattice.waves).T / step
        shifts = shifts[np.argsort(abs(shifts[:, 1 - axis]).round(3), kind="stable")]
        widths = np.where(shifts[:, axis] <= len(grey) - 2 * rim, shifts[:, axis], 0).round(3)
        shift = shifts[np.argmax(widths > 0.95 * widths.max())]
        width, start = shift[axis], (len(grey) - shift[axis]) / 2
        waves = np.linalg.inv([lattice.frieze, shift * step]).T
    elif ends := _like_rows(grey, rim):
        start, width = ends
        waves = np.eye(2)[axis, None] / (width * step)
    else:
        return None
    if width < _NARROWEST * len(grey):
        return None
    start = min(max(start, rim), len(grey) - rim - width)
    band = Band(axis, float(start * step), float(width * step))
    return lattice._replace(waves=waves, sure=True, ruled=True, band=band)


def _like_rows(grey: np.ndarray, rim: int) -> tuple[int, int] | None:
    """A row, and how far on another is that looks the same."""
    down, across = (nearness(n, _LIGHTING) for n in grey.shape)
    # einsum, as a product of this size would wake BLAS's threads: see `separable.responses`.
    slow = np.einsum("ji,jk->ik", down / down.sum(0), grey)
    detail = np.round(grey - np.einsum("ik,kl->il", slow, across / across.sum(0)))
    count, side = len(grey) - 2 * _HALF, 2 * _HALF + 1
    energy = sliding_window_view((detail * detail).sum(1), side).sum(1)
    best = np.zeros((count, count))
    for slide in range(-_SLIDE, _SLIDE + 1):
        dots = np.einsum("ik,jk->ij", detail, np.roll(detail, slide, 1))
        best = np.maximum(best, sum(dots[n : n + count, n : n + count] for n in range(side)))
    alike = 2 * best / (np.add.outer(energy, energy) + 1)
    widths = -np.subtract.outer(np.arange(count), np.arange(count))
    fits = (alike > _ALIKE) & (widths >= _NARROWEST * len(grey)) & (widths <= len(grey) - 2 * rim)
    inside = abs(np.arange(count) - (count - 1) / 2) < (len(grey) - rim * 4 / 3) / 2
    fits &= np.outer(inside, inside)  # or no seam would get there
    passable = (alike > _PASSABLE) & (abs(widths) > count * _FAR)
    if not fits.any() or passable.any(1).mean() > _COMMON:
        return None
    first, last = divmod(
        int(np.where(fits, alike + _WIDER * widths / len(grey), 0).argmax()), count
    )
    return first + _HALF, last - first
