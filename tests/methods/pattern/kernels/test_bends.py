"""Hairlines that miss each other at a seam are bent together."""

import numpy as np
import pytest

from gpusynth.engine.kernels.patches import SUBPIXEL, Grid
from gpusynth.imaging.wrap import Wrap
from gpusynth.methods.pattern.kernels.bends import bend_patches, draw_bent

GRID = Grid.over((32, 48), 8, 4, 0, Wrap.NONE)
DISTANCES = np.float32(abs(np.indices((48, 64))[0] - 20) - 0.5)


def line(device, slip, steps):
    """The row of a level line in each column, when the right half has slipped."""
    matches = np.zeros((GRID.rows, GRID.cols, 4), np.int32)
    i, j = np.indices(matches.shape[:2])
    matches[..., 0], matches[..., 1] = 4 * i + 8 + slip * (j > 5), 4 * j + 8
    matches = device.upload(matches << SUBPIXEL)
    moves = bend_patches(device, device.upload(DISTANCES[None]), GRID, matches, steps=steps)
    picture = device.upload((1 - DISTANCES / 1.5).clip(0, 1)[..., None])
    ink = device.download(draw_bent(device, picture, (48, 64), GRID, matches, moves, smooth=True))
    return (ink[..., 0] * np.arange(32)[:, None]).sum(0) / ink.sum((0, 2)), ink.sum((0, 2))


def test_a_step_in_a_line_becomes_a_slope_of_the_same_weight(any_device):
    (broken, weight), (bent, kept) = (line(any_device, 2, steps) for steps in (0, 16))
    assert abs(broken[2:] - broken[:-2]).max() == pytest.approx(2, abs=0.6)
    assert abs(bent[2:] - bent[:-2]).max() < 0.7
    assert bent[[0, -1]] == pytest.approx([16, 14], abs=0.3)
    assert kept == pytest.approx(weight, rel=0.1)


def test_a_whole_line_stays(any_device):
    assert line(any_device, 0, 16)[0] == pytest.approx(16)
