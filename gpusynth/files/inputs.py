"""Opening an input file, with errors that name the file and the cause."""

from __future__ import annotations

import os
import stat
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from gpusynth.errors import Error, InputError
from gpusynth.typing import PathLike as PathLike


def as_path(path: PathLike, role: str) -> Path:
    """Return `path` as a Path with ``~`` expanded, refusing what cannot name a file."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"{role} must be a path, not {type(path).__name__}")
    text = os.fsdecode(path)
    if not text or "\0" in text:
        raise InputError(f"{role} {text!r} is not a file name")
    return Path(os.path.expanduser(text))


def first_line(error: BaseException) -> str:
    """Return a library's error as a short phrase to quote in one of ours."""
    text = getattr(error, "strerror", None) or str(error).strip() or type(error).__name__
    return text.splitlines()[0][:160]


@contextmanager
def open_input(path: PathLike, role: str) -> Iterator[BinaryIO]:
    """Open a regular file for reading; `role` says in errors what it is for."""
    path = as_path(path, role)
    try:
        mode = path.stat().st_mode
        if stat.S_ISDIR(mode):
            raise InputError(f"{role} {path} is a folder, not a file")
        if not stat.S_ISREG(mode):  # opening a pipe would wait for ever
            raise InputError(f"{role} {path} is not a regular file")
        file = path.open("rb")
    except FileNotFoundError:
        raise InputError(f"{role} {path} does not exist") from None
    except OSError as error:
        raise InputError(f"cannot read {role} {path}: {first_line(error)}") from error
    with file:
        yield file


@contextmanager
def reporting_damage(name: str) -> Iterator[None]:
    """Turn whatever a decoding library raises on a broken file into an InputError."""
    try:
        yield
    except Error:
        raise
    except MemoryError:
        raise Error(f"not enough memory to read {name}") from None
    except ImportError as error:
        raise Error(f"reading {name} needs {error.name}: reinstall gpusynth") from error
    except Exception as error:  # decoders raise anything from KeyError to SyntaxError
        raise InputError(f"{name} is damaged or cut short: {first_line(error)}") from error


@contextmanager
def muted_logger(name: str) -> Iterator[None]:
    """Silence what a decoding library logs from this thread; real failures are raised anyway."""
    import logging

    thread = threading.get_ident()

    def from_elsewhere(record: logging.LogRecord) -> bool:
        return record.thread != thread

    logger = logging.getLogger(name)
    logger.addFilter(from_elsewhere)
    try:
        yield
    finally:
        logger.removeFilter(from_elsewhere)
