"""A project's pictures as prepared exemplars, and what suits them."""

from __future__ import annotations

import io
import json
from typing import Any, NamedTuple

import numpy as np
from PIL import Image

import gpusynth as gs
from gpusynth.studio import previews
from gpusynth.studio.painting import Canvases
from gpusynth.studio.project import MAX_SOURCES, Project
from gpusynth.studio.store import Store
from gpusynth.studio.suggestion import suggest

_LARGEST = 768  # pixels a side at which a new photograph is first used
_SMALL = 384  # a larger one needs a result of 1024 to show more than itself


def sample_file(pixels: np.ndarray) -> bytes:
    """A built-in sample as a PNG."""
    file = io.BytesIO()
    Image.fromarray(pixels).save(file, "PNG", compress_level=1)
    return file.getvalue()


class Source(NamedTuple):
    """One picture, or a material's maps, as they came."""

    loaded: gs.Prepared
    shown: Image.Image
    plain: bool  # it is 8-bit sRGB, and so is what is made of it
    maps: list[str]


class Sources:
    """Loads and prepares, and keeps the latest of each."""

    def __init__(self, store: Store, device: dict[str, Any]) -> None:
        self._store, self._device, self._canvases = store, device, Canvases()
        self._loaded: dict[str, Source] = {}
        self._form: list[Any] = []
        self._prepared: dict[int, list[gs.Prepared]] = {}

    def source(self, files: list[dict[str, str]]) -> Source:
        """Files, read."""
        if not (found := self._loaded.pop(key := json.dumps(files), None)):
            loaded = gs.prepare(self._store.lay_out(files), **self._device)
            found = Source(loaded, *previews.photograph(loaded), list(loaded.maps))
        self._loaded = dict([*self._loaded.items(), (key, found)][-MAX_SOURCES:])
        return found

    def group(self, files: list[dict[str, str]]) -> list[dict[str, Any]]:
        """Files as sources: one if they are the maps of a material, and else one each."""
        try:
            whole = len(files) > 1 and bool(self.source(files).maps)
        except gs.InputError:
            whole = False
        groups = [files] if whole else [[file] for file in files]
        if len(groups) > MAX_SOURCES:
            raise gs.InputError(f"give at most {MAX_SOURCES} pictures, or the maps of one material")
        for each in groups:
            self.source(each)
        return [{"files": each, "crop": None, "corners": None} for each in groups]

    def first_settings(self, source: dict[str, Any]) -> dict[str, Any]:
        """A scale, a size and a method that give a good first result."""
        loaded = self.source(source["files"]).loaded
        scale = max(min(round(_LARGEST / max(loaded.shape), 2), 1), 0.02)
        side = 512 if max(loaded.shape) * scale <= _SMALL else 1024
        return {"scale": scale, "width": side, "height": side, "method": "texture"}

    def prepared(self, project: Project, shrink: int = 1) -> list[gs.Prepared]:
        """Each source with its crop, corners, light, scale and mask; for a draft, shrunk."""
        if not project["sources"]:
            raise gs.InputError("the project has no picture yet")
        excluding = [stroke for stroke in project["strokes"] if stroke["brush"] == "exclude"]
        options = {name: project[name] for name in ("even_light", "rectify", "scale")}
        if (form := [project["sources"], options, excluding]) != self._form:
            whole = [
                self._prepare(n, source, [s for s in excluding if s["source"] == n], **options)
                for n, source in enumerate(project["sources"])
            ]
            self._form, self._prepared = form, {1: whole}
        if shrink not in self._prepared:
            self._prepared[shrink] = [
                gs.prepare(each, resample=1 / shrink, **self._device) for each in self._prepared[1]
            ]
        return self._prepared[shrink]

    def _prepare(
        self,
        number: int,
        source: dict[str, Any],
        strokes: list[Any],
        *,
        even_light: bool,
        rectify: bool,
        scale: float,
    ) -> gs.Prepared:
        loaded = self.source(source["files"]).loaded
        size, options = loaded.shape[::-1], dict[str, Any]()
        if strokes:
            painted = self._canvases.paint(str(number), strokes, loaded.shape, (False, False))
            options["source_mask"] = painted < 0.5
        if source["corners"]:
            options["corners"] = np.reshape(source["corners"], (4, 2)) * size
        elif source["crop"]:
            left, top, right, bottom = np.rint(np.multiply(source["crop"], size * 2)).tolist()
            options["crop"] = left, top, right - left, bottom - top
        options["rectify"] = rectify and not source["corners"]
        return gs.prepare(loaded, even_light=even_light, resample=scale, **options, **self._device)

    def suggestion(self, project: Project) -> dict[str, str]:
        """The method that suits the project's pictures, and why."""
        if len(project["sources"]) > 1:
            return {"method": "texture", "why": "Paint where each of your pictures goes."}
        method, why = suggest(np.asarray(self.prepared(project)[0]))
        return {"method": method, "why": why}
