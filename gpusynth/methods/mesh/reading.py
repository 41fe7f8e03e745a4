"""Models from files, from trimesh and from arrays."""

from __future__ import annotations

import io
import os
import re
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gpusynth.errors import InputError, import_extra, warn
from gpusynth.files.inputs import as_path, muted_logger, open_input, reporting_damage
from gpusynth.files.interrupts import in_background
from gpusynth.methods.mesh.gltf import Gltf, Placed
from gpusynth.methods.mesh.model import MAX_FACES, Model, checked_model
from gpusynth.methods.mesh.ply import read_ply
from gpusynth.methods.mesh.polygons import plain_obj
from gpusynth.methods.mesh.samples import load_sample
from gpusynth.methods.mesh.scenes import Selection, double_sided, lost_in_joining

FORMATS = ("obj", "ply", "gltf", "glb", "stl")
_MAX_BYTES = 1 << 30


class _Part(NamedTuple):
    """One object. Its UVs have v upwards."""

    vertices: np.ndarray
    faces: np.ndarray
    uvs: np.ndarray | None = None
    normals: np.ndarray | None = None
    mirrored: bool = False  # which has reversed its faces


def read_model(source: Any) -> Model:
    """A path, ``sample:knot``, a trimesh mesh or scene, or ``(vertices, faces[, uvs])``."""
    if isinstance(source, str | os.PathLike):
        if str(source).startswith("sample:"):
            return load_sample(str(source).removeprefix("sample:"))
        path = as_path(source, "mesh")
        # trimesh swallows every exception in many places, even while it is imported: Ctrl-C too.
        name = f"mesh {path}"
        parts, lost, both_sides = in_background(lambda: _read_file(path, name))
        model = replace(_joined(parts, name, path), double_sided=both_sides)
        if lost:
            warn(
                f"{name} becomes one mesh with one material, and loses {'; '.join(lost)}. "
                "To keep them, choose what to texture with material or part"
            )
        return model
    if isinstance(source, tuple | list) and len(source) in (2, 3):
        return _joined([_from_arrays(*source)], "the mesh")
    if _is_trimesh(source):
        return _joined(_parts_of(source), "the mesh")
    raise InputError(
        "mesh must be a path, a trimesh object, (vertices, faces) or (vertices, faces, uvs), "
        f"not {type(source).__name__}"
    )


def _is_trimesh(source: Any) -> bool:
    return any(kind.__module__.startswith("trimesh.") for kind in type(source).__mro__)


def read_selection(source: Any, materials: list[str], parts: list[str]) -> tuple[Model, Selection]:
    """What has one of some materials and lies in one of some parts, and the scene round it."""
    is_file = isinstance(source, str | os.PathLike) and not str(source).startswith("sample:")
    if not is_file and not _is_trimesh(source):
        raise InputError("material and part choose from a model file or a trimesh scene")
    path = as_path(source, "mesh") if is_file else None
    name = f"mesh {path}" if path else "the mesh"

    def read() -> tuple[list[_Part], Selection]:
        data, kind = _contents(path, name) if path else (b"", "")
        if kind in ("ply", "stl"):
            raise InputError(f"{name} has no materials or parts: {kind.upper()} files name none")
        with reporting_damage(name):
            if path and kind in ("glb", "gltf"):
                gltf = Gltf(data, path, name)
            else:
                loaded = _load(data, kind, path, name, whole=True) if path else source
                with muted_logger("trimesh.util"), np.errstate(all="ignore"):
                    gltf = Gltf(loaded.export(file_type="glb"), Path("converted.glb"), name)
            selection = Selection(gltf, materials, parts, name)
            return _gltf_parts(gltf, selection.chosen), selection

    found, selection = in_background(read)
    return _joined(found, f"the chosen part of {name}", path), selection


def _table(values: Any, what: str, columns: int, kinds: str) -> np.ndarray:
    try:
        array = np.asarray(values)
    except (TypeError, ValueError):
        array = np.array(None)
    if not array.size:
        return np.empty((0, columns), np.intp)
    if array.ndim != 2 or array.shape[1] != columns or array.dtype.kind not in kinds:
        numbers = "numbers" if "f" in kinds else "whole numbers"
        raise InputError(f"the mesh's {what} must be an (N, {columns}) array of {numbers}")
    return array


def _from_arrays(vertices: Any, faces: Any, uvs: Any = None) -> _Part:
    part = _Part(
        _table(vertices, "vertices", 3, "fiu").astype(float),
        _table(faces, "faces", 3, "iu"),
        None if uvs is None else _table(uvs, "uvs", 2, "fiu").astype(float),
    )
    if part.uvs is not None and len(part.uvs) != len(part.vertices):
        raise InputError(f"the mesh has {len(part.vertices)} vertices, but {len(part.uvs)} uvs")
    return part


def _contents(path: Path, name: str) -> tuple[bytes, str]:
    """A model file's bytes, and which of `FORMATS` it is."""
    kind = path.suffix.lower().removeprefix(".")
    with open_input(path, "mesh") as file, reporting_damage(name):
        if kind not in FORMATS:
            raise InputError(f"{name} is not a model file: use .{', .'.join(FORMATS)}")
        if os.fstat(file.fileno()).st_size > _MAX_BYTES:
            raise InputError(f"{name} is too large: the limit is {_MAX_BYTES >> 20} MB")
        return file.read(), kind


def _read_file(path: Path, name: str) -> tuple[list[_Part], list[str], bool]:
    """A file's parts, what is lost when they are joined, and whether their backs are shown."""
    data, kind = _contents(path, name)
    if not data.strip():
        return [], [], True
    with reporting_damage(name), np.errstate(all="ignore"):
        if kind in ("glb", "gltf"):
            gltf = Gltf(data, path, name)
            return _gltf_parts(gltf, gltf.placed()), lost_in_joining(gltf), double_sided(gltf)
        if kind == "ply":
            return [_Part(*read_ply(data))], [], True
        scene, lost = _load(data, kind, path, name), []
        for word, what in ((b"o", "separate parts"), (b"usemtl", "materials")) * (kind == "obj"):
            if (count := len(set(re.findall(rb"(?m)^%b[ \t]+(.*\S)" % word, data)))) > 1:
                lost.append(f"its {count} {what}")
        return _parts_of(scene), lost, True


def _load(data: bytes, kind: str, path: Path, name: str, *, whole: bool = False) -> Any:
    """A file as trimesh reads it; ``whole`` keeps an OBJ's objects apart, with their materials."""
    trimesh = import_extra("trimesh", "mesh")
    with reporting_damage(name), muted_logger("trimesh.util"), np.errstate(all="ignore"):
        if kind == "obj" or (kind == "stl" and not _is_binary_stl(data, name)):
            # Names and comments come in any encoding.
            text = data.decode("utf-8-sig", "replace")
            data = (plain_obj(text) if kind == "obj" else text).encode()
        try:
            return trimesh.load(
                io.BytesIO(data),
                file_type=kind,
                resolver=trimesh.resolvers.FilePathResolver(str(path)),
                skip_materials=not whole,
                **({"split_objects": True, "force": "scene"} if whole else {}),
                process=False,
            )
        except FileNotFoundError as error:
            raise InputError(f"{name} refers to a file that is missing: {error}") from None


def _is_binary_stl(data: bytes, name: str) -> bool:
    """Its length tells, as many binary files start with the text format's word too."""
    if len(data) == 84 + 50 * int.from_bytes(data[80:84], "little"):
        return True
    if b"endsolid" not in data[-1024:].lower():
        raise InputError(f"{name} is damaged or cut short: it is not a whole STL file")
    return False


def _gltf_parts(gltf: Gltf, chosen: Iterable[Placed]) -> list[_Part]:
    parts, count = [], 0
    for placed in chosen:
        primitive = gltf.primitive(placed)
        faces = gltf.triangles(primitive)
        _check_count(count := count + len(faces))
        vertices, uvs, normals = (
            gltf.attribute(primitive, k) for k in ("POSITION", "TEXCOORD_0", "NORMAL")
        )
        uvs = None if uvs is None else uvs * (1, -1) + (0, 1)
        assert vertices is not None
        parts.append(_moved(_Part(vertices, faces, uvs, normals), placed.matrix))
    return parts


def _parts_of(loaded: Any) -> list[_Part]:
    """A trimesh object's parts, where its scene puts them."""
    if not hasattr(loaded, "graph") or not hasattr(loaded, "geometry"):
        return [_placed(loaded, np.eye(4))]
    nodes = [loaded.graph[node] for node in sorted(loaded.graph.nodes_geometry, key=str)]
    _check_count(sum(len(getattr(loaded.geometry[key], "faces", ())) for _, key in nodes))
    return [_placed(loaded.geometry[key], matrix) for matrix, key in nodes]


def _placed(geometry: Any, matrix: np.ndarray) -> _Part:
    vertices = np.asarray(getattr(geometry, "vertices", ()), float).reshape(-1, 3)
    faces = np.asarray(getattr(geometry, "faces", ()), np.intp).reshape(-1, 3)
    uvs: Any = getattr(getattr(geometry, "visual", None), "uv", None)
    uvs = np.asarray(uvs, float) if np.shape(uvs) == (len(vertices), 2) else None
    # The property would make up smooth normals; the cache holds them only if they were given.
    normals: Any = getattr(getattr(geometry, "_cache", None), "cache", {}).get("vertex_normals")
    return _moved(_Part(vertices, faces, uvs, normals), matrix)


def _moved(part: _Part, matrix: np.ndarray) -> _Part:
    linear, (vertices, faces, uvs, normals, _) = matrix[:3, :3], part
    with np.errstate(all="ignore"):
        mirrored = bool(np.linalg.det(linear) < 0)
        return _Part(
            vertices @ linear.T + matrix[:3, 3],
            faces[:, ::-1] if mirrored else faces,
            uvs if uvs is not None and uvs.shape == (len(vertices), 2) else None,
            np.asarray(normals) @ np.linalg.pinv(linear)
            if normals is not None and normals.shape == vertices.shape
            else None,
            mirrored,
        )


def _check_count(faces: int) -> None:
    if faces > MAX_FACES:
        raise InputError(f"the mesh has {faces:,} faces: the limit is {MAX_FACES:,}")


def _joined(parts: list[_Part], name: str, path: Path | None = None) -> Model:
    solid = [part for part in parts if len(part.faces)]
    if not solid:
        if points := sum(len(part.vertices) for part in parts):
            raise InputError(
                f"{name} is a point cloud, with {points:,} points and no faces: "
                "reconstruct a surface from it first"
            )
        raise InputError(f"{name} is empty: it has no vertices and no faces")
    _check_count(sum(len(part.faces) for part in solid))
    if any(part.faces.min() < 0 or part.faces.max() >= len(part.vertices) for part in solid):
        raise InputError(f"{name} has a face with a vertex that does not exist")
    corners = np.concatenate([part.vertices[part.faces] for part in solid])
    uvs = [part.uvs[part.faces] * (1, -1) + (0, 1) for part in solid if part.uvs is not None]
    normals = [part.normals[part.faces] for part in solid if part.normals is not None]
    whole_uvs, whole_normals = (
        np.concatenate(each) if len(each) == len(solid) else None for each in (uvs, normals)
    )
    mirrored = np.repeat([part.mirrored for part in solid], [len(part.faces) for part in solid])
    origins = 3 * np.arange(len(corners))[:, None] + np.where(
        mirrored[:, None], (2, 1, 0), (0, 1, 2)
    )
    return checked_model(name, corners, whole_uvs, whole_normals, path, origins)
