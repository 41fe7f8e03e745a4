"""Shearing a picture along curves, leading matches back, and easing seams."""

import numpy as np
import pytest

from gpusynth.engine.correspondence import Correspondence
from gpusynth.engine.job import Hole
from gpusynth.engine.kernels.joins import Rim
from gpusynth.engine.kernels.patches import SUBPIXEL, Grid
from gpusynth.imaging.wrap import Wrap
from gpusynth.methods.inpaint.kernels.easing import ease_seams
from gpusynth.methods.inpaint.kernels.straightening import Shear, Straightening

V, U = np.indices((30, 40))
DRIFT = np.float32(U * U / 160 + V / 8)


def _moved(grid, corner, moves):
    matches = np.zeros((grid.rows, grid.cols, 4), np.int32)
    centres = np.moveaxis(np.indices(matches.shape[:2]), 0, 2) * grid.stride + grid.patch // 2
    matches[..., :2] = (centres + corner + moves) << SUBPIXEL
    return matches


@pytest.mark.parametrize("upright", [False, True])
def test_straightening_is_a_gather(any_device, upright):
    picture = np.random.default_rng(0).integers(1, 60000, (36, 45, 2), np.uint16)
    sheared = Straightening(any_device, Shear(30, 40, -2, 3, upright), any_device.upload(DRIFT))
    given = any_device.upload(np.ascontiguousarray(picture.swapaxes(0, int(upright))))
    rows = V - 2 + np.floor(DRIFT + 0.5).astype(int)
    wanted = picture[rows.clip(0, 35), U + 3]
    np.testing.assert_array_equal(any_device.download(sheared.apply(given)), wanted)
    wanted[(rows < 0) | (rows > 35)] = 0
    np.testing.assert_array_equal(any_device.download(sheared.apply(given, bounded=True)), wanted)


def test_a_move_along_a_curve_stays_on_it(any_device):
    sheared = Straightening(any_device, Shear(30, 40, 0, 0, False), any_device.upload(DRIFT))
    given, grid = Grid.over((24, 24), 8, 4, 0, Wrap.NONE), Grid.over((12, 16), 4, 2, 0, Wrap.NONE)
    before, frames = (
        any_device.upload(_moved(given, 0, (0, 12))),
        any_device.zeros((12, 16, 4), "f"),
    )
    after = sheared.lead_back(before, given, (0, 0), (50, 40), grid, (8, 4), frames)
    y, x = np.moveaxis(_moved(grid, (8, 4), 0)[..., :2] >> SUBPIXEL, 2, 0)
    wanted = np.dstack([y + ((x + 12) ** 2 - x * x) / 160, x + 12])
    np.testing.assert_allclose(any_device.download(after)[..., :2] / 256, wanted, atol=0.01)
    np.testing.assert_allclose(any_device.download(frames)[4, 6], (1, 0.15, 0, 1), atol=0.001)


def test_a_step_at_a_seam_becomes_a_ramp_along_its_row(any_device):
    up, grid = any_device.upload, Grid.over((8, 80), 8, 4, 0, Wrap.NONE)
    picture = np.full((8, 240, 1), 0.25, np.float32)
    picture[3, 118:] = 0.5
    moves = np.where(np.arange(grid.cols) < 9, -70, 70)[:, None] * (0, 1)
    found = Correspondence(any_device, grid, up(_moved(grid, (0, 80), moves)), (8, 240), None)
    hole, drawn = Hole(up(np.ones((8, 80), np.uint8)), (0, 80)), up(picture)
    level = Straightening(any_device, Shear(8, 240, 0, 0, False), any_device.zeros((1, 1), "f"))
    ease_seams(level, hole, found, drawn, Rim(hole.mask, hole.corner), (1.0, 1.0), (0.0, 1.0))
    picture[3, :, 0] = np.interp(np.arange(240) + 0.5, (98, 138), (0.25, 0.5))
    np.testing.assert_allclose(any_device.download(drawn), picture, atol=1e-4)
