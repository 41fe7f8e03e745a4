"""Large pieces that are turned or mirrored."""

import numpy as np
import pytest

import gpusynth as gs
from bench.lines import blind_ends_of
from bench.paving import paving
from gpusynth import samples
from gpusynth.engine.kernels.patches import MIRRORED, SUBPIXEL, Grid
from gpusynth.engine.kernels.turning import Copies
from gpusynth.imaging.wrap import Wrap

PEBBLES = samples.load("pebbles")[:128, :150]
PLACES = np.moveaxis(np.indices(PEBBLES.shape[:2], np.float32), 0, 2)
SMALL = np.arange(1, 25, dtype=np.uint16).reshape(4, 6)
TURNS = [(0, 0, 4, 6, 0), (0, 8, 6, 4, 0x4000), (6, 0, 4, 6, MIRRORED | 0x8000)]


@pytest.fixture
def copies(any_device):
    return Copies(any_device.upload(np.int32(TURNS)), SMALL.shape, (10, 12))


def test_copies_are_turned_and_mirrored(any_device, copies):
    expected = np.zeros((10, 12), np.uint16)
    expected[:4, :6], expected[:6, 8:], expected[6:, :6] = SMALL, np.rot90(SMALL), SMALL[:, ::-1]
    found = copies.of(any_device, any_device.upload(SMALL))
    np.testing.assert_array_equal(any_device.download(found), expected)


def test_twins_show_the_same(any_device, copies):
    shown = any_device.download(copies.of(any_device, any_device.upload(SMALL)))
    twins = any_device.download(copies.twins(any_device, (10, 12), 1))
    assert (twins[shown == 0] == -1).all()
    assert (shown.ravel()[twins[shown > 0]] == shown[shown > 0, None]).all()
    assert (np.diff(np.sort(twins[shown > 0])) > 0).all()


def test_matches_are_led_back(any_device, copies):
    matches = any_device.upload(np.int32([[(1, 2, 0, 0), (2, 9, 0, 0), (7, 2, 0, 0)]]) << SUBPIXEL)
    copies.turn_back(any_device, Grid.over((2, 6), 2, 2, 0, Wrap.NONE), matches)
    found = any_device.download(matches)[0]
    assert (found[:, :2] >> SUBPIXEL).tolist() == [[1, 2], [1, 4], [1, 4]]
    assert found[:, 2].tolist() == [turn[4] for turn in TURNS]


def steps(result):
    """The share of each step in the exemplar that a pixel to the right takes."""
    found = np.diff(result.apply(PLACES, normals="none"), axis=1).reshape(-1, 2).round(1)
    kinds, counts = np.unique(found, axis=0, return_counts=True)
    return {tuple(k): n / len(found) for k, n in zip(kinds, counts, strict=True) if n > 600}


@pytest.mark.parametrize(
    ("options", "allowed"),
    [
        ({"mirror": True}, {(0, 1), (0, -1)}),
        ({"rotate": "half"}, {(0, 1), (0, -1)}),
        ({"rotate": "quarter", "tileable": True}, {(0, 1), (0, -1), (1, 0), (-1, 0)}),
    ],
)
def test_pieces_are_large_and_take_the_turns_allowed(device, options, allowed):
    found = steps(gs.texture(PEBBLES, device=device, **options))
    assert set(found) == allowed and sum(found.values()) > 0.9


def test_stones_stay_whole_at_any_angle(device):
    stones, joints = paving(200, 40)
    made = gs.texture(stones, rotate="any", device=device)
    assert blind_ends_of(joints, [made.apply(joints)]) < 4


def test_a_mirrored_piece_makes_no_butterfly(device):
    made = (gs.texture(PEBBLES, mirror=True, seed=seed, device=device) for seed in range(4))
    places = np.vstack([each.apply(PLACES) for each in made])
    assert (abs(places[:, 24:] - places[:, :-24]).max(2) < 1.5).mean() < 0.0006  # unpriced, 0.0013


def test_a_grain_keeps_its_direction(device):
    furrows = np.random.default_rng(0).random((120, 140)).cumsum(1) % 20 / 20
    down, across = (
        abs(np.diff(gs.texture(furrows, rotate="quarter", device=device).image, axis=n)).mean()
        for n in (0, 1)
    )
    assert down > 3 * across


def test_a_part_is_copied_and_led_back_to_its_place(any_device):
    copies = Copies(any_device.upload(np.int32([(0, 0, 2, 3, 0x8000)])), (2, 3), (2, 3), (1, 2))
    found = any_device.download(copies.of(any_device, any_device.upload(SMALL)))
    np.testing.assert_array_equal(found, SMALL[2:0:-1, 4:1:-1])
    matches = any_device.upload(np.int32([[(1, 1, 0, 0)]]) << SUBPIXEL)
    copies.turn_back(any_device, Grid.over((2, 2), 2, 2, 0, Wrap.NONE), matches)
    assert (any_device.download(matches)[0, 0, :2] >> SUBPIXEL).tolist() == [2, 4]


@pytest.mark.parametrize("beside", [0, 1200])
def test_a_hole_in_a_symmetrical_thing_is_filled_from_its_other_half(device, beside):
    half = samples.load("pebbles")[:160, :110]
    picture = np.pad(np.hstack([half, half[:, ::-1]]), ((0, 0), (beside, 0), (0, 0)), "edge")
    hole = np.hypot(*np.indices(picture.shape[:2]) - np.reshape((80, beside + 55), (2, 1, 1))) < 30
    if beside:  # and so tall that it is no strip
        picture, hole = (np.concatenate([a, np.zeros_like(a)]) for a in (picture, hole))
    filled = gs.inpaint(picture * ~hole[..., None], hole=hole, mirror=True, device=device).image
    assert abs(filled.astype(int) - picture)[hole].mean() < 6


def test_courses_stay_level_where_a_large_part_is_done_again(device):
    mask = np.pad(np.ones((170, 170), bool), 30)
    first = gs.texture("sample:bricks", shape=mask.shape, rotate="any", device=device)
    places = np.moveaxis(np.indices((256, 256), np.float32), 0, 2)
    steps = np.diff(first.redo(mask, seed=1).apply(places, normals="none"), axis=1)[30:-30, 30:-30]
    assert (abs(steps[..., 0]) < 0.01).mean() > 0.8
