"""Frames of a city, the meshes behind them, and the errors where there is no OpenGL."""

import ctypes

import numpy as np
import pytest
import shapely
from PIL import Image

from gpusynth import samples
from gpusynth.cli.main import main
from gpusynth.device import get_device
from gpusynth.methods.city.building_mesh import roof_mesh
from gpusynth.methods.city.city import City, parts_of
from gpusynth.methods.facade.decoding import decode
from gpusynth.viewer.camera import Camera
from gpusynth.viewer.context import GL, HAS_EGL
from gpusynth.viewer.objects import Canvas
from gpusynth.viewer.reshaping import Resize, pick, raised
from gpusynth.viewer.scene import Scene, decoded_bytes

SIZE = (320, 200)
SOURCE = samples.load("facade-brick")[::3, ::3]


def city_of(*outlines, **tags):
    features = [{"geometry": each.__geo_interface__, "properties": tags} for each in outlines]
    return City.build(SOURCE, footprints=features)


@pytest.fixture(scope="module")
def house():
    return city_of(shapely.box(0, 0, 24, 14).reverse(), height=17.5)


@pytest.fixture(scope="module")
def town():
    return City.build([SOURCE, samples.load("facade-sage")[::3, ::3]], buildings=50)


def middle_of(city):
    return np.append(parts_of(city)[0][0].outline.centroid.coords[0], 0)


def frame(scene, camera, size=SIZE):
    canvas = Canvas(size)
    scene.draw(canvas, camera)
    return canvas.read()[..., :3].astype(int)


def test_every_wall_shows_its_own_facade_upright_and_unmirrored(gl, house):
    scene, building = Scene(house), parts_of(house)[0][0]
    for index, (start, end) in enumerate(building.edges()):
        expected = decode(house.table, index, get_device("cpu")).astype(float)
        rows, cols = expected.shape[:2]
        outward = np.append((end - start)[::-1] * (1, -1), 0) / np.hypot(*(end - start))
        centre = np.append((start + end) / 2, building.height / 2)
        camera = Camera.looking(centre + 4 * outward, centre)
        camera.field = 2 * np.arctan(building.height / 8)
        scene.sun = (np.degrees(np.arctan2(*outward[:2])), 1.0)
        scene.draw(canvas := Canvas((cols, rows)), camera, walls_only=True)
        found = canvas.read()[..., :3]

        def likeness(picture, found=found):
            return np.corrcoef(picture[..., 1].ravel(), found[..., 1].ravel())[0, 1]

        assert likeness(expected) > 0.85
        assert likeness(expected) > max(likeness(expected[::-1]), likeness(expected[:, ::-1]))


def test_shadows_fall_away_from_the_sun(gl, house):
    scene, middle = Scene(house), middle_of(house)
    camera = Camera.looking(np.add(middle, (0, -1, 120)), middle)

    def brightness(picture, north):
        x, y = camera.pixel(np.add(middle, (0, north, 0)), SIZE).astype(int)
        return picture[y, x].sum()

    scene.sun = (180.0, 38.0)
    noon = frame(scene, camera)
    scene.sun = (0.0, 38.0)
    midnight = frame(scene, camera)
    assert brightness(noon, 16) < 0.8 * brightness(midnight, 16)
    assert brightness(midnight, -16) < 0.8 * brightness(noon, -16)


def test_a_street_has_sky_above_walls_beside_and_asphalt_below(gl, town):
    scene = Scene(town)
    camera = scene.camera("street")
    assert not shapely.contains_xy([b.outline for b in scene.buildings], *camera.eye[:2]).any()
    picture = frame(scene, camera)
    sky, road = picture[:60, 150:170].mean((0, 1)), np.median(picture[135:160, 130:190], (0, 1))
    assert sky[2] > 190 and sky[2] > sky[0]
    assert road.max() < 120 and np.ptp(road) < 20
    scene.show_cuts = True
    changed = (frame(scene, camera) != picture).any(2)
    assert changed[:, :100].any() and changed[:, -100:].any() and not changed[-15:, 100:220].any()


def test_only_sources_are_stored_as_pictures(gl, town, monkeypatch):
    uploads, upload = [], GL.glTexImage2D
    monkeypatch.setattr(GL, "glTexImage2D", lambda *a: (uploads.append(a[-1].shape), upload(*a)))
    scene = Scene(town)
    frame(scene, scene.camera("aerial"))
    assert [shape[:2] for shape in uploads] == [each.shape[:2] for each in town.table.sources]
    assert scene.memory()["cut tables"] == town.table.nbytes < decoded_bytes(town.table) / 100


def test_roofs_cover_their_outlines_and_leave_courtyards_open():
    yard = shapely.box(0, 0, 40, 30).difference(shapely.box(12, 10, 28, 20))
    shapes = [yard, shapely.Point(0, 0).buffer(9), shapely.box(0, 0, 1.1, 30)]
    shapes = [shapely.transform(s, lambda xy, n=n: xy + 60 * n) for n, s in enumerate(shapes * 5)]
    for building in parts_of(city_of(*shapes, height=11))[0]:
        triangles = roof_mesh(building).reshape(-1, 3, 12)
        upward = triangles[triangles[:, 0, 5] > 0.1]
        cover = shapely.union_all(shapely.polygons(upward[..., :2].astype(float)))
        assert building.outline.difference(cover).area < 0.01
        assert cover.difference(building.outline.buffer(0.7)).area < 0.01
        assert upward[..., 2].min() > building.height - 1


def test_a_dragged_wall_follows_the_pointer_and_the_far_wall_stays(house):
    buildings, middle = parts_of(house)[0], middle_of(house)
    camera = Camera.looking(np.add(middle, (70, -70, 50)), middle)
    held = np.add(middle, (12, 2, 9))
    hit = pick(buildings, camera.eye, camera.ray(*camera.pixel(held, SIZE), SIZE))
    assert np.allclose(hit.point, held) and np.allclose(hit.normal, (1, 0, 0))
    wider = Resize(buildings[0], hit).to(*camera.pixel(np.add(held, (5, 0, 0)), SIZE), camera, SIZE)
    grown = np.subtract(wider.outline.bounds, buildings[0].outline.bounds)
    assert np.allclose(grown, (0, 0, 5, 0), atol=0.3)
    assert Resize(buildings[0], hit).to(-1e5, -1e5, camera, SIZE).outline.area == pytest.approx(42)
    assert pick(buildings, camera.eye, camera.ray(0, 0, SIZE)) is None


def test_storeys_come_and_go_whole(house):
    building = parts_of(house)[0][0]
    assert (building.storeys, raised(building, 2).storeys) == (5, 7)
    assert raised(building, 2).height == pytest.approx(17.5 + 2 * 3.3)
    assert (raised(building, -99).storeys, raised(building, -99).height) == (1, pytest.approx(4.3))


def test_orbiting_keeps_the_target_and_stays_above_ground():
    camera = Camera.looking(np.array([50.0, 0, 30]), np.array([0.0, 0, 5]))
    for turn in ((1.0, -0.3), (2.0, 3.0)):
        camera.orbit(*turn)
        camera.zoom(1.2)
        assert np.allclose(camera.target, (0, 0, 5)) and camera.eye[2] > 0


def test_render_needs_no_display(has_gl, town, tmp_path, monkeypatch):
    monkeypatch.delenv("DISPLAY", raising=False)
    town.save(tmp_path / "town.npz")
    command = ["city", "render", str(tmp_path / "town.npz"), "-o", str(tmp_path / "town.png")]
    assert main([*command, "--size", "161x99", "--camera=-90,-90,90,0,0,0"]) == 0
    picture = np.asarray(Image.open(tmp_path / "town.png"))
    assert picture.shape == (99, 161, 3) and picture.std() > 20


@pytest.mark.parametrize("camera", ["1,2,3", "0,0,9,0,0,9", "0,0,-1,5,5,5", "nan,0,9,0,0,0", "a,b"])
def test_a_bad_camera_is_refused(has_gl, tmp_path, capsys, camera):
    assert main(["city", "render", "-o", str(tmp_path / "a.png"), f"--camera={camera}"]) == 2
    assert "camera" in capsys.readouterr().err


@pytest.mark.skipif(not HAS_EGL, reason="macOS and Windows always have a display")
def test_errors_say_what_to_install_or_use(tmp_path, monkeypatch, capsys):
    for name in ("DISPLAY", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(name, raising=False)
    assert main(["city", "view"]) == 1
    assert "gpusynth city render" in capsys.readouterr().err

    def missing(name):
        raise OSError(name)

    monkeypatch.setattr(ctypes, "CDLL", missing)
    assert main(["city", "render", "-o", str(tmp_path / "a.png")]) == 1
    assert "apt install libegl1" in capsys.readouterr().err
    assert not list(tmp_path.iterdir())
