"""The stand-in's RawModule: NVRTC says what a kernel takes, and the host runs its CUDA branch."""

import ctypes
import math
import re
import threading
from functools import cache
from pathlib import Path

import numpy as np

import gpusynth.device
from gpusynth.device.compiler import load_library
from tests.standin import nvrtc
from tests.standin.machine import CUDADriverError, Misuse, state
from tests.standin.memory import check_device, ndarray

# A float that does not fit its integer converts differently on each device. Shifting a negative
# number is the same on all.
_UNDEFINED = ("-fsanitize=undefined,float-cast-overflow", "-fno-sanitize=shift-base")
BUILD_FLAGS = {
    None: ("-O1",),
    "address": ("-O0", "-g1", "-fsanitize=address", *_UNDEFINED, "-fno-sanitize-recover=all"),
    "thread": ("-O1", "-g1", "-fsanitize=thread"),
}
sanitizer = None  # set by tests.standin.sanitized, in a process that has its runtime loaded

_GRID_LIMITS, _BLOCK_LIMITS, _BLOCK_THREADS = (2**31 - 1, 65535, 65535), (1024, 1024, 64), 1024
_BLOCK_REGISTERS = 65536
_FAULTS = {
    1: "some threads of a block ended while others waited at a barrier",
    2: "a per-element kernel used a barrier or shared memory",
    3: "some lanes of a team ended while others waited at a shuffle",
    4: "a shuffle named other lanes than those of its team",
}

_KERNEL = re.compile(r"__global__ void (\w+)\(")
_SHARED = re.compile(r"__shared__ ([^;]+);")
_HERE = Path(__file__).parent
_one_launch_at_a_time = threading.Lock()


def _per_block(declaration):
    """A ``__shared__`` declaration as references to the running block's memory."""
    holder = f"Shared{declaration.start()}"
    plain = re.sub(r"\[[^\]]*\]", "", declaration[1])
    names = [part.split()[-1] for part in plain.split(",")]
    return f"struct {holder} {{ {declaration[1]}; }}; " + " ".join(
        f"BLOCK_MEMORY({holder}, {name});" for name in names
    )


def _header(*names):
    return "".join((_HERE / name).read_text() for name in ("thread.h", *names))


@cache
def _host_library(code):
    code = re.sub(r"//.*", "", code)
    entries = "".join(f"ENTRY_POINT({name})\n" for name in _KERNEL.findall(code))
    text = f"{_header('intrinsics.h')}#line 1\n{_SHARED.sub(_per_block, code)}\n{entries}"
    return load_library("standin", text, BUILD_FLAGS[sanitizer])


@cache
def _scheduler():
    runtime = Path(gpusynth.device.__file__).with_name("runtime.cpp").read_text()  # FlushToZero
    return load_library("scheduler", runtime + _header("scheduler.cpp"), ("-O1", "-pthread"))


def _as_bytes(argument):
    """What CuPy hands to the driver for one argument."""
    if isinstance(argument, ndarray):
        check_device(argument)
        if not argument.flags.c_contiguous:
            raise Misuse("a kernel ignores an array's strides")
        return np.array(argument.data.ptr, np.uint64)
    if not isinstance(argument, np.ndarray | np.generic | int | float) or np.size(argument) != 1:
        raise TypeError(f"CuPy cannot pass this {type(argument).__name__} to a kernel")
    return np.array(argument)  # a Python number becomes 64 bits, as in CuPy


class _Kernel:
    def __init__(self, code, build, name):
        self._name = name
        self._parameters = build.parameters(name) if build else None
        self._registers = build.usage()[name].registers if build else 0
        self._entry = _host_library(code)[f"thread_of_{name}"]
        start = re.search(rf"__global__ void {name}\(.*?\b(THREAD|BLOCK)_PER_", code, re.DOTALL)
        self._in_blocks = start[1] == "BLOCK"
        self._team = int(team[1]) if (team := re.search(r"#define TEAM (\d+)", code)) else 1

    def _check_size(self, grid, block):
        sizes = zip((*grid, *block), (*_GRID_LIMITS, *_BLOCK_LIMITS), strict=True)
        threads = math.prod(block)
        if not all(1 <= size <= limit for size, limit in sizes) or threads > _BLOCK_THREADS:
            raise CUDADriverError(1, f"CUDA_ERROR_INVALID_VALUE: grid {grid}, block {block}")
        if threads * self._registers > _BLOCK_REGISTERS:
            raise CUDADriverError(701, "CUDA_ERROR_LAUNCH_OUT_OF_RESOURCES")

    def _check_arguments(self, values):
        if len(values) != len(self._parameters):
            raise Misuse(f"{self._name} takes {len(self._parameters)} arguments")
        for place, (value, (kind, size)) in enumerate(zip(values, self._parameters, strict=True)):
            if value.nbytes != size or (kind == "f") != (value.dtype.kind == "f"):
                raise Misuse(
                    f"{self._name}, argument {place}: {value.dtype} for {size} bytes of .{kind}"
                )

    def __call__(self, grid, block, arguments):
        grid, block = (grid + (1, 1))[:3], (block + (1, 1))[:3]  # noqa: RUF005 (tuples only)
        self._check_size(grid, block)
        values = [_as_bytes(argument) for argument in arguments]
        if self._parameters is not None:
            self._check_arguments(values)
        addresses = (ctypes.c_void_p * len(values))(*(value.ctypes.data for value in values))
        sizes = (ctypes.c_uint * 6)(*grid, *block)
        with _one_launch_at_a_time:
            state.launches.append(self._name)
            state.grids.append(grid)
            seed = len(state.launches)
            fault = _scheduler().launch(
                self._entry, addresses, sizes, self._in_blocks, self._team, seed
            )
        if fault:
            raise Misuse(f"{self._name}: {_FAULTS[fault]}")


class RawModule:
    """As ``cupy.RawModule``, from source text."""

    def __init__(self, *, code, options):
        if not isinstance(code, str) or not isinstance(options, tuple):
            raise TypeError("RawModule takes its code as a str and its options as a tuple")
        self._code, self._options, self._build = code, options, None

    def compile(self):
        # NVRTC does not run under a sanitizer; the plain run of a workload makes its checks.
        if not sanitizer:
            self._build = nvrtc.build(self._code, state.capability, self._options)

    def get_function(self, name):
        self.compile()
        if name not in _KERNEL.findall(self._code):
            raise CUDADriverError(500, "CUDA_ERROR_NOT_FOUND")
        return _Kernel(self._code, self._build, name)
