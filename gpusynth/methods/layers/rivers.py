"""Gives new terrain valleys that lead somewhere, and no more lakes than its exemplar has."""

from __future__ import annotations

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.imaging.pictures import resize
from gpusynth.imaging.planes import binomial, smooth
from gpusynth.imaging.wrap import Wrap
from gpusynth.methods.layers.kernels.drainage import Land

_CELL = 4  # pixels to a cell of the plan, in which basins are opened
_LIFTED = 0.625  # of a depression's depth; the rest is cut out of its rim
_PLAN_BANKS, _BANKS = 0.5, 0.7  # of the usual slope, by which the sides of a cut are steeper
_BASINS = 0.15  # an exemplar with this share in depressions is dunes, karst or craters
_COUNTED = 1 << 18  # cells


def depressions(device: Device, unit: Array) -> float:
    """The share of a height map on which water would stand."""
    land = Land(device, unit, Wrap.NONE)
    return float((device.download(land.levels()) > device.download(land.heights)).mean())


def opened(device: Device, control: Array, wrap: Wrap, lakes: float) -> Array:
    """A control map whose basins have wide outlets, with as much of each height as before."""
    rows, cols = (-(-n // _CELL) for n in control.extent)
    if lakes > _BASINS or min(rows, cols) < 3:
        return control
    small = resize(device, control, (rows, cols), wrap=wrap)
    before, land = device.download(small), Land(device, small, wrap)
    slope = float(abs(np.diff(before, axis=0)).mean(dtype=float))
    land.lift(land.levels(), _LIFTED)
    land.breach(_PLAN_BANKS * slope)
    after = device.download(smooth(device, land.unit(), binomial(0.7), wrap=wrap))
    ranks = np.searchsorted(np.sort(after, None), after, "left")
    matched = np.sort(before, None)[ranks]
    return resize(device, device.upload(matched), control.extent, wrap=wrap)


def drained(device: Device, unit: Array, wrap: Wrap, lakes: float, slope: float) -> Array:
    """Heights in 0..1 on which water stands only in the smallest depressions, a share ``lakes``."""
    if lakes > _BASINS or min(unit.extent) < 3:
        return unit
    land = Land(device, unit, wrap)
    levels, step = land.levels(), unit.size // _COUNTED | 1
    level, height = (device.download(each).ravel()[::step] for each in (levels, land.heights))
    surfaces, areas = np.unique(level[level > height], return_counts=True)  # each has its own
    smallest = np.argsort(areas, kind="stable")
    kept = smallest[areas[smallest].cumsum() <= lakes * len(level)]
    if len(kept) == len(areas):
        return unit
    with land.keeping(levels, np.sort(surfaces[kept])):
        land.lift(levels, _LIFTED)
        land.breach(_BANKS * slope)
        land.lift(land.levels(), 1)  # the few small pits that the banks have left
    return land.unit()
