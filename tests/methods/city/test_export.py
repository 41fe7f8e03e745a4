"""Cities as models and as pages. tests/integrations has them in Blender."""

import io

import numpy as np
import pytest
import trimesh
from PIL import Image

import gpusynth as gs
from gpusynth.cli.main import main
from gpusynth.device import get_device
from gpusynth.errors import InputError
from gpusynth.methods.city.city import parts_of
from gpusynth.methods.city.export.strips import Strips
from gpusynth.methods.facade.decoding import decode
from gpusynth.viewer.render import render
from tests.methods.city.town import TOWN


@pytest.fixture(scope="module")
def town():
    return gs.City.build(["sample:facade-brick", "sample:facade-rose"], footprints=TOWN)


def test_strips_show_what_the_cuts_do(town):
    strips = Strips(town.table)
    for index in range(len(town.table)):
        rows, cols = (
            np.arange(int(each.edges[-1])) + np.repeat(each.shifts, np.diff(each.edges).astype(int))
            for each in strips.bands(index)
        )
        straight = town.table.sources[town.table.facades[index, 0]][np.ix_(rows, cols)]
        assert abs(straight.astype(int) - decode(town.table, index, get_device("cpu"))).mean() < 6


def test_a_model_has_named_buildings_in_their_places_on_whole_ground(town, tmp_path):
    town.save(tmp_path / "town.npz")
    assert main(["city", "export", str(tmp_path / "town.npz"), "-o", str(tmp_path / "t.glb")]) == 0
    scene = trimesh.load(tmp_path / "t.glb")
    assert sum(name.endswith("Tår") for name in scene.graph.nodes) == 2
    for number, building in enumerate(parts_of(town)[0]):
        node = f"building {number} {building.name}".strip()
        matrix, name = scene.graph[scene.graph.transforms.children[node][0]]
        walls = scene.geometry[name].copy().apply_transform(matrix)
        west, south, east, north = building.outline.bounds
        wanted = [(west, building.base, -north), (east, building.height, -south)]
        np.testing.assert_allclose(walls.bounds, wanted, atol=1e-3)
        assert walls.area == pytest.approx(building.outline.length * np.ptp(walls.bounds[:, 1]))
        assert ((walls.triangles_center - walls.centroid) * walls.face_normals).sum(1).min() > 0
    layers = [scene.geometry[scene.graph[n][1]] for n in scene.graph.transforms.children["ground"]]
    whole = np.prod(np.ptp(scene.bounds, axis=0)[[0, 2]])
    assert sum(layer.area for layer in layers) == pytest.approx(whole, abs=5)  # no gap, no overlap


def test_an_unknown_form_is_refused(town, tmp_path):
    with pytest.raises(InputError, match=r"\.glb or \.html"):
        town.export(tmp_path / "town.fbx")
    assert not list(tmp_path.iterdir())


def test_the_page_shows_the_viewers_frame_and_flies(town, tmp_path, page, has_gl):
    def shown():
        page.wait_for_selector("body[data-state=ready]")
        return np.asarray(Image.open(io.BytesIO(page.screenshot())), float)[..., :3]

    town.export(path := tmp_path / "<b>&town.html")
    asked = []
    page.on("request", lambda request: asked.append(request.url))
    page.set_viewport_size({"width": 480, "height": 300})
    page.goto(path.as_uri())
    page.wait_for_selector("#help")
    page.keyboard.press("h")
    first = shown()
    assert page.title() == "<b>&town" and len(asked) == 1
    assert abs(first - render(town, shape=(300, 480))).mean() < 1.5
    page.mouse.move(200, 150)
    for act in (lambda: page.keyboard.press("w", delay=400), lambda: page.mouse.wheel(0, -100)):
        act()
        page.wait_for_timeout(100)
        moved = shown()
        assert abs(moved - first).mean() > 1
        first = moved
    page.keyboard.press("2")
    assert abs(shown() - render(town, shape=(300, 480), view="street")).mean() < 3
