"""The facade editor's window. The facade is drawn straight from its cut table."""

from __future__ import annotations

import textwrap
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np

from gpusynth.device import Device
from gpusynth.errors import InputError, warn
from gpusynth.files.cut_table import CutTable, Layout
from gpusynth.inputs.arguments import Progress, stage
from gpusynth.inputs.loading import choose_device
from gpusynth.inputs.preparation import Preparation
from gpusynth.methods.facade.decoding import is_table
from gpusynth.methods.facade.masks import placed_boxes
from gpusynth.methods.facade.request import Request, Resizer, load_source
from gpusynth.viewer.context import GL
from gpusynth.viewer.decoder import FacadeQuad, TableBuffers, upload_source
from gpusynth.viewer.editor_state import Editor, Point
from gpusynth.viewer.objects import Quad, Texture, rectangle
from gpusynth.viewer.overlay import TextPanel
from gpusynth.viewer.window import Event, Window, check_display

WINDOW = (1280, 860)
_FILL = 0.7  # of the window, which leaves room to drag the edges out
_GRIP = 8  # screen pixels on each side of an edge
_ZOOM_STEP, _ZOOMS = 1.2, (1 / 64, 16)
_INSTEAD = "leave out --edit, and use --size and --place"
_BACKDROP = (0.13, 0.14, 0.16, 1.0)
_COLOURS = {"edge": (120, 126, 138), "hover": (255, 255, 255), "placed": (255, 208, 110)}
_HELP = [
    "drag an edge\tresize",
    "drag a feature\tplace a door or window",
    "shift-drag\tbox any other region",
    "right click\tfree a region",
    "wheel, middle, F\tzoom, pan, fit",
    "N, T, C\tnext seed, tileable, cuts",
    "Z, S\tundo, save",
    "H, Esc\thelp, quit",
]


def edit(
    source: Any,
    output: Path,
    *,
    keep: Any = None,
    once: Any = None,
    avoid: Any = None,
    map: Any = None,
    device: str | Device = "auto",
    threads: int | None = None,
    progress: Progress | None = None,
    **wanted: Any,
) -> None:
    """Open the editor. The keywords are those of `gpusynth.facade`, and set the first picture."""
    if is_table(source):
        raise InputError("--edit starts from a picture, not from a cut table")
    wanted.pop("blend", None)  # a facade keeps its exact values anyway
    preparation = Preparation(**{f.name: wanted.pop(f.name, None) for f in fields(Preparation)})
    loaded = load_source(choose_device(device, threads), source, map, preparation)
    extent = loaded.images[0].extent
    wanted["place"] = placed_boxes(loaded.images[0], wanted.get("place"))
    request = Request.checked(extent, **{**wanted, "shape": wanted.get("shape") or extent})
    if len(request.shapes) > 1 or request.variants > 1:
        raise InputError("--edit works on one facade: give one --size, and no --variants")
    check_display(_INSTEAD)
    editor = Editor(Resizer(loaded, keep, once, avoid), request, output)
    stage(progress, 0, 1)(1)
    with Window("gpusynth facade", WINDOW, instead=_INSTEAD) as window:
        view = _View(editor, window)
        window.paint = view.draw
        view.draw()
        while window.open:
            if events := window.events(wait=True):
                for event in events:
                    view.handle(event)
                view.draw()
    if editor.unsaved_work:
        warn(f"the last changes were not saved; these options make them again: {editor.flags}")


class _View:
    """Turns events into gestures, and draws."""

    def __init__(self, editor: Editor, window: Window) -> None:
        self._editor, self._window = editor, window
        self._pixels = editor.resizer.image.to_host()
        self._source = upload_source(self._pixels)
        self._facade, self._flat = FacadeQuad(), Quad("picture")
        self._inks = {name: Texture(np.array([[rgb]], np.uint8)) for name, rgb in _COLOURS.items()}
        self._help = TextPanel("top left")
        self._status = TextPanel("bottom left")
        self._shown: tuple[Layout, TableBuffers] | None = None
        self._show_help, self._show_cuts, self._quitting = True, False, False
        self._pointer = (0.0, 0.0)
        self._fit()

    def _fit(self) -> None:
        screen, size = np.array(self._window.size), np.array(self._editor.size)
        self._density = self._window.density
        self._zoom = min(self._density, float((_FILL * screen / size).min()))
        self._origin = (screen - self._zoom * size) // 2 - self._zoom * np.array(
            self._editor.corner
        )

    @property
    def _top_left(self) -> np.ndarray:
        return self._origin + self._zoom * np.array(self._editor.corner)

    @property
    def _point(self) -> Point:
        x, y = (self._pointer - self._top_left) / self._zoom
        return float(x), float(y)

    @property
    def _reach(self) -> float:
        return _GRIP * self._window.density / self._zoom

    def handle(self, event: Event) -> None:
        editor, moved = self._editor, np.subtract((event.x, event.y), self._pointer)
        self._pointer = event.x, event.y
        if event.kind == "close":
            self._key("escape")
        elif (event.kind, event.name) == ("press", "left"):
            self._quitting = False
            editor.press(self._point, self._reach, draw_box=event.shift)
        elif (event.kind, event.name) == ("release", "left"):
            editor.release(self._point)
        elif event.kind == "move" and editor.drag:
            editor.move(self._point)
        elif editor.drag:
            return
        elif event.kind == "move" and "middle button" in self._window.held:
            self._origin = self._origin + moved
        elif (event.kind, event.name) == ("press", "right"):
            editor.let_go(self._point)
        elif event.kind == "scroll":
            zoom = float(np.clip(self._zoom * _ZOOM_STEP**event.amount, *_ZOOMS))
            self._origin = self._pointer + (self._origin - self._pointer) * zoom / self._zoom
            self._zoom = zoom
        elif event.kind == "key":
            self._key(event.name)

    def _key(self, name: str) -> None:
        editor = self._editor
        actions = {
            "s": editor.save,
            "z": editor.undo,
            "n": editor.reseed,
            "t": editor.toggle_tileable,
            "f": self._fit,
        }
        if name in actions:
            actions[name]()
        self._show_cuts ^= name == "c"
        self._show_help ^= name in ("h", "f1")
        if name == "escape" and editor.unsaved_work and not self._quitting:
            editor.message = "not saved: S saves, Esc or closing again quits"
        elif name == "escape":
            self._window.close()
        self._quitting = name == "escape"

    def draw(self) -> None:
        editor, screen = self._editor, self._window.size
        if (change := self._window.density / self._density) != 1:
            self._density = self._window.density
            self._zoom, self._origin = self._zoom * change, self._origin * change
        if not self._shown or self._shown[0] != editor.layout:
            if self._shown:
                self._shown[1].delete()
            table = CutTable.pack([self._pixels], [(0, editor.layout)])
            self._shown = editor.layout, TableBuffers(table)
        GL.glViewport(0, 0, *screen)
        GL.glClearColor(*_BACKDROP)
        GL.glClear(GL.GL_COLOR_BUFFER_BIT)
        width, height = editor.size
        left, top = self._top_left
        placement = rectangle(left, top, width * self._zoom, height * self._zoom, screen)
        GL.glEnable(GL.GL_BLEND)
        GL.glBlendFuncSeparate(GL.GL_SRC_ALPHA, GL.GL_ONE_MINUS_SRC_ALPHA, GL.GL_ZERO, GL.GL_ONE)
        self._facade.draw(self._shown[1], self._source, placement, show_cuts=self._show_cuts)
        GL.glDisable(GL.GL_BLEND)
        self._draw_handles()
        self._help.draw(_HELP if self._show_help else [], screen, self._window.density)
        said = textwrap.wrap(editor.message, 120) + textwrap.wrap(editor.flags, 120)
        self._status.draw(said, screen, self._window.density)
        state = "saved" if editor.saved else "edited" if editor.unsaved_work else "new"
        self._window.show(f"gpusynth facade: {editor.output.name} ({state}) {editor.flags}")

    def _draw_handles(self) -> None:
        editor = self._editor
        edges = editor.drag.edges if editor.drag else editor.edges_at(self._point, self._reach)
        self._outline((0, 0, *editor.size), "edge", edges)
        if not editor.drag and not any(edges) and (found := editor.region_at(self._point)):
            self._outline((found.to_x, found.to_y, found.width, found.height), "hover")
        for region in editor.request.regions:
            self._outline((region.to_x, region.to_y, region.width, region.height), "placed")
        if editor.band:
            self._outline(editor.band, "hover")

    def _outline(self, box: tuple[int, ...], ink: str, lit: tuple[int, int] = (0, 0)) -> None:
        """Draw just outside a box, with the `lit` edges bright."""
        x, y = self._top_left + self._zoom * np.array(box[:2])
        width, height, pen = self._zoom * box[2], self._zoom * box[3], 2 * self._window.density
        for bright, side in (
            (lit[0] < 0, (x - pen, y - pen, pen, height + 2 * pen)),
            (lit[0] > 0, (x + width, y - pen, pen, height + 2 * pen)),
            (lit[1] < 0, (x, y - pen, width, pen)),
            (lit[1] > 0, (x, y + height, width, pen)),
        ):
            self._inks["hover" if bright else ink].bind(0)
            self._flat.draw(rectangle(*side, self._window.size), picture=0)
