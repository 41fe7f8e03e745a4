import numpy as np
import pytest
from scipy import ndimage

from gpusynth.imaging import distance
from gpusynth.imaging.wrap import Wrap
from tests.wraps import EVERY_WRAP

SHAPES = [(1, 1), (1, 40), (37, 1), (2, 2), (31, 45), (20, 257)]


def random_mask(shape, share):
    mask = np.random.default_rng(shape).random(shape) < share
    return mask.astype(np.uint8) * 200


def reference(mask, wrap):
    if mask.all():
        return np.full(mask.shape, np.inf, np.float32)
    laid = np.tile(mask, [1 + 2 * loops for loops in wrap.axes])
    middle = (
        slice(n * loops, n * (1 + loops)) for n, loops in zip(mask.shape, wrap.axes, strict=True)
    )
    return ndimage.distance_transform_edt(laid).astype(np.float32)[*middle]


def run(transform, device, mask, wrap=Wrap.NONE):
    return device.download(transform(device, device.upload(mask), wrap=wrap))


@pytest.mark.parametrize("wrap", EVERY_WRAP)
@pytest.mark.parametrize("share", [0.0, 0.5, 0.95, 0.997, 1.0])
def test_distances_equal_scipys(any_device, share, wrap):
    for shape in SHAPES:
        mask = random_mask(shape, share)
        found = run(distance.euclidean, any_device, mask, wrap)
        np.testing.assert_array_equal(found, reference(mask, wrap), strict=True)


@pytest.mark.parametrize("wrap", EVERY_WRAP)
@pytest.mark.parametrize("share", [0.0, 0.02, 0.5, 0.98, 1.0])
def test_signed_distance_is_negative_inside_and_zero_between_pixels(any_device, share, wrap):
    for shape in SHAPES:
        mask = random_mask(shape, share)
        expected = np.where(mask, 0.5 - reference(mask, wrap), reference(mask == 0, wrap) - 0.5)
        found = run(distance.signed, any_device, mask, wrap)
        np.testing.assert_array_equal(found, expected, strict=True)


@pytest.mark.parametrize("cols", [6, 7])
def test_a_lone_site_is_found_round_the_torus_from_every_place(device, cols):
    for place in np.ndindex(5, cols):
        mask = np.ones((5, cols), np.uint8)
        mask[place] = 0
        assert np.array_equal(
            run(distance.euclidean, device, mask, Wrap.BOTH), reference(mask, Wrap.BOTH)
        )


@pytest.mark.parametrize("shape", [(3, 32768), (32768, 3)])
def test_distances_stay_exact_along_a_long_side(device, shape):
    mask = np.ones(shape, np.uint8)
    mask[0, 0] = 0
    assert np.array_equal(run(distance.euclidean, device, mask), reference(mask, Wrap.NONE))


@pytest.mark.parametrize("wrap", EVERY_WRAP)
@pytest.mark.parametrize("shape", [(150, 97), (90, 417), (300, 640), (2, 4500)])
def test_the_gpus_second_pass_finds_far_sites(device, monkeypatch, shape, wrap):
    monkeypatch.setattr(distance, "by_rows", distance.by_pixels)
    y, x = np.indices(shape)
    ring = np.hypot(y - shape[0] / 2, x - shape[1] / 3) < shape[1] / 3
    for mask in (ring, x != 2 * y, x + y > 0, random_mask(shape, 0.9998) > 0):
        found = run(distance.euclidean, device, mask.astype(np.uint8), wrap)
        assert np.array_equal(found, reference(mask, wrap))


def test_bands_of_rows_join_up(any_device, monkeypatch):
    monkeypatch.setattr(distance, "by_pixels", distance.by_rows)
    monkeypatch.setattr(distance, "_SCRATCH_PIXELS", 200)
    mask = random_mask((31, 45), 0.98)
    assert np.array_equal(run(distance.euclidean, any_device, mask), reference(mask, Wrap.NONE))


@pytest.mark.parametrize(("shape", "share"), [((37, 150), 0.01), ((9, 1), 0.3), ((20, 21), 0.9)])
def test_the_nearest_site_is_one_and_as_near_as_any(any_device, shape, share):
    sites = np.random.default_rng(0).random(shape) < share
    found = distance.nearest(any_device, sites)
    apart = np.hypot(*(np.indices(shape) - np.divmod(found, shape[1])))
    assert sites.ravel()[found].all()
    np.testing.assert_allclose(apart, ndimage.distance_transform_edt(~sites))
