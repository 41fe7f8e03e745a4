"""Loads OpenGL, and makes a context that needs no display."""

from __future__ import annotations

import ctypes
import importlib
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from gpusynth.errors import Error

VERSION = (4, 1)  # the newest that macOS has
INSTALL = (
    "install a graphics driver, or Mesa (Debian: apt install libegl1 libegl-mesa0 libgl1 "
    "libgl1-mesa-dri)"
)
HAS_EGL = sys.platform not in ("darwin", "win32")

# From the Khronos EGL registry.
_EGL_PLATFORM_DEVICE, _EGL_PLATFORM_SURFACELESS = 0x313F, 0x31DD
_EGL_OPENGL_API, _EGL_NONE = 0x30A2, 0x3038
_EGL_CORE_CONTEXT = (0x3098, VERSION[0], 0x30FB, VERSION[1], 0x30FD, 1, _EGL_NONE)
_MAX_DEVICES = 16


class _LazyGL:
    """``OpenGL.GL``, imported at first use: PyOpenGL binds to one platform when it is imported."""

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        try:
            module = importlib.import_module("OpenGL.GL")
        except (ImportError, AttributeError, OSError) as error:
            raise Error(f"cannot load OpenGL: {INSTALL}, and the package PyOpenGL") from error
        setattr(self, name, getattr(module, name))
        return getattr(module, name)


GL = _LazyGL()


def choose_platform(wanted: str) -> str:
    """Ask PyOpenGL for ``egl`` or ``glx``, and return the one that it will really use."""
    if "OpenGL.platform" not in sys.modules:
        os.environ.setdefault("PYOPENGL_PLATFORM", wanted)
    return os.environ.get("PYOPENGL_PLATFORM", wanted)


class _Egl:
    """The few EGL calls that a context without a surface takes."""

    def __init__(self) -> None:
        try:
            self._find = ctypes.CDLL("libEGL.so.1").eglGetProcAddress
        except OSError:
            raise Error(f"rendering without a display needs EGL: {INSTALL}") from None
        self._find.restype = ctypes.c_void_p

    def __call__(self, name: str, *args: Any, handle: bool = False) -> int:
        """Call a function, with whole numbers passed as wide as pointers. Zero is failure."""
        if not (address := self._find(name.encode())):
            return 0
        result = ctypes.c_void_p if handle else ctypes.c_uint
        function = ctypes.CFUNCTYPE(result, *[ctypes.c_void_p] * len(args))(address)
        return function(*args) or 0

    def displays(self) -> Iterator[int]:
        """Each graphics device in the driver's order, which puts software last."""
        devices, count = (ctypes.c_void_p * _MAX_DEVICES)(), ctypes.c_int()
        self("eglQueryDevicesEXT", _MAX_DEVICES, devices, ctypes.byref(count))
        places = [(_EGL_PLATFORM_DEVICE, device) for device in devices[: count.value]]
        for platform, device in [*places, (_EGL_PLATFORM_SURFACELESS, None)]:
            display = self("eglGetPlatformDisplayEXT", platform, device, None, handle=True)
            if display and self("eglInitialize", display, None, None):
                yield display


@contextmanager
def headless() -> Iterator[None]:
    """Make an OpenGL context current, with no display where there is EGL.

    Leaving the block frees every OpenGL object made in it.
    """
    if not HAS_EGL:
        from gpusynth.viewer.window import Window

        with Window("gpusynth", (16, 16), visible=False):
            yield
        return
    choose_platform("egl")
    egl = _Egl()
    attributes = (ctypes.c_int * len(_EGL_CORE_CONTEXT))(*_EGL_CORE_CONTEXT)
    for display in egl.displays():
        egl("eglBindAPI", _EGL_OPENGL_API)
        if context := egl("eglCreateContext", display, None, None, attributes, handle=True):
            try:
                if egl("eglMakeCurrent", display, None, None, context):
                    yield
                    return
            finally:
                egl("eglMakeCurrent", display, None, None, None)
                egl("eglDestroyContext", display, context)
    raise Error(f"found no driver with OpenGL {VERSION[0]}.{VERSION[1]}: {INSTALL}")


def renderer_name() -> str:
    """What the driver of the current context calls itself."""
    return GL.glGetString(GL.GL_RENDERER).decode(errors="replace")
