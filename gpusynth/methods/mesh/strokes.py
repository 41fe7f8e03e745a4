"""Strokes drawn on a model in space. docs/mesh.md has the format."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from gpusynth.errors import InputError
from gpusynth.files.inputs import as_path
from gpusynth.files.text import read_json, read_text
from gpusynth.inputs.fields.strokes import MAX_POINTS

VERSION = 1
_FARTHEST = 1e30


@dataclass(frozen=True)
class Strokes:
    name: str
    segments: np.ndarray  # (count, 2, 3) in the model's own coordinates
    path: Path | None


def read_strokes(source: Any) -> Strokes | None:
    """Strokes in space from JSON, OBJ lines or lists; None for any other kind of direction."""
    name, path = "direction", None
    if isinstance(source, str | os.PathLike):
        suffix = Path(source).suffix.lower()
        if suffix not in (".obj", ".json"):
            return None
        path = as_path(source, "direction")
        name = f"direction {path}"
        if suffix == ".obj":
            return _checked(_obj_lines(path, name), name, path)
        source = read_json(path, "direction")
    document = source if isinstance(source, Mapping) else {"strokes": source}
    strokes = document.get("strokes")
    try:
        if not isinstance(strokes, list) or len(strokes[0][0]) != 3:
            return None
    except (TypeError, LookupError):
        return None
    if (version := document.get("version", VERSION)) != VERSION:
        raise InputError(f"{name} has version {version!r:.20}: this gpusynth reads {VERSION}")
    if unknown := [key for key in document if key not in ("version", "strokes")]:
        raise InputError(f"{name} has the key {unknown[0]!r:.40}, which is not version or strokes")
    return _checked(strokes, name, path)


def _obj_lines(path: Path, name: str) -> list[Any]:
    vertices: list[list[str]] = []
    lines = []
    for number, line in enumerate(read_text(path, "direction").splitlines(), 1):
        keyword, *words = line.partition("#")[0].split() or [""]
        if keyword == "v":
            vertices.append(words[:3])
        elif keyword == "l":
            try:
                indices = [int(word.partition("/")[0]) for word in words]
                lines.append([vertices[n - 1 if n > 0 else n or len(vertices)] for n in indices])
            except (ValueError, IndexError):
                raise InputError(f"{name}, line {number}: no such vertex") from None
    if not lines:
        raise InputError(f"{name} has no lines: export the curves as a mesh of edges")
    return lines


def _checked(strokes: list[Any], name: str, path: Path | None) -> Strokes:
    segments, room = [], MAX_POINTS
    for index, stroke in enumerate(strokes, 1):
        try:
            points = np.array(stroke, float)
        except (TypeError, ValueError, OverflowError):
            points = np.empty(0)
        if points.ndim != 2 or points.shape[1] != 3 or not (abs(points) < _FARTHEST).all():
            raise InputError(f"{name}, stroke {index} must be a list of [x, y, z] in numbers")
        if (room := room - len(points)) < 0:
            raise InputError(f"{name} passes the limit of {MAX_POINTS:,} points in all")
        segments.append(np.stack([points[:-1], points[1:]], axis=1))
    whole = np.concatenate(segments)
    whole = whole[(whole[:, 0] != whole[:, 1]).any(axis=1)]
    if not len(whole):
        raise InputError(f"{name} has no stroke of two different points")
    return Strokes(name, whole, path)
