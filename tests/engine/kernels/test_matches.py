import numpy as np
import pytest
from scipy import ndimage

from gpusynth.engine.kernels.matches import (
    Affine,
    Taper,
    carry_matches,
    map_matches,
    repeat_cell,
    start_matches,
    taper_matches,
)
from gpusynth.engine.kernels.patches import SUBPIXEL, Grid, Wave
from gpusynth.engine.kernels.usage import Usage
from gpusynth.imaging.wrap import Wrap
from tests import planes as P


def test_first_matches_are_blocks_on_the_lattice(any_device):
    source = P.source_level(any_device, P.noise(0, 1, 96, 96))
    grid = Grid.over((64, 64), 8, 2, 0, Wrap.NONE)
    waves = Wave(1 / 6, 0, 6, 0, 1 / 6, 0, 0), Wave(0, 1 / 7, 0, 7, 0, 1 / 7, 0)
    matches = start_matches(any_device, source, grid, (4, 4), 3, waves=waves)
    places = P.places_of(any_device, matches)
    offsets = (places - P.centres(grid)).reshape(-1, 2)
    assert not (offsets % (6, 7)).any()
    assert 12 <= len(np.unique(offsets, axis=0)) <= 60
    assert places.min() >= 4 and places.max() <= 92


def test_first_matches_find_the_only_room_in_a_mask(any_device):
    usable = np.zeros((90, 90), bool)
    usable[50:58, 20:28] = True
    source = P.source_level(any_device, P.noise(0, 1, 90, 90), usable=usable)
    matches = start_matches(any_device, source, Grid.over((20, 20), 8, 2, 0, Wrap.BOTH), (2, 2), 0)
    assert (P.places_of(any_device, matches) == (54, 24)).all()


@pytest.mark.parametrize(("old_level", "new_level"), [(2, 1), (1, 0), (0, 2)])
def test_carried_matches_keep_their_offset(any_device, old_level, new_level):
    old, new = (Grid.over((64, 48), 8, 2, level, Wrap.NONE) for level in (old_level, new_level))
    source = P.source_level(any_device, P.noise(0, 1, 96, 96), new_level)
    matches = P.as_matches(any_device, np.add(P.centres(old), (7, 13)))
    carried = P.places_of(any_device, carry_matches(any_device, source, matches, old, new))
    assert (carried - P.centres(new) == (7, 13)).all()


def test_prices_follow_the_overlap_with_other_patches(any_device):
    source = P.source_level(any_device, P.noise(0, 1, 96, 96), 2)
    grid = Grid.over((160, 160), 8, 2, 2, Wrap.NONE)
    places = P.random_places(0, grid, (70, 96))
    usage = Usage(any_device, source, grid, 96 * 96, 0.5, 100.0)
    usage.update(P.as_matches(any_device, places), 1.0)
    counts = np.zeros((13, 13))
    np.add.at(counts, tuple((places >> 3).reshape(-1, 2).T), 1)
    tent = np.array([1, 2, 3, 4, 3, 2, 1])
    overlap = ndimage.correlate(counts, np.outer(tent, tent), mode="constant")
    prices = any_device.download(usage.penalties).reshape(13, 13)
    np.testing.assert_allclose(prices / prices.max(), overlap / overlap.max(), atol=1e-3)


def test_only_a_large_copy_grows_dearer(any_device):
    source = P.source_level(any_device, P.noise(0, 1, 64, 64))
    grid = Grid.over((64, 64), 8, 2, 0, Wrap.NONE)
    surcharges = []
    for places in (P.centres(grid), P.random_places(0, grid, (64, 64))):
        usage = Usage(any_device, source, grid, 64 * 64, 0.0, 1.0, largest_copy=0.3)
        usage.update(P.as_matches(any_device, places), 1.0)
        surcharges.append(np.count_nonzero(any_device.download(usage.penalties)))
    assert surcharges == [1, 0]


@pytest.mark.parametrize(("column", "charged"), [(12, True), (52, False)])
def test_smooth_patches_pay_only_while_detail_is_lacking(any_device, column, charged):
    channels = P.noise(0, 1, 64, 64)
    channels[:, :, :32] = 50
    source, grid = P.source_level(any_device, channels), Grid.over((32, 32), 8, 2, 0, Wrap.NONE)
    usage = Usage(any_device, source, grid, 64 * 64, 0.0, 1.0, finest=source)
    usage.update(P.as_matches(any_device, np.full((grid.rows, grid.cols, 2), column)), 1.0)
    prices = any_device.download(usage.penalties).reshape(9, 9)[:8]
    assert (prices[:, :3].min() > 4 * prices[:, 5:8].mean()) == charged


def test_matches_are_led_through_a_stretch_and_stay_inside(any_device):
    grid = Grid.over((24, 32), 8, 4, 0, Wrap.NONE)
    level = P.source_level(any_device, P.noise(0, 1, 40, 50))
    before = np.zeros((grid.rows, grid.cols, 4), np.int32)
    y, x = np.random.default_rng(0).integers(4, (42, 41), (grid.rows, grid.cols, 2)).T.mT
    y[0, :2] = 4, 41
    before[..., 0], before[..., 1] = y << SUBPIXEL, x << SUBPIXEL
    matches = any_device.copy(any_device.upload(before))
    map_matches(any_device, level, grid, matches, Affine(1.125, 0.03125, 0, 0, 0.875, 0.75))
    expected = np.floor([0.875 * y + 1.25, 1.125 * x + 0.03125 * y + 0.5])
    found = any_device.download(matches)[..., :2] >> SUBPIXEL
    np.testing.assert_array_equal(found, np.moveaxis(expected, 0, -1).clip(4, (36, 46)))


def test_a_taper_moves_the_middle_evenly_and_the_borders_not_at_all(any_device):
    old, grid = (Grid.over((48, 64), n, n, 0, Wrap.ACROSS) for n in (4, 2))
    before = np.zeros((old.rows, old.cols, 4), np.int32)
    before[..., :2] = P.centres(old) << SUBPIXEL
    taper = Taper(0.0, 0.0, 0.0625, -0.125, 0, 12)
    found = any_device.download(
        taper_matches(any_device, any_device.upload(before), old, grid, taper)
    )
    off = np.interp(P.centres(grid)[..., 1:], [0, 12, 52, 64], [0, -20, 20, 0])
    expected = P.centres(grid) + off * (0.0625, -0.125)
    np.testing.assert_allclose(found[..., :2] / 2**SUBPIXEL, expected, atol=0.01)


def test_each_patch_of_a_repeated_cell_is_in_step_and_fits(any_device):
    cell, grid = np.array([(14, 5), (-3, 17)]), Grid.over((70, 90), 8, 4, 0, Wrap.NONE)
    found = repeat_cell(any_device, grid, (30, 32), Affine(1, 0, 6, 0, 1, 2), cell, whole=True)
    places = any_device.download(found)[..., :2] / 256
    centres = np.moveaxis(np.indices(places.shape[:2]), 0, 2) * 4 + 4
    cycles = (centres + np.array([2, 6]) - places) @ np.linalg.inv(cell)
    np.testing.assert_allclose(cycles, cycles.round(), atol=1e-9)
    assert (abs(places - (15, 16)) <= (11, 12)).all()
