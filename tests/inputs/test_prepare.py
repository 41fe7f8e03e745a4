"""Preparing a photograph, and keeping it prepared."""

import warnings

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

import gpusynth as gs
from gpusynth.cli.main import main
from gpusynth.device.base import profiled
from tests.methods.mesh.mesh_shapes import cube

Y, X = np.indices((240, 300))
NOISE = np.random.default_rng(0).normal(size=(240, 300, 3))
TILES = (np.where((Y % 20 < 4) | (X % 20 < 4), 60, 170)[..., None] + 6 * NOISE).astype(np.uint8)
RUST = gs.samples.load("rust")[::3, ::3]


def slanted(picture):
    """Seen from below: the picture's corners lie outside the view."""
    terms = (0.62, -0.24, 57, 0, 0.6, 0, 0, -0.0016)
    return np.asarray(
        Image.fromarray(picture).transform((300, 240), Image.PERSPECTIVE, terms, Image.BICUBIC)
    )


def regularity(picture):
    grey = picture.mean(2)
    return max(grey.mean(0).std(), 1e-9) / grey.std()


def test_a_crop_is_exact_and_maps_and_masks_follow(any_device):
    fine = np.kron(X.astype(np.float32), np.ones((2, 2), np.float32))
    ready = gs.prepare(TILES, crop=(30, 10, 50, 40), map=[fine], device=any_device)
    np.testing.assert_array_equal(ready.image, TILES[10:50, 30:80])
    np.testing.assert_array_equal(ready.maps["map1"], fine[20:100, 60:160])
    result = gs.texture(TILES, crop=(30, 10, 150, 100), source_mask=X < 100, shape=64)
    columns = result.apply(X.astype(np.float32))
    assert columns.min() >= 30 and columns.max() < 100


def test_corners_become_the_picture_s_own(device):
    places = np.dstack([X, Y, 0 * X]).astype(np.float32) + 0.5
    corners = [(40, 20), (250, 40), (280, 220), (10, 200)]
    seen = gs.prepare(places, corners=corners, device=device).image
    np.testing.assert_allclose(seen[[0, 0, -1, -1], [0, -1, -1, 0], :2], corners, atol=1.5)


def test_resampling_filters_colour_and_keeps_labels(device):
    labels = np.uint8(X // 7 % 3 * 100)
    ready = gs.prepare(TILES, resample=0.5, map=[labels], device=device)
    expected = np.asarray(Image.fromarray(TILES).resize((150, 120), Image.BICUBIC))
    assert abs(ready.image.astype(int) - expected).mean() < 2
    assert set(np.unique(ready.maps["map1"])) == {0, 100, 200}


def test_light_and_contrast_are_evened(device):
    lit = (TILES * np.linspace(0.45, 1.2, 300)[:, None]).astype(np.uint8)
    even = gs.prepare(lit, even_light=True, device=device).image
    parts = np.array([(part.mean(), part.std()) for part in np.split(even, 5, 1)])
    assert (np.ptp(parts, axis=0) < 0.08 * parts.mean(0)).all()
    assert even.mean() == pytest.approx(lit.mean(), rel=0.03)


def test_a_slant_is_undone_and_noise_is_left(device):
    photograph = slanted(TILES)
    assert regularity(gs.prepare(photograph, rectify=True, device=device).image) > 0.55
    assert regularity(photograph) < 0.35
    clouds = ndimage.gaussian_filter(NOISE, (2, 2, 0))
    with pytest.warns(gs.SynthesisWarning, match="not rectified"):
        np.testing.assert_array_equal(gs.prepare(clouds, rectify=True, device=device).image, clouds)


def test_a_warning_names_the_option_that_would_help():
    lit = (TILES * np.linspace(0.6, 1.1, 300)[:, None]).astype(np.uint8)
    with pytest.warns(gs.SynthesisWarning, match="--even-light"):
        gs.texture(lit, shape=32)
    with pytest.warns(gs.SynthesisWarning, match="--rectify"):
        gs.tile(slanted(TILES))
    y, x = np.indices((200, 240))
    grain = np.random.default_rng(0).uniform(80, 170, 100)
    rays = np.interp(60 * np.arctan2(y + 90, x + 60), range(100), grain)
    with pytest.warns(gs.SynthesisWarning, match="converge.*--rectify"):
        gs.texture(rays.astype(np.uint8), shape=32)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        gs.texture(TILES, shape=32)
        gs.texture(lit, shape=32, even_light=True)
        gs.texture(slanted(TILES), shape=32, rectify=True)


@pytest.mark.parametrize(
    ("option", "cause"),
    [
        ("--corners 0,0,200,200,200,0,0,200", "cross"),
        ("--corners 0,0,100,0,200,0,0,200", "one line"),
        ("--corners 0,0,400,0,200,200,0,200", "outside"),
        ("--crop 250,0,100,100", "outside"),
        ("--crop 1,2,3", "X,Y,W,H"),
        ("--resample 1000", "limit"),
        ("--resample 0.0001", "at least 1"),
        ("--resample nan", "a factor"),
    ],
)
def test_bad_options_are_named_and_write_nothing(tmp_path, monkeypatch, capsys, option, cause):
    monkeypatch.chdir(tmp_path)
    Image.fromarray(TILES).save("in.png")
    assert main(["texture", "in.png", *option.split(), "-o", "out.png"]) == 2
    assert cause in capsys.readouterr().err and [p.name for p in tmp_path.iterdir()] == ["in.png"]


CALLS = {
    "texture": lambda e, **o: gs.texture(e, shape=90, **o),
    "inpaint": lambda e, **o: gs.inpaint(
        e, hole=np.hypot(*(np.indices(RUST.shape[:2]) - 40)) < 9, **o
    ),
    "tile": gs.tile,
    "analyze": lambda e, **o: gs.analyze(e, **o).progression,
    "steer": lambda e, **o: gs.steer(e, direction="vortex", progression=X / 300, shape=40, **o),
    "dominant": lambda e, **o: gs.dominant(e, shape=40, **o),
    "weather": lambda e, **o: gs.weather(e, shape=40, frames=2, **o),
    "layers": lambda e, **o: gs.layers(e, shape=40, **o),
    "pattern": lambda e, **o: gs.pattern(e, shape=40, **o),
    "flow": lambda e, **o: gs.flow(e, "vortex", shape=40, **o),
    "facade": lambda e, **o: gs.facade(e, shape=100, **o),
    "mesh": lambda e, **o: gs.mesh(cube(), e, shape=48, **o),
}


@pytest.mark.filterwarnings("ignore::gpusynth.SynthesisWarning")
@pytest.mark.parametrize("name", CALLS)
def test_every_method_takes_the_options_or_a_prepared_exemplar_with_the_same_bytes(name):
    corners = (1, 0, 84, 2, 82, 83, 0, 84)
    options = {
        "corners": corners,
        "crop": (2, 3, 76, 72),
        "resample": 1.1,
        "even_light": name != "inpaint",
    }  # which would look past its hole
    expected, ready = np.asarray(CALLS[name](RUST, **options)), gs.prepare(RUST, **options)
    for _ in range(2):
        np.testing.assert_array_equal(np.asarray(CALLS[name](ready)), expected)


def test_a_prepared_exemplar_is_analysed_once_and_owns_its_pixels():
    given = gs.samples.load("pebbles").copy()
    ready = gs.prepare(given)
    first = gs.texture(ready, shape=128).image
    given[:] = 0
    with profiled() as profile:
        np.testing.assert_array_equal(gs.texture(ready, shape=128).image, first)
    assert len(profile.downloads) == 1  # the result
