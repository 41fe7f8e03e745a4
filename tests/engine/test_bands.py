"""An exemplar with one set of unlike courses has them repeated whole."""

import numpy as np
import pytest
from scipy import ndimage

import gpusynth as gs
from bench.paving import ashlar, parquet

WALL = ashlar((25, 50, 115, 40), 260)


@pytest.mark.parametrize("upright", [False, True])
@pytest.mark.parametrize("options", [{}, {"tileable": True}, {"quality": "draft", "seed": 1}])
def test_every_course_runs_right_across_at_its_own_height(options, upright):
    turn = np.transpose if upright else np.asarray
    dark = turn(gs.texture(turn(WALL), shape=520, **options).image) < 70
    beds = ndimage.maximum_filter1d(dark, 3, axis=0).mean(1) > 0.5
    heights = np.diff(np.flatnonzero(np.diff(np.int8(beds)) == 1))
    assert len(heights) >= 4
    assert sorted({50 if n < 80 else 115 for n in heights}) == [50, 115]
    assert heights == pytest.approx([50 if n < 80 else 115 for n in heights], rel=0.1)


def test_a_target_that_cannot_hold_whole_bands_is_still_made():
    for shape in (40, 300), (215, 30), (215, 300), (700, 9):
        assert gs.texture(WALL, shape=shape, tileable=True).image.shape == shape


def test_one_spine_of_a_herringbone_becomes_many():
    boards = ndimage.rotate(parquet(420, 45, 5)[0], 45, reshape=False, order=1)
    spine = boards[135:305, 90:330]
    middle = abs(np.indices(spine.shape)[0] - 85) < 10
    across = gs.texture(spine, shape=(520, 400)).apply(middle).mean(1) > 0.9
    starts = np.flatnonzero(np.diff(np.int8(across)) == 1)
    assert len(starts) >= 3 and np.ptp(np.diff(starts)) <= 4
