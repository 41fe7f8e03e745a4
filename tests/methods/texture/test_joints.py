"""Seams follow an exemplar's joints, so that stones stay whole."""

from unittest import mock

import numpy as np
import pytest

import gpusynth as gs
from bench.lines import blind_ends_of
from bench.paving import paving
from gpusynth.engine.joints import sign_of_joints
from gpusynth.engine.priors.trimming import TrimmedSeams

STONES, JOINTS = paving(200, 40)
Y, X = np.indices(JOINTS.shape)


def untrimmed():
    return mock.patch.object(TrimmedSeams, "finish", lambda self, study, pieces, found: found)


def sign(picture):
    small = picture[:-1:2, :-1:2] // 4 + picture[1::2, 1::2] // 4
    return sign_of_joints(np.dstack([small, np.full(small.shape[:2], 255, np.uint8)]))


def test_joints_are_told_from_spots_outlines_and_domes():
    assert sign(STONES) == 1 and sign(255 - STONES) == -1
    for name in "discs", "stripes", "moss":
        assert sign(gs.samples.load(name)) == sign(255 - gs.samples.load(name)) == 0
    domes = abs(np.sin(Y / 4) * np.sin(X / 4)) ** 0.5
    assert sign(np.dstack([np.uint8(255 * domes)] * 3)) == 0


def test_lines_with_bare_ground_round_them_are_no_joints():
    island = np.hypot(Y - 70, X - 80) < 70
    assert sign(np.where(island[..., None], STONES, np.uint8(155))) == 0


def blind_ends(device, picture, method=gs.texture, **options):
    results = (method(picture, seed=seed, device=device, **options) for seed in range(3))
    return blind_ends_of(JOINTS, (result.apply(JOINTS) for result in results))


@pytest.mark.parametrize(
    ("picture", "options"),
    [(STONES, {}), (255 - STONES, {}), (STONES, {"tileable": True, "shape": (351, 377)})],
)
def test_few_joints_end_blindly(device, picture, options):
    with untrimmed():
        before = blind_ends(device, picture, **options)
    assert blind_ends(device, picture, **options) < 0.5 * before


@pytest.mark.parametrize("quality", ["normal", "best"])
@pytest.mark.parametrize("seed", range(3))
def test_no_piece_grows_to_half_the_exemplar(device, quality, seed):
    result = gs.texture(STONES, seed=seed, quality=quality, device=device)
    v, u = np.indices(result.image.shape[:2])
    offsets = result.apply(np.float32(Y * 1000 + X)) - (v * 1000 + u)
    assert np.unique(offsets, return_counts=True)[1].max() < 0.5 * JOINTS.size


@pytest.mark.parametrize("quality", ["normal", "best"])
def test_a_mask_holds_and_a_region_can_be_done_again(device, quality):
    barred = np.hypot(Y - 90, X - 120) < 25
    marked = np.where(barred[..., None], np.uint8([255, 0, 255]), STONES)
    result = gs.texture(marked, source_mask=~barred, quality=quality, device=device)
    assert not result.apply(barred).any()
    assert (result.image[..., 0].astype(int) - result.image[..., 1]).max() < 100
    region = np.pad(np.ones((60, 60), bool), 170)
    changed = (result.redo(region, seed=1).image != result.image).any(2)
    assert changed[region].mean() > 0.5 and not changed[~region].any()


def test_best_cuts_closer_to_the_joints(device):
    assert blind_ends(device, STONES, quality="best") < 0.6 * blind_ends(device, STONES)


def test_a_joint_on_a_seam_is_not_taken_for_a_step_in_light(device):
    heights = np.float32(~JOINTS) + np.float32(STONES[..., 0]) / 2550
    result = gs.texture(STONES, device=device)
    assert (result.apply(heights, blend=True) - result.apply(heights)).std() < 0.08


def test_a_tile_keeps_its_middle_and_gains_few_blind_ends(device):
    with untrimmed():
        before = blind_ends(device, STONES, gs.tile)
    assert blind_ends(device, STONES, gs.tile) < 0.8 * before
    assert (gs.tile(STONES, border=30, device=device).image == STONES)[30:-30, 30:-30].all()


def test_a_progression_keeps_stones_whole_and_is_still_obeyed(device):
    shaded, ramp = np.uint8(STONES * (0.5 + X / 400)[..., None]), np.indices((300, 300))[0] / 300
    options = {"progression": ramp, "source_progression": X / 200, "refine": False}
    with untrimmed():
        before = blind_ends(device, shaded, gs.steer, **options)
    assert blind_ends(device, shaded, gs.steer, **options) < 0.4 * before
    shown = gs.steer(shaded, device=device, **options).apply(np.float32(X / 200))
    assert abs(shown - ramp).mean() < 0.1
