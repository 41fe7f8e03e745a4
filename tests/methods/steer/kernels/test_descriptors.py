"""Filter responses, histograms and their distances, against SciPy."""

import numpy as np
from scipy import ndimage
from scipy.spatial.distance import cdist

from gpusynth.methods.steer.kernels import descriptors


def _colours(seed, shape):
    colours = np.random.default_rng(seed).random((*shape, 4)).astype(np.float32)
    colours[..., 3] = 1
    return colours


def test_responses_are_the_strongest_of_six_orientations(any_device):
    levels = [_colours(n, (40 >> n, 48 >> n)) for n in range(3)]
    bank, expected = descriptors.filter_bank(), []
    for colours in levels:
        grey = colours[..., :3] @ [0.299, 0.587, 0.114]
        each = [ndimage.correlate(grey, bank[..., f], mode="mirror") for f in range(14)]
        expected.append(np.dstack([np.abs(each[:6]).max(0), np.abs(each[6:12]).max(0), *each[12:]]))
    coarse = ndimage.zoom(expected[2], (2, 2, 1), order=1, mode="nearest", grid_mode=True)
    found = descriptors.mr8_responses(any_device, [any_device.upload(c) for c in levels], 0.5)
    np.testing.assert_allclose(
        any_device.download(found),
        np.dstack([expected[0][::2, ::2, :2], expected[1][..., :2], coarse]),
        atol=1e-5,
    )


def test_only_the_gaussian_answers_a_flat_picture():
    np.testing.assert_allclose(
        descriptors.filter_bank().sum(axis=(0, 1)), np.eye(16)[12], atol=1e-4
    )


def test_each_response_gets_its_nearest_texton(any_device):
    responses, textons = np.split(np.random.default_rng(0).random((99, 8), np.float32), [35])
    given = any_device.upload(responses.reshape(5, 7, 8))
    labels = any_device.download(descriptors.nearest_texton(any_device, given, textons))
    np.testing.assert_array_equal(labels.ravel(), cdist(responses, textons).argmin(axis=1))


def test_cells_count_usable_pixels(any_device):
    colours = _colours(0, (8, 12))
    colours[2, 3], colours[0, 0] = 0, 1
    labels = np.random.default_rng(1).integers(0, 64, (4, 6), np.uint8)
    tents = np.maximum(1 - abs(3 * colours[..., :3, None] - np.arange(4)), 0)
    shares = np.einsum("yxr,yxg,yxb->yxrgb", *tents.transpose(2, 0, 1, 3)).reshape(8, 12, 64)
    votes = np.dstack([shares, np.eye(64)[labels.repeat(2, 0).repeat(2, 1)]]) * colours[..., 3:]
    found = descriptors.count_cells(any_device, *map(any_device.upload, (colours, labels)), (2, 3))
    expected = votes.reshape(2, 4, 3, 4, 128).sum(axis=(1, 3))
    np.testing.assert_allclose(any_device.download(found), expected, atol=1e-5)


def test_distances_are_between_normalised_slices(any_device):
    random = np.random.default_rng(0)
    counts, matrix = random.integers(0, 3, (9, 128)), 9000 * random.random((128, 32))
    given = any_device.upload(counts.astype(np.float32))
    slices = descriptors.slice_histograms(any_device, given, matrix)
    host = any_device.download(slices)
    np.testing.assert_allclose(host, 2 * counts / counts.sum(1)[:, None] @ matrix, atol=0.52)
    found = descriptors.landmark_distances(any_device, slices, np.array([8, 0, 3]))
    expected = cdist(host, host[[8, 0, 3]], "cityblock")
    np.testing.assert_array_equal(any_device.download(found), expected)
