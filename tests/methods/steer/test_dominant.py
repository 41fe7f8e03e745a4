"""The main material alone."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image
from skimage.filters import threshold_otsu

import gpusynth as gs
from gpusynth import samples
from gpusynth.cli.main import main
from gpusynth.methods.steer.segments import otsu

Y, X = np.indices((192, 192))
STAIN = np.hypot(Y - 60, X - 70) < 45
SPECKS = np.hypot(Y - 150, X % 64 - 32) < 5


def _stained(colour):
    picture = samples.load("moss")[:192, :192]
    picture[STAIN | SPECKS] = picture[STAIN | SPECKS] // 8 + colour
    return picture


def test_the_threshold_is_otsu_s():
    values = np.random.default_rng(0).gamma(3, size=4000)
    assert otsu(values) == pytest.approx(threshold_otsu(values, nbins=4096), abs=0.02)


@pytest.mark.parametrize("colour", [(110, 0, 40), (220, 200, 220)])
def test_dark_or_light_stains_and_specks_are_left_out(device, colour):
    result = gs.dominant(_stained(colour), shape=256, device=device)
    assert result.apply(STAIN | SPECKS).mean() < 0.001
    assert result.apply(X > 96).mean() > 0.2 and result.apply(X < 96).mean() > 0.1


def test_flip_takes_the_smaller_material(device):
    result = gs.dominant(_stained((220, 200, 220)), shape=96, flip=True, device=device)
    assert result.apply(STAIN).mean() > 0.99


def test_the_source_mask_still_holds(device):
    result = gs.dominant(_stained((110, 0, 40)), shape=96, source_mask=X < 150, device=device)
    assert not result.apply(X >= 150).any()


def test_a_homogeneous_exemplar_is_used_whole(device):
    with pytest.warns(gs.SynthesisWarning, match="homogeneous"):
        result = gs.dominant("sample:weave", shape=64, blend=False, device=device)
    np.testing.assert_array_equal(result, gs.texture("sample:weave", shape=64, device=device))


def test_the_command_writes_the_picture_and_its_maps(tmp_path):
    Image.fromarray(_stained((220, 200, 220))).save(tmp_path / "moss.png")
    Image.fromarray(STAIN).save(tmp_path / "moss_stain.png")
    exemplar, stain, out = (str(tmp_path / f"{n}.png") for n in ("moss", "moss_stain", "out"))
    assert main(["dominant", exemplar, "--map", stain, "--size", "80x60", "-o", out]) == 0
    with Image.open(tmp_path / "out_stain.png") as drawn:
        assert drawn.size == (80, 60) and not np.any(drawn)


@pytest.mark.filterwarnings("ignore::gpusynth.SynthesisWarning")
@settings(max_examples=20, derandomize=True, deadline=None)
@given(
    size=st.tuples(st.integers(1, 70), st.integers(1, 70), st.integers(1, 4)),
    dtype=st.sampled_from([bool, np.uint8, np.float32]),
    flip=st.booleans(),
)
def test_any_picture_has_a_main_material(device, size, dtype, flip):
    picture = np.random.default_rng(0).random(size).cumsum(axis=1).round().astype(dtype)
    image = gs.dominant(picture, shape=(9, 21), flip=flip, tileable=flip, device=device).image
    assert (image.shape, image.dtype) == ((9, 21, size[2]), picture.dtype)
