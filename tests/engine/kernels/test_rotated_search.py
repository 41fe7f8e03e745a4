"""PatchMatch and voting with rotations, against a reference in complex numbers."""

import numpy as np
import pytest
from scipy import ndimage

from gpusynth.engine.kernels.patches import MIRRORED, Grid, Rotations, Source, SourceLevel
from gpusynth.engine.kernels.search import Pass, search
from gpusynth.engine.kernels.vote import vote
from gpusynth.imaging.wrap import Wrap

SIZE, SIDE = 64, 20
GRID = Grid.over((SIDE, SIDE), 8, 4, 0, Wrap.NONE)
_NOISE = ndimage.gaussian_filter(np.random.default_rng(0).random((SIZE, SIZE, 4)), (2, 2, 0))
FEATURES = (127 * (_NOISE - _NOISE.min()) / np.ptp(_NOISE)).astype(np.uint8)
CENTRES = (4 + 4 * np.arange(GRID.cols)) + 1j * (4 + 4 * np.arange(GRID.rows))[:, None]
PIXELS = np.arange(SIDE) + 0.5 + 1j * (np.arange(SIDE) + 0.5)[:, None]


def _plane(device, features):
    return device.upload(np.ascontiguousarray(features).view(np.uint32)[None, ..., 0])


def _source(device):
    weights = device.upload(np.array([256], np.uint32))
    layout = Source(SIZE, SIZE, 1, 0, SIZE, SIZE)
    return SourceLevel(_plane(device, FEATURES), layout, 0, weights, 1, None, (32, 32))


def _at(places):
    return FEATURES[np.floor(places.imag).astype(int), np.floor(places.real).astype(int)]


def _spin(rotation):
    return np.exp(2j * np.pi * (rotation & 0xFFFF) / 65536)


def _patch(match):
    steps = PIXELS[:8, :8] - 4 - 4j
    steps = steps.conj() if match[2] & MIRRORED else steps
    return _at(complex(match[1], match[0]) / 256 + steps * _spin(match[2])).astype(int)


def _matches(places, rotations):
    parts = np.broadcast_arrays(places.imag * 256, places.real * 256, rotations, 0)
    return np.dstack(parts).round().astype(np.int32)


def _random_matches():
    random = np.random.default_rng(1)
    y, x = random.uniform(8, SIZE - 8, (2, *CENTRES.shape))
    return _matches(x + 1j * y, random.integers(0, 2 * MIRRORED, CENTRES.shape))


def _search(device, target, matches, rotations, passes, global_samples=0, local_samples=0):
    source, canvas, matches = _source(device), _plane(device, target), device.upload(matches)
    for seed in range(passes):
        plan = Pass(
            seed=seed,
            jump=1,
            global_samples=global_samples,
            local_samples=local_samples,
            radius=2,
        )
        matches = search(device, source, GRID, canvas, None, matches, plan, rotations)
    return device.download(matches)


def test_the_cost_is_the_turned_distance_plus_the_direction_penalty(any_device):
    target, own = FEATURES[:SIDE, :SIDE], 9000
    direction = any_device.upload(np.full((SIZE, SIZE), own | 255 << 16, np.uint32))
    rotations = Rotations(0x1FFFF, 500, None, direction, 255.0)
    found = _search(any_device, target, _random_matches(), rotations, 1, 2, 2)
    errors = []
    for i, j in np.ndindex(CENTRES.shape):
        distance = ((_patch(found[i, j]) - target[4 * i : 4 * i + 8, 4 * j : 4 * j + 8]) ** 2).sum()
        expected = distance + 64 * 255 * _spin(found[i, j, 2] - own).imag ** 2
        errors.append(abs(found[i, j, 3] / expected - 1))
    assert np.median(errors) < 1e-3 and max(errors) < 0.03  # a sample may fall on a pixel's rim


def test_the_vote_is_the_mean_of_the_turned_patches(any_device):
    matches, total, count = _random_matches(), np.zeros((SIDE, SIDE, 4)), np.zeros((SIDE, SIDE, 1))
    for i, j in np.ndindex(CENTRES.shape):
        total[4 * i : 4 * i + 8, 4 * j : 4 * j + 8] += _patch(matches[i, j])
        count[4 * i : 4 * i + 8, 4 * j : 4 * j + 8] += 1
    voted = vote(any_device, _source(any_device), GRID, any_device.upload(matches), Rotations())
    found = any_device.download(voted).view(np.uint8).reshape(SIDE, SIDE, 4)
    assert (abs(found - total / count) <= 0.5).mean() > 0.995


@pytest.mark.parametrize("rotation", [7000, 40000 | MIRRORED])
def test_search_finds_a_turned_copy(device, rotation):
    def place(z):
        return (
            32
            + 32j
            + ((z - 10 - 10j).conj() if rotation & MIRRORED else z - 10 - 10j) * _spin(rotation)
        )

    found = _search(
        device, _at(place(PIXELS)), _random_matches(), Rotations(0x1FFFF, 2048), 60, 30, 4
    )
    assert np.median(abs((found[..., 1] + 1j * found[..., 0]) / 256 - place(CENTRES))) < 0.6
    assert np.median(abs(found[..., 2] - rotation)) < 65536 * 4 / 360


def test_propagation_predicts_the_rotation_from_the_field(any_device):
    # The source is bent round a circle. One patch is right, and there is no random search.
    pivot, radius = 10 + 50j, 40

    def place(z):
        return 32 + 32j + radius * np.angle((z - pivot) * 1j) + 1j * (radius - abs(z - pivot))

    corners = PIXELS - 0.5 - 0.5j
    tangent = 1j * (corners - pivot) / abs(corners - pivot)
    frames = np.dstack([tangent.real, -tangent.imag, tangent.imag, tangent.real])
    rotations = Rotations(frames=any_device.upload(frames.astype(np.float32)))
    matches = _matches(np.full(CENTRES.shape, 10 + 10j), 0)
    matches[1, 1] = _matches(place(CENTRES), 0)[1, 1]
    found = _search(any_device, _at(place(PIXELS)), matches, rotations, 5)
    assert abs((found[..., 1] + 1j * found[..., 0]) / 256 - place(CENTRES)).max() < 1.2
