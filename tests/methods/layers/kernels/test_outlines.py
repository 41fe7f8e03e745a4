"""Boundary patches, their assignment and their votes, against brute force."""

import numpy as np
import pytest
from scipy import ndimage

from gpusynth.imaging.wrap import Wrap
from gpusynth.methods.layers.kernels import shapes
from gpusynth.methods.layers.kernels.assignment import Hints, assign
from gpusynth.methods.layers.kernels.outlines import (
    MARGIN,
    collect,
    rotated_copies,
    shape_distance,
    trace,
)
from tests.wraps import EVERY_WRAP, padded


def blobs(shape, seed):
    noise = ndimage.gaussian_filter(np.random.default_rng(seed).random(shape), 2.5, mode="wrap")
    return noise > np.median(noise)


def boundary_patches(shape, wrap=Wrap.NONE):
    """Each boundary pixel, and the 15x15 pixels round it."""
    rimmed = padded(shape, 7, wrap, "symmetric")
    points, patches = [], []
    for y, x in np.argwhere(shape):
        patch = rimmed[y : y + 15, x : x + 15]
        if not patch[[6, 8, 7, 7], [7, 7, 6, 8]].all():
            points.append((y, x))
            patches.append(patch)
    return np.reshape(points, (-1, 2)), np.reshape(patches, (-1, 15, 15)).astype(bool)


def unpacked(words):
    bits = np.unpackbits(words.view(np.uint8), axis=1, bitorder="little").reshape(-1, 16, 16)
    assert not bits[:, 15].any() and not bits[:, :, 15].any()
    return bits[:, :15, :15].astype(bool)


def distances(patches, others):
    """The paper's equation 1, for every pair."""
    rotated = np.stack([np.rot90(others, k, (1, 2)) for k in range(4)])
    return np.array([(rotated != patch).sum(axis=(2, 3)).min(axis=0) for patch in patches])


def assigned(device, shape, model, wrap=Wrap.NONE, capacity=None, **effort):
    count = capacity or len(boundary_patches(shape, wrap)[0])
    outline = trace(device, device.upload(shape.astype(np.uint8)), count, wrap)
    library = collect(device, model, np.ones_like(model), 4)
    hints = Hints.make(device, shape.shape, library)
    return assign(device, outline, library, hints, seed=1, **effort), library


@pytest.mark.parametrize("wrap", EVERY_WRAP)
@pytest.mark.parametrize("size", [(19, 70), (9, 32), (5, 3), (1, 33)])
def test_the_list_holds_each_boundary_pixel_and_its_patch(any_device, size, wrap):
    shape = blobs(size, 0)
    points, patches = boundary_patches(shape, wrap)
    outline = trace(any_device, any_device.upload(shape.astype(np.uint8)), shape.size, wrap)
    assert any_device.download(outline.starts)[-1] == len(points) > 0
    assert np.array_equal(any_device.download(outline.points)[: len(points)], points)
    assert np.array_equal(unpacked(any_device.download(outline.patches)[: len(points)]), patches)


def test_a_list_that_is_too_short_is_thinned_evenly(any_device):
    shape = blobs((30, 40), 1)
    points = boundary_patches(shape)[0].tolist()
    outline = trace(any_device, any_device.upload(shape.astype(np.uint8)), len(points) // 3, False)
    ranks = [points.index(point) for point in any_device.download(outline.points).tolist()]
    assert set(np.diff([-1, *ranks, len(points) + 2])) <= {3, 4}


@pytest.mark.parametrize(("rotations", "mirrored"), [(1, True), (2, False), (4, True), (4, False)])
def test_rotated_copies_lie_end_to_end(any_device, rotations, mirrored):
    values = np.arange(-20, 15).reshape(5, 7)
    rimmed = np.pad(values, MARGIN, "symmetric" if mirrored else "constant")
    expected = np.concatenate([np.rot90(rimmed, k).ravel() for k in (0, 2, 1, 3)[:rotations]])
    copies = rotated_copies(any_device, values, rotations, mirrored=mirrored)
    assert np.array_equal(any_device.download(copies), expected)


def test_hints_find_each_patch_by_its_place(any_device):
    library = collect(any_device, blobs((14, 23), 2), np.ones((14, 23), bool), 4)
    places, expected = any_device.download(library.places), np.zeros(library.source.size)
    expected[places] = 1 + np.arange(len(places))
    patch_at = Hints.make(any_device, (1, 1), library).patch_at
    assert np.array_equal(any_device.download(patch_at), expected)


def test_the_library_holds_each_patch_under_four_turns(any_device):
    model = blobs((14, 23), 2)
    library = collect(any_device, model, np.ones_like(model), 4)
    patches = boundary_patches(model)[1]
    expected = np.concatenate([np.rot90(patches, k, (1, 2)) for k in (0, 2, 1, 3)])
    assert np.array_equal(unpacked(any_device.download(library.patches)), expected)


def test_the_measure_is_the_papers_equation_3(any_device):
    first, second = blobs((14, 17), 3), blobs((18, 12), 4)
    table = distances(boundary_patches(first)[1], boundary_patches(second)[1])
    expected = (table.min(axis=0).sum() + table.min(axis=1).sum()) / sum(table.shape)
    assert shape_distance(any_device, first, second) == pytest.approx(expected)
    assert shape_distance(any_device, first, np.rot90(first)) == 0


def test_the_assignment_is_the_greedy_one(any_device):
    shape, model = blobs((12, 14), 5), blobs((16, 18), 6)
    own, theirs = boundary_patches(shape)[1], boundary_patches(model)[1]
    assert len(own) < len(theirs)
    rotated = np.concatenate([np.rot90(theirs, k, (1, 2)) for k in (0, 2, 1, 3)])
    table = (own[:, None] != rotated).sum(axis=(2, 3))
    expected, rounds = {}, 0
    while len(expected) < len(own):
        rounds += 1
        bids = [(row.min(), -i, row.argmin()) for i, row in enumerate(table) if i not in expected]
        for cost, bidder, patch in sorted(bids):
            if table[0, patch] < 999:
                expected[-bidder] = patch, cost
                table[:, patch % len(theirs) :: len(theirs)] = 999
    assignment, library = assigned(any_device, shape, model, rounds=rounds, tries=10_000)
    places = any_device.download(library.places)
    assert rounds > 1
    assert any_device.download(assignment.pairings).tolist() == [
        [places[patch], cost] for _, (patch, cost) in sorted(expected.items())
    ]


def test_every_exemplar_patch_is_used_equally_often(device):
    shape, model = blobs((40, 50), 7), blobs((16, 18), 6)
    assignment, library = assigned(device, shape, model, rounds=80, tries=10_000)
    places = device.download(library.places).tolist()
    patches = np.array([places.index(each) for each in device.download(assignment.pairings)[:, 0]])
    uses = np.bincount(patches % library.owners, minlength=library.owners)
    assert uses.min() == len(patches) // library.owners >= 3
    assert uses.max() == uses.min() + 1


def test_hashing_comes_close_to_the_full_search(device):
    shape, model = blobs((50, 50), 8), blobs((110, 110), 9)
    hashed, full = (
        device.download(assigned(device, shape, model, rounds=6, tries=tries)[0].pairings)[:, 1]
        for tries in (24, 100_000)
    )
    assert full.mean() <= hashed.mean() < 1.35 * full.mean()


@pytest.mark.parametrize(
    ("wrap", "capacity"), [*((wrap, None) for wrap in EVERY_WRAP), (Wrap.BOTH, 40)]
)
def test_votes_are_the_weighted_sum_of_the_assigned_patches(any_device, wrap, capacity):
    shape, model = blobs((17, 45), 10), blobs((16, 21), 11)
    assignment, library = assigned(any_device, shape, model, wrap, capacity, rounds=2, tries=8)
    rimmed = np.pad(2 * model.astype(np.int8) - 1, MARGIN)
    signs = np.concatenate([np.rot90(rimmed, k).ravel() for k in (0, 2, 1, 3)])
    tally = shapes.vote_patches(
        any_device,
        assignment,
        any_device.upload(signs),
        shapes.Weights.make(any_device, 1.0),
        shape.shape,
    )

    expected = np.zeros((2, *shape.shape))
    dy, dx = np.mgrid[-7:8, -7:8]
    points = any_device.download(assignment.outline.points)
    for (y, x), (place, cost) in zip(points, any_device.download(assignment.pairings), strict=True):
        patch = signs[place + dy * rimmed.shape[int(place < 2 * rimmed.size)] + dx]
        vote = patch * np.exp(-(dy**2 + dx**2) / 32) / (1 + cost)
        inside = (wrap.down | (y + dy >= 0) & (y + dy < 17)) & (
            wrap.across | (x + dx >= 0) & (x + dx < 45)
        )
        for plane, values in zip(expected, (vote, abs(vote)), strict=True):
            np.add.at(plane, ((y + dy) % 17, (x + dx) % 45), values * inside)
    assert library.source == (*rimmed.shape, 4)
    error = abs(any_device.download(tally) / shapes.FULL_VOTE - expected)
    assert (error <= 0.04 * expected[1] + 1e-4).all()  # the tables are rounded to integers
