"""`tile` closes a regular pattern within its border zone."""

import warnings

import numpy as np
import pytest

import gpusynth as gs
from gpusynth.imaging.borders import open_axes
from gpusynth.imaging.wrap import Wrap


def checks(rows, cols, side=19):
    y, x = np.indices((rows, cols))
    return np.uint8(20 + 200 * ((y // side + x // side) % 2))


def runs(line):
    """The lengths of a looped line's stretches of one colour."""
    ends = np.flatnonzero((line > 120) != np.roll(line > 120, 1))
    return np.diff(ends, append=ends[0] + len(line))


@pytest.mark.parametrize("shape", [(240, 260), (216, 244), (254, 221)])
def test_the_zone_takes_up_what_a_pattern_lacks(device, shape):
    picture = checks(*shape)
    tiled = gs.tile(picture, border=45, device=device).image
    np.testing.assert_array_equal(tiled[45:-45, 45:-45], picture[45:-45, 45:-45])
    # Through the middles of the checks, and so through the corners of the zone too.
    for line in (*tiled[9::19][3:-3], *tiled.T[9::19][3:-3]):
        assert 15 <= runs(line).min() <= runs(line).max() <= 24
    for lines in tiled, tiled.T:
        assert np.mean([runs(line).min() >= 15 for line in lines]) > 0.9


def test_lines_that_run_aslant_go_on_round_the_border(device):
    y, x = np.indices((200, 230))
    waves = np.uint8(127 + 120 * np.sin((y + 0.06 * x) / 4))
    tiled = gs.tile(waves, wrap="x", device=device).image.astype(float)[10:-10]
    # The lines are a half turn out of step, so that a seam would have steps of 150 levels.
    assert abs(tiled - np.roll(tiled, 2, 1)).mean(0).max() < 15


def test_borders_that_meet_by_chance_are_mended_with_the_others(device):
    picture = checks(240, 260)
    assert (picture[0] == picture[-1]).all()
    assert runs(gs.tile(picture, device=device).image[:, 123]).max() <= 24
    np.testing.assert_array_equal(gs.tile(picture, wrap="y", device=device).image, picture)


@pytest.mark.parametrize(("border", "fate"), [(10, "break"), (20, "be stretched by 3.%")])
def test_tile_warns_only_if_the_zone_is_too_narrow(device, border, fate):
    y, x = np.indices((162, 200))
    wall = np.where((y % 25 < 3) | ((x + y // 25 * 25) % 50 < 3), 40, 150)
    wall = np.uint8(wall + np.random.default_rng(0).integers(0, 30, wall.shape) + y // 5)
    with pytest.warns(gs.SynthesisWarning, match=f"will {fate} .* wider --border") as told:
        gs.tile(wall, border=border, device=device)
    assert len(told) == 1
    with warnings.catch_warnings(action="error"):
        gs.tile(wall, device=device)
        assert (gs.tile(wall[:150], border=border, device=device).image != wall[:150]).any()


def test_a_step_that_busy_lines_hide_is_found(device):
    rows = np.random.default_rng(0).uniform(0, 6, (120, 1)) + np.linspace(40, 70, 120)[:, None]
    picture = np.repeat(rows, 90, 1)
    picture[:, :20] += 150 * (np.arange(120) // 8 % 2)[:, None]
    assert open_axes(device, device.upload(np.uint8(picture[..., None])), Wrap.DOWN)
