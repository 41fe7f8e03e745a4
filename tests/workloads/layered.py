"""Layered shape synthesis and terrain."""

from functools import partial

import numpy as np

from gpusynth.imaging.wrap import Wrap
from gpusynth.methods.layers.decomposition import decompose
from gpusynth.methods.layers.growth import Plan, grow
from gpusynth.methods.layers.guidance import guide
from gpusynth.methods.layers.inpainting import layer_guide
from gpusynth.methods.layers.kernels.control import stack_shapes
from gpusynth.methods.layers.kernels.outlines import shape_distance
from gpusynth.methods.layers.kernels.relief import join_slopes, shade_hills, store_heights
from gpusynth.methods.layers.rivers import drained
from gpusynth.methods.layers.sketches import follow_sketch
from gpusynth.methods.layers.stack import Stack

_Y, _X = np.indices((19, 23))
_LABELS = np.digitize(np.sin(_Y / 2.5) + np.cos(_X / 3), [-0.3, 0.8]).astype(np.uint8)
_PICTURE = np.uint8([[200, 30, 30], [40, 160, 60], [20, 40, 220]])[_LABELS]


def _grown(shape, coarsest, wrap, sketched, device):
    stack, plan = Stack(device, _LABELS), Plan(shape, coarsest, 5, 4, wrap, quality="draft")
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
    unit = join_slopes(device, drawn, device.zeros((*shape, 1), np.float32), 1.0, wrap)
    heights = store_heights(device, drained(device, unit, wrap, 0.02, 0.1), (10, 900), np.uint16)
    return device.download(heights), device.download(shade_hills(device, heights, 0.01, wrap))


WORKLOADS = {
    "two levels on a torus": partial(_grown, (9, 35), 1, Wrap.BOTH, False),
    "one pixel": partial(_grown, (1, 1), 0, Wrap.BOTH, False),
    "sketch": partial(_grown, (11, 17), 0, Wrap.NONE, True),
    "hole in a corner": _hole,
    "materials and the measure": _measured,
    "relief": partial(_relief, (7, 19), Wrap.DOWN),
    "relief of one row": partial(_relief, (1, 3), Wrap.BOTH),
}
