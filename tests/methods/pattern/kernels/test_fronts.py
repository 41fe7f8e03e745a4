"""The kernels between patches and level sets, against NumPy."""

import numpy as np
import pytest

from gpusynth.engine.kernels.patches import SUBPIXEL, Grid, Source, SourceLevel
from gpusynth.imaging.wrap import Wrap
from gpusynth.methods.pattern.kernels import fronts
from tests.wraps import EVERY_WRAP, enlarged


def random_matches(grid, side, rng):
    half = grid.patch << grid.level >> 1
    matches = np.zeros((grid.rows, grid.cols, 4), np.int32)
    matches[..., :2] = rng.integers(half, side - half + 1, (grid.rows, grid.cols, 2)) << SUBPIXEL
    matches[..., 3] = rng.integers(0, 3000, (grid.rows, grid.cols))
    return matches


@pytest.mark.parametrize("wrap", EVERY_WRAP)
@pytest.mark.parametrize(("level", "stride"), [(0, 4), (1, 2)])
def test_gathering_takes_the_weighted_mean_and_the_extremes(any_device, wrap, level, stride):
    rng = np.random.default_rng(0)
    shape, size = (24, 32), 8 << level
    grid = Grid.over(shape, 8, stride, level, wrap)
    field, matches = rng.normal(size=(30, 30)).astype(np.float32), random_matches(grid, 30, rng)
    weights = fronts.weigh_patches(any_device, grid, any_device.upload(matches), 500.0)
    wishes = fronts.gather_distances(
        any_device,
        any_device.upload(field),
        grid,
        any_device.upload(matches),
        weights,
        shape,
        0,
        0.5,
    )
    tent = size - abs(2 * np.arange(size) + 1 - size)
    total, weight, least, most = np.zeros(shape), np.zeros(shape), *np.full((2, *shape), np.nan)
    for i, j in np.ndindex(grid.rows, grid.cols):
        y, x = (matches[i, j, :2] >> SUBPIXEL) - size // 2
        patch = field[y : y + size, x : x + size]
        where = np.ix_(*((4 * n + np.arange(size)) % m for n, m in zip((i, j), shape, strict=True)))
        say = np.outer(tent, tent) / (1 + matches[i, j, 3] / 500) ** 2
        total[where] += say * patch
        weight[where] += say
        least[where], most[where] = np.fmin(least[where], patch), np.fmax(most[where], patch)
    expected = np.array([total / weight, least, most]) - 0.5
    assert np.allclose(any_device.download(wishes), expected, atol=1e-4)


def test_patches_on_a_control_outline_count_four_times(any_device):
    grid = Grid.over((8, 40), 8, 4, 0, Wrap.NONE)
    control = any_device.upload(np.tile(np.arange(40, dtype=np.float32) - 18, (8, 1)))
    matches = any_device.zeros((grid.rows, grid.cols, 4), np.int32)
    weights = fronts.weigh_patches(any_device, grid, matches, 1.0, control, 4.0)
    assert any_device.download(weights).tolist() == [[1, 1, 1, 4, 4, 1, 1, 1, 1]]


def test_describing_averages_compressed_distances(any_device):
    phi = np.random.default_rng(0).normal(0, 5, (8, 12)).astype(np.float32)
    out = any_device.empty((4, 6), np.float32)
    fronts.describe(any_device, any_device.upload(phi), 3.0, 1.0, out)
    expected = ((phi + 1) / (abs(phi + 1) + 3)).reshape(4, 2, 6, 2).mean((1, 3))
    assert np.allclose(any_device.download(out), expected, atol=1e-5)


@pytest.mark.parametrize("wrap", EVERY_WRAP)
def test_resampling_is_bilinear(any_device, wrap):
    phi = np.random.default_rng(0).normal(size=(5, 7)).astype(np.float32)
    out = any_device.empty((10, 13), np.float32)
    fronts.resample(any_device, any_device.upload(phi), 2.0, wrap, out)
    expected = 2 * enlarged(phi, (10, 13), wrap)
    assert np.allclose(any_device.download(out), expected, atol=1e-4)


def packed(device, *channels):
    planes = np.zeros((1, *channels[0].shape, 4), np.uint8)
    planes[0, ..., : len(channels)] = np.stack(channels, -1)
    return device.copy(device.upload(planes.view(np.uint32)[..., 0]))


def unpacked(device, canvas):
    return np.moveaxis(device.download(canvas)[0][..., None].view(np.uint8), -1, 0).astype(int)


def test_colours_follow_the_front_of_the_top_layer(any_device):
    grid = Grid.over((8, 16), 8, 4, 0, Wrap.NONE)
    x = np.tile(np.arange(16), (8, 1))
    voted = packed(any_device, np.where(x < 8, 100, 20), 60 + 6 * (x - 7.5), 60 + 6 * (x - 7.5))
    # The top layer's front moves one pixel to the right, and the lower one's to the left.
    described = np.array([(x - 8.5) / 10, (x - 6.5) / 10], np.float32)
    places = any_device.upload(np.array([[0, 1, 60], [0, 2, 60]], np.float32))
    warped = fronts.follow_fronts(
        any_device, grid, voted, any_device.upload(described), places, 1.5
    )
    colour, top, lower, _ = unpacked(any_device, warped)
    assert abs(colour - np.where(x < 9, 100, 20)).max() <= 8
    assert np.array_equal([top, lower], np.rint(60 + 60 * described))


def test_a_control_empties_the_canvas_outside_and_asks_for_its_outline(any_device):
    grid = Grid.over((8, 32), 8, 4, 0, Wrap.NONE)
    distance = np.tile(np.arange(32, dtype=np.float32) - 19.5, (8, 1))
    plain = np.full((8, 32), 1)
    voted = packed(any_device, 100 * plain, 30 * plain, 90 * plain)
    source = SourceLevel(
        packed(any_device, 7 * plain), Source(8, 32, 1, 0, 8, 32), 0, None, 1, None, (4, 4)
    )
    places, scales = np.array([[0, 1, 60], [0, 2, 60]], np.float32), np.full(2, 4, np.float32)
    fronts.impose_control(
        any_device,
        any_device.upload(distance),
        source,
        (3, 3),
        grid,
        any_device.upload(places),
        any_device.upload(scales),
        2.0,
        voted,
    )
    colour, layer, extra, _ = unpacked(any_device, voted)
    mask, band = (60 + 60 * d / (abs(d) + 4) for d in (distance, abs(distance + 2) - 2))
    assert np.array_equal(colour, np.where(distance < 0, 100, 7))
    assert abs(layer - np.maximum(30, mask)).max() <= 0.51
    assert abs(extra - np.maximum(np.minimum(90, band), mask)).max() <= 0.51


@pytest.mark.parametrize(("stroke", "inside"), [(0.0, [0, 1]), (1.5, [0, 1, 7, 8, 9])])
def test_clipping_keeps_shapes_within_the_control_and_hems_it(any_device, stroke, inside):
    x = np.arange(16, dtype=np.float32)[None]
    phi = any_device.copy(any_device.upload(5 - abs(x - 6.5)))
    fronts.clip_to_control(any_device, any_device.upload(x - 9.5), stroke, 0.0, phi)
    assert np.flatnonzero(any_device.download(phi) < 0).tolist() == inside
