"""Where a project and its pictures lie between runs, and the file that holds them all."""

from __future__ import annotations

import hashlib
import io
import json
import os
import re
import shutil
import tempfile
import time
import zipfile
from contextlib import suppress
from pathlib import Path
from typing import Any

from gpusynth import InputError
from gpusynth.studio.project import Project, checked, empty, file_ids

MAX_UPLOAD = 256 << 20  # bytes of one picture
MAX_ARCHIVE = 1 << 30  # of a project's file, packed or not
MAX_DOCUMENT = 64 << 20
_DOCUMENT = "project.json"
SCRATCH = "gpusynth-"  # begins the names of folders that messages leave out
_DAY = 86400
_EPOCH = (1980, 1, 1, 0, 0, 0)


def parse(text: bytes) -> Any:
    """JSON, from a page or a file."""
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        raise InputError("that is not valid JSON") from None


def _write(path: Path, data: bytes) -> None:
    with tempfile.NamedTemporaryFile(dir=path.parent, suffix=".part", delete=False) as file:
        try:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        except BaseException:
            file.close()
            os.unlink(file.name)
            raise
    os.replace(file.name, path)


def plain_name(name: str) -> str:
    """A file's name with nothing in it that a path could make use of."""
    return re.sub(r"[^\w.-]", "_", name)[-50:].lstrip(".") or "picture"


class Store:
    """A folder with the current project, and each picture under the hash of its bytes."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._files = folder.resolve(), folder.resolve() / "files"
        self._files.mkdir(parents=True, exist_ok=True, mode=0o700)

    @property
    def has_work(self) -> bool:
        return (self._folder / _DOCUMENT).exists()

    def load(self) -> Project:
        """The project as it was last saved."""
        return checked(parse((self._folder / _DOCUMENT).read_bytes())) if self.has_work else empty()

    def save(self, project: Project) -> None:
        """Keep a checked project, whose files must be here."""
        for each in file_ids(project):
            self._path(each)
        _write(self._folder / _DOCUMENT, json.dumps(project).encode())

    def add(self, data: bytes) -> str:
        """Keep a picture's bytes, and return their id."""
        name = hashlib.sha256(data).hexdigest()
        if not (self._files / name).exists():
            _write(self._files / name, data)
        return name

    def _path(self, file_id: str) -> Path:
        if not (path := self._files / file_id).is_file():
            raise InputError("one of the project's pictures is missing: add it again")
        return path

    def lay_out(self, files: list[dict[str, str]]) -> Path:
        """The files under their own names, which tell a map's kind: their folder, or the only one.

        They stay, since a retouched photograph's metadata is read when it is made.
        """
        digest = hashlib.sha256(json.dumps(files).encode()).hexdigest()[:16]
        folder = self._folder / "named" / f"{SCRATCH}{digest}" / "material"
        folder.mkdir(parents=True, exist_ok=True)
        paths = [folder / plain_name(file["name"]) for file in files]
        for file, path in zip(files, paths, strict=True):
            if not path.exists():
                try:
                    os.link(self._path(file["id"]), path)
                except OSError:  # a file system without links
                    _write(path, self._path(file["id"]).read_bytes())
        return folder if len(paths) > 1 else paths[0]

    def without_paths(self, message: str) -> str:
        """A message that calls files by their names alone."""
        homes = "|".join(re.escape(str(p)) for p in (self._folder / "named", tempfile.gettempdir()))
        return re.sub(rf"({homes}).{SCRATCH}\w+(.material)?[/\\]?", "", message)

    def tidy(self) -> None:
        """Remove the pictures that the project has not needed for a day."""
        needed, old = file_ids(self.load()), time.time() - _DAY
        with suppress(OSError):
            for path in self._files.iterdir():
                if path.name not in needed and path.stat().st_mtime < old:
                    path.unlink()
            for path in (self._folder / "named").iterdir():
                if path.stat().st_mtime < old:
                    shutil.rmtree(path)

    def pack(self, project: Project) -> bytes:
        """A project's file."""
        packed = io.BytesIO()
        with zipfile.ZipFile(packed, "w") as archive:
            text = json.dumps(project)
            archive.writestr(zipfile.ZipInfo(_DOCUMENT, _EPOCH), text, zipfile.ZIP_DEFLATED)
            for each in sorted(file_ids(project)):
                archive.writestr(
                    zipfile.ZipInfo(f"files/{each}", _EPOCH), self._path(each).read_bytes()
                )
        return packed.getvalue()

    def unpack(self, data: bytes) -> Project:
        """Take in a project's file, and return the project."""
        try:
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                if sum(member.file_size for member in archive.infolist()) > MAX_ARCHIVE:
                    raise InputError(f"the project is over the limit of {MAX_ARCHIVE >> 20} MB")
                if _DOCUMENT not in archive.namelist():
                    raise InputError("that ZIP is not a project: unpack it, and open its pictures")
                with archive.open(_DOCUMENT) as file:
                    project = checked(parse(file.read(MAX_DOCUMENT)))
                for each in file_ids(project):
                    if self.add(archive.read(f"files/{each}")) != each:
                        raise InputError("the project is damaged: one of its pictures has changed")
        except (InputError, OSError):
            raise
        except Exception as error:  # zipfile raises anything from KeyError to zlib's own
            raise InputError(f"that is not a gpusynth project, or it is damaged: {error}") from None
        return project
