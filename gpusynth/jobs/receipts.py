"""What a finished job leaves beside its output, so that a second run can skip it."""

from __future__ import annotations

import hashlib
import json
import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from urllib.parse import unquote

from gpusynth import __version__
from gpusynth.errors import Error
from gpusynth.files.inputs import open_input
from gpusynth.files.output import atomic_output
from gpusynth.files.text import read_json
from gpusynth.jobs.job_file import Entry, locate

VERSION = 1
_FOLDER = ".gpusynth"


class Fingerprints:
    """Digests of all that decides each job's result. A file that jobs share is read once."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._files: dict[Path, str] = {}

    def of(self, job: Entry) -> str:
        inputs = [self._input(locate(self._folder, name)) for name in job.inputs]
        return hashlib.sha256(json.dumps([__version__, job.settings, inputs]).encode()).hexdigest()

    def _input(self, path: Path) -> list[object]:
        return [self._file(path), *((part.name, self._file(part)) for part in _parts(path))]

    def _file(self, path: Path) -> str:
        if path not in self._files:
            self._files[path] = ""  # not a file: the job will know what to make of that
            with suppress(Error, OSError), open_input(path, "input") as file:
                self._files[path] = hashlib.file_digest(file, "sha256").hexdigest()  # type: ignore[call-overload]
        return self._files[path]


def _parts(path: Path) -> list[Path]:
    """The other files that are read with an input: a material's maps, or a glTF's buffers."""
    with suppress(Error, OSError, LookupError, TypeError):
        if path.is_dir():
            return sorted(p for p in path.iterdir() if p.is_file() and p.name[0] != ".")
        if path.suffix.lower() == ".gltf":
            uris = [buffer["uri"] for buffer in read_json(path, "mesh")["buffers"]]
            return [path.parent / unquote(uri) for uri in uris if uri[:5] != "data:"]
    return []


def receipt_path(folder: Path, job: Entry) -> Path:
    """In a hidden folder beside the output, so that the two move and are deleted together."""
    output = locate(folder, job.name)
    home = output if folder.is_relative_to(output) else output.parent
    name = hashlib.sha256(os.fsencode(os.path.relpath(output, home))).hexdigest()[:32]
    return home / _FOLDER / f"{name}.json"


def write_receipt(path: Path, fingerprint: str, files: Sequence[Path]) -> None:
    """Record that a job with this fingerprint wrote these files."""
    names = [Path(os.path.relpath(file, path.parent.parent)).as_posix() for file in files]
    path.parent.mkdir(exist_ok=True)
    with atomic_output(path) as file:
        receipt = {"version": VERSION, "fingerprint": fingerprint, "files": names}
        file.write(json.dumps(receipt).encode())


def finished_files(path: Path, fingerprint: str) -> tuple[Path, ...]:
    """The job's files if it is finished and all are there. A damaged receipt counts as none."""
    with suppress(Error, OSError, LookupError, TypeError, ValueError):
        receipt = read_json(path, "receipt")
        if (receipt["version"], receipt["fingerprint"]) == (VERSION, fingerprint):
            files = tuple(locate(path.parent.parent, f"./{name}") for name in receipt["files"])
            if all(file.is_file() and file.stat().st_size for file in files):
                return files
    return ()
