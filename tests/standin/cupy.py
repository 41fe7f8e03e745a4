"""The names of CuPy that gpusynth may use; any other is an AttributeError."""

import time
from types import SimpleNamespace

from tests.standin import machine
from tests.standin.kernels import RawModule
from tests.standin.machine import CUDARuntimeError, Misuse, current, state
from tests.standin.memory import asarray, asnumpy, empty, from_dlpack, ndarray, zeros

__all__ = ["RawModule", "asarray", "asnumpy", "empty", "from_dlpack", "ndarray", "state", "zeros"]
__version__ = "14.0.0+standin"


def get_default_memory_pool():
    return SimpleNamespace(
        used_bytes=lambda: state.used_bytes,
        free_all_blocks=lambda: state.emptied.append(current.index),
    )


def get_default_pinned_memory_pool():
    return SimpleNamespace(free_all_blocks=lambda: state.emptied.append("pinned"))


def _device_count():
    if state.driver_version // 1000 < state.runtime_version // 1000:
        raise CUDARuntimeError(35, "cudaErrorInsufficientDriver")
    if not state.device_count:
        raise CUDARuntimeError(100, "cudaErrorNoDevice")
    return state.device_count


def _check_index(index):
    if not 0 <= index < _device_count():
        raise CUDARuntimeError(101, "cudaErrorInvalidDevice")


def _properties(index):
    _check_index(index)
    major, minor = divmod(state.capability, 10)
    return {
        "name": b"Stand-in",
        "major": major,
        "minor": minor,
        "totalGlobalMem": 8 << 30,
        "multiProcessorCount": 28,
    }


class _Device:
    def __init__(self, index):
        self.id = index

    def __enter__(self):
        _check_index(self.id)
        self._before, current.index = current.index, self.id
        return self

    def __exit__(self, *error):
        current.index = self._before


class _Event:
    moment = None
    done = False

    def record(self):
        self.moment = time.perf_counter()

    def synchronize(self):
        state.waits += 1
        state.stalls.append(len(state.launches))
        self.done = True


class _Stream:
    @property
    def done(self):
        state.queries += 1
        return False


def _elapsed_milliseconds(start, end):
    if start.moment is None or end.moment is None or not end.done:
        raise CUDARuntimeError(600, "cudaErrorNotReady")
    return (end.moment - start.moment) * 1000


def _push_range(label):
    state.ranges.append(label)
    state.open_ranges += 1


def _pop_range():
    if not state.open_ranges:
        raise Misuse("an NVTX range was closed that was not open")
    state.open_ranges -= 1


cuda = SimpleNamespace(
    Device=_Device,
    Event=_Event,
    get_current_stream=_Stream,
    get_elapsed_time=_elapsed_milliseconds,
    compiler=SimpleNamespace(CompileException=machine.CompileException),
    driver=SimpleNamespace(CUDADriverError=machine.CUDADriverError),
    memory=SimpleNamespace(OutOfMemoryError=machine.OutOfMemoryError),
    nvtx=SimpleNamespace(available=True, RangePush=_push_range, RangePop=_pop_range),
    runtime=SimpleNamespace(
        CUDARuntimeError=CUDARuntimeError,
        driverGetVersion=lambda: state.driver_version,
        runtimeGetVersion=lambda: state.runtime_version,
        getDevice=lambda: current.index,
        getDeviceCount=_device_count,
        getDeviceProperties=_properties,
    ),
)
