"""Wear that only grows (kernels/wear.cu). A plane is ``(rows, cols, 1)`` float32."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.ops.pictures import format_of, raw


def add_outlines(
    device: Device, progression: Array, colours: Array, tint: Sequence[float]
) -> Array:
    """A plane plus the red, green and blue of ``unit_colours``, each times its ``tint``."""
    condition = device.empty(progression.shape, np.float32)
    device.launch("wear.add_outlines", progression, colours, colours.extent, tuple(tint), condition)
    return condition


def measure_loss(device: Device, before: Array, after: Array) -> Array:
    """One plane less another."""
    loss = device.empty(before.shape, np.float32)
    device.launch("wear.measure_loss", before, after, before.extent, loss)
    return loss


def reveal(
    device: Device, before: Array, after: Array, loss: Array, limit: float, fade: float
) -> Array:
    """Of two pictures in one format, the second where a plane of any size passes ``limit``."""
    image = device.empty(before.shape, before.dtype)
    device.launch(
        "wear.reveal",
        raw(before), raw(after), loss, format_of(before), loss.extent, limit, fade, raw(image),
    )  # fmt: skip
    return image
