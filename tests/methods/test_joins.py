"""Pieces meet without steps, each kind of map in its own way, or else keep their exact values."""

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

import gpusynth as gs
from tests.methods.mesh.mesh_shapes import cube

pytestmark = pytest.mark.filterwarnings("ignore::gpusynth.SynthesisWarning")
Y, X = np.indices((96, 96))
NOISE = np.random.default_rng(0).normal(size=(96, 96, 3))
LIT = (70 + X[..., None] + 0.3 * Y[..., None] + 2 * NOISE).astype(np.uint8)
HILLS = (ndimage.gaussian_filter(NOISE[..., 0], 9) * 4e5 + 30000).astype(np.uint16)
RUST = gs.samples.load("rust")[::4, ::4]
HOLE = np.hypot(*(np.indices(RUST.shape[:2]) - 30)) < 12


def steepest(picture):
    smooth = ndimage.uniform_filter(np.atleast_3d(picture).mean(2), 3)
    return max(abs(np.diff(smooth, axis=axis)).max() for axis in (0, 1))


def colours(picture):
    return set(map(tuple, np.atleast_3d(picture).reshape(-1, np.atleast_3d(picture).shape[2])))


def test_steps_in_light_are_evened_out(device):
    joined, plain = (gs.texture(LIT, blend=b, device=device).image for b in (True, False))
    assert steepest(joined) < 0.7 * steepest(plain)


def test_heights_have_no_cliffs_even_across_the_wrap(device):
    for made in (gs.texture(HILLS, tileable=True, device=device), gs.tile(HILLS, device=device)):
        assert steepest(np.tile(made.image, (2, 2))) < 1.6 * steepest(HILLS)


def test_a_material_s_maps_are_each_joined_in_their_own_way(tmp_path, device):
    vectors = np.dstack([0.6 * NOISE[..., :2], np.ones((96, 96))])
    vectors /= np.linalg.norm(vectors, axis=2, keepdims=True)
    maps = {
        "Color": LIT,
        "Height": (HILLS >> 8).astype(np.uint8),
        "NormalGL": np.rint(127.5 + 127.5 * vectors).astype(np.uint8),
        "ID": np.uint8(40 * (X // 20)),
    }
    for name, pixels in maps.items():
        Image.fromarray(pixels).save(tmp_path / f"wall_{name}.png")
    drawn = gs.texture(tmp_path, device=device).maps
    assert steepest(drawn["Height"]) < 2 * steepest(maps["Height"])
    assert abs(np.linalg.norm(drawn["NormalGL"] / 127.5 - 1, axis=2) - 1).max() < 0.015
    assert colours(drawn["ID"]) <= colours(maps["ID"])


def test_a_bare_array_is_copied_unless_asked(device):
    result = gs.texture(LIT, device=device)
    rows, cols = (result.apply(each.astype(np.float32)) for each in (Y, X))
    assert not (rows % 1).any() and not (cols % 1).any()
    np.testing.assert_array_equal(result.apply(LIT), LIT[rows.astype(int), cols.astype(int)])
    np.testing.assert_array_equal(result.apply(LIT, blend=True), result.image)


CALLS = {
    "texture": lambda **o: gs.texture(RUST, shape=80, **o),
    "rotated": lambda **o: gs.texture(RUST, shape=120, rotate="any", **o),
    "inpaint": lambda **o: gs.inpaint(RUST, hole=HOLE, **o),
    "tile": lambda **o: gs.tile(RUST, **o),
    "steer": lambda **o: gs.steer(RUST, direction="vortex", shape=48, **o),
    "dominant": lambda **o: gs.dominant(RUST, shape=80, **o),
    "weather": lambda **o: gs.weather(RUST, shape=48, frames=3, **o)[1],
    "layers": lambda **o: gs.layers(RUST, shape=48, **o),
    "pattern": lambda **o: gs.pattern(RUST, shape=128, **o),
    "flow": lambda **o: gs.flow(RUST, "vortex", shape=48, **o),
}


@pytest.mark.parametrize("name", CALLS)
def test_without_blending_only_the_exemplar_s_values_appear(name):
    assert colours(CALLS[name](blend=False, quality="draft").image) <= colours(RUST)
    assert not colours(CALLS[name](quality="draft").image) <= colours(RUST)


def test_so_it_is_on_a_mesh_and_in_terrain():
    pytest.importorskip("xatlas")
    assert colours(gs.mesh(cube(), RUST, shape=64, blend=False).image) <= colours(RUST)
    assert colours(gs.terrain(HILLS, shape=48, blend=False).image) <= colours(HILLS)
