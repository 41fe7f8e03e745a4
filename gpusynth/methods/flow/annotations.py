"""Marks on critical points, and the legend."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from typing import Any

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from gpusynth.errors import warn
from gpusynth.imaging.wrap import Wrap
from gpusynth.methods.flow.kernels.critical import KINDS, CriticalPoint

MOST_MARKS = 5000
_OVERSAMPLING = 4
_INK, _PAPER = (20, 22, 30), (250, 250, 247)
# Each kind has a sign as well as a colour, for grey print and colour blindness.
_COLORS = dict(
    zip(KINDS, ("#ffffff", "#ffd23c", "#ff7a66", "#6cc4ff", "#ffb08a", "#c5a8ff"), strict=True)
)


@cache
def _mark(kind: str, side: int) -> Image.Image:
    """A cross for a saddle, a ring for a centre, plus for a source and minus for a sink.

    Spirals lie on a diamond, and the others on a disc.
    """
    size = side * _OVERSAMPLING
    image = Image.new("RGBA", (size, size), (*_INK, 0))
    draw, line = ImageDraw.Draw(image), max(round(size / 9), 1)

    def scaled(*shares: float) -> list[float]:
        return [share * (size - 1) for share in shares]

    if kind.startswith("spiral"):
        draw.polygon(scaled(0.5, 0, 1, 0.5, 0.5, 1, 0, 0.5), _COLORS[kind], _INK, line * 2 // 3)
    else:
        draw.ellipse(scaled(0.05, 0.05, 0.95, 0.95), _COLORS[kind], _INK, line * 2 // 3)
    if kind == "center":
        draw.ellipse(scaled(0.29, 0.29, 0.71, 0.71), None, _INK, line)
    elif kind == "saddle":
        draw.line(scaled(0.32, 0.32, 0.68, 0.68), _INK, line)
        draw.line(scaled(0.32, 0.68, 0.68, 0.32), _INK, line)
    else:
        draw.line(scaled(0.29, 0.5, 0.71, 0.5), _INK, line)
        if kind.endswith("source"):
            draw.line(scaled(0.5, 0.29, 0.5, 0.71), _INK, line)
    return image.reduce(_OVERSAMPLING)


_FONTS = (
    "DejaVuSans.ttf",
    "NotoSans-Regular.ttf",
    "LiberationSans-Regular.ttf",
    "arial.ttf",
    "Arial.ttf",
)


def _font(size: int, text: str) -> Any:
    """Pillow's own, which is the same everywhere; for letters beyond ASCII, one of the system's."""
    if not text.isascii():
        for name in _FONTS:
            with suppress(OSError):
                return ImageFont.truetype(name, size)
        warn(f"no font was found for some letters of {text!r}: install DejaVu Sans")
    return ImageFont.load_default(size)


def ticks(low: float, high: float) -> list[float]:
    """Up to six round values within a range."""
    if (low, high) == (0, 360):
        return [0, 90, 180, 270, 360]
    power = 10.0 ** math.floor(math.log10((high - low) / 5))
    step = next(n * power for n in (1, 2, 2.5, 5, 10, 20) if (high - low) / (n * power) < 5.5)
    first, last = math.ceil(low / step - 1e-3), math.floor(high / step + 1e-3)
    return [n * step for n in range(first, last + 1)]


class Overlay:
    """A transparent sheet of the output's size to draw on."""

    def __init__(self, extent: tuple[int, int]) -> None:
        self.image = Image.new("RGBA", extent[::-1])
        self._em = max(round(math.sqrt(extent[0] * extent[1]) / 64), 10)  # the text's height

    def mark(self, points: Sequence[CriticalPoint], wrap: Wrap) -> list[str]:
        """Mark the points, and return the kinds that appear."""
        if len(points) > MOST_MARKS:
            warn(
                f"the field has {len(points):,} critical points, which are too many to mark: "
                "smooth it first"
            )
            return []
        width, height = self.image.size
        spacing = math.sqrt(width * height / max(len(points), 1))
        side = round(max(min(2 * self._em, spacing / 4), 9))
        laps = list(itertools.product(*((0, -1, 1) if loops else (0,) for loops in wrap.axes)))
        for point, (down, across) in itertools.product(points, laps):
            left = round(point.x - side / 2) + across * width
            top = round(point.y - side / 2) + down * height
            if -side < left < width and -side < top < height:
                self.image.alpha_composite(_mark(point.kind, side), (left, top))
        return [kind for kind in KINDS if any(point.kind == kind for point in points)]

    def add_legend(
        self, title: str, table: np.ndarray, ends: tuple[float, float], kinds: Sequence[str]
    ) -> None:
        """Draw the colour scale, and a key to the marks, in the bottom left corner."""
        em, font = self._em, _font(self._em, title)
        bar = max(17 * em, math.ceil(font.getlength(title)))
        line = round(1.4 * em)
        panel = Image.new(
            "RGBA", (bar + 3 * em, (3 + (len(kinds) + 1) // 2) * line + em), (*_PAPER, 255)
        )
        draw, left, top = ImageDraw.Draw(panel), round(1.5 * em), em // 2
        draw.text((left, top), title, _INK, font)
        places = np.linspace(0, len(table) - 1, bar)
        colours = np.stack([np.interp(places, range(len(table)), c) for c in table.T], axis=1)
        strip = Image.fromarray((255 * colours.clip(0, 1) + 0.5).astype(np.uint8)[None])
        panel.paste(strip.resize((bar, em)), (left, top + line))
        for value in ticks(*ends):
            x = left + round((value - ends[0]) / (ends[1] - ends[0]) * (bar - 1))
            draw.line((x, top + line + em, x, top + 2 * line - em // 6), _INK, max(em // 12, 1))
            draw.text(
                (x - font.getlength(f"{value:g}") / 2, top + 2 * line), f"{value:g}", _INK, font
            )
        for index, kind in enumerate(kinds):
            x, y = left + index % 2 * bar // 2, top + (3 + index // 2) * line
            panel.alpha_composite(_mark(kind, line - 1), (x, y))
            draw.text((x + line + em // 4, y), kind.replace("-", " "), _INK, font)
        if panel.width + em > self.image.width or panel.height + em > self.image.height:
            warn(f"the legend needs a picture of {panel.width + em}x{panel.height + em} or more")
        else:
            self.image.paste(panel, (em // 2, self.image.height - panel.height - em // 2))
