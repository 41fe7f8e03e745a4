"""What a command says while it works: progress, warnings, findings and the compile notice."""

from __future__ import annotations

import logging
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from gpusynth.errors import SynthesisWarning

_BAR_AFTER = 0.5  # seconds


class _CompileNotice(logging.Handler):
    """Explains the first run's pause, once."""

    said = False

    def emit(self, record: logging.LogRecord) -> None:
        if not self.said:
            self.said = True
            print("gpusynth: compiling kernels; later runs will reuse them", file=sys.stderr)


class _Report(logging.Handler):
    """What a method found in its inputs."""

    def emit(self, record: logging.LogRecord) -> None:
        print(record.getMessage())


def _show_warning(message: Warning | str, *where: Any, **more: Any) -> None:
    print(f"gpusynth: warning: {message}", file=sys.stderr)


def _progress_bar(label: str, stack: ExitStack) -> Callable[[float], None]:
    """A bar that appears once there is a wait: loading it takes as long as a small job."""
    bar: Any = None
    due = time.monotonic() + _BAR_AFTER

    def report(done: float) -> None:
        nonlocal bar
        if bar is None:
            if done >= 1 or time.monotonic() < due:
                return
            from rich.console import Console
            from rich.progress import Progress

            bar = stack.enter_context(
                Progress(console=Console(stderr=True), transient=True, redirect_stdout=False)
            )
            bar.add_task(label, total=1.0)
        bar.update(bar.task_ids[0], completed=done)
        if done >= 1:  # make way for what the command prints next
            bar.stop()
            bar = None

    return report


@contextmanager
def reporting(label: str, *, quiet: bool) -> Iterator[Callable[[float], None] | None]:
    """Route notices to stderr, and yield a progress callback if stderr is a terminal."""
    with ExitStack() as stack:
        stack.enter_context(warnings.catch_warnings())
        warnings.simplefilter("default", SynthesisWarning)
        warnings.showwarning = _show_warning
        if not quiet:
            for name, notice in ("compile", _CompileNotice()), ("report", _Report()):
                log = logging.getLogger(f"gpusynth.{name}")
                stack.callback(log.setLevel, log.level)
                log.setLevel(logging.INFO)
                log.addHandler(notice)
                stack.callback(log.removeHandler, notice)
        yield _progress_bar(label, stack) if sys.stderr.isatty() and not quiet else None
