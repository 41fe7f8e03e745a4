"""Makes sure that every part of a model has a part of the texture to itself."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from gpusynth.device import Device
from gpusynth.errors import Error, InputError, import_extra, warn
from gpusynth.methods.mesh.kernels.raster import cover, list_owners
from gpusynth.methods.mesh.model import Model
from gpusynth.methods.mesh.vectors import length

UNWRAP = ("auto", "always", "never")
GUTTER = 4  # texels round each chart that continue its texture: enough for two mipmap levels
_FARTHEST = 100.0  # repeats of the texture; beyond, 32-bit UVs lose its texels
_MOST_FAULTY = 0.01  # share of the surface; less is not worth the loss of an artist's layout
_MOST_LAYERS = 64  # times over that the faces may cover the texture
_PROBE = 512  # pixels a side at which overlaps are sought
_SAME_PLACE = 1e-3  # of the model's size: the two sides of a sheet may share their texels
_CHARTED = 0.58  # the share of a texture that packed charts fill, as measured
_PIECE = 8000  # faces; xatlas takes more than linear time, and cannot be interrupted
_PIECE_DENSITY = 4.0  # texels along an average face, so that rounding barely stretches a chart
_PACKED_SIDES = 256, 2048  # smaller textures would be all gutter, and larger ones pack slowly


def laid_out(model: Model, extent: tuple[int, int]) -> tuple[np.ndarray, np.ndarray]:
    """Triangles in a texture of some size, as ``kernels.raster`` takes them, and the face of each.

    Where the texture repeats, a face on its border is there once for each side.
    """
    assert model.uvs is not None
    places, faces = model.uvs[..., ::-1] * extent, np.arange(len(model.uvs))
    for axis, side in enumerate(extent if model.repeats else ()):
        along = places[..., axis]
        along -= side * np.floor((along.min(axis=1, keepdims=True) - GUTTER) / side)
        over = along.max(axis=1) + GUTTER > side
        places = np.concatenate([places, places[over] - side * np.eye(2)[axis]])
        faces = np.concatenate([faces, faces[over]])
    return places.reshape(-1, 6).astype(np.float32), faces


def _cross(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def uv_areas(uvs: np.ndarray) -> np.ndarray:
    """Each face's share of the texture."""
    return abs(_cross(uvs[:, 1] - uvs[:, 0], uvs[:, 2] - uvs[:, 0])) / 2


def _faulty_share(device: Device, model: Model, uvs: np.ndarray) -> float:
    """The share of the surface that has no texels, or shares them with another place."""
    areas = uv_areas(uvs)
    collapsed = model.areas[areas <= 1e-6 * areas.sum() * model.areas / model.areas.sum()].sum()
    triangles, faces = laid_out(model, (_PROBE, _PROBE))
    claims = cover(device, device.upload(triangles), (_PROBE, _PROBE), 0)
    owners = device.download(list_owners(device, claims))
    shared = 0.0
    for shares in (np.eye(3) * 3 + 1) / 6:
        point = (shares @ uvs)[:, ::-1] % 1 * _PROBE
        owner = owners[tuple(point.astype(np.intp).clip(0, _PROBE - 1).T)]
        face = np.flatnonzero(owner >= 0)
        other = faces[owner[face]]
        seen = triangles[owner[face]].reshape(-1, 3, 2) - point[face, None]
        weights = _cross(np.roll(seen, -1, axis=1), np.roll(seen, -2, axis=1))
        inside = (weights > 0).all(axis=1) | (weights < 0).all(axis=1)
        face, other, weights = face[inside], other[inside], weights[inside]
        theirs = np.einsum(
            "fc,fci->fi", weights / weights.sum(axis=1)[:, None], model.corners[other]
        )
        apart = length(theirs - shares @ model.corners[face]) > _SAME_PLACE
        shared += model.areas[face[apart]].sum() / 3
    return min(float((collapsed + shared) / model.areas.sum()), 1.0)


def with_uvs(device: Device, model: Model, unwrap: str, extent: tuple[int, int]) -> Model:
    """The model with its own UVs where they serve, and else with new ones."""
    if unwrap == "always":
        return _unwrapped(model, extent)
    if model.uvs is None:
        fault = "has no UVs"
    elif not (abs(model.uvs) < _FARTHEST).all():
        fault = "has UVs that are NaN or far outside the texture"
    elif np.ptp(model.uvs, axis=1).max() > 1.001 or uv_areas(model.uvs).sum() > _MOST_LAYERS:
        fault = "has UVs that repeat the texture"
    elif not uv_areas(model.uvs).sum() > 1e-8:
        fault = "has UVs with no area"
    elif (share := _faulty_share(device, model, model.uvs)) > _MOST_FAULTY:
        fault = f"has overlapping or collapsed UVs on {share:.0%} of its surface"
        if unwrap == "never":
            warn(f"{model.name} {fault}, where the texture will repeat and show seams")
            return model
    else:
        return model
    if unwrap == "never":
        raise InputError(f"{model.name} {fault}: let it be unwrapped")
    if model.uvs is not None:
        warn(f"{model.name} {fault}, so it gets new ones")
    return _unwrapped(model, extent)


def _pieces(centres: np.ndarray, faces: np.ndarray) -> list[np.ndarray]:
    """Faces in compact groups, by halving along the longest side."""
    if len(faces) <= _PIECE:
        return [faces]
    along = centres[faces, np.ptp(centres[faces], axis=0).argmax()]
    halves = np.array_split(faces[np.argsort(along, kind="stable")], 2)
    return [piece for half in halves for piece in _pieces(centres, half)]


def _generate(atlas: Any, texels_per_unit: float, name: str) -> None:
    packing = import_extra("xatlas", "mesh").PackOptions()
    packing.padding, packing.texels_per_unit = GUTTER, texels_per_unit
    atlas.generate(pack_options=packing)
    if atlas.atlas_count != 1:
        raise Error(f"{name} could not be unwrapped: give it UVs in a modelling program")


def _unwrapped(model: Model, extent: tuple[int, int]) -> Model:
    xatlas = import_extra("xatlas", "mesh")
    side = int(np.clip(min(extent), *_PACKED_SIDES))
    # xatlas ignores faces below a fixed area, so the average face is given an area of 1.
    vertices = (model.vertices - model.centre) / (model.size * np.sqrt(model.areas.mean()))
    density = side * np.sqrt(_CHARTED / len(model.faces))
    pieces = _pieces(model.corners.mean(axis=1), np.arange(len(model.faces)))
    atlas = xatlas.Atlas()
    for piece in pieces:
        used, faces = np.unique(model.faces[piece], return_inverse=True)
        own = xatlas.Atlas() if len(pieces) > 1 else atlas
        own.add_mesh(vertices[used].astype(np.float32), faces.reshape(-1, 3).astype(np.uint32))
        _generate(own, density if own is atlas else _PIECE_DENSITY, model.name)
        if own is not atlas:
            _, faces, flat = own[0]
            atlas.add_uv_mesh(
                flat * np.array([own.width, own.height], np.float32) / _PIECE_DENSITY, faces
            )
    if len(pieces) > 1:
        _generate(atlas, density, model.name)
    uvs = np.empty((len(model.faces), 3, 2))
    for index, piece in enumerate(pieces):
        _, faces, packed = atlas[index]
        uvs[piece] = packed[faces]
    inset = GUTTER / 2 / side
    return replace(model, uvs=(inset + (1 - 2 * inset) * uvs) * (1, -1) + (0, 1))
