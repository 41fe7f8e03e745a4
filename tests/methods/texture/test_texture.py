import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

import gpusynth as gs
from gpusynth import samples
from gpusynth.device import profiled

PEBBLES = samples.load("pebbles")[:128, :128]
RNG = np.random.default_rng(0)


def _steps(image):
    image = image.astype(float)
    return abs(np.diff(image, axis=0)).mean() + abs(np.diff(image, axis=1)).mean()


def _offsets(result, extent):
    """Where each pixel came from, less where it is; blended pixels fall between."""
    places = result.apply(np.dstack([*np.indices(extent), np.zeros(extent)]))
    return (places[..., :2] - np.stack(np.indices(places.shape[:2]), -1)).reshape(-1, 2)


def test_a_result_is_new_sharp_and_uses_the_whole_exemplar(device):
    result = gs.texture(PEBBLES, device=device)
    assert (result.image.shape, result.image.dtype) == ((256, 256, 3), np.uint8)
    assert 0.9 < _steps(result.image) / _steps(PEBBLES) < 1.1
    offsets = _offsets(result, (128, 128))
    assert np.unique(offsets, axis=0, return_counts=True)[1].max() < 0.5 * 128 * 128
    places = offsets + np.stack(np.indices((256, 256)), -1).reshape(-1, 2)
    use = np.histogram2d(*places.T, bins=4, range=[[0, 128]] * 2)[0]
    assert use.min() > 0.2 * use.mean()


def test_the_seed_alone_decides_the_bytes(device):
    first, again, other = (gs.texture(PEBBLES, shape=90, seed=s, device=device) for s in (1, 1, 2))
    np.testing.assert_array_equal(first, again)
    assert (first.image != other.image).mean() > 0.5


@pytest.mark.parametrize("shape", [(200, 256), (131, 177), (67, 45)])
def test_a_tileable_result_has_no_seam_at_any_size(device, shape):
    ratios = []
    for seed in range(24):  # one short border is a noisy sample
        image = gs.texture(PEBBLES, shape=shape, tileable=True, seed=seed, device=device).image
        image = image.astype(float)
        seam = abs(image[0] - image[-1]).mean() + abs(image[:, 0] - image[:, -1]).mean()
        ratios.append(seam / _steps(image))
    assert np.mean(ratios) < 1.25


@pytest.mark.parametrize("tileable", [False, True])
def test_courses_stay_straight(device, tileable):
    y, x = np.indices((150, 190))
    joints = (y % 18.5 < 3) | ((x + 23 * (y // 18.5)) % 46 < 3)
    wall = np.where(joints, 220, 90) + RNG.integers(-12, 12, joints.shape)
    image = gs.texture(
        wall.astype(np.uint8), shape=(333, 414), tileable=tileable, device=device
    ).image
    mortar = (image > 155).mean(1)
    assert (mortar > 0.8).sum() >= 2 * 17
    assert ((mortar > 0.3) & (mortar < 0.7)).sum() < 20


def test_guides_place_each_exemplar(device):
    dark, light = PEBBLES // 3, 170 + PEBBLES[:90, :100] // 3
    wanted = np.hypot(*(np.indices((120, 150)) - 60)) < 40
    sources = [np.zeros((128, 128), bool), np.ones((90, 100), bool)]
    image = gs.texture([dark, light], guides=[(sources, wanted)], device=device).image
    assert ((image[..., 0] > 128) == wanted).mean() > 0.96


def test_a_guide_may_be_black_ink_on_a_clear_ground(device):
    right = np.tile(np.arange(64) >= 32, (64, 1))
    ink = np.dstack([0 * right] * 3 + [255 * right]).astype(np.uint8)
    picture = PEBBLES[:64, :64] // 4 + np.uint8(180) * right[..., None]
    image = gs.texture(picture, guides=[(ink, ink.transpose(1, 0, 2))], device=device).image
    assert ((image[..., 0] > 128) == right.T).mean() > 0.9


def test_maps_are_taken_when_the_call_is_made():
    buffer = np.full((128, 128), 9, np.uint8)
    result = gs.texture(PEBBLES, shape=16, map=[buffer])
    buffer[:] = 0
    assert (result.maps["map1"] == 9).all()


def test_signed_data_is_not_silently_taken_for_alpha_or_for_normals():
    result = gs.texture(PEBBLES, shape=16)
    with pytest.warns(gs.SynthesisWarning, match="taken as alpha"):
        result.apply(np.full((128, 128, 2), -0.5))
    with pytest.raises(gs.InputError, match="give normals as"):
        result.apply(np.full((128, 128, 3), -0.5), normals="opengl")


def test_the_heavier_guide_wins(device):
    ramp = np.tile(np.linspace(0, 1, 96), (96, 1))
    picture = (ramp * 200 + RNG.random((96, 96)) * 55).astype(np.uint8)
    guides = [(ramp, np.full((50, 50), 0.15)), (ramp, np.full((50, 50), 0.85))]
    low, high = (
        gs.texture(picture, guides=guides, guide_weight=w, device=device).image.mean()
        for w in ([8, 0.5], [0.5, 8])
    )
    assert low < 90 and high > 165


@pytest.mark.parametrize("rotate", ["none", "any"])
def test_nothing_outside_the_source_mask_is_copied(device, rotate):
    spoiled, mask = PEBBLES // 2, np.ones((128, 128), bool)
    spoiled[40:70, 50:90], mask[40:70, 50:90] = 255, False
    result = gs.texture(spoiled, source_mask=mask, rotate=rotate, tileable=True, device=device)
    assert result.image.max() < 128


def test_the_same_picture_stored_another_way_gives_the_same_result(device):
    grey = PEBBLES[..., 1]
    opaque = np.dstack([grey, grey, grey, np.full_like(grey, 255)])
    expected = _offsets(gs.texture(grey, shape=100, device=device), (128, 128))
    for form in (opaque, grey * np.uint16(257), grey / np.float32(255), Image.fromarray(grey)):
        found = _offsets(gs.texture(form, shape=100, device=device), (128, 128))
        np.testing.assert_array_equal(found, expected)


def test_a_rotated_soft_edge_takes_no_colour_that_the_exemplar_lacks(device):
    colours = 0.4 + 0.2 * PEBBLES / 255
    alpha = np.clip(PEBBLES[..., :1] / 64 - 1.5, 0, 1)
    exemplar = np.dstack([colours, alpha]).astype("f4")
    image = gs.texture(exemplar, shape=96, rotate="any", device=device).image
    seen = image[image[..., 3] > 0]
    assert (seen[:, 3] < 0.05).any()
    assert seen[:, :3].min() > 0.399 and seen[:, :3].max() < 0.601


def test_hidden_colour_neither_steers_nor_bleeds(device):
    alpha = np.where(PEBBLES[..., :1] > 110, 255, 0).astype(np.uint8)
    results = [
        gs.texture(
            np.dstack([np.where(alpha, PEBBLES, hidden), alpha]).astype("u1"), device=device
        ).image
        for hidden in (0, RNG.integers(0, 256, PEBBLES.shape))
    ]
    seen = results[0][..., 3] > 0
    np.testing.assert_array_equal(results[0][seen], results[1][seen])


def test_highlights_neither_clip_nor_swamp_the_match(device):
    scene = (PEBBLES / np.float32(255)) ** 2
    scene[60:63, 60:63] = 5000
    result = gs.texture(scene, device=device)
    assert result.image.max() == 5000
    assert 0.85 < _steps(np.minimum(result.image, 1)) / _steps(np.minimum(scene, 1)) < 1.1


def test_a_sprite_keeps_its_palette(device):
    palette = RNG.integers(0, 256, (5, 3), np.uint8)
    sprite = palette[RNG.integers(0, 5, (16, 16))]
    image = gs.texture(sprite, shape=64, tileable=True, device=device).image
    assert {*map(tuple, image.reshape(-1, 3))} == {*map(tuple, palette)}


def test_a_material_is_written_whole_and_aligned_across_resolutions(tmp_path, device):
    folder = tmp_path / "stones"
    folder.mkdir()
    Image.fromarray(PEBBLES).save(folder / "stones_Color.png")
    height = PEBBLES[..., 1].repeat(2, 0).repeat(2, 1) * np.uint16(257)
    Image.fromarray(height).save(folder / "stones_Displacement.png")
    gs.texture(folder, shape=(90, 110), blend=False, device=device).save(tmp_path / "big.png")
    colour, height = (
        np.asarray(Image.open(tmp_path / n)) for n in ("big.png", "big_Displacement.png")
    )
    assert (height.shape, height.dtype) == ((180, 220), np.uint16)
    np.testing.assert_array_equal(height[::2, ::2] / 257, colour[..., 1])


def test_progress_rises_to_one(device):
    seen = []
    gs.texture(PEBBLES, device=device, progress=seen.append)
    assert len(seen) > 5 and seen == sorted(seen) and seen[-1] == 1


def test_gpu_arrays_stay_on_the_gpu_and_match_the_cpu(standin):
    small, mask = PEBBLES[:40, :40], np.tri(40, k=25, dtype=bool)
    given = standin.asarray(small), standin.asarray(mask)
    with profiled() as profile:
        result = gs.texture(given[0], source_mask=given[1], shape=(33, 47))
    expected = gs.texture(small, source_mask=mask, shape=(33, 47), device="cpu").image
    np.testing.assert_array_equal(standin.asnumpy(result.image), expected)
    assert small.nbytes not in profile.uploads + profile.downloads


def test_transfers_do_not_grow_with_the_work(device):
    counts = []
    for quality, shape in (("normal", 64), ("best", 300)):
        with profiled() as profile:
            gs.texture(PEBBLES, shape=shape, quality=quality, device=device)
        counts.append((len(profile.uploads), len(profile.downloads)))
    assert counts[0] == counts[1] and sum(counts[0]) <= 16


def test_the_launches_of_a_job_are_bounded(device):
    with profiled() as profile:
        gs.texture("sample:pebbles", shape=512, device=device)
    assert sum(profile.launches.values()) <= 240


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"exemplar": "absent.png"}, "absent.png"),
        ({"exemplar": []}, "exemplars"),
        ({"exemplar": np.full((9, 9), np.nan)}, "NaN"),
        ({"shape": (0, 5)}, "at least 1"),
        ({"shape": (2.5, 5)}, "whole numbers"),
        ({"shape": 10**6}, "limit"),
        ({"guides": [(np.zeros((5, 5)), np.zeros((9, 9)))]}, "5x5, but exemplar is 128x128"),
        ({"guides": [(PEBBLES, PEBBLES), (PEBBLES, PEBBLES[:9])]}, "give the output size"),
        ({"guides": (PEBBLES, PEBBLES)}, "pairs"),
        ({"guides": [(PEBBLES, PEBBLES)], "guide_weight": [1, 2]}, "2 guide weights"),
        ({"guides": [(PEBBLES, PEBBLES)], "guide_weight": -1}, "weight"),
        ({"source_mask": np.zeros((128, 128), bool)}, "source mask is empty"),
        ({"source_mask": np.eye(128, dtype=bool)}, "4x4"),
        ({"source_mask": np.ones((5, 5), bool)}, "source mask is 5x5"),
        ({"map": [np.zeros((10, 40))]}, "proportions"),
        ({"quality": "ultra"}, "quality"),
        ({"seed": -1}, "seed"),
        ({"progress": 3}, "progress"),
    ],
)
def test_bad_input_is_named(options, words):
    with pytest.raises(gs.InputError, match=words):
        gs.texture(**{"exemplar": PEBBLES, **options})


@settings(max_examples=60, deadline=None, derandomize=True, database=None)
@given(
    extent=st.tuples(st.integers(1, 70), st.integers(1, 70)),
    shape=st.tuples(st.integers(1, 90), st.integers(1, 90)),
    channels=st.sampled_from([(), (1,), (2,), (3,), (4,), (7,)]),
    dtype=st.sampled_from(["?", "u1", "u2", "f2", "f4", "f8"]),
    flat=st.booleans(),
    tileable=st.booleans(),
    rotate=st.sampled_from(["none", "none", "quarter", "any"]),
    quality=st.sampled_from(["draft", "normal"]),
)
def test_any_picture_gives_its_own_kind_back(extent, shape, channels, dtype, flat, **options):
    values = np.random.default_rng(0).uniform(1, 3, (*extent, *channels))
    picture = (
        np.full_like(values, 2) if flat else values > 2 if dtype == "?" else values * 80
    ).astype(dtype)
    before = picture.copy()
    image = gs.texture(picture, shape=shape, **options).image
    assert (image.shape, image.dtype) == ((*shape, *channels), picture.dtype)
    slack = 1e-3 * float(picture.max())
    assert float(image.max()) <= float(picture.max()) + slack
    assert not flat or float(image.min()) >= float(picture.min()) - slack
    np.testing.assert_array_equal(picture, before)
