"""A GLFW window with an OpenGL context, whose input arrives as a list of events."""

from __future__ import annotations

import importlib
import os
import re
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from gpusynth.errors import Error
from gpusynth.viewer.context import HAS_EGL, INSTALL, VERSION, choose_platform

_BUTTONS = ("left", "right", "middle")
_IDLE_SECONDS = 0.25  # Python sees Ctrl-C only between waits


@dataclass(frozen=True)
class Event:
    """One thing that the user did.

    Attributes
    ----------
    kind : str
        ``press``, ``release``, ``move``, ``scroll``, ``key``, ``close`` or ``redraw``.
    name : str
        A button (``left``, ``right``, ``middle``) or a key as the keyboard's layout has it
        (``s``, ``+``, ``escape``, ``f1``, ``up``).
    x, y : float
        The pointer, in framebuffer pixels from the top left.
    amount : float
        Of a scroll: positive is away from the user.
    """

    kind: str
    name: str = ""
    x: float = 0.0
    y: float = 0.0
    amount: float = 0.0
    shift: bool = False
    control: bool = False


def check_display(instead: str) -> None:
    """Fail at once where no window can open; ``instead`` says what works without one."""
    if HAS_EGL and not (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")):
        raise Error(f"there is no display to open a window on: {instead}")


def _load_glfw() -> Any:
    """The binding has a library for X11 and one for Wayland, and picks by XDG_SESSION_TYPE."""
    variant = "PYGLFW_LIBRARY_VARIANT"
    if not HAS_EGL or os.environ.get("DISPLAY") or variant in os.environ:
        return importlib.import_module("glfw")
    os.environ[variant] = "wayland"
    try:
        return importlib.import_module("glfw")
    finally:
        del os.environ[variant]


class Window:
    """A window of ``size`` (width, height), open and current inside a ``with`` block."""

    def __init__(
        self,
        title: str,
        size: tuple[int, int],
        *,
        visible: bool = True,
        instead: str = "run it on a desktop",
    ) -> None:
        check_display(instead)
        try:
            glfw = _load_glfw()
        except (ImportError, OSError) as error:
            raise Error(f"cannot load GLFW: pip install glfw, or {instead}") from error
        self._glfw: Any = glfw
        self._events: list[Event] = []
        self._pointer = (0.0, 0.0)
        self.held: set[str] = set()
        """The buttons that are down, and the keys, named by their places on an English keyboard."""
        self.paint: Callable[[], None] | None = None
        """Draws a frame. Windows and macOS hand out no events while a window is being resized."""
        self._waiting = False
        self._keys = {
            code: name[4:].lower() for name, code in vars(glfw).items() if name.startswith("KEY_")
        }
        with warnings.catch_warnings(record=True) as said:  # how the binding reports errors
            warnings.simplefilter("always")
            started = glfw.init()
            self._handle = self._create(title, size, visible) if started else None
        if not self._handle:
            glfw.terminate()
            cause = str(said[-1].message) if said else "GLFW gave no reason"
            cause = re.sub(r"^\(\d+\) b?.(.*).$", r"\1", cause)[:120]  # from: (code) b'text'
            advice = f"{INSTALL}, or {instead}" if started else instead
            raise Error(f"cannot open a window with OpenGL 4.1 ({cause})\n{advice}")
        glfw.make_context_current(self._handle)
        glfw.swap_interval(1)
        glfw.set_key_callback(self._handle, self._on_key)
        glfw.set_mouse_button_callback(self._handle, self._on_button)
        glfw.set_cursor_pos_callback(self._handle, self._on_move)
        glfw.set_scroll_callback(self._handle, lambda _, x, y: self._add("scroll", amount=y))
        glfw.set_char_callback(self._handle, self._on_character)
        glfw.set_window_close_callback(self._handle, self._on_close)
        glfw.set_window_refresh_callback(self._handle, self._on_damage)
        glfw.set_framebuffer_size_callback(self._handle, lambda *_: self._add("redraw"))
        glfw.set_window_content_scale_callback(self._handle, lambda *_: self._add("redraw"))
        self._on_move(None, *glfw.get_cursor_pos(self._handle))

    def _create(self, title: str, size: tuple[int, int], visible: bool) -> Any:
        glfw = self._glfw
        if HAS_EGL:
            wayland = glfw.get_platform() == glfw.PLATFORM_WAYLAND
            if choose_platform("egl" if wayland else "glx") == "egl":
                glfw.window_hint(glfw.CONTEXT_CREATION_API, glfw.EGL_CONTEXT_API)
        glfw.window_hint(glfw.CONTEXT_VERSION_MAJOR, VERSION[0])
        glfw.window_hint(glfw.CONTEXT_VERSION_MINOR, VERSION[1])
        glfw.window_hint(glfw.OPENGL_PROFILE, glfw.OPENGL_CORE_PROFILE)
        glfw.window_hint(glfw.OPENGL_FORWARD_COMPAT, True)
        glfw.window_hint(glfw.SCALE_TO_MONITOR, True)
        glfw.window_hint(glfw.VISIBLE, visible)
        return glfw.create_window(*size, title, None, None)

    def __enter__(self) -> Window:
        return self

    def __exit__(self, *error: object) -> None:
        self._glfw.destroy_window(self._handle)
        self._glfw.terminate()

    @property
    def size(self) -> tuple[int, int]:
        """The framebuffer's width and height, which a dense screen makes larger than asked."""
        width, height = self._glfw.get_framebuffer_size(self._handle)
        return max(width, 1), max(height, 1)

    @property
    def density(self) -> float:
        """How much larger than usual text should be drawn."""
        return max(1.0, self._glfw.get_window_content_scale(self._handle)[0])

    @property
    def open(self) -> bool:
        """False after `close`. The close button only sends an event."""
        return not self._glfw.window_should_close(self._handle)

    def close(self) -> None:
        self._glfw.set_window_should_close(self._handle, True)

    def events(self, *, wait: bool) -> list[Event]:
        """What happened since the last call; ``wait`` sleeps briefly while nothing has."""
        self._waiting = True
        if wait and not self._events:
            self._glfw.wait_events_timeout(_IDLE_SECONDS)
        else:
            self._glfw.poll_events()
        self._waiting = False
        events, self._events = self._events, []
        return events

    def show(self, title: str | None = None) -> None:
        """Show what was drawn, and then the title that goes with it."""
        self._glfw.swap_buffers(self._handle)
        if title is not None:
            self._glfw.set_window_title(self._handle, title)

    def _add(self, kind: str, name: str = "", *, amount: float = 0.0, mods: int = 0) -> None:
        shift = bool(mods & self._glfw.MOD_SHIFT)
        control = bool(mods & (self._glfw.MOD_CONTROL | self._glfw.MOD_SUPER))
        if kind == "move" and self._events and self._events[-1].kind == "move":
            self._events.pop()  # a slow frame should catch up with the pointer, not replay it
        self._events.append(Event(kind, name, *self._pointer, amount, shift, control))

    def _on_damage(self, _: Any) -> None:
        if self.paint and self._waiting:
            self._waiting = False  # showing a frame may ask for another
            self.paint()
            self._waiting = True
        else:
            self._add("redraw")

    def _on_close(self, _: Any) -> None:
        self._glfw.set_window_should_close(self._handle, False)
        self._add("close")

    def _key_name(self, key: int, scancode: int) -> str:
        """A Latin letter by its cap, other letters by their place, and no sign or digit."""
        placed = self._keys.get(key, "")
        with warnings.catch_warnings():  # the binding warns of keys that print nothing
            warnings.simplefilter("ignore")
            printed = (self._glfw.get_key_name(key, scancode) or "").lower()
        if not printed or (printed.isalpha() and not printed.isascii() and placed.isalpha()):
            return placed
        return printed if printed.isalpha() else ""

    def _on_key(self, _: Any, key: int, scancode: int, action: int, mods: int) -> None:
        if action == self._glfw.RELEASE:
            self.held.discard(self._keys.get(key, ""))
        elif action == self._glfw.PRESS:
            if not mods & (self._glfw.MOD_CONTROL | self._glfw.MOD_SUPER):
                self.held.add(self._keys.get(key, ""))
            if name := self._key_name(key, scancode):
                self._add("key", name, mods=mods)

    def _on_character(self, _: Any, code: int) -> None:
        """Signs and digits come as typed: many layouts need Shift or AltGr for them."""
        if not chr(code).isalpha():
            self._add("key", chr(code))

    def _on_button(self, _: Any, button: int, action: int, mods: int) -> None:
        if button < len(_BUTTONS):
            pressed = action == self._glfw.PRESS
            (self.held.add if pressed else self.held.discard)(f"{_BUTTONS[button]} button")
            self._add("press" if pressed else "release", _BUTTONS[button], mods=mods)

    def _on_move(self, _: Any, x: float, y: float) -> None:
        scale = self.size[0] / max(self._glfw.get_window_size(self._handle)[0], 1)
        self._pointer = (x * scale, y * scale)
        self._add("move")
