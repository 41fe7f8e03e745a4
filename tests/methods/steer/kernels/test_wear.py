"""Wear and relief, against NumPy."""

import numpy as np

from gpusynth.methods.steer.kernels import wear

A, B = np.random.default_rng(0).random((2, 7, 9, 4), np.float32)


def test_outlines_are_a_weighted_sum(any_device):
    plane, colours = any_device.upload(A[..., :1]), any_device.upload(B)
    outlined = any_device.download(wear.add_outlines(any_device, plane, colours, (1.0, -2.0, 0.5)))
    np.testing.assert_allclose(outlined[..., 0], A[..., 0] + B[..., :3] @ [1, -2, 0.5], atol=1e-6)


def test_relief_is_relative_to_the_surroundings(any_device):
    tones, around = A[..., :1], B[..., :1] ** 4
    found = wear.relief_of(any_device, any_device.upload(tones), any_device.upload(around), 0.1)
    expected = (tones - around) / (abs(tones - around) + 0.1 * around.clip(0.02))
    np.testing.assert_allclose(any_device.download(found), expected, atol=1e-6)
