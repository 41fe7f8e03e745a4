"""Steering: the paper's own check is that analysing a result gives back its target."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image
from scipy import ndimage
from scipy.stats import spearmanr

import gpusynth as gs
from gpusynth import samples
from gpusynth.cli.main import main
from gpusynth.methods.steer import progression, refinement

pytestmark = pytest.mark.filterwarnings("ignore::gpusynth.SynthesisWarning")
Y, X = np.mgrid[-1:1:256j, -1:1:256j]
SPOT = np.exp(-1.5 * (X * X + Y * Y))
ANGLES = {"vortex": np.degrees(np.arctan2(X, -Y)), 30: 30, 90: 90}


def _angle_error(picture, degrees, device):
    field = gs.analyze(picture, source_progression=SPOT, device=device).direction
    errors = np.degrees(np.arctan2(field[..., 1], field[..., 0])) - degrees
    return np.median(abs((errors + 90) % 180 - 90))


def _rank(picture, target, device):
    found = gs.analyze(picture, device=device).progression
    return spearmanr(found[::4, ::4].ravel(), target[::4, ::4].ravel()).statistic


def _steps(picture):
    return sum(abs(np.diff(np.asarray(picture, float), axis=axis)).mean() for axis in (0, 1))


@pytest.fixture(scope="module")
def graded():
    """Stripes that lighten from left to right, and their progression."""
    ramp = np.tile(np.linspace(0, 1, 128), (96, 1))
    grain = ndimage.gaussian_filter(np.random.default_rng(0).normal(size=ramp.shape), (1, 6))
    return (0.25 + 0.5 * ramp + 0.4 * grain).astype(np.float32), ramp


@pytest.mark.parametrize("direction", ANGLES)
def test_a_result_runs_along_its_field(device, direction):
    result = gs.steer("sample:fur", direction=direction, shape=256, device=device)
    assert _angle_error(result.image, ANGLES[direction], device) < 10
    assert _steps(result) > 0.85 * _steps(samples.load("fur"))


def test_both_controls_hold_at_once(device, graded):
    result = gs.steer(graded[0], progression=SPOT, direction="vortex", device=device)
    assert result.image.shape == SPOT.shape
    assert _rank(result.image, SPOT, device) > 0.85
    assert _angle_error(result.image, ANGLES["vortex"], device) < 10


@pytest.mark.parametrize(("name", "target"), [("red-paint", "spot"), ("verdigris", "diagonal")])
def test_photographs_follow_their_targets(device, shared, name, target):
    with Image.open(shared / f"exemplars/targets/{target}.png") as image:
        wanted = np.asarray(image)
    with Image.open(shared / f"exemplars/progression/{name}.jpg") as exemplar:
        result = gs.steer(exemplar, progression=wanted, device=device)
        assert _steps(result) > 0.85 * _steps(exemplar)
    assert _rank(result.image, wanted, device) > 0.85


def test_blending_removes_steps_in_tone_and_spares_the_maps(device):
    pair = list(0.01 * np.random.default_rng(0).random((2, 48, 48)) + [[[0.5]], [[0.55]]])
    pair[0][0, :2] = 0, 1  # beside this range, the step between the two is no edge
    plain, blended = (
        gs.steer(pair, progression=X > 0, shape=96, blend=blend, device=device)
        for blend in (False, True)
    )
    steps = [np.median(abs(np.diff(each.image)).max(axis=1)) for each in (plain, blended)]
    assert steps[1] < 0.5 * steps[0]
    np.testing.assert_array_equal(blended.apply(pair), plain.image)


def test_flip_swaps_the_ends(device, graded):
    result = gs.steer(graded[0], progression=SPOT, flip=True, device=device)
    assert _rank(result.image, SPOT, device) < -0.85


@pytest.mark.parametrize("refine", [False, True])
@pytest.mark.parametrize("grey", [0.1, 0.5, 0.9])
def test_a_flat_map_gives_that_part_of_the_exemplar(device, graded, grey, refine):
    exemplar, ramp = graded
    result = gs.steer(
        exemplar,
        progression=np.full((64, 64), grey),
        source_progression=ramp,
        refine=refine,
        device=device,
    )
    assert result.apply(ramp).mean() == pytest.approx(grey, abs=0.12)


def test_refinement_gives_the_source_s_histogram_and_detail(device):
    rough = ndimage.gaussian_filter(np.random.default_rng(0).normal(size=(256, 256)), 8)
    own = np.clip(((X + 1) / 2) ** 3 + rough, 0, 1).astype(np.float32)
    source = progression.from_picture(device, device.upload(own[..., None]), None, None)
    smooth = ((Y + 1) / 2).astype(np.float32)
    refined = refinement.refine(device, device.upload(smooth[..., None]), source, 0)
    bands = refinement.band_deviations(
        device, progression.from_picture(device, refined, None, None)
    )
    np.testing.assert_allclose(bands, refinement.band_deviations(device, source), rtol=0.5)
    found, shares = device.download(refined)[..., 0], np.linspace(0.1, 0.9, 9)
    np.testing.assert_allclose(np.quantile(found, shares), np.quantile(own, shares), atol=0.06)
    assert 0.015 < found.std(axis=1).mean() < 0.08  # the smooth map has none along its rows


def test_a_supplied_direction_says_which_way_the_exemplar_runs(device, graded):
    result = gs.steer(graded[0], direction=20, source_direction=90, shape=128, device=device)
    assert _angle_error(result.image, 110, device) < 10


def test_several_exemplars_share_one_progression(device, graded):
    dark, light = graded[0][:, :48], graded[0][:, 80:]
    result = gs.steer([dark, light], progression=X > 0, shape=128, device=device)
    chosen = result.apply([np.zeros_like(dark), np.ones_like(light)])
    assert chosen[:, :56].mean() < 0.1 and chosen[:, 72:].mean() > 0.9


def test_a_tileable_result_has_no_seam(device):
    image = gs.steer(
        "sample:fur", direction=45, shape=(150, 131), tileable=True, device=device
    ).image
    seam = _steps(np.roll(image, (1, 1), (0, 1))[:2]), _steps(np.roll(image, 1, 1)[:, :2])
    assert max(seam) < 1.3 * _steps(image)


@pytest.mark.parametrize(
    ("control", "warning"),
    [({"direction": 0}, "no clear direction"), ({"progression": SPOT}, "homogeneous")],
)
def test_what_cannot_be_steered_gets_a_result_and_one_warning(device, control, warning):
    with pytest.warns(gs.SynthesisWarning, match=warning) as caught:
        result = gs.steer(
            np.random.default_rng(0).random((96, 96)), shape=48, device=device, **control
        )
    assert len(caught) == 1 and np.isfinite(result.image).all()


def test_the_command_follows_strokes(device, tmp_path):
    strokes, output = tmp_path / "strokes.json", tmp_path / "fur.png"
    lines = [[[0.05, 0.0], [0.05, 1.0]], [[0.95, 1.0], [0.95, 0.0]]]  # either way is the same
    strokes.write_text(json.dumps({"version": 1, "strokes": lines}))
    arguments = ["sample:fur", "--direction", str(strokes), "--size", "128", "-o", str(output)]
    assert main(["steer", *arguments]) == 0
    assert _angle_error(output, 90, device) < 10


def test_seeds_repeat_and_progress_rises_to_one(device, graded):
    seen = []
    a, b, c = (
        gs.steer(graded[0], progression=SPOT, shape=64, seed=seed, device=device, progress=report)
        for seed, report in ((1, seen.append), (1, None), (2, None))
    )
    assert np.array_equal(a, b) and not np.array_equal(a, c)
    assert seen == sorted(seen) and seen[-1] == pytest.approx(1)


def test_gpu_inputs_give_a_gpu_result(standin, graded):
    inputs = graded[0][:16, ::8].copy(), SPOT[::16, ::16].astype(np.float32)
    found = gs.steer(standin.asarray(inputs[0]), progression=standin.asarray(inputs[1]))
    expected = gs.steer(inputs[0], progression=inputs[1], device="cpu")
    np.testing.assert_array_equal(standin.asnumpy(found.image), expected.image)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({}, "needs a progression map"),
        ({"direction": 0, "direction_weight": -1}, "direction_weight"),
        ({"progression": SPOT, "progression_weight": np.nan}, "progression_weight"),
        ({"progression": SPOT * np.nan}, "NaN"),
        ({"progression": SPOT, "source_progression": [SPOT, SPOT]}, "per exemplar"),
        ({"direction": 0, "shape": 10**6}, "limit"),
    ],
)
def test_bad_options_name_their_cause(device, options, cause):
    with pytest.raises(gs.InputError, match=cause):
        gs.steer(SPOT, device=device, **options)


@settings(max_examples=30, derandomize=True, deadline=None)
@given(
    size=st.tuples(st.integers(1, 40), st.integers(1, 40), st.integers(1, 5)),
    shape=st.tuples(st.integers(1, 40), st.integers(1, 40)),
    dtype=st.sampled_from([bool, np.uint8, np.uint16, np.float16, np.float64]),
    direction=st.sampled_from([None, 45, "vortex"]),
    scale=st.sampled_from([0, 2, 250]),
    tileable=st.booleans(),
)
def test_any_picture_can_be_steered(device, size, shape, dtype, direction, scale, tileable):
    picture = (scale * np.random.default_rng(0).random(size)).astype(dtype)
    image = gs.steer(
        picture,
        progression=SPOT[:1, :9],
        direction=direction,
        shape=shape,
        tileable=tileable,
        device=device,
    ).image
    assert (image.shape, image.dtype) == ((*shape, size[2]), picture.dtype)
    assert np.isfinite(image).all()
