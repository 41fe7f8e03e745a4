"""An object's surface for the command."""

from __future__ import annotations

from pathlib import Path

import bpy

from .jobs import Failure


def new_uv_map(context: bpy.types.Context, size: int) -> str:
    """Unwrap the active object into a further UV map, and return its name."""
    mesh, selected = context.object.data, context.selected_objects
    active = mesh.uv_layers.active_index
    if not (layer := mesh.uv_layers.new(name="gpusynth", do_init=False)):
        raise Failure(f"{context.object.name} has no room for another UV map: remove one")
    name, mesh.uv_layers.active = layer.name, layer
    for each in selected:  # or they would be unwrapped too
        each.select_set(each == context.object)
    bpy.ops.object.mode_set(mode="EDIT")
    try:
        bpy.ops.mesh.reveal()
        bpy.ops.mesh.select_all(action="SELECT")
        bpy.ops.uv.smart_project(
            island_margin=2 / size, margin_method="FRACTION", correct_aspect=False
        )
    finally:
        bpy.ops.object.mode_set(mode="OBJECT")
        mesh.uv_layers.active_index = max(active, 0)
        for each in selected:
            each.select_set(True)
    return name


def write_obj(thing: bpy.types.Object, uv_map: str, path: Path) -> None:
    """Its triangles before any modifier, where they stand in the world."""
    mesh, matrix = thing.data, thing.matrix_world
    order = -1 if matrix.is_negative else 1
    lines = ["v {} {} {}".format(*(matrix @ vertex.co)) for vertex in mesh.vertices]
    lines += ["vt {} {}".format(*each.vector) for each in mesh.uv_layers[uv_map].uv]
    for triangle in mesh.loop_triangles:
        corners = [
            f"{v + 1}/{n + 1}" for v, n in zip(triangle.vertices, triangle.loops, strict=True)
        ]
        lines.append(f"f {' '.join(corners[::order])}")
    path.write_text("\n".join(lines), "ascii")
