"""Motifs come out whole."""

import numpy as np
import pytest
from scipy import ndimage

import gpusynth as gs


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


def test_a_mask_too_narrow_for_the_motifs_cuts_them():
    band = np.tile(abs(np.arange(120) - 60) < 22, (400, 1)).T
    made = gs.pattern(medallions(), control=band, quality="draft").image
    assert (made[44:76] < 128).mean() > 0.08
    assert (made[:36] == 255).all()
