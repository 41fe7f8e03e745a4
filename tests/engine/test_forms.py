import numpy as np
import pytest
from scipy import ndimage

import gpusynth as gs
from bench.paving import out_of_step, parquet
from gpusynth.engine.forms import places_in_step


@pytest.mark.parametrize(
    ("slack", "places"),
    [((39, 90), 0), ((41, 61), 1), ((21, 121), 0), ((81, 61), 2), ((0, 999), 0)],
)
def test_a_piece_needs_a_whole_cell_of_slack(slack, places):
    assert places_in_step(np.diag([1 / 40, 1 / 60]), np.array(slack)) == places


def test_a_running_bond_lets_one_course_of_slack_do():
    waves = np.linalg.inv([[0, 60], [20, 30]]).T
    assert [places_in_step(waves, np.array([n, 61])) for n in (18, 21)] == [0, 1]


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(("side", "width", "length"), [(200, 31, 3), (300, 70, 2)])
def test_a_pattern_that_shows_less_than_twice_goes_on_in_step(side, width, length, seed):
    boards, cell = parquet(side, width, length)
    assert out_of_step(gs.texture(boards, seed=seed), side, cell) < 0.02


def test_large_boards_keep_one_tone():
    boards = parquet(240, 24, 4)[0]
    picture = gs.texture(boards, blend=False)
    smooth = ndimage.uniform_filter(boards.astype("f"), 5)
    tones = np.where(
        picture.apply(ndimage.minimum_filter(boards, 9) > 90), picture.apply(smooth), np.nan
    )
    steps = abs(np.concatenate([np.diff(tones, axis=axis).ravel() for axis in (0, 1)]))
    assert np.count_nonzero(steps > 10) < 200  # 340 if seams do not follow the joints


def test_a_large_result_keeps_a_pattern_that_a_close_look_loses_in_its_grain():
    boards, cell = parquet(300, 47, 3)
    grain = np.random.default_rng(0).normal(0, 45, boards.shape)
    rough = np.uint8((boards / 2 + 60 + grain).clip(0, 255))
    assert out_of_step(gs.texture(rough, shape=1700, quality="draft"), 300, cell) < 0.05


@pytest.mark.parametrize("options", [{}, {"tileable": True}])
def test_two_photographs_of_one_wall_are_laid_in_step(options):
    y, x = np.indices((420, 420))
    joints = (y % 27 < 3) | ((x + y // 27 * 30) % 60 < 3)
    wall = np.uint8(np.where(joints, 40, 170) + np.random.default_rng(0).integers(0, 30, y.shape))
    made = gs.texture([wall[:200, :200], wall[197:397, 180:380]], shape=(410, 440), **options)
    assert 0.2 < made.apply([y[:200, :200] < 0, y[:200, :200] >= 0]).mean() < 0.8
    labels = ndimage.label(made.image > 110)[0]
    areas = np.bincount(labels.ravel())[np.setdiff1d(labels[70:-70, 70:-70], 0)]
    assert np.mean(abs(areas / np.median(areas) - 1) > 0.2) < 0.05
