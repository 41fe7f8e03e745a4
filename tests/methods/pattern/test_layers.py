"""Finding an exemplar's layers, their order and their hidden parts."""

import itertools

import numpy as np
import pytest
from PIL import Image

from gpusynth import samples
from gpusynth.methods.pattern.layers import extract_layers
from gpusynth.methods.pattern.piles import find_pile
from gpusynth.methods.pattern.regions import find_regions, unit_colours

Y, X = np.mgrid[:96, :96]


def disc(y, x, radius):
    return np.hypot(Y - y, X - x) - radius


def square(y, x, half):
    return np.maximum(abs(Y - y), abs(X - x)) - half


def painted(shapes, colours):
    """Signed distances, the top one first, on white."""
    picture = np.full((96, 96, 3), 255.0)
    for shape, colour in zip(shapes[::-1], colours[::-1], strict=True):
        picture += (0.5 - shape).clip(0, 1)[..., None] * (colour - picture)
    return np.rint(picture).astype(np.uint8)


def layers_of(device, picture, *masks):
    uploaded = [device.upload(mask.astype(np.uint8)) for mask in masks]
    return extract_layers(device, device.upload(np.atleast_3d(picture)), None, uploaded)


@pytest.mark.parametrize("figure", [disc, square])
@pytest.mark.parametrize("sizes", list(itertools.permutations((13.3, 16.3, 19.3))))
def test_the_order_comes_from_the_outlines_and_not_the_sizes(device, figure, sizes):
    places = (28, 28), (44, 48), (66, 64)
    shapes = [figure(*place, size) for place, size in zip(places, sizes, strict=True)]
    layers = layers_of(device, painted(shapes, [(200, 0, 0), (0, 150, 0), (0, 0, 200)]))
    assert layers.flat
    for found, true in zip(device.download(layers.distances), shapes, strict=True):
        assert ((found < 0) & (true < 0)).sum() > 0.8 * (true < 0).sum()


def test_a_hidden_disc_is_completed_to_a_fraction_of_a_pixel(device):
    shapes = [disc(40, 36, 15.2), disc(50.5, 54, 19.7)]
    layers = layers_of(device, painted(shapes, [(200, 0, 0), (0, 0, 200)]))
    for found, true in zip(device.download(layers.distances), shapes, strict=True):
        assert abs(found - true)[abs(true) < 1].mean() < 0.12
        assert abs(found - true)[abs(true) < 1].max() < 0.7


def test_a_given_mask_keeps_its_own_hidden_part(device):
    shapes = [disc(40, 36, 15), square(52, 54, 18.5)]
    picture = painted(shapes, [(200, 0, 0), (200, 0, 0)])
    found = device.download(layers_of(device, picture, *(s < 0 for s in shapes)).distances)
    for each, true in zip(found, shapes, strict=True):
        assert np.array_equal((each < 0)[abs(true) > 1], (true < 0)[abs(true) > 1])


def test_hairlines_are_one_flat_layer_that_is_grown_while_it_moves(device):
    lines = abs((Y + 5 * np.sin(X / 9)) % 16 - 8) - 0.6
    layers = layers_of(device, painted([lines], [(0, 0, 0)]))
    assert (layers.count, layers.flat, layers.elements) == (1, True, [])
    assert layers.gauges[0].bias > 2


def test_shaded_balls_in_a_pile_are_found_as_discs(device):
    rng, picture = np.random.default_rng(0), np.zeros((96, 96, 3))
    centres = [(y + 5 * (x % 2), x) for y in (17, 44, 71) for x in (18, 47, 76)]
    for y, x in centres:
        lighting = 1 - np.hypot(Y - y + 6, X - x + 6)[..., None] / 28
        cover = (0.5 - disc(y, x, 15)).clip(0, 1)[..., None]
        picture += cover * (rng.uniform(0.2, 1, 3) * lighting - picture)
    pile = find_pile(np.moveaxis(picture, 2, 0).astype(np.float32), np.ones((96, 96), bool))
    true = np.min([disc(y, x, 15) for y, x in centres], axis=0)
    assert abs(pile.distances.min(0) - true)[abs(true) < 1].mean() < 1
    assert find_pile(rng.random((3, 96, 96), np.float32), np.ones((96, 96), bool)) is None


def test_the_balls_of_a_real_pile_become_whole_elements(device, shared):
    layers = layers_of(device, np.array(Image.open(shared / "exemplars/patterns/balls.jpg")))
    areas = np.concatenate([device.download(each.table)[:, 4] for each in layers.elements])
    assert len(areas) >= 14
    assert abs(np.sqrt(areas / np.pi) - 60).max() < 12


@pytest.mark.parametrize(
    ("name", "count", "groups"), [("discs", 3, 3), ("swirls", 2, 1), ("stripes", 2, 0)]
)
def test_the_samples_have_a_layer_for_each_colour(device, name, count, groups):
    layers = layers_of(device, samples.load(name))
    assert (layers.count, len(layers.elements), layers.flat) == (count, groups, True)


def test_a_colour_that_only_an_edge_has_is_given_a_class(device):
    y, x = np.indices((60, 60))
    art = np.array([(250, 0, 0), (0, 0, 250)], np.uint8)[(y // 15 + x // 15) % 2]
    art[30, 30] = 255
    colours = unit_colours(art, np.ones((60, 60), bool))
    classes = find_regions(device, colours, art[..., 1] == 0)
    assert (classes == classes[0, 0]).mean() == pytest.approx(0.5, abs=0.01)
