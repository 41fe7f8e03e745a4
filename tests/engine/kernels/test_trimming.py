import numpy as np
import pytest
from scipy import ndimage

from bench.paving import paving
from gpusynth.engine.kernels.patches import Grid
from gpusynth.engine.kernels.trimming import Joints, Kind, map_joints, trim_seams
from gpusynth.engine.likeness import Fine, Likeness, Squares
from gpusynth.imaging.wrap import Wrap
from tests import planes as P

SIDE = 200
JOINT, LANDMARK = 127, 128
Y, X = np.indices((SIDE, SIDE))
ONE, OTHER = (20, 20), (110, 90)  # the offsets of two pieces


@pytest.mark.parametrize(("kind", "marked"), [(Kind.OUTLINES, [12]), (Kind.RIMS, [11, 12])])
def test_a_step_in_hue_is_an_outline_but_the_mask_s_rim_is_none(any_device, kind, marked):
    x = np.indices((6, 40))[1, ..., None]
    channels = np.where(x < 12, (90, 20, 60, 255), (20, 50, 60, 255)) * (x < 30)
    thumb = any_device.upload(P.pack(channels))
    found = any_device.download(map_joints(any_device, thumb, 0, kind, None).joints)
    assert found[:, marked].min() > JOINT / 2 > 4 * np.delete(found, marked, 1).max()


def thumb_of(device, grey, usable=True):
    channels = np.dstack([grey, grey, grey, np.full_like(grey, 255)]) * np.atleast_3d(usable)
    return device.upload(P.pack(channels))


@pytest.mark.parametrize("sign", [1, -1])
def test_the_map_of_joints_is_that_of_the_hessian(any_device, sign):
    grey = paving(64, 12)[0][..., 1] // 2
    found = map_joints(any_device, thumb_of(any_device, grey), 0, Kind(sign), None).joints
    taps = [np.poly([-1] * (7 - n) + [1] * n)[::-1] for n in range(3)]
    yy, xy, xx = (
        ndimage.correlate(sign * 8.0 * grey, np.outer(taps[2 - n], taps[n]), mode="nearest")
        for n in range(3)
    )
    low, high = np.moveaxis(np.linalg.eigvalsh(np.stack([[yy, xy], [xy, xx]]).T), -1, 0)
    depths = (high - abs(low)).T / np.sqrt((low**2 + high**2).mean())
    expected = JOINT * ((depths - 0.3) / 1.2).clip(0, 1)
    np.testing.assert_allclose(any_device.download(found), expected, atol=1.1)


def test_a_mask_is_no_joint_and_stains_are_marked(any_device):
    thumb = thumb_of(any_device, np.where(X == 50, 20, 100), abs(X - 120) > 1)
    marks = any_device.upload(np.int32([[60, 300, 10, 20, 255], [40, 40, 9, 9, 60]]))
    found = any_device.download(map_joints(any_device, thumb, 1, Kind.DARK, marks).joints)
    assert (found[:, 50:52] == JOINT).all() and not (found[:, 55:] & JOINT).any()
    assert ((found >= LANDMARK) == (np.hypot((Y - 30) / 5, (X - 150) / 10) <= 1)).all()


def trimmed(device, joints, first, *, stride=1, wrap=Wrap.NONE, usable=None):
    """Where the first of two pieces of noise shows afterwards."""
    grid = Grid.over([n * stride for n in first.shape], stride, stride, 0, wrap)
    noise = P.noise(0, 1, SIDE, SIDE) // 4 + 48
    likeness = Likeness(device.upload(P.pack(noise[0])), Fine(SIDE, SIDE, 0), None, Squares, None)
    matches = P.as_matches(device, P.centres(grid) + np.where(first[..., None], ONE, OTHER))
    mapped = Joints(device.upload(joints.astype(np.uint8)), likeness.fine)
    source = P.source_level(device, noise, usable=usable)
    trim_seams(device, source, likeness, mapped, grid, matches)
    offsets = P.places_of(device, matches) - P.centres(grid)
    shown = (offsets == ONE).all(2)
    assert wrap or (shown | (offsets == OTHER).all(2)).all()
    return shown


HALVES = np.indices((80, 70))[1] < 30
CRACK = JOINT * (abs(X - ONE[1] - 39.5) < 1)  # of the first piece, ten pixels past the seam


@pytest.mark.parametrize("stride", [1, 2])
def test_a_seam_moves_to_the_far_side_of_a_joint(any_device, stride):
    shown = trimmed(any_device, CRACK, HALVES[::stride, ::stride], stride=stride)
    assert (shown.sum(1)[len(shown) // 4 :] == (41, 20)[stride - 1]).mean() > 0.7


def test_windows_wrap_round_a_loop(any_device):
    shown = trimmed(any_device, CRACK, HALVES, wrap=Wrap.DOWN)
    assert (shown.sum(1)[20:60] == 41).all()


def test_a_piece_gains_no_landmark_and_nothing_masked(any_device):
    barred = (abs(X - ONE[1] - 35) < 2) & (abs(Y - ONE[0] - 36) < 4)
    there = barred[ONE[0] :, ONE[1] :][:80, :70]
    assert trimmed(any_device, CRACK, HALVES)[there].all()
    assert not trimmed(any_device, CRACK + LANDMARK * barred, HALVES)[there].any()
    assert not trimmed(any_device, CRACK, HALVES, usable=~barred)[there].any()
