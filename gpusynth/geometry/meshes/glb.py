"""Writes a textured model as binary glTF 2.0."""

from __future__ import annotations

import json
import struct
from collections.abc import Mapping
from typing import Any

import numpy as np

from gpusynth.files.images import encode_png
from gpusynth.files.pixels import has_alpha, preview
from gpusynth.geometry.meshes.model import Model
from gpusynth.geometry.meshes.vectors import any_tangent, distinct_rows, dot, sum_by, unit

MAGIC = b"glTF"
_FLOAT, _UNSIGNED_INT = 5126, 5125
_VERTEX_DATA, _INDEX_DATA = 34962, 34963
_LINEAR, _MIPMAPPED, _CLAMPED, _REPEATED = 9729, 9987, 33071, 10497
_FAR = 100  # sizes from the origin, as in map coordinates; 32-bit positions would lose detail
_ROUGHNESS = 0.8  # where no map gives it; glTF's own default is a rough metal, which looks black


def _chunk(kind: bytes, data: bytes, filler: bytes) -> bytes:
    data += filler * (-len(data) % 4)
    return struct.pack("<I4s", len(data), kind) + data


def container(document: dict[str, Any], chunks: bytes) -> bytes:
    """A GLB file from its document and the chunks that follow it."""
    body = _chunk(b"JSON", json.dumps(document, separators=(",", ":")).encode(), b" ") + chunks
    return struct.pack("<4sII", MAGIC, 2, 12 + len(body)) + body


class _Buffer:
    """The binary chunk, and the lists of the document that point into it."""

    def __init__(self) -> None:
        self.data = bytearray()
        self.views: list[dict[str, Any]] = []
        self.accessors: list[dict[str, Any]] = []
        self.images: list[dict[str, Any]] = []

    def _view(self, data: bytes, **more: int) -> int:
        view = {"buffer": 0, "byteOffset": len(self.data), "byteLength": len(data), **more}
        self.views.append(view)
        self.data += data + bytes(-len(data) % 4)
        return len(self.views) - 1

    def accessor(self, values: np.ndarray) -> int:
        """Add indices, or a row of floats for each vertex."""
        indices = values.ndim == 1
        values = values.astype("<u4" if indices else "<f4")
        target = _INDEX_DATA if indices else _VERTEX_DATA
        self.accessors.append(
            {
                "bufferView": self._view(values.tobytes(), target=target),
                "componentType": _UNSIGNED_INT if indices else _FLOAT,
                "count": len(values),
                "type": "SCALAR" if indices else f"VEC{values.shape[1]}",
                "min": np.atleast_1d(values.min(axis=0)).tolist(),
                "max": np.atleast_1d(values.max(axis=0)).tolist(),
            }
        )
        return len(self.accessors) - 1

    def texture(self, pixels: np.ndarray) -> dict[str, int]:
        self.images.append({"bufferView": self._view(encode_png(pixels)), "mimeType": "image/png"})
        return {"index": len(self.images) - 1}


def _material(
    buffer: _Buffer, colour: np.ndarray, maps: Mapping[str, np.ndarray]
) -> dict[str, Any]:
    colour = np.atleast_3d(preview(colour))
    greys = {kind: np.atleast_3d(preview(pixels))[..., 0] for kind, pixels in maps.items()}
    if "opacity" in greys:
        colour = np.dstack([colour[..., :-1] if has_alpha(colour) else colour, greys["opacity"]])
    surface: dict[str, Any] = {"baseColorTexture": buffer.texture(colour)}
    material: dict[str, Any] = {"pbrMetallicRoughness": surface, "doubleSided": True}
    if has_alpha(colour) and colour[..., -1].min() < 255:
        material["alphaMode"] = "BLEND"
    if "gloss" in greys:
        greys.setdefault("roughness", 255 - greys["gloss"])
    if greys.keys() & {"orm", "ao", "roughness", "metal"}:
        plain = {"ao": 255, "roughness": round(255 * _ROUGHNESS), "metal": 0}
        packed = np.full((*colour.shape[:2], 3), list(plain.values()), np.uint8)
        if "orm" in maps and (given := np.atleast_3d(preview(maps["orm"]))).shape[2] >= 3:
            packed[:] = given[..., :3]
        for channel, kind in enumerate(plain):
            packed[..., channel] = greys.get(kind, packed[..., channel])
        surface["metallicRoughnessTexture"] = material["occlusionTexture"] = buffer.texture(packed)
    else:
        surface.update(metallicFactor=0.0, roughnessFactor=_ROUGHNESS)
    if "normal" in maps:
        material["normalTexture"] = buffer.texture(maps["normal"])
    if "emission" in maps:
        material.update(emissiveTexture=buffer.texture(maps["emission"]), emissiveFactor=[1, 1, 1])
    return material


def indexed(model: Model) -> tuple[np.ndarray, np.ndarray]:
    """Rows of position, UV and normal, split only where they differ, and the faces over them."""
    assert model.uvs is not None
    corners = np.dstack([model.vertices[model.faces], model.uvs, model.corner_normals])
    rows = corners.reshape(-1, 8)
    first, inverse = distinct_rows(rows)
    return rows[first], inverse.reshape(-1, 3)


def _tangents(model: Model, normals: np.ndarray, faces: np.ndarray) -> np.ndarray:
    """Each vertex's direction of rising u, and the sign that makes green point up the texture."""
    assert model.uvs is not None
    (b, c), (uv_b, uv_c) = (
        (a[:, 1:] - a[:, :1]).swapaxes(0, 1) for a in (model.corners, model.uvs)
    )
    sign = np.sign(uv_b[:, :1] * uv_c[:, 1:] - uv_b[:, 1:] * uv_c[:, :1])
    right, up = (
        sum_by(faces.ravel(), np.repeat(unit(sign * each), 3, axis=0), len(normals))
        for each in (b * uv_c[:, 1:] - c * uv_b[:, 1:], b * uv_c[:, :1] - c * uv_b[:, :1])
    )
    right = unit(right - normals * dot(right, normals)[:, None], any_tangent(normals))
    return np.column_stack([right, np.where(dot(np.cross(normals, right), up) < 0, -1, 1)])


def encode(model: Model, colour: np.ndarray, maps: Mapping[str, np.ndarray]) -> bytes:
    """The file. ``maps`` are by their kind, at the colour's size, and normals have green up."""
    rows, faces = indexed(model)
    buffer = _Buffer()
    node: dict[str, Any] = {"mesh": 0, "name": model.path.stem if model.path else "model"}
    if abs(model.centre).max() > _FAR * model.size:
        node["translation"] = model.centre.tolist()
    attributes = {
        "POSITION": buffer.accessor(rows[:, :3] - node.get("translation", 0)),
        "TEXCOORD_0": buffer.accessor(rows[:, 3:5]),
        "NORMAL": buffer.accessor(rows[:, 5:]),
    }
    if "normal" in maps:
        attributes["TANGENT"] = buffer.accessor(_tangents(model, rows[:, 5:], faces))
    primitive = {"attributes": attributes, "indices": buffer.accessor(faces.ravel()), "material": 0}
    material = _material(buffer, colour, maps)
    wrap = _REPEATED if model.repeats else _CLAMPED
    sampler = {"magFilter": _LINEAR, "minFilter": _MIPMAPPED, "wrapS": wrap, "wrapT": wrap}
    document = {
        "asset": {"version": "2.0", "generator": "gpusynth"},
        "scene": 0,
        "scenes": [{"nodes": [0]}],
        "nodes": [node],
        "meshes": [{"primitives": [primitive]}],
        "materials": [material],
        "textures": [{"source": n, "sampler": 0} for n in range(len(buffer.images))],
        "samplers": [sampler],
        "images": buffer.images,
        "accessors": buffer.accessors,
        "bufferViews": buffer.views,
        "buffers": [{"byteLength": len(buffer.data)}],
    }
    return container(document, _chunk(b"BIN\0", bytes(buffer.data), b"\0"))
