import numpy as np
import pytest
from PIL import Image

from gpusynth.imaging import pictures

RNG = np.random.default_rng(0)


@pytest.mark.parametrize(("dtype", "white"), [("u1", 255), ("u2", 65535), ("f2", 1), ("f8", 1)])
def test_a_summary_covers_the_selected_pixels(any_device, dtype, white):
    picture = (RNG.uniform(0.1, 0.9, (9, 140, 3)) * white).astype(dtype)
    selected = RNG.random((9, 140)) > 0.99
    for mask, values in (
        (None, picture),
        (any_device.upload(selected.view("u1")), picture[selected]),
    ):
        summary = pictures.summarise(any_device, any_device.upload(picture), mask)
        assert summary[:2] == pytest.approx(
            (float(values.min()) / white, float(values.max()) / white)
        )
        assert summary.opaque and summary.finite


def test_a_summary_sees_nan_negative_values_and_transparency(any_device):
    picture = np.array([[[-4, 0.5], [np.nan, 1], [1, 1], [16, 1]]], np.float32)
    assert pictures.summarise(any_device, any_device.upload(picture)) == (-2, 16, False, False, 4)


def test_converting_widens_depth_grey_and_alpha(any_device):
    grey, rich = RNG.integers(0, 256, (5, 7, 1), np.uint8), np.zeros((2, 2, 4), np.uint16)
    widened, _ = pictures.convert(any_device, [any_device.upload(grey), any_device.upload(rich)])
    expected = np.dstack([grey.astype(int) * 257] * 3 + [np.full((5, 7), 65535)])
    np.testing.assert_array_equal(any_device.download(widened), expected)


def test_every_finite_half_survives_a_trip_through_float(any_device):
    halves = np.arange(0, 65536, 7, np.uint16).view(np.float16)
    halves = halves[np.isfinite(halves)].reshape(1, -1, 1)
    wide, back = any_device.empty(halves.shape, "f4"), any_device.empty(halves.shape, "f2")
    pictures.paste(any_device, any_device.upload(halves), wide)
    pictures.paste(any_device, wide, back)
    np.testing.assert_array_equal(any_device.download(wide), halves.astype("f4"))
    np.testing.assert_array_equal(any_device.download(back), halves)


def test_a_region_outside_the_picture_never_reaches_the_kernel(any_device):
    with pytest.raises(TypeError, match="leaves the picture"):
        pictures.crop(any_device, any_device.zeros((4, 4, 1), "u1"), (2, 2), (3, 1))


@pytest.mark.parametrize("extent", [(9, 11), (50, 41)])
def test_resizing_equals_pillows_tent_filter_inside(any_device, extent):
    picture = RNG.random((24, 30), np.float32)
    resized = pictures.resize(any_device, any_device.upload(picture[..., None]), extent)
    expected = np.asarray(Image.fromarray(picture).resize(extent[::-1], Image.Resampling.BILINEAR))
    np.testing.assert_allclose(
        any_device.download(resized)[1:-1, 1:-1, 0], expected[1:-1, 1:-1], atol=1e-4
    )


def test_a_threshold_and_its_bounds(any_device):
    picture = np.full((8, 200, 2), 255, np.uint8)
    picture[2, 150, 1], picture[5, 7, 1] = 254, 0
    mask = pictures.threshold(any_device, any_device.upload(picture), -1, 1.0, under=True)
    assert pictures.bound(any_device, mask) == (2, 2, 7, 6, 151)
    assert pictures.bound(any_device, pictures.invert(any_device, mask)).pixels == 1598


def test_counting_values_tells_a_palette_from_a_photograph(any_device):
    palette = RNG.integers(0, 256, (7, 3), np.uint8)[RNG.integers(0, 7, (90, 90))]
    assert pictures.probe_values(any_device, any_device.upload(palette)).values == 7
    assert (
        pictures.probe_values(any_device, any_device.upload(RNG.random((90, 90, 1)))).values > 1000
    )


def test_lightness_is_luma_times_opacity(any_device):
    picture = np.random.default_rng(0).integers(0, 256, (5, 6, 4), np.uint8)
    found = any_device.download(pictures.lightness(any_device, any_device.upload(picture)))
    expected = picture[..., :3] @ [0.299, 0.587, 0.114] * picture[..., 3] / 255**2
    np.testing.assert_allclose(found[..., 0], expected, atol=1e-6)
    bright = any_device.upload(np.float32([[[-1], [0.5], [3]]]))
    for clip, wanted in ((False, [-1, 0.5, 3]), (True, [0, 0.5, 1])):
        found = pictures.lightness(any_device, bright, clip=clip)
        assert any_device.download(found).ravel().tolist() == wanted
