"""A mask means the same however it was saved."""

import numpy as np
import pytest
from PIL import Image

from gpusynth.errors import InputError, SynthesisWarning
from gpusynth.files.masks import read_grey, read_mask

DISC = np.hypot(*np.ogrid[-15:25, -30:20]) < 12
GREY = DISC * np.uint8(255)
BLACK, WHITE = np.zeros_like(GREY), np.full_like(GREY, 255)

SPELLINGS = {
    "1-bit": DISC,
    "grey": GREY,
    "zeros and ones": DISC.astype(np.uint8),
    "16-bit": DISC * np.uint16(65535),
    "RGB": np.dstack([GREY] * 3),
    "opaque RGBA": np.dstack([GREY] * 3 + [WHITE]),
    "unused alpha": np.dstack([GREY] * 3 + [BLACK]),
    "white on transparent": np.dstack([WHITE] * 3 + [GREY]),
    "black on transparent": np.dstack([BLACK] * 3 + [GREY]),
    "black on hidden white": np.dstack([~GREY, GREY]),
    "red on black": np.dstack([GREY, BLACK, BLACK]),
    "white on red": np.dstack([WHITE, GREY, GREY]),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_selects_the_same(tmp_path, spelling):
    Image.fromarray(SPELLINGS[spelling]).save(tmp_path / "mask.png")
    for source in (SPELLINGS[spelling], tmp_path / "mask.png"):
        np.testing.assert_array_equal(read_mask(source, "hole"), DISC, strict=True)


@pytest.mark.parametrize("array", [DISC * 1, DISC * 255, DISC * 1.0, DISC.astype(np.int8)])
def test_numbers_from_numpy_code_are_masks(array):
    assert np.array_equal(read_mask(array, "hole"), DISC)


def test_jpeg_noise_selects_nothing(tmp_path):
    Image.fromarray(GREY).convert("RGB").save(tmp_path / "mask.jpg", quality=40)
    assert np.array_equal(read_mask(tmp_path / "mask.jpg", "hole"), DISC)
    Image.fromarray(BLACK + 1).save(tmp_path / "blank.jpg", quality=100)
    assert not read_mask(tmp_path / "blank.jpg", "hole").any()


def test_blank_masks_stay_blank():
    assert not read_mask(BLACK, "hole").any()
    assert not read_mask(np.dstack([WHITE, BLACK]), "hole").any()
    assert read_mask(WHITE, "hole").all()


@pytest.mark.parametrize("array", [DISC * -1, np.zeros((4, 4, 5)), np.zeros((0, 3), int)])
def test_what_is_no_mask_is_refused(array):
    with pytest.raises(InputError, match=r"^hole"):
        read_mask(array, "hole")


def test_grey_maps_agree_across_storage():
    ramp = np.arange(256, dtype=np.uint8).reshape(16, 16)
    expected = ramp / np.float32(255)
    black = np.zeros_like(ramp)
    for source in (ramp, ramp * np.uint16(257), np.dstack([ramp] * 3), np.dstack([black, ramp])):
        np.testing.assert_array_equal(read_grey(source, "map"), expected, strict=True)


def test_grey_floats_past_the_range_are_scaled_in():
    with pytest.warns(SynthesisWarning, match="200 as white"):
        assert read_grey(np.array([[0.0, 50, 200]]), "map").tolist() == [[0, 0.25, 1]]
