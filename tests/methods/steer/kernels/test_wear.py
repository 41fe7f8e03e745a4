"""The compositing of wear, against NumPy."""

import numpy as np

from gpusynth.methods.steer.kernels import wear

A, B = np.random.default_rng(0).random((2, 7, 9, 4), np.float32)


def test_outlines_and_loss(any_device):
    plane, colours = any_device.upload(A[..., :1]), any_device.upload(B)
    outlined = wear.add_outlines(any_device, plane, colours, (1.0, -2.0, 0.5))
    loss = any_device.download(wear.measure_loss(any_device, outlined, plane))
    np.testing.assert_allclose(loss[..., 0], B[..., :3] @ [1, -2, 0.5], atol=1e-6)


def test_a_loss_keeps_within_once_and_twice_its_mean(any_device):
    before, after, mean = A[..., :1], B[..., :1], A[..., 1:2] / 2 - 0.1
    loss = any_device.download(
        wear.measure_loss(any_device, *map(any_device.upload, (before, after, mean)), (1, 2))
    )
    expected = np.where(mean > 0, (before - after).clip(mean, 2 * mean), mean)
    np.testing.assert_allclose(loss, expected, atol=1e-6)


def test_relief_is_relative_to_the_surroundings(any_device):
    tones, around = A[..., :1], B[..., :1] ** 4
    found = wear.relief_of(any_device, any_device.upload(tones), any_device.upload(around), 0.1)
    expected = (tones - around) / (abs(tones - around) + 0.1 * around.clip(0.02))
    np.testing.assert_allclose(any_device.download(found), expected, atol=1e-6)


def test_revealing_fades_by_opacity(any_device):
    loss = np.linspace(0, 1, 63, dtype=np.float32).reshape(7, 9, 1)
    found = wear.reveal(any_device, *map(any_device.upload, (A, B, loss)), 0.3, wear.Fade(0.4))
    share = np.clip((loss - 0.3) / 0.4, 0, 1)
    gone, come = (1 - share) * A[..., 3:], share * B[..., 3:]
    expected = np.dstack([(gone * A + come * B)[..., :3] / (gone + come), gone + come])
    np.testing.assert_allclose(any_device.download(found), expected, atol=1e-5)


def test_without_a_fade_a_finer_picture_gains_no_value(any_device):
    before, after = (any_device.upload(np.full((2, 8, 1), v, np.uint16)) for v in (7, 60000))
    loss = any_device.upload(np.array([[[0], [1]]], np.float32))
    found = any_device.download(wear.reveal(any_device, before, after, loss, 0.5, wear.Fade()))
    assert found[1, :, 0].tolist() == [7] * 4 + [60000] * 4


def test_a_soft_stage_fades_in_over_all_of_its_loss(any_device):
    loss = np.float32([0.5, 1.25, 2.25, 4.25]).reshape(1, 4, 1)
    pictures = map(any_device.upload, (0 * loss, 0 * loss + 1, loss))
    found = wear.reveal(any_device, *pictures, 0.75, wear.Fade(0.1, 1.0, 0.25))
    np.testing.assert_allclose(any_device.download(found).ravel(), [0, 0.5, 0.75, 0.875])
