"""Joining terrain by its slopes, and hill shading."""

import numpy as np
import pytest
from scipy import ndimage

from gpusynth.methods.layers.kernels.relief import join_slopes, shade_hills, store_heights
from tests.wraps import EVERY_WRAP, padded


def slopes_and_bends(heights, wrap):
    wide = padded(heights, 1, wrap)
    slopes = [(wide[1:-1, 2:] - wide[1:-1, :-2]) / 2, (wide[2:, 1:-1] - wide[:-2, 1:-1]) / 2]
    return np.dstack(slopes) + 0.5, ndimage.laplace(wide)[1:-1, 1:-1, None]


@pytest.mark.parametrize("wrap", EVERY_WRAP)
@pytest.mark.parametrize("step", [0, 0.2])
def test_a_step_is_taken_out_and_the_finest_relief_stays(any_device, wrap, step):
    true = np.random.default_rng(0).uniform(0.3, 0.5, (6, 16))
    (slopes, bends), heights = (
        slopes_and_bends(true, wrap),
        true + step * (abs(np.arange(16) - 7.5) < 4),
    )
    given = (any_device.upload(np.float32(each)) for each in (np.dstack([slopes, heights]), bends))
    unit = join_slopes(any_device, *given, 60.0, wrap)
    joined = any_device.download(store_heights(any_device, unit, (-50, 50), np.float64))[..., 0]
    assert np.ptp((joined - 100 * true)[1:-1]) < (1 if step else 1e-3)


def test_hills_are_lit_from_the_upper_left(any_device):
    heights = np.random.default_rng(1).integers(0, 900, (6, 8)).astype(np.uint16)
    down, right = np.gradient(heights / 300)
    normals = np.dstack([-right, -down, np.ones_like(down)])
    light = normals @ [-0.5, -0.5, 0.5**0.5] / np.linalg.norm(normals, axis=2)
    shaded = shade_hills(any_device, any_device.upload(heights[..., None]), 1 / 300)
    assert abs(any_device.download(shaded) - 255 * light.clip(0, 1)).max() <= 0.51
