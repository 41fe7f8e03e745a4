import numpy as np
import pytest

from gpusynth.engine.kernels.patches import Grid
from gpusynth.engine.kernels.render import render
from gpusynth.imaging.wrap import Wrap
from tests import planes as P


def _picture(dtype, channels, extent=(30, 34)):
    values = np.random.default_rng(0).random((*extent, channels))
    return (values * (np.iinfo(dtype).max if np.dtype(dtype).kind == "u" else 1)).astype(dtype)


@pytest.mark.parametrize("dtype", ["u1", "u2", "f2", "f4", "f8"])
@pytest.mark.parametrize("zoom", [1, 2])
def test_a_coherent_piece_is_an_exact_copy_at_any_resolution(any_device, dtype, zoom):
    picture, grid = (
        _picture(dtype, 4, (30 * zoom, 34 * zoom)),
        Grid.over((17, 19), 8, 4, 0, Wrap.NONE),
    )
    matches = P.as_matches(any_device, np.add(P.centres(grid), (3, 5)))
    drawn = render(any_device, any_device.upload(picture), grid, matches, fade=3, zoom=(zoom, zoom))
    expected = picture[3 * zoom : 20 * zoom, 5 * zoom : 24 * zoom]
    np.testing.assert_array_equal(any_device.download(drawn), expected)


@pytest.mark.parametrize(("dtype", "channels"), [("u1", 3), ("u2", 1), ("f2", 1), ("f8", 2)])
def test_patches_cross_fade_round_an_odd_torus(any_device, dtype, channels):
    picture, grid = _picture(dtype, channels), Grid.over((13, 18), 8, 4, 0, Wrap.BOTH)
    places = P.random_places(1, grid, (30, 34))

    def weights(size, cells):
        """Each pixel's (patch, offset from its centre, weight) along one axis."""
        ring = [(n, 4 * n + 4 + lap * size) for lap in (-1, 0, 1) for n in range(cells)]
        for p in range(size):
            k = max(k for k, (_, centre) in enumerate(ring) if centre <= p + 0.5)
            (a, first), (b, second) = ring[k : k + 2]
            share = np.clip((p + 0.5 - (first + second) / 2) / 3 + 0.5, 0, 1)
            yield [(a, p - first, 1 - share), (b, p - second, share)]

    expected = np.zeros((13, 18, channels))
    for y, down in enumerate(weights(13, grid.rows)):
        for x, across in enumerate(weights(18, grid.cols)):
            parts = [
                (picture[places[i, j, 0] + v, places[i, j, 1] + u].astype(float), a * b)
                for i, v, a in down
                for j, u, b in across
            ]
            expected[y, x] = sum(value * weight for value, weight in parts)
            if channels == 2:
                expected[y, x, 0] = sum(v[0] * v[1] * w for v, w in parts) / expected[y, x, 1]
    drawn = render(
        any_device, any_device.upload(picture), grid, P.as_matches(any_device, places), fade=3
    )
    assert abs(any_device.download(drawn) - expected).max() < 0.012 * float(picture.max())
