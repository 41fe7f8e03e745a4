"""Puts a binary glTF 2.0 file together."""

from __future__ import annotations

import json
import struct
from typing import Any

import numpy as np

from gpusynth.errors import InputError
from gpusynth.files.images import encode_png

MAGIC = b"glTF"
COMPONENTS = {5120: "i1", 5121: "u1", 5122: "<i2", 5123: "<u2", 5125: "<u4", 5126: "<f4"}
_VERTEX_DATA, _INDEX_DATA = 34962, 34963
_LINEAR, _MIPMAPPED, _CLAMPED, _REPEATED = 9729, 9987, 33071, 10497


def _chunk(kind: bytes, data: bytes, filler: bytes) -> bytes:
    data += filler * (-len(data) % 4)
    return struct.pack("<I4s", len(data), kind) + data


def container(document: dict[str, Any], chunks: bytes) -> bytes:
    """A GLB file from its document and the chunks that follow it."""
    body = _chunk(b"JSON", json.dumps(document, separators=(",", ":")).encode(), b" ") + chunks
    if len(body) + 12 >= 1 << 32:
        raise InputError("the model would be larger than 4 GB, which a GLB cannot be")
    return struct.pack("<4sII", MAGIC, 2, 12 + len(body)) + body


class Glb:
    """A document, new or given, and the binary chunk that it points into."""

    def __init__(self, document: dict[str, Any] | None = None) -> None:
        self.document = document or {"asset": {"version": "2.0", "generator": "gpusynth"}}
        self._data = bytearray()

    def add(self, kind: str, entry: dict[str, Any]) -> int:
        """Append to one of the document's lists, and return the entry's index."""
        self.document.setdefault(kind, []).append(entry)
        return len(self.document[kind]) - 1

    def store(self, data: bytes) -> dict[str, Any]:
        """Put bytes into the chunk, and return the members of a view of them."""
        view = {"buffer": 0, "byteOffset": len(self._data), "byteLength": len(data)}
        self._data += data + bytes(-len(data) % 4)
        return view

    def accessor(self, values: np.ndarray, *, normalized: bool = False) -> int:
        """Add indices, or a row for each vertex. Rows of whole numbers keep their type."""
        view: dict[str, int] = {"target": _INDEX_DATA if values.ndim == 1 else _VERTEX_DATA}
        if values.ndim == 1:
            stored = values = values.astype("<u2" if values.max() < 0xFFFF else "<u4")
        else:
            values = values.astype("<f4") if values.dtype.kind == "f" else values
            stored = np.pad(values, ((0, 0), (0, -values[0].nbytes % 4 // values.itemsize)))
            view |= {"byteStride": stored[0].nbytes} if stored.shape != values.shape else {}
        entry = {
            "bufferView": self.add("bufferViews", self.store(stored.tobytes()) | view),
            "componentType": next(k for k, name in COMPONENTS.items() if values.dtype == name),
            "count": len(values),
            "type": f"VEC{values.shape[1]}" if values[0].size > 1 else "SCALAR",
            "min": np.atleast_1d(values.min(axis=0)).tolist(),
            "max": np.atleast_1d(values.max(axis=0)).tolist(),
        }
        return self.add("accessors", entry | ({"normalized": True} if normalized else {}))

    def texture(self, pixels: np.ndarray, *, repeats: bool = False) -> dict[str, int]:
        """Add a picture with mipmaps, and return what a material refers to it by."""
        wrap = _REPEATED if repeats else _CLAMPED
        sampler = {"magFilter": _LINEAR, "minFilter": _MIPMAPPED, "wrapS": wrap, "wrapT": wrap}
        if sampler not in self.document.get("samplers", ()):
            self.add("samplers", sampler)
        view = self.add("bufferViews", self.store(encode_png(pixels)))
        image = self.add("images", {"bufferView": view, "mimeType": "image/png"})
        entry = {"source": image, "sampler": self.document["samplers"].index(sampler)}
        return {"index": self.add("textures", entry)}

    def encode(self, roots: list[int] | None = None) -> bytes:
        """The file. ``roots`` are the nodes of a new document's scene."""
        if roots is not None:
            self.document["scene"] = self.add("scenes", {"nodes": roots})
        self.document["buffers"] = [{"byteLength": len(self._data)}]
        return container(self.document, _chunk(b"BIN\0", bytes(self._data), b"\0"))
