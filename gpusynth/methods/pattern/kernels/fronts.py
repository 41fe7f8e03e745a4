"""Between patches and level sets (kernels/pattern/fronts.cu).

A layer's function spans the whole of a grid's picture, in cells of about ``2**level`` pixels.
"""

from __future__ import annotations

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.engine.kernels.patches import Grid, SourceLevel
from gpusynth.imaging.wrap import Wrap

_TILE = 4  # as in the kernel
_MOST_SAMPLES = 4  # each way in a canvas pixel; distances are smooth, so more change nothing


def weigh_patches(
    device: Device,
    grid: Grid,
    matches: Array,
    tolerance: float,
    control: Array | None = None,
    emphasis: float = 1.0,
) -> Array:
    """Each patch's weight: a quarter at a cost of ``tolerance``, more on a control's outline."""
    weights = device.empty((grid.rows, grid.cols), np.float32)
    extent = control.shape if control else (1, 1)
    device.launch(
        "pattern/fronts.weigh_patches",
        matches=matches,
        control=control,
        grid=grid,
        extent=extent,
        tolerance=tolerance,
        emphasis=emphasis,
        weights=weights,
    )
    return weights


def gather_distances(
    device: Device,
    distances: Array,
    grid: Grid,
    matches: Array,
    weights: Array,
    extent: tuple[int, ...],
    level: int,
    bias: float,
) -> Array:
    """The mean, least and most ``(3, *extent)`` of a source's distances under the patches."""
    wishes = device.empty((3, *extent), np.float32)
    tiles = [-(-n // _TILE) for n in extent]
    pixels = (grid.height << grid.level) / extent[0], (grid.width << grid.level) / extent[1]
    device.launch(
        "pattern/fronts.gather_distances",
        distances=distances,
        matches=matches,
        weights=weights,
        source=distances.shape,
        grid=grid,
        extent=extent,
        tiles=tiles,
        pixels=pixels,
        level=level,
        bias=bias,
        wishes=wishes,
    )
    return wishes


def describe(device: Device, phi: Array, scale: float, bias: float, out: Array) -> None:
    """Write the means of ``phi + bias``, compressed, over the pixels of a picture no finer."""
    samples = min(max(round(phi.shape[0] / out.shape[0]), 1), _MOST_SAMPLES)
    device.launch(
        "pattern/fronts.describe",
        phi=phi,
        extent=phi.shape,
        picture=out.shape,
        samples=samples,
        scale=scale,
        bias=bias,
        described=out,
    )


def compressed(device: Device, phi: Array, scale: float) -> Array:
    """``phi / (|phi| + scale)`` as a picture of one channel."""
    out = device.empty(phi.shape, np.float32)
    describe(device, phi, scale, 0.0, out)
    return out.reshape(*phi.shape, 1)


def follow_fronts(
    device: Device, grid: Grid, voted: Array, described: Array, places: Array, reach: float
) -> Array:
    """A canvas with new distances, and its colours warped after them by at most ``reach`` pixels.

    ``places`` is ``(layers, 3)`` float32: a layer's plane, its byte, and that byte's value for 0.
    """
    warped = device.empty(voted.shape, np.uint32)
    device.launch(
        "pattern/fronts.follow_fronts",
        voted=voted,
        described=described,
        places=places,
        grid=grid,
        canvas=grid.canvas,
        planes=voted.shape[0],
        layers=places.shape[0],
        reach=reach,
        warped=warped,
    )
    return warped


def impose_control(
    device: Device,
    control: Array,
    source: SourceLevel,
    ground: tuple[int, int],
    grid: Grid,
    places: Array,
    scales: Array,
    stroke: float,
    voted: Array,
) -> None:
    """Empty a canvas outside a mask, whose signed distance is ``control``, and outline the mask.

    The outline goes into the last of ``places``. ``ground`` is a plain pixel of the source.
    """
    reach = 1 << source.level
    corner = [
        min(max(n - reach // 2, 0), side - reach)
        for n, side in zip(ground, (source.layout.height, source.layout.width), strict=True)
    ]
    device.launch(
        "pattern/fronts.impose_control",
        control=control,
        planes=source.planes,
        places=places,
        scales=scales,
        extent=control.shape,
        source=source.layout,
        ground=corner,
        grid=grid,
        canvas=grid.canvas,
        layers=places.shape[0],
        stroke=stroke,
        voted=voted,
    )


def clip_to_control(device: Device, control: Array, stroke: float, bias: float, phi: Array) -> None:
    """Keep shapes within a mask, in place, and line it with a band of half-width ``stroke``."""
    device.launch(
        "pattern/fronts.clip_to_control",
        control=control,
        extent=phi.shape,
        stroke=stroke,
        bias=bias,
        phi=phi,
    )


def resample(
    device: Device,
    phi: Array,
    gain: float,
    wrap: Wrap,
    out: Array,
    spanned: tuple[int, int] | None = None,
) -> None:
    """Write a function, times ``gain``, stretched over ``out`` or its first ``spanned`` cells."""
    extent = out.shape
    device.launch(
        "pattern/fronts.resample",
        phi=phi,
        given=phi.shape,
        spanned=spanned or extent,
        extent=extent,
        wrap=wrap,
        gain=gain,
        resampled=out,
    )
