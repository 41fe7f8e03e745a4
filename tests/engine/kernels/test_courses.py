"""A lattice's second wave, laid along each course by itself."""

import numpy as np

from gpusynth.engine.kernels import phases
from gpusynth.engine.kernels.courses import lay_along_courses
from gpusynth.imaging import fields
from gpusynth.imaging.wrap import Wrap
from gpusynth.inputs.fields import load_field

HEIGHT, LENGTH = 16, 24  # of a brick in a running bond


def _laid(device, field, shape):
    """The courses' phase, and the second wave's before and after, as complex numbers."""
    frames = fields.frames(device, device.upload(load_field(field, shape)))
    carriers = (1 / HEIGHT, 0.0), (0.5 / HEIGHT, 1 / LENGTH)
    offsets = device.zeros((1, 1), np.uint16)
    waves = [phases.Stripes(phases.Carrier(*each, 4.0), offsets, True) for each in carriers]
    laid = [phases.lay_wave(device, wave, frames, wrap=Wrap.NONE, start=1) for wave in waves]
    laid.append(lay_along_courses(device, waves, laid, frames, Wrap.NONE))
    return [np.exp(2j * np.pi * (device.download(each) & 0xFFFF) / 65536) for each in laid]


def test_a_straight_wall_keeps_its_bond(any_device):
    _, before, after = _laid(any_device, 30, (7, 9))
    assert abs(np.angle(after / before)).max() < 0.02


def test_round_a_vortex_joints_are_square_and_bricks_even(device):
    courses, *laid = _laid(device, "vortex", (201, 201))
    radii = np.arange(35, 90)
    middles = radii[abs(np.angle(courses[100, 100 + radii])) <= np.pi / HEIGHT]
    assert len(middles) >= 3
    turn = np.linspace(0, 2 * np.pi, 49)

    def ring(wave, radius):
        y, x = np.rint(100 + radius * np.array([np.sin(turn), np.cos(turn)])).astype(int)
        return wave[y, x]

    def worst(wave):
        slants, lengths = [], []
        for radius in middles:
            across = ring(wave, radius + 5) / ring(wave, radius - 5)
            slants.extend(abs(np.angle(across / across.mean())) / (2 * np.pi))
            own = ring(wave, radius)
            step = 2 * np.pi * (turn[1] * radius / LENGTH)
            lengths.extend(abs(abs(np.angle(own[1:] / own[:-1])) / step - 1))
        return np.percentile(slants, 95), np.percentile(lengths, 95)

    (slant_before, uneven_before), (slant, uneven) = map(worst, laid)
    assert slant < 0.1 and slant < 0.5 * slant_before
    assert uneven < uneven_before
