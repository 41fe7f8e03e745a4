"""Describing and classifying the neighbourhoods of a picture (kernels/materials.cu)."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.ops.pictures import format_of, raw

UNKNOWN = 255  # the label of a pixel that is not usable
MAX_LAYERS = 8  # the majority filter counts in the bytes of one word


def describe(
    device: Device,
    picture: Array,
    usable: Array | None,
    span: tuple[float, float],
    steps: Sequence[int],
) -> Array:
    """Four bytes a pixel, as uint32: the colour and roughness of like pixels round it.

    ``span`` is black and white. Each of ``steps`` widens the neighbourhood by twice as much.
    """
    extent, (low, high) = picture.extent, span
    described, spare = (device.empty(extent, np.uint32) for _ in range(2))
    gain = 255 / (high - low) if high - low > 1e-30 else 0.0
    device.launch("materials.describe_colours", raw(picture), format_of(picture), low, gain, spare)
    device.launch("materials.describe_roughness", spare, usable, extent, described)
    for step in steps:
        device.launch("materials.pool_neighbours", described, usable, extent, step, spare)
        described, spare = spare, described
    return described


def classify(device: Device, described: Array, usable: Array | None, centres: np.ndarray) -> Array:
    """Uint8 labels: the nearest of ``centres`` (count, 4), cleaned by a 5x5 majority."""
    extent = described.extent
    nearest, labels = (device.empty(extent, np.uint8) for _ in range(2))
    table = device.upload(centres.astype(np.int32))
    device.launch("materials.classify", described, usable, table, extent, len(centres), nearest)
    device.launch("materials.keep_majority", nearest, extent, labels)
    return labels
