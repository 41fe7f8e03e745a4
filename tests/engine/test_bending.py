"""Large pieces that bend with a field."""

import numpy as np
import pytest
from scipy import ndimage

import gpusynth as gs
from bench.lines import blind_ends_of
from bench.paving import paving
from gpusynth.engine.bending import divide
from gpusynth.engine.kernels.bent import WIDEST, survey_source
from gpusynth.engine.kernels.patches import Grid, Source, SourceLevel
from gpusynth.imaging.wrap import Wrap


def _lines(side, seed=0):
    """A profile of uneven lines, which no two places share."""
    profile = ndimage.gaussian_filter1d(np.random.default_rng(seed).normal(size=side), 1.5)
    return np.clip(0.5 + 0.2 * profile / profile.std(), 0, 1)


def _places(result, extent):
    places = np.dstack([*np.indices(extent), np.zeros(extent)]).astype(np.float32)
    return np.asarray(result.apply(places, blend=False))[..., :2]


@pytest.mark.parametrize("wrap", [Wrap.NONE, Wrap.BOTH])
@pytest.mark.parametrize("in_turn", [False, True])
@pytest.mark.parametrize(("shape", "side"), [((28, 31), 14), ((130, 75), 4), ((300, 170), 50)])
def test_windows_cover_the_grid_and_those_of_a_wave_do_not_touch(wrap, in_turn, shape, side):
    grid = Grid.over(shape, 8, 2, 0, wrap)
    cores = np.zeros((grid.rows, grid.cols), int)
    for wave in divide(grid, side, 0.55, 1, in_turn=in_turn):
        taken = np.zeros_like(cores)
        for top, left, rows, cols, margin, _ in wave:
            assert margin >= 1
            assert max(rows, cols) <= WIDEST
            cores[top + margin : top + rows - margin, left + margin : left + cols - margin] += 1
            y, x = np.mgrid[top : top + rows, left : left + cols]
            inside = bool(wrap) | (y >= 0) & (x >= 0) & (y < grid.rows) & (x < grid.cols)
            np.add.at(taken, (y[inside] % grid.rows, x[inside] % grid.cols), 1)
        assert taken.max() == 1
    assert (cores == 1).all()


def test_the_survey_agrees_with_scipy(any_device):
    y, x = np.indices((64, 64))
    grey = (30 + x + 12 * (y % 2) * (x > 31)).astype(np.uint32)
    planes = any_device.upload(grey[None])
    source = SourceLevel(planes, Source(64, 64, 1, 0, 64, 64), 0, planes, 1, None, (32, 32))
    angles = any_device.upload(np.full((64, 64), 255 << 16 | 0x1000, np.uint32))
    known = survey_source(any_device, source, source, angles, 0, 2)
    tones, flaws, grains = map(any_device.download, (known.tones, known.flaws, known.grains))
    mean = ndimage.gaussian_filter(grey.reshape(32, 2, 32, 2).mean((1, 3)), 3)
    assert abs((tones & 0xFF) - mean)[8:-8, 8:-8].max() < 1
    assert (flaws[:, :8] & 0xFF).max() < 32
    assert (flaws[4:, -8:] & 0xFF).min() > 200
    vectors = grains.view(np.int16).reshape(32, 32, 2)[4:-4, 4:-4] / 16384
    assert abs(vectors - (np.cos(np.pi / 8), np.sin(np.pi / 8))).max() < 0.002


@pytest.mark.parametrize("method", ["steer", "flow"])
def test_rings_come_out_straight_in_large_pieces_whose_lines_run_on(method):
    y, x = np.indices((320, 320))
    rings = ndimage.map_coordinates(_lines(500), [np.hypot(y + 40, x - 160)]).astype(np.float32)
    steer = method == "steer"
    made = gs.steer(rings, direction=0, shape=192) if steer else gs.flow(rings, 0, shape=192)
    fine = made.image - ndimage.gaussian_filter(made.image, 4)
    # Rotated patches alone give about 0.4 and 0.1.
    assert np.corrcoef(fine[:, :-48].ravel(), fine[:, 48:].ravel())[0, 1] > 0.7
    assert (np.hypot(*np.diff(_places(made, rings.shape), axis=1).T) > 4).mean() < 0.04


def test_lines_run_on_round_a_loop():
    grey = np.tile(_lines(160)[:, None], (1, 160)).astype(np.float32)
    made = gs.steer(grey, direction=0, shape=(96, 150), wrap="x").image
    assert np.corrcoef(made[:, 3], made[:, -4])[0, 1] > 0.8


def test_pieces_keep_to_the_source_mask():
    grey = np.tile(_lines(160)[:, None], (1, 160)).astype(np.float32)
    mask = np.pad(np.zeros((40, 40), bool), 60, constant_values=True)
    made = gs.steer(grey, direction="waves", shape=128, source_mask=mask)
    assert mask[tuple(_places(made, grey.shape).astype(int).T)].all()


@pytest.mark.filterwarnings("ignore:.*no clear direction")
@pytest.mark.parametrize("method", ["steer", "flow"])
def test_paving_keeps_its_joints_round_a_vortex(method):
    picture, joints = paving(256, 60)
    options = {"direction": "vortex"} if method == "steer" else {"field": "vortex", "scale": 1}
    made = [getattr(gs, method)(picture, shape=384, seed=seed, **options) for seed in range(3)]
    shown = [each.apply(joints.astype(np.float32), blend=False) > 0.5 for each in made]
    assert blind_ends_of(joints, shown) < 16  # combed along the field, they have 42
    assert np.mean(shown) == pytest.approx(joints.mean(), rel=0.15)
