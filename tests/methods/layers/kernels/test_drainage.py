"""Standing water against scikit-image's reconstruction, and the cuts that drain it."""

import numpy as np
import pytest
from scipy import ndimage

from bench.shape_statistics import water_levels
from gpusynth.imaging.wrap import Wrap
from gpusynth.methods.layers.kernels.drainage import Land
from tests.wraps import EVERY_WRAP

_NOISE = ndimage.gaussian_filter(np.random.default_rng(0).normal(size=(21, 37)), 1.5, mode="wrap")
HILLS = np.float32(0.5 + 0.1 * _NOISE / _NOISE.std())[..., None]


def test_water_stands_as_high_as_the_lowest_way_out(any_device):
    land = Land(any_device, any_device.upload(HILLS), Wrap.NONE)
    heights, levels = map(any_device.download, (land.heights, land.levels()))
    assert (levels > heights).mean() > 0.05
    np.testing.assert_array_equal(levels, water_levels(heights))


@pytest.mark.parametrize("wrap", EVERY_WRAP)
def test_narrow_cuts_drain_everything_and_raise_nothing(device, wrap):
    land = Land(device, device.upload(HILLS), wrap)
    before = device.download(land.heights)
    land.breach(banks=1.0)
    after = device.download(land.heights)
    np.testing.assert_array_equal(device.download(land.levels()), after)
    assert (after <= before).all() and 0 < (after < before).mean() < 0.5
