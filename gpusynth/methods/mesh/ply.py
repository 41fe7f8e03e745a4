"""Reads PLY. trimesh refuses a binary file that mixes triangles and quads, as Blender's do."""

from __future__ import annotations

import re
import struct
from itertools import islice
from typing import NamedTuple

import numpy as np

from gpusynth.methods.mesh.polygons import triangulate

_NAMES = (
    "char uchar short ushort int uint float double",
    "int8 uint8 int16 uint16 int32 uint32 float32 float64",
)
_TYPES = {n: code for names in _NAMES for n, code in zip(names.split(), "bBhHiIfd", strict=True)}
_TYPES |= {"int64": "q", "uint64": "Q", "float16": "e"}
_ORDERS = {"ascii": "=", "binary_little_endian": "<", "binary_big_endian": ">"}
_UV_NAMES = ("s", "t"), ("u", "v"), ("texture_u", "texture_v")


class _Property(NamedTuple):
    name: str
    code: str  # of its values, as `struct` has it
    length: str | None  # of a list's length


class _Column(NamedTuple):
    """A property's values in all rows, and how many each row has."""

    values: np.ndarray
    lengths: np.ndarray


_Element = tuple[str, int, list[_Property]]


def _header(text: str) -> tuple[bool, list[_Element]]:
    """Whether the body is text, and its elements. Text is read as if all were doubles."""
    form = re.match(r"(?is)\W*ply\s.*?\bformat\s+(\w+)", text)
    if not form or form[1].lower() not in _ORDERS:
        raise ValueError("it does not begin as a PLY file does")
    order, elements = _ORDERS[form[1].lower()], list[_Element]()
    for kind, *words in filter(None, map(str.split, text.splitlines())):
        if kind == "element":
            elements.append((words[0], int(words[1]), []))
        elif kind == "property":
            *length, code = (
                order + ("d" if order == "=" else _TYPES[w]) for w in words[:-1] if w != "list"
            )
            elements[-1][2].append(_Property(words[-1], code, length[0] if length else None))
    return order == "=", elements


def _walk(body: bytes, at: int, count: int, properties: list[_Property]) -> tuple[np.ndarray, int]:
    """For each row and property, where its values begin and their number; and the end."""
    found, steps = [], [(p.length, struct.calcsize(p.code)) for p in properties]
    for _ in range(count):
        for length, size in steps:
            number = int(struct.unpack_from(length, body, at)[0]) if length else 1
            at += struct.calcsize(length) if length else 0
            found.append((at, number))
            at += number * size
            if number < 0 or at > len(body):
                raise ValueError("its data ends too soon")
    return np.array(found, np.int64).reshape(count, len(properties), 2), at


def _columns(
    body: bytes, at: int, count: int, properties: list[_Property]
) -> tuple[dict[str, _Column], int]:
    """One element, and where it ends. Rows are walked only if their lists differ in length."""
    if not 0 <= count <= len(body):
        raise ValueError("its data ends too soon")
    first, end = _walk(body, at, min(count, 1), properties)
    stride, found = end - at, {}
    if count and at + count * stride <= len(body):
        for (name, code, length), (start, number) in zip(properties, first[0], strict=True):
            if length:
                before = start - struct.calcsize(length)
                if (np.ndarray(count, length, body, before, (stride,)) != number).any():
                    break
            steps = stride, struct.calcsize(code)
            values = np.ndarray((count, number), code, body, start, steps)
            found[name] = _Column(values.ravel(), np.broadcast_to(number, count))
        else:
            return found, at + count * stride
    places, end = _walk(body, at, count, properties)
    for (name, code, _), (starts, lengths) in zip(
        properties, places.transpose(1, 2, 0), strict=True
    ):
        size = struct.calcsize(code)
        offsets = np.repeat(starts - size * (lengths.cumsum() - lengths), lengths)
        offsets += size * np.arange(len(offsets))
        everywhere = np.ndarray(max(len(body) - size + 1, 0), code, body, 0, (1,))
        found[name] = _Column(everywhere[offsets], lengths)
    return found, end


def _as_doubles(text: bytes, elements: list[_Element]) -> bytes:
    """A row a line, without what follows its declared properties: MeshLab may write more."""
    lines, words = filter(None, map(bytes.split, text.splitlines())), []
    for _, count, properties in elements:
        lists = [bool(each.length) for each in properties]
        for line in islice(lines, count):
            end = 0
            for is_list in lists:
                end += 1 + (is_list and int(line[end]))
            if not 0 <= end <= len(line):
                raise ValueError("a row ends too soon")
            words += line[:end]
    return np.array(words, float).tobytes()


def read_ply(data: bytes) -> tuple[np.ndarray, np.ndarray, np.ndarray | None, np.ndarray | None]:
    """Vertices, triangles, and the vertices' UVs and normals if it has them."""
    if not (end := re.search(rb"(?m)(?:^|\r)end_header[ \t]*(?:\r\n|\n|\r|\Z)", data)):
        raise ValueError("its PLY header has no end")
    is_text, elements = _header(data[: end.start()].decode("ascii", "ignore"))
    body, at, read = data[end.end() :], 0, {}
    if is_text:
        body = _as_doubles(body, elements)
    for name, count, properties in elements:
        read[name], at = _columns(body, at, count, properties)
    points, faces = read.get("vertex", {}), read.get("face", {})

    def table(names: tuple[str, ...]) -> np.ndarray | None:
        if not points.keys() >= {*names}:
            return None
        return np.column_stack([points[name].values for name in names]).astype(float)

    vertices, normals = table(("x", "y", "z")), table(("nx", "ny", "nz"))
    vertices = np.empty((0, 3)) if vertices is None else vertices
    uvs = next((each for each in map(table, _UV_NAMES) if each is not None), None)
    polygons = faces.get("vertex_indices") or faces.get("vertex_index")
    if not polygons or not len(polygons.values):
        return vertices, np.empty((0, 3), np.intp), None, None
    indices, firsts = polygons.values.astype(np.intp), polygons.lengths.cumsum() - polygons.lengths
    if indices.min() < 0 or indices.max() >= len(vertices):
        raise ValueError("it has a face with a vertex that does not exist")
    if (polygons.lengths == 3).all():
        corners = np.arange(len(indices)).reshape(-1, 3)
    else:
        cut = triangulate(vertices, [each.tolist() for each in np.split(indices, firsts[1:])])
        corners = np.concatenate(cut) + np.repeat(firsts, list(map(len, cut)))[:, None]
    if "texcoord" in faces and (faces["texcoord"].lengths == 2 * polygons.lengths).all():
        uvs = faces["texcoord"].values.reshape(-1, 2).astype(float)
        return vertices[indices], corners, uvs, None if normals is None else normals[indices]
    return vertices, indices[corners], uvs, normals
