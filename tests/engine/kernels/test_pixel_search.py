"""The per-pixel search, on cases whose answer is known."""

import numpy as np

from gpusynth.engine.kernels.patches import Grid
from gpusynth.engine.kernels.phases import Carrier, Stripes
from gpusynth.engine.kernels.pixel_search import PixelMatches, Sweep
from gpusynth.imaging import fields
from gpusynth.imaging.wrap import Wrap

SHAPE = 12, 16
NOISE = np.random.default_rng(0).integers(0, 128, (40, 40, 4), np.uint8).view(np.uint32)[..., 0]
CENTRES = np.moveaxis(np.mgrid[: SHAPE[0], : SHAPE[1]], 0, 2) + 0.5


def _copying(device, vector=(1, 0)):
    """Patches that all continue one piece of the exemplar, turned by a vector of unit length."""
    dx, dy = vector
    frame, corner = np.array([[dx, -dy], [dy, dx]]), np.array([16, 10])
    frames = fields.frames(device, device.upload(np.tile(np.float32(vector), (*SHAPE, 1))))
    grid = Grid.over(SHAPE, 8, 4, 0, Wrap.NONE)
    patches = np.zeros((grid.rows, grid.cols, 4), np.int32)
    middles = np.moveaxis(np.mgrid[: grid.rows, : grid.cols], 0, 2) * 4 + 4
    patches[..., :2] = np.rint(256 * (middles @ frame.T + corner))
    pixels = PixelMatches(device, device.upload(NOISE), None, frames, grid, device.upload(patches))
    return pixels, CENTRES @ frame.T + corner


def _positions(device, matches):
    return device.download(matches)[..., :2] / 256


def _search(pixels):
    for parity in (0, 1):
        pixels.search(Sweep(parity, 1, parity, 1, Wrap.NONE))


def test_a_whole_copy_stays_as_it_is(any_device):
    pixels, wanted = _copying(any_device, (0.8, 0.6))
    _search(pixels)
    np.testing.assert_allclose(_positions(any_device, pixels.matches), wanted, atol=0.02)
    grid, corners = pixels.finish(Wrap.NONE)
    assert (grid.rows, grid.cols) == SHAPE
    np.testing.assert_allclose(_positions(any_device, corners), wanted - [0.1, 0.7], atol=0.02)


def test_a_stray_pixel_takes_the_match_that_its_neighbourhood_asks_for(any_device):
    pixels, wanted = _copying(any_device)
    strayed = any_device.download(pixels.matches).copy()
    strayed[[3, 8], [4, 12], :2] += 7 * 256
    pixels.matches = any_device.upload(strayed)
    _search(pixels)
    np.testing.assert_allclose(_positions(any_device, pixels.matches), wanted, atol=0.26)


def test_holding_a_phase_slides_matches_across_the_wave_only(any_device):
    pixels, wanted = _copying(any_device)
    wanted[..., 0] += np.linspace(-3, 3, SHAPE[1])
    laid = any_device.upload((wanted[..., 0] / 8 % 1 * 65536).astype(np.uint32))
    pixels.hold_phase(
        Stripes(Carrier(1 / 8, 0, 4), any_device.zeros((3, 3), np.uint16), True), laid
    )
    np.testing.assert_allclose(_positions(any_device, pixels.matches), wanted, atol=0.01)
