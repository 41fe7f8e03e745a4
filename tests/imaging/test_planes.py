"""Float pictures for analysis, against SciPy."""

import numpy as np
import pytest
from scipy import ndimage

from gpusynth.imaging import planes
from tests.wraps import EVERY_WRAP, modes

RANDOM = np.random.default_rng(0).random((9, 14, 4)).astype(np.float32)


def test_colours_are_stretched_and_masked(any_device):
    picture = (50 + 100 * RANDOM[..., :3]).astype(np.uint8)
    usable = RANDOM[..., 3] > 0.3
    found = planes.unit_colours(
        any_device, any_device.upload(picture), any_device.upload(usable.view(np.uint8))
    )
    stretched = (picture - float(picture[usable].min())) / np.ptp(picture[usable])
    expected = np.dstack([stretched, usable]) * usable[..., None]
    np.testing.assert_allclose(any_device.download(found), expected, atol=1e-5)


def test_hidden_colour_plays_no_part(device):
    picture = np.dstack([RANDOM[..., :3], RANDOM[..., 3] > 0.5]).astype(np.float32)
    cleared = picture * picture[..., 3:]
    a, b = (
        device.download(planes.unit_colours(device, device.upload(p))) for p in (picture, cleared)
    )
    np.testing.assert_array_equal(a, b)


@pytest.mark.parametrize("wrap", EVERY_WRAP)
def test_smoothing_is_a_separable_correlation(any_device, wrap):
    taps, expected = [0.1, 0.2, 0.4, 0.25, 0.05], RANDOM
    for axis in (0, 1):
        expected = ndimage.correlate1d(expected, taps, axis, mode=modes(wrap)[axis])
    found = planes.smooth(any_device, any_device.upload(RANDOM), taps, wrap=wrap)
    np.testing.assert_allclose(any_device.download(found), expected, atol=1e-6)


def test_halving_keeps_pixel_centres_aligned(any_device):
    ramp = np.tile(np.arange(16, dtype=np.float32) + 0.5, (3, 1))[..., None]
    halved = any_device.download(planes.pyramid(any_device, any_device.upload(ramp), 2)[1])
    np.testing.assert_allclose(halved[1, 1:-1, 0], np.arange(3, 14, 2))


def test_enlarging_is_bilinear(any_device):
    expected = ndimage.zoom(RANDOM[..., 0], (3, 2.5), order=1, mode="nearest", grid_mode=True)
    found = planes.enlarge(any_device, RANDOM[..., 0], expected.shape)
    np.testing.assert_allclose(any_device.download(found)[..., 0], expected, atol=1e-5)
