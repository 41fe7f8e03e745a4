"""Spreading a fill's steps along its outlines (kernels/inpaint/easing.cu)."""

from __future__ import annotations

import numpy as np

from gpusynth.device import Array
from gpusynth.engine.correspondence import Correspondence
from gpusynth.engine.job import Hole
from gpusynth.engine.kernels.joins import Rim
from gpusynth.imaging.pictures import format_of, raw
from gpusynth.methods.inpaint.kernels.straightening import Straightening

_REACH = 0.25  # of the straight window's width, on each side of a seam


def ease_seams(
    sheared: Straightening,
    hole: Hole,
    found: Correspondence,
    picture: Array,
    rim: Rim,
    zoom: tuple[float, float],
    bounds: tuple[float, float],
) -> None:
    """Change a filled picture in place, within some bounds. ``hole`` and ``found`` are straight."""
    device, layout, extent = sheared.device, format_of(picture), hole.mask.extent
    for start in range(0, layout.channels - layout.alpha, 4):
        shared = {
            "picture": raw(picture),
            "given": layout,
            "zoom": zoom,
            "start": start,
            "origin": hole.corner,
            "gains": device.zeros((*extent, 4), np.float32),
            **sheared.curves,
        }
        device.launch(
            "inpaint/easing.spread_steps",
            hole=hole.mask,
            matches=found.matches,
            grid=found.grid,
            reach=int(_REACH * extent[1]),
            gain=1 / (bounds[1] - bounds[0]),
            curves=extent[0],
            **shared,
        )
        device.launch(
            "inpaint/easing.add_gains",
            selected=rim.hole,
            straight=extent,
            window=rim.hole.extent,
            corner=rim.corner,
            least=bounds[0],
            most=bounds[1],
            **shared,
        )
