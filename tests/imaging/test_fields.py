"""Resampling fields, their frames and their critical points."""

import numpy as np
import pytest

from gpusynth.imaging import fields
from gpusynth.imaging.wrap import Wrap
from gpusynth.inputs.fields import load_field
from gpusynth.methods.flow.kernels.critical import critical_points
from tests.wraps import EVERY_WRAP, enlarged

FIELD = np.random.default_rng(0).normal(size=(5, 6, 2)).astype(np.float32)


@pytest.mark.parametrize("wrap", EVERY_WRAP)
def test_enlarging_is_bilinear(any_device, wrap):
    got = fields.resample(any_device, any_device.upload(FIELD), (15, 12), wrap=wrap)
    wanted = enlarged(FIELD, (15, 12), wrap)
    np.testing.assert_allclose(any_device.download(got), wanted, atol=1e-5)


def test_no_data_keeps_its_outline_and_does_not_spread(any_device):
    field = np.ones((2, 4, 2), np.float32)
    field[:, 2:] = np.nan
    got = any_device.download(fields.resample(any_device, any_device.upload(field), (2, 16)))
    np.testing.assert_array_equal(got, field.repeat(4, axis=1))


def test_undirected_vectors_do_not_cancel(any_device):
    field = np.sign(FIELD[..., :1]) * np.float32([3, 4])
    got = fields.resample(any_device, any_device.upload(field), (9, 4), undirected=True)
    np.testing.assert_allclose(abs(any_device.download(got)) / [3, 4], 1, atol=1e-5)


def test_gaps_take_the_direction_of_their_surroundings(any_device):
    field = np.tile(np.float32([3, -4]), (20, 20, 1))
    field[:15, :9], field[5:, 11:] = 0, np.nan
    got = any_device.download(fields.fill_gaps(any_device, any_device.upload(field)))
    np.testing.assert_allclose(got[..., 1] / got[..., 0], -4 / 3, atol=1e-5)
    np.testing.assert_array_equal(got[:, 10], field[:, 10])


@pytest.mark.parametrize("unit", [1e-20, 1.0, 1e25])
def test_frames_turn_scale_and_shear(any_device, unit):
    field = any_device.upload(FIELD * np.float32(unit))
    frames = fields.frames(any_device, field, unit=unit, scales=(0.5, 2), shear=0.3, angle=20)
    yy, yx, xy, xx = np.moveaxis(any_device.download(frames), 2, 0)
    vectors = FIELD[..., 0] + 1j * FIELD[..., 1]
    along, step = vectors / abs(vectors), np.exp(1j * np.radians(20)) / abs(vectors).clip(0.5, 2)
    for target, source in ((along, step), (1j * along, (0.3 + 1j) * step)):
        got = (xx + 1j * yx) * target.real + (xy + 1j * yy) * target.imag
        np.testing.assert_allclose(got, source, atol=1e-5)


def test_vectors_with_no_direction_give_the_identity(any_device):
    field = any_device.upload(np.float32([[[0, 0], [np.nan, 1], [np.inf, 0]]]))
    assert (any_device.download(fields.frames(any_device, field)) == [1, 0, 0, 1]).all()


def _points(device, source, shape, wrap=Wrap.NONE):
    return critical_points(device, device.upload(load_field(source, shape, wrap=wrap)), wrap=wrap)


@pytest.mark.parametrize(
    ("formula", "kind"),
    [
        ("u=-b; v=2*a", "center"),
        ("u=a+b; v=-b", "saddle"),
        ("u=a; v=b", "source"),
        ("u=-a; v=-3*b", "sink"),
        ("u=a/4-b; v=a", "spiral-source"),
        ("u=b-a; v=-a-b", "spiral-sink"),
    ],
)
def test_a_critical_point_is_placed_and_classified(any_device, formula, kind):
    (point,) = _points(any_device, f"a=x-0.23; b=y+0.41; {formula}", (10, 20))
    assert point == (pytest.approx(12.3, abs=0.02), pytest.approx(2.95, abs=0.02), kind)


@pytest.mark.parametrize("shape", [(8, 8), (9, 9), (8, 9), (9, 8)])
@pytest.mark.parametrize("name", ["vortex", "saddle", "source", "u=-x; v=-y", "u=x+y; v=x-y"])
def test_a_zero_on_a_pixel_or_between_two_is_found_once(device, name, shape):
    assert [point[:2] for point in _points(device, name, shape)] == [(shape[1] / 2, shape[0] / 2)]


def test_on_a_torus_saddles_are_half_of_the_points(device):
    kinds = [p.kind for p in critical_points(device, device.upload(FIELD), wrap=Wrap.BOTH)]
    assert 2 * kinds.count("saddle") == len(kinds) > 4


@pytest.mark.parametrize("gap", ["(r>0.4)", "(1+0*log(r-0.4))"])
def test_a_calm_or_a_gap_has_no_points(device, gap):
    assert _points(device, f"u=-y*{gap}; v=x*{gap}", (31, 31)) == []
