import numpy as np
import pytest
from scipy import ndimage

import gpusynth as gs
from gpusynth.imaging.cover import REACH, cover_hidden


def _sources(device, extent, usable):
    """Which pixel each one shows."""
    places = np.stack(np.indices(extent), -1).astype(np.float32).repeat([1, 2], -1)
    covered = cover_hidden(device, device.upload(places), device.upload(usable.astype("u1")))
    return device.download(covered)[..., :2].astype(int)


def test_hidden_pixels_take_the_nearest_usable_one(any_device):
    usable = np.random.default_rng(0).random((31, 47)) > 0.97
    usable[:, 25:] = False
    sources = _sources(any_device, usable.shape, usable)
    found = np.linalg.norm(sources - np.stack(np.indices(usable.shape), -1), axis=-1)
    nearest = ndimage.distance_transform_edt(~usable)
    assert usable[sources[..., 0], sources[..., 1]].all()
    assert (nearest > REACH).any()
    np.testing.assert_allclose(found[nearest <= REACH], nearest[nearest <= REACH])


@pytest.mark.parametrize("extent", [(4, 5), (7, 9), (18, 21), (24, 30)])
def test_a_pixel_at_another_resolution_is_hidden_if_any_part_of_it_is(any_device, extent):
    usable = np.ones((12, 15), bool)
    usable[5, 7] = usable[11, 0] = False
    finest = usable.repeat(extent[0], 0).repeat(extent[1], 1)
    whole = finest.reshape(extent[0], 12, extent[1], 15).all((1, 3))
    kept = (_sources(any_device, extent, usable) == np.stack(np.indices(extent), -1)).all(-1)
    np.testing.assert_array_equal(kept, whole)


def test_a_picture_with_no_usable_pixel_stays(any_device):
    sources = _sources(any_device, (2, 2), np.indices((8, 8)).sum(0) % 2)
    np.testing.assert_array_equal(sources, np.stack(np.indices((2, 2)), -1))


@pytest.mark.parametrize(("rotate", "side"), [("any", 64), ("none", 16), ("none", 90), ("any", 23)])
@pytest.mark.parametrize("job", ["texture", "inpaint"])
def test_what_a_mask_hides_reaches_no_result_or_map(device, job, rotate, side):
    chance = np.random.default_rng(0)
    picture, hidden = chance.integers(0, 256, (64, 64, 3), np.uint8), np.zeros((64, 64), bool)
    hidden[10:-11, 9:-10] = True
    options = {"rotate": rotate, "quality": "draft", "device": device}
    if job == "texture":
        result = gs.texture(picture, source_mask=~hidden, shape=96, **options)
    else:
        result = gs.inpaint(picture, hole=hidden, **options)
    share = hidden.repeat(side, 0).repeat(side, 1).reshape(side, 64, side, 64).mean((1, 3))
    drawn = result.apply((share + chance.uniform(0, 1e-3, share.shape)).astype("f"))
    if job == "inpaint":
        drawn = drawn[share == 1]
    assert drawn.max() < 2e-3
