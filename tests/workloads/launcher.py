"""The kernel with which a GPU proves itself."""

import numpy as np


def _count_up(device):
    numbers = device.empty((300,), np.int32)
    device.launch("probe.count_up", 300, (-7, 9), numbers)
    return device.download(numbers)


WORKLOADS = {"count up": _count_up}
