"""Opens a picture or a project, and serves it or renders it."""

from __future__ import annotations

import hashlib
import os
import secrets
import socket
import tempfile
import threading
import webbrowser
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import platformdirs

import gpusynth as gs
from gpusynth.errors import import_extra, warn
from gpusynth.studio import exporting
from gpusynth.studio.project import MAX_FILES, Project, checked, empty
from gpusynth.studio.session import Session
from gpusynth.studio.sources import sample_file
from gpusynth.studio.store import MAX_ARCHIVE, Store

_ZIP = b"PK\x03\x04"


def _contents(source: str) -> dict[str, bytes]:
    """The files that an argument names."""
    if source.startswith("sample:"):
        name = source.removeprefix("sample:")
        return {f"{name}.png": sample_file(gs.samples.load(name))}
    path = Path(source).expanduser()
    if not (path.is_file() or path.is_dir()):
        raise gs.InputError(f"{source} does not exist, or is not a file or a folder")
    files = sorted(each for each in path.iterdir() if each.is_file()) if path.is_dir() else [path]
    if not 1 <= len(files) <= MAX_FILES or sum(f.stat().st_size for f in files) > MAX_ARCHIVE:
        raise gs.InputError(
            f"{source} must be 1 to {MAX_FILES} files, of {MAX_ARCHIVE >> 20} MB in all"
        )
    return {os.fsencode(f.name).decode(errors="replace"): f.read_bytes() for f in files}


def _opened(session: Session, contents: dict[str, bytes]) -> Project:
    first = next(iter(contents.values()))
    if len(contents) == 1 and first.startswith(_ZIP):
        return session.store.unpack(first)
    files = [{"id": session.store.add(data), "name": name} for name, data in contents.items()]
    sources = session.sources.group(files)
    return checked({**empty(), **session.sources.first_settings(sources[0]), "sources": sources})


@contextmanager
def _by_name(session: Session) -> Iterator[None]:
    try:
        yield
    except gs.InputError as error:
        raise gs.InputError(session.store.without_paths(str(error))) from None


def render(
    source: str, output: str, device: dict[str, Any], progress: Callable[[float], None] | None
) -> None:
    """Write a project's result, as the page would export it."""
    with tempfile.TemporaryDirectory() as folder:
        session = Session(Store(Path(folder)), device)
        with _by_name(session):
            project = _opened(session, _contents(source))
            exporting.save(session.renderer, project, output, progress or (lambda _: None))


def serve(source: str | None, port: int, device: dict[str, Any], *, browser: bool) -> None:
    """Serve until interrupted. The same argument finds the work that was left with it."""
    import_extra("starlette", "studio")
    uvicorn = import_extra("uvicorn", "studio")
    from gpusynth.studio.routes import Routes, guarded

    contents = _contents(source) if source else {}
    key = hashlib.sha256(b"".join(contents.values())).hexdigest()[:16] if source else "untitled"
    home = os.environ.get("GPUSYNTH_STUDIO") or platformdirs.user_state_path("gpusynth") / "studio"
    session = Session(Store(Path(home, key)), device)
    if contents and session.store.has_work:
        warn(f"going on with your earlier work on {source}, which is kept in {Path(home, key)}")
    elif contents:
        with _by_name(session):
            session.store.save(_opened(session, contents))
    session.store.tidy()
    try:
        listener = socket.create_server(("127.0.0.1", port))
    except OSError as error:
        raise gs.InputError(
            f"cannot listen on port {port}: {error.strerror}; try --port 0"
        ) from None
    with listener:
        port, token = listener.getsockname()[1], secrets.token_urlsafe(24)
        address = f"http://127.0.0.1:{port}/{token}/"
        print(address, flush=True)
        if browser:
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
        app = guarded(Routes(session).app(token), token, port)
        settings = {"lifespan": "off", "ws": "none", "timeout_graceful_shutdown": 1}
        settings["timeout_keep_alive"] = 3600  # a request must not meet a connection as it closes
        try:
            uvicorn.Server(uvicorn.Config(app, log_level="error", **settings)).run([listener])
        finally:
            for lane in session.done:
                session.ticket(lane)
