"""Reading models, writing GLBs, and the command."""

import io
import json
import struct
import sys

import numpy as np
import pytest
from PIL import Image

import gpusynth as gs
from gpusynth.cli.commands import mesh as command
from gpusynth.cli.main import main
from gpusynth.methods.mesh.preview import draw_views
from gpusynth.methods.mesh.reading import read_model
from gpusynth.methods.mesh.strokes import read_strokes
from tests.methods.mesh import mesh_shapes as shapes

trimesh = pytest.importorskip("trimesh")

QUAD = "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\n"
PLY_POINTS = (
    "ply\nformat ascii 1.0\nelement vertex 2\nproperty float x\nproperty float y\n"
    "property float z\nend_header\n0 0 0\n1 1 1\n"
)


def _cube():
    vertices, faces, uvs = shapes.cube()
    visual = trimesh.visual.TextureVisuals(uv=uvs)
    return trimesh.Trimesh(vertices, faces, visual=visual, process=False)


def _exported(folder, kind):
    if kind != "gltf":
        _cube().export(folder / f"cube.{kind}")
        return folder / f"cube.{kind}"
    for name, data in _cube().export(file_type="gltf").items():  # with its buffers beside it
        (folder / name).write_bytes(data)
    return folder / "model.gltf"


def _document(path):
    data = path.read_bytes()
    assert struct.unpack_from("<4sII", data) == (b"glTF", 2, len(data))
    return json.loads(data[20 : 20 + struct.unpack_from("<I", data, 12)[0]])


@pytest.mark.parametrize("kind", ["obj", "ply", "glb", "gltf", "stl"])
def test_each_format_gives_the_same_model(tmp_path, kind):
    path = _exported(tmp_path, kind)
    model, expected = read_model(path), read_model(shapes.cube())
    np.testing.assert_allclose(model.corners, expected.corners, atol=1e-6)
    if kind != "stl":
        np.testing.assert_allclose(model.uvs, expected.uvs, atol=1e-6)


def test_gltf_uvs_are_read_without_a_material_or_its_pictures(tmp_path):
    path = _exported(tmp_path, "gltf")
    document = json.loads(path.read_text())
    del document["materials"], document["meshes"][0]["primitives"][0]["material"]
    path.write_text(json.dumps({**document, "images": [{"uri": "missing.png"}]}))
    np.testing.assert_allclose(read_model(path).uvs, read_model(shapes.cube()).uvs, atol=1e-6)
    path.write_text(json.dumps({**document, "extensionsRequired": ["KHR_draco_mesh_compression"]}))
    with pytest.raises(gs.InputError, match="without compression"):
        read_model(path)
    path.write_text(json.dumps({**document, "buffers": [{"uri": "gone.bin", "byteLength": 4}]}))
    with pytest.raises(gs.InputError, match=r"missing: .*gone\.bin"):
        read_model(path)


@pytest.mark.filterwarnings("ignore:.*becomes one mesh")
def test_a_scene_is_placed_and_mirrored_parts_still_face_out(tmp_path):
    scene = trimesh.Scene([_cube()])
    scene.add_geometry(_cube(), transform=np.diag([-2.0, 1, 1, 1]) + np.eye(4, k=3) * 5)
    scene.export(path := tmp_path / "scene.glb")
    model = read_model(path)
    assert model.vertices.max(axis=0).tolist() == [5, 1, 1]
    assert trimesh.Trimesh(model.vertices, model.faces).volume == pytest.approx(3)


def test_obj_polygons_normals_and_latin_1_are_read(tmp_path):
    text = f"# caf\xe9\nmtllib gone.mtl\n{QUAD}vn 0 0.6 0.8\nf -4//1 -3//1 -2//1 -1//1\n"
    (path := tmp_path / "quad.OBJ").write_bytes(text.encode("latin-1"))
    model = read_model(path)
    assert model.areas.sum() == pytest.approx(1) and model.uvs is None
    np.testing.assert_allclose(model.corner_normals, np.broadcast_to([0, 0.6, 0.8], (2, 3, 3)))


@pytest.mark.parametrize(
    ("kind", "options", "word"),
    [
        ("stl_ascii", {}, b"solid"),
        ("ply", {}, b"comment"),
        ("ply", {"encoding": "ascii"}, b"comment"),
    ],
)
def test_names_and_comments_may_be_in_any_encoding(tmp_path, kind, options, word):
    data = _cube().export(file_type=kind, **options)
    data = data.encode() if isinstance(data, str) else data
    assert word in data
    (path := tmp_path / f"cube.{kind[:3]}").write_bytes(data.replace(word, word + b" caf\xe9", 1))
    assert read_model(path).areas.sum() == pytest.approx(6)


def test_made_up_normals_are_smooth_up_to_sharp_edges():
    cube, tube = read_model(shapes.cube()), read_model(shapes.tube())
    np.testing.assert_allclose(cube.corner_normals, cube.face_normals[:, None].repeat(3, 1))
    outwards = tube.vertices[tube.faces] * (1, 0, 1) / 0.35
    assert (tube.corner_normals * outwards).sum(axis=-1).min() > 0.999


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("points.obj", QUAD, "point cloud, with 4 points"),
        ("points.ply", PLY_POINTS, "point cloud, with 2 points"),
        ("empty.obj", "", "is empty"),
        ("empty.obj", "# nothing\n", "is empty"),
        ("empty.gltf", '{"asset": {"version": "2.0"}}', "is empty"),
        ("line.obj", "v 0 0 0\nv 1 0 0\nv 2 0 0\nf 1 2 3\n", "has no surface"),
        ("nan.obj", "v 0 0 0\nv 1 0 0\nv nan 1 0\nf 1 2 3\n", "NaN"),
        ("index.obj", QUAD + "f 1 2 9\n", "damaged|does not exist"),
        ("cut.ply", PLY_POINTS[:40], "damaged"),
        ("text.glb", "this is not a model at all", "not a GLB"),
        ("cut.glb", "glTF", "damaged"),
        ("list.gltf", "[1]", "damaged"),
        ("model.fbx", "x", "use .obj, .ply"),
    ],
)
def test_a_file_with_no_surface_gets_a_clear_error(tmp_path, capsys, name, content, message):
    (path := tmp_path / name).write_text(content)
    with pytest.raises(gs.InputError, match=message):
        read_model(path)
    assert main(["mesh", str(path), "sample:brick", "-o", str(tmp_path / "out.glb")]) == 2
    assert len(capsys.readouterr().err.splitlines()) == 1
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ((np.eye(3), []), "point cloud"),
        (trimesh.PointCloud(np.eye(3)), "point cloud"),
        (trimesh.Trimesh(), "is empty"),
        (trimesh.Scene(), "is empty"),
        ((np.eye(3), [[0, 1, -1]]), "does not exist"),
        ((np.eye(3), [[0, 1, 2.5]]), "whole numbers"),
        ((np.eye(3), [[0, 1, 2], [0]]), "whole numbers"),
        ((np.eye(3), [[0, 1, 2]], np.eye(2)), "3 vertices, but 2 uvs"),
        ("sample:teapot", "sample:knot"),
        (7, "not int"),
    ],
)
def test_objects_that_are_no_model_get_a_clear_error(source, message):
    with pytest.raises(gs.InputError, match=message):
        read_model(source)


def test_strokes_are_read_from_json_version_1_and_from_obj_lines(tmp_path):
    (tmp_path / "a.json").write_text('{"version": 1, "strokes": [[[0,0,0], [1,0,0], [0,1,0]]]}')
    (tmp_path / "a.obj").write_text(QUAD + "l 1 2/1 -1  # a curve\n")
    for name in ("a.json", "a.obj"):
        segments = read_strokes(tmp_path / name).segments
        assert segments.tolist() == [[[0, 0, 0], [1, 0, 0]], [[1, 0, 0], [0, 1, 0]]]
    for text, message in ((QUAD, "no lines"), (QUAD + "l 0 1\n", "line 5: no such vertex")):
        (tmp_path / "a.obj").write_text(text)
        with pytest.raises(gs.InputError, match=message):
            read_strokes(tmp_path / "a.obj")


def test_the_glb_loads_in_trimesh_with_its_texture(tmp_path, device):
    result = gs.mesh(shapes.cube(), shapes.blobs(), shape=(50, 70), device=device)
    result.save(tmp_path / "cube.glb")
    loaded = trimesh.load_mesh(tmp_path / "cube.glb", process=False)
    assert np.array_equal(loaded.faces, result.faces) and loaded.volume == pytest.approx(1)
    np.testing.assert_allclose(loaded.vertices, result.vertices, atol=1e-6)
    np.testing.assert_allclose(loaded.visual.uv, result.uvs, atol=1e-6)
    assert np.array_equal(loaded.visual.material.baseColorTexture, result.image)
    with Image.open(tmp_path / "cube.preview.png") as preview:
        assert preview.size == (1536, 1024)


def test_a_model_in_map_coordinates_keeps_its_detail(tmp_path, device):
    vertices, faces, uvs = shapes.tube()
    result = gs.mesh((vertices + 6e6, faces, uvs), shapes.blobs(), shape=8, device=device)
    result.save(tmp_path / "far.glb")
    loaded = trimesh.load_mesh(tmp_path / "far.glb", process=False)
    np.testing.assert_allclose(loaded.vertices, result.vertices, rtol=0, atol=1e-5)


@pytest.mark.parametrize("kind", ["obj", "ply", "glb", "stl"])
def test_damaged_files_give_a_model_or_an_input_error(tmp_path, kind):
    path, random = _exported(tmp_path, kind), np.random.default_rng(0)
    whole, refused = np.frombuffer(path.read_bytes(), np.uint8), 0
    for trial in range(60):
        data = whole[: random.integers(len(whole))] if trial % 3 == 0 else whole.copy()
        if trial % 3:
            data[random.integers(len(data), size=3)] = random.integers(256, size=3)
        path.write_bytes(data.tobytes())
        try:
            assert np.isfinite(read_model(path).corner_normals).all()
        except gs.InputError:
            refused += 1
    assert refused > 5


def test_the_preview_shows_the_near_side_the_right_way_round(device):
    result = gs.mesh(shapes.cube(), shapes.blobs(), shape=90, device=device)
    paint = np.zeros((90, 90, 3), np.uint8)
    for side in range(3):  # those that face +z, +x and +y
        paint[60:, 30 * side : 30 * side + 30, side] = 255
    view = draw_views(device, result._model, paint, np.array([0, 1.0, 0]), 64)[:64, :64]
    assert [view[y, x].nonzero()[0].tolist() for y, x in ((36, 24), (36, 48), (13, 32))] == [
        [0],
        [1],
        [2],
    ]


def test_a_material_goes_into_the_glb_and_beside_it(tmp_path, device):
    (folder := tmp_path / "stone").mkdir()
    colour = shapes.blobs()
    tilted = np.broadcast_to(np.uint8([128, 200, 230]), colour.shape)
    for name, pixels in (("Color", colour), ("NormalDX", tilted), ("Roughness", colour[..., 0])):
        Image.fromarray(pixels).save(folder / f"stone_{name}.png")
    result = gs.mesh(shapes.square(), folder, shape=40, device=device)
    result.save(path := tmp_path / "out.glb")
    material = trimesh.load_mesh(path).visual.material
    with Image.open(tmp_path / "out_NormalDX.png") as beside:
        assert abs(np.asarray(beside)[20, 20].astype(int) - (128, 200, 230)).max() <= 2
    assert abs(np.asarray(material.normalTexture)[20, 20].astype(int) - (128, 55, 230)).max() <= 2
    packed = np.asarray(material.metallicRoughnessTexture)
    assert np.array_equal(packed[..., 1], result.maps["Roughness"]) and not packed[..., 2].any()
    document = _document(path)
    tangents = document["accessors"][
        document["meshes"][0]["primitives"][0]["attributes"]["TANGENT"]
    ]
    assert tangents["min"] == tangents["max"] == [1, 0, 0, 1]


def test_the_command_writes_both_files_and_never_replaces_its_input(tmp_path, capsys):
    _cube().export(path := tmp_path / "cube.glb")
    before = path.read_bytes()
    line = ["mesh", str(path), "sample:brick", "--size", "48x32", "--scale", "2", "-o"]
    for output, message in ((path, "input"), (tmp_path / "out.obj", ".glb")):
        assert main([*line, str(output)]) == 2
        assert message in capsys.readouterr().err
    with pytest.raises(gs.InputError, match="input"):
        gs.mesh(path, shapes.blobs(), shape=8).save(path)
    assert path.read_bytes() == before and list(tmp_path.iterdir()) == [path]
    assert main([*line, str(tmp_path / "out.glb")]) == 0
    loaded = trimesh.load_mesh(io.BytesIO((tmp_path / "out.glb").read_bytes()), "glb")
    assert loaded.visual.material.baseColorTexture.size == (48, 32)
    assert (tmp_path / "out.preview.png").exists()


def test_without_the_extra_the_demo_works_and_files_say_what_to_install(tmp_path, monkeypatch):
    for module in ("trimesh", "xatlas", "embreex"):
        monkeypatch.setitem(sys.modules, module, None)
    command.demo(tmp_path, shape=64)
    assert _document(tmp_path / "mesh-wood.glb")["asset"]["version"] == "2.0"
    (tmp_path / "a.obj").write_text("v 0 0 0")
    with pytest.raises(gs.Error, match=r"pip install .*\[mesh\]"):
        read_model(tmp_path / "a.obj")
