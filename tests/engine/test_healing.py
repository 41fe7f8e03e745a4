"""A mask of a few blemishes costs no large piece, and nothing under it shows."""

import numpy as np
import pytest

import gpusynth as gs

Y, X = np.indices((240, 240))
PLACES = np.float32(Y * 1000 + X)


def large_pieces(places):
    """The mean of the five largest, as a share of the exemplar."""
    offsets = places - np.add.outer(*np.outer([1000, 1], range(len(places))))
    return np.sort(np.unique(offsets, return_counts=True)[1])[-5:].mean() / Y.size


def specks(seed, count=12, radius=4):
    centres = np.random.default_rng(seed).integers(0, 240, (count, 2))
    return np.any([np.hypot(Y - y, X - x) < radius for y, x in centres], 0)


MASKS = {
    "specks": specks(0),
    "spots": specks(1, 3, 22),
    "a stain": np.hypot(Y - 110, X - 130) < 30,
    "a scratch": abs(Y - X // 2 - 60) < 2,
}
each_mask = pytest.mark.parametrize("blemishes", MASKS.values(), ids=MASKS)


@each_mask
def test_pieces_stay_large(blemishes):
    made = gs.texture(gs.samples.load("moss")[:240, :240], source_mask=~blemishes)
    assert large_pieces(made.apply(PLACES)) > 0.25  # 0.08 to 0.13 fit between the blemishes


@each_mask
@pytest.mark.parametrize(
    "options", [{}, {"tileable": True}, {"rotate": "any"}, {"mirror": True}, {"quality": "best"}]
)
@pytest.mark.parametrize("name", ["bricks", "pebbles"])
def test_what_is_masked_plays_no_part(name, blemishes, options):
    picture = gs.samples.load(name)[:240, :240]
    dark, light = (
        gs.texture(
            np.where(blemishes[..., None], np.uint8(value), picture),
            source_mask=~blemishes,
            shape=(200, 300),
            **options,
        )
        for value in (0, 255)
    )
    np.testing.assert_array_equal(dark.image, light.image)
    assert not dark.apply(blemishes).any()


def test_a_map_follows_the_picture_through_the_fill():
    picture, blemishes = gs.samples.load("moss")[:240, :240], MASKS["spots"]
    made = gs.texture(picture, source_mask=~blemishes, blend=False)
    places = made.apply(np.float32(Y * 240 + X)).astype(int)
    np.testing.assert_array_equal(made.image, picture.reshape(-1, 3)[places])
    assert not blemishes.ravel()[places].any()


def test_each_of_several_exemplars_is_healed():
    moss, masks = gs.samples.load("moss"), [~MASKS["specks"], ~MASKS["a scratch"]]
    two = [moss[:240, :240], moss[-240:, -240:]]
    made = gs.texture(two, source_mask=masks, shape=480)
    assert made.apply(masks).all()
    assert large_pieces(made.apply([PLACES, PLACES + 500])) > 0.22
    labels = [np.zeros(Y.shape), np.ones(Y.shape)]
    for options in {"mirror": True}, {"guides": [(labels, X > 99)]}:
        assert gs.texture(two, source_mask=masks, **options).apply(masks).all()
