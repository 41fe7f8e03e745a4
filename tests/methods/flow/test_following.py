"""Textures follow the field's direction and magnitude."""

import numpy as np
import pytest
from scipy import ndimage

import gpusynth as gs
from bench.cases.flow import (
    angle_errors,
    least_contrast,
    period_errors,
    ring_errors,
    sizes_of,
    stripes,
)
from gpusynth import samples
from gpusynth.engine.following.grain import find_grain
from gpusynth.inputs.fields import load_field


def _median_error(image, field, **options):
    return np.median(angle_errors(image, load_field(field, image.shape[:2]), **options))


@pytest.mark.parametrize("name", ["vortex", "saddle"])
def test_stripes_follow_a_field_unbroken_up_to_its_critical_point(device, name):
    image = gs.flow(stripes(), name, shape=192, scale=1, device=device).image
    errors = angle_errors(image, load_field(name, (192, 192)))
    assert np.median(errors) < 3
    assert np.median(errors[72:120, 72:120]) < 5
    assert least_contrast(image) > 0.8


@pytest.mark.parametrize("field", ["vortex", "saddle", "u=0; v=1.2+0.6*x", "u=1.3+0.5*x; v=0"])
def test_the_period_follows_the_magnitude(device, field):
    image = gs.flow(stripes(-50), field, shape=200, device=device).image
    assert np.median(period_errors(image, sizes_of(load_field(field, (200, 200))))) < 0.05


def test_data_is_scaled_by_its_own_typical_magnitude_or_by_a_given_one(device):
    field = np.tile([40.0, 0], (96, 96, 1))
    for unit, size in ((None, 1), (25, 1.6)):
        image = gs.flow(stripes(), field, unit=unit, device=device).image
        assert period_errors(image, np.array(size)).max() < 0.05


def test_two_tone_stripes_make_smooth_rings(device):
    image = gs.flow(stripes(0, hard=True), "vortex", shape=160, device=device).image
    assert np.percentile(ring_errors(image), 99.5) < 24  # an unfiltered edge is off by 120


def test_stripes_too_fine_to_show_turn_grey(device):
    fine = np.tile(np.uint8([[0], [0], [255], [255]]), (16, 64))
    assert gs.flow(fine, 20, shape=48, scale=0.25, device=device).image.std() < 25


@pytest.mark.parametrize(("name", "degrees"), [("stripes", 5), ("wood", 5), ("bricks", 8)])
def test_samples_bend_round_a_vortex(device, name, degrees):
    image = gs.flow(f"sample:{name}", "vortex", shape=160, device=device).image
    assert _median_error(image, "vortex", window=5) < degrees


def test_real_bricks_lie_in_rings(device, shared):
    exemplar = shared / "exemplars/stationary/bricks.jpg"
    image = gs.flow(exemplar, "vortex", shape=200, device=device).image.mean(axis=2)
    assert np.median(ring_errors(image)) < 0.25 * image.std()
    assert _median_error(image, "vortex", window=6) < 3


def test_a_weave_turns_with_a_vortex(device, shared):
    exemplar = shared / "exemplars/stationary/weave.jpg"
    image = gs.flow(exemplar, "vortex", shape=256, scale=0.6, device=device).image.mean(axis=2)
    y, x = np.mgrid[:256, :256] - 127.5
    down, across = np.gradient(image)
    edges = (across + 1j * down) ** 2
    assert abs((edges * np.exp(-2j * np.arctan2(y, x))).mean()) > 5 * abs(edges.mean())


def test_lines_follow_the_wind(device, shared):
    wind = np.load(shared / "exemplars/fields/wind.npy")[100:160, 130:220]
    image = gs.flow("sample:lines", wind, shape=(200, 300), device=device).image
    assert _median_error(image, wind, window=2) < 5


@pytest.mark.parametrize("degrees", [0, 17, 90, -45, -80])
def test_the_direction_of_stripes_is_found(device, degrees):
    grain = find_grain(device, device.upload(stripes(degrees)[..., None]), None, None)
    assert grain.angle == pytest.approx(degrees, abs=0.2)
    assert grain.courses and len(grain.waves) == 1


def test_thin_lines_have_their_own_period_and_not_a_harmonic(device):
    lines = np.tile(np.arange(96)[:, None, None] % 16 == 3, (1, 50, 1))
    (wave,) = find_grain(device, device.upload(lines), None, None).waves
    assert abs(wave.carrier[0]) == pytest.approx(1 / 16, rel=0.01)


def test_fibres_have_a_direction_and_moss_has_none(device):
    upright = np.ascontiguousarray(samples.load("fur").swapaxes(0, 1))
    assert find_grain(device, device.upload(upright), None, None).angle == pytest.approx(90, abs=3)
    assert find_grain(device, device.upload(samples.load("moss")), None, None)[:3] == (0, None, [])


def test_a_given_angle_and_a_shear_slant_the_texture(device):
    across = gs.flow(stripes(30), 0, shape=64, angle=120, device=device).image
    assert _median_error(across, 90) < 1
    sheared = gs.flow(stripes(30), 0, shape=64, angle=120, shear=1, device=device).image
    assert _median_error(sheared, -45) < 1


@pytest.mark.parametrize("exemplar", [stripes(), "sample:pebbles"], ids=["stripes", "pebbles"])
def test_a_tileable_result_has_no_seam(device, exemplar):
    options = {"shape": (77, 130), "tileable": True, "device": device}
    image = np.dstack([gs.flow(exemplar, "waves", seed=n, **options).image for n in range(6)]) * 1.0
    for axis in (0, 1):
        steps = np.moveaxis(abs(image - np.roll(image, 1, axis)), axis, 0)
        assert steps[0].mean() < 1.25 * steps[[1, 2, -2, -1]].mean()


@pytest.mark.parametrize("name", ["bricks", "pebbles"])
def test_nothing_outside_the_source_mask_shows(device, name):
    exemplar = samples.load(name)[:128, :128].mean(axis=2, keepdims=True).astype(np.uint8)
    exemplar, mask = exemplar.repeat(3, axis=2), np.ones((128, 128), bool)
    exemplar[50:70, 40:90], mask[50:70, 40:90] = (255, 0, 255), False
    image = gs.flow(exemplar, "saddle", shape=96, source_mask=mask, device=device).image
    assert not np.ptp(image, axis=2).any()


def _ripples(bend):
    """Uneven lines that are lit from above, and bow by ``bend`` pixels."""
    y, x = np.indices((128, 128))
    tones = np.concatenate(
        [np.linspace(40, 220, n) for n in np.random.default_rng(0).integers(5, 14, 24)]
    )
    return np.uint8(np.interp(y + 16 + bend * (x / 64 - 1) ** 2, np.arange(len(tones)), tones))


def test_only_fibres_that_bend_are_straightened(device):
    straight, bent = (
        find_grain(device, device.upload(_ripples(bend)[..., None]), None, None) for bend in (0, 20)
    )
    assert bent.local and not straight.local


def test_straightened_fibres_keep_their_light(device):
    image = gs.flow(_ripples(20), 0, shape=128, device=device).image
    assert _median_error(image, 0) < 5
    assert (np.diff(image.astype(int), axis=0) > 0).mean() > 0.65  # turned round, they would fall


def test_rough_courses_lie_in_rings_although_their_relief_slants(device):
    rough = ndimage.gaussian_filter(np.random.default_rng(0).normal(size=(201, 201)), 1)
    y, x = np.indices((200, 200))
    ends = np.random.default_rng(1).random((5, 67))[y // 45, x // 3] < 0.04
    wall = np.where((y % 45 < 3) | ends, 70, 140) + 130 * (rough[1:, 1:] - rough[:-1, :-1])
    result = gs.flow(np.uint8(wall.clip(0, 255)), "vortex", shape=300, device=device)
    beds = result.apply(np.float32(y % 45 < 3))
    radii = np.hypot(*(np.indices(beds.shape) - 149.5)).astype(int)
    assert ndimage.mean(beds, radii, np.arange(30, 140)).max() > 0.7
