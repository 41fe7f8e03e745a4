"""Turns a user's ``device`` and ``threads`` into a device."""

from __future__ import annotations

import os
import re
from functools import cache
from numbers import Integral
from typing import Any

from gpusynth.device.base import Device
from gpusynth.device.cpu import CpuDevice
from gpusynth.device.cuda import CudaDevice
from gpusynth.device.pool import usable_cores
from gpusynth.errors import DeviceError, InputError
from gpusynth.limits import MAX_THREADS

_DLPACK_GPU = (2, 13)  # kDLCUDA and kDLCUDAManaged

_cpu = cache(CpuDevice)
_cuda = cache(CudaDevice)


def gpu_of(array: Any) -> str | None:
    """``"cuda:N"`` for a CuPy array or another DLPack array on a GPU, else None."""
    if not hasattr(array, "__dlpack_device__"):
        return None
    kind, index = array.__dlpack_device__()
    return f"cuda:{index}" if kind in _DLPACK_GPU else None


@cache
def _working_gpu() -> Device | None:
    try:
        return _cuda(0)
    except DeviceError:
        return None


def get_device(device: str | Device = "auto", threads: int | None = None) -> Device:
    """``auto`` takes a GPU when one works; a GPU asked for by name is never replaced."""
    if isinstance(device, Device):
        return device
    if threads is not None and not (isinstance(threads, Integral) and 1 <= threads <= MAX_THREADS):
        raise InputError(f"threads must be a whole number from 1 to {MAX_THREADS}, not {threads!r}")
    named = isinstance(device, str) and re.fullmatch(r"auto|cpu|(cuda)(?::([0-9]{1,4}))?", device)
    if not named:
        raise InputError(f"unknown device {device!r}: use auto, cpu, cuda or cuda:N")
    if named[1]:
        return _cuda(int(named[2] or 0))
    if device == "auto" and (gpu := _working_gpu()):
        return gpu
    return _cpu(int(threads or usable_cores()), os.environ.get("GPUSYNTH_ISA") or None)
