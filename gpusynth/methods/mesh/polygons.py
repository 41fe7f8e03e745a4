"""Polygons as triangles that keep their shape, and OBJ text that trimesh reads rightly."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

_NEEDS_WORK = re.compile(r"^[ \t]*f[ \t](?:[^\n]*-|\s*(?:\S+[ \t]+){3}[^\s#])", re.MULTILINE)


def triangulate(vertices: np.ndarray, polygons: Sequence[Sequence[int]]) -> list[np.ndarray]:
    """For each polygon, its triangles as ``(T, 3)`` places in it. Concave ones lose their ears."""
    found: list[np.ndarray] = [np.empty((0, 3), int)] * len(polygons)
    by_size = defaultdict(list)
    for number, polygon in enumerate(polygons):
        by_size[len(polygon)].append(number)
    for size, numbers in by_size.items():
        if size < 3:
            continue
        fan = np.column_stack([np.zeros(size - 2, int), np.arange(1, size - 1), np.arange(2, size)])
        points = vertices[np.array([polygons[number] for number in numbers])]
        points = points - points[:, :1]
        spans = np.cross(points[:, 1:-1], points[:, 2:])
        normals = spans.sum(1)
        folded = (np.einsum("pti,pi->pt", spans, normals) < 0).any(1)
        for number, own, normal, is_folded in zip(numbers, points, normals, folded, strict=True):
            found[number] = _ears(own, normal) if is_folded else fan
    return found


def _ears(points: np.ndarray, normal: np.ndarray) -> np.ndarray:
    from mapbox_earcut import triangulate_float64

    flat = np.ascontiguousarray(np.delete(points, abs(normal).argmax(), 1))
    ears = triangulate_float64(flat, np.array([len(flat)], np.uint32)).reshape(-1, 3).astype(int)
    a, b, c = points[ears].swapaxes(0, 1)
    return np.where((np.cross(b - a, c - a) @ normal < 0)[:, None], ears[:, ::-1], ears)


def plain_obj(text: str) -> str:
    """The same model with only triangles, and indices that count from the file's start."""
    text = re.sub(r"\\\r?\n", " ", text)
    if not _NEEDS_WORK.search(text):
        return text
    lines, counts = text.splitlines(), {"v": 0, "vt": 0, "vn": 0}
    vertices, faces = [], {}
    for number, line in enumerate(lines):
        kind, *words = line.partition("#")[0].split() or [""]
        if kind in counts:
            counts[kind] += 1
            if kind == "v":
                vertices.append(words[:3])
        elif kind == "f":
            faces[number] = [_absolute(word, counts) if "-" in word else word for word in words]
    polygons = [[int(word.partition("/")[0]) - 1 for word in words] for words in faces.values()]
    triangles = triangulate(np.array(vertices, float), polygons)
    for (number, words), places in zip(faces.items(), triangles, strict=True):
        lines[number] = "\n".join(f"f {words[a]} {words[b]} {words[c]}" for a, b, c in places)
    return "\n".join(lines)


def _absolute(word: str, counts: dict[str, int]) -> str:
    parts = word.split("/")
    for place, (part, count) in enumerate(zip(parts, counts.values(), strict=False)):
        if part.startswith("-"):
            if (index := count + 1 + int(part)) < 1:
                raise ValueError(f"the index {part} points before the file's start")
            parts[place] = str(index)
    return "/".join(parts)
