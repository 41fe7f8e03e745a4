"""Label maps, continuous control maps and sketches of nested shapes (kernels/layers/control.cu)."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.imaging.distance import signed
from gpusynth.imaging.pictures import threshold
from gpusynth.imaging.wrap import Wrap


def stack_shapes(device: Device, shapes: Sequence[Array], extent: tuple[int, int]) -> Array:
    """Uint8 labels: how many of the shapes cover each pixel."""
    labels = device.zeros(extent, np.uint8)
    for shape in shapes:
        device.launch("layers/control.stack_shape", shape=shape, extent=extent, labels=labels)
    return labels


def control_map(
    device: Device,
    labels: Array,
    count: int,
    depths: Sequence[float],
    *,
    step: float,
    level: bool,
    wrap: Wrap = Wrap.NONE,
) -> Array:
    """A float32 picture in 0..1 that rises through each of ``count`` layers towards the next.

    ``step`` is the share of each layer's range that is jumped at its outlines. The bottom and top
    layers are half-way through theirs at their ``depths`` from their one outline, and with
    ``level`` stop there.
    """
    extent = labels.extent
    control = device.empty(extent, np.float32)
    own = None
    for layer in range(count):
        above = None
        if layer + 1 < count:
            shape = threshold(
                device, labels.reshape(*extent, 1), 0, (layer + 0.5) / 255, under=False
            )
            above = signed(device, shape, wrap=wrap)
        low, span = (layer + step / 2) / count, (1 - step) / count
        depth = depths[layer > 0]
        device.launch(
            "layers/control.grade_layer",
            own=own,
            above=above,
            extent=extent,
            depth=depth,
            level=level,
            low=low,
            span=span,
            control=control,
        )
        own = above
    return control.reshape(*extent, 1)


def nest_sketch(
    device: Device, distance: Array, above: Array | None, inset: float, strip: float
) -> None:
    """Shrink a shape, given by its signed distance, but keep a strip round the one above it."""
    device.launch(
        "layers/control.nest_sketch",
        above=above,
        extent=distance.extent,
        inset=inset,
        strip=strip,
        distance=distance,
    )
