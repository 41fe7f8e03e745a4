"""``gs.terrain``."""

import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage

import gpusynth as gs
from bench import shape_statistics as measures
from gpusynth.files.images import read_picture

_NOISE = ndimage.gaussian_filter(np.random.default_rng(0).normal(size=(80, 90)), 5)
HILLS = (1000 + 300 * _NOISE / _NOISE.std()).astype(np.float32)


def test_fuji_gives_its_heights_and_slopes_without_steps(shared, device):
    fuji = read_picture(shared / "exemplars/terrain/fuji.png", "height map").pixels
    made = gs.terrain(fuji, shape=640, device=device).image
    assert made.dtype == np.uint16 and len(np.unique(made)) > 15_000
    assert measures.distribution_error(fuji, made) < 0.1
    assert measures.distribution_error(measures.slopes(fuji), measures.slopes(made)) < 0.25
    assert measures.step_size(made) < 1.2 * measures.step_size(fuji)


@pytest.mark.parametrize("tileable", [False, True])
def test_smooth_hills_stay_smooth_where_copied_patches_would_step(device, tileable):
    result = gs.terrain(HILLS, shape=(101, 120), tileable=tileable, device=device)
    laps = (2, 2) if tileable else (1, 1)
    joined, copied = (
        measures.step_size(np.tile(heights, laps)) / measures.step_size(HILLS)
        for heights in (result.image, result.apply(HILLS))
    )
    assert joined < 2 and copied > 2 * joined
    assert (np.diff(result.image) == 0).mean() < 0.01


@pytest.mark.parametrize("tileable", [False, True])
def test_valleys_drain_and_the_fine_relief_stays(device, tileable):
    rough = HILLS + 400 * ndimage.gaussian_filter(
        np.random.default_rng(1).normal(size=HILLS.shape), 1
    )
    exemplar = measures.water_levels(rough)
    made = gs.terrain(exemplar, shape=200, tileable=tileable, device=device).image
    assert measures.depressions(made) < 0.005
    assert measures.fine_relief(made) > 0.8 * measures.fine_relief(exemplar)


def test_heights_keep_their_units(device):
    metres = HILLS.astype(np.float64)
    first, second = (gs.terrain(h, shape=64, device=device) for h in (metres, 4 * metres - 8192))
    np.testing.assert_allclose(second.image, 4 * first.image - 8192, atol=1e-6)
    assert np.array_equal(first.preview, second.preview) and first.preview.std() > 20


def test_a_sketch_places_the_mountains(device):
    y, x = np.indices((120, 160))
    summit = np.hypot(y - 40, x - 110)
    made = gs.terrain(HILLS, sketch=summit < 22, device=device).image
    assert made[summit < 12].mean() > np.percentile(HILLS, 80)
    assert made[summit > 55].mean() < np.percentile(HILLS, 25)


@pytest.mark.parametrize(
    ("gap", "nodata"), [(-9999, None), (-3e38, None), (0.1, 0.1), (1, "alpha")]
)
def test_cells_without_data_play_no_part(device, gap, nodata):
    missing = np.zeros(HILLS.shape, bool)
    missing[20:35, 50:] = missing[70, 3] = True
    expected = gs.terrain(np.where(missing, np.nan, HILLS), shape=64, device=device).image
    assert HILLS.min() <= expected.min() < expected.max() <= HILLS.max()
    heights = np.where(missing, np.float32(gap), HILLS)
    if nodata == "alpha":
        heights, nodata = np.dstack([heights, ~missing]), None
    made = gs.terrain(heights, nodata=nodata, shape=64, device=device).image
    assert np.array_equal(made, expected)


@pytest.mark.parametrize(
    ("heights", "options", "message"),
    [
        (np.full((20, 20), np.nan), {}, "has no data"),
        (np.where(np.indices(HILLS.shape)[0] % 3, HILLS, np.nan), {}, "too many gaps"),
        (np.dstack([HILLS, HILLS, -HILLS]), {}, "is in colour"),
        (HILLS > 1000, {}, "black and white only"),
        (HILLS, {"nodata": "none"}, "nodata must be a number"),
        (HILLS, {"count": 9}, "count must be"),
    ],
)
def test_bad_heights_are_named(device, heights, options, message):
    with pytest.raises(gs.InputError, match=message):
        gs.terrain(heights, device=device, **options)


def test_flat_land_stays_flat_with_a_warning(device):
    with pytest.warns(gs.SynthesisWarning, match="is flat"):
        assert (gs.terrain(np.full((9, 9), -2.5), device=device).image == -2.5).all()


sizes = st.tuples(st.integers(1, 45), st.integers(1, 45))


@settings(max_examples=25, deadline=None, derandomize=True, database=None)
@given(sizes, sizes, st.sampled_from("BHefd"), st.integers(2, 8), st.booleans(), st.booleans())
def test_any_heights_give_their_own_kind(device, size, shape, dtype, count, tileable, sketched):
    heights = (HILLS[: size[0], : size[1]] / 10).astype(dtype)
    with warnings.catch_warnings(action="ignore", category=gs.SynthesisWarning):
        result = gs.terrain(
            heights,
            shape=shape,
            count=count,
            tileable=tileable,
            quality="draft",
            sketch=np.tri(5) if sketched else None,
            device=device,
        )
    assert result.image.shape == result.preview.shape == shape and result.image.dtype == dtype
    assert heights.min() <= result.image.min() <= result.image.max() <= heights.max()


def test_gpu_heights_give_the_same_result_on_the_gpu(standin):
    heights, options = HILLS[:16, :16].copy(), {"shape": 9, "quality": "draft", "count": 2}
    made = gs.terrain(standin.asarray(heights), **options).image
    assert np.array_equal(standin.asnumpy(made), gs.terrain(heights, device="cpu", **options).image)
