"""The CPU device: each kernel file is compiled into loops over rows and run on a thread pool."""

from __future__ import annotations

import ctypes
import platform
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import Any

import numpy as np

from gpusynth.device.array import Array
from gpusynth.device.base import Device, Runner
from gpusynth.device.compiler import find_compiler, load_library, uses_shipped
from gpusynth.device.pool import pool, runtime
from gpusynth.device.signature import KERNEL_HEAD, Signature, signatures
from gpusynth.device.sources import Defines, source_text
from gpusynth.errors import DeviceError

_AVX2 = ("-DISA_AVX2", "-mavx2", "-mbmi", "-mbmi2", "-mpopcnt")
ISA_FLAGS = {
    "portable": (),
    "neon": ("-DISA_NEON",),
    "avx2": _AVX2,
    # Mostly for its 32 registers: 512-bit arithmetic lowers the clock of many processors.
    "avx512": (
        *_AVX2,
        "-mavx512f",
        "-mavx512dq",
        "-mavx512bw",
        "-mavx512vl",
        "-mprefer-vector-width=256",
    ),
}

# Python sees Ctrl-C only between calls, so a large launch is run in bands of this much work.
_BAND_THREADS = 1 << 19
_BAND_BLOCKS = 1 << 10
_QUEUED_THREADS = 1 << 16  # only a launch of so few may be queued, for the same reason

_overlapped: ContextVar[bool] = ContextVar("overlapped", default=False)

_HEAD = """#define GPUSYNTH_CPU
#ifdef _WIN32
#define EXPORT extern "C" __declspec(dllexport)
#else
#define EXPORT extern "C" __attribute__((visibility("default")))
#endif
"""


def instruction_sets() -> list[str]:
    """The instruction sets that this machine runs, best last."""
    if platform.machine().lower() in ("arm64", "aarch64"):
        return ["portable", "neon"]
    return ["portable", "avx2", "avx512"][: runtime().x86_level() + 1]


def _entry_point(signature: Signature) -> str:
    """A function that runs some rows of a launch from its packed arguments."""
    values = " ".join(f"{p.ctype} {p.name};" for p in signature.values)
    pointers = " ".join(f"{p.ctype}* {p.name};" for p in signature.pointers)
    arguments = "".join(f", a.{p.name}" for p in signature.parameters)
    cols = f"a.{signature.bound}.cols" if signature.per_pixel else "1"
    return f"""
EXPORT void rows_of_{signature.name}(const void* packed, int first, int end) {{
    struct {{ {values} {pointers} }} a;
    __builtin_memcpy(&a, packed, sizeof a);
    for (int row = first; row < end; ++row)
        for (int col = 0; col < {cols}; ++col) kernel_{signature.name}(row, col{arguments});
}}"""


def host_source(file: str, defines: Defines) -> str:
    """One variant of a kernel file as the host compiler gets it."""
    text = KERNEL_HEAD.sub(
        r"INLINE void kernel_\1(const int launch_row, const int launch_col, ",
        source_text(file, defines),
    )
    entries = "".join(map(_entry_point, signatures(file, defines).values()))
    return f"{_HEAD}{text}{entries}\n"


@cache
def _library(file: str, defines: Defines, sets: tuple[str, ...]) -> ctypes.CDLL:
    """For the last of some instruction sets that builds: compilers have bugs in the newer ones."""
    try:
        return load_library(file, host_source(file, defines), ISA_FLAGS[sets[-1]])
    except DeviceError:
        if len(sets) == 1:
            raise
    return _library(file, defines, sets[:-1])


class CpuDevice(Device):
    """Kernels on ``threads`` cores, built for the instruction set ``isa`` or else the best one."""

    name = "cpu"

    def __init__(self, threads: int, isa: str | None = None) -> None:
        super().__init__(compilers=threads)
        available = instruction_sets()
        self.threads = threads
        self._sets = (isa,) if isa else tuple(available)
        self.isa = self._sets[-1]
        if self.isa not in available:
            raise DeviceError(
                f"this processor has no instruction set '{isa}'; it has {', '.join(available)}"
            )

    @contextmanager
    def overlapped(self) -> Iterator[None]:
        token = _overlapped.set(True)
        try:
            yield
        finally:
            self._finish()
            _overlapped.reset(token)

    def _finish(self) -> None:
        if _overlapped.get():
            pool(self.threads).wait()

    def empty(self, shape: Sequence[int], dtype: Any) -> Array:
        return Array(np.empty(shape, dtype), self.name)

    def zeros(self, shape: Sequence[int], dtype: Any) -> Array:
        return Array(np.zeros(shape, dtype), self.name)

    def copy(self, array: Array) -> Array:
        return Array(self._download(array).copy(), self.name)

    def time(self, work: Callable[[], object]) -> float:
        self._finish()
        started = time.perf_counter()
        work()
        self._finish()
        return time.perf_counter() - started

    def describe(self) -> str:
        made = (
            "kernels came compiled"
            if uses_shipped()
            else f"compiler {' '.join(find_compiler()[:2])}"
        )
        return f"{platform.machine()}, {self.threads} threads, instruction set {self.isa}, {made}"

    def _upload(self, host: np.ndarray) -> Array:
        return Array(host, self.name)

    def _download(self, array: Array) -> np.ndarray:
        self._finish()
        return array.native

    def _load(self, file: str, defines: Defines, signature: Signature) -> Runner:
        function = _library(file, defines, self._sets)[f"rows_of_{signature.name}"]
        in_blocks = signature.mode == "BLOCK_PER_ITEM"
        work, queued = (_BAND_BLOCKS,) * 2 if in_blocks else (_BAND_THREADS, _QUEUED_THREADS)
        threads = self.threads

        def run(packed: bytes, rows: int, cols: int, owners: Mapping[str, Any]) -> None:
            if rows * cols <= queued:
                pool(threads).run(function, packed, 0, rows, owners, not _overlapped.get())
                return
            band = max(work // cols, threads)
            for first in range(0, rows, band):
                pool(threads).run(function, packed, first, min(first + band, rows), owners, True)

        return run
