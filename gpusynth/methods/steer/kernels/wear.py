"""Wear and relief (kernels/steer/wear.cu). A plane is ``(rows, cols, 1)`` float32."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from gpusynth.device import Array, Device


def add_outlines(
    device: Device, progression: Array, colours: Array, tint: Sequence[float]
) -> Array:
    """A plane plus the red, green and blue of ``unit_colours``, each times its ``tint``."""
    condition = device.empty(progression.shape, np.float32)
    device.launch(
        "steer/wear.add_outlines",
        progression=progression,
        colours=colours,
        extent=colours.extent,
        tint=dict(zip(("red", "green", "blue"), tint, strict=True)),
        condition=condition,
    )
    return condition


def relief_of(device: Device, tones: Array, surroundings: Array, faint: float) -> Array:
    """How far one plane stands above another, from -1 to 1; ``faint`` times that one is half."""
    relief = device.empty(tones.shape, np.float32)
    device.launch(
        "steer/wear.relief_of",
        tones=tones,
        surroundings=surroundings,
        extent=tones.extent,
        faint=faint,
        relief=relief,
    )
    return relief
