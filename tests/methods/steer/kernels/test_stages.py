"""One stage of wear over another, against NumPy."""

import numpy as np
import pytest

from gpusynth.engine.kernels.patches import SUBPIXEL, Grid
from gpusynth.engine.likeness import Fine, Likeness
from gpusynth.imaging.wrap import Wrap
from gpusynth.methods.steer.kernels.stages import Worth, take_over, weigh_change

GRID = Grid.over((8, 12), 4, 4, 0, Wrap.NONE)
RANDOM = np.random.default_rng(0)
CONDITION = 4 * RANDOM.random((16, 20, 1), np.float32)
FEATURES = RANDOM.integers(0, 128, (16, 20, 4), np.uint8)
GUIDES = RANDOM.random((2, 4, 6, 1), np.float32)


def moved(down, across):
    matches = np.zeros((GRID.rows, GRID.cols, 4), np.int32)
    matches[..., :2] = 4 * np.moveaxis(np.indices(matches.shape[:2]), 0, 2) + 2 + (down, across)
    return matches << SUBPIXEL


def cells(plane):
    return plane.reshape(4, 2, 6, 2, -1).mean((1, 3))


@pytest.mark.parametrize("coming", [None, (8, 8)])
def test_a_change_is_weighed_cell_by_cell(any_device, coming):
    up = any_device.upload
    likeness = Likeness(up(FEATURES.view(np.uint32)[..., 0]), Fine(16, 20, 0), None, None, None)
    found = weigh_change(
        any_device,
        GRID,
        (up(moved(0, 0)), up(moved(3, 5))),
        tuple(map(up, GUIDES)),
        likeness,
        up(CONDITION),
        Worth(0.6, advance=2, least=0.3, grain=0.2, wear=0.5, healing=3, length=0.4, unlike=0.03),
        coming and up(moved(*coming)),
    )
    old, new = np.s_[:8, :12], np.s_[3:11, 5:17]
    loss = cells(CONDITION[old] - CONDITION[new])
    undone = np.maximum(-loss, cells(CONDITION[8:, 8:] - CONDITION[new]) if coming else 0)
    ages = (2 * (0.6 - GUIDES)).clip(-1, 1)
    ages += 0.3 * ages.clip(0) ** 4
    gain = (ages[1] - ages[0]) * (1 + 0.5 * (loss - 0.2).clip(0)) - 0.3
    apart = cells((FEATURES[old] - FEATURES[new].astype(int)) ** 2).sum(2, keepdims=True)
    expected = gain - 3 * (undone - 0.2).clip(0), 0.4 + 0.03 * np.sqrt(apart), loss
    np.testing.assert_allclose([*map(any_device.download, found)], expected, atol=1e-5)


def test_matches_are_taken_where_the_order_passes_the_limit(any_device):
    order = any_device.upload(np.float32([0, 1]).reshape(1, 2, 1))
    before, after = moved(0, 0), moved(3, 5)
    for limit, first in (-1, 0), (0.4, 1), (0.9, 2), (1, 3):
        found = take_over(any_device, GRID, *map(any_device.upload, (before, after)), order, limit)
        expected = np.hstack([before[:, :first], after[:, first:]])
        np.testing.assert_array_equal(any_device.download(found), expected)
