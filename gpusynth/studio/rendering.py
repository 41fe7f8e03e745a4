"""A project as a result: one whole synthesis, then each local stroke done again in its turn."""

from __future__ import annotations

import math
import time
import warnings
from typing import Any, NamedTuple

import gpusynth as gs
from gpusynth.studio.painting import Stroke, coverage
from gpusynth.studio.project import METHODS, Project
from gpusynth.studio.sources import Sources
from gpusynth.studio.synthesis import Progress, Synthesis, wrap_of

_LOCAL = {"steer": "wear", "texture": "label"}  # the brush whose target `Result.redo` takes
_RIM = 8  # pixels round such a stroke, in which the new meets the old
_KEPT_WHOLE, _KEPT_STEPS = 5, 12  # results: the seeds that are compared; the strokes to undo
_KEPT_PIXELS = 1 << 25  # in either list, unless one result has more
_SOON = 0.1  # seconds; a draft would only flicker before a picture that takes less
_DRAFT_SIDE, _LEAST_EXEMPLAR = 256, 80  # pixels


class _Kept(NamedTuple):
    base: Project
    steps: list[Stroke]
    frame: int
    result: Any


def _split(project: Project) -> tuple[Project, list[Stroke]]:
    """What the whole synthesis depends on, and the strokes that then change a part of it.

    The first stroke of a brush is never local: it is what gives the synthesis its target.
    """
    method, whole, steps = project["method"], list[Stroke](), list[Stroke]()
    brushes, aimed = {"exclude", "redo", *METHODS[method]}, False
    if len(project["sources"]) < 2:
        brushes -= {"label"}
    for stroke in project["strokes"]:
        if (brush := stroke["brush"]) in brushes:
            own = brush == _LOCAL.get(method)
            local = brush == "redo" or (own and aimed and stroke["local"])
            (steps if local else whole).append(stroke)
            aimed |= own
    return {**project, "strokes": whole, "frame": 0}, steps


def _pace_key(base: Project) -> tuple[Any, ...]:
    return base["method"], base["quality"], base["rotate"], *{s["brush"] for s in base["strokes"]}


class Renderer:
    """Renders projects, and keeps enough that a stroke, its undoing or a frame costs little."""

    def __init__(self, sources: Sources, device: dict[str, Any]) -> None:
        self._sources, self._synthesis, self._drafts = sources, Synthesis(device), Synthesis(device)
        self._wholes: list[_Kept] = []
        self._steps: list[_Kept] = []
        self._paces: dict[tuple[Any, ...], float] = {}  # seconds a pixel, as last measured

    def shape(self, project: Project) -> tuple[int, int]:
        """The rows and columns of a project's result."""
        if project["method"] in ("tile", "inpaint"):
            return self._sources.prepared(project)[0].shape
        return project["height"], project["width"]

    def draft(self, project: Project, progress: Progress) -> gs.Result | None:
        """A quick likeness, perhaps smaller; None if the result itself is as good as ready."""
        base, shape = _split(project)[0], self.shape(project)
        wait = self._paces.get(_pace_key(base), math.inf) * math.prod(shape)
        if wait < _SOON or any(kept.base == base for kept in self._wholes):
            return None
        shrink = max(round(math.prod(shape) ** 0.5 / _DRAFT_SIDE), 1)
        narrowest = min(min(each.shape) for each in self._sources.prepared(project))
        shrink = max(min(shrink, narrowest // _LEAST_EXEMPLAR, min(shape) // _LEAST_EXEMPLAR), 1)
        small = {side: max(project[side] // shrink, 1) for side in ("width", "height")}
        exemplars = self._sources.prepared(project, shrink)
        with warnings.catch_warnings():  # what is wrong with the result, the result will say
            warnings.simplefilter("ignore")
            try:
                made = self._drafts.whole(base | small | {"quality": "draft"}, exemplars, progress)
            except gs.InputError:
                return None
        return made if isinstance(made, gs.Result) else made[project["frame"]]

    def whole(self, project: Project, progress: Progress) -> gs.Result | gs.Weathering:
        """The method's own result, before any local stroke."""
        base = _split(project)[0]
        if not (kept := next((each for each in self._wholes if each.base == base), None)):
            exemplars, start = self._sources.prepared(project), time.perf_counter()
            kept = _Kept(base, [], 0, self._synthesis.whole(base, exemplars, progress))
            pace = (time.perf_counter() - start) / math.prod(self.shape(project))
            self._paces[_pace_key(base)] = pace
        self._keep(self._wholes, kept, _KEPT_WHOLE)
        return kept.result

    def render(self, project: Project, progress: Progress) -> gs.Result:
        """The result, which depends on the project alone and not on what was kept."""
        (base, steps), frame = _split(project), project["frame"]
        earlier = (
            each
            for each in self._steps
            if (each.base, each.frame, each.steps) == (base, frame, steps[: len(each.steps)])
        )
        if kept := max(earlier, key=lambda each: len(each.steps), default=None):
            done, result, start = len(kept.steps), kept.result, 0.0
        else:
            start = 1 / (1 + len(steps) / 8)  # a whole picture is about eight strokes' work
            made = self.whole(project, lambda share: progress(start * share))
            done, result = 0, made if isinstance(made, gs.Result) else made[frame]
        each = (1 - start) / max(len(steps) - done, 1)
        for count in range(done + 1, len(steps) + 1):
            result = self._stepped(result, base, steps[:count], _part(progress, start, each))
            self._keep(self._steps, _Kept(base, steps[:count], frame, result), _KEPT_STEPS)
            start += each
        return result

    def _stepped(
        self, result: gs.Result, base: Project, steps: list[Stroke], progress: Progress
    ) -> gs.Result:
        """A result with the last of these strokes."""
        stroke, shape, targets = steps[-1], result.image.shape[:2], {}
        if stroke["brush"] != "redo":
            stroke = {**stroke, "size": stroke["size"] + 2 * _RIM / shape[1], "soft": 0}
            painted = {**base, "strokes": base["strokes"] + steps}
            targets = self._synthesis.targets(painted, self._sources.prepared(base))
        mask = coverage(stroke, shape, wrap_of(base)) > 0.5
        if not mask.any():
            return result
        seed = (base["seed"] + len(steps)) % 2**32
        return result.redo(mask, seed=seed, quality=base["quality"], progress=progress, **targets)

    def _keep(self, among: list[_Kept], new: _Kept, most: int) -> None:
        most = min(most, max(_KEPT_PIXELS // math.prod(self.shape(new.base)), 1))
        among[:] = [*(each for each in among if each is not new), new][-most:]


def _part(progress: Progress, start: float, length: float) -> Progress:
    return lambda share: progress(start + length * share)
