"""What the facade editor's gestures do. Positions are in pixels of the facade; no OpenGL."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from gpusynth.errors import Error, InputError
from gpusynth.files.cut_table import Assembly
from gpusynth.methods.facade.controls import Region
from gpusynth.methods.facade.request import Request, Resizer
from gpusynth.viewer.editor_features import Box, FeatureFinder

Point = tuple[float, float]

_SMALLEST = 8  # pixels: what is left must still be grabbed
_SNAP = 1 / 24  # of the source's height: a smaller slip stays on its storey


@dataclass(frozen=True)
class Drag:
    """A gesture under way: of `edges` (x, y: -1, 0 or 1), of a `region`, or else of a new box."""

    start: Point
    before: Request
    corner: tuple[int, int]
    edges: tuple[int, int] = (0, 0)
    region: Region | None = None


def _locate(strips: Assembly, position: int, along: int) -> int:
    index = int(np.searchsorted(strips.positions, position, "right")) - 1
    if index and position < strips.positions[index] + strips.cuts[index][along]:
        index -= 1
    return position + strips.shifts[index]


class Editor:
    """A facade being edited. A change that cannot be met leaves it alone and sets `message`."""

    def __init__(self, resizer: Resizer, request: Request, output: Path) -> None:
        self.resizer, self.request, self.output = resizer, request, output
        self.layout = resizer.layouts(request)[0]
        self.corner = (0, 0)  # where its top left now is, after left and top edges were dragged
        self.drag: Drag | None = None
        self.band: Box | None = None  # the box being drawn
        self.message = ""
        self._saved: Request | None = None
        self._history: list[tuple[Request, tuple[int, int]]] = []
        self._finder = FeatureFinder(resizer.image.to_host())

    @property
    def size(self) -> tuple[int, int]:
        """Width and height."""
        return self.layout.columns.size, self.layout.rows.size

    @property
    def saved(self) -> bool:
        return self.request == self._saved

    @property
    def unsaved_work(self) -> bool:
        return bool(self._history) and not self.saved

    @property
    def flags(self) -> str:
        """The options that edits change, as the command line takes them."""
        words = ["--size {}x{}".format(*self.size), *(f"--{r}" for r in self.request.regions)]
        words += [f"--seed {self.request.seed}"] * bool(self.request.seed)
        down, across = self.request.down.tileable, self.request.across.tileable
        if down or across:
            words.append("--tileable" if down and across else f"--wrap {'y' if down else 'x'}")
        return " ".join(words)

    def edges_at(self, point: Point, reach: float) -> tuple[int, int]:
        """Which edges are within reach: for x and for y, -1 is the first and 1 the last."""
        if not all(-reach <= p <= n + reach for p, n in zip(point, self.size, strict=True)):
            return 0, 0
        x, y = (
            1 if p >= n - min(reach, n / 4) else -1 if p <= min(reach, n / 4) else 0
            for p, n in zip(point, self.size, strict=True)
        )
        return x, y

    def region_at(self, point: Point) -> Region | None:
        """The placed region at a point, or else the feature found there."""
        x, y = int(point[0] // 1), int(point[1] // 1)
        for r in reversed(self.request.regions):
            if 0 <= x - r.to_x < r.width and 0 <= y - r.to_y < r.height:
                return r
        if not (0 <= x < self.size[0] and 0 <= y < self.size[1]):
            return None
        u, v = self._source_of(x, y)
        box = self._finder.at(u, v)
        return box and self._inside(Region(*box, box[0] + x - u, box[1] + y - v))

    def press(self, point: Point, reach: float, *, draw_box: bool = False) -> None:
        """Take hold of an edge or a feature; on plain wall, or if `draw_box`, begin a box."""
        self.message = ""
        edges = (0, 0) if draw_box else self.edges_at(point, reach)
        region = None if draw_box or any(edges) else self.region_at(point)
        start = point[0] + self.corner[0], point[1] + self.corner[1]
        self.drag = Drag(start, self.request, self.corner, edges, region)

    def move(self, point: Point) -> None:
        """Follow the pointer, synthesising as it goes."""
        if not (drag := self.drag):
            return
        dx, dy = (round(p + c - s) for p, c, s in zip(point, self.corner, drag.start, strict=True))
        if any(drag.edges):
            self._resize(drag, dx, dy)
        elif old := drag.region:
            dy *= abs(dy) > _SNAP * self.resizer.image.extent[0]
            new = self._inside(old._replace(to_x=old.to_x + dx, to_y=old.to_y + dy))
            others = tuple(r for r in drag.before.regions if r != old)
            self._try(replace(drag.before, regions=(*others, new)))
        else:
            start = np.subtract(drag.start, self.corner)
            low, high = np.sort(np.clip([start, point], 0, self.size).round().astype(int), axis=0)
            self.band = (*low.tolist(), *(high - low).tolist())

    def release(self, point: Point) -> None:
        """End the gesture, which becomes one step to undo."""
        if not (drag := self.drag):
            return
        self.move(point)
        if self.band and min(self.band[2:]) > 1:
            x, y, width, height = self.band
            u, v = self._source_of(x + width // 2, y + height // 2)
            rows, cols = self.resizer.image.extent
            left, top = max(0, u - width // 2), max(0, v - height // 2)
            width, height = min(width, cols - left), min(height, rows - top)
            region = self._inside(Region(left, top, width, height, x, y))
            self._try(replace(self.request, regions=(*self.request.regions, region)))
        if self.request != drag.before:
            self._history.append((drag.before, drag.corner))
        self.drag = self.band = None

    def let_go(self, point: Point) -> None:
        """Free the placed region at a point."""
        held = self.region_at(point)
        regions = tuple(r for r in self.request.regions if r != held)
        self._step(replace(self.request, regions=regions))

    def reseed(self) -> None:
        self._step(replace(self.request, seed=(self.request.seed + 1) % 2**32))

    def toggle_tileable(self) -> None:
        down, across = self.request.down, self.request.across
        both = down.tileable and across.tileable
        down, across = (replace(c, tileable=not both) for c in (down, across))
        self._step(replace(self.request, down=down, across=across))

    def undo(self) -> None:
        if self._history:
            request, self.corner = self._history.pop()
            self._try(request)

    def save(self) -> None:
        """Write the output; a failure is shown, and the work stays."""
        try:
            self.resizer.result([self.layout]).save(self.output)
        except Error as error:
            self.message = str(error)
        else:
            self._saved, self.message = self.request, f"wrote {self.output}"

    def _source_of(self, x: int, y: int) -> tuple[int, int]:
        u = _locate(self.layout.columns, x, y)
        return u, _locate(self.layout.rows, y, u)

    def _inside(self, region: Region) -> Region:
        return region._replace(
            to_x=max(0, min(region.to_x, self.size[0] - region.width)),
            to_y=max(0, min(region.to_y, self.size[1] - region.height)),
        )

    def _resize(self, drag: Drag, dx: int, dy: int) -> None:
        rows, cols = drag.before.shapes[0]
        width = max(min(_SMALLEST, cols), cols + drag.edges[0] * dx)
        height = max(min(_SMALLEST, rows), rows + drag.edges[1] * dy)
        # What is placed stays where it is on the screen, whichever edge moves.
        left, top = (width - cols) * (drag.edges[0] < 0), (height - rows) * (drag.edges[1] < 0)
        regions = (r._replace(to_x=r.to_x + left, to_y=r.to_y + top) for r in drag.before.regions)
        if self._try(replace(drag.before, shapes=[(height, width)], regions=tuple(regions))):
            self.corner = drag.corner[0] - left, drag.corner[1] - top

    def _step(self, request: Request) -> None:
        before = self.request
        if self._try(request) and request != before:
            self._history.append((before, self.corner))

    def _try(self, request: Request) -> bool:
        try:
            if request != self.request:
                self.layout, self.request = self.resizer.layouts(request)[0], request
        except InputError as error:
            self.message = str(error)
            return False
        self.message = ""
        return True
