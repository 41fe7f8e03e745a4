"""Distance transforms."""

from functools import partial

import numpy as np

from gpusynth.ops import distance


def _transforms(shape, share, wrap, device):
    mask = device.upload((np.random.default_rng(0).random(shape) < share).astype(np.uint8))
    return tuple(
        device.download(transform(device, mask, wrap=wrap))
        for transform in (distance.euclidean, distance.signed)
    )


WORKLOADS = {
    "two strips": partial(_transforms, (13, 131), 0.97, False),
    "torus": partial(_transforms, (17, 23), 0.99, True),
    "one pixel": partial(_transforms, (1, 1), 1.0, True),
    "one column": partial(_transforms, (9, 1), 0.5, True),
    "no sites": partial(_transforms, (5, 6), 1.0, False),
}
