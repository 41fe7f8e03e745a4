"""The strangeness of a layout's windows, against NumPy."""

import numpy as np
import pytest
from scipy import ndimage

from gpusynth.engine.kernels.layout import Layout
from gpusynth.engine.kernels.strangeness import SourceWindows
from gpusynth.engine.pieces import Pieces

SIDE, COVERED = 64, 0x8000
Y, X = np.indices((SIDE, SIDE))
GRAIN = np.random.default_rng(0).uniform(0, 25, (SIDE, SIDE))
# Upright ribs above and level ones below, so that they never meet side by side.
RIBS = 50 + 35 * np.where(Y < SIDE // 2, np.sin(1.1 * X), np.sin(1.1 * Y)) + GRAIN


def windows_of(device, grey):
    thumb = np.dstack([grey, grey, grey, np.full_like(grey, 255)]).astype(np.uint8)
    return SourceWindows.of(device, device.upload(thumb.view(np.uint32)[..., 0].copy()), 1)


def signed(device, windows):
    words = np.ascontiguousarray(device.download(windows.stored)[0, :, : windows.energies.cols])
    return words.view(np.uint8).reshape(*words.shape, 4) - 64.0


def test_energies_are_the_pooled_slopes_across_four_directions(any_device):
    down, across = (ndimage.sobel(np.floor(RIBS), n, mode="nearest") for n in (0, 1))
    slopes = abs(np.dstack([down, across, 0.707 * (down + across), 0.707 * (down - across)]))
    roots = ndimage.uniform_filter(slopes.reshape(32, 2, 32, 2, 4).sum((1, 3)), (3, 3, 1)) ** 0.5
    roots -= roots.mean((0, 1))
    found = signed(any_device, windows_of(any_device, RIBS))
    np.testing.assert_allclose(found[1:-1, 1:-1], 20 * roots[1:-1, 1:-1] / roots.std(), atol=2.5)


def test_a_window_of_the_source_is_held_against_all_but_its_own_place(any_device):
    windows = windows_of(any_device, RIBS)
    views = np.lib.stride_tricks.sliding_window_view(signed(any_device, windows), (7, 7), (0, 1))
    bank = views[..., ::2, ::2].reshape(26, 26, -1)
    bank = bank / np.sqrt((bank**2).sum(2, keepdims=True) + 256)
    least = []
    for y, x in 5 * np.indices((6, 6)).reshape(2, -1).T:
        unlike = 1 - bank @ bank[y, x]
        unlike[max(y - 4, 0) : y + 5, max(x - 4, 0) : x + 5] = 2
        least.append(65536 * unlike.min())
    count, total, squares = any_device.download(windows.own)
    assert count == 36
    assert (total, squares) == pytest.approx((np.sum(least), np.square(least).sum()), rel=0.01)


def weighed(device, shifts, faults):
    """Of layouts whose right halves are moved down the source by some pixels."""
    division = Pieces(1, (SIDE, SIDE)).grid((26, 44), 99, 0)
    y, x = 2 * np.indices((division.down.cells, division.across.cells))
    cells = np.uint32([(y + 2 + shift * (x > 22)) << 16 | x + 8 | COVERED for shift in shifts])
    found = windows_of(device, RIBS).weigh(
        device,
        device.upload(np.float32(faults)),
        device.upload(cells),
        division,
        layout=Layout(1, 4, *cells.shape, 1, False, False),
        axes=device.upload(np.array([division] * len(shifts), np.int32)),
    )
    return device.download(found)


def test_a_seam_between_ribs_that_never_meet_outweighs_other_faults(any_device):
    alike, crossed = weighed(any_device, [2, 34], [10, 1])
    assert crossed > 100 * alike


def test_only_the_twelve_best_trials_are_looked_at(device):
    found = weighed(device, [2, *[34] * 12], [2, *[1] * 12])
    assert found[0] > found[1] == found[12]
