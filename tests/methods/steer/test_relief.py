"""What lies under the wear stays in place, and wear has no straight fronts."""

import numpy as np
import pytest
from scipy import ndimage

import gpusynth as gs
from bench.paving import paving
from bench.relief import shared_relief

STONES, JOINTS = paving(256, 50)
NOISE = np.random.default_rng(1).normal(size=JOINTS.shape)
RAMP = np.linspace(-1.2, 1.2, 256) + 7 * ndimage.gaussian_filter(NOISE, 6)


def _mossy(picture):
    cover = (2 * RAMP + 0.5).clip(0, 1)[..., None]
    moss = picture.mean(2, keepdims=True) * (0.45, 0.6, 0.25)
    return np.uint8(picture + cover * (moss - picture))


def _furrows():
    lines = ndimage.gaussian_filter(NOISE, (9, 2))
    return np.dstack([np.uint8((150 + 50 * lines / lines.std()).clip(20, 255))] * 3)


@pytest.mark.parametrize("surface", [STONES, _furrows()], ids=["joints", "furrows"])
@pytest.mark.parametrize("options", [{"shape": 256}, {"keep_layout": True}])
def test_an_irregular_relief_is_the_same_clean_and_worn(device, surface, options):
    clean, _, worn = np.asarray(gs.weather(_mossy(surface), frames=3, device=device, **options))
    assert worn[..., 2].mean() < 0.45 * clean[..., 2].mean()
    assert shared_relief(clean, worn) > 0.6


def test_cracks_that_are_the_wear_still_appear(device):
    cracked = np.where((JOINTS & (RAMP > 0))[..., None], 40, 200 + 4 * NOISE[..., None] * (1, 1, 1))
    frames = np.asarray(gs.weather(np.uint8(cracked), frames=3, shape=256, device=device))
    clean, _, worn = (frames < 100).mean((1, 2, 3))
    assert clean < 0.01 and 0.7 < worn / JOINTS.mean() < 2.2


def test_wear_that_grows_to_one_side_leaves_no_straight_front(device):
    plain = np.uint8(190 + 5 * NOISE[..., None] * (1, 1, 1))
    runs = []
    for seed in range(3):
        half = gs.weather(_mossy(plain), frames=1, shape=512, seed=seed, device=device)[0].image
        worn = ndimage.uniform_filter(half[..., 2], 5) < 120
        runs.append((worn[:, 8:] & ~worn[:, :-8]).mean(0).max())
        runs.append((~worn[:, 8:] & worn[:, :-8]).mean(0).max())
    assert max(runs) < 0.4


def test_no_flake_comes_that_the_photograph_lacks(device):
    flakes = ndimage.gaussian_filter(NOISE, 9) > 0.025
    exemplar = np.uint8(np.dstack([200 - 140 * flakes + 4 * NOISE] * 3))
    frames = np.asarray(gs.weather(exemplar, frames=9, keep_layout=True, device=device))[:5]
    bare = frames[..., 0] < 130
    assert np.diff(bare.mean((1, 2))).min() > 0.02
    assert (bare & ~ndimage.binary_dilation(flakes, iterations=4)).mean() < 0.002
