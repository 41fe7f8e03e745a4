"""What the images of a material are for, and new materials with their nodes wired."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import bpy

COLOUR = "Color"
_BY_INPUT = {
    "Base Color": COLOUR,
    "Roughness": "Roughness",
    "Metallic": "Metalness",
    "Alpha": "Opacity",
    "Emission Color": "Emission",
}
_PACKED = {"Roughness": "Green", "Metalness": "Blue"}  # as glTF has them in one image
_BY_NODE = {"NORMAL_MAP": "NormalGL", "BUMP": "Displacement", "DISPLACEMENT": "Displacement"}


def image_nodes(tree: bpy.types.NodeTree) -> Iterator[bpy.types.Node]:
    """Those that have an image, in groups too."""
    for node in tree.nodes:
        if node.type == "TEX_IMAGE" and node.image:
            yield node
        elif node.type == "GROUP" and node.node_tree:
            yield from image_nodes(node.node_tree)


def _role(node: bpy.types.Node) -> str:
    """By the nearest node downstream that tells. gpusynth knows maps by these names."""
    waiting, seen = [node], set[bpy.types.Node]()
    while waiting:
        for link in (link for output in waiting.pop(0).outputs for link in output.links):
            if role := _BY_NODE.get(link.to_node.type) or _BY_INPUT.get(link.to_socket.name):
                split = any(each.type == "SEPARATE_COLOR" for each in seen)
                return "ORM" if split and role in _PACKED else role
            if link.to_node not in seen:
                seen.add(link.to_node)
                waiting.append(link.to_node)
    return "Map"


def maps_of(material: bpy.types.Material) -> dict[str, bpy.types.Image]:
    """A material's images by their roles, the colour first. A role that recurs is numbered."""
    found: dict[str, bpy.types.Image] = {}
    for node in sorted(image_nodes(material.node_tree), key=lambda node: _role(node) != COLOUR):
        if node.image not in found.values():
            role = _role(node)
            found[f"Map{len(found)}" if role in found else role] = node.image
    return found


def wired(name: str, maps: Mapping[str, bpy.types.Image], uv_map: str) -> bpy.types.Material:
    """A new material that shows images, by their roles, through a UV map."""
    material = bpy.data.materials.new(name)
    nodes, links = material.node_tree.nodes, material.node_tree.links
    surface = next(node for node in nodes if node.type == "BSDF_PRINCIPLED")
    inputs = {role: surface.inputs[socket] for socket, role in _BY_INPUT.items()}

    def add(kind: str, x: int, y: int, **settings: object) -> bpy.types.Node:
        node = nodes.new(f"ShaderNode{kind}")
        for key, value in {"location": (x, y), **settings}.items():
            setattr(node, key, value)
        return node

    if "NormalGL" in maps:
        normal = add("NormalMap", -400, -200, uv_map=uv_map)
        links.new(normal.outputs["Normal"], surface.inputs["Normal"])
        inputs["NormalGL"] = normal.inputs["Color"]
    elif "Displacement" in maps:
        bump = add("Bump", -400, -200)
        links.new(bump.outputs["Normal"], surface.inputs["Normal"])
        inputs["Displacement"] = bump.inputs["Height"]
    if "ORM" in maps:
        channels = add("SeparateColor", -400, 50)
        inputs["ORM"] = channels.inputs["Color"]
        for role in _PACKED.keys() - maps.keys():
            links.new(channels.outputs[_PACKED[role]], inputs[role])
    surface.inputs["Roughness"].default_value = 0.8
    surface.inputs["Emission Strength"].default_value = float("Emission" in maps)
    uvs = add("UVMap", -1000, 0, uv_map=uv_map)
    for row, (role, image) in enumerate(maps.items()):
        node = add("TexImage", -750, 300 - 300 * row, image=image, label=role)
        links.new(uvs.outputs["UV"], node.inputs["Vector"])
        if role in inputs:
            links.new(node.outputs["Color"], inputs[role])
    return material
