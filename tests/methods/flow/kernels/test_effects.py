"""The per-pixel filters against NumPy and SciPy."""

import numpy as np
from scipy import ndimage

from gpusynth.imaging.wrap import Wrap
from gpusynth.methods.flow.kernels import effects

RNG = np.random.default_rng(0)
PICTURE = RNG.random((9, 11, 3), np.float32)
DRIVER = RNG.random((9, 11, 1), np.float32)
FIELD = RNG.normal(size=(9, 11, 2)).astype(np.float32)
LUMA = PICTURE @ np.float32([[0.299], [0.587], [0.114]])


def _triweight(picture, deviation, mode):
    taps = np.clip(1 - (np.arange(-12, 13) / (3 * deviation)) ** 2, 0, None) ** 3
    for axis in (0, 1):
        picture = ndimage.convolve1d(picture, taps / taps.sum(), axis, mode=mode)
    return picture


def _copy(device, array):
    return device.copy(device.upload(array))


def test_drivers_are_shares_of_a_length_or_of_a_turn(any_device):
    field, vectors = any_device.upload(FIELD), FIELD[..., :1] + 1j * FIELD[..., 1:]
    lengths, angles = (
        any_device.download(effects.drive(any_device, field, s)) for s in ((1, 2), None)
    )
    np.testing.assert_allclose(lengths, (abs(vectors) - 1).clip(0, 1), atol=1e-6)
    np.testing.assert_allclose(angles, np.angle(vectors) / (2 * np.pi) % 1, atol=1e-4)


def test_a_folded_angle_is_the_same_either_way_round(any_device):
    got = any_device.download(
        effects.drive(any_device, any_device.upload(FIELD), None, folded=True)
    )
    wanted = abs(np.arctan2(FIELD[..., 1:], FIELD[..., :1])) / np.pi
    np.testing.assert_allclose(got, wanted, atol=1e-4)


def test_a_small_picture_is_probed_whole(any_device):
    got = effects.probe(any_device, any_device.upload(PICTURE))
    np.testing.assert_array_equal(got, PICTURE.reshape(-1, 3))


def test_blur_has_the_width_that_its_driver_picks(any_device):
    driver = np.zeros_like(DRIVER)
    driver[:, 5:] = 1
    got = effects.blur(any_device, *map(any_device.upload, (PICTURE, driver)), (0, 1.2), Wrap.BOTH)
    wanted = np.where(driver, _triweight(PICTURE, 1.2, "wrap"), PICTURE)
    np.testing.assert_allclose(any_device.download(got), wanted, atol=1e-5)


def test_blur_ignores_hidden_colour(any_device):
    picture = np.where(DRIVER > 0.5, np.float32([0.25, 1]), np.float32([9, 0]))
    got = effects.blur(any_device, *map(any_device.upload, (picture, DRIVER)), (2, 2), False)
    np.testing.assert_allclose(any_device.download(got)[..., 0], 0.25, atol=1e-5)


def test_sharpening_is_an_unsharp_mask(any_device):
    picture = _copy(any_device, PICTURE)
    effects.sharpen(any_device, picture, any_device.upload(DRIVER), (0, 2), False)
    wanted = PICTURE + 2 * DRIVER * (PICTURE - _triweight(PICTURE, 1.5, "nearest"))
    np.testing.assert_allclose(any_device.download(picture), wanted.clip(0), atol=1e-5)


def test_a_table_tints_or_replaces(any_device):
    table = np.array([[0.3, 0.4, 0.5], [0.6, 0.3, 0.3], [0.4, 0.6, 0.4]])
    colours = np.dstack([np.interp(DRIVER, [0, 0.5, 1], band) for band in table.T])
    relief = 0.24 * ((LUMA - LUMA.mean()) / LUMA.std()).clip(-2, 2) * (0.7 * colours + 0.3)
    for field, wanted in ((None, PICTURE * colours), (any_device.upload(FIELD), colours + relief)):
        picture = _copy(any_device, PICTURE)
        effects.recolour(any_device, picture, any_device.upload(DRIVER), table, field)
        np.testing.assert_allclose(any_device.download(picture), wanted, atol=1e-5)


def test_bands_split_a_driver_evenly(any_device):
    got = effects.select_band(any_device, any_device.upload(DRIVER), 1, 3)
    np.testing.assert_array_equal(any_device.download(got), np.floor(3 * DRIVER) == 1)


def test_the_lighter_exemplar_leads_in_a_transition(any_device):
    joined = any_device.zeros((9, 11, 2), np.float32)
    for claim, picture in ((1 - DRIVER, 0 * PICTURE), (DRIVER, PICTURE)):
        cover = effects.join_region(any_device, *map(any_device.upload, (claim, picture)), joined)
    lead = ((LUMA - LUMA.mean()) / LUMA.std() / 4).clip(-0.5, 0.5)
    wanted = (0.5 + (1.4 * (DRIVER - 0.5) + lead) / 0.4).clip(0, 1)
    np.testing.assert_allclose(any_device.download(cover), wanted, atol=1e-4)


def test_a_cover_blends_or_chooses(any_device):
    for exact, share in ((False, DRIVER), (True, DRIVER > 0.5)):
        picture, over = _copy(any_device, PICTURE), any_device.upload(1 - PICTURE)
        effects.cover_picture(any_device, picture, over, any_device.upload(DRIVER), exact=exact)
        wanted = PICTURE + share * (1 - 2 * PICTURE)
        np.testing.assert_allclose(any_device.download(picture), wanted, atol=1e-6)


def test_only_gaps_are_painted(any_device):
    picture, field = _copy(any_device, PICTURE), np.where(DRIVER > 0.5, FIELD, np.float32("nan"))
    effects.paint_gaps(any_device, picture, any_device.upload(field), (1, 0, 0.5, 1))
    wanted = np.where(DRIVER > 0.5, PICTURE, [1, 0, 0.5])
    np.testing.assert_array_equal(any_device.download(picture), wanted)
