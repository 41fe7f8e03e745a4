"""Draining new terrain."""

import numpy as np
import pytest
from scipy import ndimage

from bench import shape_statistics as measures
from gpusynth.imaging.wrap import Wrap
from gpusynth.methods.layers.rivers import drained, opened

Y, X = np.indices((192, 192))
BOWL = 0.7 - 0.4 * np.exp(-(np.hypot(Y - 110, X - 90) ** 2) / 4000)


def _picture(device, heights):
    return device.upload(heights.astype(np.float32)[..., None])


def test_a_deep_basin_keeps_its_relief_when_it_is_drained(device):
    rough = ndimage.gaussian_filter(np.random.default_rng(0).normal(size=BOWL.shape), 1.5)
    before = BOWL + 0.004 * rough / rough.std()
    slope = float(np.hypot(*np.gradient(before)).mean())
    after = device.download(drained(device, _picture(device, before), Wrap.NONE, 0.0, slope))
    assert measures.depressions(before) > 0.5 and measures.depressions(after[..., 0]) == 0
    old, new = (ndimage.laplace(each)[BOWL < 0.6] for each in (before, after[..., 0]))
    assert np.corrcoef(old, new)[0, 1] > 0.7
    assert (old * new).sum() / (old * old).sum() > 0.6


@pytest.mark.parametrize("movable", [False, True])
def test_a_torus_is_rolled_to_its_outlet_unless_it_was_sketched(device, movable):
    made = opened(device, _picture(device, BOWL), Wrap.BOTH, 0.0, movable=movable)
    rolled = np.roll(BOWL, -110 * movable, 0)
    likeness = np.corrcoef(device.download(made).ravel(), rolled.ravel())[0, 1]
    assert likeness > (0.99 if movable else 0.8)
