"""In a patchwork of colours, seams follow the outlines."""

import numpy as np
import pytest
from scipy import ndimage
from scipy.spatial import KDTree

import gpusynth as gs
from gpusynth.engine.kernels.trimming import Kind
from gpusynth.engine.outlines import kind_of_outlines
from tests.methods.texture.test_joints import untrimmed

RANDOM = np.random.default_rng(0)
CELLS = KDTree(RANDOM.uniform(0, 200, (50, 2))).query(np.indices((200, 200)).transpose(1, 2, 0))[1]
FLAT = RANDOM.integers(40, 216, (50, 3), np.uint8)[CELLS]
GRAINY = np.uint8(FLAT + RANDOM.uniform(-30, 30, (200, 200, 1)))


def kind(picture):
    small = picture[::2, ::2] // 4 + picture[1::2, 1::2] // 4
    return kind_of_outlines(np.dstack([small, np.full(small.shape[:2], 255, np.uint8)]))


def test_a_patchwork_is_told_from_figures_blur_and_one_hue():
    assert (kind(FLAT), kind(GRAINY)) == (Kind.RIMS, Kind.OUTLINES)
    figures = (
        FLAT * (ndimage.maximum_filter(CELLS, 9) == ndimage.minimum_filter(CELLS, 9))[..., None]
    )
    corner = np.pad(FLAT[:120, :120], ((0, 80), (0, 80), (0, 0)))
    for other in figures, corner, ndimage.gaussian_filter(FLAT, (6, 6, 0)), GRAINY[..., [0, 0, 0]]:
        assert kind(other) is Kind.NONE


def cut_cells(device, picture):
    """Pixels of seam that pass through a cell on both sides, in a thousand."""
    near = ndimage.maximum_filter(CELLS, 7) != ndimage.minimum_filter(CELLS, 7)
    shares = []
    for seed in range(2):
        made = gs.texture(picture, seed=seed, device=device)
        cells, edges = made.apply(np.uint8(CELLS)), made.apply(near)
        shares.append(((cells[1:] != cells[:-1]) & ~edges[1:] & ~edges[:-1]).mean())
    return 1000 * np.mean(shares)


@pytest.mark.parametrize("picture", [FLAT, GRAINY], ids=["flat", "grainy"])
def test_cells_stay_whole(device, picture):
    with untrimmed():
        before = cut_cells(device, picture)
    assert cut_cells(device, picture) < 0.5 * before


def test_anti_aliased_colours_are_not_smeared(device):
    soft = np.uint8(ndimage.gaussian_filter(FLAT.astype(float), (0.5, 0.5, 0)).round())
    colours = KDTree(np.unique(FLAT.reshape(-1, 3), axis=0))

    def mixed(picture):
        return (colours.query(picture)[0] > 6).mean()

    with untrimmed():
        before = mixed(gs.texture(soft, device=device).image) - mixed(soft)
    assert mixed(gs.texture(soft, device=device).image) - mixed(soft) < 0.25 * before
