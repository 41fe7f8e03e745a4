"""What large pieces are for: patterns of any size stay whole, and nothing repeats too often."""

import numpy as np
import pytest
from scipy import ndimage

import gpusynth as gs

Y, X = np.indices((200, 200))
GRAIN = ndimage.gaussian_filter(np.random.default_rng(0).normal(size=(200, 200, 3)), (1.5, 1.5, 0))
PLAIN = (120 + 100 * GRAIN).astype(np.uint8)


@pytest.mark.parametrize("options", [{}, {"tileable": True}, {"wrap": "x"}])
@pytest.mark.parametrize("seed", range(3))
def test_level_courses_run_right_across(device, options, seed):
    joints = (Y % 45 < 4) | ((X + 31 * (Y // 45)) % 70 < 3)
    wall = np.where(joints[..., None], PLAIN // 3, PLAIN)
    result = gs.texture(wall, shape=(360, 430), seed=seed, device=device, **options)
    beds = ndimage.maximum_filter1d(result.apply(Y % 45 < 4), 7, axis=0)
    assert (beds.mean(1) > 0.9).sum() >= 0.6 * 4 * 8


@pytest.mark.parametrize("seed", range(3))
def test_a_landmark_gets_no_more_than_twice_its_share(device, seed):
    stain = np.hypot(Y - 90, X - 110) < 7
    marked = np.where(stain[..., None], np.uint8([250, 40, 20]), PLAIN)
    result = gs.texture(marked, shape=600, seed=seed, device=device)
    assert result.apply(stain).mean() <= 2 * stain.mean()
    offsets = result.apply(np.float32(Y * 1000 + X)) - np.add.outer(
        *np.outer([1000, 1], range(600))
    )
    assert np.unique(offsets, return_counts=True)[1].max() < 0.5 * stain.size


def test_several_exemplars_are_used_alike_and_a_mask_holds(device):
    other, allowed = PLAIN[::-1, :, ::-1] // 2 + 90, np.hypot(Y - 60, X - 60) > 40
    result = gs.texture([PLAIN, other], source_mask=[allowed, None], shape=600, device=device)
    assert not result.apply([~allowed, X < 0]).any()
    assert 0.25 < result.apply([X >= 0, X < 0]).mean() < 0.65


def test_labels_place_several_exemplars_and_keep_their_rare_features(device):
    sites = np.random.default_rng(0).random((12, 2)) * PLAIN.shape[:2]
    near = np.sort([np.hypot(Y - y, X - x) for y, x in sites], axis=0)
    joints, right = near[1] - near[0] < 3, np.indices((256, 256))[1] >= 192
    paving = np.where(joints[..., None], 20, 150) + PLAIN // 16
    guide = [X < 0, X >= 0], right
    result = gs.texture([np.uint8(paving), PLAIN], guides=[guide], device=device)
    assert (result.apply(guide[0]) == right).mean() > 0.98
    assert result.apply([joints, X < 0])[~right].mean() > 0.7 * joints.mean()


def test_a_large_result_takes_the_form_of_piece_that_suits_it(device):
    striped = np.where((Y % 37 < 9)[..., None], PLAIN // 3, PLAIN)[:100, :100]
    dark = gs.texture(striped, shape=(400, 500), device=device).image.mean(2) < 70
    assert (abs(dark.mean(1) - 0.5) > 0.35).mean() > 0.85


def test_a_mask_of_small_islands_still_gives_whole_pieces(device):
    picture = np.tile(PLAIN, (3, 3, 1)) + np.uint8(np.indices((600, 600, 3)).sum(0) // 64)
    v, u = np.indices((600, 600))
    islands = (v % 70 < 56) & (u % 70 < 56)
    result = gs.texture(picture, source_mask=islands, shape=200, device=device)
    assert result.apply(islands).all()
    offsets = result.apply(np.float32(v * 1000 + u)) - (Y * 1000 + X)
    assert (offsets[:, 4:] != offsets[:, :-4]).mean() < 0.24  # 0.32 with patches alone


@pytest.mark.filterwarnings("ignore:.*lighter in one part")
def test_one_great_change_of_colour_is_undone_without_straight_steps(device):
    ramp = np.uint8(PLAIN * 0.3 + np.dstack([5 + 0.95 * Y, 5 + 0.95 * Y, 60 + 0.3 * Y]))
    for seed in range(3):
        rows = gs.texture(ramp, tileable=True, seed=seed, device=device).image.mean((1, 2))
        assert abs(rows - np.roll(rows, 24)).max() < 16  # large pieces give 29 to 44


@pytest.mark.parametrize("seed", range(3))
def test_light_alone_breaks_no_course(device, seed):
    joints = (Y % 45 < 4) | ((X + 31 * (Y // 45)) % 70 < 3)
    wall = np.where(joints[..., None], PLAIN // 2, PLAIN) * (0.4 + X / 140)[..., None]
    with pytest.warns(gs.SynthesisWarning, match="--even-light"):
        result = gs.texture(np.uint8(wall.clip(0, 255)), tileable=True, seed=seed, device=device)
    beds = ndimage.maximum_filter1d(result.apply(Y % 45 < 4), 7, axis=0)
    assert (beds.mean(1) > 0.9).sum() >= 0.6 * 4 * 8


@pytest.mark.filterwarnings("ignore:.*lighter in one part")
def test_steps_of_uneven_light_are_spread_further(device):
    lit = np.uint8((PLAIN * (0.4 + X / 140)[..., None]).clip(0, 255))
    made = (gs.texture(lit, tileable=True, seed=seed, device=device) for seed in range(3))
    columns = np.log([each.image.mean((0, 2)) for each in made])
    assert abs(columns - np.roll(columns, 24, 1)).max(1).mean() < 0.36  # 0.45 with the usual joins


def test_a_vignette_is_uneven_light_too(device):
    dome = 1.3 - np.hypot(Y - 100, X - 100) ** 2 / 30000
    with pytest.warns(gs.SynthesisWarning, match="--even-light"):
        gs.texture(np.uint8(PLAIN * dome[..., None]), shape=64, device=device)
