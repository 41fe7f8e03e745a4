"""Rotations and mirroring in the public functions, and the normal maps that turn with them.

The reference needs no knowledge of the turns: a drawn normal map must agree with the slopes of the
height map that is drawn beside it.
"""

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

import gpusynth as gs
from gpusynth import samples

_NOISE = ndimage.gaussian_filter(np.random.default_rng(0).normal(size=(192, 192)), (2, 5))
HEIGHT = ((_NOISE - _NOISE.min()) / np.ptp(_NOISE)).astype(np.float32)
HOLE = np.pad(np.ones((48, 48), bool), 72)
CALLS = {
    "any": lambda **options: gs.texture(HEIGHT, shape=192, rotate="any", mirror=True, **options),
    "quarter": lambda **options: gs.texture(HEIGHT, shape=192, rotate="quarter", **options),
    "mirror": lambda **options: gs.texture(HEIGHT, shape=256, mirror=True, **options),
    "inpaint": lambda **options: gs.inpaint(
        HEIGHT, hole=HOLE, rotate="any", mirror=True, **options
    ),
    "steer": lambda **options: gs.steer(HEIGHT, direction="vortex", shape=96, **options),
}


def _normals(height, convention):
    down, right = np.gradient(10 * height)
    vectors = np.dstack([-right, down if convention == "opengl" else -down, np.ones_like(down)])
    return (0.5 + 0.5 * vectors / np.linalg.norm(vectors, axis=2, keepdims=True)).astype(np.float32)


def _error(drawn, height, convention):
    return abs(drawn - _normals(height, convention)).max(axis=2)


@pytest.mark.parametrize("convention", ["opengl", "directx"])
@pytest.mark.parametrize("call", CALLS)
def test_drawn_normals_agree_with_the_drawn_height(device, call, convention):
    result, given = CALLS[call](device=device), _normals(HEIGHT, convention)
    where = HOLE if call == "inpaint" else slice(None)
    rotated, unturned = (
        _error(result.apply(given, normals=kind), result.apply(HEIGHT), convention)[where]
        for kind in (convention, "none")
    )
    assert np.median(rotated) < 0.03
    if call == "inpaint":  # most of a fill is only moved, since near sources come first
        turned = abs(rotated - unturned) > 0.01
        assert turned.mean() > 0.1
        rotated, unturned = rotated[turned], unturned[turned]
    assert np.quantile(rotated, 0.85) < 0.5 * np.quantile(unturned, 0.85)


@pytest.mark.parametrize(("name", "convention"), [("NormalGL", "opengl"), ("NormalDX", "directx")])
def test_a_map_is_rotated_by_its_file_name(device, tmp_path, name, convention):
    path = tmp_path / f"rock_{name}.png"
    Image.fromarray((255 * _normals(HEIGHT, convention)).round().astype(np.uint8)).save(path)
    result = CALLS["steer"](map=[path], device=device)
    (drawn,) = result.maps.values()
    np.testing.assert_array_equal(drawn, result.apply(path, normals=convention))
    assert not np.array_equal(drawn, result.apply(path, normals="none"))


def test_inpainting_with_turns_keeps_what_is_known(device):
    result, given = CALLS["inpaint"](device=device), _normals(HEIGHT, "opengl")
    np.testing.assert_array_equal(result.image[~HOLE], HEIGHT[~HOLE])
    np.testing.assert_array_equal(result.apply(given, normals="opengl")[~HOLE], given[~HOLE])


@pytest.mark.parametrize("rotate", ["quarter", "any"])
def test_rotated_texture_stays_sharp(device, rotate):
    def steps(picture):
        return np.hypot(*np.gradient(picture.mean(axis=2))).mean()

    exemplar = samples.load("pebbles")
    result = gs.texture(exemplar, shape=256, rotate=rotate, mirror=True, device=device)
    assert steps(result.image) > 0.85 * steps(exemplar)
