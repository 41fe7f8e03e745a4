"""Turns a user's ``device`` and ``threads`` into a device."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from functools import cache
from numbers import Integral
from typing import Any

from gpusynth.device.base import Device
from gpusynth.device.cpu import CpuDevice
from gpusynth.device.cuda import CudaDevice, NoGpuError, gpu_of
from gpusynth.device.pool import usable_cores
from gpusynth.errors import DeviceError, InputError, warn
from gpusynth.limits import MAX_THREADS

_cpu = cache(CpuDevice)
_gpus_in_use: dict[int, Device] = {}


def _cuda(index: int) -> Device:
    return _gpus_in_use.get(index) or _gpus_in_use.setdefault(index, CudaDevice(index))


def free_memory() -> None:
    """Give the GPU memory that no array uses back to the driver.

    CuPy keeps it for later arrays, which is quicker but leaves less for other programs. What a
    result or a prepared exemplar holds is freed only once that is deleted. With no GPU in use,
    nothing happens.

    Examples
    --------
    >>> pixels = gs.texture("sample:moss", shape=64).image
    >>> gs.free_memory()
    """
    for gpu in list(_gpus_in_use.values()):
        gpu.free_memory()


@cache
def _working_gpu() -> Device | None:
    try:
        return _cuda(0)
    except NoGpuError:
        return None
    except DeviceError as error:
        warn(f"using the CPU, as the GPU does not work: {error}")
        return None


def forget_gpus() -> None:
    """Look for GPUs afresh at the next request."""
    _gpus_in_use.clear()
    _working_gpu.cache_clear()


def check_device(device: Any, threads: Any) -> int | None:
    """Refuse malformed arguments, and return the number of the GPU that is named, if one is."""
    whole = isinstance(threads, Integral)
    if threads is not None and not (whole and 1 <= int(threads) <= MAX_THREADS):
        raise InputError(f"threads must be a whole number from 1 to {MAX_THREADS}, not {threads!r}")
    named = isinstance(device, str) and re.fullmatch(r"auto|cpu|(cuda)(?::([0-9]{1,4}))?", device)
    if not named:
        raise InputError(f"unknown device {device!r}: use auto, cpu, cuda or cuda:N")
    return int(named[2] or 0) if named[1] else None


def get_device(device: str | Device = "auto", threads: int | None = None) -> Device:
    """``auto`` takes a GPU when one works; a GPU asked for by name is never replaced."""
    if isinstance(device, Device):
        return device
    if (number := check_device(device, threads)) is not None:
        return _cuda(number)
    if device == "auto" and (gpu := _working_gpu()):
        return gpu
    return _cpu(int(threads or usable_cores()), os.environ.get("GPUSYNTH_ISA") or None)


def _gpus(value: Any, depth: int = 0) -> Iterator[str]:
    if isinstance(value, list | tuple) and depth < 4:
        for item in value:
            yield from _gpus(item, depth + 1)
    elif gpu := gpu_of(value):
        yield gpu


def choose_device(device: str | Device, threads: int | None, *inputs: Any) -> Device:
    """The device for a call. ``auto`` follows inputs that are already on a GPU."""
    if isinstance(device, str) and device == "auto":
        device = next(_gpus(inputs), device)
    return get_device(device, threads)
