"""Drawing rotated patches, against analytic pictures and NumPy's exact turns."""

import numpy as np
import pytest

from gpusynth.engine.kernels.patches import MIRRORED, Grid, Rotations
from gpusynth.engine.kernels.render import render
from gpusynth.imaging.wrap import Wrap

SIDE = 24
GRID = Grid.over((SIDE, SIDE), 8, 4, 0, Wrap.NONE)


def _offsets(places, rotation):
    """Target positions as offsets (y, x) from the source's middle, by complex numbers."""
    y, x = np.meshgrid(places - SIDE / 2, places - SIDE / 2, indexing="ij")
    z = (x + 1j * (-y if rotation & MIRRORED else y)) * np.exp(
        2j * np.pi * (rotation & 0xFFFF) / 65536
    )
    return np.dstack([z.imag, z.real])


def _matches(rotation, middle):
    centres = np.round((_offsets(4 + 4.0 * np.arange(GRID.rows), rotation) + middle) * 256)
    return np.dstack([centres, np.full((GRID.rows, GRID.cols, 2), (rotation, 0))]).astype(np.int32)


def _drawn(device, picture, matches, fade=3.0, **options):
    given, matches = device.upload(picture), device.upload(matches)
    return device.download(
        render(device, given, GRID, matches, fade=fade, rotations=Rotations(), **options)
    )


@pytest.mark.parametrize("dtype", [np.uint8, np.float64])
@pytest.mark.parametrize("mirror", [0, MIRRORED])
@pytest.mark.parametrize("quarters", range(4))
def test_quarter_turns_and_mirrors_lose_nothing(any_device, dtype, mirror, quarters):
    picture = (np.random.default_rng(0).random((SIDE, SIDE, 4)) * 255).astype(dtype)
    found = _drawn(any_device, picture, _matches(quarters << 14 | mirror, SIDE / 2))
    np.testing.assert_array_equal(found, np.rot90(picture, quarters)[:: -1 if mirror else 1])


@pytest.mark.parametrize(
    ("dtype", "channels", "zoom"), [(np.uint8, 3, 1), (np.uint16, 1, 2), (np.float32, 6, 1)]
)
def test_any_angle_keeps_fine_waves(any_device, dtype, channels, zoom):
    def waves(y, x):  # a period of 5 pixels, of which bilinear sampling loses up to a fifth
        return 128 + 100 * np.sin((0.75 * y + x)[..., None] + np.arange(channels))

    picture = waves(*(np.indices((48 * zoom,) * 2) + 0.5) / zoom).round().astype(dtype)
    rotation = 5000 | MIRRORED
    found = _drawn(any_device, picture, _matches(rotation, 24), zoom=(zoom, zoom))
    places = _offsets((np.arange(SIDE * zoom) + 0.5) / zoom, rotation) + 24
    assert abs(found - waves(places[..., 0], places[..., 1])).max() < 4


def test_an_edge_gets_no_halo_and_hidden_colour_stays_hidden(any_device):
    picture = np.empty((48, 48, 4), np.float32)
    picture[:, :24], picture[:, 24:] = (9, 0, 9, 0), (0, 0.5, 0, 1)
    found = _drawn(any_device, picture, _matches(3000, 24))
    opacity = found[..., 3]
    assert opacity.min() == 0 and opacity.max() == 1
    assert abs(found[opacity > 0][:, :3] - (0, 0.5, 0)).max() < 1e-4


def test_without_a_fade_labels_stay_labels(any_device):
    picture = 100 * np.random.default_rng(0).integers(0, 3, (48, 48, 1), np.uint8)
    found = _drawn(any_device, picture, _matches(3000, 24), fade=0.0)
    assert set(np.unique(found)) == {0, 100, 200}


def test_normals_of_opposed_patches_cancel_across_their_seam(any_device):
    picture = np.full((48, 48, 3), (0.8, 0.5, 0.9), np.float32)
    matches = _matches(0, 24)
    matches[:, 3:] = _matches(0x8000, 24)[:, 3:] + np.int32((0, 2560, 0, 0))
    row = _drawn(any_device, picture, matches, normals=1)[12, 11:17, 0]
    np.testing.assert_allclose(row, [0.8, 0.8, 0.6, 0.4, 0.2, 0.2], atol=0.005)
