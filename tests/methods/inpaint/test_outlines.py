"""Outlines that run into a hole come out of it again, however they bend."""

import numpy as np
import pytest

import gpusynth as gs
from bench.scenes import ACROSS, HOLES, astray, scene
from gpusynth.methods.inpaint.outlines import find_outlines


@pytest.mark.parametrize("upright", [False, True])
@pytest.mark.parametrize("name", ACROSS)
def test_each_band_keeps_its_place(device, name, upright):
    picture, bands, hole = (each.swapaxes(0, int(upright)) for each in (*scene(name), HOLES[name]))
    result = gs.inpaint(picture * ~hole[..., None], hole=hole, device=device)
    assert astray(result.image, bands, hole) < 0.015
    assert (result.apply(np.uint8(bands)) != bands)[hole].mean() < 0.04
    np.testing.assert_array_equal(result.image[~hole], picture[~hole])


def test_the_curves_found_are_the_scenes_own():
    (picture, _), hole = scene("bend"), HOLES["bend"]
    found = find_outlines(picture / 255 * ~hole[..., None], ~hole, hole)
    true = -((np.arange(105, 256) - 180) ** 2) / 450
    assert not found.upright
    assert np.ptp(found.drift[80:160, 105:256] - true, axis=1).max() < 2.5


@pytest.mark.parametrize("name", ["pebbles", "moss", "rust"])
def test_a_heap_has_no_outlines(name):
    picture = gs.samples.load(name)
    hole = np.hypot(*(np.indices(picture.shape[:2]) - 128)) < 50
    assert find_outlines(picture / 255 * ~hole[..., None], ~hole, hole) is None


@pytest.mark.parametrize("blend", [True, False])
def test_what_a_hole_at_the_border_hides_plays_no_part(device, blend):
    picture = scene("bend")[0][:233]
    hole = np.pad(np.ones((203, 141), bool), ((30, 0), (110, 109)))
    dark, light = (
        gs.inpaint(
            np.where(hole[..., None], np.uint8(tone), picture),
            hole=hole,
            blend=blend,
            device=device,
        ).image
        for tone in (0, 255)
    )
    np.testing.assert_array_equal(dark, light)
    assert astray(dark, scene("bend")[1][:233], hole) < 0.03
    if not blend:
        assert {*map(tuple, dark[hole])} <= {*map(tuple, picture[~hole])}


def test_a_bare_array_is_copied_and_a_finer_map_follows(device):
    (picture, bands), hole = scene("road"), HOLES["road"]
    result = gs.inpaint(picture, hole=hole, device=device)
    places = result.apply(np.arange(hole.size, dtype=float).reshape(hole.shape))
    assert not (places % 1).any()
    assert not hole.ravel()[places.astype(int)].any()
    finer = result.apply(picture.repeat(2, 0).repeat(2, 1), blend=True)
    assert astray(finer[::2, ::2], bands, hole) < 0.015


def test_a_thin_band_changes_its_tone_by_degrees(device):
    picture, hole = scene("horizon")[0], HOLES["horizon"]
    picture[174:180] = np.where(np.arange(360) < 180, 120, 200)[:, None]
    band = gs.inpaint(picture * ~hole[..., None], hole=hole, device=device).image[176:178]
    tones = band.mean((0, 2))
    assert abs(tones[4:] - tones[:-4]).max() < 20


def test_what_another_hole_hides_plays_no_part(device):
    picture, hole = scene("hill")[0], np.zeros((240, 360), bool)
    hole[70:140, 150:240] = hole[170:230, 10:60] = True
    fills = [
        gs.inpaint(np.where(hole[..., None], tone, picture.astype("f")), hole=hole, device=device)
        for tone in np.float32([0, 900])
    ]
    np.testing.assert_array_equal(*fills)
