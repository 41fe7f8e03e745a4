"""The viewer in a real window, with real mouse and key events."""

import ctypes
import os
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pytest
import shapely
from PIL import Image

from gpusynth import samples
from gpusynth.methods.city.city import City, parts_of
from gpusynth.viewer.camera import Camera
from gpusynth.viewer.context import GL
from gpusynth.viewer.objects import Canvas
from gpusynth.viewer.overlay import TextPanel
from tests.tools import need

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


def run_on(display, *command, **options):
    subprocess.run([need(command[0]), "-display", display, *command[1:]], check=True, **options)


def run_python(display, program):
    environment = {k: v for k, v in os.environ.items() if k != "PYOPENGL_PLATFORM"}
    command = [sys.executable, "-c", program]
    assert not subprocess.call(command, env=environment | {"DISPLAY": display}, timeout=90)


def ask_to_close(app):
    """Send what a window manager sends for the close button."""
    x11, word = ctypes.CDLL("libX11.so.6"), ctypes.c_long
    x11.XOpenDisplay.restype = x11.XInternAtom.restype = word
    server = word(x11.XOpenDisplay(app.display.encode()))
    kind, what = (
        x11.XInternAtom(server, name, 0) for name in (b"WM_PROTOCOLS", b"WM_DELETE_WINDOW")
    )
    message = (word * 24)(33, 0, 1, server.value, int(app.window), kind, 32, what)
    x11.XSendEvent(server, word(int(app.window)), 0, word(0), message)
    x11.XCloseDisplay(server)


@pytest.fixture
def german(display):
    run_on(display, "setxkbmap", "de")
    yield
    run_on(display, "setxkbmap", "us")


def test_keys_follow_the_layout_and_closing_asks(german, app):
    app.click(*on_screen(-8, 0, 7))
    app.until_title("4 storeys")
    app.key("plus")  # where an English keyboard has ]
    app.until_title("5 storeys")
    app.key("ctrl+z")  # and Y
    app.until_title("4 storeys")
    app.key("bracketleft")  # AltGr+8
    app.until_title("sun at 200")
    ask_to_close(app)
    app.until_title("not saved")
    ask_to_close(app)
    assert app.finish() == (0, "gpusynth: warning: the changes to the city were not saved\n")


def test_the_window_scales_with_the_monitor(city, display, launch):
    run_on(display, "xrdb", "-nocpp", input=b"Xft.dpi: 192\n")
    try:
        app = launch("city", "view", "two.npz", "--size", "400x300")
        app.until_title("orbiting")
    finally:
        run_on(display, "xrdb", "-remove")
    assert app.pixels().shape == (600, 800, 3)


def test_text_follows_a_change_of_scale(gl):
    canvas, panel, widths = Canvas((400, 100)), TextPanel("top left"), []
    for density in (1, 2):
        canvas.bind()
        GL.glClear(GL.GL_COLOR_BUFFER_BIT)
        panel.draw(["some words"], canvas.size, density)
        widths.append(canvas.read()[..., :3].any((0, 2)).sum())
    assert widths[1] == pytest.approx(2 * widths[0], rel=0.1)


def test_it_draws_from_inside_the_wait_for_events(display):
    """Where Windows and macOS stay, for as long as a window's edge is held."""
    program = """
from gpusynth.viewer.window import Window
import glfw
with Window("gpusynth", (100, 100)) as window:
    sizes = []
    window.paint = lambda: sizes.append(window.size)
    glfw.set_window_size(window._handle, 200, 150)
    while (200, 150) not in sizes:
        window.events(wait=True)
"""
    run_python(display, program)


def test_the_keys_that_move_keep_their_places(display):
    program = """
import subprocess
from gpusynth.viewer.window import Window
with Window("gpusynth", (100, 100)) as window:
    find = ["xdotool", "search", "--sync", "--onlyvisible", "--name", "gpusynth"]
    subprocess.run([*find, "windowfocus", "--sync", "keydown", "--window", "0", "z"], check=True)
    while not (keys := [each.name for each in window.events(wait=True) if each.kind == "key"]):
        pass
    assert (keys, window.held) == (["z"], {"w"}), (keys, window.held)
"""
    run_on(display, "setxkbmap", "fr")
    try:
        run_python(display, program)
    finally:
        subprocess.run(["xdotool", "keyup", "z"], env=os.environ | {"DISPLAY": display}, check=True)
        run_on(display, "setxkbmap", "us")


def test_it_opens_with_only_wayland(city, display, tmp_path):
    unset = ("DISPLAY", "XDG_SESSION_TYPE", "PYOPENGL_PLATFORM")
    # Not tmp_path: a socket's path must be short.
    with tempfile.TemporaryDirectory() as folder, ExitStack() as running:
        environment = {key: value for key, value in os.environ.items() if key not in unset}
        environment |= {"XDG_RUNTIME_DIR": folder, "WAYLAND_DISPLAY": "ours"}

        def start(*command, **options):
            process = running.enter_context(subprocess.Popen(command, env=environment, **options))
            running.callback(process.terminate)
            return process

        # A headless Weston has no keyboard or pointer, which GLFW needs.
        flags = ["--backend=x11-backend.so", "--use-pixman", "--socket=ours", "--scale=2"]
        nested = ["env", "-u", "WAYLAND_DISPLAY", f"DISPLAY={display}", need("weston")]
        weston = start(*nested, *flags, "--no-config", stderr=subprocess.DEVNULL)
        while not Path(folder, "ours").exists():
            assert weston.poll() is None
            time.sleep(0.05)
        environment["WAYLAND_DEBUG"] = "client"
        command = [sys.executable, "-m", "gpusynth", "city", "view", tmp_path / "two.npz"]
        said = start(*command, "--size", "200x150", stderr=subprocess.PIPE, text=True).stderr
        assert any("set_title" in line and "orbiting" in line for line in said)
