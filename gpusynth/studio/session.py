"""One user's work: what the routes ask for, done one piece at a time, with stale work dropped."""

from __future__ import annotations

import io
import itertools
import re
import tempfile
import threading
import warnings
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

import gpusynth as gs
from gpusynth.studio import previews
from gpusynth.studio.project import Project
from gpusynth.studio.rendering import Progress, Renderer
from gpusynth.studio.sources import Sources
from gpusynth.studio.store import Store

_Done = TypeVar("_Done")
_PATHS = re.compile(r"\S*[/\\]material[/\\]")  # of the temporary copies
_WORDS = {
    "use --even-light": "tick Even out the light",
    "use --rectify or --corners": "tick Straighten, or drag its corners",
    "give --corners": "drag its corners",
}


class Stale(Exception):
    """Newer work has come, or this was cancelled."""


def in_words(message: object) -> str:
    """A message of the library's, in the page's terms."""
    text = _PATHS.sub("", str(message)).removeprefix("exemplar ")
    for flag, words in _WORDS.items():
        text = text.replace(flag, words)
    return text


class Session:
    """Everything that calls the library holds one lock, so its warnings are that call's own."""

    def __init__(self, store: Store, device: dict[str, Any]) -> None:
        self.store, self.sources = store, Sources(store, device)
        self._renderer, self._lock = Renderer(self.sources, device), threading.Lock()
        self._tickets, self._latest = itertools.count(1), {"view": 0, "export": 0}
        self.done = {"view": 0.0, "export": 0.0}

    def ticket(self, lane: str) -> Progress:
        """A progress callback that stops its work once the lane has a newer one."""
        own = self._latest[lane] = next(self._tickets)
        self.done[lane] = 0.0

        def progress(share: float) -> None:
            if self._latest[lane] != own:
                raise Stale
            self.done[lane] = share

        return progress

    def run(self, work: Callable[[], _Done]) -> tuple[_Done, list[str]]:
        """The result of some work, and its warnings."""
        with self._lock, warnings.catch_warnings(record=True) as said:
            warnings.simplefilter("ignore")
            warnings.simplefilter("always", gs.SynthesisWarning)
            done = work()
        notes = (in_words(each.message) for each in said)
        return done, [note for note in dict.fromkeys(notes) if "hole is empty" not in note]

    def view(self, project: Project, what: str, progress: Progress) -> tuple[bytes, bool]:
        """A PNG, and whether it is final. ``what`` is draft, final or relief."""
        progress(0)
        final = what != "draft" or self._renderer.is_quick(project)
        result = self._renderer.render(project, project["quality"] if final else "draft", progress)
        return (previews.relief if what == "relief" else previews.picture)(result), final

    def save(self, project: Project, path: str | Path, progress: Progress) -> None:
        """Write a project's result."""
        self._renderer.render(project, project["quality"], progress).save(path)

    def export(self, project: Project, progress: Progress) -> tuple[bytes, str]:
        """The result at its full depth and the file's name: a ZIP if it has maps."""
        progress(0)
        result = self._renderer.render(project, project["quality"], progress)
        pixels = np.atleast_3d(np.asarray(result))
        suffix = ".tif" if pixels.dtype.kind == "f" or pixels.shape[2] > 4 else ".png"
        with tempfile.TemporaryDirectory() as folder:
            result.save(Path(folder, project["method"] + suffix))
            progress(1)
            files, packed = sorted(Path(folder).iterdir()), io.BytesIO()
            if len(files) == 1:
                return files[0].read_bytes(), files[0].name
            with zipfile.ZipFile(packed, "w") as archive:
                for file in files:
                    archive.write(file, file.name)
        return packed.getvalue(), f"{project['method']}.zip"
