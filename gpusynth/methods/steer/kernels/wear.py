"""Wear that only grows (kernels/steer/wear.cu). A plane is ``(rows, cols, 1)`` float32."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.imaging.pictures import format_of, raw


class Fade(NamedTuple):
    """How a stage fades in, as the limit falls."""

    width: float = 0.0  # of loss, at least
    softness: float = 0.0  # and as a share of a pixel's own loss above the last limit
    last: float = 0.0

    def widths(self, losses: np.ndarray) -> np.ndarray:
        """For some pixels, as the kernel has them."""
        return np.maximum(self.width, self.softness * (losses - self.last))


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


def measure_loss(
    device: Device,
    before: Array,
    after: Array,
    mean: Array | None = None,
    within: tuple[float, float] = (0, 0),
) -> Array:
    """One plane less another, kept ``within`` two multiples of any ``mean``."""
    loss = device.empty(before.shape, np.float32)
    device.launch(
        "steer/wear.measure_loss",
        before=before,
        after=after,
        mean=mean,
        least=within[0],
        most=within[1],
        extent=before.extent,
        loss=loss,
    )
    return loss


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


def reveal(
    device: Device, before: Array, after: Array, loss: Array, limit: float, fade: Fade
) -> Array:
    """Of two pictures in one format, the second where a plane of any size passes ``limit``."""
    image = device.empty(before.shape, before.dtype)
    device.launch(
        "steer/wear.reveal",
        before=raw(before),
        after=raw(after),
        loss=loss,
        format=format_of(before),
        extent=loss.extent,
        limit=limit,
        fade=fade.width,
        softness=fade.softness,
        last=fade.last,
        image=raw(image),
    )
    return image
