"""One user's work: what the routes ask for, done one piece at a time, with stale work dropped."""

from __future__ import annotations

import itertools
import threading
import warnings
from collections.abc import Callable
from typing import Any, TypeVar

from PIL import Image

import gpusynth as gs
from gpusynth.studio import previews
from gpusynth.studio.painting import Stroke
from gpusynth.studio.project import Project
from gpusynth.studio.rendering import Renderer
from gpusynth.studio.sources import Sources
from gpusynth.studio.store import Store
from gpusynth.studio.synthesis import Progress

_Done = TypeVar("_Done")
_WORDS = {
    "use --even-light": "tick Even out the light",
    "use --rectify or --corners": "tick Straighten, or drag its corners",
    "give --corners": "drag its corners",
}


class Stale(Exception):
    """Newer work has come, or this was cancelled."""


class Session:
    """Everything that calls the library holds one lock, so its warnings are that call's own."""

    def __init__(self, store: Store, device: dict[str, Any]) -> None:
        self.store, self.sources = store, Sources(store, device)
        self.renderer, self._lock = Renderer(self.sources, device), threading.Lock()
        self._tickets, self._latest = itertools.count(1), {"view": 0, "export": 0}
        self.done = {"view": 0.0, "export": 0.0}
        self._strokes: list[Stroke] = []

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
        notes = (self.in_words(each.message) for each in said)
        return done, [note for note in dict.fromkeys(notes) if "hole is empty" not in note]

    def in_words(self, message: object) -> str:
        """A message of the library's, in the page's terms."""
        text = (
            self.store.without_paths(str(message))
            .removeprefix("exemplar ")
            .removeprefix("color map ")
        )
        for flag, words in _WORDS.items():
            text = text.replace(flag, words)
        return text

    def _sharing(self, project: Project) -> Project:
        """Each request brings every stroke anew; the results that are kept hold one copy."""
        strokes = list(project["strokes"])
        for number, (new, old) in enumerate(zip(strokes, self._strokes, strict=False)):
            strokes[number] = old if old == new else new
        self._strokes = strokes
        return {**project, "strokes": strokes}

    def view(
        self, project: Project, what: str, map: str, progress: Progress
    ) -> tuple[Image.Image, dict[str, Any]]:
        """The picture or a map, and facts about it. ``what`` is draft, final or relief."""
        progress(0)
        project = self._sharing(project)
        draft = self.renderer.draft(project, progress) if what == "draft" else None
        result = draft or self.renderer.render(project, progress)
        if what == "relief":
            image, measured = previews.relief(result)
            return image, {"measured": measured}
        first = self.sources.source(project["sources"][0]["files"])
        land = project["method"] == "terrain"
        maps = ["Shaded", "Heights"] if land else ["Colour", *first.maps]
        if land and map != "Heights":
            image = previews.shaded(result, lit=map != "Unshaded")
        elif map in first.maps and map in result.maps:
            image = previews.as_it_is(result.maps[map])
        else:
            image = previews.as_it_is(result) if first.plain else previews.in_srgb(result)
        return image, {"final": not draft, "size": self.renderer.shape(project)[::-1], "maps": maps}
