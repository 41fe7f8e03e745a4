"""What every device offers: memory, transfers and checked, labelled launches."""

from __future__ import annotations

import time
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import partial
from threading import Thread
from typing import Any

import numpy as np

from gpusynth.device.array import Array
from gpusynth.device.packing import Packer, packer
from gpusynth.device.signature import Signature, signatures
from gpusynth.device.sources import Defines, define_names, variants
from gpusynth.errors import DeviceError

Runner = Callable[[bytes, int, int, Mapping[str, Any]], None]
"""Runs one kernel, from a packed launch, its rows and columns, and the arguments by name."""


@dataclass
class Profile:
    """What the devices did inside a ``profiled()`` block."""

    seconds: dict[str, float] = field(default_factory=dict)  # by kernel label
    launches: dict[str, int] = field(default_factory=dict)
    uploads: list[int] = field(default_factory=list)  # the bytes of each transfer
    downloads: list[int] = field(default_factory=list)
    compile_seconds: float = 0.0
    gpu_peak_bytes: int = 0  # the most GPU memory held by arrays, earlier ones included


_profile: ContextVar[Profile | None] = ContextVar("profile", default=None)


def current_profile() -> Profile | None:
    """The profile that this thread is filling, if any."""
    return _profile.get()


@contextmanager
def profiled() -> Iterator[Profile]:
    """Time every launch and count every transfer of this thread. Launches become synchronous."""
    profile = Profile()
    token = _profile.set(profile)
    try:
        yield profile
    finally:
        _profile.reset(token)


def _variant(defines: Mapping[str, int | str]) -> Defines:
    return tuple(sorted((k, v if isinstance(v, str) else str(int(v))) for k, v in defines.items()))


class Device(ABC):
    """A place where arrays live and kernels run. Safe to use from several threads."""

    name: str  # "cpu" or "cuda:N"; also names its memory
    teams: bool | None = None  # the form that `launch_either` must take on a GPU, if one is fixed

    def __init__(self, compilers: int) -> None:
        self._compilers = compilers  # how many may run at once
        self._define_names: dict[str, tuple[str, ...]] = {}  # by kernel
        self._kernels: dict[Any, tuple[Signature, Packer, Runner]] = {}
        self._prepared: set[tuple[str, Defines]] = set()

    def __reduce__(self) -> tuple[Any, ...]:
        from gpusynth.device.select import get_device

        return get_device, (self.name, getattr(self, "threads", None))

    def prepare(self, *files: str, **defines: int | str) -> None:
        """Build kernel files side by side, which shortens a first run. Name the slowest first.

        Each file takes those of ``defines`` that it declares. This is only a hint: a launch builds
        what it lacks, and reports any failure.
        """
        given = set(_variant({"TEAM": 1, **defines}))
        wanted = [(file, v) for file in files for v in variants(file) if given.issuperset(v)]
        waiting = deque(build for build in wanted if build not in self._prepared)
        self._prepared.update(waiting)

        def build() -> None:
            with suppress(IndexError, DeviceError):
                while True:
                    file, variant = waiting.popleft()
                    self._load(file, variant, next(iter(signatures(file, variant).values())))

        started = time.perf_counter()
        count = min(self._compilers, len(waiting))
        builders = [Thread(target=build, daemon=True) for _ in range(count)]  # Ctrl-C need not wait
        for builder in builders:
            builder.start()
        for builder in builders:
            builder.join()
        if builders and (profile := _profile.get()):
            profile.compile_seconds += time.perf_counter() - started

    def launch(self, kernel: str, /, **arguments: Any) -> None:
        """Run ``"folder/file.kernel"`` of ``kernels/folder/file.cu``.

        Arguments go by their parameters' names, and the variant's defines by theirs, in capitals.
        The launch size comes from the argument that the kernel's first statement names.
        """
        names = self._define_names.get(kernel)
        key = (kernel, *map(arguments.get, names)) if names else kernel
        signature, pack, run = self._kernels.get(key) or self._first_launch(kernel, arguments)
        try:
            packed, rows, cols = pack(arguments)
        except Exception:
            packed = b""
        if not packed:
            packed, rows, cols = pack(signature.check(arguments, self.name))
        if rows <= 0 or cols <= 0:
            return
        if (profile := _profile.get()) is None:
            run(packed, rows, cols, arguments)
            return
        seconds = self.time(partial(run, packed, rows, cols, arguments))
        profile.seconds[kernel] = profile.seconds.get(kernel, 0.0) + seconds
        profile.launches[kernel] = profile.launches.get(kernel, 0) + 1

    def launch_either(self, kernel: str, team: int, count: int, /, **arguments: Any) -> None:
        """Launch with a thread for each of ``count`` positions, or with ``team`` lanes for each.

        Both forms must write the same bytes, and nothing that they read. A GPU takes the quicker.
        """
        self.launch(kernel, TEAM=1, **arguments)

    def _first_launch(
        self, kernel: str, arguments: Mapping[str, Any]
    ) -> tuple[Signature, Packer, Runner]:
        """Do all that need not be done again at the kernel's next launch."""
        started = time.perf_counter()
        file, name = kernel.split(".")
        names = define_names(file)
        variant = _variant({each: arguments[each] for each in names if each in arguments})
        signature = signatures(file, variant)[name]
        loaded = signature, packer(signature, self.name), self._load(file, variant, signature)
        self._define_names[kernel] = names
        self._kernels[(kernel, *map(arguments.get, names)) if names else kernel] = loaded
        if profile := _profile.get():
            profile.compile_seconds += time.perf_counter() - started
        return loaded

    @contextmanager
    def overlapped(self) -> Iterator[None]:
        """Let this thread run ahead of its launches, as it always does on a GPU.

        Inside, an uploaded array must not be changed, and only ``download`` may read a result.
        """
        yield

    def upload(self, host: np.ndarray) -> Array:
        """A host array on the device. The CPU shares its memory, so kernels must only read it."""
        if type(host) is not np.ndarray or not (host.flags.c_contiguous and host.flags.aligned):
            host = np.require(host, requirements=["C", "A"])
        if profile := _profile.get():
            profile.uploads.append(host.nbytes)
        return self._upload(host)

    def download(self, array: Array) -> np.ndarray:
        """The array on the host, once all launches so far have ended. The CPU shares its memory."""
        if profile := _profile.get():
            profile.downloads.append(array.size * array.dtype.itemsize)
        return self._download(array)

    def free_memory(self) -> None:  # noqa: B027 (the CPU pools none)
        """Hand back the memory that is kept for later arrays."""

    @abstractmethod
    def empty(self, shape: Sequence[int], dtype: Any) -> Array:
        """A new array with arbitrary contents."""

    @abstractmethod
    def zeros(self, shape: Sequence[int], dtype: Any) -> Array:
        """A new array of zeros."""

    @abstractmethod
    def copy(self, array: Array) -> Array:
        """A new array with the same contents, which kernels may write."""

    @abstractmethod
    def time(self, work: Callable[[], object]) -> float:
        """Seconds that ``work`` keeps the device busy: by CUDA events on a GPU."""

    @abstractmethod
    def describe(self) -> str:
        """One line on the hardware and how kernels are built for it."""

    @abstractmethod
    def _upload(self, host: np.ndarray) -> Array: ...

    @abstractmethod
    def _download(self, array: Array) -> np.ndarray: ...

    @abstractmethod
    def _load(self, file: str, defines: Defines, signature: Signature) -> Runner:
        """Compile a kernel, or fetch it from the cache."""
