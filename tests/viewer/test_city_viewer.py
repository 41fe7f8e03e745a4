"""The viewer in a real window, with real mouse and key events."""

import numpy as np
import pytest
import shapely
from PIL import Image

from gpusynth import samples
from gpusynth.geometry.city import City, parts_of
from gpusynth.viewer.camera import Camera

SIZE = (760, 480)
EYE, TARGET = (40, -50, 40), (-28, -5, 6)  # the first house is right of the text panels
CLEAR = np.s_[:, 470:]


@pytest.fixture
def city(tmp_path):
    outlines = [shapely.box(-16, 0, 0, 20), shapely.box(-80, -60, -60, -45)]
    features = [{"geometry": o.__geo_interface__, "properties": {"levels": 4}} for o in outlines]
    built = City.build(samples.load("facade-brick")[::3, ::3], footprints=features)
    built.save(tmp_path / "two.npz")
    return built


@pytest.fixture
def app(city, launch):
    camera = "--camera=" + ",".join(map(str, EYE + TARGET))
    started = launch("city", "view", "two.npz", "--size", "{}x{}".format(*SIZE), camera)
    started.until_title("orbiting")
    started.cuts = False
    return started


def on_screen(*point):
    return Camera.looking(np.array(EYE), np.array(TARGET)).pixel(np.array(point), SIZE)


def until_changed(app, act, part=CLEAR, share=0.1):
    before = app.pixels()[part]
    act()
    app.until(lambda: (app.pixels()[part] != before).any(2).mean() > share)


def settle(app):
    """Switch the cuts, and so learn from the title when every earlier event has been drawn."""
    wanted = "cuts hidden" if app.cuts else "cuts shown"
    app.cuts = not app.cuts
    app.key("c")
    app.until_title(wanted)


def test_mouse_and_keys_move_the_camera_and_switch_the_overlays(app, tmp_path):
    app.key("p")
    app.until_title("saved screenshot-1.png")
    shown = app.pixels()
    saved = np.asarray(Image.open(tmp_path / "screenshot-1.png"))
    assert np.array_equal(saved[CLEAR], shown[CLEAR])
    for panel in (np.s_[10:100, 10:200], np.s_[-200:-10, 10:300]):  # figures and help, with text
        assert np.median(shown[panel]) < 0.6 * np.median(saved[panel]) and shown[panel].max() > 220
    until_changed(app, lambda: app.key("h"), np.s_[-200:-50, 10:300], 0.9)

    def cut_pixels():
        return (np.abs(app.pixels() - np.array([255, 26, 153])).sum(2) < 30).sum()

    assert cut_pixels() == 0
    settle(app)
    app.until(lambda: cut_pixels() > 50)

    for act in (
        lambda: app.key("bracketright"),
        lambda: app.drag((700, 40), (640, 60)),
        lambda: app.drag((700, 40), (670, 60), button=3),
        lambda: app.click(700, 40, button=4),
        lambda: app.key("2"),
        lambda: app.drag((700, 40), (640, 60)),
    ):
        until_changed(app, act)
        settle(app)
    assert "flying" in app.title
    until_changed(app, lambda: app.xdotool("keydown", "w"), share=0.2)
    app.xdotool("keyup", "w")
    app.key("f")
    app.until_title("orbiting")

    app.xdotool("windowsize", app.window, 500, 300)
    settle(app)
    app.key("p")
    app.until_title("saved screenshot-2.png")
    assert np.asarray(Image.open(tmp_path / "screenshot-2.png")).shape == (300, 500, 3)
    app.key("Escape")
    assert app.finish() == (0, "")


def test_dragging_a_building_synthesises_its_facades_again(app, city, tmp_path):
    before = parts_of(city)[0][0]
    west, south, east, north = before.outline.bounds
    wall = np.array([east, (south + north) / 2, 7])
    app.click(*on_screen(*wall))
    app.until_title("building 0: 4 storeys, 320 sq m")

    # The facades follow while the button is still down.
    app.drag(on_screen(*wall), on_screen(*np.add(wall, (9, 0, 0))), release=False)
    app.until_title("4 facades in")
    app.xdotool("mouseup", 1)
    roof = np.array([(west + east) / 2, (south + north) / 2, before.height + 1])
    app.drag(on_screen(*roof), on_screen(*np.add(roof, (0, 0, 6.6))))
    app.until_title("6 storeys")
    app.key("equal")
    app.until_title("7 storeys")
    app.key("ctrl+z")
    app.until_title("6 storeys")

    app.key("Escape")
    app.until_title("not saved")
    app.key("ctrl+s")
    app.until_title("saved city-1.npz")
    app.key("Escape")
    assert app.finish() == (0, "")

    edited = City.load(tmp_path / "city-1.npz")
    after = parts_of(edited)[0][0]
    assert np.allclose(after.outline.bounds, (west, south, east + 9, north), atol=1)
    rows, cols = edited.table.facades[:4, 1:3].T
    assert (rows == city.table.facades[0, 1] + 2 * 32).all()
    assert np.allclose(cols, after.spans()[2] * rows / after.height, atol=0.5)
    assert all(edited.table.layout(i) == city.table.layout(i) for i in range(4, 8))
