"""Text on a dark panel, drawn over the picture."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from gpusynth.viewer.context import GL
from gpusynth.viewer.objects import Quad, Texture, rectangle

_FONT_PIXELS = 14
_PANEL, _TEXT, _KEY = (16, 20, 26, 190), (236, 238, 240, 255), (255, 208, 110, 255)

_font = cache(ImageFont.load_default)


def typeset(lines: Sequence[str], density: float = 1.0) -> np.ndarray:
    """The panel as uint8 RGBA. What comes before a tab in a line is set in a column of its own."""
    size = round(_FONT_PIXELS * density)
    font, pad, leading = _font(size), size * 2 // 3, size * 10 // 7
    cells = [line.rpartition("\t")[::2] for line in lines]
    column = max(font.getlength(key) for key, _ in cells) + size
    width = max(font.getlength(text) + (column if key else 0) for key, text in cells)
    panel = Image.new("RGBA", (int(width) + 2 * pad, len(lines) * leading + 3 * pad // 2), _PANEL)
    draw = ImageDraw.Draw(panel)
    for row, (key, text) in enumerate(cells):
        draw.text((pad, pad + row * leading), key, _KEY, font)
        draw.text((pad + (column if key else 0), pad + row * leading), text, _TEXT, font)
    return np.asarray(panel)


class TextPanel:
    """A panel in a corner of the window: ``top left``, ``bottom right`` and so on."""

    def __init__(self, corner: str) -> None:
        self._corner, self._density = corner, 1.0
        self._quad = Quad("picture")
        self._lines: list[str] = []
        self._texture: Texture | None = None
        self._size = (0, 0)

    def draw(self, lines: Sequence[str], screen: tuple[int, int], density: float = 1.0) -> None:
        """Draw lines on the bound framebuffer, of size (width, height)."""
        if not lines:
            return
        if self._texture is None or (list(lines), density) != (self._lines, self._density):
            self._density = density
            if self._texture:
                self._texture.delete()
            pixels = typeset(lines, self._density)
            self._lines, self._texture = list(lines), Texture(pixels, smooth=False)
            self._size = pixels.shape[1], pixels.shape[0]
        margin = round(8 * self._density)
        x = margin if "left" in self._corner else screen[0] - self._size[0] - margin
        y = margin if "top" in self._corner else screen[1] - self._size[1] - margin
        GL.glEnable(GL.GL_BLEND)
        GL.glBlendFuncSeparate(GL.GL_SRC_ALPHA, GL.GL_ONE_MINUS_SRC_ALPHA, GL.GL_ZERO, GL.GL_ONE)
        self._texture.bind(0)
        self._quad.draw(rectangle(x, y, *self._size, screen), picture=0)
        GL.glDisable(GL.GL_BLEND)
