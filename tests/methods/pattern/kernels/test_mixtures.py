"""Anti-aliased edges, on rows whose answers are known."""

import numpy as np
import pytest
from scipy import ndimage

from gpusynth.methods.pattern.kernels.mixtures import SOFTEN, find_ramps, soften, unmix

EDGE = np.float32([0] * 6 + [0.25] + [1] * 6)


@pytest.mark.parametrize("upright", [False, True])
def test_an_edge_is_a_ramp_and_a_gradient_or_a_line_is_not(any_device, upright):
    def ramps(row):
        planes = np.float32(row).reshape((1, -1, 1) if upright else (1, 1, -1))
        return np.flatnonzero(find_ramps(any_device, any_device.upload(planes))).tolist()

    assert ramps(EDGE) == [6]
    assert not {4, 5, 6, 7, 8} & {*ramps(np.linspace(0, 1, 13))}
    assert ramps(np.arange(13) == 6) == []


def test_a_mixed_pixel_is_split_between_the_two_nearest_regions(any_device):
    labels = np.uint8([[1] + [2] * 6 + [0] * 6])
    x = np.arange(13, dtype=np.int32)
    cores = any_device.upload(np.array([[x.clip(7)], [0 * x], [x.clip(1, 5)]]))
    shown = unmix(any_device, any_device.upload(EDGE[None, None]), labels, x[None] == 6, cores)
    assert shown[:, 0] == pytest.approx(np.array([EDGE, x == 0, (1 - EDGE) * (x > 0)]), abs=1e-5)


def test_softening_blurs_but_moves_no_pixel_across_the_front(any_device):
    cover = np.random.default_rng(0).random((9, 14), np.float32)
    taps = np.array([SOFTEN, 1 - 2 * SOFTEN, SOFTEN])
    blurred = ndimage.convolve(cover, np.outer(taps, taps), mode="nearest")
    phi, stays = any_device.download(soften(any_device, cover)), (blurred > 0.5) == (cover > 0.5)
    assert np.array_equal(phi < 0, cover > 0.5) and not stays.all()
    assert phi[stays] == pytest.approx(0.5 - blurred[stays], abs=1e-6)
