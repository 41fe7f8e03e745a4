"""The multigrid solver against a direct one."""

import numpy as np
import pytest

from gpusynth.imaging.poisson import solve
from tests.wraps import EVERY_WRAP


@pytest.mark.parametrize("wrap", EVERY_WRAP)
@pytest.mark.parametrize(
    ("shape", "anchored"), [((13, 18, 1), False), ((9, 7, 4), True), ((1, 11, 1), True)]
)
def test_it_solves_the_screened_equation(any_device, wrap, shape, anchored):
    random, index = np.random.default_rng(0), np.arange(shape[0] * shape[1]).reshape(shape[:2])
    sources = random.normal(size=shape).astype(np.float32)
    anchors = (3 * (random.random(shape[:2]) < 0.2) * anchored).astype(np.float32)
    system, unit = np.diag(anchors.ravel() + 1 / 36), np.eye(index.size)
    for axis in (0, 1):
        following = np.roll(index, -1, axis)
        linked = wrap.axes[axis] | (following > index)
        differences = unit[following[linked]] - unit[index[linked]]
        system = system + differences.T @ differences
    expected = np.linalg.solve(system, sources.reshape(index.size, -1)).reshape(shape)
    held = any_device.upload(anchors) if anchored else None
    found = solve(any_device, any_device.upload(sources), 6, wrap, anchors=held, cycles=8)
    np.testing.assert_allclose(any_device.download(found), expected, atol=0.01)


@pytest.mark.parametrize("place", range(60, 68))
def test_one_cycle_spreads_a_step_wherever_it_lies(device, place):
    sources, reach = np.zeros((32, 128, 1), np.float32), 16
    sources[:, place], sources[:, place + 1] = 1, -1
    found = device.download(solve(device, device.upload(sources), reach, cycles=1))[16, :, 0]
    apart = place + 0.5 - np.arange(128)
    assert abs(found - 0.5 * np.sign(apart) * np.exp(-abs(apart) / reach)).max() < 0.15
