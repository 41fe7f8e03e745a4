"""Gradient tensors and their axes, against SciPy and LAPACK."""

import numpy as np
from scipy import ndimage

from gpusynth.imaging import orientation


def test_tensors_sum_gradients_by_their_length(any_device):
    colours = np.random.default_rng(0).random((12, 16, 4)).astype(np.float32)
    colours[..., 3] = 1
    colours[5, 6] = 0
    scharr = np.outer([3, 10, 3], [-1, 0, 1])[..., None] / 32
    dx, dy = (ndimage.correlate(colours[..., :3], k) for k in (scharr, scharr.swapaxes(0, 1)))
    xx, xy, yy = ((a * b).sum(axis=2) for a, b in ((dx, dx), (dx, dy), (dy, dy)))
    rim = np.ones((3, 3), bool)
    rim[1, 1] = False
    whole = ndimage.minimum_filter(colours[..., 3], footprint=rim, mode="constant")
    votes = np.dstack([xx - yy, 2 * xy, xx + yy]) * (whole / (np.sqrt(xx + yy) + 1e-4))[..., None]
    found = orientation.gradient_tensors(any_device, [any_device.upload(colours)], (3, 4))
    expected = votes.reshape(3, 4, 4, 4, 3).mean(axis=(1, 3))
    np.testing.assert_allclose(any_device.download(found), expected, atol=1e-5)


def test_direction_is_the_least_eigenvector(any_device):
    root = np.random.default_rng(1).normal(size=(5, 7, 2, 2))
    matrix = root @ root.swapaxes(2, 3) + 0.2 * np.eye(2)
    xx, xy, yy = matrix[..., 0, 0], matrix[..., 0, 1], matrix[..., 1, 1]
    tensors = any_device.upload(np.dstack([xx - yy, 2 * xy, xx + yy]).astype(np.float32))
    found = any_device.download(orientation.principal_directions(any_device, tensors, (5, 7)))
    values, vectors = np.linalg.eigh(matrix)
    along = vectors[..., 0] * np.sign(vectors[..., :1, 0])
    np.testing.assert_allclose(found, along * np.diff(values) / (xx + yy)[..., None], atol=1e-3)


def test_packing_keeps_angle_and_strength(any_device):
    angle, length = np.meshgrid(np.linspace(0, 2 * np.pi, 49), [0.1, 0.4, 3e30])
    field = np.dstack([length * np.cos(angle), length * np.sin(angle)]).astype(np.float32)
    packed = orientation.pack_directions(any_device, any_device.upload(field), 2)
    packed = any_device.download(packed)
    assert abs(((packed & 0xFFFF) - angle / (2 * np.pi) * 65536 + 32768) % 65536 - 32768).max() < 1
    np.testing.assert_allclose(packed >> 16, np.minimum(510 * length, 255), atol=0.51)


def test_supplied_vectors_become_strengths(any_device):
    given = np.array([[(0.3, -0.4), (30, -40), (np.nan, 1), (0, np.inf)]], np.float32)
    found = any_device.download(orientation.as_strengths(any_device, any_device.upload(given)))
    np.testing.assert_allclose(found, [[(0.3, -0.4), (0.6, -0.8), (0, 0), (0, 0)]], atol=1e-6)
