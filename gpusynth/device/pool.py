"""The CPU device's threads. Python starts and parks them; they share work in runtime.cpp."""

from __future__ import annotations

import ctypes
import os
import threading
from collections import deque
from functools import cache
from pathlib import Path
from queue import SimpleQueue

from gpusynth.device.compiler import load_library
from gpusynth.limits import MAX_THREADS

# Looks for a next task before a worker sleeps, about 2 ms: the gaps within a synthesis are shorter.
_PATIENCE = 3000
_CHUNKS_PER_THREAD = 12  # enough to even out rows of unequal cost
_SLOTS = 16  # of the queue in runtime.cpp
_CPU_QUOTA = Path("/sys/fs/cgroup/cpu.max")


def runtime_source() -> str:
    return Path(__file__).with_name("runtime.cpp").read_text(encoding="utf-8")


@cache
def runtime() -> ctypes.CDLL:
    """runtime.cpp, built and loaded."""
    library = load_library("runtime", runtime_source())
    # No argtypes: ctypes passes ints, bytes and pointers rightly without, in half the time.
    library.pool_run.restype = library.pool_wait.restype = library.pool_serve.restype = None
    return library


def _quota() -> int:
    """The cores' worth of time that a container may use; more threads only get it throttled."""
    try:
        allowed, period = _CPU_QUOTA.read_text(encoding="ascii").split()
        return -(-int(allowed) // int(period))
    except (OSError, ValueError):  # no container, or "max"
        return MAX_THREADS


def usable_cores() -> int:
    """The cores that this process may run on."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, _quota(), MAX_THREADS)


class Pool:
    """Runs row functions in order, each on the calling thread and ``threads - 1`` workers."""

    def __init__(self, threads: int) -> None:
        self._chunks = threads * _CHUNKS_PER_THREAD if threads > 1 else 1
        self._most_queued = _SLOTS - 1 if threads > 1 else 0
        self._post = runtime().pool_run
        self._state = (ctypes.c_uint64 * 128)()
        self._queued: deque[object] = deque()  # what unfinished tasks point to
        self._busy = threading.Lock()
        self._asleep: list[None] = [None] * (threads - 1)
        self._wake: SimpleQueue[None] = SimpleQueue()
        for _ in range(threads - 1):
            threading.Thread(target=self._serve, name="gpusynth", daemon=True).start()

    def _serve(self) -> None:
        while True:
            self._wake.get()
            runtime().pool_serve(self._state, _PATIENCE)
            self._asleep.append(None)

    def run(
        self, function: object, arguments: bytes, first: int, end: int, owners: object, wait: bool
    ) -> None:
        """Call the C function on the rows from ``first`` to before ``end``, in chunks.

        Without ``wait`` it may return first; ``owners``, which hold the memory, are kept till then.
        """
        left, queued = 0 if wait else self._most_queued, self._queued
        with self._busy:
            while self._asleep:
                self._wake.put(self._asleep.pop())
            queued.append((arguments, owners))
            self._post(self._state, function, arguments, first, end, self._chunks, left)
            while len(queued) > left:
                queued.popleft()

    def wait(self) -> None:
        """Finish all tasks."""
        with self._busy:
            runtime().pool_wait(self._state, 0)
            self._queued.clear()


@cache
def pool(threads: int) -> Pool:
    """This process's pool of a given size."""
    return Pool(threads)


if hasattr(os, "register_at_fork"):  # a forked child has none of its parent's threads
    os.register_at_fork(after_in_child=pool.cache_clear)
