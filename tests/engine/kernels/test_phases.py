"""Laying a wave along a field, against analytic phases."""

import numpy as np
import pytest

from gpusynth.engine.kernels import phases
from gpusynth.imaging import fields
from gpusynth.imaging.wrap import Wrap
from gpusynth.inputs.fields import load_field

PERIOD = 8


def _wave(device, offset=0):
    offsets = device.upload(np.full((2, 2), offset, np.uint16))
    return phases.Stripes(phases.Carrier(1 / PERIOD, 0.0, 4.0), offsets, True)


def _laid(device, source, shape, wrap=Wrap.NONE):
    frames = fields.frames(device, device.upload(load_field(source, shape)))
    laid = phases.lay_wave(device, _wave(device), frames, wrap=wrap, start=1)
    return np.exp(2j * np.pi * (device.download(laid) & 0xFFFF) / 65536)


def _phase_error(laid, cycles):
    difference = laid * np.exp(-2j * np.pi * cycles)
    return abs(np.angle(difference / difference.mean())).max() / (2 * np.pi)


def test_a_constant_field_gives_a_plane_wave(any_device):
    y, x = np.mgrid[:5, :7]
    across = y * np.cos(np.pi / 6) - x * np.sin(np.pi / 6)
    assert _phase_error(_laid(any_device, 30, (5, 7)), across / PERIOD) < 1e-3


def test_a_vortex_gives_rings(device):
    radius = np.hypot(*(np.mgrid[:70, :70] - 34.5))
    assert _phase_error(_laid(device, "vortex", (70, 70)), -radius / PERIOD) < 0.02


def test_a_source_forks_once_for_each_new_ray(device):
    laid = _laid(device, "source", (101, 101))
    rotation = np.linspace(0, 2 * np.pi, 600)
    for radius in (20, 45):
        y, x = np.rint(50 + radius * np.array([np.sin(rotation), np.cos(rotation)])).astype(int)
        rays = np.angle(laid[y, x][1:] / laid[y, x][:-1]).sum() / (2 * np.pi)
        assert rays == pytest.approx(2 * np.pi * radius / PERIOD, abs=2.5)


def test_a_torus_holds_a_whole_number_of_even_stripes(device):
    laid = _laid(device, 0, (83, 20), wrap=Wrap.BOTH)
    steps = np.angle(np.roll(laid, -1, axis=0) / laid) / (2 * np.pi)
    np.testing.assert_allclose(steps, 10 / 83, rtol=0.05)


def test_guides_agree_where_phases_do(any_device):
    cycles = np.tile((np.arange(6)[:, None] + 0.5) / PERIOD + 0.25, 5)
    laid = any_device.upload((cycles % 1 * 65536).astype(np.uint32))
    wanted = 127.5 + 127 * np.cos(2 * np.pi * (cycles[..., None] + np.arange(3) / 3))
    for guide in phases.guides(any_device, _wave(any_device, 0x4000), (6, 5), laid):
        np.testing.assert_allclose(any_device.download(guide), wanted, atol=1.01)


@pytest.mark.parametrize("name", ["vortex", "saddle", "waves", 90])
def test_frames_of_random_senses_are_brought_to_agree(any_device, name):
    shape = (40, 46) if any_device.name == "cpu" else (6, 8)
    wanted = any_device.download(
        fields.frames(any_device, any_device.upload(load_field(name, shape)))
    )
    senses = np.random.default_rng(0).choice(np.float32([-1, 1]), (*shape, 1))
    one, other = any_device.upload(wanted * senses), any_device.upload(wanted.copy())
    for frames in (one, other):
        phases.orient(any_device, frames, Wrap.NONE)
    found = any_device.download(one)
    assert np.array_equal(found, any_device.download(other))
    assert abs(np.sign((found * wanted).sum(2)).mean()) > 0.9
