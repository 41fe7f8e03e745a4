"""The grain, and the proportions that a layout keeps by it."""

import numpy as np
import pytest
from scipy import ndimage

import gpusynth as gs
from gpusynth.engine.kernels.grain import find_grain


def grain(device, luma, usable=1.0):
    colours = np.zeros((*luma.shape, 4), np.float32)
    colours[..., 0], colours[..., 3] = luma, usable
    found = device.download(find_grain(device, device.upload(colours)))
    return found.view(np.uint8).reshape(*found.shape, 4).astype(int) - 64


def test_it_tells_direction_strength_and_tone_apart(any_device):
    y, x = np.indices((32, 32))
    upright, level, slanted = (20 * np.sin(phase) for phase in (x, y, (x + y) / 2**0.5))
    parts = upright, level, slanted, upright / 2, upright + 30
    found = grain(any_device, np.hstack(parts) + 60)
    assert abs(found.mean((0, 1))[1:]).max() < 1  # the first reaches the end of its byte
    first, *others = found[4, 4::8]
    assert first[0] - others[0][0] > 90 and others[1][1] - first[1] > 50
    assert first[2] - others[2][2] == pytest.approx(14, abs=2)
    assert abs(others[3] - first)[:3].max() <= 2 and others[3][3] - first[3] > 15


def test_what_is_not_usable_has_no_say(any_device):
    luma = np.random.default_rng(0).random((30, 41)) * 100
    usable = np.indices(luma.shape)[1] < 22
    found = grain(any_device, luma, usable)
    np.testing.assert_array_equal(found, grain(any_device, luma * usable, usable))
    assert found[:, :6].any() and not found[:, 6:].any()


@pytest.mark.parametrize("tileable", [False, True])
def test_a_photograph_that_is_sharp_only_in_the_middle_keeps_its_share_of_blur(tileable):
    noise = ndimage.gaussian_filter(np.random.default_rng(0).standard_normal((160, 160)), 1.2)
    focus = 0.25 + np.exp(-((np.linspace(-2, 2, 160)[:, None]) ** 2))
    exemplar = np.clip(128 + 150 * noise * focus, 0, 255).astype(np.uint8)

    def sharpness(picture):
        return abs(np.diff(np.asarray(picture, float), axis=1)).mean()

    made = [sharpness(gs.texture(exemplar, tileable=tileable, seed=seed)) for seed in range(3)]
    assert np.mean(made) / sharpness(exemplar) == pytest.approx(1, abs=0.1)
