"""Colours and colour maps, as users write them."""

from __future__ import annotations

import os
import re
from typing import Any

import numpy as np
from PIL import ImageColor

from gpusynth.errors import InputError
from gpusynth.files.images import read_picture
from gpusynth.files.pixels import to_unit

# All but the last rise in lightness, so they survive grey print and colour blindness.
COLOR_MAPS = {
    "speed": "#27306e,#22669c,#1f9c9a,#62bb62,#b9c846,#ffcf45",
    "heat": "#35204f,#7d2a6e,#c73e4e,#f08032,#fbc94a",
    "ice": "#1c2850,#2a5a9a,#4f9bcb,#a3d5e8",
    "wheel": "#e0605c,#c9982b,#5fb04e,#1fb0b4,#5b8de6,#c06ccb,#e0605c",
}
_MOST_COLORS = 4096
_BETWEEN_COLORS = re.compile(r",(?![^(]*\))")  # not the commas of rgb(1, 2, 3)


def parse_color(color: Any, name: str) -> tuple[float, float, float]:
    """A CSS colour, or red, green and blue from 0 to 1, as the latter."""
    try:
        if isinstance(color, str):
            red, green, blue = (n / 255 for n in ImageColor.getrgb(color.strip())[:3])
        else:
            red, green, blue = map(float, color)
        if all(0 <= n <= 1 for n in (red, green, blue)):
            return red, green, blue
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(
        f"{name} must be a colour such as 'teal', '#ff8800' or (1, 0.5, 0), not {color!r:.60}"
    )


def parse_colors(colors: Any, name: str) -> np.ndarray:
    """A colour map's name, a gradient's picture or a list of colours, as ``(count, 3)`` floats."""
    if isinstance(colors, str) and colors in COLOR_MAPS:
        colors = COLOR_MAPS[colors]
    elif isinstance(colors, os.PathLike) or (isinstance(colors, str) and _is_file(colors)):
        pixels = np.atleast_3d(to_unit(read_picture(colors, name).srgb()))
        if pixels.shape[0] > pixels.shape[1]:  # an upright gradient rises
            pixels = pixels[::-1].swapaxes(0, 1)
        return pixels[len(pixels) // 2][:, [0, 1, 2] if pixels.shape[2] >= 3 else [0, 0, 0]]
    if isinstance(colors, str):
        colors = _BETWEEN_COLORS.split(colors[: 32 * _MOST_COLORS])
    if not isinstance(colors, list | tuple | np.ndarray) or not 2 <= _count(colors) <= _MOST_COLORS:
        raise InputError(
            f"{name} must be one of {', '.join(COLOR_MAPS)}, a picture of a gradient, "
            f"or 2 to {_MOST_COLORS} colours such as 'navy,white,red'"
        )
    return np.array([parse_color(color, f"each of {name}") for color in colors])


def _is_file(text: str) -> bool:
    return os.path.exists(text) or bool(re.search(r"\.[A-Za-z]{3,4}\Z", text[-5:]))


def _count(colors: Any) -> int:
    return len(colors) if getattr(colors, "ndim", 1) else 0
