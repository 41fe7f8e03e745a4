"""Each window's distance to its like agrees with a search by NumPy."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from gpusynth.engine.kernels.rarity import WINDOW, measure_rarity


def mean(colours, usable, reach, step):
    offsets = np.arange(-reach, reach + 1)
    tent = (reach + step - abs(offsets)) * (offsets % step == 0)
    weights = np.outer(tent, tent)[..., None]
    total, count = (
        ndimage.convolve(p, weights, mode="constant") for p in (colours * usable, usable)
    )
    return total / (count + 1e-6)


def test_windows_find_their_like_elsewhere_and_keep_off_a_mask(any_device):
    colours = np.random.default_rng(0).integers(0, 128, (21, 27, 3))
    usable = np.ones((21, 27, 1))
    usable[12:14, 20:] = 0
    thumb = np.uint8(np.dstack([colours, np.full((21, 27), 255)]) * usable).view(np.uint32)[..., 0]
    found = any_device.download(measure_rarity(any_device, any_device.upload(thumb)))

    detail = np.floor(0.75 * (mean(colours, usable, 1, 1) - mean(colours, usable, 8, 2)) + 0.5)
    inner = np.ones((WINDOW, WINDOW), bool)
    inner[:: WINDOW - 1, :: WINDOW - 1] = False
    windows, whole = (
        sliding_window_view(p, inner.shape, (0, 1))[..., inner] for p in (detail, usable)
    )
    whole, places = whole.all((2, 3)), np.indices(windows.shape[:2])
    expected = np.zeros(found.shape)
    for i, j in np.argwhere(whole[::2, ::2]):
        own = windows[2 * i, 2 * j]
        others = whole & (abs(places - [[[2 * i]], [[2 * j]]]).max(0) >= 5)
        expected[i, j] = ((windows[others] - own) ** 2).sum((1, 2)).min(), (own**2).sum()
    assert 0 < (expected == 0).mean() < 0.3
    np.testing.assert_allclose(found, expected, rtol=0.01)
