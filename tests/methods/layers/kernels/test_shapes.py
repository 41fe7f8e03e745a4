"""The area-keeping threshold, what feeds it, and the control map, against NumPy and SciPy."""

import numpy as np
import pytest
from scipy import ndimage

from gpusynth.methods.layers.kernels import control, shapes
from gpusynth.methods.layers.kernels.outlines import Rotated, rotated_copies, trace
from gpusynth.methods.layers.kernels.shapes import FULL, FULL_VOTE, Limits
from tests.wraps import EVERY_WRAP, enlarged, padded

SIZE = (21, 37)


def random_shape(seed, share=0.5):
    return (np.random.default_rng(seed).random(SIZE) < share).astype(np.uint8)


def tally_of(belief):
    return np.stack([belief * FULL_VOTE, np.full(SIZE, FULL_VOTE)]).astype(np.int32)


def test_the_threshold_keeps_the_best_pixels_inside_the_layer_beneath(any_device):
    belief, beneath = np.random.default_rng(0).uniform(-1, 1, SIZE), random_shape(1, 0.7)
    limits = Limits(SIZE, pixels=200, beneath=any_device.upload(beneath))
    shape = shapes.adjust(any_device, any_device.upload(tally_of(belief)), None, limits, 0.0, 0)
    kept = any_device.download(shape) > 0
    assert abs(kept.sum() - 200) <= 3 and beneath[kept].all()
    assert belief[kept].min() > belief[~kept & (beneath > 0)].max() - 1 / 126


@pytest.mark.parametrize("pixels", [0, 300, SIZE[0] * SIZE[1]])
def test_the_area_is_kept_where_all_pixels_tie(any_device, pixels):
    shape = shapes.adjust(any_device, None, None, Limits(SIZE, pixels=pixels), 0.0, 0)
    assert int(any_device.download(shape).sum()) == pytest.approx(pixels, rel=0.1)


def test_light_votes_change_nothing_and_given_labels_stay(any_device):
    old, belief = random_shape(2), np.random.default_rng(3).choice([-1, -0.2, 0.2, 1], SIZE)
    given = np.random.default_rng(4).choice([0, 1, 2, 255, 255, 255], SIZE).astype(np.uint8)
    limits = Limits(SIZE, given=any_device.upload(given), layer=2)
    tally = any_device.upload(tally_of(belief))
    shape = shapes.adjust(any_device, tally, any_device.upload(old), limits, 0.5, 0)
    free = np.where(abs(belief) > 0.5, belief > 0, old)
    assert np.array_equal(any_device.download(shape), np.where(given == 255, free, given == 2))


@pytest.mark.parametrize("wrap", EVERY_WRAP)
def test_tension_draws_pixels_to_the_majority_round_them(any_device, wrap):
    old, tension = random_shape(5), any_device.upload(np.float32([0, 1000]))
    shape = shapes.adjust(
        any_device, None, any_device.upload(old), Limits(SIZE, wrap), 0.0, 0, tension=tension
    )
    expected = ndimage.median_filter(padded(old, 3, wrap), 7)[3:-3, 3:-3]
    assert np.array_equal(any_device.download(shape), expected)


@pytest.mark.parametrize(("length", "sign"), [(10, 1), (21, 0), (25, -1)])
def test_tension_follows_the_excess_of_outline(any_device, length, sign):
    half = (np.indices(SIZE)[1] < 9).astype(np.uint8)
    tension = any_device.zeros((2,), np.float32)
    outline = trace(any_device, any_device.upload(half), 50, False)
    shapes.tune_tension(any_device, tension, outline, length)
    assert np.sign(any_device.download(tension)).tolist() == [sign, sign]


@pytest.mark.parametrize("wrap", EVERY_WRAP)
def test_enlarging_is_bilinear_and_bends_no_further_than_asked(any_device, wrap):
    small, limits = random_shape(6), Limits((42, 74), wrap)
    cover = any_device.download(shapes.enlarge(any_device, any_device.upload(small), limits, 0, 0))
    expected = enlarged(small * float(FULL), (42, 74), wrap)
    assert abs(cover - expected).max() <= 0.5
    stripe = any_device.upload((abs(np.indices(SIZE)[1] - 18) < 8).astype(np.uint8))
    covers = [shapes.enlarge(any_device, stripe, limits, 2, seed) for seed in range(6)]
    edges = np.array([(any_device.download(each) > FULL / 2).argmax(axis=1) for each in covers])
    assert 2 <= abs(edges - 22).max() <= 4
    assert np.ptp(edges, axis=1).max() >= 2


def test_random_blocks_are_pieces_of_the_exemplar(any_device):
    stripes = np.where(np.indices((200, 200))[0] % 2, 1, -1)
    tally = shapes.vote_random_blocks(
        any_device,
        rotated_copies(any_device, stripes, 2, mirrored=False),
        Rotated(232, 232, 2),
        Limits((10, 10)),
        10,
        3,
    )
    net, total = any_device.download(tally)
    assert (abs(net) <= total).all() and total.min() > 0
    assert (net[:3, 0] * net[1:4, 0] < 0).all() and (net[0, :3] * net[0, 1:4] > 0).all()


@pytest.mark.parametrize("level", [False, True])
def test_the_control_map_is_the_papers_equation_5(any_device, level):
    y, x = np.indices(SIZE)
    masks = [(np.hypot(y - 10, x - 15) < radius).astype(np.uint8) for radius in (13, 6)]
    labels = control.stack_shapes(any_device, [any_device.upload(m) for m in masks], SIZE)
    host = any_device.download(labels)
    assert np.array_equal(host, sum(masks))
    made = control.control_map(any_device, labels, 3, (4, 2), step=0.2, level=level)

    def away(mask, most=np.inf):
        return np.minimum(ndimage.distance_transform_edt(~mask) - 0.5, most if level else np.inf)

    down = np.choose(host, [4, away(host < 1), away(host < 2, 2)])
    up = np.choose(host, [away(host > 0, 4), away(host > 1), 2])
    expected = (host + 0.1 + 0.8 * down / (down + up)) / 3
    np.testing.assert_allclose(any_device.download(made)[..., 0], expected, atol=1e-6)


def test_a_sketched_shape_keeps_a_strip_round_the_one_above(any_device):
    own, above = np.random.default_rng(7).normal(0, 9, (2, *SIZE)).astype(np.float32)
    distance = any_device.copy(any_device.upload(own))
    control.nest_sketch(any_device, distance, any_device.upload(above), 2.0, 3.0)
    assert np.array_equal(any_device.download(distance), np.minimum(own + 2, above - 3))
