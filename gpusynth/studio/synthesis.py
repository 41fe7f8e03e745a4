"""A project as a call of one of the methods, with its strokes as their targets."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

import gpusynth as gs
from gpusynth.studio.painting import Canvases, Shape, Stroke, combing, hills, ragged
from gpusynth.studio.project import FRAMES, Project

Progress = Callable[[float], None]
_LARGEST_TARGET = 1024  # pixels a side; the methods enlarge a painted map themselves
_ONE_TONE = 0.05
_WORN, _CLEAN = 0.1, 0.8  # quantiles of the progression, whose ends hold too little for a picture
_HILLS = 0.4  # of the full height, where none is painted


def wrap_of(project: Project) -> tuple[bool, bool]:
    """Whether the result wraps down, and across."""
    wrap = "both" if (project["method"], project["wrap"]) == ("tile", "none") else project["wrap"]
    loops = project["method"] != "inpaint"
    return loops and wrap in ("y", "both"), loops and wrap in ("x", "both")


def _target_shape(project: Project) -> Shape:
    step = -(-max(project["height"], project["width"]) // _LARGEST_TARGET)
    return max(project["height"] // step, 1), max(project["width"] // step, 1)


def _strokes(project: Project, brush: str) -> list[Stroke]:
    return [stroke for stroke in project["strokes"] if stroke["brush"] == brush]


class Synthesis:
    """Makes whole pictures, and the targets by which a part of one is made again."""

    def __init__(self, device: dict[str, Any]) -> None:
        self._device, self._canvases = device, Canvases()
        self._progression: tuple[list[gs.Prepared], np.ndarray] = [], np.empty(0)

    def whole(
        self, project: Project, exemplars: list[gs.Prepared], progress: Progress
    ) -> gs.Result | gs.Weathering:
        """The result of the project's method."""
        method, first, shape = project["method"], exemplars[0], _target_shape(project)
        wrap = None if project["wrap"] == "none" else project["wrap"]
        common = {name: project[name] for name in ("seed", "quality")}
        common |= {"progress": progress, **self._device}
        sized = {"shape": (project["height"], project["width"]), "wrap": wrap, **common}
        if method == "texture":
            guides = [
                ([np.full(e.shape, n == own) for n, e in enumerate(exemplars)], target)
                for own, target in enumerate(self._labels(project), 1)
            ]
            return gs.texture(exemplars, guides=guides, rotate=project["rotate"], **sized)
        if method == "tile":
            border = max(round(project["border"] * min(first.shape)), 1)
            return gs.tile(first, border=border, wrap=wrap or "both", **common)
        if method == "inpaint":
            return gs.inpaint(first, hole=self._map(project, "hole", first.shape) > 0.5, **common)
        if method == "weather":
            onset = self._sketch(project, "wear")
            onset = None if onset is None else 1 - onset
            flip = project["flip"]
            return gs.weather(exemplars, frames=FRAMES, progression=onset, flip=flip, **sized)
        if method == "layers":
            count = max(project["layers"], 2) if project["layers"] else None
            order, sketch = "reverse" if project["flip"] else None, self._sketch(project, "layers")
            return gs.layers(exemplars, count=count, order=order, sketch=sketch, **sized)
        if method == "terrain":
            pixels = np.atleast_3d(np.asarray(first))
            heights = first if pixels.shape[2] < 3 else pixels[..., :3].mean(2, dtype=np.float32)
            if (sketch := self._sketch(project, "height")) is not None:
                sketch = sketch + (1 - sketch) * _HILLS * hills(shape, project["seed"])
            return gs.terrain(heights, sketch=sketch, **sized)
        if method == "pattern":
            mask = self._map(project, "control", shape) > 0.5
            control = mask if mask.any() else None
            return gs.pattern(exemplars, control=control, level_set=project["smooth"], **sized)
        field = combing(_strokes(project, "comb"), shape, wrap_of(project))
        if method == "flow":
            return gs.flow(first, field or "waves", scale=project["zoom"], **sized)
        if (targets := self.targets(project, exemplars)) or field:
            # Refining equalises the map: it hardens soft strokes, and each would shift the others.
            sized |= {"flip": project["flip"], "refine": False}
            return gs.steer(exemplars, direction=field, **targets, **sized)
        with warnings.catch_warnings():  # the unevenness that troubles a texture is what is steered
            warnings.simplefilter("ignore")
            return gs.texture(exemplars, **sized)

    def targets(self, project: Project, exemplars: list[gs.Prepared]) -> dict[str, Any]:
        """What `Result.redo` takes for the wear or the labels as they now stand."""
        if project["method"] == "texture":
            return {"guides": self._labels(project)}
        if not _strokes(project, "wear"):
            return {}
        wear = self._map(project, "wear", _target_shape(project))
        found = self._analysed(exemplars)
        worn, clean = np.quantile(1 - found if project["flip"] else found, [_WORN, _CLEAN]).tolist()
        return {"progression": clean + (worn - clean) * wear}

    def _analysed(self, exemplars: list[gs.Prepared]) -> np.ndarray:
        """Samples of the progression. That of several pictures is taken to be even."""
        if len(exemplars) > 1:
            return np.linspace(0, 1)
        if self._progression[0] is not exemplars:
            with warnings.catch_warnings(action="ignore"):  # the synthesis will say
                found = gs.analyze(exemplars[0], **self._device).progression
            self._progression = exemplars, np.asarray(found)[::4, ::4].copy()
        return self._progression[1]

    def _map(self, project: Project, brush: str, shape: Shape) -> np.ndarray:
        return self._canvases.paint(brush, _strokes(project, brush), shape, wrap_of(project))

    def _sketch(self, project: Project, brush: str) -> np.ndarray | None:
        """The map that a brush has painted, or None while it is all one tone."""
        canvas = self._map(project, brush, _target_shape(project))
        return canvas if np.ptp(canvas) > _ONE_TONE else None

    def _labels(self, project: Project) -> list[np.ndarray]:
        """Where each further picture goes, once labels are painted. The first is the ground."""
        strokes, form = _strokes(project, "label"), (_target_shape(project), wrap_of(project))
        edge = ragged(form[0], project["seed"]) if strokes else 0
        return [
            self._canvases.paint(
                f"label {n}",
                [{**s, "value": s["value"] * (s["source"] == n)} for s in strokes],
                *form,
            )
            > edge
            for n in range(1, len(project["sources"]) if strokes else 0)
        ]
