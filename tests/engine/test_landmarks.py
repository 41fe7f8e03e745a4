"""A stain or a lone shape is found, and its copies neither crowd nor line up."""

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
    ((y, x, tall, wide, worth),) = find_landmarks(thumbnail(stained()), 2)
    assert abs(y - 128) <= 3 and abs(x - 128) <= 3 and min(tall, wide) > 9 and max(tall, wide) < 30
    assert worth == 255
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


def scattered():
    """Like discs on a mottled ground, and in the middle a ring that is no brighter."""
    y, x = np.indices((256, 256))
    random, ring = np.random.default_rng(0), abs(np.hypot(y - 128, x - 128) - 13) < 4
    centres = np.indices((7, 7)).reshape(2, -1).T * 37 + 17 + random.integers(-7, 8, (49, 2))
    discs = np.any([np.hypot(y - v, x - u) < 8 for v, u in np.delete(centres, 24, 0)], 0)
    ground = ndimage.gaussian_filter(random.normal(0, 60, y.shape), 1.5).clip(-25, 25)
    return np.uint8(70 + 120 * (discs | ring) + ground), ring


@pytest.mark.parametrize("options", [{}, {"tileable": True}, {"shape": (96, 4096)}])
def test_a_lone_shape_in_the_middle_gets_about_its_share(options):
    picture, ring = scattered()
    assert not len(find_landmarks(thumbnail(np.dstack([picture] * 3)), 2))  # it is no stain
    made = [gs.texture(picture, seed=seed, **{"shape": 768} | options) for seed in range(3)]
    assert 0.4 < np.mean([each.apply(ring).mean() for each in made]) / ring.mean() < 1.6


def test_its_copies_are_covered_whole_or_not_at_all():
    picture, ring = scattered()
    shown = gs.texture(picture, shape=1024, tileable=True).apply(ring)
    spots, count = ndimage.label(shown, np.ones((3, 3)))
    sizes = np.bincount(spots.ravel())[1:] / ring.sum()
    assert count > 5 and sizes[sizes < 0.8].sum() < 0.25 * sizes.sum()


@pytest.mark.parametrize("seed", range(4))
def test_a_small_tile_has_no_stain(seed):
    made = gs.texture(stained("moss"), shape=224, seed=seed, tileable=True, blend=False).image
    assert not (made == (255, 0, 255)).all(2).any()


def test_shapes_on_a_flat_ground_are_left_whole():
    picture, ring = scattered()
    made = gs.texture(np.uint8(255 * (picture > 120)), shape=768)
    assert made.apply(ring).mean() > 2 * ring.mean()
