"""Each built-in exemplar is the kind of texture that the manual says it is."""

import functools
import subprocess
import sys

import numpy as np
import pytest
import skimage.data
from scipy import ndimage

from gpusynth import samples
from gpusynth.errors import InputError

COLOUR = ["pebbles", "bricks", "moss", "weave", "rust", "peeling-paint", "fur", "wood"]
FLAT = ["stripes", "discs", "swirls"]

load = functools.cache(samples.load)


def mean_step(pixels, axis):
    return np.abs(np.diff(pixels.astype(float), axis=axis)).mean()


def test_every_sample_is_listed():
    assert {*COLOUR, *FLAT, "terrain", "brick", "grass", "gravel"} < set(samples.names())
    assert any(name.startswith("facade-") for name in samples.names())


def test_an_unknown_name_gets_the_list():
    with pytest.raises(InputError, match=r"no sample 'mos'.*moss"):
        samples.load("mos")


@pytest.mark.parametrize("name", ["brick", "grass", "gravel"])
def test_photographs_are_scikit_images(name):
    np.testing.assert_array_equal(load(name), getattr(skimage.data, name)(), strict=True)


@pytest.mark.parametrize("name", [*COLOUR, *FLAT, "terrain"])
def test_generated_samples_repeat_exactly_and_do_not_wrap(name):
    pixels, again = load(name), samples.load(name)
    assert np.array_equal(pixels, again)
    assert again.flags.writeable and again.flags.c_contiguous
    assert (pixels.dtype, pixels.shape[2:]) == (("u2", ()) if name == "terrain" else ("u1", (3,)))
    assert mean_step(pixels[:, [0, -1]], 1) > 1.25 * mean_step(pixels, 1)  # 1 if it wrapped


@pytest.mark.parametrize("name", ["rust", "peeling-paint"])
def test_weathered_samples_lose_their_paint_gradually(name):
    painted = load(name)[..., 2] > load(name)[..., 0]
    shares = [strip.mean() for strip in np.array_split(painted, 5, axis=1)]
    assert shares == sorted(shares, reverse=True)
    assert shares[0] > 0.9 and 0.2 < shares[2] < 0.8 and shares[-1] < 0.1


@pytest.mark.parametrize("name", ["fur", "wood"])
def test_directional_samples_run_across(name):
    assert mean_step(load(name), 0) > 1.5 * mean_step(load(name), 1)


@pytest.mark.parametrize("name", FLAT)
def test_patterns_are_a_few_colours_with_smooth_edges(name):
    _, counts = np.unique(load(name).reshape(-1, 3), axis=0, return_counts=True)
    assert 0.5 < np.sort(counts)[-4:].sum() / counts.sum() < 0.97


def test_terrain_drains_and_uses_its_depth():
    heights = load("terrain")
    hollows = (ndimage.minimum_filter(heights, 7) == heights)[3:-3, 3:-3].sum()
    peaks = (ndimage.maximum_filter(heights, 7) == heights)[3:-3, 3:-3].sum()
    assert hollows < peaks / 2  # noise would have as many of each
    assert len(np.unique(heights)) > 10_000


def test_samples_import_no_heavy_library():
    script = """if True:
        import sys
        from gpusynth import samples
        samples.load("brick"), samples.load("discs")
        print(*{"scipy", "skimage"} & set(sys.modules))
    """
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True)
    assert run.stdout.strip() == b""
