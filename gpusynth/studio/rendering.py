"""A project as a result."""

from __future__ import annotations

import json
from collections.abc import Callable
from typing import Any

import numpy as np

import gpusynth as gs
from gpusynth.studio.painting import Canvases, Shape, combing, coverage
from gpusynth.studio.project import FRAMES, Project
from gpusynth.studio.sources import Sources

Progress = Callable[[float], None]
_LARGEST_TARGET = 1024  # pixels a side; the methods enlarge a painted map themselves
_ONE_TONE = 0.05
_CLEAN = 0.9  # of the progression, where no wear is painted
_KEPT = 2  # syntheses: a draft and its refinement


class Renderer:
    """Renders projects, and keeps enough of the last one that a redo or a frame costs little."""

    def __init__(self, sources: Sources, device: dict[str, Any]) -> None:
        self._sources, self._device, self._canvases = sources, device, Canvases()
        self._bases: dict[str, Any] = {}
        self._redone: tuple[str, list[Any], gs.Result] | None = None

    def is_quick(self, project: Project) -> bool:
        """Whether the full quality needs no whole synthesis, and so no draft."""
        return self._key(project, project["quality"]) in self._bases

    def _key(self, project: Project, quality: str) -> str:
        strokes = [stroke for stroke in project["strokes"] if stroke["brush"] != "redo"]
        return json.dumps({**project, "strokes": strokes, "frame": 0, "quality": quality})

    def render(self, project: Project, quality: str, progress: Progress) -> gs.Result:
        """The method's result, with each stroke of the redo brush done in turn."""
        if not project["sources"]:
            raise gs.InputError("the project has no picture yet")
        if (key := self._key(project, quality)) not in self._bases:
            self._bases[key] = self._synthesise(project, quality, progress)
            for stale in list(self._bases)[:-_KEPT]:
                del self._bases[stale]
        base, key = self._bases[key], f"{key} {project['frame']}"
        strokes = [stroke for stroke in project["strokes"] if stroke["brush"] == "redo"]
        if quality == "draft":  # it is soon replaced, and its spots are not the same ones
            strokes = []
        if self._redone and self._redone[:2] == (key, strokes[: len(self._redone[1])]):
            _, done, result = self._redone
        else:
            done, result = [], base[project["frame"]] if project["method"] == "weather" else base
        for number, stroke in enumerate(strokes[len(done) :], len(done) + 1):
            mask = coverage(stroke, result.image.shape[:2], wrap_of(project)) > 0.5
            if mask.any():
                seed = (project["seed"] + number) % 2**32
                result = result.redo(
                    mask, seed=seed, quality=quality, progress=lambda _: progress(1)
                )
        self._redone = key, strokes, result
        return result

    def _painted(self, project: Project, brush: str, shape: Shape, ground: float = 0) -> Any:
        """The map that a brush has painted, or None while it is all one tone."""
        strokes = [stroke for stroke in project["strokes"] if stroke["brush"] == brush]
        canvas = self._canvases.paint(brush, strokes, shape, wrap_of(project), ground)
        return canvas if np.ptp(canvas) > _ONE_TONE or abs(canvas[0, 0] - ground) > 0.5 else None

    def _synthesise(self, project: Project, quality: str, progress: Progress) -> Any:
        exemplars, method = self._sources.prepared(project), project["method"]
        first, shape = exemplars[0], (project["height"], project["width"])
        step = -(-max(shape) // _LARGEST_TARGET)
        small = max(shape[0] // step, 1), max(shape[1] // step, 1)
        wrap = None if project["wrap"] == "none" else project["wrap"]
        common = {"seed": project["seed"], "quality": quality, "progress": progress, **self._device}
        sized = {"shape": shape, "wrap": wrap, **common}
        combs = [stroke for stroke in project["strokes"] if stroke["brush"] == "comb"]

        def sketch(brush: str) -> Any:
            canvas = self._painted(project, brush, small)
            return canvas if canvas is not None and np.ptp(canvas) > _ONE_TONE else None

        if method == "texture":
            guides = self._labels(project, exemplars, small)
            return gs.texture(exemplars, guides=guides, rotate=project["rotate"], **sized)
        if method == "tile":
            border = max(round(project["border"] * min(first.shape)), 1)
            return gs.tile(first, border=border, wrap=wrap or "both", **common)
        if method == "inpaint":
            hole = self._painted(project, "hole", first.shape)
            return gs.inpaint(
                first, hole=np.zeros(first.shape, bool) if hole is None else hole > 0.5, **common
            )
        if method in ("steer", "weather"):
            wear = self._painted(project, "wear", small)
            sized |= {
                "progression": None if wear is None else _CLEAN * (1 - wear),
                "flip": project["flip"],
            }
            if method == "weather":
                return gs.weather(exemplars, frames=FRAMES, **sized)
            direction = combing(combs, small, wrap_of(project))
            if wear is None and direction is None:
                return gs.texture(exemplars, shape=shape, wrap=wrap, **common)
            return gs.steer(exemplars, direction=direction, **sized)
        if method == "layers":
            count = max(project["layers"], 2) if project["layers"] else None
            order = "reverse" if project["flip"] else None
            return gs.layers(exemplars, count=count, order=order, sketch=sketch("layers"), **sized)
        if method == "terrain":
            pixels = np.atleast_3d(np.asarray(first))
            heights = first if pixels.shape[2] < 3 else pixels[..., :3].mean(2, dtype=np.float32)
            return gs.terrain(heights, sketch=sketch("height"), **sized)
        if method == "pattern":
            control = self._painted(project, "control", small)
            mask = None if control is None or control.max() <= 0.5 else control > 0.5
            return gs.pattern(exemplars, control=mask, level_set=project["smooth"], **sized)
        field = combing(combs, small, wrap_of(project)) or "waves"
        return gs.flow(first, field, scale=project["zoom"], **sized)

    def _labels(self, project: Project, exemplars: list[gs.Prepared], shape: Shape) -> list[Any]:
        """A guide for each further exemplar, once labels are painted. The first is the ground."""
        strokes = [
            s for s in project["strokes"] if s["brush"] == "label" and s["source"] < len(exemplars)
        ]
        guides = []
        for number in range(1, len(exemplars) if strokes else 0):
            own = [{**s, "value": s["value"] * (s["source"] == number)} for s in strokes]
            target = self._canvases.paint(f"label {number}", own, shape, wrap_of(project), 0)
            marks = [np.full(e.shape, n == number, np.float32) for n, e in enumerate(exemplars)]
            guides.append((marks, target))
        return guides


def wrap_of(project: Project) -> tuple[bool, bool]:
    """Whether the result wraps down, and across."""
    wrap = "both" if (project["method"], project["wrap"]) == ("tile", "none") else project["wrap"]
    loops = project["method"] != "inpaint"
    return loops and wrap in ("y", "both"), loops and wrap in ("x", "both")
