"""The CUDA device: CuPy compiles and launches the kernel files. No other module imports CuPy."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from gpusynth.device.array import Array
from gpusynth.device.base import Device
from gpusynth.device.signature import Parameter, Signature
from gpusynth.device.sources import Defines, source_text
from gpusynth.errors import DeviceError

OLDEST_CAPABILITY = 61  # __dp4a came with compute capability 6.1
NVRTC_OPTIONS = ("--std=c++17", "--fmad=false")  # no contraction, so floats equal the CPU's
LANES = 128  # as in kernels/prelude_cuda.h
_PIXEL_BLOCK = (32, 4)  # a warp spans one row, so its accesses coalesce


def _cupy() -> Any:
    try:
        import cupy
    except ImportError as error:
        raise DeviceError(
            'CuPy is not installed: run pip install ".[cuda12]" or ".[cuda13]", to match your '
            "driver, in the gpusynth checkout"
        ) from error
    return cupy


def _argument(parameter: Parameter, value: Any) -> Any:
    """CuPy would pass a Python number as 64 bits, so give each its exact type."""
    if parameter.shape is not None:
        return np.uint64(0) if value is None else value.native
    if parameter.fields:
        return np.array([tuple(value)], parameter.dtype)
    return parameter.dtype.type(value)


class CudaDevice(Device):
    """One NVIDIA GPU. Work goes to CuPy's current stream."""

    def __init__(self, index: int) -> None:
        super().__init__()
        self.name = f"cuda:{index}"
        self._index = index
        self._cupy = _cupy()
        self._modules: dict[tuple[str, Defines], Any] = {}
        try:
            count = self._cupy.cuda.runtime.getDeviceCount()
        except Exception as error:
            raise DeviceError(f"no working NVIDIA driver: {error}") from error
        if index >= count:
            raise DeviceError(f"there is no CUDA device {index}: the driver sees {count}")

    @contextmanager
    def _current(self) -> Iterator[None]:
        try:
            with self._cupy.cuda.Device(self._index):
                yield
        except self._cupy.cuda.memory.OutOfMemoryError as error:
            raise DeviceError(
                f"{self.name} is out of memory: ask for a smaller size, or use the device 'cpu'"
            ) from error

    def adopt(self, foreign: Any) -> Array:
        """A DLPack array on this GPU, with no trip through the host."""
        with self._current():
            return Array(self._cupy.ascontiguousarray(self._cupy.from_dlpack(foreign)), self.name)

    def empty(self, shape: Sequence[int], dtype: Any) -> Array:
        with self._current():
            return Array(self._cupy.empty(tuple(shape), dtype), self.name)

    def zeros(self, shape: Sequence[int], dtype: Any) -> Array:
        with self._current():
            return Array(self._cupy.zeros(tuple(shape), dtype), self.name)

    def copy(self, array: Array) -> Array:
        with self._current():
            return Array(array.native.copy(), self.name)

    def time(self, work: Callable[[], object]) -> float:
        with self._current():
            start, end = self._cupy.cuda.Event(), self._cupy.cuda.Event()
            start.record()
            work()
            end.record()
            end.synchronize()
            return self._cupy.cuda.get_elapsed_time(start, end) / 1000

    def describe(self) -> str:
        facts = self._cupy.cuda.runtime.getDeviceProperties(self._index)
        return (
            f"{facts['name'].decode()}, compute capability {facts['major']}.{facts['minor']}, "
            f"{facts['totalGlobalMem'] / 2**30:.1f} GiB, CuPy {self._cupy.__version__}"
        )

    def _upload(self, host: np.ndarray) -> Array:
        with self._current():
            return Array(self._cupy.asarray(host), self.name)

    def _download(self, array: Array) -> np.ndarray:
        with self._current():
            return array.native.get()

    def _load(self, file: str, defines: Defines, name: str) -> Any:
        with self._current():
            if (file, defines) not in self._modules:
                self._modules[file, defines] = self._cupy.RawModule(
                    code=source_text(file, defines), options=NVRTC_OPTIONS
                )
            return self._modules[file, defines].get_function(name)

    def _run(
        self, signature: Signature, function: Any, values: list[Any], size: tuple[int, int]
    ) -> None:
        rows, cols = size
        grid: tuple[int, ...]
        block: tuple[int, ...] = (LANES,)
        if signature.mode == "THREAD_PER_PIXEL":
            block = _PIXEL_BLOCK
            grid = (-(-cols // block[0]), -(-rows // block[1]))
        else:
            grid = (rows if signature.mode == "BLOCK_PER_ITEM" else -(-rows // LANES),)
        with self._current():
            function(grid, block, tuple(map(_argument, signature.parameters, values)))
