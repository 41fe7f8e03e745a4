"""``gs.layers``, and ``gs.inpaint`` with layers."""

import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage

import gpusynth as gs
from bench import shape_statistics as measures
from bench.lines import blind_ends_of
from bench.paving import paving
from gpusynth.device import profiled
from gpusynth.files.images import read_picture
from gpusynth.methods.layers.decomposition import decompose

COLOURS = np.uint8([[60, 130, 200], [230, 220, 170], [130, 50, 20], [20, 20, 20]])


def rings(size=(72, 80), cuts=(0.55, 0.82), seed=0):
    """Nested blobs: their labels, and a noisy picture of them."""
    rng = np.random.default_rng(seed)
    field = ndimage.gaussian_filter(rng.random(size), 7, mode="wrap")
    labels = np.digitize(field, np.quantile(field, cuts)).astype(np.uint8)
    return labels, COLOURS[labels] + rng.integers(0, 12, (*size, 3), np.uint8)


LABELS, PICTURE = rings()


@pytest.mark.parametrize("cuts", [(0.6,), (0.55, 0.82), (0.4, 0.65, 0.87)])
def test_count_and_order_are_found(device, cuts):
    labels, picture = rings((150, 160), cuts)
    assert (decompose(device, device.upload(picture)) == labels).mean() > 0.95


def test_materials_of_one_colour_are_told_apart_by_roughness(device):
    rough = np.indices((64, 64))[1] >= 40
    grey = (128 + rough * np.random.default_rng(0).integers(-100, 100, (64, 64))).astype(np.uint8)
    assert (decompose(device, device.upload(grey[..., None]), 2) == rough).mean() > 0.85


def test_the_picture_shows_the_grown_layers(device):
    result = gs.layers(PICTURE, device=device)
    assert result.image.shape == (144, 160, 3) and result.count == 3
    assert (measures.seen_layers(result.image, PICTURE, LABELS) == result.labels).mean() > 0.85
    assert np.array_equal(np.floor(result.control_map * 3), result.labels)
    assert len(np.unique(result.control_map)) > 50


def test_a_seed_gives_one_result_and_progress_rises_to_one(device):
    done = []
    first = gs.layers(PICTURE, shape=70, seed=1, device=device, progress=done.append)
    assert np.array_equal(first.image, gs.layers(PICTURE, shape=70, seed=1, device=device).image)
    assert (first.labels != gs.layers(PICTURE, shape=70, seed=2, device=device).labels).mean() > 0.2
    assert done == sorted(done) and done[-1] == 1


def test_tileable_layers_and_texture_wrap(device):
    def seam(tileable):
        image = gs.layers(PICTURE, shape=(131, 150), tileable=tileable, device=device).image
        steps = [abs(image.astype(int) - np.roll(image, 1, axis)) for axis in (0, 1)]
        return (steps[0][0].mean() + steps[1][:, 0].mean()) / (steps[0].mean() + steps[1].mean())

    assert seam(True) < 2 < 3 < seam(False)


def test_outlines_with_a_grain_keep_it_unless_told_otherwise(device):
    noise = ndimage.gaussian_filter(np.random.default_rng(0).random((96, 96)), (1.5, 8))
    streaks = noise > np.median(noise)

    def grain(**options):
        labels = gs.layers(streaks, labels=streaks, shape=200, device=device, **options).labels
        return (labels[1:] != labels[:-1]).sum() / (labels[:, 1:] != labels[:, :-1]).sum()

    assert grain() > 3 > grain(turn_outlines="quarter")


@pytest.mark.parametrize(
    "labels", [LABELS, LABELS.astype(np.int64) * 1000 - 5, LABELS / 2, COLOURS[[3, 2, 1]][LABELS]]
)
def test_a_label_image_gives_the_layers_darkest_first(device, labels):
    result = gs.layers(PICTURE, labels=labels, shape=16, device=device)
    assert np.array_equal(result.exemplar_labels, LABELS)


@pytest.mark.parametrize(("order", "numbers"), [("reverse", [2, 1, 0]), ([2, 0, 1], [1, 2, 0])])
def test_order_renumbers_the_layers(device, order, numbers):
    result = gs.layers(PICTURE, labels=LABELS, order=order, shape=16, device=device)
    assert np.array_equal(result.exemplar_labels, np.array(numbers)[LABELS])


def test_maps_masks_and_several_exemplars_work(device):
    other = rings((50, 60), seed=1)[1]
    other[:, 40:] = (0, 255, 0)
    masks = [None, np.indices((50, 60))[1] < 40]
    result = gs.layers(
        [PICTURE, other],
        source_mask=masks,
        map=[[PICTURE[..., 0], other[..., 0]]],
        blend=False,
        device=device,
    )
    assert result.count == 3 and result.image[..., 0].min() >= 60
    assert np.array_equal(result.maps["map1"], result.image[..., 0])


def test_a_sketch_places_the_top_layer_inside_strips_of_the_others(device):
    y, x = np.indices((300, 260))
    ring = abs(np.hypot(y - 150, x - 130) - 80) < 22
    labels = gs.layers(PICTURE, sketch=ring, device=device).labels
    assert ((labels == 2) == ring).mean() > 0.93
    assert (labels[ndimage.binary_dilation(labels == 2)] == 0).mean() < 0.02


@pytest.mark.parametrize(
    ("options", "message", "count"),
    [
        ({"exemplar": PICTURE, "count": 6}, "only 3 distinct materials", 3),
        ({"exemplar": PICTURE, "labels": LABELS & 2, "count": 3}, "only 2 distinct", 2),
        ({"exemplar": np.full((30, 30), 7, np.uint8)}, "only one material", 1),
        ({"exemplar": np.ones((1, 1)), "sketch": np.eye(40)}, "only one material", 1),
    ],
)
def test_missing_layers_are_left_out_with_a_warning(device, options, message, count):
    with pytest.warns(gs.SynthesisWarning, match=message):
        result = gs.layers(**options, shape=96, device=device)
    assert np.unique(result.labels).tolist() == list(range(count))


def test_a_layer_too_small_for_the_coarse_levels_still_gets_its_share(device):
    labels = np.minimum(LABELS, 1)
    y, x = np.unravel_index(ndimage.distance_transform_edt(labels).argmax(), labels.shape)
    labels[y : y + 2, x : x + 2] = 2
    grown = gs.layers(PICTURE, labels=labels, shape=(216, 240), device=device).labels
    assert (grown == 2).sum() == pytest.approx(9 * (labels == 2).sum(), rel=0.3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"count": 1}, "count must be a whole number from 2 to 8"),
        ({"order": [0, 1]}, "each of the layers 0 to 2 once"),
        ({"order": "up"}, "order must be 'reverse'"),
        ({"labels": LABELS[1:]}, "label image is 80x71"),
        ({"labels": PICTURE}, "tones, and the limit is 8"),
        ({"labels": [LABELS, LABELS]}, "one label image per exemplar"),
        ({"labels": LABELS, "count": 2}, "has 3 layers, but the count is 2"),
        ({"sketch": np.zeros((9, 9))}, "sketch is all one tone"),
        ({"turn_outlines": "any"}, "turn_outlines must be one of"),
    ],
)
def test_bad_options_are_named(device, options, message):
    with pytest.raises(gs.InputError, match=message):
        gs.layers(PICTURE, device=device, **options)


sizes = st.tuples(st.integers(1, 50), st.integers(1, 50))


@settings(max_examples=40, deadline=None, derandomize=True, database=None)
@given(sizes, sizes, st.sampled_from("?BHefd"), st.integers(1, 5), st.booleans(), st.booleans())
def test_any_picture_gives_its_own_kind(device, size, shape, dtype, channels, tileable, sketched):
    unit = np.dstack([PICTURE, PICTURE])[: size[0], : size[1], :channels] / 255
    top = np.iinfo(dtype).max if dtype in "BH" else 1
    exemplar = unit > 0.5 if dtype == "?" else (unit * top).astype(dtype)
    with warnings.catch_warnings(action="ignore", category=gs.SynthesisWarning):
        result = gs.layers(
            exemplar,
            shape=shape,
            tileable=tileable,
            sketch=np.tri(5) if sketched else None,
            quality="draft",
            device=device,
        )
    assert result.image.shape == (*shape, channels) and result.image.dtype == dtype
    assert result.labels.max() < result.count
    assert 0 <= result.control_map.min() <= result.control_map.max() <= 1


def test_gpu_inputs_give_the_same_result_on_the_gpu(standin):
    picture, options = PICTURE[:24, :24], {"shape": 12, "quality": "draft", "count": 2}
    result = gs.layers(standin.asarray(picture), **options)
    expected = gs.layers(picture, device="cpu", **options)
    assert np.array_equal(standin.asnumpy(result.image), expected.image)
    assert np.array_equal(standin.asnumpy(result.labels), expected.labels)


def test_inpainting_continues_the_layers_whatever_the_hole_hides(device):
    y, x = np.indices((120, 160))
    labels = np.digitize(-abs(y - 60 - 5 * np.sin(x / 7)), [-24, -10])
    picture = COLOURS[labels] + np.random.default_rng(0).integers(0, 12, (120, 160, 3), np.uint8)
    hole = (abs(y - 60) < 38) & (abs(x - 80) < 14)
    first, second = (
        gs.inpaint(
            np.where(hole[..., None], np.uint8(hidden), picture),
            hole=hole,
            method="layers",
            device=device,
        ).image
        for hidden in (0, 255)
    )
    assert np.array_equal(first, second) and np.array_equal(first[~hole], picture[~hole])
    shown = measures.seen_layers(first, picture, labels)
    assert (shown == labels)[hole].mean() > 0.75
    assert ndimage.label(shown == 2)[1] == 1


def test_inpainting_grows_no_outlines_over_a_pattern(device):
    wall, hole = gs.samples.load("bricks"), np.pad(np.ones((70, 70), bool), 93)
    layered, plain = (
        gs.inpaint(wall, hole=hole, method=method, quality="draft", device=device).image
        for method in ("layers", "patches")
    )
    np.testing.assert_array_equal(layered, plain)


def test_inpainting_under_layers_copies_large_pieces(device):
    rust, hole = gs.samples.load("rust"), np.pad(np.ones((130, 130), bool), 127)
    places = np.moveaxis(np.indices(hole.shape, np.float32), 0, 2)
    shown = gs.inpaint(rust, hole=hole, method="layers", device=device).apply(places)
    assert (np.diff(shown, axis=1) == (0, 1)).all(2)[hole[:, 1:]].mean() > 0.92


@pytest.mark.parametrize("picture", [np.full((20, 31), 9, np.uint8), PICTURE[:43, :41]])
def test_inpainting_takes_flat_pictures_and_holes_at_the_border(device, picture):
    hole = np.zeros(picture.shape[:2], bool)
    hole[-7:, -9:] = hole[0, 0] = True
    filled = gs.inpaint(picture, hole=hole, method="layers", device=device).image
    assert picture[~hole].min() <= filled.min() and np.array_equal(filled[~hole], picture[~hole])


def test_slow_light_is_no_layer(device):
    blobs = ndimage.gaussian_filter(np.random.default_rng(0).normal(size=(160, 160)), 4) > 0
    wall = (0.6 + 0.3 * blobs) * np.linspace(0.45, 1, 160)
    found = gs.layers(wall, count=2, shape=32, device=device).exemplar_labels
    assert abs((found == blobs).mean() - 0.5) > 0.45


@pytest.mark.parametrize("name", ["lichen", "rust"])
def test_slow_light_is_no_layer_among_small_shapes(shared, device, name):
    picture = read_picture(shared / f"exemplars/weathered/{name}.jpg", "exemplar").pixels
    lit = (device.upload(measures.side_lit(picture, side)) for side in (1, -1))
    assert measures.agreement(*(decompose(device, each, 3) for each in lit)) > 0.9


def test_clouds_are_not_stood_up(shared, device):
    sky = gs.layers(shared / "exemplars/photos/clouds.jpg", shape=320, device=device)
    own, grown = (measures.flatness(each) for each in (sky.exemplar_labels, sky.labels))
    assert own > 1.5 and grown > 0.8 * own


def test_a_prepared_exemplar_gives_the_same_layers_with_less_work(device):
    ready, launches = gs.prepare(PICTURE, device=device), []
    for options in ({}, {"turn_outlines": "half"}, {"order": "reverse"}, {"shape": 9}, {}):
        options = {"shape": 40, "device": device, **options}
        with profiled() as profile:
            made = gs.layers(ready, **options).image
        launches.append(profile.launches)
        assert np.array_equal(made, gs.layers(PICTURE, **options).image)
    assert "layers/outlines.pack_exemplar" in launches[0].keys() - launches[-1].keys()


def test_stains_on_a_wall_leave_its_courses_whole(device):
    y, x = np.indices((200, 200))
    noise = ndimage.gaussian_filter(np.random.default_rng(0).normal(size=(200, 200)), 6)
    beds = y % 25 < 3
    wall = np.where(beds | ((x + y // 25 * 25) % 50 < 3), 210, np.where(noise > 0.02, 60, 130))
    wall = np.uint8(wall + np.random.default_rng(1).integers(0, 20, wall.shape))
    result = gs.layers(wall, shape=300, device=device)
    assert (result.apply(beds).mean(1) > 0.8).sum() >= 2 * 12
    assert (result.apply(result.exemplar_labels) == result.labels).all()
    assert (result.control_map * result.count >= result.labels).all()


def test_paving_keeps_its_joints(device):
    stones, joints = paving(200, 40)
    assert blind_ends_of(joints, [gs.layers(stones, device=device).apply(joints)]) < 3
