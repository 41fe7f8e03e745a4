"""Reads glTF 2.0, as text or binary: its document, its buffers and the triangles of its scene."""

from __future__ import annotations

import base64
import json
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import unquote

import numpy as np

from gpusynth.errors import InputError
from gpusynth.files.glb import COMPONENTS, MAGIC
from gpusynth.files.inputs import open_input
from gpusynth.methods.mesh.model import MAX_FACES

_PACKINGS = ("draco", "meshopt")  # in the names of extensions that compress vertices
_WIDTHS = {"SCALAR": 1, "VEC2": 2, "VEC3": 3, "VEC4": 4, "MAT4": 16}
_TRIANGLES, _STRIP, _FAN = 4, 5, 6
_MOST_NODES = 1_000_000


class Placed(NamedTuple):
    """One primitive, as one node shows it."""

    names: tuple[str, ...]  # of its mesh, its node and that one's ancestors
    node: int
    mesh: int
    index: int  # type: ignore[assignment]
    matrix: np.ndarray


class Gltf:
    """A file's document, whose accessors can be read."""

    def __init__(self, data: bytes, path: Path, name: str) -> None:
        self._path, self._name, self._buffers = path, name, dict[int, bytes]()
        text = data
        if path.suffix.lower() == ".glb" and not data.startswith(MAGIC):
            raise InputError(f"{name} is not a GLB file")
        if data.startswith(MAGIC):
            (size,) = struct.unpack_from("<I", data, 12)
            text, self._binary = data[20 : 20 + size], data[28 + size :]
        self.document: dict[str, Any] = json.loads(text)
        for extension in self.document.get("extensionsRequired", []):
            if any(word in extension for word in _PACKINGS):
                raise InputError(
                    f"{name} is packed with {extension}: export it without compression"
                )
        if any(each["count"] > 3 * MAX_FACES for each in self.document.get("accessors", [])):
            raise InputError(f"{name} is too large: the limit is {MAX_FACES:,} faces")

    def fetch(self, uri: str) -> bytes:
        """The bytes of a data URI, or of a file in the model's folder."""
        if uri.startswith("data:"):
            return base64.b64decode(uri.partition(",")[2])
        path = self._path.parent / unquote(uri)
        if "://" in uri or not path.resolve().is_relative_to(self._path.parent.resolve()):
            raise InputError(f"{self._name} refers to {uri!r:.80}, which is outside its folder")
        if not path.exists():
            raise InputError(f"{self._name} refers to a file that is missing: {path}")
        with open_input(path, f"a part of {self._name},") as file:
            return file.read()

    def view(self, index: int) -> memoryview:
        """The bytes of a buffer view."""
        view = self.document["bufferViews"][index]
        if (number := view["buffer"]) not in self._buffers:
            uri = self.document["buffers"][number].get("uri")
            self._buffers[number] = self._binary if uri is None else self.fetch(uri)
        start = view.get("byteOffset", 0)
        return memoryview(self._buffers[number])[start : start + view["byteLength"]]

    def _rows(self, where: dict[str, Any], component: int, count: int, width: int) -> np.ndarray:
        dtype = np.dtype(COMPONENTS[component])
        if "bufferView" not in where or not count:
            return np.zeros((count, width), dtype)
        stride = self.document["bufferViews"][where["bufferView"]].get("byteStride")
        steps = stride or width * dtype.itemsize, dtype.itemsize
        data = self.view(where["bufferView"])
        return np.ndarray((count, width), dtype, data, where.get("byteOffset", 0), steps).copy()

    def stored(self, index: int) -> np.ndarray:
        """An accessor's rows, in their own type."""
        accessor = self.document["accessors"][index]
        component, width = accessor["componentType"], _WIDTHS[accessor["type"]]
        rows = self._rows(accessor, component, accessor["count"], width)
        if sparse := accessor.get("sparse"):
            count, where = min(sparse["count"], len(rows)), sparse["indices"]
            places = self._rows(where, where["componentType"], count, 1)[:, 0]
            rows[places] = self._rows(sparse["values"], component, count, width)
        return rows

    def attribute(self, primitive: dict[str, Any], key: str) -> np.ndarray | None:
        """A primitive's attribute in floats, if it has it."""
        if (index := primitive["attributes"].get(key)) is None:
            return None
        rows = self.stored(index)
        if rows.dtype.kind != "f" and self.document["accessors"][index].get("normalized"):
            return np.maximum(rows / np.iinfo(rows.dtype).max, -1)
        return rows.astype(float)

    def triangles(self, primitive: dict[str, Any]) -> np.ndarray:
        """``(F, 3)`` indices; none for points and lines."""
        if "indices" in primitive:
            order = self.stored(primitive["indices"])[:, 0].astype(np.intp)
        else:
            order = np.arange(
                self.document["accessors"][primitive["attributes"]["POSITION"]]["count"]
            )
        mode, first = primitive.get("mode", _TRIANGLES), np.arange(max(len(order) - 2, 0))
        if mode == _TRIANGLES:
            return order[: len(order) // 3 * 3].reshape(-1, 3)
        if mode == _STRIP:
            return order[np.column_stack([first, first + 1 + first % 2, first + 2 - first % 2])]
        fan = np.column_stack([0 * first, first + 1, first + 2])
        return order[fan if mode == _FAN else fan[:0]]

    def primitive(self, placed: Placed) -> dict[str, Any]:
        return dict(self.document["meshes"][placed.mesh]["primitives"][placed.index])

    def placed(self) -> Iterator[Placed]:
        """Every primitive of the scene, in the file's order."""
        nodes, scenes = self.document.get("nodes", []), self.document.get("scenes")
        children = {child for node in nodes for child in node.get("children", ())}
        roots = [n for n in range(len(nodes)) if n not in children]
        roots = scenes[self.document.get("scene", 0)].get("nodes", []) if scenes else roots
        waiting: list[tuple[int, tuple[str, ...], np.ndarray]]
        waiting, seen = [(root, (), np.eye(4)) for root in reversed(roots)], set[int]()
        while waiting:
            number, names, above = waiting.pop()
            if number in seen or len(seen) > _MOST_NODES:
                raise InputError(f"{self._name} is damaged: its nodes do not form a tree")
            seen.add(number)
            node = nodes[number]
            names, matrix = (str(node.get("name", "")), *names[:63]), above @ _matrix(node)
            waiting += [(child, names, matrix) for child in reversed(node.get("children", []))]
            if "mesh" in node:
                mesh = self.document["meshes"][node["mesh"]]
                for index, primitive in enumerate(mesh["primitives"]):
                    if "POSITION" in primitive["attributes"]:
                        own = (str(mesh.get("name", "")), *names)
                        yield Placed(own, number, node["mesh"], index, matrix)


def _matrix(node: dict[str, Any]) -> np.ndarray:
    if "matrix" in node:
        return np.array(node["matrix"], float).reshape(4, 4).T
    x, y, z, w = node.get("rotation", (0, 0, 0, 1))
    turn = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]], float)
    matrix = np.eye(4)
    matrix[:3, :3] = (np.eye(3) + 2 * w * turn + 2 * turn @ turn) * node.get("scale", 1)
    matrix[:3, 3] = node.get("translation", 0)
    return matrix
