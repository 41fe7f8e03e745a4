"""Thin wrappers of OpenGL objects. Each needs a current context, and dies with it."""

from __future__ import annotations

import ctypes
from collections.abc import Sequence
from typing import Any

import numpy as np

from gpusynth.device.sources import shader_source
from gpusynth.errors import Error, InputError
from gpusynth.viewer.context import GL

_ANISOTROPY, _MAX_ANISOTROPY = 0x84FE, 0x84FF  # of EXT_texture_filter_anisotropic
_BEST_ANISOTROPY = 16.0


def shader_text(name: str, defines: Sequence[str] = ()) -> str:
    """``shaders/NAME.glsl`` as a whole GLSL 4.10 shader, with its includes inlined."""
    head = "".join(f"#define {define}\n" for define in defines)
    return f"#version 410 core\n{head}{shader_source(name)}"


class Program:
    """The linked shaders ``VERTEX.vert.glsl`` and ``FRAGMENT.frag.glsl``."""

    def __init__(self, vertex: str, fragment: str, defines: Sequence[str] = ()) -> None:
        self._id = GL.glCreateProgram()
        self._locations: dict[str, int] = {}
        for name, stage in (
            (f"{vertex}.vert", GL.GL_VERTEX_SHADER),
            (f"{fragment}.frag", GL.GL_FRAGMENT_SHADER),
        ):
            shader = GL.glCreateShader(stage)
            GL.glShaderSource(shader, shader_text(name, defines))
            GL.glCompileShader(shader)
            if not GL.glGetShaderiv(shader, GL.GL_COMPILE_STATUS):
                raise Error(f"the driver refused {name}.glsl: {GL.glGetShaderInfoLog(shader)!r}")
            GL.glAttachShader(self._id, shader)
            GL.glDeleteShader(shader)
        GL.glLinkProgram(self._id)
        if not GL.glGetProgramiv(self._id, GL.GL_LINK_STATUS):
            raise Error(f"the driver cannot link {fragment}: {GL.glGetProgramInfoLog(self._id)!r}")

    def use(self, **uniforms: Any) -> None:
        """Make it current and set uniforms: int, bool, float, vector or row-major matrix."""
        GL.glUseProgram(self._id)
        for name, value in uniforms.items():
            if name not in self._locations:
                self._locations[name] = GL.glGetUniformLocation(self._id, name)
            location = self._locations[name]
            if isinstance(value, int):
                GL.glUniform1i(location, value)
            elif (array := np.array(value, np.float32, order="C", ndmin=1)).ndim == 2:
                getattr(GL, f"glUniformMatrix{len(array)}fv")(location, 1, True, array)
            else:
                getattr(GL, f"glUniform{len(array)}fv")(location, 1, array)


def _anisotropy() -> float:
    names = (
        GL.glGetStringi(GL.GL_EXTENSIONS, index)
        for index in range(int(GL.glGetIntegerv(GL.GL_NUM_EXTENSIONS)))
    )
    if not any(name.endswith(b"_texture_filter_anisotropic") for name in names):
        return 1.0
    most = np.zeros(1, np.float32)
    GL.glGetFloatv(_MAX_ANISOTROPY, most)
    return min(float(most[0]), _BEST_ANISOTROPY)


class Texture:
    """A uint8 or float32 picture of 1 to 4 channels, with mipmaps if ``smooth``."""

    def __init__(
        self,
        pixels: np.ndarray,
        *,
        smooth: bool = True,
        anisotropic: bool = False,
        repeat: bool = False,
    ) -> None:
        pixels = np.atleast_3d(pixels)
        rows, cols, channels = pixels.shape
        if max(rows, cols) > (most := int(GL.glGetIntegerv(GL.GL_MAX_TEXTURE_SIZE))):
            raise InputError(f"a {cols}x{rows} picture is past this driver's {most} pixels a side")
        floats = pixels.dtype == np.float32
        rgba = np.full((rows, cols, 4), 1 if floats else 255, pixels.dtype)
        rgba[..., :3] = pixels[..., : 1 if channels < 3 else 3]
        if channels in (2, 4):
            rgba[..., 3] = pixels[..., -1]
        self.nbytes = rgba.nbytes * 4 // 3 if smooth else rgba.nbytes
        self._id = GL.glGenTextures(1)
        self.bind(0)
        target = GL.GL_TEXTURE_2D
        stored, kind = (
            (GL.GL_RGBA32F, GL.GL_FLOAT) if floats else (GL.GL_RGBA8, GL.GL_UNSIGNED_BYTE)
        )
        GL.glTexImage2D(target, 0, stored, cols, rows, 0, GL.GL_RGBA, kind, rgba)
        for axis in (GL.GL_TEXTURE_WRAP_S, GL.GL_TEXTURE_WRAP_T):
            GL.glTexParameteri(target, axis, GL.GL_REPEAT if repeat else GL.GL_CLAMP_TO_EDGE)
        shrink = GL.GL_LINEAR_MIPMAP_LINEAR if smooth else GL.GL_LINEAR
        GL.glTexParameteri(target, GL.GL_TEXTURE_MIN_FILTER, shrink)
        if smooth:
            GL.glGenerateMipmap(target)
            if anisotropic and (anisotropy := _anisotropy()) > 1:
                GL.glTexParameterf(target, _ANISOTROPY, anisotropy)

    def bind(self, unit: int) -> None:
        GL.glActiveTexture(GL.GL_TEXTURE0 + unit)
        GL.glBindTexture(GL.GL_TEXTURE_2D, self._id)

    def delete(self) -> None:
        GL.glDeleteTextures(1, [self._id])


class Mesh:
    """Triangles from float32 vertices (N, 12), drawn once for each instance (M, 7).

    The columns are those of ``shaders/city_vertex.glsl``.
    """

    def __init__(self, vertices: np.ndarray, instances: np.ndarray | None = None) -> None:
        if instances is None:
            instances = np.array([[0, 0, 1, 0, 1, 1, 1]])
        self._count, self._instances = len(vertices), len(instances)
        self._array = GL.glGenVertexArrays(1)
        self._buffers = GL.glGenBuffers(2)
        self.nbytes = 4 * (vertices.size + instances.size)
        GL.glBindVertexArray(self._array)
        location = 0
        for divisor, (data, sizes) in enumerate([(vertices, (3, 3, 3, 3)), (instances, (4, 3))]):
            GL.glBindBuffer(GL.GL_ARRAY_BUFFER, self._buffers[divisor])
            data = np.ascontiguousarray(data if len(data) else np.zeros(1), np.float32)
            GL.glBufferData(GL.GL_ARRAY_BUFFER, data.nbytes, data, GL.GL_STATIC_DRAW)
            for index, size in enumerate(sizes):
                offset = ctypes.c_void_p(4 * sum(sizes[:index]))
                GL.glEnableVertexAttribArray(location)
                GL.glVertexAttribPointer(location, size, GL.GL_FLOAT, False, 4 * sum(sizes), offset)
                GL.glVertexAttribDivisor(location, divisor)
                location += 1

    def draw(self, start: int = 0, stop: int | None = None) -> None:
        count = (self._count if stop is None else stop) - start
        if count and self._instances:
            GL.glBindVertexArray(self._array)
            GL.glDrawArraysInstanced(GL.GL_TRIANGLES, start, count, self._instances)

    def erase(self, start: int, stop: int) -> None:
        """Collapse some vertices to a point, so that their triangles are no longer drawn."""
        if stop > start:
            zeros = np.zeros((stop - start, 12), np.float32)
            GL.glBindBuffer(GL.GL_ARRAY_BUFFER, self._buffers[0])
            GL.glBufferSubData(GL.GL_ARRAY_BUFFER, start * zeros[0].nbytes, zeros.nbytes, zeros)

    def delete(self) -> None:
        GL.glDeleteVertexArrays(1, [self._array])
        GL.glDeleteBuffers(2, self._buffers)


class Quad:
    """The unit square of ``quad.vert.glsl`` with a fragment shader."""

    def __init__(self, fragment: str, defines: Sequence[str] = ()) -> None:
        self.program = Program("quad", fragment, defines)
        self._array = GL.glGenVertexArrays(1)

    def draw(self, placement: np.ndarray, **uniforms: Any) -> None:
        """``placement`` takes (u, v, 0, 1) to clip space; see `rectangle`."""
        self.program.use(placement=placement, **uniforms)
        GL.glBindVertexArray(self._array)
        GL.glDrawArrays(GL.GL_TRIANGLE_STRIP, 0, 4)


def rectangle(
    x: float, y: float, width: float, height: float, screen: tuple[int, int]
) -> np.ndarray:
    """The placement of a quad on a rectangle, in pixels from the top left of (width, height)."""
    placement = np.diag([2 * width / screen[0], -2 * height / screen[1], 1, 1])
    placement[:2, 3] = 2 * x / screen[0] - 1, 1 - 2 * y / screen[1]
    return placement


class Canvas:
    """An off-screen framebuffer of ``size`` (width, height), multisampled if ``samples`` > 1."""

    def __init__(self, size: tuple[int, int], samples: int = 1) -> None:
        if max(size) > (most := int(GL.glGetIntegerv(GL.GL_MAX_RENDERBUFFER_SIZE))):
            raise InputError(f"{size[0]}x{size[1]} is past this driver's {most} pixels a side")
        samples = min(samples, int(GL.glGetIntegerv(GL.GL_MAX_SAMPLES))) if samples > 1 else 0
        self.size = size
        self._drawn, self._resolved = self._frames = GL.glGenFramebuffers(2)
        self._stores = GL.glGenRenderbuffers(3)
        parts = (
            (self._drawn, GL.GL_DEPTH_ATTACHMENT, GL.GL_DEPTH_COMPONENT24, samples),
            (self._drawn, GL.GL_COLOR_ATTACHMENT0, GL.GL_RGBA8, samples),
            (self._resolved, GL.GL_COLOR_ATTACHMENT0, GL.GL_RGBA8, 0),
        )
        for store, (frame, attachment, stored, count) in zip(self._stores, parts, strict=True):
            GL.glBindFramebuffer(GL.GL_FRAMEBUFFER, frame)
            GL.glBindRenderbuffer(GL.GL_RENDERBUFFER, store)
            GL.glRenderbufferStorageMultisample(GL.GL_RENDERBUFFER, count, stored, *size)
            GL.glFramebufferRenderbuffer(GL.GL_FRAMEBUFFER, attachment, GL.GL_RENDERBUFFER, store)
            if GL.glCheckFramebufferStatus(GL.GL_FRAMEBUFFER) != GL.GL_FRAMEBUFFER_COMPLETE:
                raise Error(f"the driver cannot draw at {size[0]}x{size[1]}: try a smaller size")

    def bind(self) -> None:
        GL.glBindFramebuffer(GL.GL_FRAMEBUFFER, self._drawn)
        GL.glViewport(0, 0, *self.size)

    def _copy(self, source: int, target: int) -> None:
        GL.glBindFramebuffer(GL.GL_READ_FRAMEBUFFER, source)
        GL.glBindFramebuffer(GL.GL_DRAW_FRAMEBUFFER, target)
        area = (0, 0, *self.size)
        GL.glBlitFramebuffer(*area, *area, GL.GL_COLOR_BUFFER_BIT, GL.GL_NEAREST)
        GL.glBindFramebuffer(GL.GL_FRAMEBUFFER, target)

    def present(self) -> None:
        """Copy it to the window, and leave that bound."""
        self._copy(self._drawn, self._resolved)  # resolving needs equal formats
        self._copy(self._resolved, 0)

    def read(self) -> np.ndarray:
        """What was drawn, as uint8 (H, W, 4) from the top row down."""
        self._copy(self._drawn, self._resolved)
        pixels = np.empty((self.size[1], self.size[0], 4), np.uint8)
        GL.glReadPixels(0, 0, *self.size, GL.GL_RGBA, GL.GL_UNSIGNED_BYTE, pixels)
        return pixels[::-1].copy()

    def delete(self) -> None:
        GL.glDeleteFramebuffers(2, self._frames)
        GL.glDeleteRenderbuffers(3, self._stores)
