import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gpusynth as gs
from gpusynth import samples

PEBBLES = samples.load("pebbles")[:150, :170]
HOLE = np.hypot(*(np.indices((150, 170)) - 70)) < 25


def test_only_the_hole_changes_and_its_content_plays_no_part(device):
    results = [
        gs.inpaint(
            np.where(HOLE[..., None], junk, PEBBLES).astype("u1"), hole=HOLE, device=device
        ).image
        for junk in (0, 255)
    ]
    np.testing.assert_array_equal(*results)
    np.testing.assert_array_equal(results[0][~HOLE], PEBBLES[~HOLE])
    assert results[0][HOLE].std() == pytest.approx(PEBBLES.std(), rel=0.3)


def test_noise_under_the_hole_does_not_hide_a_palette(device):
    noise = np.random.default_rng(0).integers(0, 256, HOLE.shape)
    picture = np.where(HOLE, noise, 255 * (PEBBLES[..., 0] > 110)).astype(np.uint8)
    assert set(np.unique(gs.inpaint(picture, hole=HOLE, device=device).image)) == {0, 255}


def test_a_regular_pattern_is_restored(device):
    y, x = np.indices(HOLE.shape)
    plaid = (100 * (y % 11 < 4) + 100 * (x % 14 < 5) + (x + y) % 3 * 9).astype(np.uint8)
    filled = gs.inpaint(plaid * ~HOLE, hole=HOLE, device=device).image
    assert abs(filled.astype(int) - plaid)[HOLE].mean() < 12


def test_transparent_pixels_are_the_hole_and_maps_follow(device):
    picture = np.dstack([PEBBLES, np.where(HOLE, 40, 255)]).astype(np.uint8)
    fine = PEBBLES[..., 0].repeat(2, 0).repeat(2, 1)
    result = gs.inpaint(picture, map=[fine], device=device)
    assert result.image[..., 3].min() == 255
    assert abs(result.maps["map1"][::2, ::2].astype(int) - result.image[..., 0]).mean() < 0.5


def test_an_empty_hole_warns_and_changes_nothing():
    with pytest.warns(gs.SynthesisWarning, match="hole is empty"):
        np.testing.assert_array_equal(gs.inpaint(PEBBLES, hole=np.zeros_like(HOLE)), PEBBLES)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"hole": np.ones_like(HOLE)}, "covers the whole image"),
        ({"hole": ~np.eye(150, 170, dtype=bool)}, "4x4"),
        ({"hole": HOLE[:9]}, "hole mask is 170x9"),
        ({}, "needs a hole mask"),
        ({"hole": HOLE, "method": "magic"}, "method"),
    ],
)
@pytest.mark.filterwarnings("ignore:the hole is")
def test_bad_holes_are_named(options, words):
    with pytest.raises(gs.InputError, match=words):
        gs.inpaint(PEBBLES, **options)


def test_tile_removes_the_seam_and_keeps_the_inside(device):
    def seam(image):
        image = image.astype(float)
        inside = abs(np.diff(image, axis=0)).mean() + abs(np.diff(image, axis=1)).mean()
        return (abs(image[0] - image[-1]).mean() + abs(image[:, 0] - image[:, -1]).mean()) / inside

    picture = PEBBLES[:149, :163]
    tiled = gs.tile(picture, border=20, device=device).image
    np.testing.assert_array_equal(tiled[20:-20, 20:-20], picture[20:-20, 20:-20])
    assert seam(tiled) < 1.4 and seam(picture) > 2.5


@settings(max_examples=30, deadline=None, derandomize=True, database=None)
@given(
    extent=st.tuples(st.integers(12, 70), st.integers(12, 70)),
    corner=st.tuples(st.integers(5, 11), st.integers(0, 11)),
    side=st.integers(1, 70),
    dtype=st.sampled_from(["?", "u1", "u2", "f2", "f8"]),
    rotate=st.sampled_from(["none", "any"]),
)
@pytest.mark.filterwarnings("ignore:the hole is")
def test_any_hole_and_any_border_leave_the_rest_exact(extent, corner, side, dtype, rotate):
    picture = np.random.default_rng(0).uniform(0, 200, (*extent, 3)).astype(dtype)
    hole = np.zeros(extent, bool)
    hole[corner[0] : corner[0] + side, corner[1] : corner[1] + side] = True
    filled = gs.inpaint(picture, hole=hole, rotate=rotate, quality="draft").image
    assert filled.dtype == picture.dtype
    np.testing.assert_array_equal(filled[~hole], picture[~hole])
    tiled = gs.tile(picture, border=corner[0] // 2, quality="draft").image
    np.testing.assert_array_equal(tiled[5:-5, 5:-5], picture[5:-5, 5:-5])


@pytest.mark.parametrize("seed", range(3))
def test_tile_bridges_a_border_by_more_than_a_sliver(device, seed):
    rows = np.indices((256, 256), np.float32)[0]
    in_place = gs.tile("sample:pebbles", seed=seed, device=device).apply(rows) == rows
    assert in_place[[5, -6]].mean() < 0.1
