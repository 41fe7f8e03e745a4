"""The edge-distance channel (kernels/engine/edges.cu)."""

from __future__ import annotations

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.engine.kernels.features import measure_contrast
from gpusynth.engine.kernels.patches import SourceLevel
from gpusynth.imaging.distance import euclidean


def add_edge_channel(
    device: Device, source: SourceLevel, thumb: Array, step: int, excess: float, gain: float
) -> None:
    """Fill the free fourth byte of the finest level's first plane, from its thumbnail.

    An edge's squared gradient is over ``excess`` times the mean. The channel's range is ``gain``
    times the typical distance between two of the exemplar's colours.
    """
    strength = device.empty(thumb.shape, np.int32)
    plain = device.empty(thumb.shape, np.uint8)
    totals = device.zeros((3,), np.uint64)
    device.launch(
        "engine/edges.edge_strength",
        thumb=thumb,
        rows=thumb.shape[0],
        cols=thumb.shape[1],
        strength=strength,
        totals=totals,
    )
    device.launch(
        "engine/edges.mark_edges",
        strength=strength,
        totals=totals,
        extent=thumb.shape,
        excess=excess,
        plain=plain,
    )
    distance = euclidean(device, plain)
    device.launch(
        "engine/edges.sum_distances",
        thumb=thumb,
        distance=distance,
        rows=thumb.shape[0],
        cols=thumb.shape[1],
        totals=totals,
    )
    plane, picture = source.planes[0], (source.layout.height, source.layout.width)
    device.launch(
        "engine/edges.add_edge_channel",
        distance=distance,
        totals=totals,
        contrast=measure_contrast(device, source, min(picture) // 2),
        small=thumb.shape,
        step=step,
        picture=picture,
        stored=plane.shape,
        gain=gain,
        plane=plane,
    )
