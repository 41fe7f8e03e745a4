"""A stain is found, and its copies neither crowd nor line up."""

import numpy as np
import pytest
from scipy import ndimage
from scipy.spatial.distance import pdist

import gpusynth as gs
from gpusynth.engine.landmarks import find_landmarks


def stained(name="weave"):
    picture = gs.samples.load(name)
    picture[np.hypot(*(np.indices(picture.shape[:2]) - 128)) < 9] = 255, 0, 255
    return picture


def thumbnail(picture):
    return np.dstack([picture[::2, ::2] // 2, np.full((128, 128), 255, np.uint8)])


def test_only_a_rare_thing_is_a_landmark():
    ((y, x, tall, wide, dy, dx),) = find_landmarks(thumbnail(stained()), 2)
    assert abs(y - 128) <= 3 and abs(x - 128) <= 3 and min(tall, wide) > 9 and max(tall, wide) < 30
    assert np.hypot(dy, dx) > 2 * tall
    assert not len(find_landmarks(thumbnail(gs.samples.load("weave")), 2))
    assert not len(find_landmarks(thumbnail(np.tile(stained()[96:160, 96:160], (4, 4, 1))), 2))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("tileable", [False, True])
def test_its_copies_keep_apart_and_out_of_line(seed, tileable):
    made = gs.texture(stained(), shape=768, seed=seed, tileable=tileable, blend=False).image
    spots, count = ndimage.label((made == (255, 0, 255)).all(2))
    whole = [n for n in range(1, count + 1) if (spots == n).sum() > 200]
    centres = np.array(ndimage.center_of_mass(spots > 0, spots, whole))
    assert 3 <= len(centres) <= 14  # its fair share is 9
    down, across = pdist(centres[:, :1]), pdist(centres[:, 1:])
    assert np.hypot(down, across).min() > 100
    assert not ((np.minimum(down, across) < 8) & (np.maximum(down, across) < 400)).any()
