"""The edge-distance channel (kernels/edges.cu)."""

from __future__ import annotations

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.ops.distance import euclidean
from gpusynth.ops.features import measure_contrast
from gpusynth.ops.patches import SourceLevel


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
    device.launch("edges.edge_strength", thumb, *thumb.shape, strength, totals)
    device.launch("edges.mark_edges", strength, totals, thumb.shape, excess, plain)
    distance = euclidean(device, plain)
    device.launch("edges.sum_distances", thumb, distance, *thumb.shape, totals)
    plane, picture = source.planes[0], (source.layout.height, source.layout.width)
    device.launch(
        "edges.add_edge_channel",
        distance, totals, measure_contrast(device, source, min(picture) // 2),
        thumb.shape, step, picture, plane.shape, gain,
        plane,
    )  # fmt: skip
