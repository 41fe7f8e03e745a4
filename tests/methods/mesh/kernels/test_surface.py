"""Patches on a surface, and baking them, against plain NumPy."""

import numpy as np
import pytest

from gpusynth.engine.kernels.patches import Rotations, Source, SourceLevel
from gpusynth.engine.kernels.search import Pass
from gpusynth.methods.mesh.kernels import surface
from gpusynth.methods.mesh.kernels.bake import bake
from gpusynth.methods.mesh.kernels.neighbours import SiteTable
from gpusynth.methods.mesh.kernels.raster import cover

FEATURES = np.random.default_rng(0).integers(0, 128, (2, 32, 32, 4), np.uint8)
PLACES = np.array([[0, 0], [0, 3], [2, -2], [-3, 1], [4, 4]])  # y down, and x
CORNERS = np.array([[8, 9], [20, 12], [10, 22], [17, 17], [12, 13]])


def _source(device):
    planes = device.upload(FEATURES.view(np.uint32)[..., 0])
    weights = device.upload(np.uint32([256, 256]))
    return SourceLevel(planes, Source(32, 32, 2, 0, 32, 32), 0, weights, 2, None, (16, 16))


def _flat_sites(places):
    return np.float32([[x, -y, 0, 0, 0, 1, 1, 0, 0] for y, x in places])


def _matches(corners):
    return np.int32([[[y << 8, x << 8, 0, 0] for y, x in corners]])


def _links(device):
    sites = device.upload(_flat_sites(PLACES))
    nearest = np.int32([[*(j for j in range(5) if j != i), -1] for i in range(5)])
    return surface.link_sites(device, sites, sites, device.upload(nearest), 8)


def _patch(corner):
    return FEATURES[:, corner[0] - 4 : corner[0] + 4, corner[1] - 4 : corner[1] + 4].astype(float)


@pytest.mark.parametrize("fold", [0, 40, 90, -110])
def test_links_unfold_an_edge_exactly(any_device, fold):
    """Our site lies 2 before an edge; theirs is 3 past it, 1 higher, and turned 30 degrees."""
    c, s = np.cos(np.radians(fold)), np.sin(np.radians(fold))
    onward, down = np.array([c, 0, -s]), np.array([0, -1, 0])
    right = np.cos(np.pi / 6) * onward - np.sin(np.pi / 6) * down
    sites = np.float32(
        [
            [-2, 0, 0, 0, 0, 1, 1, 0, 0],
            [*(3 * onward - down), s, 0, c, *right],
            [0, 0, -1, 0, 0, -1, 1, 0, 0],
        ]
    )
    ours, others, nearest = map(any_device.upload, (sites[:1], sites, np.int32([[1, 2]])))
    links = any_device.download(surface.link_sites(any_device, ours, others, nearest, 8))[0]
    np.testing.assert_allclose(links[0], [1, -256, 5 * 256, 65536 / 12], atol=1)
    assert links[1, 0] == -1  # the other side of a thin plate


def test_votes_are_windowed_means_with_the_guide_in_its_byte(any_device):
    wanted = np.uint8([10, 30, 50, 90, 120])
    voted = surface.vote_on_sites(
        any_device,
        _source(any_device),
        surface.site_grid(5, 8, 0),
        _links(any_device),
        any_device.upload(_matches(CORNERS)),
        surface.Guide(any_device.upload(wanted), 1, 1),
    )
    got = any_device.download(voted).view(np.uint8).reshape(2, 5, 8, 8, 4)
    for i, place in enumerate(PLACES):
        offsets = np.indices((8, 8)) - 3.5 + (place - PLACES)[:, :, None, None]
        weights = np.floor(np.maximum(30 - 30 * (offsets**2).sum(axis=1) / 4.4**2, 0))
        weights[i] += 1
        padded = np.pad(FEATURES, ((0, 0), (8, 8), (8, 8), (0, 0))).astype(float)
        starts = CORNERS + place - PLACES + 4
        patches = np.stack([padded[:, y : y + 8, x : x + 8] for y, x in starts])
        patches[:, 1, ..., 1], patches[:, 1, ..., 2:] = wanted[:, None, None], 0
        expected = np.einsum("jyx,jpyxc->pyxc", weights / weights.sum(axis=0), patches)
        np.testing.assert_allclose(got[:, i], expected, atol=0.501)


def test_search_takes_the_best_continuation(any_device):
    targets = np.random.default_rng(1).integers(0, 128, (2, 5, 8, 8, 4), np.uint8)
    voted = any_device.upload(targets.view(np.uint32).reshape(2, 40, 8))
    found = surface.search_on_sites(
        any_device,
        _source(any_device),
        surface.site_grid(5, 8, 0),
        _links(any_device),
        voted,
        any_device.upload(_matches(CORNERS)),
        Pass(0, 5, 0, 0, 1),
        Rotations(),
    )
    for i, (y, x, _, cost) in enumerate(any_device.download(found)[0]):
        fitting = [c for c in CORNERS + PLACES[i] - PLACES if c.min() >= 4 and c.max() <= 28]
        costs = [((_patch(c) - targets[:, i]) ** 2).sum() for c in fitting]
        assert [y / 256, x / 256, cost] == [*fitting[np.argmin(costs)], min(costs)]


def test_sites_inherit_from_the_first_parent_that_leaves_room(any_device):
    parents = _matches([[5, 16], [16, 16]])
    parents[0, 1, 2] = 0x4000  # a step right goes down in the source, and a step down goes left
    sites, coarser = (any_device.upload(_flat_sites(p)) for p in (PLACES, [[0, 0], [1, 1]]))
    links = surface.link_sites(
        any_device, sites, coarser, any_device.upload(np.int32([[0, 1]] * 5)), 8
    )
    found = surface.inherit(
        any_device,
        _source(any_device),
        surface.site_grid(5, 8, 0),
        links,
        any_device.upload(parents),
        Rotations(),
        0,
        bends=False,
    )
    expected = _matches(PLACES + np.array([5, 16]))
    expected[0, 3] = 16 << 8, 20 << 8, 0x4000, 0
    assert np.array_equal(any_device.download(found), expected)


@pytest.mark.parametrize("fade", [0.0, 3.0])
def test_baking_blends_the_nearest_sites(any_device, fade):
    places = (
        np.random.default_rng(3).uniform(-0.9, 0.9, (16, 2))
        + 1.5
        + 3 * np.argwhere(np.ones((4, 4)))
    )
    corners = 8 + 6 * np.argwhere(np.ones((4, 4)))[::-1]
    picture = np.moveaxis(np.indices((40, 40), np.float32), 0, -1) + np.float32(0.5)
    picture = np.dstack([picture, picture[..., :1]])  # linear, so filtering changes nothing
    layout = any_device.upload(np.float32([[0, 0, 30, 0, 0, 30]]))
    faces = np.float32([[[0, 0, 0], [0, -30, 0], [30, 0, 0]]]), np.float32([[0, 0, 1]])
    table = SiteTable.build(any_device, _flat_sites(places), 16.0)
    image = bake(
        any_device,
        any_device.upload(picture),
        cover(any_device, layout, (12, 12), 0),
        (layout, *map(any_device.upload, faces)),
        table,
        any_device.upload(_matches(corners)),
        fade=fade,
    )
    steps = np.moveaxis(np.indices((12, 12)) + 0.5, 0, -1)[:, :, None] - places
    distances = np.linalg.norm(steps, axis=-1)
    ordered = np.sort(distances)
    weights = np.maximum(np.minimum(ordered[..., :1] + fade, ordered[..., 4:5]) - distances, 0)
    weights += 1e-4 * (distances == ordered[..., :1])
    expected = np.einsum("yxj,yxjc->yxc", weights / weights.sum(-1, keepdims=True), corners + steps)
    expected = expected if fade else np.floor(expected) + 0.5
    np.testing.assert_allclose(any_device.download(image)[..., :2], expected, atol=0.08)
