"""Runs the real CUDA back end without a GPU, against a strict stand-in for CuPy."""

import importlib.util
import sys
from contextlib import contextmanager

from gpusynth.device import get_device
from gpusynth.device.select import forget_gpus
from tests.standin import cupy, machine


def why_unavailable():
    """The reason that the stand-in cannot run here, or None."""
    if sys.platform != "linux":
        return "the CUDA stand-in needs Linux"
    if not (importlib.util.find_spec("cuda") and importlib.util.find_spec("cuda.bindings")):
        return "the CUDA stand-in needs NVRTC: install requirements-dev.txt"
    return None


@contextmanager
def installed():
    """Make the stand-in this process's ``cupy``, with one idle GPU and its counters at zero."""
    before = sys.modules.get("cupy")
    sys.modules["cupy"] = cupy
    forget_gpus()
    try:
        machine.state.reset()
        get_device("cuda").teams = False  # emulated shuffles are slow, and their times mean nothing
        machine.state.reset()  # the device's own test launch does not count
        yield cupy
    finally:
        forget_gpus()
        if before is None:
            sys.modules.pop("cupy", None)
        else:
            sys.modules["cupy"] = before
