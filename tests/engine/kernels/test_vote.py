import numpy as np
import pytest

from gpusynth.engine.kernels import canvas
from gpusynth.engine.kernels.patches import Grid
from gpusynth.engine.kernels.vote import vote
from gpusynth.imaging.wrap import Wrap
from tests import planes as P
from tests.wraps import EVERY_WRAP


@pytest.mark.parametrize("wrap", EVERY_WRAP)
@pytest.mark.parametrize(
    ("patch", "stride", "level", "shape", "border_weight"),
    [
        (8, 2, 0, (21, 19), 1),
        (8, 2, 0, (21, 19), 4),
        (8, 4, 1, (45, 38), 3),
        (4, 1, 0, (9, 11), 3),
        (8, 2, 0, (1, 1), 4),
    ],
)
def test_each_pixel_is_the_mean_of_the_patches_over_it(
    any_device, patch, stride, level, shape, border_weight, wrap
):
    device, channels = any_device, P.noise(0, 2, 32, 40)
    grid = Grid.over(shape, patch, stride, level, wrap)
    places, means = P.random_places(1, grid, (32, 40)), P.box_means(channels, level)
    period = np.where(wrap.axes, (grid.height, grid.width), grid.canvas).tolist()
    total, count = np.zeros((2, *period, 4)), np.zeros(period)
    weights = np.ones(patch)
    if patch > 2 * stride:
        weights[:stride] = weights[-stride:] = border_weight
    for i, j in np.ndindex(grid.rows, grid.cols):
        values = P.patch_at(means, grid, places[i, j])
        for v, u in np.ndindex(patch, patch):
            y, x = (i * stride + v) % period[0], (j * stride + u) % period[1]
            total[:, y, x] += weights[v] * weights[u] * values[:, v, u]
            count[y, x] += weights[v] * weights[u]
    rows, cols = (np.arange(n) % p for n, p in zip(grid.canvas, period, strict=True))
    expected = (total / count[..., None])[:, rows][:, :, cols]
    source = P.source_level(device, channels, level)
    voted = vote(device, source, grid, P.as_matches(device, places), border_weight=border_weight)
    assert abs(P.unpack(device, voted) - expected).max() <= (1.1 if wrap else 0.6)  # roundings


def test_the_target_pyramid_halves_and_wraps(any_device):
    channels = P.noise(0, 2, 20, 28)
    grids = [Grid.over((20, 28), 8, 2, level, Wrap.BOTH) for level in range(3)]
    for grid, found in zip(
        grids, canvas.pyramid(any_device, any_device.upload(P.pack(channels)), grids), strict=True
    ):
        small = P.box_means(channels, grid.level)[:, :: 1 << grid.level, :: 1 << grid.level]
        expected = np.tile(small, (1, 3, 3, 1))[:, : grid.canvas_rows, : grid.canvas_cols]
        np.testing.assert_array_equal(P.unpack(any_device, found), expected)


def test_only_the_open_share_of_a_pixel_takes_the_vote(any_device):
    device, channels = any_device, P.noise(0, 1, 24, 24)
    hole = np.zeros((16, 16), np.uint8)
    hole[4:9, 4:12] = 1
    grids = [Grid.over((16, 16), 8, 2, level, Wrap.NONE) for level in range(2)]
    kept = canvas.cut_hole(device, P.source_level(device, channels), device.upload(hole), (3, 5))
    whole = np.where(hole[..., None], 100, channels[:, 3:19, 5:21])
    for grid, level in zip(grids, canvas.pyramid(device, kept, grids), strict=True):
        voted = device.copy(device.upload(P.pack(np.full((1, *grid.canvas, 4), 100))))
        canvas.restore_kept(device, level, voted)
        expected = P.box_means(whole, grid.level)[:, :: 1 << grid.level, :: 1 << grid.level]
        assert abs(P.unpack(device, voted) - expected).max() <= 2 * grid.level
