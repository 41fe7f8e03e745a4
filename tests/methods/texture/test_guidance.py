"""How guides are followed."""

import numpy as np
import pytest

import gpusynth as gs
from gpusynth.engine.features import Channel
from gpusynth.engine.recipes import Start
from gpusynth.inputs.exemplars import Exemplars
from gpusynth.methods.texture.guidance import guided_recipe

Y, X = np.indices((160, 160), np.float32) / 159
BUSY = np.random.default_rng(0).random(X.shape, np.float32)


@pytest.mark.parametrize(
    ("pairs", "weight", "start"),
    [
        ([(X, Y)], 1, Start.PIECES),
        ([(1e6 * X, 1e6 * Y), (1 - X, 1 - Y)], 1, Start.PIECES),
        ([(X, Y)], 4, Start.BLOCKS),
        ([(X, np.round(4 * Y) / 4)], 1, Start.BLOCKS),
        ([(np.round(4 * X) / 4, Y)], 1, Start.BLOCKS),
        ([(X, X), (Y, Y)], 1, Start.BLOCKS),
        ([(0 * X, Y)], 1, Start.BLOCKS),
        ([(BUSY, BUSY)], 1, Start.BLOCKS),
        ([(X.round(), Y.round())], 1, Start.PIECES),
    ],
)
def test_labels_and_one_quantity_that_drifts_place_pieces(device, pairs, weight, start):
    guides = [Channel(*(device.upload(each[..., None]) for each in pair), weight) for pair in pairs]
    assert guided_recipe(Exemplars(device, BUSY), guides, turned=False).start is start


def test_labels_on_a_scene_with_a_sky_are_left_to_patches(device):
    guide = Channel(*(device.upload(each.round()[..., None]) for each in (Y, X)))
    scene = Exemplars(device, BUSY * Y.round())
    assert guided_recipe(scene, [guide], turned=False).start is Start.BLOCKS


@pytest.mark.parametrize("shaped", [np.asarray, np.round])
def test_courses_stay_level_under_a_guide_that_runs_aslant(device, shaped):
    y, x = np.indices(X.shape)
    mortar = (y % 16 < 3) | ((x + y // 16 % 2 * 16) % 32 < 3)
    grain = np.random.default_rng(0).normal(0, 0.02, X.shape)
    wall = np.where(mortar, 0.9, 0.2 + 0.3 * X) + grain
    offered, wanted = shaped(X), shaped((X + Y) / 2)
    result = gs.texture(wall, guides=[(offered, wanted)], device=device)
    rows = result.apply(mortar).mean(1)
    assert ((rows > 0.8) | (rows < 0.3)).mean() > 0.95
    assert np.corrcoef(result.apply(offered).ravel(), wanted.ravel())[0, 1] > 0.9
