"""The extension and our models, in real Blender."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from scipy.ndimage import uniform_filter

import gpusynth as gs
from gpusynth.viewer.render import placed_camera, render
from tests.tools import unavailable
from tools.blender import build

BPY = Path(sys.prefix, "blender")  # where tools/run.py puts it, with the NumPy that it needs


@pytest.fixture
def blender(tmp_path):
    if not BPY.is_dir():
        unavailable("needs bpy, which 'python tools/run.py test' installs under Python 3.11")

    def run(*arguments):
        environment = {"PYTHONPATH": str(BPY), "BLENDER_USER_RESOURCES": str(tmp_path / "user")}
        command = [sys.executable, "-S", Path(__file__).with_name("in_blender.py"), *arguments]
        done = subprocess.run(
            command, cwd=tmp_path, env=os.environ | environment, capture_output=True, text=True
        )
        assert (tmp_path / "found.json").exists(), done.stdout[-2000:] + done.stderr
        frame = np.asarray(Image.open(tmp_path / "frame.png"), float)[..., :3]
        return json.loads((tmp_path / "found.json").read_text()), frame

    return run


def seam(pixels):
    """The step across the wrap, over the largest inside, any of which may be copied there."""
    steps = abs(pixels - np.roll(pixels, 1, axis=1)).mean((0, 2))
    return steps[0] / steps[1:].max()


def test_the_extension_installs_and_each_operator_works(blender, tmp_path):
    colour = gs.samples.load("pebbles")[20:148, 30:158]
    height = colour.mean(2) / 255
    normal = np.dstack([*np.gradient(-4 * height)[::-1], np.ones_like(height)])
    normal = 127.5 + 127.5 * normal / np.linalg.norm(normal, axis=2, keepdims=True)
    hole = np.zeros((128, 128), bool)
    hole[20:50, 60:100] = True
    Image.fromarray(np.rint(65535 * height).astype(np.uint16)).save(tmp_path / "height.png")
    for name, pixels in {"colour": colour, "normal": normal, "mask": 255 * hole}.items():
        Image.fromarray(pixels.astype(np.uint8)).save(tmp_path / f"{name}.png")
    command = shutil.which("gpusynth", path=Path(sys.executable).parent)
    found, frame = blender("use_extension", build(tmp_path / "gpusynth.zip"), command)

    assert "was not found" in found["missing"] and "pipx install" in found["missing"]
    assert "whole" in found["refused"]
    assert found["returned early"]
    with np.load(tmp_path / "images.npz") as images:
        assert "colour filled.001" not in images  # the cancelled one
        changed = abs(255 * images["colour filled"] - colour).max(2) > 0.5
        assert not changed[~hole].any() and changed[hole].mean() > 0.9
        for name in ("colour", "height"):
            assert seam(images[f"{name} seamless"]) < 1.1 < 2 < seam(images[name])
            assert np.median(abs(images[f"{name} seamless"] - images[name])) < 0.01
        mended = [
            abs(images[f"{n} seamless"] - images[n]).max(2) > 0.02 for n in ("colour", "normal")
        ]
        assert (mended[0] == mended[1]).mean() > 0.9
    assert found["wall"] == ["colour seamless", "normal seamless", "packed seamless"]
    assert {"height seamless", "normal seamless", "normal seamless on Suzanne"} <= {*found["data"]}
    assert found["uv maps"] == ["UVMap", "gpusynth"]
    for link in (["Color", "Base Color"], ["NormalGL", "Color"], ["NORMAL_MAP", "Normal"]):
        assert link in found["links"]
    assert ["ORM", "Color"] in found["links"] and ["SEPARATE_COLOR", "Metallic"] in found["links"]
    face = frame[60:110, 130:190]
    assert face.std() > 25 and abs(face.mean((0, 1)) - colour.mean((0, 1))).max() < 30


def test_a_city_renders_like_the_viewers_frame(blender, tmp_path, has_gl):
    city = gs.City.build(["sample:facade-brick", "sample:facade-limestone"], buildings=12)
    city.export(tmp_path / "town.glb")
    eye, target = (-30, -45, 30), (30, 30, 5)
    found, frame = blender("look", "town.glb", json.dumps({"eye": eye, "target": target, "sun": 2}))
    assert {"buildings", "roads", *(f"building {n}" for n in range(12))} <= {*found["objects"]}
    ours = render(city, shape=frame.shape[:2], view=placed_camera((*eye, *target))).astype(float)
    details = [(each - uniform_filter(each, (9, 9, 1)))[70:].ravel() for each in (frame, ours)]
    assert np.corrcoef(details)[0, 1] > 0.8
    assert abs(frame - ours)[70:].mean() < 20
