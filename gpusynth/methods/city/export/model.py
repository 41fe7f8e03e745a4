"""A city as binary glTF, with y up and north along -z. It needs no extension."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely

from gpusynth.files.cut_table import CutTable
from gpusynth.files.glb import Glb
from gpusynth.methods.city import scenery
from gpusynth.methods.city.building_mesh import roof_mesh, tint_of
from gpusynth.methods.city.buildings import Building, first_facades
from gpusynth.methods.city.export.strips import Strips
from gpusynth.methods.city.ground import Ground
from gpusynth.methods.city.maps import SURROUNDINGS
from gpusynth.methods.city.shapes import QUAD

_PAINTS = 6  # of trees and of cars: each is a mesh that many nodes share
_GRID = 1e-3  # metres, to which the ground's layers are snapped


def _y_up(points: np.ndarray) -> np.ndarray:
    return points[:, [0, 2, 1]] * (1, 1, -1)


def _material(glb: Glb, name: str, **surface: Any) -> int:
    rough = {"metallicFactor": 0.0, "roughnessFactor": 0.9}
    return glb.add("materials", {"name": name, "pbrMetallicRoughness": rough | surface})


def _linear(srgb: np.ndarray) -> np.ndarray:
    """As glTF wants vertex colours: linear, in four 16-bit shares."""
    srgb = srgb.clip(0, 1)
    linear = np.where(srgb < 0.04045, srgb / 12.92, ((srgb + 0.055) / 1.055) ** 2.4)
    return np.rint(65535 * np.column_stack([linear, np.ones(len(srgb))])).astype("<u2")


def _primitive(glb: Glb, corners: np.ndarray, material: int, origin: np.ndarray) -> dict[str, Any]:
    """From rows of position, normal, colour and maybe UV, three to a triangle."""
    triangles = corners.astype(np.float32).reshape(-1, 3, corners.shape[1])
    corners = triangles[abs(triangles[:, 0, 3:6]).sum(1) > 0.5].reshape(-1, corners.shape[1])
    keys = np.ascontiguousarray(corners).view(f"V{corners[0].nbytes}")[:, 0]
    _, first, indices = np.unique(keys, return_index=True, return_inverse=True)
    rows = corners[first]
    attributes = {
        "POSITION": glb.accessor(_y_up(rows[:, :3] - origin)),
        "NORMAL": glb.accessor(_y_up(rows[:, 3:6])),
        "COLOR_0": glb.accessor(_linear(rows[:, 6:9]), normalized=True),
    }
    if rows.shape[1] > 9:
        attributes["TEXCOORD_0"] = glb.accessor(rows[:, 9:])
    return {"attributes": attributes, "indices": glb.accessor(indices), "material": material}


def _node(glb: Glb, name: str, primitives: list[dict[str, Any]], **more: Any) -> int:
    mesh = glb.add("meshes", {"name": name, "primitives": primitives})
    return glb.add("nodes", {"name": name, "mesh": mesh, **more})


def _buildings(glb: Glb, table: CutTable, buildings: Sequence[Building], paint: int) -> list[int]:
    facades = {
        n: _material(glb, f"facade {n}", baseColorTexture=glb.texture(table.sources[n]))
        for n in sorted({each.source for each in buildings if each.storeys})
    }
    strips, firsts, nodes = Strips(table), first_facades(buildings), []
    for number, building in enumerate(buildings):
        origin = np.array([*building.outline.centroid.coords[0], 0]).round(2)
        primitives = [_primitive(glb, roof_mesh(building)[:, :9], paint, origin)]
        if building.storeys:
            walls = strips.quads(building, firsts[number])[:, QUAD].reshape(-1, 8)
            walls = np.insert(walls, [6, 6, 6], tint_of(building), axis=1)
            primitives.insert(0, _primitive(glb, walls, facades[building.source], origin))
        name = f"building {number} {building.name}".strip()
        extras = {"height": building.height, "storeys": building.storeys}
        place = _y_up(origin[None])[0].tolist()
        nodes.append(_node(glb, name, primitives, translation=place, extras=extras))
    return nodes


def _ground(glb: Glb, ground: Ground, paint: int) -> list[int]:
    """Each layer without what lies over it, since faces in one plane would flicker."""
    bounds = shapely.total_bounds(ground.roads) + SURROUNDINGS * np.array([-1, -1, 1, 1])
    above, nodes = np.empty(0, object), []
    for layer in reversed(scenery.ground_layers(ground, shapely.box(*bounds))):
        # Not by bounds: those of a winding block hold hundreds of markings that it never touches.
        over, under = shapely.STRtree(layer.polygons).query(above, "intersects")
        left = [
            shapely.difference(each, shapely.union_all(above[over[under == n]]), grid_size=_GRID)
            for n, each in enumerate(layer.polygons)
        ]
        parts = shapely.get_parts(shapely.get_parts(np.array(left, object)))
        mesh = layer._replace(polygons=parts[shapely.area(parts) > 0.01]).mesh()
        above = np.concatenate([above, layer.polygons])
        if len(mesh):
            nodes.append(_node(glb, layer.name, [_primitive(glb, mesh[:, :9], paint, np.zeros(3))]))
    return nodes


def _props(glb: Glb, name: str, mesh: np.ndarray, instances: np.ndarray, paint: int) -> list[int]:
    paints, rank = np.unique(instances[:, 4:], axis=0, return_inverse=True)
    chosen, meshes = paints[:: math.ceil(len(paints) / _PAINTS) or 1], []
    for colour in chosen:
        painted = mesh[:, :9].copy()
        painted[painted[:, 6] < 0, 6:] = colour
        primitives = [_primitive(glb, painted, paint, np.zeros(3))]
        meshes.append(glb.add("meshes", {"name": name, "primitives": primitives}))
    nodes = []
    for number, (x, y, ahead, aside) in enumerate(instances[:, :4].tolist()):
        half = math.atan2(aside, ahead) / 2
        node = {
            "name": f"{name} {number}",
            "mesh": meshes[rank.flat[number] * len(chosen) // len(paints)],
            "translation": [round(x, 2), 0, round(-y, 2)],
            "rotation": [0, math.sin(half), 0, math.cos(half)],
            "scale": [round(math.hypot(ahead, aside), 2)] * 3,
        }
        nodes.append(glb.add("nodes", node))
    return nodes


def encode_model(
    table: CutTable, buildings: Sequence[Building], ground: Ground, name: str
) -> bytes:
    """The file: a node with the groups ``buildings``, ``ground``, ``trees`` and ``cars``."""
    glb = Glb()
    paint = _material(glb, "paint")
    groups = {
        "buildings": _buildings(glb, table, buildings, paint),
        "ground": _ground(glb, ground, paint),
        "trees": _props(glb, "tree", *scenery.trees(ground.trees), paint),
        "cars": _props(glb, "car", *scenery.cars(ground.cars), paint),
    }
    children = [glb.add("nodes", {"name": k, "children": v}) for k, v in groups.items() if v]
    return glb.encode([glb.add("nodes", {"name": name, "children": children})])
