"""Chooses a part of a glTF scene, and writes the scene back with that part textured."""

from __future__ import annotations

import copy
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from gpusynth.errors import InputError
from gpusynth.files.glb import Glb
from gpusynth.files.inputs import reporting_damage
from gpusynth.methods.mesh.glb import add_material, tangents
from gpusynth.methods.mesh.gltf import Gltf, Placed
from gpusynth.methods.mesh.model import Model
from gpusynth.methods.mesh.vectors import distinct_rows, unit

_OF_THE_OLD_LOOK = ("TANGENT", "COLOR_0")  # they belong to the UVs and colours that are replaced
_LISTED = 12


def checked_names(names: Any, what: str) -> list[str]:
    """One name, several or None, as a list."""
    listed = [] if names is None else list(names) if isinstance(names, list | tuple) else [names]
    if not all(isinstance(each, str) and each for each in listed):
        raise InputError(f"{what} must be a name or a list of names, not {names!r:.60}")
    return listed


def _material(gltf: Gltf, placed: Placed) -> dict[str, Any]:
    number = gltf.primitive(placed).get("material")
    return (
        {}
        if number is None
        else {"name": f"material {number}"} | gltf.document["materials"][number]
    )


def double_sided(gltf: Gltf) -> bool:
    """Whether any material of the scene shows its back."""
    return any(_material(gltf, placed).get("doubleSided") for placed in gltf.placed())


def lost_in_joining(gltf: Gltf) -> list[str]:
    """What a scene has that one mesh with one new material has not."""
    placed = list(gltf.placed())
    primitives = [gltf.primitive(each) for each in placed]
    materials = sorted({str(_material(gltf, each).get("name", "")) for each in placed} - {""})
    parts = len({each.node for each in placed})
    found = {
        f"its {parts} separate parts": parts > 1,
        f"its materials {_listed(materials)}": len(materials) > 1,
        "animation": gltf.document.get("animations"),
        "skins": gltf.document.get("skins"),
        "morph targets": any(each.get("targets") for each in primitives),
        "vertex colours": any("COLOR_0" in each["attributes"] for each in primitives),
        "cameras": gltf.document.get("cameras"),
    }
    return [what for what, held in found.items() if held]


def _listed(names: Sequence[str]) -> str:
    return ", ".join(repr(name[:40]) for name in names[:_LISTED]) + ", ..." * (len(names) > _LISTED)


def _matching(wanted: list[str], names: list[set[str]], what: str, model: str) -> list[bool]:
    """Whether each set holds a wanted name. Case counts only where some name has it so."""
    known, meant = sorted(set().union(*names) - {""}), set()
    for name in wanted:
        found = {name} & {*known} or {each for each in known if each.lower() == name.lower()}
        if not found:
            has = f"it has {_listed(known)}" if known else f"it has no named {what}"
            raise InputError(f"{model} has no {what} {name!r:.60}: {has}")
        meant |= found
    return [not wanted or bool(own & meant) for own in names]


class Selection:
    """The primitives that have one of some materials, and lie in one of some parts."""

    def __init__(self, gltf: Gltf, materials: list[str], parts: list[str], name: str) -> None:
        self.gltf, self._name = gltf, name
        placed = [each for each in gltf.placed() if len(gltf.triangles(gltf.primitive(each)))]
        named = [{str(_material(gltf, each).get("name", ""))} for each in placed]
        by_material = _matching(materials, named, "material", name)
        by_part = _matching(parts, [set(each.names) for each in placed], "part", name)
        self._all = [p for p, *held in zip(placed, by_material, by_part, strict=True) if all(held)]
        if not self._all:
            raise InputError(
                f"no part {_listed(parts)} of {name} has the material {_listed(materials)}"
            )
        # A mesh that several nodes show is textured once, where the first one has it.
        self.chosen = list({(p.mesh, p.index): p for p in reversed(self._all)}.values())[::-1]
        self._whole = self._packed()  # now, so that a missing picture is met before the work

    def _packed(self) -> Glb:
        """The scene as it is, with its buffers and pictures inside."""
        glb = Glb(copy.deepcopy(self.gltf.document))
        for number, view in enumerate(glb.document.get("bufferViews", ())):
            view.update(glb.store(bytes(self.gltf.view(number))))
        for image in glb.document.get("images", ()):
            if "uri" in image:
                data = self.gltf.fetch(image.pop("uri"))
                kinds = {b"\x89P": "image/png", b"RI": "image/webp", b"\xabK": "image/ktx2"}
                image["mimeType"] = kinds.get(data[:2], "image/jpeg")
                image["bufferView"] = glb.add("bufferViews", glb.store(data))
        return glb

    def encode(self, model: Model, colour: np.ndarray, maps: Mapping[str, np.ndarray]) -> bytes:
        """The scene, in which `chosen` has the UVs of ``model`` and a new material."""
        glb = copy.deepcopy(self._whole)
        look = add_material(glb, colour, maps, repeats=model.repeats)
        assert model.origins is not None and model.uvs is not None
        model = model.with_faces(np.arange(len(model.faces)), model.origins.argsort(axis=1))
        first, made = 0, {}
        with reporting_damage(self._name):
            for placed in self.chosen:
                made[placed.mesh, placed.index], first = self._primitive(
                    glb, placed, model, first, "normal" in maps
                )
            self._dress(glb, look, self._replace(glb, made))
        return glb.encode()

    def _primitive(
        self, glb: Glb, placed: Placed, model: Model, first: int, bumpy: bool
    ) -> tuple[dict[str, Any] | None, int]:
        """A primitive with its vertices split along the new seams, and its corners' end."""
        assert model.origins is not None and model.uvs is not None
        primitive = self.gltf.primitive(placed)
        corners = self.gltf.triangles(primitive).ravel()
        own = (model.origins[:, 0] >= first) & (model.origins[:, 0] < first + len(corners))
        if not own.any():
            return None, first + len(corners)
        rows = np.column_stack(
            [corners[model.origins[own] - first].ravel(), model.uvs[own].reshape(-1, 2)]
        )
        kept, faces = distinct_rows(rows)
        old, uvs = rows[kept, 0].astype(np.intp), rows[kept, 1:]

        def gathered(attributes: dict[str, int]) -> dict[str, int]:
            accessors = self.gltf.document["accessors"]
            return {
                key: glb.accessor(
                    self.gltf.stored(n)[old], normalized=bool(accessors[n].get("normalized"))
                )
                for key, n in attributes.items()
                if key not in (*_OF_THE_OLD_LOOK, "TEXCOORD_0")
            }

        attributes = gathered(primitive["attributes"]) | {"TEXCOORD_0": glb.accessor(uvs)}
        points, normals = (self.gltf.attribute(primitive, key) for key in ("POSITION", "NORMAL"))
        if bumpy and points is not None and normals is not None:
            found = tangents(points[old], uvs, unit(normals[old]), faces.reshape(-1, 3))
            attributes["TANGENT"] = glb.accessor(found)
        if "targets" in primitive:
            primitive["targets"] = list(map(gathered, primitive["targets"]))
        primitive.pop("mode", None)
        return primitive | {"attributes": attributes, "indices": glb.accessor(faces)}, first + len(
            corners
        )

    def _replace(self, glb: Glb, made: Mapping[tuple[int, int], Any]) -> list[dict[str, Any]]:
        """Put the new primitives in. A mesh that other nodes show as it was is copied first."""
        nodes, meshes = glb.document["nodes"], glb.document["meshes"]
        chosen, changed = {placed.node for placed in self._all}, []
        for number in sorted({mesh for mesh, _ in made}):
            users, mesh = (
                {n for n, node in enumerate(nodes) if node.get("mesh") == number},
                meshes[number],
            )
            if users - chosen:
                copied = glb.add("meshes", mesh := copy.deepcopy(mesh))
                for node in users & chosen:
                    nodes[node]["mesh"] = copied
            for index in range(len(mesh["primitives"])):
                if primitive := made.get((number, index)):
                    mesh["primitives"][index] = primitive
                    changed.append(primitive)
        return changed

    def _dress(self, glb: Glb, look: dict[str, Any], changed: list[dict[str, Any]]) -> None:
        """Give the new look to the materials, or to copies of those that something else has."""
        ours, new = set(map(id, changed)), {}
        everything = [each for mesh in glb.document["meshes"] for each in mesh["primitives"]]
        shared = {each.get("material") for each in everything if id(each) not in ours}
        for primitive in changed:
            if (number := primitive.get("material")) not in new:
                old = {} if number is None else glb.document["materials"][number]
                material = {k: old[k] for k in ("name", "doubleSided", "extras") if k in old} | look
                if number is None or number in shared:
                    name = f"{old.get('name', '')} textured".strip()
                    new[number] = glb.add("materials", material | {"name": name})
                else:
                    glb.document["materials"][number], new[number] = material, number
            primitive["material"] = new[number]
