"""A part of a scene is textured and the rest is kept; flat faces get fitted facades."""

import numpy as np
import pytest
import trimesh

import gpusynth as gs
from gpusynth.errors import InputError, SynthesisWarning
from gpusynth.files.glb import Glb
from gpusynth.methods.mesh.gltf import Gltf

QUICK = {"shape": 64, "quality": "draft"}


def opened(path):
    return Gltf(path.read_bytes(), path, "model")


@pytest.fixture
def cart(tmp_path):
    """A mirrored, skinned and morphing body of two materials, and one wheel shown twice."""
    glb, box = Glb(), trimesh.creation.box()
    points = box.vertices

    def primitive(faces, material, **more):
        attributes = {"POSITION": glb.accessor(points), "NORMAL": glb.accessor(points / 0.75**0.5)}
        return {
            "attributes": attributes | more,
            "indices": glb.accessor(faces.ravel()),
            "material": material,
        }

    joints = np.arange(32, dtype=np.uint8).reshape(8, 4)
    paint = primitive(box.faces[:8], 0, JOINTS_0=glb.accessor(joints))
    paint["targets"] = [{"POSITION": glb.accessor(2 * points)}]
    glb.add("meshes", {"primitives": [paint, primitive(box.faces[8:], 1)]})
    glb.add("meshes", {"primitives": [primitive(box.faces, 2)]})
    glb.document |= {
        "materials": [{"name": "Paint"}, {"name": "glass"}, {"name": "tyre", "doubleSided": True}],
        "nodes": [
            {"name": "body", "mesh": 0, "skin": 0, "scale": [-2, 1, 1], "children": [1, 2]},
            {"name": "front", "mesh": 1, "translation": [2, 0, 0]},
            {"name": "back", "mesh": 1, "translation": [-2, 0, 0]},
        ],
        "skins": [{"joints": [1, 2]}],
        "animations": [{"name": "roll", "channels": [], "samplers": []}],
    }
    (tmp_path / "cart.glb").write_bytes(glb.encode([0]))
    return tmp_path / "cart.glb"


def test_one_material_is_textured_and_all_else_is_kept(cart, tmp_path):
    gs.mesh(cart, "sample:rust", material="paint", **QUICK).save(tmp_path / "out.glb")
    old, new = opened(cart), opened(tmp_path / "out.glb")
    for key in ("nodes", "skins", "animations", "scenes"):
        assert new.document[key] == old.document[key]
    paint, *others = new.document["materials"]
    assert others == old.document["materials"][1:]
    assert paint["name"] == "Paint" and "doubleSided" not in paint
    assert "baseColorTexture" in paint["pbrMetallicRoughness"]
    for before, after in zip(old.placed(), new.placed(), strict=True):
        before, after = old.primitive(before), new.primitive(after)
        pairs = zip(
            *([p["attributes"], *p.get("targets", ())] for p in (before, after)), strict=True
        )
        for was, now in pairs:
            for key in was:
                np.testing.assert_array_equal(
                    old.stored(was[key])[old.triangles(before)],
                    new.stored(now[key])[new.triangles(after)],
                )
        assert ("TEXCOORD_0" in after["attributes"]) == (after["material"] == 0)


def test_a_part_leaves_the_other_users_of_its_mesh_and_material(cart, tmp_path):
    gs.mesh(cart, "sample:rust", part="front", **QUICK).save(tmp_path / "out.glb")
    new = opened(tmp_path / "out.glb")
    looks = {
        p.names[1]: new.document["materials"][new.primitive(p)["material"]] for p in new.placed()
    }
    assert looks["back"] == {"name": "tyre", "doubleSided": True}
    assert looks["front"]["name"] == "tyre textured" and looks["front"]["doubleSided"]


def test_joining_says_what_is_dropped_and_keeps_the_sides(cart, tmp_path):
    with pytest.warns(SynthesisWarning, match="3 separate parts.*'glass'.*animation; skins; morph"):
        gs.mesh(cart, "sample:rust", **QUICK)
    trimesh.creation.box().export(tmp_path / "box.glb")
    gs.mesh(tmp_path / "box.glb", "sample:rust", **QUICK).save(tmp_path / "out.glb")
    assert not opened(tmp_path / "out.glb").document["materials"][0]["doubleSided"]


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"material": "chrome"}, "no material 'chrome': it has 'Paint', 'glass', 'tyre'"),
        ({"part": ["back", "roof"]}, "no part 'roof': it has 'back', 'body', 'front'"),
        ({"part": "back", "material": "glass"}, "no part 'back' .* has the material 'glass'"),
        ({"part": 3}, "must be a name"),
        ({"fit": "facade", "direction": "crest"}, "takes no direction"),
    ],
)
def test_what_cannot_be_chosen_is_refused(cart, options, said):
    with pytest.raises(InputError, match=said):
        gs.mesh(cart, "sample:rust", **options)


def test_an_objs_objects_are_parts(tmp_path):
    boxes = {
        name: trimesh.creation.box().apply_translation((2 * n, 0, 0)) for n, name in enumerate("ab")
    }
    trimesh.Scene(boxes).export(tmp_path / "two.obj")
    result = gs.mesh(tmp_path / "two.obj", "sample:rust", part="b", **QUICK)
    result.save(tmp_path / "out.glb")
    assert result.vertices[:, 0].min() == 1.5
    assert trimesh.load(tmp_path / "out.glb").bounds[:, 0].tolist() == [-0.5, 2.5]


@pytest.mark.parametrize("up", ["y", "z"])
def test_each_flat_face_shows_one_upright_facade_at_one_scale(up):
    box, axis = trimesh.creation.box((9, 4, 6) if up == "y" else (9, 6, 4)), "xyz".index(up)
    source = gs.samples.load("facade-brick")
    result = gs.mesh(box, source, fit="facade", up=up)
    origins = result.apply(np.indices(source.shape[:2], float).transpose(1, 2, 0))
    texels = ((result.uvs * (1, -1) + (0, 1)) * result.image.shape[1::-1])[result.faces]
    for points, places, normal in zip(
        result.vertices[result.faces], texels, box.face_normals, strict=True
    ):
        lengths = [np.linalg.norm(each - np.roll(each, 1, 0), axis=1) for each in (points, places)]
        assert lengths[1] / lengths[0] == pytest.approx(len(source) / 4, rel=0.01)
        (left, top), (right, bottom) = np.rint([places.min(0), places.max(0)]).astype(int)
        assert origins[top, left].tolist() == [0, 0]
        assert (origins[bottom - 1, right - 1] + 1).tolist() == list(source.shape[:2])
        if not normal[axis]:
            assert places[points[:, axis].argmax(), 1] == pytest.approx(top)
            a, b = places[1:] - places[0]
            assert a[0] * b[1] < a[1] * b[0]  # not mirrored
    assert gs.mesh(box, source, fit="facade", shape=(100, 160)).image.shape == (100, 160, 3)
