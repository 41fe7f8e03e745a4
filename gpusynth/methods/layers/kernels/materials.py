"""Describing and classifying the neighbourhoods of a picture (kernels/layers/materials.cu)."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.imaging.pictures import format_of, raw

UNKNOWN = 255  # the label of a pixel that is not usable
_RUN = 512  # as in the kernel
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
    device.launch(
        "layers/materials.describe_colours",
        picture=raw(picture),
        format=format_of(picture),
        low=low,
        gain=gain,
        described=spare,
    )
    device.launch(
        "layers/materials.describe_roughness",
        colours=spare,
        usable=usable,
        extent=extent,
        described=described,
    )
    for step in steps:
        device.launch(
            "layers/materials.pool_neighbours",
            described=described,
            usable=usable,
            extent=extent,
            step=step,
            runs=extent[0] * -(-extent[1] // _RUN),
            pooled=spare,
        )
        described, spare = spare, described
    return described


def classify(device: Device, described: Array, usable: Array | None, centres: np.ndarray) -> Array:
    """Uint8 labels: the nearest of ``centres`` (count, 4), cleaned by a 5x5 majority."""
    extent = described.extent
    nearest, labels = (device.empty(extent, np.uint8) for _ in range(2))
    table = device.upload(centres.astype(np.int32))
    device.launch(
        "layers/materials.classify",
        described=described,
        usable=usable,
        centres=table,
        extent=extent,
        count=len(centres),
        labels=nearest,
    )
    device.launch("layers/materials.keep_majority", labels=nearest, extent=extent, cleaned=labels)
    return labels
