"""What steering, weathering and the dominant material keep of an exemplar's layout."""

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

import gpusynth as gs
from bench.relief import in_step, shared_relief
from gpusynth.files.images import read_picture
from gpusynth.inputs.exemplars import Exemplars
from gpusynth.methods.steer.guidance import SourceGuidance
from gpusynth.methods.steer.segments import segment

Y, X = np.indices((240, 240))
_NOISE = np.random.default_rng(0).normal(size=(2, 240, 240))
GRAIN = 0.03 * _NOISE[0]
JOINTS = (Y % 16 < 3) | ((X + 12 * (Y // 16)) % 24 < 3)


def blobs(share, size):
    smooth = ndimage.gaussian_filter(_NOISE[1], size)
    return smooth > np.quantile(smooth, 1 - share)


def wall(stains):
    return np.float32(
        (0.8 - 0.35 * JOINTS + GRAIN) * (1 - 0.55 * ndimage.gaussian_filter(stains * 1.0, 2))
    )


def courses(picture):
    """How strongly all rows keep to the wall's period."""
    rows = np.log(picture.clip(0.02)).mean(1)
    return abs((rows - rows.mean()) @ np.exp(2j * np.pi * np.arange(len(rows)) / 16)) / len(rows)


def test_a_progression_keeps_the_courses():
    lit = wall(X / 239 > 0.6) * np.float32(1 - 0.4 * X / 239)
    assert courses(
        gs.steer(lit, progression=np.hypot(Y - 120, X - 120) / 170).image
    ) > 0.8 * courses(lit)


def test_wear_does_not_expose_a_second_pattern():
    exemplar = wall(blobs(0.35, 16))
    first, *_, last = (frame.image for frame in gs.weather(exemplar, frames=3, shape=208))
    assert last.mean() < 0.7 * first.mean() and courses(last) > 0.75 * courses(first)


def test_uneven_courses_stay_in_place_under_wear(shared):
    lit = shared / "exemplars/progression/lit-wall.jpg"
    first, last = np.asarray(gs.weather(lit, frames=2, shape=160))
    assert last.mean() < 0.4 * first.mean() and shared_relief(first, last) > 0.4


@pytest.mark.parametrize("frames", [1, 2, 5, 6])
def test_keep_layout_passes_through_the_photograph_itself(frames):
    stains = blobs(0.3, 16)[:128, :128]
    exemplar = wall(blobs(0.3, 16))[:128, :128]
    made = gs.weather(exemplar, frames=frames, keep_layout=True, map=[Y[:128, :128] / 255])
    np.testing.assert_array_equal(made[frames // 2].image, exemplar)
    np.testing.assert_array_equal(made[frames // 2].maps["map1"], Y[:128, :128] / 255)
    means = [frame.image.mean() for frame in made]
    assert all(np.diff(means) < 0)
    if frames > 1:
        assert made[0].image[stains].mean() > 0.85 * exemplar[~stains].mean()


@pytest.mark.parametrize("options", [{"shape": 99}, {"tileable": True}, {"progression": X / 239}])
def test_keep_layout_refuses_what_would_change_it(options):
    with pytest.raises(gs.InputError, match="keep_layout"):
        gs.weather(wall(blobs(0.3, 16)), keep_layout=True, **options)


def test_the_dominant_material_is_counted_in_pixels_and_a_tie_is_told():
    def painted(rust):
        speckled = np.float32([0.35, 0.15, 0.05]) + 4 * GRAIN[..., None]
        return np.where(rust[..., None], speckled, np.float32([0.4, 0.7, 0.7])).clip(0, 1)

    assert gs.dominant(painted(blobs(0.35, 9)), shape=96).image[..., 1].mean() > 0.6
    with pytest.warns(gs.SynthesisWarning, match="cover about as much"):
        gs.dominant(painted(blobs(0.5, 20)), shape=32)


def test_a_tie_is_told_sooner_where_much_lies_between_the_materials():
    def between(share):
        return (np.float32([0.4, 0.15, 0.05]) + share[..., None] * 0.5 + GRAIN[..., None]).clip(
            0, 1
        )

    across = np.broadcast_to(X / 239, GRAIN.shape)
    gs.dominant(between(across > 0.55), shape=32)
    with pytest.warns(gs.SynthesisWarning, match="cover about as much"):
        gs.dominant(between(across**1.27), shape=32)


def test_a_few_stains_do_not_cost_the_lattice(shared, device):
    plate = read_picture(shared / "exemplars/photos/tread-plate.jpg", "exemplar").pixels
    exemplars = Exemplars(device, plate, None, None)
    kept = device.download(segment(exemplars, SourceGuidance(exemplars), light=True)) > 0
    assert 0.9 < kept.mean() < 1
    made = (gs.dominant(plate, seed=seed, device=device).image for seed in range(5))
    assert np.mean([in_step(each) for each in made]) > 0.55 * in_step(plate)


def test_highlights_do_not_cost_the_lattice(shared):
    with Image.open(shared / "exemplars/photos/studs.jpg") as studs:
        studs.thumbnail((384, 384), Image.Resampling.LANCZOS)
        picture = np.asarray(studs)
    assert in_step(gs.dominant(picture).image) > 0.55 * in_step(picture)


def test_a_material_that_drifts_leaves_no_blotches():
    across = np.broadcast_to(X / 239, GRAIN.shape)
    picture = np.float32([0.35, 0.1, 0.05]) + (0.6 * across**2 + GRAIN)[..., None]
    made = gs.dominant(picture.clip(0, 1), shape=600).image.mean(2)
    assert ndimage.gaussian_gradient_magnitude(made, 8).mean() < 6e-4  # 8 with the usual joins


def test_a_special_sample_lies_at_the_critical_points():
    plain, special = np.full((32, 32), 0.2), np.full((32, 32), 0.9)
    made = gs.flow([plain, special], "saddle", regions="critical", shape=200, transition=8).image
    apart = np.hypot(*(np.indices((200, 200)) - 99.5))
    assert made[apart < 12].min() > 0.8 and made[apart > 30].max() < 0.3
