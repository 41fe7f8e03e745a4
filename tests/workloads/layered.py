"""Layered shape synthesis and terrain."""

from functools import partial

import numpy as np

from gpusynth.methods.layered.decomposition import decompose
from gpusynth.methods.layered.growth import Plan, grow
from gpusynth.methods.layered.guidance import guide
from gpusynth.methods.layered.inpainting import layer_guide
from gpusynth.methods.layered.sketches import follow_sketch
from gpusynth.methods.layered.stack import Stack
from gpusynth.ops.control import stack_shapes
from gpusynth.ops.outlines import shape_distance
from gpusynth.ops.relief import join_slopes, shade_hills

_Y, _X = np.indices((19, 23))
_LABELS = np.digitize(np.sin(_Y / 2.5) + np.cos(_X / 3), [-0.3, 0.8]).astype(np.uint8)
_PICTURE = np.uint8([[200, 30, 30], [40, 160, 60], [20, 40, 220]])[_LABELS]


def _grown(shape, coarsest, wrap, sketched, device):
    stack, plan = Stack(_LABELS), Plan(shape, coarsest, 5, wrap=wrap, quality="draft")
    if sketched:
        drawn = device.upload((_X > _Y).astype(np.float32)[..., None])
        plan = plan.following(follow_sketch(device, stack, drawn, shape, wrap, widest=2, slack=3))
    labels = stack_shapes(device, grow(device, stack, plan), shape)
    return device.download(labels), device.download(guide(device, stack, labels, wrap=wrap))


def _hole(device):
    hole = device.upload(((_Y < 5) & (_X > 17)).astype(np.uint8))
    return device.download(layer_guide(device, device.upload(_PICTURE), hole, 1)[0])


def _measured(device):
    labels = decompose(device, device.upload(_PICTURE))
    return labels, np.array(shape_distance(device, labels > 0, labels > 1, most=5))


def _relief(shape, wrap, device):
    drawn = device.upload(np.random.default_rng(0).random((*shape, 3), np.float32))
    heights = join_slopes(device, drawn, 1.0, (10, 900), np.uint16, wrap)
    return device.download(heights), device.download(shade_hills(device, heights, 0.01, wrap))


WORKLOADS = {
    "two levels on a torus": partial(_grown, (9, 35), 1, True, False),
    "one pixel": partial(_grown, (1, 1), 0, True, False),
    "sketch": partial(_grown, (11, 17), 0, False, True),
    "hole in a corner": _hole,
    "materials and the measure": _measured,
    "relief": partial(_relief, (5, 7), False),
    "relief of one row": partial(_relief, (1, 3), True),
}
