"""Whole elements, and the drawing of layers, on small scenes whose answers are known."""

import numpy as np
import pytest

from gpusynth.device import get_device
from gpusynth.engine.kernels.patches import SUBPIXEL, Grid
from gpusynth.imaging.distance import nearest
from gpusynth.imaging.wrap import Wrap
from gpusynth.methods.pattern.elements import find_elements
from gpusynth.methods.pattern.kernels.drawing import draw_layers
from gpusynth.methods.pattern.kernels.elements import Market, fit_elements
from gpusynth.methods.pattern.kernels.mosaic import absorb_slivers
from gpusynth.methods.pattern.kernels.strokes import lay_strokes

Y, X = np.mgrid[:32, :32]


def disc(y, x, radius):
    return (np.hypot(Y - y, X - x) - radius).astype(np.float32)


def shifted_matches(grid, shifts):
    """Matches that move the source by ``shifts(row, column)``."""
    matches = np.zeros((grid.rows, grid.cols, 4), np.int32)
    for i, j in np.ndindex(grid.rows, grid.cols):
        centre = np.array([i, j]) * grid.stride + 4
        matches[i, j, :2] = (centre - shifts(*centre)).clip(4, 28) << SUBPIXEL
    return matches


def fitted(device, shapes, shifts, wrap=Wrap.NONE, control=None):
    source, grid = disc(16, 16, 5.3), Grid.over((32, 32), 8, 4, 0, wrap)
    (elements,) = find_elements(device, [source], np.pad(np.ones((30, 30), bool), 1))
    phi, copied = device.copy(device.upload(shapes[None])), device.zeros((1, 32, 32), np.int32)
    fit_elements(
        device,
        elements,
        device.upload(source[None]),
        [(grid, device.upload(shifted_matches(grid, shifts)), phi)],
        None if control is None else device.upload(control),
        phi,
        copied,
    )
    return device.download(phi)[0], device.download(copied)[0]


def test_of_two_rivals_the_better_fit_is_copied_whole(any_device):
    peanut = np.minimum(disc(16, 12, 5.3), disc(16, 18, 4.5))
    phi, copied = fitted(any_device, peanut, lambda y, x: (0, -4) if x < 15 else (0, 2))
    assert np.allclose(phi.clip(None, 3), disc(16, 12, 5.3).clip(None, 3))
    assert np.array_equal(copied[phi < 3] - 1, (32 * Y + X + 4)[phi < 3])


def test_an_element_with_no_shape_under_it_is_left_out(any_device):
    phi, copied = fitted(any_device, disc(16, 16, 2), lambda y, x: (0, 0))
    assert (phi > 0).all()
    assert not copied.any()


def test_an_element_goes_round_a_torus(any_device):
    expected = np.roll(disc(16, 16, 5.3), 14, 1)
    phi, _ = fitted(any_device, expected, lambda y, x: (0, 14), wrap=Wrap.BOTH)
    assert np.allclose(phi.clip(None, 3), expected.clip(None, 3))


def test_an_element_slides_into_the_control_mask(any_device):
    control = (X - 19.5).astype(np.float32)
    phi, _ = fitted(any_device, disc(16, 16, 5.3), lambda y, x: (0, 0), control=control)
    assert (phi < 0).sum() == (disc(16, 16, 5.3) < 0).sum()
    assert X[phi < 0].max() in (18, 19)


def drawn(device, picture, source, phi, **options):
    regions = np.argmax([*(source < 0), np.ones((32, 32), bool)], axis=0)
    cores = np.array([nearest(get_device("cpu"), regions == k) for k in range(len(source) + 1)])
    grid = Grid.over((32, 32), 8, 4, 0, Wrap.NONE)
    arrays = map(device.upload, (picture, source, cores, phi))
    matches = device.upload(shifted_matches(grid, lambda y, x: (0, 0)))
    return device.download(draw_layers(device, *arrays, None, grid, matches, **options))


@pytest.mark.parametrize("smooth", [False, True])
def test_layers_are_painted_from_the_bottom_up(any_device, smooth):
    source = np.array([disc(8, 8, 4), disc(22, 22, 6)])
    phi = np.array([disc(14, 13.5, 5), disc(17, 19, 7.2)])
    picture = np.select(source < 0, [0.9, 0.5], 0.1).astype(np.float32)[..., None]
    result = drawn(any_device, picture, source, phi, blend=False, smooth=smooth)[..., 0]
    top, lower = (0.5 - phi / 1.3).clip(0, 1) if smooth else phi < 0
    expected = 0.9 * top + (1 - top) * (0.5 * lower + 0.1 * (1 - lower))
    two_at_most = (top * (1 - top) * lower * (1 - lower)) == 0
    assert np.allclose(result[two_at_most], expected[two_at_most], atol=1e-5)


def test_an_edge_is_copied_only_where_it_has_not_moved(any_device):
    source = np.array([X - 15.5], np.float32)
    phi = source - np.float32(0.5) * (Y >= 16)
    picture = (source[0] / 4 + 0.5).clip(0, 1)[..., None]
    own, redrawn = (
        drawn(any_device, picture, source, phi, blend=False, smooth=True, own_edges=flag)
        for flag in (True, False)
    )
    assert np.array_equal(own[:16], picture[:16])
    assert not np.array_equal(redrawn[:16], picture[:16])
    assert np.array_equal(own[16:], redrawn[16:])


def test_shading_follows_a_front_that_has_moved(any_device):
    source, phi = (np.array([X - edge], np.float32) for edge in (15.5, 17.5))
    picture = X.astype(np.uint8)[..., None]
    result = drawn(any_device, picture, source, phi, blend=True, smooth=False)[16, :, 0]
    assert result[15:21].tolist() == [13, 14, 15, 16, 17, 18]
    assert result[:10].tolist() == list(range(10))


def test_of_twin_proposals_only_the_best_is_left(any_device):
    (elements,) = find_elements(any_device, [disc(16, 16, 5.3)], (Y % 31 > 0) & (X % 31 > 0))
    proposals = any_device.copy(any_device.upload(np.int32([(0, 3, 4, n) for n in (5, 9, 7)])))
    Market(any_device, elements, (32, 32), Wrap.NONE).drop_twins(proposals)
    assert any_device.download(proposals)[:, 3].tolist() == [0, 9, 0]


def test_an_overused_element_is_traded_for_a_scarce_one_in_its_place(any_device):
    source = np.minimum(disc(8, 8, 3.2), disc(22, 22, 4.2))
    (elements,) = find_elements(any_device, [source], (Y % 31 > 0) & (X % 31 > 0))
    settled = any_device.upload(np.int32([(0, 0, 20 * n, -1) for n in range(30)]))
    traded = any_device.download(Market(any_device, elements, (16, 600), Wrap.NONE).trade(settled))
    kind, y, x, _ = traded[traded[:, 3] == -1].T
    assert 8 <= kind.sum() <= 22
    assert (y + 14 * kind == 0).all() and (x + 14 * kind).tolist() == [*range(0, 600, 20)]


def test_a_sliver_is_absorbed_unless_it_is_an_accepted_cell(any_device):
    shown = np.uint8(np.select([X < 15, X < 17], [0, 1], 2))
    claims = np.where(Y < 8, 1 << 63, np.uint64(9 << 32)) | (32 * Y + X).astype(np.uint64)
    given = map(any_device.upload, (shown, claims))
    after, sources = map(any_device.download, absorb_slivers(any_device, *given, 3, Wrap.NONE))
    assert np.array_equal(after == 1, (shown == 1) & (Y < 8))
    assert np.array_equal(after, shown.take(sources.astype(np.uint32)))


def test_a_stroke_is_laid_along_a_gap(any_device):
    lying, upright = np.hypot(Y - 5, X - X.clip(5, 15)), np.hypot(Y - Y.clip(15, 25), X - 22)
    source = np.float32(np.minimum(lying, upright) - 1.2)
    (elements,) = find_elements(any_device, [source], (Y % 31 > 0) & (X % 31 > 0))
    arrays = map(any_device.upload, (source[None], np.float32(6 - abs(X - 16))))
    laid = any_device.download(lay_strokes(any_device, elements, *arrays, 5.5, 4, 0, Wrap.NONE)) < 0
    assert laid.any(1).sum() > 12 and abs(X[laid] - 16).max() <= 2
