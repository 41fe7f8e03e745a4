"""A hairline that ends blindly is joined, led on to another, or taken back."""

import numpy as np
import pytest
from scipy import ndimage
from skimage.morphology import thin

from gpusynth.engine.kernels.patches import SUBPIXEL, Grid
from gpusynth.imaging.wrap import Wrap
from gpusynth.methods.pattern.kernels.marks import draw_marks, mark_hem
from gpusynth.methods.pattern.kernels.tips import (
    FULL_INK,
    Origins,
    Scope,
    find_spines,
    mark_changes,
    move_tips,
)

SIDE = 48
SCOPE = Scope(reach=16, retreat=16, fork=0, fringe=3, mass=FULL_INK)


def drawing(*lines):
    ink = np.zeros((SIDE, SIDE), np.uint8)
    for line in lines:
        ink[line] = FULL_INK
    return ink


def mended(device, ink, source=None, wrap=Wrap.NONE):
    """Where there is ink once the marks are drawn. Pixels come from the same place of a source."""
    source = drawing(np.s_[::4]) if source is None else source
    grid = Grid.over(ink.shape, 8, 4, 0, wrap)
    matches = np.zeros((grid.rows, grid.cols, 4), np.int32)
    matches[..., :2] = np.moveaxis(4 * np.indices(matches.shape[:2]) + 4, 0, 2) << SUBPIXEL
    moves = device.zeros((grid.rows, grid.cols, 2), np.float32)
    origins = Origins(device.upload(source), source.shape, grid, device.upload(matches), moves)
    before, after, spines = (
        device.upload(ink),
        device.upload(ink),
        find_spines(device, origins[0], 3),
    )
    drawn = move_tips(device, after, origins, spines, SCOPE, rounds=1)
    marks = mark_changes(device, before, after, drawn, origins, SCOPE)
    picture, image = (each.reshape(SIDE, SIDE, 1) for each in (origins[0], before))
    draw_marks(device, picture, source.shape, grid, marks, image, smooth=True)
    return device.download(before) / FULL_INK


def pieces(mask):
    return ndimage.label(mask, np.ones((3, 3)))[1]


def test_spines_are_those_of_scikit_image(any_device):
    noise = ndimage.gaussian_filter(np.random.default_rng(0).normal(size=(40, 150)), 2)
    lines = np.pad(abs(noise) < 0.04, 2)
    spines = any_device.download(
        find_spines(any_device, any_device.upload(np.uint8(200) * lines), 5)
    )
    assert np.array_equal(spines != 0, thin(lines, 5))


def test_two_tips_are_joined_by_a_smooth_line_of_their_weight(any_device):
    ink = mended(any_device, drawing(np.s_[20, :18], np.s_[24, 29:]))
    assert ink.sum(0) == pytest.approx(1, abs=0.25)
    rows = (ink * np.arange(SIDE)[:, None]).sum(0) / ink.sum(0)
    assert abs(np.diff(rows)).max() < 0.6


def test_tips_are_joined_round_a_loop(any_device):
    ink = mended(any_device, drawing(np.s_[20, 4:44]), wrap=Wrap.ACROSS)
    assert ink[20].min() > 0.8


def test_a_tip_runs_on_to_the_next_line_and_no_further(any_device):
    ink = mended(any_device, drawing(np.s_[20, :26], np.s_[:, 34]))
    assert pieces(ink > 0.5) == 1
    assert not ink[:, 37:].any()


def test_a_stub_and_a_fragment_are_taken_back(any_device):
    whole = drawing(np.s_[:, 12])
    ink = mended(any_device, whole | drawing(np.s_[10, 12:19], np.s_[30:34, 30]))
    assert not ink[:, 15:].any()
    assert pieces(ink > 0.5) == 1


def test_an_end_that_the_source_has_stays(any_device):
    own = drawing(np.s_[20, :26], np.s_[:, 34])
    assert np.array_equal(mended(any_device, own, own), own / FULL_INK)


@pytest.mark.parametrize("zoom", [1, 2])
def test_a_hem_is_drawn_at_a_maps_own_size(any_device, zoom):
    control = any_device.upload(np.float32(np.indices((8, 16))[1] - 9.5))
    picture = any_device.upload(np.float32([[[0], [1]]]).repeat(zoom, 0).repeat(zoom, 1))
    image = any_device.upload(np.full((8 * zoom, 16 * zoom, 1), 0.25, np.float32))
    grid = Grid.over((8, 16), 8, 4, 0, Wrap.NONE)
    for marks in mark_hem(any_device, control, 1.5, paper=0, ink=1):
        draw_marks(any_device, picture, (1, 2), grid, marks, image, smooth=True)
    row = any_device.download(image)[0, :, 0].reshape(16, zoom).mean(1)
    assert row == pytest.approx([0.25] * 7 + [1] * 3 + [0] * 6, abs=0.13)
