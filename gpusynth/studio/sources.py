"""A project's pictures as prepared exemplars, and what suits them."""

from __future__ import annotations

import io
import json
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

import gpusynth as gs
from gpusynth.studio.painting import Canvases
from gpusynth.studio.project import MAX_SOURCES, Project
from gpusynth.studio.store import Store

_LARGEST = 768  # pixels a side at which a new photograph is first used
_SMALL = 384  # a larger one needs a result of 1024 to show more than itself
_ANALYSED = 256
_FLAT_COLOURS, _FLAT_SHARE = 6, 0.8
_GRAIN, _VARIED = 0.45, 0.22  # mean strength of its direction; share of its variance that is slow


def sample_file(pixels: np.ndarray) -> bytes:
    """A built-in sample as a PNG."""
    file = io.BytesIO()
    Image.fromarray(pixels).save(file, "PNG", compress_level=1)
    return file.getvalue()


class Sources:
    """Loads and prepares, and keeps the latest of each."""

    def __init__(self, store: Store, device: dict[str, Any]) -> None:
        self._store, self._device, self._canvases = store, device, Canvases()
        self._loaded: dict[str, gs.Prepared] = {}
        self._prepared: tuple[str, list[gs.Prepared]] = "", []

    @contextmanager
    def _on_disk(self, files: list[dict[str, str]]) -> Iterator[Path]:
        with tempfile.TemporaryDirectory() as folder:
            own = Path(folder, "material")
            try:
                yield self._store.lay_out(files, own)
            except gs.InputError as error:
                message = str(error).replace(f"{own}/", "").replace(f" {own}", "")
                raise gs.InputError(message) from None

    def loaded(self, files: list[dict[str, str]]) -> gs.Prepared:
        """One picture, or a material's maps, as they are."""
        if (key := json.dumps(files)) not in self._loaded:
            with self._on_disk(files) as path:
                self._loaded[key] = gs.prepare(path, **self._device)
            for stale in list(self._loaded)[:-MAX_SOURCES]:
                del self._loaded[stale]
        return self._loaded[key]

    def group(self, files: list[dict[str, str]]) -> list[dict[str, Any]]:
        """Files as sources: one if they are the maps of a material, and else one each."""
        try:
            whole = len(files) > 1 and bool(self.loaded(files).maps)
        except gs.InputError:
            whole = False
        groups = [files] if whole else [[file] for file in files]
        if len(groups) > MAX_SOURCES:
            raise gs.InputError(f"give at most {MAX_SOURCES} pictures, or the maps of one material")
        for each in groups:
            self.loaded(each)
        return [{"files": each, "crop": None, "corners": None} for each in groups]

    def first_settings(self, source: dict[str, Any]) -> dict[str, Any]:
        """A scale, a size and a method that give a good first result."""
        loaded = self.loaded(source["files"])
        scale = max(min(round(_LARGEST / max(loaded.shape), 2), 1), 0.02)
        side = 512 if max(loaded.shape) * scale <= _SMALL else 1024
        return {"scale": scale, "width": side, "height": side, "method": "texture"}

    def prepared(self, project: Project) -> list[gs.Prepared]:
        """Each source with the project's crop, corners, light, scale and mask."""
        excluding = [stroke for stroke in project["strokes"] if stroke["brush"] == "exclude"]
        options = {name: project[name] for name in ("even_light", "rectify", "scale")}
        key = json.dumps([project["sources"], options, excluding])
        if key != self._prepared[0]:
            self._prepared = (
                key,
                [
                    self._prepare(n, source, [s for s in excluding if s["source"] == n], **options)
                    for n, source in enumerate(project["sources"])
                ],
            )
        return self._prepared[1]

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
        loaded = self.loaded(source["files"])
        size, options = loaded.shape[::-1], dict[str, Any]()
        if strokes:
            painted = self._canvases.paint(str(number), strokes, loaded.shape, (False, False), 0)
            options["source_mask"] = painted < 0.5
        if source["corners"]:
            options["corners"] = np.reshape(source["corners"], (4, 2)) * size
        elif source["crop"]:
            left, top, right, bottom = np.rint(np.multiply(source["crop"], size * 2)).tolist()
            options["crop"] = left, top, right - left, bottom - top
        options["rectify"] = rectify and not source["corners"]
        return gs.prepare(loaded, even_light=even_light, resample=scale, **options, **self._device)

    def suggestion(self, project: Project) -> dict[str, str]:
        """The method that suits the first source, and why."""
        if len(project["sources"]) > 1:
            return {"method": "texture", "why": "Paint where each of your pictures goes."}
        picture = self.prepared(project)[0]
        pixels = np.atleast_3d(np.asarray(picture))
        if pixels.shape[2] == 1 and pixels.itemsize > 1:
            return {"method": "terrain", "why": "It looks like a height map."}
        probed = pixels[:: len(pixels) // 128 + 1, :: pixels.shape[1] // 128 + 1, :3].astype(float)
        steps = np.rint(12 * (probed - probed.min()) / (np.ptp(probed) or 1))
        counts = np.sort(np.unique(steps @ 13 ** np.arange(steps.shape[2]), return_counts=True)[1])
        still = (np.diff(probed, axis=1) == 0).all(2).mean()
        if counts[-_FLAT_COLOURS:].sum() > _FLAT_SHARE * counts.sum() and still > 0.25:
            return {"method": "pattern", "why": "It is made of a few flat colours."}
        with warnings.catch_warnings(record=True) as said:
            warnings.simplefilter("always")
            found = gs.analyze(
                picture, resample=min(_ANALYSED / max(picture.shape), 1), **self._device
            )
        if np.linalg.norm(np.asarray(found.direction), axis=2).mean() > _GRAIN:
            return {"method": "steer", "why": "It has a grain that you can comb."}
        rows, cols = (n // 6 * 6 for n in probed.shape[:2])
        slow = (
            probed[:rows, :cols].reshape(6, rows // 6, 6, cols // 6, -1).mean((1, 3))
            if rows and cols
            else probed
        )
        plain = any("homogeneous" in str(each.message) for each in said)
        if not plain and slow.var((0, 1)).sum() > _VARIED * probed.var((0, 1)).sum():
            return {
                "method": "steer",
                "why": "It changes from place to place: paint where it is worn.",
            }
        return {"method": "texture", "why": "It looks much the same all over."}
