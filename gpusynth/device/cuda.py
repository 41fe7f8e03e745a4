"""The CUDA device: CuPy compiles and launches the kernel files. No other module imports CuPy."""

from __future__ import annotations

import errno
import os
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextvars import Context
from functools import lru_cache, partial
from typing import Any

import numpy as np

from gpusynth.device import cache as disk
from gpusynth.device.array import Array
from gpusynth.device.base import Device, Runner, current_profile
from gpusynth.device.compiler import build_failure, compile_log
from gpusynth.device.pool import usable_cores
from gpusynth.device.signature import KERNEL_HEAD, Signature
from gpusynth.device.sources import Defines, define_names, source_text, variants
from gpusynth.errors import DeviceError, InputError

OLDEST_CAPABILITY = 61  # __dp4a came with compute capability 6.1
_OLDEST_IN_CUDA_13 = 75
NVRTC_OPTIONS = ("--std=c++17", "--fmad=false")  # no contraction, so floats equal the CPU's
LANES, WIDE_LANES = 128, 512  # as in kernels/prelude/prelude_cuda.h
_WARP = 32
# A GPU that drives a display is reset if one launch takes about two seconds. A multiprocessor holds
# 384 to 2048 threads at once, so a band of this many for each is a few waves on any GPU.
BAND_THREADS = 8192
_TALLEST_GRID = 65535  # CUDA's limit on y
_WIDEST_LOAD = 16  # bytes; a GPU faults on a load that is not aligned to its width

_TIMINGS = 3
_UNWRITABLE = (errno.EACCES, errno.EPERM, errno.EROFS, errno.ENOENT, errno.ENOTDIR, errno.ENOSPC)

_NULL = np.uint64(0)  # CuPy would pass a Python number as a signed one
_KERNEL = re.compile(KERNEL_HEAD.pattern + r"((?://[^\n]*\n|[^{/])*)\{")

_DLPACK_GPU = (2, 13)  # kDLCUDA and kDLCUDAManaged
_OUT_OF_MEMORY, _NO_DEVICE = 2, 100  # statuses, the same in CUDA's runtime and driver

_INSTALL = 'pip install ".[cuda12]" or ".[cuda13]", to match your driver, in the gpusynth checkout'


class NoGpuError(DeviceError):
    """CuPy, the driver or the device is absent, as against present and failing."""


def gpu_of(array: Any) -> str | None:
    """``"cuda:N"`` for a CuPy array or another DLPack array on a GPU, else None."""
    if not hasattr(array, "__dlpack_device__"):
        return None
    kind, index = array.__dlpack_device__()
    return f"cuda:{index}" if kind in _DLPACK_GPU else None


def _cache_failure(error: BaseException | None) -> DeviceError | None:
    """The advice if CuPy failed because it cannot write its cache, as in a read-only home."""
    folder = os.environ.get("CUPY_CACHE_DIR") or os.path.expanduser("~/.cupy/kernel_cache")
    while error:
        if isinstance(error, OSError) and error.errno in _UNWRITABLE and error.filename:
            path = os.fsdecode(error.filename)
            if path.startswith(folder) or folder.startswith(path):
                return DeviceError(
                    f"CuPy cannot write its cache in {folder} ({error.strerror}): "
                    "set CUPY_CACHE_DIR to a folder that it can write"
                )
        error = error.__cause__ or error.__context__
    return None


def _import_cupy() -> Any:
    try:
        import cupy
    except Exception as error:
        if isinstance(error, ModuleNotFoundError) and error.name == "cupy":
            raise NoGpuError(f"CuPy is not installed: run {_INSTALL}") from error
        raise _cache_failure(error) or DeviceError(
            f"CuPy is installed but does not load: run {_INSTALL} (set GPUSYNTH_TRACEBACK=1 to "
            "see why)"
        ) from error
    return cupy


def _fixed_teams() -> bool | None:
    choices = {"": None, "0": False, "1": True}
    if (given := os.environ.get("GPUSYNTH_TEAMS", "")) not in choices:
        raise InputError(f"GPUSYNTH_TEAMS must be 0, 1 or unset, not {given!r}")
    return choices[given]


def _release(version: int) -> str:
    return f"{version // 1000}.{version % 1000 // 10}"


def _count_devices(runtime: Any) -> int:
    # Counting fails alike for a missing driver and for an old one; the version tells them apart.
    driver = runtime.driverGetVersion()
    if not driver:
        raise NoGpuError("no NVIDIA driver was found: install one, or use the device 'cpu'")
    try:
        return runtime.getDeviceCount()
    except runtime.CUDARuntimeError as error:
        if error.status == _NO_DEVICE:
            return 0
        raise DeviceError(
            f"the NVIDIA driver, for CUDA {_release(driver)}, does not work with this CuPy "
            f"({error}): update the driver, or run {_INSTALL}"
        ) from error


def _with_packed_values(kernel: re.Match[str]) -> str:
    name, listed = kernel[1], re.sub(r"//.*", "", kernel[2]).rpartition(")")[0]
    parameters = [each.strip() for each in listed.split(",")]
    pointers = "".join(f", {each}" for each in parameters if "*" in each)
    values = [each.removeprefix("const ") for each in parameters if "*" not in each]
    members = "".join(f"{each}; " for each in values)
    unpacked = "".join(f"{each} = launch_values.{each.split()[-1]}; " for each in values)
    return (
        f'struct Values_{name} {{ {members}}}; extern "C" __global__ void {name}('
        f"const u32 launch_first, const Values_{name} launch_values{pointers}) {{ {unpacked}"
    ) + "\n" * kernel[0].count("\n")


def device_source(text: str) -> str:
    """Kernel text as NVRTC gets it: a kernel takes the start of its band, its values and pointers.

    CuPy converts arguments one by one, so the values go as one struct. The pointers do not: in a
    struct they would lose ``__restrict__``, and their loads the read-only cache.
    """
    return _KERNEL.sub(_with_packed_values, text)


def lanes_of(text: str) -> int:
    """The threads of a block, for the kernels of some text."""
    return WIDE_LANES if "\n#define WIDE_BLOCKS" in text else LANES


def bands(
    mode: str, size: tuple[int, int], lanes: int, threads: int
) -> Iterator[tuple[int, tuple[int, ...], tuple[int, ...]]]:
    """The first row, the grid and the block of each part of a launch, of about `threads` each."""
    rows, cols = size
    if mode == "THREAD_PER_PIXEL":
        # A warp spans one row, so its accesses coalesce; or several, if they would not fill it.
        width = min(_WARP, 1 << (cols - 1).bit_length())
        across, height = -(-cols // width), lanes // width
        band = height * min(max(1, threads // (lanes * across)), _TALLEST_GRID)
        for first in range(0, rows, band):
            yield first, (across, -(-min(band, rows - first) // height)), (width, height)
    else:
        each = 1 if mode == "BLOCK_PER_ITEM" else lanes
        band = each * max(1, threads // lanes)
        for first in range(0, rows, band):
            yield first, (-(-min(band, rows - first) // each),), (lanes,)


class CudaDevice(Device):
    """One NVIDIA GPU that has compiled and run a kernel. Work goes to CuPy's current stream."""

    def __init__(self, index: int) -> None:
        super().__init__(compilers=usable_cores())
        self.name = f"cuda:{index}"
        self._index = index
        self._cupy = _import_cupy()
        cuda = self._cupy.cuda
        self._failures = (
            cuda.memory.OutOfMemoryError,
            cuda.runtime.CUDARuntimeError,
            cuda.driver.CUDADriverError,
        )
        self._current_index = cuda.runtime.getDevice
        self._modules: dict[tuple[str, Defines], Any] = {}
        self._quicker: dict[tuple[Any, ...], int] = {}
        self.teams = _fixed_teams()
        try:
            self._facts = self._examine()
            Context().run(self._probe)  # outside any profile of the caller's
        except DeviceError:
            raise
        except Exception as error:  # CuPy has no one type for its missing libraries and headers
            failure = _cache_failure(error) or DeviceError(f"{self.name} cannot start: {error}")
            raise failure from error

    def _examine(self) -> dict[str, Any]:
        runtime = self._cupy.cuda.runtime
        count = _count_devices(runtime)
        if self._index >= count:
            raise NoGpuError(
                f"there is no CUDA device {self._index}: the driver sees {count or 'none'}; "
                "check nvidia-smi and CUDA_VISIBLE_DEVICES"
            )
        facts = runtime.getDeviceProperties(self._index)
        capability = facts["major"] * 10 + facts["minor"]
        has = f"{facts['name'].decode()} has compute capability {capability / 10}"
        if capability < OLDEST_CAPABILITY:
            raise DeviceError(f"{has}, too old: gpusynth needs {OLDEST_CAPABILITY / 10} or newer")
        if capability < _OLDEST_IN_CUDA_13 and runtime.runtimeGetVersion() >= 13000:
            raise DeviceError(f"{has}, too old for CUDA 13: install the extra 'cuda12' instead")
        return facts

    def _probe(self) -> None:
        numbers = self.empty((LANES + 1,), np.int32)
        self.launch("prelude/probe.count_up", count=numbers.size, offset=(5, 2), numbers=numbers)
        if not np.array_equal(self.download(numbers), np.arange(numbers.size) + 3):
            raise DeviceError(f"{self.name} ran a test kernel and gave a wrong result")

    def _call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """Call with this GPU current, and turn CUDA's failures into advice."""
        try:
            if self._current_index() == self._index:
                return function(*arguments)
            with self._cupy.cuda.Device(self._index):
                return function(*arguments)
        except self._failures as error:
            if getattr(error, "status", _OUT_OF_MEMORY) != _OUT_OF_MEMORY:
                raise DeviceError(f"{self.name} failed: {error}; try the device 'cpu'") from error
            raise DeviceError(
                f"{self.name} is out of memory: ask for a smaller size, close other programs that "
                "use the GPU, or use the device 'cpu'"
            ) from error

    def _allocate(self, make: Callable[..., Any], *arguments: Any) -> Array:
        array = Array(self._call(make, *arguments), self.name)
        if profile := current_profile():
            used = self._call(self._cupy.get_default_memory_pool().used_bytes)
            profile.gpu_peak_bytes = max(profile.gpu_peak_bytes, used)
        return array

    def launch_either(self, kernel: str, team: int, count: int, /, **arguments: Any) -> None:
        if self.teams is None:
            file = kernel.partition(".")[0]
            size = count.bit_length() // 2  # which form wins depends on how full the GPU gets
            key = kernel, size, *map(arguments.get, define_names(file))
            if key not in self._quicker:
                self._quicker[key] = Context().run(self._race, key, team, arguments)
            team = self._quicker[key]
        elif not self.teams:
            team = 1
        self.launch(kernel, TEAM=team, **arguments)

    def _race(self, key: tuple[Any, ...], team: int, arguments: Mapping[str, Any]) -> int:
        """1 or ``team``, whichever is quicker. This GPU and these kernels are timed only once."""
        file = key[0].partition(".")[0]
        entry = disk.digest(repr(key), self.describe(), source_text(file, variants(file)[0]))
        if known := disk.read("teams", entry):
            return int(known)

        def seconds(lanes: int) -> float:
            launch = partial(self.launch, key[0], TEAM=lanes, **arguments)
            launch()  # compiles
            return min(self.time(launch) for _ in range(_TIMINGS))

        winner = min((1, team), key=seconds)
        disk.store("teams", entry, str(winner).encode(), ".txt")
        return winner

    def free_memory(self) -> None:
        self._call(self._cupy.get_default_memory_pool().free_all_blocks)
        self._cupy.get_default_pinned_memory_pool().free_all_blocks()

    def adopt(self, foreign: Any) -> Array:
        """A DLPack array on this GPU, with no trip through the host. Kernels must only read it."""
        if gpu_of(foreign) != self.name:
            raise InputError(
                f"an array on {gpu_of(foreign) or 'cpu'} cannot be used on {self.name}"
            )
        try:
            native = self._call(self._cupy.from_dlpack, foreign)
        except (BufferError, TypeError, ValueError) as error:
            raise InputError(f"cannot read the GPU array: {error}") from error
        if native.flags.c_contiguous and native.data.ptr % _WIDEST_LOAD == 0:
            return Array(native, self.name)
        return self._allocate(native.copy)

    def empty(self, shape: Sequence[int], dtype: Any) -> Array:
        return self._allocate(self._cupy.empty, tuple(map(int, shape)), dtype)

    def zeros(self, shape: Sequence[int], dtype: Any) -> Array:
        return self._allocate(self._cupy.zeros, tuple(map(int, shape)), dtype)

    def copy(self, array: Array) -> Array:
        return self._allocate(array.native.copy)

    def time(self, work: Callable[[], object]) -> float:
        def between_events() -> float:
            start, end = self._cupy.cuda.Event(), self._cupy.cuda.Event()
            start.record()
            work()
            end.record()
            end.synchronize()
            return self._cupy.cuda.get_elapsed_time(start, end) / 1000

        return self._call(between_events)

    def describe(self) -> str:
        facts, driver = self._facts, self._cupy.cuda.runtime.driverGetVersion()
        return (
            f"{facts['name'].decode()}, compute capability {facts['major']}.{facts['minor']}, "
            f"{facts['totalGlobalMem'] / 2**30:.1f} GiB, driver for CUDA {_release(driver)}, "
            f"CuPy {self._cupy.__version__}"
        )

    def _upload(self, host: np.ndarray) -> Array:
        return self._allocate(self._cupy.asarray, host)

    def _download(self, array: Array) -> np.ndarray:
        return self._call(array.native.get)

    def _load(self, file: str, defines: Defines, signature: Signature) -> Runner:
        text = source_text(file, defines)
        if (file, defines) not in self._modules:
            self._modules[file, defines] = self._call(self._compile, file, device_source(text))
        kernel = self._call(self._modules[file, defines].get_function, signature.name)
        return self._runner(kernel, signature, lanes_of(text))

    def _compile(self, file: str, text: str) -> Any:
        # CuPy caches the binary and does not tell whether it has it, so note what was built.
        key = disk.digest(text, self.describe())
        new = disk.find("cuda", key) is None
        if new:
            compile_log.info("compiling %s", file)
        module = self._cupy.RawModule(code=text, options=NVRTC_OPTIONS)
        try:
            module.compile()
        except self._cupy.cuda.compiler.CompileException as error:
            raise build_failure("NVRTC", file, str(error)) from error
        if new:
            disk.store("cuda", key, b"", ".built")
        return module

    def _runner(self, kernel: Any, signature: Signature, lanes: int) -> Runner:
        cuda, label = self._cupy.cuda, signature.label
        nvtx = cuda.nvtx if cuda.nvtx.available else None
        values = np.dtype((np.void, signature.value_bytes))
        pointers = [parameter.name for parameter in signature.pointers]
        threads = BAND_THREADS * self._facts["multiProcessorCount"]

        @lru_cache(maxsize=64)
        def plan(rows: int, cols: int) -> list[tuple[Any, ...]]:
            size = rows, cols * signature.constants.get("TEAM", 1)
            parts = bands(signature.mode, size, lanes, threads)
            return [(np.uint32(first), grid, block) for first, grid, block in parts]

        def send(packed: bytes, rows: int, cols: int, given: Mapping[str, Any]) -> None:
            by_value = np.frombuffer(packed, values, 1)  # CuPy passes one element by value
            arrays = [_NULL if (each := given[name]) is None else each.native for name in pointers]
            if nvtx:
                nvtx.RangePush(label)
            try:
                for first, grid, block in plan(rows, cols):
                    if first:
                        # Windows times a batch of launches as one. A query sends the batch off,
                        # and does not wait for it.
                        _ = cuda.get_current_stream().done
                    kernel(grid, block, (first, by_value, *arrays))
            finally:
                if nvtx:
                    nvtx.RangePop()

        return partial(self._call, send)
