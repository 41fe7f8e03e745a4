"""Noise and tone curves for target maps."""

import numpy as np
import pytest

from gpusynth.methods.steer.kernels import guidance


@pytest.mark.parametrize("octave", [0, 1])
def test_noise_has_its_deviation_and_scale_and_wraps(any_device, octave):
    noise = guidance.layered_noise(any_device, (128, 128), 4, 0.3 * np.eye(5)[octave], 7)
    noise = any_device.download(noise)[..., 0]
    assert noise.std() == pytest.approx(0.3, rel=0.12) and abs(noise.mean()) < 0.02
    power, axis = abs(np.fft.fft2(noise)) ** 2, np.fft.fftfreq(128)
    frequency = np.average(np.hypot(axis, axis[:, None]), weights=power)
    assert 0.5 < frequency * (4 << octave) < 0.9  # Perlin noise peaks just under its lattice's
    for each in (noise, noise.T):
        assert abs(each[0] - each[-1]).mean() < 1.4 * abs(np.diff(each, axis=0)).mean()


def test_remapping_interpolates_and_reflects(any_device):
    random = np.random.default_rng(0)
    given, noise = random.uniform(-0.2, 1.2, (2, 7, 9, 1)).astype(np.float32)
    noise, curve = (noise - 0.5) / 3, np.sort(random.uniform(0.2, 0.8, 33))
    found = guidance.remap(
        any_device, any_device.upload(given), curve, any_device.upload(noise), (0.2, 0.8)
    )
    plain = np.interp(given, np.linspace(0, 1, 33), curve) + noise
    expected = 0.8 - abs((plain - 0.2) % 1.2 - 0.6)
    np.testing.assert_allclose(any_device.download(found), expected, atol=1e-5)
