"""Turns a user's sketch into nested shapes to start from (the paper's figure 12)."""

from __future__ import annotations

from typing import Any

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.errors import InputError
from gpusynth.imaging.distance import signed
from gpusynth.imaging.pictures import bound, resize, summarise, threshold
from gpusynth.imaging.wrap import Wrap
from gpusynth.inputs.loading import load_grey
from gpusynth.methods.layers.growth import Sketch
from gpusynth.methods.layers.kernels.control import nest_sketch
from gpusynth.methods.layers.stack import Stack

_ONE_TONE = 0.02  # a spread of greys that is only noise: five steps of 255
_DEEPEST_INSET = 0.4  # of the way to the middle of the widest stroke, so the top layer survives


def load_sketch(device: Device, source: Any) -> Array:
    """A sketch as a picture of one channel."""
    pixels = load_grey(device, source, "sketch")
    summary = summarise(device, pixels)
    if summary.most - summary.least < _ONE_TONE:
        raise InputError("the sketch is all one tone: paint white where the top layer should be")
    return pixels


def follow_sketch(
    device: Device,
    stack: Stack,
    pixels: Array,
    shape: tuple[int, int],
    wrap: Wrap,
    *,
    widest: float,
    slack: float,
) -> Sketch:
    """Darkest for the bottom layer, lightest for the top, and strips of any that are skipped.

    The strips are as wide as in the exemplar, but together at most ``widest`` pixels, and straddle
    the sketched outline, so that neither side swallows the other's thin strokes.
    """
    pixels = resize(device, pixels, shape, wrap=wrap, dtype=np.float32)
    summary = summarise(device, pixels)
    strips = [stack.width(layer) for layer in range(1, stack.count - 1)]
    strips = [0.0, *(width * min(widest / sum(strips), 1.0) for width in reversed(strips))]
    distances: list[Array] = []
    inset = sum(strips) / 2
    for layer, strip in zip(range(stack.count - 1, 0, -1), strips, strict=False):
        tone = summary.least + (summary.most - summary.least) * (layer - 0.5) / (stack.count - 1)
        distance = signed(device, threshold(device, pixels, 0, tone, under=False), wrap=wrap)
        if not distances:
            deepest = -summarise(device, distance.reshape(*shape, 1)).least
            inset = min(inset, _DEEPEST_INSET * deepest)
        inset = max(inset - strip, 0.0)
        nest_sketch(device, distance, distances[0] if distances else None, inset, strip)
        distances.insert(0, distance)
    areas = [_pixels_within(device, distance, 0.0) for distance in distances]
    lengths = [_pixels_within(device, d, 1.0) - n for d, n in zip(distances, areas, strict=True)]
    return Sketch(distances, [area / (shape[0] * shape[1]) for area in areas], slack, lengths)


def _pixels_within(device: Device, distance: Array, limit: float) -> int:
    near = threshold(device, distance.reshape(*distance.shape, 1), 0, limit, under=True)
    return bound(device, near).pixels
