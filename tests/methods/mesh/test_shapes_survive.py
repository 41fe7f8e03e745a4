"""Models keep their shape: relative indices, concave polygons, fans and normalised attributes."""

import base64
import json
import struct
import threading
import warnings

import numpy as np
import pytest

import gpusynth as gs
from gpusynth.methods.mesh.reading import read_model

pytest.importorskip("trimesh")
BENT = [(2, 1), (1, 1), (1, 2), (0, 2), (0, 0), (2, 0)]  # an L, from a corner that sees only part


def area(model):
    a, b, c = model.vertices[model.faces].swapaxes(0, 1)
    return np.linalg.norm(np.cross(b - a, c - a), axis=1).sum() / 2


def test_relative_indices_count_from_where_they_stand(tmp_path):
    square = "v 0 0 {0}\nv {0} 0 {0}\nv {0} {0} {0}\nv 0 {0} {0}\nf -4 -3 -2 -1\n"
    (tmp_path / "a.obj").write_text(square.format(1) + square.format(2))
    assert area(read_model(tmp_path / "a.obj")) == pytest.approx(5)


@pytest.mark.parametrize("start", range(6))
def test_a_concave_polygon_keeps_its_area(tmp_path, start):
    points = [f"{x} {y} 0" for x, y in np.roll(BENT, start, 0)]
    (tmp_path / "a.obj").write_text("".join(f"v {p}\n" for p in points) + "f 1 2 3 4 5 6")
    head = "ply\nformat ascii 1.0\nelement vertex 6\n" + "".join(
        f"property float {c}\n" for c in "xyz"
    )
    head += "element face 1\nproperty list uchar int vertex_indices\nend_header\n"
    (tmp_path / "a.ply").write_text(head + "\n".join(points) + "\n6 0 1 2 3 4 5\n")
    assert [area(read_model(tmp_path / n)) for n in ("a.obj", "a.ply")] == pytest.approx([3, 3])


@pytest.mark.parametrize("form", ["ascii", "binary_little_endian", "binary_big_endian"])
@pytest.mark.parametrize("polygons", [[range(6)], [(0, 5, 6), range(6), (0, 6, 2, 1)]])
def test_a_ply_may_mix_polygons_and_give_their_corners_uvs(tmp_path, form, polygons):
    points = [*BENT, (3, 1)]
    rows = [("fffB", (x, y, 0, 9)) for x, y in points]
    for each in polygons:
        uvs = [value / 4 for corner in each for value in points[corner]]
        rows.append((f"B{len(each)}iB{len(uvs)}f", (len(each), *each, len(uvs), *uvs)))
    head = f"ply\r\nformat {form} 1.0\r\nelement vertex 7\r\n"
    head += "".join(f"property float {c}\r\n" for c in "xyz") + "property uchar red\r\n"
    head += f"element face {len(polygons)}\r\nproperty list uchar int vertex_indices\r\n"
    head += "property list uchar float texcoord\r\nend_header\r\n"
    body = [
        f"{' '.join(map(str, row))} 7\n".encode()  # with a number that the header lacks
        if form == "ascii"
        else struct.pack("<>"["big" in form] + codes, *row)
        for codes, row in rows
    ]
    (tmp_path / "a.ply").write_bytes(head.encode() + b"".join(body))
    model = read_model(tmp_path / "a.ply")
    assert area(model) == pytest.approx(3 if len(polygons) == 1 else 4.5)
    np.testing.assert_allclose(model.uvs * (4, -4) + (0, 4), model.vertices[model.faces, :2])


@pytest.mark.parametrize(("mode", "order"), [(6, [0, 1, 2, 3]), (5, [0, 1, 3, 2])])
def test_fans_strips_and_normalised_uvs_are_read(tmp_path, mode, order):
    corners = np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]])[order]
    data = corners.astype("<f4").tobytes() + (65535 * corners[:, :2]).astype("<u2").tobytes()
    view = {"bufferView": 0, "count": 4}
    document = {
        "nodes": [{"mesh": 0, "scale": [2, 3, 1], "rotation": [0.6, 0, 0, 0.8]}],
        "meshes": [
            {"primitives": [{"attributes": {"POSITION": 0, "TEXCOORD_0": 1}, "mode": mode}]}
        ],
        "accessors": [
            {**view, "componentType": 5126, "type": "VEC3"},
            {**view, "componentType": 5123, "type": "VEC2", "byteOffset": 48, "normalized": True},
        ],
        "bufferViews": [{"buffer": 0, "byteLength": 64}],
        "buffers": [{"uri": "data:;base64," + base64.b64encode(data).decode()}],
    }
    (tmp_path / "a.gltf").write_text(json.dumps(document))
    model = read_model(tmp_path / "a.gltf")
    assert area(model) == pytest.approx(6) and set(model.uvs.ravel()) == {0, 1}
    document["buffers"][0]["uri"] = "../elsewhere.bin"
    (tmp_path / "a.gltf").write_text(json.dumps(document))
    with pytest.raises(gs.InputError, match="outside its folder"):
        read_model(tmp_path / "a.gltf")


def test_reading_in_threads_leaves_the_warning_filters_alone(tmp_path):
    (tmp_path / "a.obj").write_text("v 0 0 0\nv 1 0 0\nv 0 1 0\n" + "f 1 2 3\n" * 2000)
    read_model(tmp_path / "a.obj")
    before = list(warnings.filters)
    threads = [threading.Thread(target=read_model, args=[tmp_path / "a.obj"]) for _ in range(8)]
    for step in (threading.Thread.start, threading.Thread.join):
        for thread in threads:
            step(thread)
    assert warnings.filters == before
