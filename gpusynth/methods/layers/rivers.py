"""Gives new terrain valleys that lead somewhere, and no more lakes than its exemplar has."""

from __future__ import annotations

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.imaging.pictures import resize
from gpusynth.imaging.planes import binomial, smooth
from gpusynth.imaging.wrap import Wrap
from gpusynth.methods.layers.kernels.drainage import Land

_CELL = 4  # pixels to a cell of the plan, in which basins are opened
_LOWLAND = 3.0  # cells, over which the lowest land is averaged
_LIFTED = 0.625  # of a depression's depth; the rest is cut out of its rim
_COARSE_CELLS = (12, 6, 3)  # and of the copies on which the heights are drained
_WIDE_BANKS, _BANKS = 0.5, 0.7  # of the usual slope, by which the sides of a cut are steeper
_BASINS = 0.15  # an exemplar with this share in depressions is dunes, karst or craters
_COUNTED = 1 << 18  # cells


def depressions(device: Device, unit: Array) -> float:
    """The share of a height map on which water would stand."""
    land = Land(device, unit, Wrap.NONE)
    return float((device.download(land.levels()) > device.download(land.heights)).mean())


def opened(device: Device, control: Array, wrap: Wrap, lakes: float, *, movable: bool) -> Array:
    """A control map whose basins have wide outlets, with as much of each height as before.

    On a torus, a ``movable`` one is rolled until its lowest land lies where the water leaves.
    """
    rows, cols = (-(-n // _CELL) for n in control.extent)
    if lakes > _BASINS or min(rows, cols) < 3:
        return control
    small = resize(device, control, (rows, cols), wrap=wrap)
    before = device.download(small)
    if movable and wrap is Wrap.BOTH:
        round_about = device.download(smooth(device, small, binomial(_LOWLAND), wrap=wrap))
        before = np.roll(before, -(int(round_about.argmin()) // cols), 0)
    land = Land(device, device.upload(before), wrap)
    slope = float(abs(np.diff(before, axis=0)).mean(dtype=float))
    land.lift(land.levels(), _LIFTED)
    land.breach(_WIDE_BANKS * slope)
    after = device.download(smooth(device, land.unit(), binomial(0.7), wrap=wrap))
    ranks = np.searchsorted(np.sort(after, None), after, "left")
    matched = np.sort(before, None)[ranks]
    return resize(device, device.upload(matched), control.extent, wrap=wrap)


def drained(device: Device, unit: Array, wrap: Wrap, lakes: float, slope: float) -> Array:
    """Heights in 0..1 on which water stands only in the smallest depressions, a share ``lakes``.

    Deep cuts would have faceted banks, and deep fills no relief. So large depressions are drained
    on smaller copies first, whose changes only bend the land.
    """
    if lakes > _BASINS or min(unit.extent) < 3:
        return unit
    land = Land(device, unit, wrap)

    def enlarged(small: Array) -> Array:
        return resize(
            device, smooth(device, small, binomial(0.7), wrap=wrap), unit.extent, wrap=wrap
        )

    for cell in _COARSE_CELLS:
        rows, cols = (-(-n // cell) for n in unit.extent)
        if min(rows, cols) >= 3:
            small = resize(device, land.unit(), (rows, cols), wrap=wrap)
            coarse = Land(device, small, wrap)
            _drain(device, coarse, lakes, _WIDE_BANKS * slope * cell)
            land.follow(enlarged(small), enlarged(coarse.unit()))
    _drain(device, land, lakes, _BANKS * slope)
    return land.unit()


def _drain(device: Device, land: Land, lakes: float, banks: float) -> None:
    levels, step = land.levels(), land.heights.size // _COUNTED | 1
    level, height = (device.download(each).ravel()[::step] for each in (levels, land.heights))
    surfaces, areas = np.unique(level[level > height], return_counts=True)  # each has its own
    smallest = np.argsort(areas, kind="stable")
    kept = smallest[areas[smallest].cumsum() <= lakes * len(level)]
    if len(kept) == len(areas):
        return
    with land.keeping(levels, np.sort(surfaces[kept])):
        land.lift(levels, _LIFTED)
        land.breach(banks)
        land.lift(land.levels(), 1)  # the few small pits that the banks have left
