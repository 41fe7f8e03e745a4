"""Biases that even out tone, against a direct solution of the screened Poisson problem."""

import numpy as np
import pytest

from gpusynth.ops.patches import Grid
from gpusynth.ops.render import render
from gpusynth.ops.tones import even_tones

SLOPE = np.float32([0.003, -0.002, 0.001])
PICTURE = 0.5 + SLOPE * np.tile(np.arange(-32, 32, dtype=np.float32), (64, 1))[..., None]
PICTURE[0, 0], PICTURE[0, 1] = 0, 1  # a wide range, so that nothing is clipped


def _corrections(device, picture, grid, shifts, sweeps):
    y, x = 20 + 4 * np.indices(shifts.shape)
    matches = np.dstack([y, x + shifts, 0 * y, 0 * y]).astype(np.int32) << 8
    picture, matches = device.upload(picture), device.upload(matches)
    image = render(device, picture, grid, matches, fade=2.0)
    before = device.download(image).copy()
    even_tones(device, picture, grid, matches, None, image, fade=2.0, sweeps=sweeps)
    return device.download(image) - before


@pytest.mark.parametrize("wrap", [False, True])
def test_biases_solve_the_screened_poisson_problem(any_device, wrap):
    grid = Grid.over((16, 20), 8, 4, 0, wrap)
    shifts = 3 * np.random.default_rng(0).integers(-1, 2, (grid.rows, grid.cols))
    unknowns = np.eye(shifts.size).reshape(*shifts.shape, -1)
    rows, goals = [0.02**0.5 * np.eye(shifts.size)], [np.zeros(shifts.size)]
    for i, j in np.ndindex(shifts.shape):
        for v, u in ((i + 1, j), (i, j + 1)):
            if wrap or (v < grid.rows and u < grid.cols):
                other = v % grid.rows, u % grid.cols
                rows.append((unknowns[i, j] - unknowns[other])[None])
                goals.append([shifts[other] - shifts[i, j] - 20 * (u == grid.cols)])
    expected = np.linalg.lstsq(np.vstack(rows), np.concatenate(goals))[0].reshape(shifts.shape)
    found = _corrections(any_device, PICTURE, grid, shifts, 100)[3::4, 3::4]
    np.testing.assert_allclose(
        found[: grid.rows, : grid.cols], expected[..., None] * SLOPE, atol=1e-5
    )


def test_a_whole_copy_and_a_transparent_picture_are_left_alone(device):
    grid = Grid.over((16, 20), 8, 4, 0, False)
    shifts = np.zeros((grid.rows, grid.cols), int)
    assert not _corrections(device, PICTURE, grid, shifts, 8).any()
    shifts[1] = 6
    assert _corrections(device, PICTURE, grid, shifts, 8).any()
    assert not _corrections(device, PICTURE[..., :2].copy(), grid, shifts, 8).any()
