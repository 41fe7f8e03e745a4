"""The bare comparisons that the search is measured against."""

from functools import partial

import numpy as np

from gpusynth.engine.kernels.limit import bare_comparisons


def _compare(source, target, tries, device):
    random = np.random.default_rng(0)
    planes = (
        random.integers(0, 2**32, shape, np.uint32) & 0x7F7F7F7F for shape in (source, target)
    )
    return device.download(bare_comparisons(device, *map(device.upload, planes), 2, tries))


WORKLOADS = {
    "odd sizes": partial(_compare, (19, 23), (13, 75), 9),
    "one patch": partial(_compare, (8, 8), (8, 8), 2),
}
