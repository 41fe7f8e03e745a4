"""An OpenGL context without a display, and a real window on a private Xvfb."""

import os
import select
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from PIL import ImageGrab

from gpusynth.viewer.context import headless
from tests.tools import need, unavailable

ROOT = Path(__file__).resolve().parents[2]
PATIENCE = 90  # seconds: a cold kernel cache on a busy machine


@pytest.fixture
def gl(has_gl):
    """A current OpenGL context."""
    with headless():
        yield


@pytest.fixture(scope="session")
def display():
    """The name of a display that only these tests use."""
    need("xdotool")
    read, write = os.pipe()
    command = [need("Xvfb"), "-displayfd", str(write), "-nolisten", "tcp", "-noreset"]
    with subprocess.Popen(
        [*command, "-screen", "0", "1400x1000x24"], pass_fds=[write], stderr=subprocess.DEVNULL
    ) as server:
        os.close(write)
        try:
            with os.fdopen(read) as pipe:
                number = select.select([pipe], [], [], PATIENCE)[0] and pipe.readline().strip()
            yield f":{number}" if number else unavailable("Xvfb did not start")
        finally:
            server.terminate()


class App:
    """A ``gpusynth`` command with a window, worked from outside with mouse and keys."""

    def __init__(self, display, folder, arguments):
        self.display = display
        self.env = {**os.environ, "DISPLAY": display, "PYTHONPATH": str(ROOT)}
        for name in ("WAYLAND_DISPLAY", "XDG_SESSION_TYPE", "PYOPENGL_PLATFORM"):
            self.env.pop(name, None)
        command = [sys.executable, "-m", "gpusynth", *map(str, arguments)]
        self.process = subprocess.Popen(
            command, cwd=folder, env=self.env, stderr=subprocess.PIPE, text=True
        )

    def attach(self):
        search = ("search", "--onlyvisible", "--name", "gpusynth")
        self.window = self.until(lambda: self.xdotool(*search, check=False)).split()[0]
        self.xdotool("windowfocus", self.window)

    def xdotool(self, *arguments, check=True):
        command = ["xdotool", *map(str, arguments)]
        done = subprocess.run(command, env=self.env, capture_output=True, text=True, check=check)
        return done.stdout.strip()

    def until(self, condition):
        """Wait for a condition to give something true, and return that."""
        deadline = time.monotonic() + PATIENCE
        while not (value := condition()):
            assert self.process.poll() is None, self.process.stderr.read()
            assert time.monotonic() < deadline, "the window did not respond"
            time.sleep(0.1)
        return value

    @property
    def title(self):
        return self.xdotool("getwindowname", self.window)

    def until_title(self, text):
        return self.until(lambda: text in (title := self.title) and title)

    def key(self, *keys):
        self.xdotool("key", *keys)

    def move(self, x, y):
        self.xdotool("mousemove", "--window", self.window, round(x), round(y))

    def click(self, x, y, button=1):
        self.move(x, y)
        self.xdotool("click", button)

    def drag(self, start, end, button=1, release=True):
        self.move(*start)
        self.xdotool("mousedown", button)
        for share in (0.5, 1):
            self.move(*(np.array(start) * (1 - share) + np.array(end) * share))
        if release:
            self.xdotool("mouseup", button)

    def pixels(self):
        """What the X server shows in the window, as uint8 (H, W, 3)."""
        lines = self.xdotool("getwindowgeometry", "--shell", self.window).split()
        at = {key: int(value) for key, value in (line.split("=") for line in lines)}
        box = (at["X"], at["Y"], at["X"] + at["WIDTH"], at["Y"] + at["HEIGHT"])
        return np.asarray(ImageGrab.grab(box, xdisplay=self.display))

    def finish(self):
        """Wait for the command to end, and return its status and what it said."""
        said = self.process.communicate(timeout=PATIENCE)[1]
        return self.process.returncode, said


@pytest.fixture
def launch(display, tmp_path):
    """``launch(*arguments)`` starts ``gpusynth`` in ``tmp_path`` and returns its `App`."""
    apps = []

    def start(*arguments):
        apps.append(App(display, tmp_path, arguments))
        apps[-1].attach()
        return apps[-1]

    yield start
    for app in apps:
        with app.process:
            app.process.kill()
        app.xdotool("mouseup", 1, "mouseup", 3)
