"""Writes a textured model as binary glTF 2.0."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from gpusynth.files.glb import Glb
from gpusynth.files.pixels import has_alpha, preview
from gpusynth.methods.mesh.model import Model
from gpusynth.methods.mesh.vectors import any_tangent, distinct_rows, dot, sum_by, unit

_FAR = 100  # sizes from the origin, as in map coordinates; 32-bit positions would lose detail
_ROUGHNESS = 0.8  # where no map gives it; glTF's own default is a rough metal, which looks black


def add_material(
    glb: Glb, colour: np.ndarray, maps: Mapping[str, np.ndarray], *, repeats: bool
) -> dict[str, Any]:
    """Add a material's textures, and return it. ``maps`` are as `encode` takes them."""
    texture = partial(glb.texture, repeats=repeats)
    colour = np.atleast_3d(preview(colour))
    greys = {kind: np.atleast_3d(preview(pixels))[..., 0] for kind, pixels in maps.items()}
    if "opacity" in greys:
        colour = np.dstack([colour[..., :-1] if has_alpha(colour) else colour, greys["opacity"]])
    surface: dict[str, Any] = {"baseColorTexture": texture(colour)}
    material: dict[str, Any] = {"pbrMetallicRoughness": surface}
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
        surface["metallicRoughnessTexture"] = material["occlusionTexture"] = texture(packed)
    else:
        surface.update(metallicFactor=0.0, roughnessFactor=_ROUGHNESS)
    if "normal" in maps:
        material["normalTexture"] = texture(maps["normal"])
    if "emission" in maps:
        material.update(emissiveTexture=texture(maps["emission"]), emissiveFactor=[1, 1, 1])
    return material


def indexed(model: Model) -> tuple[np.ndarray, np.ndarray]:
    """Rows of position, UV and normal, split only where they differ, and the faces over them."""
    assert model.uvs is not None
    corners = np.dstack([model.vertices[model.faces], model.uvs, model.corner_normals])
    rows = corners.reshape(-1, 8)
    first, inverse = distinct_rows(rows)
    return rows[first], inverse.reshape(-1, 3)


def tangents(
    points: np.ndarray, uvs: np.ndarray, normals: np.ndarray, faces: np.ndarray
) -> np.ndarray:
    """Each vertex's direction of rising u, and the sign that makes green point up the texture."""
    points = (points - points[0]) / np.ptp(points, axis=0).max()
    (b, c), (uv_b, uv_c) = (
        (a[faces[:, 1:]] - a[faces[:, :1]]).swapaxes(0, 1) for a in (points, uvs)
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
    glb = Glb()
    node: dict[str, Any] = {"mesh": 0, "name": model.path.stem if model.path else "model"}
    if abs(model.centre).max() > _FAR * model.size:
        node["translation"] = model.centre.tolist()
    attributes = {
        "POSITION": glb.accessor(rows[:, :3] - node.get("translation", 0)),
        "TEXCOORD_0": glb.accessor(rows[:, 3:5]),
        "NORMAL": glb.accessor(rows[:, 5:]),
    }
    if "normal" in maps:
        attributes["TANGENT"] = glb.accessor(
            tangents(rows[:, :3], rows[:, 3:5], rows[:, 5:], faces)
        )
    primitive = {"attributes": attributes, "indices": glb.accessor(faces.ravel()), "material": 0}
    material = add_material(glb, colour, maps, repeats=model.repeats)
    glb.add("materials", material | {"doubleSided": model.double_sided})
    glb.add("meshes", {"primitives": [primitive]})
    return glb.encode([glb.add("nodes", node)])
