import numpy as np
import pytest

from gpusynth import samples
from gpusynth.engine.kernels.objects import CUT_OBJECT, Objects, complete_objects
from gpusynth.engine.kernels.patches import Grid
from gpusynth.engine.kernels.usage import Usage
from gpusynth.engine.objects import find_objects
from gpusynth.imaging.wrap import Wrap
from tests import planes as P


def _thumb(colour):
    return np.dstack([colour, np.full(colour.shape[:2], 255)]).astype(np.uint8)


def test_discs_with_highlights_are_found_whole_unless_the_border_cuts_them():
    y, x = np.indices((101, 101))
    distance = np.hypot((y + 10) % 20 - 10, (x + 10) % 20 - 10)
    shade = 50 + 50 * (((y + 10) // 20 + (x + 10) // 20) % 2)
    grey = np.where(distance < 1, 127, np.where(distance < 9, shade, 10))
    labels, boxes = find_objects(_thumb(np.dstack([grey] * 3)))
    centres = labels[20:81:20, 20:81:20]
    assert len(set(centres.ravel()) - {-1}) == 16 and labels[0, 20] == CUT_OBJECT
    area, top, left, bottom, right = boxes[labels[40, 40]]
    assert np.pi * 9**2 <= area <= np.pi * 10**2  # with up to half of the gap round it
    np.testing.assert_allclose((top, left, bottom, right), (30, 30, 51, 51), atol=1)


def test_moss_and_flat_colour_are_not_made_of_objects():
    assert find_objects(_thumb(samples.load("moss")[::2, ::2] // 2)) is None
    assert find_objects(_thumb(np.full((40, 40, 3), 9))) is None


@pytest.mark.parametrize(("shown", "completed"), [(6, True), (1, False)])
def test_an_object_that_shows_enough_is_completed(any_device, shown, completed):
    labels = np.full((32, 32), -1, np.int32)
    labels[10:18, 10:18] = 0  # source pixels 20 to 36
    boxes = np.array([[64, 10, 10, 18, 18]], np.int32)
    objects = Objects(any_device.upload(labels), any_device.upload(boxes), 2)
    grid = Grid.over((40, 40), 8, 2, 0, Wrap.NONE)
    whole = np.add(P.centres(grid), (10, 8))
    places = np.where(whole[..., 1:] < 20 + 2 * shown, whole, 55)
    source = P.source_level(any_device, P.noise(0, 1, 64, 64))
    after = complete_objects(any_device, source, grid, P.as_matches(any_device, places), objects)
    inside, near = (abs(whole - 27.5) < 8), (abs(whole - 27.5) < 10)
    claimed = (inside & near[..., ::-1]).any(-1, keepdims=True) & completed
    np.testing.assert_array_equal(P.places_of(any_device, after), np.where(claimed, whole, places))


def test_only_cut_objects_pay_extra(any_device):
    labels = np.zeros((32, 32), np.int32)
    labels[:4, 8:16] = CUT_OBJECT
    objects = Objects(any_device.upload(labels), any_device.zeros((1, 5), np.int32), 2)
    source, grid = (
        P.source_level(any_device, P.noise(0, 1, 64, 64)),
        Grid.over((8, 8), 8, 2, 0, Wrap.NONE),
    )
    usage = Usage(any_device, source, grid, 64 * 64, 0.0, 1.0, objects=objects)
    usage.update(P.as_matches(any_device, P.centres(grid)), 1.0)
    assert np.flatnonzero(any_device.download(usage.penalties)).tolist() == [2, 3]
