"""Continues a picture's layers through a hole (the paper's figure 11)."""

from __future__ import annotations

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.imaging.distance import euclidean, signed
from gpusynth.imaging.pictures import bound, invert, paste, summarise
from gpusynth.methods.layers.decomposition import decompose
from gpusynth.methods.layers.growth import Plan, Sketch, coarsest_level, grow
from gpusynth.methods.layers.guidance import guide
from gpusynth.methods.layers.kernels.control import stack_shapes
from gpusynth.methods.layers.kernels.outlines import REACH
from gpusynth.methods.layers.stack import Stack

_SLACK = 2.0  # times the hole's depth: the nearest known label is only a first guess


def layer_guide(device: Device, picture: Array, hole: Array, seed: int) -> Array:
    """The picture's control map, continued through the hole."""
    stack = Stack(device, decompose(device, picture, usable=invert(device, hole)))
    return guide(device, stack, continue_layers(device, stack, hole, seed))


def continue_layers(device: Device, stack: Stack, hole: Array, seed: int) -> Array:
    """The stack's labels, with new outlines grown through the hole, where they are unknown."""
    depth = summarise(device, euclidean(device, hole).reshape(*hole.shape, 1)).most
    # At the coarsest level, patches on the hole's border reach its middle.
    coarsest = min(int(depth / REACH).bit_length(), coarsest_level(hole.extent, hole.extent))
    bounds, margin = bound(device, hole), 2 * REACH << coarsest
    top, left = (max(n - margin, 0) >> coarsest << coarsest for n in (bounds.top, bounds.left))
    nearest = stack.filled[top : bounds.bottom + margin, left : bounds.right + margin]
    shape = nearest.shape[0], nearest.shape[1]
    distances = [
        signed(device, device.upload((nearest >= layer).astype(np.uint8)))
        for layer in range(1, stack.count)
    ]
    sketch = Sketch(distances, None, _SLACK * depth)
    plan = Plan(shape, coarsest, seed, sketch=sketch, corner=(top, left))
    window = stack_shapes(device, grow(device, stack, plan), shape)
    labels = device.copy(stack.shown)
    paste(device, window.reshape(*shape, 1), labels.reshape(*labels.shape, 1), (top, left))
    return labels
