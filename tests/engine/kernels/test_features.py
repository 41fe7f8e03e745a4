import numpy as np
import pytest
from scipy import ndimage

from gpusynth.engine.kernels.edges import add_edge_channel
from gpusynth.engine.kernels.features import (
    Quantiser,
    find_room,
    measure_contrast,
    quantise,
    thumbnail,
)
from tests import planes as P


def test_quantising_weights_colour_by_opacity_and_skips_what_is_unusable(any_device):
    rng = np.random.default_rng(0)
    picture, usable = rng.random((9, 11, 4), np.float32), rng.random((9, 11)) > 0.3
    slots = [
        Quantiser(1, 0.1, 150, 100),
        Quantiser(),
        Quantiser(3, 0, 127, 127),
        Quantiser(0, 0, 127, 127, 0.5),
    ]
    plane = any_device.zeros((12, 12), np.uint32)
    quantise(
        any_device, any_device.upload(picture), any_device.upload(usable.view("u1")), slots, plane
    )
    red, green, alpha = (
        picture[..., 0] * picture[..., 3],
        picture[..., 1] * picture[..., 3],
        picture[..., 3],
    )
    expected = np.zeros((12, 12, 4))
    expected[:9, :11] = usable[..., None] * np.dstack(
        [np.clip((green - 0.1) * 150, 0, 100), 0 * red, alpha * 127, red / (red + 0.5) * 127]
    )
    assert abs(P.unpack(any_device, plane) - expected).max() <= 0.501


@pytest.mark.parametrize("level", [1, 2, 3])
def test_a_level_holds_the_mean_at_every_position_interleaved(any_device, level):
    channels, step = P.noise(0, 2, 24, 32), 1 << level
    stored = P.unpack(any_device, P.source_level(any_device, channels, level).planes)
    natural = stored.reshape(2, step, -1, step, 32 // step, 4).transpose(0, 2, 1, 4, 3, 5)
    expected = P.box_means(channels, level)
    np.testing.assert_array_equal(
        natural.reshape(2, 24, 32, 4)[:, : 25 - step, : 33 - step], expected
    )


def test_clearance_is_half_the_largest_usable_square(any_device):
    usable = np.random.default_rng(1).random((40, 45)) > 0.004
    room = find_room(any_device, any_device.upload(usable.view("u1")), 16)
    expected = np.zeros(usable.shape, int)
    for y, x in np.ndindex(usable.shape):
        for r in range(1, min(y, x, 40 - y, 45 - x) + 1):
            expected[y, x] += usable[y - r : y + r, x - r : x + r].all()
    np.testing.assert_array_equal(any_device.download(room.clearance), expected)
    assert room.counts == [(expected >= 1 << n).sum() for n in range(5)]
    assert expected[room.roomiest] == expected.max()


def test_contrast_is_the_mean_cost_between_two_pixels(any_device):
    channels = P.noise(0, 1, 64, 64)
    contrast = measure_contrast(any_device, P.source_level(any_device, channels, weights=[128]), 16)
    expected = 16 * 0.5 * 2 * channels.var((1, 2)).sum()
    assert any_device.download(contrast)[0] == pytest.approx(expected, rel=0.06)


def test_a_thumbnail_averages_and_marks_what_is_whole(any_device):
    channels, usable = P.noise(0, 1, 13, 16), np.ones((13, 16), np.uint8)
    usable[4, 7] = 0
    source = P.source_level(any_device, channels)
    thumb = P.unpack(any_device, thumbnail(any_device, source, any_device.upload(usable), 3))
    expected = channels[0, :12, :15].reshape(4, 3, 5, 3, 4).mean((1, 3))
    expected[..., 3], expected[1, 2] = 255, 0
    assert abs(thumb - expected).max() <= 0.5


def test_the_edge_channel_rises_with_the_distance_from_outlines(any_device):
    channels = np.zeros((1, 40, 48, 4), int)
    channels[0, 10:30, 12:30, :3] = 40
    source = P.source_level(any_device, channels)
    add_edge_channel(any_device, source, thumbnail(any_device, source, None, 1), 1, 1.3, 9.0)
    grey = channels[0, ..., 0].astype(float)
    strength = ndimage.sobel(grey, 0) ** 2 + ndimage.sobel(grey, 1) ** 2
    distance = ndimage.distance_transform_edt(strength <= 1.3 * strength.mean())
    expected = 127 * distance / (distance + 2 * (distance.mean() + 0.5))
    found = P.unpack(any_device, source.planes)[0]
    assert abs(found[..., 3] - expected).max() <= 1.5
    np.testing.assert_array_equal(found[..., :3], channels[0, ..., :3])
