"""Motifs and the cells of a mosaic come out whole."""

import numpy as np
import pytest
from scipy import ndimage

import gpusynth as gs
from gpusynth.methods.pattern.mosaics import find_cells

COLOURS = np.uint8([(230, 60, 50), (60, 200, 90), (50, 70, 220), (240, 220, 60), (30, 30, 30)])


def kinds_of(picture):
    return ((picture[..., None, :].astype(int) - COLOURS) ** 2).sum(3).argmin(2)


def medallions():
    """A tile of large motifs drawn in fine rings. Most of them cross its border."""
    y, x = np.indices((200, 200))
    picture = np.full((200, 200), 255, np.uint8)
    for v, u, size in (5, 10, 43), (105, 100, 43), (0, 108, 27), (100, 195, 27):
        radius = np.hypot((y - v + 100) % 200 - 100, (x - u + 100) % 200 - 100)
        picture[(radius < size) & ((size - radius) % 4 < 1.6)] = 0
    return picture


def areas_inside(mask):
    pieces = ndimage.label(mask)[0]
    rim = np.concatenate([pieces[[0, -1]].ravel(), pieces[:, [0, -1]].ravel(), [0]])
    return np.delete(np.bincount(pieces.ravel()), np.unique(rim))


@pytest.mark.parametrize("seed", range(3))
def test_large_motifs_are_whole_and_leave_no_bald_patch(seed):
    def filled(picture):
        return ndimage.binary_fill_holes(ndimage.binary_dilation(picture < 128, iterations=2))

    sizes = np.unique(areas_inside(filled(np.tile(medallions(), (3, 3)))))
    made = filled(gs.pattern(medallions(), shape=480, seed=seed).image)
    found = areas_inside(made)
    assert (abs(found[:, None] / sizes - 1).min(1) < 0.02).all()
    assert found.min() < 0.6 * found.max()  # only a large one lies wholly inside the exemplar
    assert ndimage.distance_transform_edt(~made)[40:-40, 40:-40].max() < 52


@pytest.mark.parametrize("seed", range(2))
def test_the_cells_of_a_mosaic_keep_their_outlines(seed):
    y, x = np.indices((240, 240))
    row, col = (y + x) // 48, (y - x + 240) // 48
    kinds = (row + 2 * col + (row % 4 == 1)) % 5

    made = gs.pattern(COLOURS[kinds], shape=360, seed=seed).image
    shown = kinds_of(made)
    areas = np.concatenate([areas_inside(shown == kind) for kind in range(5)]) / (48 * 48 / 2)
    whole = (abs(areas - areas.round()) < 0.06 * areas) & (areas > 0.5)
    assert areas[whole].sum() > 0.75 * areas.sum()


@pytest.mark.parametrize("seed", range(2))
def test_a_mosaics_colours_keep_their_shares(seed):
    """Pieces favour the middle, where the first colour is commonest."""
    kinds = np.random.default_rng(1).integers(1, 5, (12, 12))
    kinds[2:10, 2:10][np.indices((8, 8)).sum(0) % 2 == 0] = 0
    exemplar = COLOURS[kinds.repeat(16, 0).repeat(16, 1)]
    made = gs.pattern(exemplar, shape=240, seed=seed, quality="draft").image
    shares = np.bincount(kinds_of(made).ravel()) / 240**2
    assert shares == pytest.approx(np.bincount(kinds.ravel()) / 144, abs=0.02)


def test_a_mosaic_wraps_in_spite_of_one_cell_that_does_not(device):
    kinds = np.roll((np.indices((8, 8)).T @ [1, 2] % 4).repeat(20, 0).repeat(20, 1), 10, (0, 1))
    kinds[:10, 30:50] = 4
    distances = [np.where(kinds == kind, -1, 1).astype(np.float32) for kind in range(4)]
    cells = find_cells(device, distances, np.pad(np.ones((158, 158), bool), 1))
    assert len(cells.kinds) >= 64  # and not only the 49 that no border cuts


def test_a_mask_cuts_a_mosaic_and_hems_it_thinly():
    kinds = np.indices((10, 10)).T @ [1, 2] % 5
    radius = np.hypot(*np.indices((160, 160)) - 79.5)
    exemplar = COLOURS[kinds.repeat(20, 0).repeat(20, 1)]
    shown = kinds_of(gs.pattern(exemplar, control=radius < 70, quality="draft").image)
    (ground,), (hem,) = np.unique(shown[radius > 72]), np.unique(shown[abs(radius - 68) < 0.7])
    assert ground != hem
    assert np.bincount(shown[abs(radius - 62) < 2]).max() < 0.35 * (abs(radius - 62) < 2).sum()


def test_a_mask_too_narrow_for_the_motifs_cuts_them():
    band = np.tile(abs(np.arange(120) - 60) < 22, (400, 1)).T
    made = gs.pattern(medallions(), control=band, quality="draft").image
    assert (made[44:76] < 128).mean() > 0.08
    assert (made[:36] == 255).all()
