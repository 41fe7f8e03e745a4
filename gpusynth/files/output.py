"""Writing files so that a failure loses nothing and leaves nothing half written."""

from __future__ import annotations

import errno
import os
import shutil
import stat
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import BinaryIO

from gpusynth.errors import Error, InputError
from gpusynth.files.inputs import PathLike, as_path, first_line

_OPEN_FILES = "/proc/self/fd"
_MAX_OPEN_DRAFTS = 64  # a quarter of the smallest usual limit on open files

_waiting: ContextVar[list[_Draft] | None] = ContextVar("waiting outputs", default=None)
_spared: ContextVar[tuple[PathLike, ...]] = ContextVar("inputs", default=())
_LONGEST_NAME = 255
_PAUSES = (0.001, 0.004, 0.016, 0.06, 0.25)  # seconds


def check_output(
    path: PathLike, inputs: Iterable[PathLike | None] = (), *, directory: bool = False
) -> Path:
    """Refuse, before any work is done, an output that cannot or must not be written.

    Parameters
    ----------
    path : path
        The output. Nothing is created.
    inputs : iterable of path
        The job's input files and folders, none of whose files may be replaced. None is skipped.
    directory : bool
        The output is a folder, which the caller makes (with its parents) if it is missing.

    Returns
    -------
    pathlib.Path
        The output, with ``~`` expanded.
    """
    output = as_path(path, "output")
    try:
        if len(output.name) > _LONGEST_NAME:  # Windows would only say that there is no such file
            raise OSError(errno.ENAMETOOLONG, os.strerror(errno.ENAMETOOLONG))
        if directory:
            _check_folder(output)
        elif os.fspath(path).endswith(("/", os.sep)):
            raise InputError(f"output {os.fspath(path)} names a folder: give a file name")
        else:
            _check_file(output)
    except OSError as error:
        raise InputError(f"cannot write {output}: {first_line(error)}") from error
    for source in inputs:
        if source is not None and _is_input(output, source, directory=directory):
            raise InputError(f"output {output} would replace the input {source}: rename the output")
    return output


def _is_input(output: Path, source: PathLike, *, directory: bool) -> bool:
    """Whether the output is this input, or one of the files of an input folder."""
    if _same_file(output, source):
        return True
    held = not directory and output.is_file()
    return held and _same_file(Path(os.path.realpath(output)).parent, source)


def _same_file(output: Path, source: PathLike) -> bool:
    try:
        return output.samefile(as_path(source, "input"))
    except OSError:
        return False


def _mode(path: Path) -> int | None:
    """Return a file's mode, or None if it is missing. Unlike `exists`, report link loops."""
    try:
        return path.stat().st_mode
    except FileNotFoundError:
        return None


def _check_file(output: Path) -> None:
    mode = _mode(output)
    if mode is not None:
        if stat.S_ISDIR(mode):
            raise InputError(f"output {output} is a folder: give a file name")
        if not stat.S_ISREG(mode):
            raise InputError(f"output {output} is not a regular file")
        if not os.access(output, os.W_OK):
            raise InputError(f"output {output} is read-only")
    folder = Path(os.path.realpath(output)).parent
    if not folder.is_dir():
        raise InputError(f"cannot write {output}: the folder {folder} does not exist")
    _check_writable(folder, output)


def _check_folder(output: Path) -> None:
    nearest = Path(os.path.realpath(output))
    while (mode := _mode(nearest)) is None and nearest != nearest.parent:
        nearest = nearest.parent
    if mode is None or not stat.S_ISDIR(mode):
        raise InputError(f"output {output} must be a folder, but {nearest} is not one")
    _check_writable(nearest, output)


def _check_writable(folder: Path, output: Path) -> None:
    if not os.access(folder, os.W_OK | os.X_OK):
        raise InputError(f"cannot write {output}: the folder {folder} is not writable")


class _Draft:
    """An output under way. On Linux it has no name until it is whole, so a kill leaves nothing."""

    def __init__(self, path: Path, *, nameless: bool) -> None:
        self.path = path
        self.target = Path(os.path.realpath(path))  # write through a link, do not replace it
        self.temporary = self.target.with_name(f".gpusynth-{os.urandom(8).hex()}.part")
        self.nameless = False
        if nameless and hasattr(os, "O_TMPFILE") and os.path.isdir(_OPEN_FILES):
            with suppress(OSError):  # not every file system has it
                descriptor = os.open(self.target.parent, os.O_TMPFILE | os.O_RDWR, 0o666)
                self.nameless = True
        self.file: BinaryIO = (
            open(f"{_OPEN_FILES}/{descriptor}", "r+b", opener=lambda *_: descriptor)  # noqa: SIM115
            if self.nameless
            else self.temporary.open("x+b")
        )

    def finish(self) -> None:
        """Bring the bytes to the disk, which is when a full one shows."""
        self.file.flush()
        os.fsync(self.file.fileno())
        if not self.nameless:
            self.file.close()

    def name(self) -> None:
        """Give the file its temporary name and the permissions of the one it replaces."""
        if self.nameless:
            # Passing a folder makes Python call linkat, which can follow the descriptor's link.
            open_files = os.open(_OPEN_FILES, os.O_RDONLY)
            try:
                os.link(str(self.file.fileno()), self.temporary, src_dir_fd=open_files)
            finally:
                os.close(open_files)
            self.file.close()
        with suppress(OSError):
            self.temporary.chmod(stat.S_IMODE(self.target.stat().st_mode))

    def discard(self) -> None:
        with suppress(OSError):
            self.file.close()
        with suppress(OSError):
            self.temporary.unlink()


@contextmanager
def _reporting_failure(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = "the disk is full" if error.errno == errno.ENOSPC else first_line(error)
        raise Error(f"cannot write {path}: {cause}") from error


@contextmanager
def write_together() -> Iterator[None]:
    """Hold back every output written in the block until all of them are whole.

    If the block fails, none appears and all older files stay. Blocks may nest: the outermost
    publishes. Only outputs written by the calling thread are held.

    Examples
    --------
    >>> with write_together():  # doctest: +SKIP
    ...     write_picture("wall.png", colour)
    ...     write_picture("wall_Normal.png", normal)
    """
    if _waiting.get() is not None:
        yield
        return
    drafts: list[_Draft] = []
    token = _waiting.set(drafts)
    try:
        yield
        for draft in drafts:
            with _reporting_failure(draft.path):
                draft.name()
        _publish(drafts)
    except BaseException:
        for draft in drafts:
            draft.discard()
        raise
    finally:
        _waiting.reset(token)


def _replace(new: Path, target: Path) -> None:
    """On Windows a file is held for a moment by another writer, an indexer or a virus scanner."""
    for pause in _PAUSES if os.name == "nt" else ():
        with suppress(PermissionError):
            return os.replace(new, target)
        time.sleep(pause)
    os.replace(new, target)


def _publish(drafts: list[_Draft]) -> None:
    """Rename all or none. Windows refuses to replace a file that another program has open."""
    done: list[tuple[Path, Path | None]] = []  # a target, and where its old file waits
    try:
        for draft in drafts:
            with _reporting_failure(draft.path):
                old = None
                if draft is not drafts[-1] and draft.target.is_file():
                    old = draft.temporary.with_suffix(".old")
                    try:
                        os.link(draft.target, old)
                    except OSError:  # not every file system has links
                        shutil.copy2(draft.target, old)
                try:
                    _replace(draft.temporary, draft.target)
                except BaseException:
                    _remove(old)
                    raise
                done.append((draft.target, old))
    except BaseException:
        for target, old in reversed(done):
            with suppress(OSError):
                os.replace(old, target) if old else target.unlink()
        raise
    for _, old in done:
        _remove(old)


def _remove(path: Path | None) -> None:
    if path:
        with suppress(OSError):
            path.unlink()


@contextmanager
def sparing(inputs: Iterable[PathLike]) -> Iterator[None]:
    """Refuse every output of the block that would replace one of these files."""
    token = _spared.set((*_spared.get(), *inputs))
    try:
        yield
    finally:
        _spared.reset(token)


def held_outputs() -> tuple[Path, ...]:
    """The files that the enclosing `write_together` block is holding back."""
    return tuple(Path(draft.target) for draft in _waiting.get() or ())


@contextmanager
def atomic_output(path: PathLike) -> Iterator[BinaryIO]:
    """Yield a binary file that takes the name `path` only if the block ends without an error.

    Leave the file open. An `OSError` in the block, such as a full disk, becomes an `Error`.
    """
    output = check_output(path, _spared.get())
    with write_together(), _reporting_failure(output):
        drafts = _waiting.get()
        assert drafts is not None
        draft = _Draft(output, nameless=len(drafts) < _MAX_OPEN_DRAFTS)
        try:
            yield draft.file
            draft.finish()
            if any(other.target == draft.target for other in drafts):
                raise InputError(f"two outputs have the same name, {output}")
            drafts.append(draft)
        except BaseException:
            draft.discard()
            raise
