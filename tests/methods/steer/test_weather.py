"""Weathering sequences."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image
from scipy import ndimage

import gpusynth as gs
from gpusynth import samples
from gpusynth.cli.main import main
from gpusynth.result import Result


def _rusty(pictures):
    return pictures[..., 0] > pictures[..., 2]


@pytest.fixture(scope="module")
def rust():
    return samples.load("rust")[::2, ::2]


@pytest.fixture(scope="module")
def sequence(device, rust):
    return gs.weather(rust, frames=21, shape=160, device=device)


def test_wear_grows_steadily_from_clean_to_worn(sequence):
    shares = _rusty(np.asarray(sequence)).mean(axis=(1, 2))
    assert shares[0] < 0.05 and shares[-1] > 0.9
    assert np.diff(shares).min() > -0.002 and np.diff(shares).max() < 0.15


def test_nothing_flickers(sequence):
    frames = np.asarray(sequence)
    rusty = _rusty(frames)
    assert (rusty[:-1] & ~rusty[1:]).mean() < 0.002  # rust that turns back into paint
    steps = abs(np.diff(frames.astype(int), axis=0)).max(3)
    assert (steps <= 2).mean() > 0.7  # the joins shift the tones near a change a little


def test_every_frame_is_made_of_large_pieces(rust, sequence):
    places = np.arange(rust[..., 0].size, dtype=np.float32).reshape(rust.shape[:2])
    for frame in sequence[::4]:
        assert (np.diff(frame.apply(places)) == 1).mean() > 0.9


def test_a_soft_stain_gains_no_outline(device):
    random = np.random.default_rng(0)
    damp = ndimage.gaussian_filter(random.normal(size=(200, 200)), 30)
    wall = np.uint8(130 + 70 * np.tanh(damp / damp.std()) + random.normal(0, 3, damp.shape))

    def steepest(picture):
        return np.quantile(ndimage.gaussian_gradient_magnitude(picture.astype(float), 1.5), 0.995)

    frames = np.asarray(gs.weather(wall, frames=7, shape=200, device=device))
    assert max(map(steepest, frames)) < 2 * steepest(wall)
    assert np.diff(frames.mean((1, 2))).max() < -8


def test_frames_do_not_depend_on_order_or_count(device, rust, sequence):
    frames = np.asarray(sequence)
    for index in (20, 3, 11, -1):
        np.testing.assert_array_equal(sequence[index], frames[index])
    assert len(sequence[::5]) == 5
    np.testing.assert_array_equal(
        gs.weather(rust, frames=1, shape=160, device=device)[0], frames[10]
    )


def test_maps_wear_with_the_colour(rust, sequence):
    frame = sequence[9]
    np.testing.assert_array_equal(frame.apply(rust, blend=True), frame.image)
    labels = frame.apply(np.kron(_rusty(rust), np.full((2, 2), 200)).astype(np.uint8))
    assert labels.shape == (320, 320) and set(np.unique(labels)) == {0, 200}


@pytest.mark.parametrize("flip", [False, True])
def test_wear_starts_in_the_black_of_a_map(device, rust, flip):
    ramp = np.tile(np.linspace(0, 1, 192), (64, 1))
    half = gs.weather(rust, frames=1, progression=ramp, flip=flip, device=device)[0].image
    worn = _rusty(half) != flip
    assert worn[:, :48].mean() > 0.7 and worn[:, -48:].mean() < 0.35


@pytest.mark.parametrize("suffix", [".gif", ".webp", ".png"])
def test_an_animation_holds_every_frame(sequence, tmp_path, suffix):
    sequence.save(tmp_path / f"wear{suffix}")
    with Image.open(tmp_path / f"wear{suffix}") as animation:
        assert (animation.n_frames, animation.size) == (21, (160, 160))


def test_a_failure_leaves_no_frame_and_no_folder(sequence, tmp_path, monkeypatch):
    save = Result.save

    def failing(self, path):
        if path.name == "frame-0002.png":
            raise KeyboardInterrupt
        save(self, path)

    monkeypatch.setattr(Result, "save", failing)
    with pytest.raises(KeyboardInterrupt):
        sequence.save(tmp_path / "a" / "b")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("output", "written"),
    [
        ("out", [f"frame-000{n}{end}.png" for n in range(2) for end in ("", "_rough")]),
        ("wear.gif", ["wear.gif", "wear_rough.gif"]),
    ],
)
def test_the_command_writes_frames_and_maps(rust, tmp_path, output, written):
    exemplar, rough = str(tmp_path / "rust.png"), str(tmp_path / "rust_rough.png")
    Image.fromarray(rust).save(exemplar)
    Image.fromarray(rust[..., 0]).save(rough)
    (tmp_path / "new").mkdir()
    options = ["--frames", "2", "--size", "48", "--map", rough]
    assert main(["weather", exemplar, *options, "-o", str(tmp_path / "new" / output)]) == 0
    assert sorted(path.name for path in (tmp_path / "new").rglob("*.*")) == written


def test_bad_options_name_their_cause(sequence, rust, tmp_path):
    with pytest.raises(gs.InputError, match="frames must be"):
        gs.weather(rust, frames=0)
    with pytest.raises(gs.InputError, match="must be a folder or end in"):
        sequence.save(tmp_path / "wear.jpg")
    with pytest.raises(gs.InputError, match="fps must be"):
        sequence.save(tmp_path / "wear.gif", fps=0)


@pytest.mark.filterwarnings("ignore::gpusynth.SynthesisWarning")
@settings(max_examples=15, derandomize=True, deadline=None)
@given(
    size=st.tuples(st.integers(1, 50), st.integers(1, 50), st.integers(1, 5)),
    shape=st.tuples(st.integers(1, 30), st.integers(1, 30)),
    dtype=st.sampled_from([bool, np.uint16, np.float16, np.float64]),
    scale=st.sampled_from([0, 3]),
    tileable=st.booleans(),
)
def test_any_picture_can_weather(device, size, shape, dtype, scale, tileable):
    picture = (scale * np.random.default_rng(0).random(size).cumsum(axis=1)).astype(dtype)
    frames = np.asarray(
        gs.weather(picture, frames=3, shape=shape, tileable=tileable, device=device)
    )
    assert (frames.shape, frames.dtype) == ((3, *shape, size[2]), picture.dtype)
    assert np.isfinite(frames).all()
