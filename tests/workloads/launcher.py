"""The kernel with which a GPU proves itself."""

import numpy as np


def _count_up(device):
    numbers = device.empty((300,), np.int32)
    device.launch("prelude/probe.count_up", count=300, offset=(-7, 9), numbers=numbers)
    return device.download(numbers)


WORKLOADS = {"count up": _count_up}
