"""Labels say which exemplar goes where."""

import numpy as np
import pytest
from scipy import ndimage

import gpusynth as gs
from bench.paving import paving

STONES, JOINTS = paving(200, 60)
Y, X = np.indices(JOINTS.shape)
GRAIN = ndimage.gaussian_filter(np.random.default_rng(0).normal(size=(200, 200, 3)), (1, 1, 0))
SAND = np.uint8(130 + 30 * GRAIN)
WALL = np.where(((Y % 25 < 3) | ((X + Y // 25 * 25) % 50 < 3))[..., None], SAND // 3, SAND)
V, U = np.indices((300, 320))
DISC = np.hypot(V - 150, U - 160) < 110
FIRST = [X >= 0, X < 0]


def laid(device, first, target, **options):
    return gs.texture([first, SAND], guides=[(FIRST, target)], device=device, **options)


def test_a_lattice_stays_whole_within_its_label(device):
    places = laid(device, WALL, DISC).apply([np.float32(Y)] * 2)
    inside = ndimage.binary_erosion(DISC, iterations=3)
    assert abs(np.exp(2j * np.pi * (places - V)[inside] / 25).mean()) > 0.95


def on_joints(result):
    shown = result.apply(FIRST)
    outline = shown & ~ndimage.binary_erosion(shown)
    return ndimage.maximum_filter(result.apply([JOINTS, X < 0]), 3)[outline].mean()


@pytest.mark.parametrize("options", [{}, {"quality": "best", "tileable": True}])
def test_an_outline_moves_to_the_joints_unless_it_is_heavy(device, options):
    free, held = (laid(device, STONES, DISC, guide_weight=w, **options) for w in (1, 20))
    assert on_joints(free) > 0.6 > 0.4 > on_joints(held)
    assert (free.apply(FIRST) == DISC).mean() > 0.93
    assert (held.apply(FIRST) == DISC).mean() > 0.99


@pytest.mark.parametrize("inverted", [False, True])
def test_a_thin_line_is_not_cut_away(device, inverted):
    line = abs(V - 150 - 30 * np.sin(U / 40)) < 4
    shown = laid(device, STONES, line ^ inverted).apply(FIRST) ^ inverted
    assert shown[ndimage.binary_erosion(line, iterations=2)].all()


def test_like_tones_do_not_bleed_but_heights_have_no_cliff(device):
    result = laid(device, SAND + 12, DISC)
    near = ndimage.binary_dilation(DISC, iterations=8) & ~ndimage.binary_dilation(
        DISC, iterations=3
    )
    assert result.image[near].mean() == pytest.approx(SAND.mean(), abs=1.5)
    heights = [np.float32(level + 0.1 * GRAIN[..., 0]) for level in (0.7, 0.3)]
    assert abs(np.diff(result.apply(heights, blend=True), axis=1)).max() < 0.12


def test_colours_are_labels_too_and_masks_hold(device):
    colours = np.uint8([(255, 0, 0), (0, 255, 0), (0, 0, 255)])
    numbers, allowed = np.minimum(U // 100, 2), np.hypot(Y - 80, X - 90) > 30
    guide = [np.broadcast_to(each, SAND.shape) for each in colours], colours[numbers]
    options = {"guides": [guide], "source_mask": [allowed, None, None], "device": device}
    result = gs.texture([SAND, SAND[::-1], SAND // 2], **options)
    assert (result.apply([np.full(X.shape, n, np.uint8) for n in range(3)]) == numbers).all()
    assert not result.apply([~allowed, X < 0, X < 0]).any()


def test_exemplars_that_share_a_label_both_show(device):
    guide = [X >= 0, X >= 0, X < 0], DISC
    result = gs.texture([SAND, SAND[::-1], WALL], guides=[guide], device=device)
    assert 0.1 < result.apply([X >= 0, X < 0, X < 0])[DISC].mean() < 0.9


def test_a_label_whose_exemplar_is_masked_out_is_filled_by_another(device):
    result = laid(device, WALL, DISC, source_mask=[X < 0, None])
    assert not result.apply(FIRST).any()
