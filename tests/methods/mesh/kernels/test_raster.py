"""Rasterising, against Shapely and SciPy."""

import numpy as np
import pytest
import shapely
from scipy.ndimage import map_coordinates

from gpusynth.methods.mesh.kernels import raster
from tests.wraps import EVERY_WRAP, padded

EXTENT = 17, 21


def _triangles():
    corners = np.array([[0, 0], [8, 10], [16, 20], [10, 8], [3, 17]])[:, None]
    corners = corners + np.random.default_rng(2).uniform(-7, 7, (5, 3, 2))
    corners[4, 2] = corners[4, 1]  # a line
    return corners.astype(np.float32)


def _distances(corners):
    points = shapely.points(np.moveaxis(np.indices(EXTENT) + 0.5, 0, -1))
    return shapely.distance(
        shapely.convex_hull(shapely.multipoints(corners))[:, None, None], points
    )


@pytest.mark.parametrize("margin", [0, 2.5])
def test_the_nearest_triangle_owns_each_pixel(any_device, margin):
    corners = _triangles()
    claims = raster.cover(any_device, any_device.upload(corners.reshape(-1, 6)), EXTENT, margin)
    distances = _distances(corners)
    expected = np.where(distances.min(axis=0) <= margin, distances.argmin(axis=0), -1)
    assert len(np.unique(expected)) > 3
    for step in (1, 4):
        owners = any_device.download(raster.list_owners(any_device, claims, step))
        assert np.array_equal(owners, expected[::step, ::step])


def test_the_least_deep_triangle_owns_each_pixel(any_device):
    both = np.float32([[0, 0, 0, 64, 64, 0]] * 2)
    depths = np.float32([[0, 64, 0], [9, 9, 9]])  # the first's is x
    claims = raster.cover(any_device, any_device.upload(both), EXTENT, 0, any_device.upload(depths))
    owners = any_device.download(raster.list_owners(any_device, claims))
    assert np.array_equal(owners, np.indices(EXTENT)[1] >= 9)


def test_padding_copies_claimed_pixels_and_leaves_them_alone(any_device):
    claims = raster.cover(
        any_device, any_device.upload(np.float32([[0, 0, 0, 9, 9, 0]])), EXTENT, 0
    )
    pixels = np.random.default_rng(0).random((*EXTENT, 2))
    image = any_device.copy(any_device.upload(pixels))
    donors = np.broadcast_to(np.int32([4, 2]), (5, 6, 2))
    raster.pad(any_device, claims, any_device.upload(donors), 4, image)
    inside = np.indices(EXTENT).sum(axis=0) <= 8
    assert np.array_equal(
        any_device.download(image), np.where(inside[..., None], pixels, pixels[4, 2])
    )


@pytest.mark.parametrize("wrap", EVERY_WRAP)
def test_shading_filters_the_texture_and_halving_averages(any_device, wrap):
    texture = np.random.default_rng(0).integers(0, 256, (5, 4, 3), np.uint8)
    triangle = any_device.upload(np.float32([[0, 0, 40, 0, 0, 40]]))
    vertices = np.float32([[[-1, -1, 0, 0, 2], [19, -1, 0, 0, 2], [-1, 19, 0, 0, 2]]])
    claims = raster.cover(any_device, triangle, (12, 14), 0)
    view = raster.shade(
        any_device, claims, triangle, *map(any_device.upload, (vertices, texture)), 7, wrap=wrap
    )
    places, rimmed = (np.indices((12, 14)) + 0.5) / 2 + 2.5, padded(texture, 4, wrap)
    colours = [map_coordinates(rimmed[..., k], places, float, order=1) for k in range(3)]
    drawn = any_device.download(view)
    np.testing.assert_allclose(drawn, (0.45 + 0.55 * 0.8) * np.dstack(colours), atol=0.51)
    sheet = any_device.zeros((8, 9, 3), np.uint8)
    raster.halve(any_device, view, sheet, (2, 1))
    means = np.pad(drawn.reshape(6, 2, 7, 2, 3).mean(axis=(1, 3)), ((2, 0), (1, 1), (0, 0)))
    np.testing.assert_allclose(any_device.download(sheet), means, atol=0.5)
