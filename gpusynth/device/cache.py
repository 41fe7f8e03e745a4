"""The disk cache: entries are published by rename and carry their own checksum."""

from __future__ import annotations

import atexit
import contextlib
import hashlib
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextvars import ContextVar
from functools import cache
from pathlib import Path

import platformdirs

_ignored: ContextVar[str] = ContextVar("ignored", default="")


def digest(*parts: str | bytes) -> str:
    """A short name for some content."""
    state = hashlib.sha256()
    for part in parts:
        data = part.encode() if isinstance(part, str) else part
        state.update(len(data).to_bytes(8, "little") + data)
    return state.hexdigest()[:24]


def cache_folder() -> Path:
    """``GPUSYNTH_CACHE``, or else the user's cache folder."""
    chosen = os.environ.get("GPUSYNTH_CACHE") or platformdirs.user_cache_dir("gpusynth")
    return Path(os.path.abspath(os.path.expanduser(chosen)))


@cache
def _stand_by_folder() -> Path:
    """Serves this process when the cache cannot be written."""
    folder = Path(tempfile.mkdtemp(prefix="gpusynth-"))
    owner = os.getpid()

    @atexit.register
    def remove() -> None:
        if os.getpid() == owner:  # not from a forked child
            shutil.rmtree(folder, ignore_errors=True)

    return folder


def writable_folder(kind: str) -> Path:
    """A folder in the cache for another program to fill; a temporary one if that is read-only."""
    folder = cache_folder() / kind
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return _stand_by_folder() / kind
    return folder


@contextlib.contextmanager
def ignoring(kind: str) -> Iterator[None]:
    """Inside, this thread finds no entry of a kind."""
    token = _ignored.set(kind)
    try:
        yield
    finally:
        _ignored.reset(token)


def _intact(kind: str, key: str) -> tuple[Path, bytes] | None:
    if kind == _ignored.get():
        return None
    with contextlib.suppress(OSError):
        for path in (cache_folder() / kind / key).iterdir():
            with contextlib.suppress(OSError):
                if path.name.startswith("."):
                    continue  # still being written
                if digest(data := path.read_bytes()) == path.stem:
                    return path, data
                path.unlink()
    return None


def find(kind: str, key: str) -> Path | None:
    """The intact entry for a key, if any. Damaged ones are removed."""
    entry = _intact(kind, key)
    return entry[0] if entry else None


def read(kind: str, key: str) -> bytes | None:
    """The bytes of that entry, which another process may prune at any time. It counts as used."""
    if not (entry := _intact(kind, key)):
        return None
    with contextlib.suppress(OSError):
        os.utime(entry[0])
    return entry[1]


def prune(kind: str, most_bytes: int) -> None:
    """Remove the entries of a kind that were used longest ago, until the rest fit."""
    entries = []
    with contextlib.suppress(OSError):
        for path in (cache_folder() / kind).glob("*/[!.]*"):
            with contextlib.suppress(OSError):
                facts = path.stat()
                entries.append((facts.st_mtime_ns, facts.st_size, path))
    for _, size, path in sorted(entries, reverse=True):
        most_bytes -= size
        if most_bytes < 0:
            with contextlib.suppress(OSError):
                path.unlink()
                path.parent.rmdir()


def store(kind: str, key: str, data: bytes, suffix: str) -> Path:
    """Publish an entry, named by its checksum so that one rename delivers both."""
    name = digest(data) + suffix
    try:
        return _publish(cache_folder() / kind / key / name, data)
    except OSError:
        return _publish(_stand_by_folder() / name, data)


def _publish(path: Path, data: bytes) -> Path:
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{os.urandom(8).hex()}")
    try:
        partial.write_bytes(data)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
    return path
