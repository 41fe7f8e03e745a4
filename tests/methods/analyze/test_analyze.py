"""The progression map and the direction field."""

import itertools
import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image
from scipy import ndimage, optimize, sparse
from scipy.spatial.distance import cdist
from scipy.stats import spearmanr

import gpusynth as gs
from gpusynth import samples
from gpusynth.cli.main import main
from gpusynth.imaging.scales import Scales
from gpusynth.methods.steer import progression

pytestmark = [
    pytest.mark.filterwarnings("ignore:.*has no clear direction"),
    pytest.mark.filterwarnings("ignore:.*is homogeneous"),
]
Y, X = np.indices((128, 192)) + 0.5


def _rank(a, b):
    return spearmanr(a[::4, ::4].ravel(), b[::4, ::4].ravel()).statistic


def _angle_error(field, degrees):
    return abs((np.degrees(np.arctan2(field[..., 1], field[..., 0])) - degrees + 90) % 180 - 90)


def _classical_scaling(distances):
    centring = np.eye(len(distances)) - 1 / len(distances)
    return np.linalg.eigh(-centring @ distances**2 @ centring)[1][:, -1]


def _earth_movers(a, b, bins):
    """The transport problem itself."""
    ground = cdist(bins[a > 0], bins[b > 0])
    m, n = ground.shape
    sums = [
        sparse.kron(sparse.eye(m), np.ones((1, n))),
        sparse.kron(np.ones((1, m)), sparse.eye(n)),
    ]
    masses = np.concatenate([a[a > 0] / a.sum(), b[b > 0] / b.sum()])
    return optimize.linprog(
        ground.ravel(),
        A_eq=sparse.vstack(sums).tocsr()[:-1],
        b_eq=masses[:-1],
        options={"presolve": False},
    ).fun


@pytest.fixture(scope="module")
def rust():
    return samples.load("rust")[::2, ::2]


@pytest.fixture(scope="module")
def windows(device, rust):
    """Each window's histograms and its value in the map, and the textons."""
    scales = Scales.of(device, device.upload(rust))
    (counts, textons), _ = progression.describe(device, scales)
    values = progression.find_progression(device, scales).grid.ravel()
    return device.download(counts).reshape(-1, 128).astype(float), values, textons


def test_the_map_agrees_with_exact_distances_on_a_full_matrix(windows):
    counts, values, textons = windows
    chosen = np.random.default_rng(0).choice(len(counts), 14, replace=False)
    exact = np.zeros((14, 14))
    for i, j in itertools.combinations(range(14), 2):
        a, b = counts[chosen[i]], counts[chosen[j]]
        colour = _earth_movers(a[:64], b[:64], progression.COLOUR_BINS)
        exact[i, j] = exact[j, i] = colour + _earth_movers(a[64:], b[64:], textons)
    slices = (
        counts[chosen] / counts[chosen, 64:].sum(1)[:, None] @ progression.slicing_matrix(textons)
    )
    sliced = cdist(slices, slices, "cityblock")
    assert np.corrcoef(exact[exact > 0], sliced[exact > 0])[0, 1] > 0.99
    assert abs(np.corrcoef(_classical_scaling(exact), values[chosen])[0, 1]) > 0.99


def test_landmarks_agree_with_all_windows(windows):
    counts, values, textons = windows
    assert len(counts) > 2 * progression.LANDMARKS
    slices = counts / counts[:, 64:].sum(1)[:, None] @ progression.slicing_matrix(textons)
    assert (
        abs(np.corrcoef(_classical_scaling(cdist(slices, slices, "cityblock")), values)[0, 1])
        > 0.999
    )


def test_published_maps_are_reproduced(device, shared):
    ranks = []
    for path in sorted((shared / "exemplars/progression").glob("*.jpg")):
        found = gs.analyze(path, device=device).progression
        with Image.open(path.with_suffix(".published.png")) as published:
            ranks.append(abs(_rank(found, np.asarray(published.resize(found.shape[::-1])))))
    assert len(ranks) == 6 and np.mean(ranks) >= 0.8


def test_a_change_of_grain_alone_is_a_progression(device):
    noise = np.random.default_rng(0).normal(size=X.shape)
    fine, coarse = (ndimage.gaussian_filter(noise, sigma) > 0 for sigma in (0.7, 2.0))
    found = gs.analyze(np.where(X < 96, fine, coarse), device=device).progression
    assert abs(np.corrcoef(found.ravel(), X.ravel() < 96)[0, 1]) > 0.85


def test_white_is_the_lighter_end_however_the_picture_lies(device, rust):
    found = gs.analyze(rust, device=device).progression
    assert (found.dtype, found.shape) == (np.float32, rust.shape[:2])
    assert _rank(found, ndimage.uniform_filter(rust @ [0.3, 0.59, 0.11], 48)) > 0.5
    assert _rank(found[::-1, ::-1], gs.analyze(rust[::-1, ::-1], device=device).progression) > 0.95
    flipped = gs.analyze(rust, flip=True, device=device).progression
    np.testing.assert_allclose(flipped, 1 - found, atol=1e-6)


@pytest.mark.parametrize("period", [4, 11, 40])
@pytest.mark.parametrize("degrees", [0, 17, 45, 90, 112, 160])
def test_stripes_give_their_direction(device, degrees, period):
    across = Y * np.cos(np.radians(degrees)) - X * np.sin(np.radians(degrees))
    stripes = 0.5 + 0.5 * np.sin(2 * np.pi * across / period)
    field = gs.analyze(stripes, source_progression=X / 192, device=device).direction
    assert _angle_error(field, degrees).max() < 5
    assert np.linalg.norm(field, axis=2).min() > 0.9


def test_rings_give_their_tangents(device):
    radius = np.hypot(Y - 64, X - 96)
    field = gs.analyze(0.5 + 0.5 * np.sin(radius * 0.7), device=device).direction
    errors = _angle_error(field, np.degrees(np.arctan2(Y - 64, X - 96)) + 90)
    assert np.quantile(errors[radius > 12], 0.99) < 5


@pytest.mark.parametrize("scale", [0, 1])
def test_a_featureless_exemplar_gets_a_result_and_warnings(device, scale):
    with pytest.warns(gs.SynthesisWarning) as caught:
        found = gs.analyze(scale * np.random.default_rng(0).random(X.shape), device=device)
    said = " ".join(str(each.message) for each in caught)
    assert "is homogeneous" in said and "has no clear direction" in said
    assert np.isfinite(found.progression).all() and abs(found.direction).mean() < 0.1


@pytest.mark.filterwarnings("error")
def test_an_exemplar_with_both_gets_no_warning(device):
    found = gs.analyze(X / 400 + 0.2 * (Y % 8 < 4), device=device)
    assert _rank(found.progression, X) > 0.99


def test_masked_pixels_play_no_part(device, rust):
    mask = np.tri(*rust.shape[:2], 60) > 0
    a, b = (
        gs.analyze(picture, source_mask=mask, device=device)
        for picture in (rust, np.where(mask[..., None], rust, np.uint8(255)))
    )
    np.testing.assert_array_equal(a.progression, b.progression)
    np.testing.assert_array_equal(a.direction, b.direction)


def test_supplied_maps_replace_or_correct_the_analysis(device, rust):
    mask, ramp = np.tri(192) > 0, np.tile(np.linspace(0, 1, 192, dtype=np.float32), (192, 1))
    supplied = {"source_progression": ramp, "source_direction": 90, "device": device}
    plain, whole = gs.analyze(rust, device=device), gs.analyze(rust, **supplied)
    np.testing.assert_allclose(whole.progression, ramp, atol=1e-6)
    assert _angle_error(whole.direction, 90).max() < 0.01
    part = gs.analyze(rust, correct=mask, **supplied)
    for name in ("progression", "direction"):
        np.testing.assert_array_equal(getattr(part, name)[mask], getattr(whole, name)[mask])
        np.testing.assert_array_equal(getattr(part, name)[~mask], getattr(plain, name)[~mask])


def test_memory_grows_with_the_windows_and_not_their_square(device, rust):
    peaks = []
    for copies in (1, 3):
        picture = np.tile(rust, (copies, copies, 1))
        tracemalloc.start()
        gs.analyze(picture, window=48, device=device)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 10 * peaks[0]


def test_the_command_writes_files_that_read_back(device, tmp_path):
    folder = tmp_path / "new" / "maps"
    assert main(["analyze", "sample:fur", "-o", str(folder), "--count", "2"]) == 0
    assert len(list(folder.iterdir())) == 4
    with Image.open(folder / "layers.png") as layers, Image.open(folder / "preview.png") as preview:
        assert set(np.unique(layers)) == {0, 255} and preview.size == (1200, 1200)
    found = gs.analyze("sample:fur", device=device)
    again = gs.analyze(
        "sample:fur",
        source_progression=folder / "progression.png",
        source_direction=folder / "direction.npy",
        device=device,
    )
    np.testing.assert_allclose(again.progression, found.progression, atol=1e-4)
    np.testing.assert_allclose(again.direction, found.direction, atol=1e-4)
    with pytest.raises(gs.InputError, match="would replace the input"):
        again.save(folder)


def test_a_gpu_exemplar_gives_gpu_maps(standin, rust):
    small = rust[::8, ::8].copy()
    found, expected = gs.analyze(standin.asarray(small)), gs.analyze(small, device="cpu")
    for name in ("progression", "direction", "layers"):
        np.testing.assert_array_equal(
            standin.asnumpy(getattr(found, name)), getattr(expected, name)
        )


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"window": 2}, "window must be"),
        ({"count": 0}, "count must be"),
        ({"correct": X > 9}, "correct needs"),
        ({"correct": X[:9] > 9, "source_direction": 0}, "correction mask is 192x9"),
        ({"source_progression": "missing.png"}, "missing.png"),
        ({"source_mask": X < 0}, "mask is empty"),
    ],
)
def test_bad_options_name_their_cause(device, options, cause):
    with pytest.raises(gs.InputError, match=cause):
        gs.analyze(X / 192, device=device, **options)


@settings(max_examples=30, derandomize=True, deadline=None)
@given(
    shape=st.tuples(st.integers(1, 60), st.integers(1, 60), st.integers(1, 5)),
    dtype=st.sampled_from([bool, np.uint8, np.uint16, np.float16, np.float64]),
    window=st.sampled_from([None, 6, 70, 4096]),
    scale=st.sampled_from([0, 2, 250]),
)
def test_any_picture_gets_finite_maps(device, shape, dtype, window, scale):
    picture = (scale * np.random.default_rng(0).random(shape) ** 8).astype(dtype)
    found = gs.analyze(picture, window=window, device=device)
    assert found.progression.shape == found.layers.shape == found.direction.shape[:2] == shape[:2]
    assert found.progression.min() >= 0 and found.progression.max() <= 1
    assert np.linalg.norm(found.direction, axis=2).max() <= 1.001
    assert found._repr_png_().startswith(b"\x89PNG")
