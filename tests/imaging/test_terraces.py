"""Weighted total variation, against its closed forms."""

import numpy as np
import pytest

from gpusynth.imaging.terraces import terraced
from gpusynth.imaging.wrap import Wrap


def flattened(device, plane, prices, wrap=Wrap.NONE):
    plane, prices = (np.float32(each + 0 * plane)[..., None] for each in (plane, prices))
    found = terraced(device, device.upload(plane), device.upload(prices), wrap, 250)
    return device.download(found)[..., 0]


@pytest.mark.parametrize(("wrap", "steps"), [(Wrap.NONE, 1), (Wrap.BOTH, 2)])
@pytest.mark.parametrize("axis", [0, 1])
def test_each_side_of_a_step_moves_by_its_price_over_its_width(any_device, wrap, steps, axis):
    low = np.moveaxis(np.tile(np.arange(12) < 4, (3, 1)), 1, axis)
    expected = np.where(low, steps * 0.4 / 4, 1 - steps * 0.4 / 8)
    np.testing.assert_allclose(flattened(any_device, 1.0 - low, 0.4, wrap), expected, atol=2e-3)


def test_a_ramp_breaks_where_that_is_free(any_device):
    ramp = np.arange(12.0)[None]
    found = flattened(any_device, ramp, np.where((ramp == 3) | (ramp == 4), 0, 100))
    np.testing.assert_allclose(found, np.where(ramp < 4, 1.5, 7.5), atol=0.05)
