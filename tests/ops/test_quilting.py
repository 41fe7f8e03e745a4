"""Quilting against answers that are known in advance."""

import numpy as np
import pytest

from gpusynth.ops.patches import SUBPIXEL, Grid, Source, SourceLevel
from gpusynth.ops.quilting import quilt


def quilted(device, picture, shape, block, wrap, tries=300):
    """The picture at the centre of each patch, and each patch's offset."""
    layout = Source(*picture.shape, 1, 0, *picture.shape)
    source = SourceLevel(
        device.upload(picture[None].astype(np.uint32)), layout,
        0, device.upload(np.array([256], np.uint32)), 1, None, tuple(n // 2 for n in picture.shape),
    )  # fmt: skip
    grid = Grid.over(shape, 4, 1, 0, wrap)
    centres = device.download(quilt(device, source, grid, block, tries, 5))[..., :2] >> SUBPIXEL
    return picture[centres[..., 0], centres[..., 1]], centres - np.dstack(np.indices(grid[:2]))


@pytest.mark.parametrize("wrap", [False, True])
def test_a_periodic_picture_is_continued_exactly(any_device, wrap):
    picture = np.tile(np.random.default_rng(0).integers(0, 128, (5, 6)), (6, 5))
    result, offsets = quilted(any_device, picture, (30, 36), 12, wrap)
    assert len(np.unique(offsets.reshape(-1, 2), axis=0)) > 4
    assert np.array_equal(result[5:], result[:-5])
    assert np.array_equal(result[:, 6:], result[:, :-6])


def test_a_seam_takes_the_cheapest_path(any_device):
    # Two blocks share four columns, and the only way for them to agree is along a known path.
    picture = np.random.default_rng(0).integers(0, 30, (8, 12))
    picture[:, 8:] += 90
    path, rows = np.array([0, 0, 1, 2, 3, 3, 2, 1]), np.arange(8)
    picture[rows, path] = picture[rows, 8 + path]
    picture[:, 4:8] = 0
    _, offsets = quilted(any_device, picture, (8, 16), 12, False)
    seam = (offsets == offsets[0, 0]).all(2).sum(1) + 2 - 8
    assert seam.tolist() == path[2:7].tolist()
