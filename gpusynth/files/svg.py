"""Writes flat-coloured shapes as SVG 1.1."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from gpusynth.files.output import atomic_output

_CORNER = 0.7  # the cosine of a turn, about 45 degrees; a sharper one is not rounded


class Shape(NamedTuple):
    """An area of one colour."""

    colour: tuple[int, ...]  # red, green, blue and straight alpha, to 255
    rings: Sequence[np.ndarray]  # (n, 2) of y and x, not closed; a ring within another is a hole
    layer: int  # shapes in a row that share this are grouped


def write_svg(
    path: str | os.PathLike[str], extent: tuple[int, int], shapes: Iterable[Shape]
) -> None:
    """Write shapes, the lowest first, as smooth curves through the points of their rings."""
    rows, cols = extent
    with atomic_output(path) as file:
        file.write(
            f'<svg xmlns="http://www.w3.org/2000/svg" version="1.1" width="{cols}" '
            f'height="{rows}" viewBox="0 0 {cols} {rows}" fill-rule="evenodd">\n'.encode()
        )
        for layer, members in groupby(shapes, lambda shape: shape.layer):
            paths = "".join(_path(shape) for shape in members if shape.rings and shape.colour[3])
            file.write(f'<g id="layer-{layer}">\n{paths}</g>\n'.encode())
        file.write(b"</svg>\n")


def _path(shape: Shape) -> str:
    red, green, blue, alpha = shape.colour
    opacity = f' fill-opacity="{alpha / 255:.3f}"' if alpha < 255 else ""
    curves = "".join(_curve(ring[:, ::-1]) for ring in shape.rings)
    return f'<path fill="#{red:02x}{green:02x}{blue:02x}"{opacity} d="{curves}"/>\n'


def _curve(points: np.ndarray) -> str:
    """A closed cubic spline. Handles follow the longer side, so straight sides stay straight."""
    after = np.roll(points, -1, 0) - points
    before = np.roll(after, 1, 0)
    ahead, behind, across = (np.hypot(*step.T)[:, None] for step in (after, before, after + before))
    smooth = (after * before).sum(1, keepdims=True) > _CORNER * ahead * behind
    handles = smooth * (after + before) / np.maximum(across, 1e-9) * np.minimum(ahead, behind) / 3
    segments = np.hstack([points + handles, np.roll(points - handles, -1, 0), points + after])
    return f"M{_numbers(points[0])}C{_numbers(segments)}Z"


def _numbers(values: np.ndarray) -> str:
    return " ".join(f"{value:.2f}".rstrip("0").rstrip(".") for value in values.ravel().tolist())
