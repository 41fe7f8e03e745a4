"""The courses of lattices that have little in their own two waves."""

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

from gpusynth import samples
from gpusynth.engine.following.grain import find_grain

Y, X = np.mgrid[:192, :192] + 0.5


def _grain(device, picture, angle=None):
    picture = np.ascontiguousarray(np.atleast_3d(picture))
    return find_grain(device, device.upload(picture), None, angle)


def _slates(y=Y, x=X):
    """A running bond of one tone, scratched on the slant. Its joints are at multiples of 24."""
    scratches = ndimage.convolve(np.random.default_rng(0).normal(size=Y.shape), np.eye(7) / 7)
    joints = (abs((y + 12) % 24 - 12) < 1) | ((x + y // 24 * 20) % 40 < 2)
    return np.float32(0.4 + 0.3 * joints + 0.12 * scratches)


def _phase(device, wave):
    offsets = np.exp(2j * np.pi * device.download(wave.offsets) / 65536)
    at = np.stack([Y, X]) / wave.carrier.cell - 0.5
    slow = ndimage.map_coordinates(offsets, at, order=1, mode="nearest")
    return slow * np.exp(2j * np.pi * (wave.carrier.y * Y + wave.carrier.x * X))


@pytest.mark.parametrize("degrees", [0, 25, 90])
def test_a_wall_runs_along_its_courses_and_slips_on_its_joints(device, degrees):
    sine, cosine = np.sin(np.radians(degrees)), np.cos(np.radians(degrees))
    across = Y * cosine - X * sine
    grain = _grain(device, _slates(across, X * cosine + Y * sine))
    assert grain.angle == pytest.approx(degrees, abs=0.5)
    assert grain.jointed and len(grain.waves) == 2
    on_joints = abs((across + 12) % 24 - 12) < 1
    assert _phase(device, grain.waves[0])[on_joints].real.mean() < -0.85


def test_the_phase_follows_courses_that_sag(device):
    sagging = Y + 3 * np.cos(X / 192 * 2 * np.pi)
    wave = _grain(device, _slates(sagging)).waves[0]
    errors = _phase(device, wave) * np.exp(-2j * np.pi * np.sign(wave.carrier.y) * sagging / 24)
    assert np.angle(errors / errors.mean()).std() * 24 / (2 * np.pi) < 1  # of 2.1 pixels


def test_a_given_angle_chooses_among_the_courses(device):
    tiles = np.float32((Y % 24 < 3) | (X % 24 < 3))
    assert _grain(device, tiles).angle == pytest.approx(0, abs=0.2)
    upright = _grain(device, tiles, 90)
    assert upright.courses and abs(upright.waves[0].carrier.y) < 1e-3


def test_a_weave_has_no_joints_and_random_streaks_no_lattice(device):
    weave = _grain(device, samples.load("weave"))
    assert len(weave.waves) == 2 and not weave.jointed
    assert len(_grain(device, samples.load("streaks")).waves) < 2


@pytest.mark.parametrize(
    ("name", "degrees"),
    [("large/slates", 0), ("photos/studs", 0), ("photos/toy-bricks", 0), ("photos/knitting", 90)],
)
def test_photographed_patterns_run_as_they_were_laid(device, shared, name, degrees):
    picture = np.asarray(Image.open(shared / f"exemplars/{name}.jpg"))
    assert _grain(device, picture).angle == pytest.approx(degrees, abs=2)
