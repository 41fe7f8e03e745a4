"""Flat art in more colours than its layers tell apart."""

import re

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage
from skimage.draw import polygon2mask

import gpusynth as gs
from gpusynth.methods.pattern.palettes import trace_palette

INK = 20, 20, 20
COLOURS = np.array(
    [
        (255, 150, 150),
        (255, 220, 120),
        (160, 250, 150),
        (120, 230, 255),
        (170, 150, 255),
        (250, 250, 250),
        (90, 90, 140),
    ],
    "u1",
)


def _honeycomb(outlined=True):
    y, x = np.indices((600, 600)) / 3
    centres = [(26 * v, 30 * u + 15 * (v % 2)) for v in range(9) for u in range(-1, 8)]
    cells = np.argmin([np.hypot(y - v, x - u) for v, u in centres], 0)
    picture = COLOURS[np.random.default_rng(0).integers(0, 7, len(centres))][cells]
    if outlined:
        picture[ndimage.maximum_filter(cells, 7) != ndimage.minimum_filter(cells, 7)] = INK
    return np.array(Image.fromarray(picture).reduce(3))


def _rendered(shapes, extent):
    picture = np.zeros((*extent, 4), int)
    for shape in shapes:
        inside = sum(polygon2mask(extent, ring - 0.5) for ring in shape.rings) % 2 == 1
        picture[inside] = shape.colour
    return picture


@pytest.mark.parametrize("method", [gs.texture, gs.pattern])
def test_an_outlined_shape_has_one_colour(device, method):
    made = method(_honeycomb(), shape=300, device=device).image.astype(int)
    apart = abs(made[..., None, :] - COLOURS).max(3)
    cells, count = ndimage.label(ndimage.binary_erosion(apart.min(2) < 12))
    numbers = range(1, count + 1)
    kinds = apart.argmin(2)
    mixed = ndimage.maximum(kinds, cells, numbers) != ndimage.minimum(kinds, cells, numbers)
    assert count > 100
    assert mixed.sum() <= 1


@pytest.mark.parametrize("outlined", [False, True])
def test_a_palette_is_traced_in_its_own_colours(outlined):
    art = _honeycomb(outlined)
    traced = _rendered(trace_palette(art), art.shape[:2])[..., :3]
    own = np.array([*COLOURS, INK])
    pure = (art[..., None, :] == own).all(3).any(2)
    assert (abs(traced - art)[pure].max(1) > 25).mean() < 0.003


def test_a_clear_ground_stays_clear():
    art = np.dstack([_honeycomb(), np.full((200, 200), 255, "u1")])
    art[80:110, 60:120, 3] = 0
    traced = _rendered(trace_palette(art), (200, 200))
    assert (traced[..., 3] == art[..., 3]).mean() > 0.995


@pytest.mark.parametrize("outlined", [False, True])
def test_seven_colours_are_written_as_svg(device, tmp_path, outlined):
    gs.pattern(_honeycomb(outlined), shape=200, device=device).save(tmp_path / "comb.svg")
    fills = set(re.findall('fill="#(.{6})"', (tmp_path / "comb.svg").read_text()))
    assert {bytes(colour).hex() for colour in COLOURS} <= fills


def test_shading_has_no_palette():
    assert trace_palette(gs.samples.load("pebbles")) is None


def test_motifs_keep_a_figured_ground(device):
    y, x = np.indices((200, 200))
    ground = 150 + 50 * ndimage.gaussian_filter(np.random.default_rng(0).normal(0, 12, y.shape), 8)
    rings = abs(np.hypot(y % 67 - 30, (x + y // 67 * 23) % 67 - 30) - 11 - y // 67) < 0.7
    made = gs.pattern(np.uint8(np.where(rings, 0, ground)), shape=256, device=device).image
    assert ndimage.median_filter(made, 7).std() > ground.std() / 2
