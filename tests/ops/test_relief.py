"""Joining terrain by its slopes, against a direct solve, and hill shading."""

import numpy as np
import pytest

from gpusynth.ops.relief import join_slopes, shade_hills


@pytest.mark.parametrize("wrap", [False, True])
def test_joined_heights_are_the_least_squares_fit_of_slopes_and_heights(any_device, wrap):
    rng, reach = np.random.default_rng(0), 3.0
    drawn = rng.uniform(0.4, 0.6, (7, 9, 3)).astype(np.float32)
    index, unit = np.arange(63).reshape(7, 9), np.eye(63)
    rows, wanted = [unit / reach], [drawn[..., 2].ravel() / reach]
    for channel, axis in ((0, 1), (1, 0)):
        following = np.roll(index, -1, axis)
        first, second = (each[wrap | (following > index)] for each in (index, following))
        slope = drawn[..., channel].ravel() - 0.5
        rows.append(unit[second] - unit[first])
        wanted.append((slope[first] + slope[second]) / 2)
    expected = np.linalg.lstsq(np.vstack(rows), np.concatenate(wanted))[0].reshape(7, 9)
    joined = join_slopes(any_device, any_device.upload(drawn), reach, (-50, 50), np.float64, wrap)
    np.testing.assert_allclose(any_device.download(joined)[..., 0], 100 * expected - 50, atol=0.5)


def test_hills_are_lit_from_the_upper_left(any_device):
    heights = np.random.default_rng(1).integers(0, 900, (6, 8)).astype(np.uint16)
    down, right = np.gradient(heights / 300)
    normals = np.dstack([-right, -down, np.ones_like(down)])
    light = normals @ [-0.5, -0.5, 0.5**0.5] / np.linalg.norm(normals, axis=2)
    shaded = shade_hills(any_device, any_device.upload(heights[..., None]), 1 / 300)
    assert abs(any_device.download(shaded) - 255 * light.clip(0, 1)).max() <= 0.51
