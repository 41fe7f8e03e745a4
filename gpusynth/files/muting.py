"""Keeping a native library's own complaints off the terminal; real failures are raised anyway."""

from __future__ import annotations

import os
import re
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout, suppress
from typing import Any

_STDERR = 2
_one_at_a_time = threading.Lock()  # both streams belong to the whole process
if hasattr(os, "register_at_fork"):  # a child would find the lock held and its streams borrowed
    os.register_at_fork(
        before=_one_at_a_time.acquire,
        after_in_parent=_one_at_a_time.release,
        after_in_child=_one_at_a_time.release,
    )


@contextmanager
def muted(lines: re.Pattern[bytes]) -> Iterator[None]:
    """Drop what this thread prints, and some lines of standard error. Other threads are heard."""
    with _one_at_a_time, ExitStack() as stack:
        if sys.stdout:
            stack.enter_context(redirect_stdout(_ForOtherThreads(sys.stdout)))
        if sys.__stderr__:  # or else any file may have its number
            with suppress(OSError):  # no room for a temporary file
                stack.enter_context(_filtered_stderr(lines))
        yield


class _ForOtherThreads:
    def __init__(self, stream: Any) -> None:
        self._stream, self._muted = stream, threading.get_ident()

    def write(self, text: str) -> int:
        return len(text) if threading.get_ident() == self._muted else self._stream.write(text)

    def flush(self) -> None:
        self._stream.flush()

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


@contextmanager
def _filtered_stderr(lines: re.Pattern[bytes]) -> Iterator[None]:
    with open(os.dup(_STDERR), "wb", buffering=0) as real, tempfile.TemporaryFile() as held:
        try:
            os.dup2(held.fileno(), _STDERR)
            yield
        finally:
            os.dup2(real.fileno(), _STDERR)
            with suppress(OSError):
                held.seek(0)
                real.write(lines.sub(b"", held.read()))
