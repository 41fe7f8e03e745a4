"""The cells of a mosaic come out whole."""

import numpy as np
import pytest

import gpusynth as gs
from gpusynth.imaging.wrap import Wrap
from gpusynth.methods.pattern.colouring import Changes, choose_colours
from gpusynth.methods.pattern.mosaics import find_cells
from tests.methods.pattern.test_whole import areas_inside

COLOURS = np.uint8([(230, 60, 50), (60, 200, 90), (50, 70, 220), (240, 220, 60), (30, 30, 30)])


def kinds_of(picture):
    return ((picture[..., None, :].astype(int) - COLOURS) ** 2).sum(3).argmin(2)


@pytest.mark.parametrize("seed", range(2))
def test_the_cells_of_a_mosaic_keep_their_outlines(seed):
    y, x = np.indices((240, 240))
    row, col = (y + x) // 48, (y - x + 240) // 48
    kinds = (row + 2 * col + (row % 4 == 1)) % 5

    made = gs.pattern(COLOURS[kinds], shape=360, seed=seed).image
    shown = kinds_of(made)
    areas = np.concatenate([areas_inside(shown == kind) for kind in range(5)]) / (48 * 48 / 2)
    whole = (abs(areas - areas.round()) < 0.06 * areas) & (areas > 0.5)
    assert areas[whole].sum() > 0.75 * areas.sum()


@pytest.mark.parametrize("seed", range(2))
def test_a_mosaics_colours_keep_their_shares(seed):
    """Pieces favour the middle, where the first colour is commonest."""
    kinds = np.random.default_rng(1).integers(1, 5, (12, 12))
    kinds[2:10, 2:10][np.indices((8, 8)).sum(0) % 2 == 0] = 0
    exemplar = COLOURS[kinds.repeat(16, 0).repeat(16, 1)]
    made = gs.pattern(exemplar, shape=240, seed=seed, quality="draft").image
    shares = np.bincount(kinds_of(made).ravel()) / 240**2
    assert shares == pytest.approx(np.bincount(kinds.ravel()) / 144, abs=0.02)


def test_a_mosaic_wraps_in_spite_of_one_cell_that_does_not(device):
    kinds = np.roll((np.indices((8, 8)).T @ [1, 2] % 4).repeat(20, 0).repeat(20, 1), 10, (0, 1))
    kinds[:10, 30:50] = 4
    distances = [np.where(kinds == kind, -1, 1).astype(np.float32) for kind in range(4)]
    cells = find_cells(device, distances, np.pad(np.ones((158, 158), bool), 1))
    assert len(cells.kinds) >= 64  # and not only the 49 that no border cuts


def test_a_mask_cuts_a_mosaic_and_hems_it_thinly():
    kinds = np.indices((10, 10)).T @ [1, 2] % 5
    radius = np.hypot(*np.indices((160, 160)) - 79.5)
    exemplar = COLOURS[kinds.repeat(20, 0).repeat(20, 1)]
    shown = kinds_of(gs.pattern(exemplar, control=radius < 70, quality="draft").image)
    (ground,), (hem,) = np.unique(shown[radius > 72]), np.unique(shown[abs(radius - 68) < 0.7])
    assert ground != hem
    assert np.bincount(shown[abs(radius - 62) < 2]).max() < 0.35 * (abs(radius - 62) < 2).sum()


def _random_bricks():
    y, x = np.indices((240, 240))
    kinds = np.random.default_rng(0).integers(0, 5, (12, 8))
    return COLOURS[kinds[y // 20, (x + y // 20 % 2 * 18) // 36]]


@pytest.mark.parametrize(("shape", "tileable", "courses"), [(320, False, 16), (300, True, 14)])
def test_bricks_of_random_colours_keep_straight_courses(shape, tileable, courses):
    made = kinds_of(gs.pattern(_random_bricks(), shape=shape, tileable=tileable).image)
    steps = (made != np.roll(made, 1, 0)).sum(1)[not tileable :]
    assert np.sort(steps)[-2 * courses :].sum() > 0.97 * steps.sum()


def test_a_map_follows_a_mosaic_that_is_stretched_round_a_wrap():
    bricks = _random_bricks()
    result = gs.pattern(bricks, shape=300, tileable=True, quality="draft")
    labels = result.apply(kinds_of(bricks).astype(np.uint8))
    assert (labels == kinds_of(result.image)).mean() > 0.97
    assert result.apply(bricks[::2, ::2]).shape == (150, 150, 3)
    assert result.apply(bricks[::3, ::3]).shape == (100, 100, 3)


def test_what_a_mask_hides_plays_no_part_in_a_mosaic_that_wraps():
    bricks, usable = _random_bricks(), np.ones((240, 240), bool)
    usable[90:130, 70:150] = False
    first, second = (
        gs.pattern(each, source_mask=usable, shape=200, tileable=True, quality="draft").image
        for each in (bricks, bricks * usable[..., None])
    )
    assert np.array_equal(first, second)


def test_cells_that_only_touch_at_a_corner_are_apart(device):
    kinds = (np.indices((6, 6)).T @ [1, 2] % 3).repeat(20, 0).repeat(20, 1)
    kinds[38:41, 38:41] = kinds[30, 30]  # a neck between two cells of one colour
    assert kinds[30, 30] == kinds[50, 50]
    distances = [np.where(kinds == kind, -1, 1).astype(np.float32) for kind in range(2)]
    cells = find_cells(device, distances, np.pad(np.ones((118, 118), bool), 1))
    numbers = device.download(cells.numbers)
    assert 0 <= numbers[30, 30] != numbers[50, 50] >= 0


@pytest.mark.parametrize(("apart", "changed"), [(10, 1), (50, 2)])
def test_one_of_two_fused_cells_takes_a_colour_that_is_not_beside_it(apart, changed):
    boxes = np.array([(0, 0, 10, 10), (0, apart, 10, 10)])
    touching = np.array([(0.25, 0.75, 0), (0.25, 0.75, 0)])
    changes = Changes(boxes, (100, 100), Wrap.NONE, 3)
    chosen = choose_colours(np.zeros(3), np.zeros(2, int), np.full(2, 1e-3), touching, changes)
    assert list(chosen.values()) == [2] * changed
