"""Distance transforms."""

from functools import partial

import numpy as np

from gpusynth.imaging import distance
from gpusynth.imaging.wrap import Wrap


def _transforms(shape, share, wrap, device):
    mask = device.upload((np.random.default_rng(0).random(shape) < share).astype(np.uint8))
    return tuple(
        device.download(transform(device, mask, wrap=wrap))
        for transform in (distance.euclidean, distance.signed)
    )


def _second_passes(wrap, device):
    """Each kind of device takes only one of them by itself."""
    rises = device.upload(np.random.default_rng(0).integers(0, 3000, (3, 131)).astype(np.uint16))
    outs = [device.empty(rises.shape, np.float32) for _ in range(2)]
    for second_pass, out in zip((distance.by_rows, distance.by_pixels), outs, strict=True):
        second_pass(device, rises, wrap, 0, out)
    return tuple(map(device.download, outs))


WORKLOADS = {
    "both second passes": partial(_second_passes, Wrap.NONE),
    "both round a torus": partial(_second_passes, Wrap.BOTH),
    "two strips": partial(_transforms, (13, 131), 0.97, Wrap.NONE),
    "torus": partial(_transforms, (17, 23), 0.99, Wrap.BOTH),
    "one pixel": partial(_transforms, (1, 1), 1.0, Wrap.BOTH),
    "one column": partial(_transforms, (9, 1), 0.5, Wrap.BOTH),
    "no sites": partial(_transforms, (5, 6), 1.0, Wrap.NONE),
    "a ring": partial(_transforms, (7, 9), 0.9, Wrap.ACROSS),
}
