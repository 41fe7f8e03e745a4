"""Filters, regions, marks, odd inputs and the command."""

import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

import gpusynth as gs
from bench.cases.flow import stripes
from gpusynth.cli.main import main
from gpusynth.methods.flow.annotations import ticks

GREY = np.full((32, 32), 100, np.uint8)
NOISE = np.random.default_rng(0).integers(0, 256, (64, 64, 3), np.uint8)
RISING = "u = 1 + x; v = 0"  # from 0 at the left to 2 at the right
RAMP = (np.arange(64) + 0.5) / 64


@pytest.fixture
def flow(device):
    def call(exemplar, field, **options):
        defaults = {"shape": (32, 64), "scale": 1, "quality": "draft", "device": device}
        return gs.flow(exemplar, field, **defaults | options)

    return call


def test_brightness_follows_the_magnitude_the_angle_or_a_map(flow):
    for field, options in (
        (RISING, {"magnitude_range": 2}),
        ("u = -sin(pi*x/2); v = -cos(pi*x/2)", {"brightness_by": "angle"}),
        (0, {"brightness_by": RAMP[None]}),
    ):
        image = flow(GREY, field, brightness=(0.5, 2), **options).image
        np.testing.assert_allclose(image[9], 50 + 150 * RAMP, atol=0.6)


def test_a_tint_multiplies_and_a_colour_map_replaces(flow, tmp_path):
    tinted = flow(GREY, RISING, tint="#ff0000", magnitude_range=2).image
    np.testing.assert_allclose(tinted[0], 100 - np.outer(RAMP, [0, 100, 100]), atol=0.6)
    Image.fromarray(np.uint8([[[255, 0, 0]], [[0, 0, 255]]])).save(tmp_path / "upright.png")
    for colors in ("blue, rgb(255, 0, 0)", [(0, 0, 1), "red"], str(tmp_path / "upright.png")):
        mapped = flow(GREY, RISING, color_map=colors, magnitude_range=2).image
        np.testing.assert_allclose(mapped[0], 255 * np.c_[RAMP, 0 * RAMP, 1 - RAMP], atol=0.6)


def test_blur_and_sharpening_grow_with_their_driver(flow):
    exemplar = stripes(0) // 2 + 64
    plain = flow(exemplar, RISING).image.std(axis=0)
    blurred, sharp = (
        flow(exemplar, RISING, **option).image.std(axis=0) / plain
        for option in ({"blur": 4}, {"sharpen": 2})
    )
    assert [blurred[0], sharp[0]] == pytest.approx([1, 1], abs=0.02)
    assert blurred[-1] < 0.4 < blurred[32] < 0.8 and 1.1 < sharp[32] < sharp[-1]


def test_exemplars_keep_to_their_regions_and_change_gradually(flow):
    red, blue = NOISE * np.uint8([1, 0, 0]), NOISE * np.uint8([0, 0, 1])
    halves = np.array([[False, True]]).repeat(64, axis=1)
    result = flow([red, blue], 30, shape=(96, 128), regions=halves, transition=48)
    assert max(result.image[:, :20, 2].max(), result.image[:, -20:, 0].max()) <= 2
    labels = result.apply([0 * GREY, GREY])
    assert set(np.unique(labels)) == {0, 100}
    share = result.apply([NOISE * 0.0, 1 + NOISE * 1e-6])[..., 0].mean(axis=0)
    assert abs(np.diff(share)).max() < 0.2 and 12 < ((share > 0.05) & (share < 0.95)).sum() < 48


def test_regions_follow_the_magnitude_by_default(flow):
    image = flow([GREY // 2, GREY, GREY * 2], RISING, magnitude_range=2, transition=0).image
    np.testing.assert_array_equal(image[5], np.array([50, 100, 200])[(3 * RAMP).astype(int)])


def test_an_exemplar_with_no_region_is_reported(flow):
    with pytest.warns(gs.SynthesisWarning, match="number 1.* has no region"):
        assert (flow([GREY // 2, GREY], 0).image == 100).all()


def test_critical_points_are_listed_and_marked(flow):
    result = flow(GREY, "u = x*x - 0.25; v = y", shape=(64, 128), highlight=True)
    assert [point.kind for point in result.critical_points] == ["saddle", "source"]
    marked = np.argwhere((result.image != 100).any(axis=2)) + 0.5
    for point, half in zip(
        result.critical_points, (marked[:, 1] < 64, marked[:, 1] > 64), strict=True
    ):
        np.testing.assert_allclose(marked[half].mean(axis=0), (point.y, point.x), atol=1)
    assert (result.image[32, 32] != result.image[28, 96]).any()


def test_the_legend_shows_the_colours_in_a_corner(flow):
    plain, keyed = (
        flow(GREY, RISING, shape=(100, 240), color_map="black,red", legend=legend).image
        for legend in (False, "m/s")
    )
    changed = (plain != keyed).any(axis=2)
    assert changed[-20, 10] and not changed[:35].any() and not changed[:, -20:].any()
    bar = next(
        row for row in keyed[40:, 20:190].astype(int) if row[-1, 0] == 255 and not row[:, 1].any()
    )
    assert bar[0, 0] == 0 and (np.diff(bar[:, 0]) > 0).all()
    with pytest.warns(gs.SynthesisWarning, match="legend needs"):
        flow(GREY, RISING, legend=True)


@pytest.mark.parametrize(
    ("ends", "wanted"),
    [
        ((0, 16.8), [0, 5, 10, 15]),
        ((0.3, 1), [0.4, 0.6, 0.8, 1]),
        ((0, 360), [0, 90, 180, 270, 360]),
    ],
)
def test_ticks_are_round(ends, wanted):
    assert ticks(*ends) == pytest.approx(wanted)


def test_land_is_blank_and_a_calm_is_textured(flow):
    field = np.tile([3.0, 0], (48, 96, 1))
    field[:, :24], field[:, 48:72] = np.nan, 0
    image = flow(stripes(), field, shape=None).image
    assert (image[:, :24] == 128).all()
    assert abs(np.diff(image[:, 24:].astype(int), axis=1)).max() < 8 and image[:, 60].std() > 60
    assert (flow(stripes(), field, shape=None, no_data="tan").image[0, 0] == (210, 180, 140)).all()
    alpha = flow(np.dstack([GREY, GREY]), field, shape=None).image[..., 1]
    np.testing.assert_array_equal(alpha, 100 * np.isfinite(field[..., 0]))
    assert not np.ptp(
        flow(stripes(), field, shape=None, color_map="ice").image[:, 60], axis=0
    ).any()


def test_a_field_of_zeros_gives_a_texture_and_a_warning(flow):
    with pytest.warns(gs.SynthesisWarning, match="zero or unknown everywhere"):
        assert flow(stripes(), np.zeros((4, 4, 2))).image.std() > 60


def test_maps_are_drawn_alike_and_normals_turn(flow):
    result = flow(NOISE, 90, angle=0, map=[255 - NOISE], blend=False)
    assert abs(result.maps["map1"].astype(int) + result.image - 255).max() <= 1
    normals = result.apply(np.tile([0.9, 0.5, 0.8], (128, 128, 1)), normals="directx")
    assert normals.shape == (64, 128, 3) and np.allclose(normals, [0.5, 0.9, 0.8], atol=1e-4)


def test_a_seed_repeats_and_progress_rises(flow):
    seen = []
    first, again, other = (
        flow(NOISE, "vortex", seed=n, progress=seen.append).image for n in (1, 1, 2)
    )
    assert (first == again).all() and (first != other).any()
    once = seen[: len(seen) // 3]
    assert once == sorted(once) and once[-1] == 1


def test_gpu_arrays_give_a_gpu_result_with_the_same_bytes(standin):
    exemplar, field = stripes(side=24), NOISE[:6, :7, :2] - 128.0
    options = {"quality": "draft", "tint": "red"}
    result = gs.flow(standin.asarray(exemplar), standin.asarray(field), **options)
    wanted = gs.flow(exemplar, field, device="cpu", **options).image
    np.testing.assert_array_equal(standin.asnumpy(result.image), wanted)


_SIDES = st.integers(1, 30)


@settings(max_examples=50, deadline=None, derandomize=True, database=None)
@given(
    st.tuples(_SIDES, _SIDES, st.sampled_from([0, 1, 2, 3, 4, 6])),
    st.sampled_from(["bool", "uint8", "uint16", "float16", "float32", "float64"]),
    st.tuples(_SIDES, _SIDES),
    st.sampled_from(["vortex", "waves", 33, "u=1/x; v=1e30*y", NOISE[:3, :5, :2] - 99.0]),
    st.fixed_dictionaries(
        {},
        optional={
            "scale": st.sampled_from([0.25, 16, (0.25, 16)]),
            "shear": st.floats(-2, 2),
            "tileable": st.booleans(),
            "blur": st.floats(0, 3),
            "quality": st.sampled_from(["draft", "best"]),
        },
    ),
    st.sampled_from(["noise", "flat", "stripes"]),
)
def test_any_exemplar_gives_its_own_form_and_range(form, dtype, shape, field, options, content):
    size = form if form[2] else form[:2]
    values = np.random.default_rng(0).uniform(0.3, 0.9, size)
    if content != "noise":
        values.T[:] = 0.8 - 0.4 * (content == "stripes") * (np.arange(form[0]) % 4 < 2)
    white = np.iinfo(dtype).max if dtype.startswith("u") else 1
    exemplar = values > 0.5 if dtype == "bool" else (white * values).astype(dtype)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", gs.SynthesisWarning)
        try:
            image = gs.flow(exemplar, field, shape=shape, **options).image
        except gs.InputError:
            assert shape[1] == 1 and "1/x" in field  # a pole at every pixel
            return
    assert image.shape == (*shape, *size[2:]) and np.isfinite(image).all()
    if dtype != "bool":
        assert image.dtype == dtype and image.max() <= 1.002 * max(
            exemplar.max(), white / 2 + 0.5 * (white > 1)
        )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"scale": (2, 1)}, "smallest and then"),
        ({"scale": 0}, "scale must be a number from 0.25"),
        ({"scale": (1, 2, 3)}, "one number or two"),
        ({"unit": 0}, "unit"),
        ({"shear": float("nan")}, "shear"),
        ({"angle": [1, 2]}, "one per exemplar"),
        ({"regions": "angle"}, "two or more"),
        ({"blur": 1e9}, "blur"),
        ({"blur_by": "angle"}, "give blur too"),
        ({"blur": 1, "blur_by": "speed"}, "critical or a picture"),
        ({"color_map": "jet"}, "speed, heat"),
        ({"color_map": "red,blu"}, "not 'blu'"),
        ({"tint": (255, 0, 0)}, "must be a colour"),
        ({"tint": "red", "color_map": "ice"}, "not both"),
        ({"magnitude_range": (3, 3)}, "must rise"),
        ({"legend": 3}, "legend"),
    ],
)
def test_a_bad_option_is_refused_with_its_cause(flow, options, message):
    with pytest.raises(gs.InputError, match=message):
        flow(GREY, "vortex", **options)


def test_the_command_is_the_function(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Image.fromarray(NOISE).save("in.png")
    flags = "--size 40x30 --scale 0.7,2 --blur 2 --blur-by angle --color-map heat --highlight"
    assert main(["flow", "in.png", "--field", "u=-y; v=x", "-o", "out.png", *flags.split()]) == 0
    wanted = gs.flow(
        NOISE,
        "u=-y; v=x",
        shape=(30, 40),
        scale=(0.7, 2),
        blur=2,
        blur_by="angle",
        color_map="heat",
        highlight=True,
    )
    np.testing.assert_array_equal(Image.open("out.png"), wanted.image)


def test_the_field_is_never_overwritten(tmp_path, flow):
    path = tmp_path / "field.png"
    Image.fromarray(NOISE).save(path)
    assert main(["flow", "sample:moss", "--field", str(path), "-o", str(path)]) == 2
    with pytest.raises(gs.InputError):
        flow(GREY, path).save(path)
    np.testing.assert_array_equal(Image.open(path), NOISE)
