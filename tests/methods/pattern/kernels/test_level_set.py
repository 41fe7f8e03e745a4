"""The level set kernels against analytic answers and a full-grid NumPy reference."""

import numpy as np
import pytest
from scipy import ndimage

from gpusynth.methods.pattern.kernels import level_set
from gpusynth.methods.pattern.kernels.specks import remove_specks
from tests.wraps import EVERY_WRAP, padded


def circle(side, radius, shift=0.0):
    y, x = np.mgrid[:side, :side] - side / 2
    return (np.hypot(y + 0.3, x - 0.2 - shift) - radius).astype(np.float32)


def flower(side):
    y, x = np.mgrid[:side, :side] - side / 2 + 0.3
    return (np.hypot(y, x) - side * (0.3 + 0.06 * np.sin(4 * np.arctan2(y, x)))).astype(np.float32)


def radius_of(phi):
    return np.sqrt((0.5 - phi).clip(0, 1).sum() / np.pi)


def full_grid_step(phi, target, shape, smoothing, wrap):
    """Equation 7 on every cell, with the standard curvature."""
    rimmed = padded(phi.astype(float), 1, wrap)

    def near(dy, dx):
        return rimmed[1 + dy : 1 + dy + phi.shape[0], 1 + dx : 1 + dx + phi.shape[1]]

    speed = (shape * (phi - target)).clip(-1, 1)
    upwind = 0
    for before, after in ((near(-1, 0), near(1, 0)), (near(0, -1), near(0, 1))):
        outwards = np.maximum((phi - before).clip(0), -(after - phi).clip(None, 0))
        inwards = np.maximum(-(phi - before).clip(None, 0), (after - phi).clip(0))
        upwind += np.where(speed > 0, outwards, inwards) ** 2
    dy, dx = (near(1, 0) - near(-1, 0)) / 2, (near(0, 1) - near(0, -1)) / 2
    dyy, dxx = near(1, 0) + near(-1, 0) - 2 * phi, near(0, 1) + near(0, -1) - 2 * phi
    dxy = (near(1, 1) - near(1, -1) - near(-1, 1) + near(-1, -1)) / 4
    slope = np.hypot(dy, dx) + 1e-9
    curvature = (dxx * dy**2 - 2 * dx * dy * dxy + dyy * dx**2) / slope**3
    return phi + level_set.TIME_STEP * (smoothing * curvature * slope - speed * np.sqrt(upwind))


@pytest.mark.parametrize("smoothing", [0.4, 0.8])
def test_a_circle_shrinks_at_the_analytic_rate(device, smoothing):
    phi = device.upload(circle(64, 24))
    for done in range(1, 81):
        phi = level_set.evolve(device, phi, phi, shape=0, smoothing=smoothing, steps=5)
        phi = level_set.reinitialise(device, phi)
        if done % 20 == 0:
            lost = 24**2 - radius_of(device.download(phi)) ** 2
            assert lost == pytest.approx(2 * smoothing * 5 * done * level_set.TIME_STEP, rel=0.05)


@pytest.mark.parametrize("wrap", EVERY_WRAP)
def test_the_narrow_band_agrees_with_the_full_grid(any_device, wrap):
    start, target = (
        np.roll(each, 14 * wrap.across, 1) for each in (flower(40), circle(40, 11, 1.5))
    )
    start = any_device.download(
        level_set.reinitialise(any_device, any_device.upload(start), wrap=wrap)
    )
    expected = start
    for _ in range(5):
        expected = full_grid_step(expected, target, 0.8, 0.6, wrap)
    phi = level_set.evolve(
        any_device,
        *map(any_device.upload, (start, target)),
        shape=0.8,
        smoothing=0.6,
        steps=5,
        wrap=wrap,
    )
    phi, front = any_device.download(phi), abs(expected) < 1
    assert abs(expected - start)[front].max() > 1.5
    assert abs(phi - expected)[front].max() < 0.05
    outside = abs(start) >= level_set.BAND
    assert np.array_equal(phi[outside], start[outside])


def test_the_gradient_stays_near_unit_length_as_the_front_moves(device):
    phi, target = device.upload(flower(96) * 3), device.upload(circle(96, 22, 6))
    for _ in range(12):
        phi = level_set.evolve(device, phi, target, shape=1.2, smoothing=0.4, steps=5)
        phi = level_set.reinitialise(device, phi)
        host = device.download(phi)
        error = abs(np.hypot(*np.gradient(host)) - 1)[abs(host) < 3]
        assert error.mean() < 0.03
        assert np.quantile(error, 0.9) < 0.1  # the rest is in the creases between the petals
    assert error.max() < 0.15
    assert abs(host - circle(96, 22, 6))[abs(host) < 3].max() < 0.15


def test_reinitialising_leaves_the_front_in_place(any_device):
    true = circle(32, 9.4)
    warped = true * np.linspace(0.2, 0.5, 32, dtype=np.float32)
    phi = any_device.download(level_set.reinitialise(any_device, any_device.upload(warped)))
    assert np.array_equal(phi < 0, true < 0)
    assert abs(phi - true)[abs(true) < 0.7].max() < 0.05
    assert abs(phi - true).max() < 0.6


def test_a_function_with_no_front_is_far_from_one(any_device):
    phi = level_set.reinitialise(any_device, any_device.upload(np.ones((3, 4), np.float32)))
    assert (any_device.download(phi) == level_set.FAR).all()


@pytest.mark.parametrize("wrap", EVERY_WRAP)
def test_a_fairing_step_is_curvature_flow_at_the_kinks(any_device, wrap):
    phi = np.roll(flower(40), 14 * wrap.across, 1)
    spread = np.tile(np.linspace(0, 4, 40, dtype=np.float32), (40, 1))
    window = np.outer(*[[0.25, 0, 0.25, 0, 0.25, 0, 0.25]] * 2)
    mean = ndimage.correlate(padded(spread, 8, wrap), window)[8:-8, 8:-8]
    kinks = ((mean / level_set.SLACK - 1) / 2).clip(0, 1) * (abs(phi) < level_set.BAND)
    flow = full_grid_step(phi, phi, 0, 1, wrap) - phi
    expected = kinks * flow / (1 + (flow / level_set.TIME_STEP / level_set.CORNER) ** 4)
    arrays = map(any_device.upload, (phi, phi, phi + spread))
    moved = any_device.download(level_set.fair(any_device, *arrays, 1, wrap=wrap)) - phi
    assert abs(expected).max() > 0.03
    assert np.allclose(moved, expected, atol=1e-4)


def test_fairing_flattens_a_ripple_and_spares_a_thin_tip(device):
    y, x = np.mgrid[:48, :48].astype(np.float32)
    ripple = y - 6.3 - 0.4 * np.cos(x * np.pi / 6)
    needle = np.hypot(x - 24, (y - 35).clip(0)) - 2.2
    phi = np.minimum(ripple, np.where(y > 15, needle, 20 - y))
    arrays = map(device.upload, (phi, phi, phi + 9))
    faired = device.download(level_set.fair(device, *arrays, 36))
    assert np.ptp(faired[6, 8:40]) < 0.1 * np.ptp(phi[6, 8:40])
    assert faired[36, 24] < 0


def test_confining_clamps(any_device):
    phi, least = np.random.default_rng(0).normal(size=(2, 5, 7)).astype(np.float32)
    out = any_device.copy(any_device.upload(phi))
    level_set.confine(any_device, out, any_device.upload(least), any_device.upload(least + 1))
    assert np.array_equal(any_device.download(out), phi.clip(least, least + 1))


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("half", "left"), [(6.0, 3.5), (2.6, 0.8)])
def test_slimming_spares_the_middle_of_a_line(any_device, sign, half, left):
    across = np.tile(abs(np.arange(24, dtype=np.float32) - 11.3), (6, 1))
    out = any_device.empty(across.shape, np.float32)
    level_set.slim(any_device, any_device.upload(sign * (across - half)), sign * 2.5, 0.8, out)
    near = abs(across - left) < 1
    assert np.allclose(sign * any_device.download(out)[near], across[near] - left, atol=1e-4)


@pytest.mark.parametrize("cols", [100, 140, 700])  # a GPU's lane takes 1, 2 or 6 cells of a row
def test_small_shapes_and_holes_go_and_the_rest_stay(any_device, cols):
    noise = np.random.default_rng(1).normal(size=(40, cols))
    phi = ndimage.gaussian_filter(noise, 1.2).astype(np.float32)
    expected = phi < 0
    for side, least in ((phi < 0, 30), (phi >= 0, 12)):
        pieces = ndimage.label(side)[0]
        small = np.bincount(pieces.ravel()) < least
        small[np.concatenate([[0], pieces[0], pieces[-1], pieces[:, 0], pieces[:, -1]])] = False
        assert small.sum() > 3
        expected ^= small[pieces]
    out = any_device.copy(any_device.upload(phi))
    remove_specks(any_device, out, 30, 12)
    assert np.array_equal(any_device.download(out) < 0, expected)
