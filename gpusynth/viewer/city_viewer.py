"""The interactive city: a window, its controls, and buildings whose facades follow a drag."""

from __future__ import annotations

import itertools
import math
import time
from collections import deque
from pathlib import Path

import numpy as np

from gpusynth.device import Device
from gpusynth.errors import Error, warn
from gpusynth.files.cut_table import CutTable, Layout
from gpusynth.files.images import write_picture
from gpusynth.methods.city.buildings import Building, first_facades, walls_of
from gpusynth.methods.city.city import City, parts_of, with_changes
from gpusynth.methods.facade.synthesizer import Synthesizer, fit_walls
from gpusynth.viewer.camera import Camera
from gpusynth.viewer.context import GL, renderer_name
from gpusynth.viewer.objects import Canvas
from gpusynth.viewer.overlay import TextPanel
from gpusynth.viewer.render import SAMPLES, VIEWS
from gpusynth.viewer.reshaping import Hit, Resize, pick, raised
from gpusynth.viewer.scene import Scene, decoded_bytes
from gpusynth.viewer.window import Event, Window

WITHOUT_DISPLAY = "use 'gpusynth city render -o city.png', which needs no window"
HELP = (
    "Drag\torbit, or look round when flying",
    "Right drag, wheel\tpan, zoom",
    "W A S D, Q E\tmove, down and up (Shift: faster)",
    "F\torbit or fly",
    "1 2 3\taerial, street and top views",
    "Click\tpick a building",
    "Drag its wall or roof\tresize it",
    "+ -\tadd or remove a storey",
    "Ctrl+Z, Ctrl+S\tundo, save the city",
    "C\tshow the cuts",
    "[ ]\tturn the sun",
    "P\tsave a screenshot",
    "H, Esc\thide this help, quit",
)
_MOVES = {
    "w": (0, 1, 0),
    "s": (0, -1, 0),
    "a": (-1, 0, 0),
    "d": (1, 0, 0),
    "e": (0, 0, 1),
    "q": (0, 0, -1),
    "up": (0, 1, 0),
    "down": (0, -1, 0),
    "left": (-1, 0, 0),
    "right": (1, 0, 0),
}
_CLICK_PIXELS = 4  # a press that moves less is a click
_ZOOM_STEP = 0.85
_SUN_STEP = 15.0
_WALKING_SPEED = 12.0  # metres a second, to which each metre of height adds one
_LONGEST_STEP = 0.25  # seconds: a slow frame must not throw the camera across town
_SOFTWARE = ("llvmpipe", "softpipe", "software")


def _unused(stem: str, suffix: str) -> Path:
    """The first of ``stem-1``, ``stem-2``, ... that names no file."""
    return next(p for n in itertools.count(1) if not (p := Path(f"{stem}-{n}{suffix}")).exists())


def _megabytes(count: int) -> str:
    return f"{count / 1e6:,.1f} MB"


class CityViewer:
    """Shows a city in an open window until it is closed."""

    def __init__(self, window: Window, city: City, device: Device, output: Path | None) -> None:
        self._window, self._city, self._device, self._output = window, city, device, output
        self.scene = Scene(city)
        self.camera = self.scene.camera("aerial")
        self._samples = 1 if any(n in renderer_name().lower() for n in _SOFTWARE) else SAMPLES
        self._canvas = Canvas(window.size, self._samples)
        self._status = TextPanel("top left")
        self._help = TextPanel("bottom left")
        self._flying, self._show_help, self._message = False, True, ""
        self._frame_times: deque[float] = deque(maxlen=10)
        self._decoded = decoded_bytes(city.table)

        self._synthesizers: dict[int, Synthesizer] = {}
        self._changes: dict[int, tuple[Building, list[Layout]]] = {}
        self._history: list[tuple[int, Building]] = []
        self._unsaved = self._warned = False
        self._drag: Resize | None = None
        self._press: Event | None = None
        self._last = Event("move")
        self._moved = False

    def look(self, view: str | Camera) -> None:
        """Go to a camera or a named view. In the street, fly."""
        self.camera = self.scene.camera(view) if isinstance(view, str) else view
        self._flying = isinstance(view, str) and view == "street"

    def run(self) -> None:
        """Draw whenever something changes, and sleep in between."""
        stale, before = True, time.perf_counter()
        self._window.paint = self._draw
        while self._window.open:
            if stale:
                self._draw()
            moving = bool(self._window.held & _MOVES.keys())
            events = self._window.events(wait=not moving)
            for event in events:
                try:
                    self._handle(event)
                except Error as error:  # such as a full disk: the changes are still here to save
                    self._message = str(error).splitlines()[0]
            now = time.perf_counter()
            if moving:
                self._walk(min(now - before, _LONGEST_STEP))
            stale = moving or any(event.kind != "move" or self._press for event in events)
            before = now
        if self._unsaved:
            warn("the changes to the city were not saved")

    def _draw(self) -> None:
        started = time.perf_counter()
        if self._canvas.size != (size := self._window.size):
            self._canvas.delete()
            self._canvas = Canvas(size, self._samples)
        self.scene.draw(self._canvas, self.camera)
        self._canvas.present()
        GL.glFinish()
        self._frame_times.append(time.perf_counter() - started)
        state = ["flying" if self._flying else "orbiting", self._picked(), self._message]
        state = [part for part in state if part]
        self._status.draw([*self._figures(), *state], size, self._window.density)
        self._help.draw(HELP if self._show_help else ["H\thelp"], size, self._window.density)
        self._window.show(" | ".join(["gpusynth city", *state]))

    def _figures(self) -> list[str]:
        seconds, memory = float(np.median(self._frame_times)), self.scene.memory()
        tables = memory.pop("cut tables")
        return [
            f"{1 / seconds:.1f} frames a second, {1000 * seconds:.1f} ms",
            f"{len(self._city):,} buildings, {len(self._city.table):,} facades",
            f"cut tables {_megabytes(tables)}, for {_megabytes(self._decoded)} of textures",
            ", ".join(f"{use} {_megabytes(count)}" for use, count in memory.items()),
        ]

    def _picked(self) -> str:
        if (index := self.scene.selected) is None:
            return ""
        each = self.scene.buildings[index]
        return f"building {index}: {each.storeys} storeys, {each.outline.area:.0f} sq m"

    def _handle(self, event: Event) -> None:
        if event.kind in ("key", "close"):
            self._on_key(event)
        elif event.kind == "scroll" and not self._drag:
            if self._flying:
                self.camera.move(self.camera.axes[2] * event.amount * self._speed() / 4)
            else:
                self.camera.zoom(_ZOOM_STEP**event.amount)
        elif event.kind == "press" and not self._press:
            self._press, self._last, self._moved = event, event, False
        elif event.kind == "move" and self._press:
            self._on_drag(self._press, event)
        elif event.kind == "release" and self._press and event.name == self._press.name:
            if not self._moved and event.name == "left":
                hit = self._hit(event)
                self._select(hit.index if hit else None)
            self._press = self._drag = None

    def _hit(self, event: Event) -> Hit | None:
        ray = self.camera.ray(event.x, event.y, self._window.size)
        return pick(self.scene.buildings, self.camera.eye, ray)

    def _on_drag(self, press: Event, event: Event) -> None:
        if not self._moved:
            if math.dist((press.x, press.y), (event.x, event.y)) < _CLICK_PIXELS:
                return
            self._moved = True
            hit = self._hit(press) if press.name == "left" else None
            if hit and hit.index == self.scene.selected:
                self._drag = Resize(self.scene.buildings[hit.index], hit)
                self._history.append((hit.index, self._drag.building))
        size, camera = self._window.size, self.camera
        across, down = np.array([event.x - self._last.x, event.y - self._last.y]) / size[1]
        self._last = event
        if self._drag:
            self._reshape(self._drag.hit.index, self._drag.to(event.x, event.y, camera, size))
        elif press.name != "left":
            right = camera.axes[0]
            forward = np.array([-right[1], right[0], 0])
            camera.move(camera.distance * camera.field * (down * forward - across * right))
        elif self._flying:
            camera.turn(-across * camera.field * 1.5, -down * camera.field * 1.5)
        else:
            camera.orbit(-across * math.pi, -down * math.pi / 2)

    def _on_key(self, event: Event) -> None:
        key = "escape" if event.kind == "close" else "ctrl+" * event.control + event.name
        scene = self.scene
        warned, self._warned, self._message = self._warned, False, ""
        if key == "escape" and self._unsaved and not warned:
            self._warned, self._message = (
                True,
                "not saved: Ctrl+S saves, Esc or closing again quits",
            )
        elif key == "escape":
            self._window.close()
        elif key in ("h", "f1"):
            self._show_help = not self._show_help
        elif key == "f":
            self._flying = not self._flying
        elif key == "c":
            scene.show_cuts = not scene.show_cuts
            self._message = "cuts shown" if scene.show_cuts else "cuts hidden"
        elif key in ("[", "]"):
            step = _SUN_STEP if key == "]" else -_SUN_STEP
            scene.sun = (scene.sun[0] + step) % 360, scene.sun[1]
            self._message = f"sun at {scene.sun[0]:.0f} degrees"
        elif key in ("p", "f12"):
            scene.draw(self._canvas, self.camera)
            write_picture(path := _unused("screenshot", ".png"), self._canvas.read()[..., :3])
            self._message = f"saved {path}"
        elif key == "ctrl+s":
            self._output = self._output or _unused("city", ".npz")
            with_changes(self._city, self._changes).save(self._output)
            self._unsaved, self._message = False, f"saved {self._output}"
        elif self._drag:
            return
        elif key in ("1", "2", "3"):
            self.look(VIEWS[int(key) - 1])
        elif key == "ctrl+z" and self._history:
            self._reshape(*self._history.pop())
        elif key in ("=", "+", "-") and scene.selected is not None:
            building = scene.buildings[scene.selected]
            self._history.append((scene.selected, building))
            self._reshape(scene.selected, raised(building, -1 if key == "-" else 1))

    def _speed(self) -> float:
        fast = self._window.held & {"left_shift", "right_shift"}
        return (_WALKING_SPEED + float(self.camera.eye[2])) * (4 if fast else 1)

    def _walk(self, seconds: float) -> None:
        if self._drag:
            return
        right, _, ahead = self.camera.axes
        ahead = ahead if self._flying else np.array([-right[1], right[0], 0])
        way = sum((np.array(_MOVES[key]) for key in self._window.held & _MOVES.keys()), np.zeros(3))
        self.camera.move(way @ np.array([right, ahead, (0, 0, 1)]) * self._speed() * seconds)

    def _select(self, index: int | None) -> None:
        self.scene.selected, self._message = index, ""
        if index is not None and index not in self._changes:
            first, last = first_facades(self.scene.buildings[: index + 1])[-2:]
            layouts = [self._city.table.layout(facade)[1] for facade in range(first, last)]
            self._show(index, self.scene.buildings[index], layouts)

    def _reshape(self, index: int, building: Building) -> None:
        """Synthesise the facades of a building that has a new size."""
        old = self.scene.buildings[index]
        if old.height == building.height and old.outline.equals_exact(building.outline, 0):
            return
        sources = parts_of(self._city)[1]
        source, walls = sources[building.source], [w for _, w in walls_of([building], sources)]
        if building.source not in self._synthesizers:
            self._synthesizers[building.source] = Synthesizer(source.pixels, self._device)
        started = time.perf_counter()
        layouts = fit_walls(self._synthesizers[building.source], walls)
        self._message = f"{len(layouts)} facades in {1000 * (time.perf_counter() - started):.0f} ms"
        self._decoded += _decoded(layouts) - _decoded(self._changes[index][1])
        self._show(index, building, layouts)
        self._unsaved, self._warned = True, False

    def _show(self, index: int, building: Building, layouts: list[Layout]) -> None:
        facades = [(building.source, layout) for layout in layouts]
        table = CutTable.pack(self._city.table.sources, facades) if facades else None
        self.scene.replace(index, building, table)
        self._changes[index] = building, layouts


def _decoded(layouts: list[Layout]) -> int:
    return sum(4 * layout.rows.size * layout.columns.size for layout in layouts)


def view(
    city: City,
    device: Device,
    *,
    shape: tuple[int, int],
    start: str | Camera = "aerial",
    cuts: bool = False,
    output: Path | None = None,
) -> None:
    """Open a window of (rows, columns) on a city, and return when it is closed."""
    with Window("gpusynth city", (shape[1], shape[0]), instead=WITHOUT_DISPLAY) as window:
        viewer = CityViewer(window, city, device, output)
        viewer.look(start)
        viewer.scene.show_cuts = cuts
        viewer.run()
