import numpy as np
import pytest
from scipy import ndimage

import gpusynth as gs
from bench.paving import parquet
from gpusynth.engine.closing import closing, constraints
from gpusynth.engine.lattice import IRREGULAR, Lattice

BOND = Lattice(np.linalg.inv([[0, 48.0], [20, 24]]).T, True)


def test_stripes_are_stretched_to_whole_cycles():
    first, _ = constraints(Lattice(np.array([[1 / 26.8, 0.0]]), True), (500, 300), (0, 0))
    assert (first.target_y * 500, first.step_y) == pytest.approx((19, 26.8), abs=1e-3)


def test_a_running_bond_takes_an_even_number_of_courses_and_does_not_lean():
    np.testing.assert_allclose(
        closing(BOND, (305, 300)), np.diag([320 / 305, 288 / 300]), atol=1e-9
    )


def test_an_open_axis_and_a_heap_are_left_alone():
    np.testing.assert_allclose(closing(BOND, (0, 300)), np.diag([1, 288 / 300]), atol=1e-9)
    np.testing.assert_array_equal(closing(IRREGULAR, (305, 300)), np.eye(2))


def test_a_frieze_is_levelled_along_the_loop_that_it_follows():
    steps = closing(IRREGULAR._replace(frieze=(2.0, 90.0)), (256, 256))
    np.testing.assert_allclose(steps * 256, [[256, 0], [6, 270]])


@pytest.mark.parametrize("seed", range(3))
def test_the_courses_of_a_tile_share_the_slack(seed):
    y, x = np.indices((200, 200))
    joints = (y % 20 < 3) | ((x + y // 20 * 24) % 48 < 3)
    wall = np.where(joints, 40, 180) + np.random.default_rng(0).integers(0, 30, joints.shape)
    dark = gs.texture(wall.astype(np.uint8), shape=(300, 264), tileable=True, seed=seed).image < 120
    beds = dark.mean(1) > 0.5
    starts = np.flatnonzero(beds & ~np.roll(beds, 1))
    heights = np.diff(starts, append=starts[0] + 300)
    assert len(heights) in (14, 16)
    assert np.ptp(heights) <= 3


def test_round_things_stay_round_if_that_takes_little_more_stretch():
    studs = Lattice(np.eye(2) / 100, True)
    np.testing.assert_allclose(closing(studs, (448, 470)), np.diag([500 / 448, 500 / 470]))


@pytest.mark.parametrize("shape", [(350, 430), (420, 345)])
def test_a_stretched_pattern_keeps_to_its_mask_and_to_the_exemplars_values(shape):
    boards = parquet(200, 24.3, 2)[0] & 0xFE
    allowed = np.hypot(*(np.indices(boards.shape) - 30)) > 20
    made = gs.texture(boards, shape=shape, tileable=True, source_mask=allowed, blend=False)
    assert made.apply(allowed).all() and not (made.image & 1).any()
    # Every board is whole, so between the joints all areas are alike, but for specks.
    labels = ndimage.label(np.tile(made.image > 95, (2, 2)))[0]
    areas = np.bincount(labels.ravel())[np.setdiff1d(labels[150:-150, 150:-150], 0)]
    assert areas.max() < 1.3 * areas[areas > 2].min()


def test_a_stretched_pattern_has_no_jogs_unless_its_values_are_to_be_kept():
    y, x = np.indices((200, 200)) * 2 * np.pi / 40
    waves = np.dstack([0.5 + 0.2 * (np.sin(x + y) + np.sin(x - y))] * 3).astype("f")
    rough = waves + np.random.default_rng(0).normal(0, 0.02, waves.shape).astype("f")
    made = gs.texture(rough, shape=176, tileable=True)
    smooth, copied = made.apply(waves, blend=True), made.apply(waves)
    own, shown = (np.median(abs(np.diff(each, 4, axis=1))) for each in (waves, smooth))
    assert shown < 5 * own
    assert np.isin(copied, waves).all()
    assert np.isin(gs.texture(rough, shape=176, tileable=True, blend=False).image, rough).all()
