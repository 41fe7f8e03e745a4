"""A regular exemplar keeps its lattice, whatever is asked of it."""

import numpy as np
import pytest
from scipy import ndimage

import gpusynth as gs
from bench.cases.flow import ring_errors
from gpusynth.inputs.fields import load_field

Y, X = np.mgrid[:144, :144]
STUDS = np.float32(0.2 + 0.5 * (np.hypot(Y % 18 - 8.5, X % 18 - 8.5) < 5) + 0.3 * X / 144)
WALL = np.float32((Y % 12 < 2) | ((X + Y // 12 * 12) % 24 < 2)) * 0.6 + np.float32(X / 480)


def _studs(picture):
    """The area of each whole one."""
    inside = picture - ndimage.minimum_filter(picture, 15) > 0.25
    labels = ndimage.label(inside)[0]
    cut = np.concatenate([labels[0], labels[-1], labels[:, 0], labels[:, -1]])
    return np.delete(np.bincount(labels.ravel()), [0, *cut])


V, U = np.mgrid[:200, :200] - 99.5
ACROSS = {30: V * np.cos(np.pi / 6) - U * np.sin(np.pi / 6), "vortex": np.hypot(V, U)}


@pytest.mark.parametrize("direction", ACROSS)
def test_studs_stay_whole_and_in_rows_along_the_field(device, direction):
    image = gs.steer(STUDS, direction=direction, shape=200, device=device).image
    areas, inside = _studs(image), image - ndimage.minimum_filter(image, 15) > 0.25
    assert len(areas) == pytest.approx((190 / 18) ** 2, rel=0.1)
    assert (abs(areas / np.median(_studs(STUDS)) - 1) < 0.25).mean() > 0.8
    assert abs(np.exp(2j * np.pi * ACROSS[direction][inside] / 18).mean()) > 0.6  # 0.67 if exact


def test_a_wall_lies_in_rings_whatever_the_signs_of_the_field(device):
    field = load_field("vortex", (160, 160))
    signs = np.random.default_rng(0).choice([-1, 1], (160, 160, 1))
    one, other = (gs.steer(WALL, direction=f, device=device).image for f in (field, field * signs))
    assert np.array_equal(one, other)
    mortar = one - ndimage.minimum_filter(one, 7)
    assert np.median(ring_errors(mortar)) < 0.3 * mortar.std()


def test_a_pattern_follows_a_progression_too(device):
    ramp = np.tile(np.linspace(0, 1, 160)[:, None], 160)
    image = gs.steer(
        STUDS, progression=ramp, direction=45, source_progression=X / 144, device=device
    ).image
    ground = ndimage.minimum_filter(image, 15)
    assert np.corrcoef(ground.ravel(), ramp.ravel())[0, 1] > 0.9
    assert (abs(_studs(image) / np.median(_studs(STUDS)) - 1) < 0.25).mean() > 0.9


def test_a_region_of_a_pattern_can_take_new_targets(device):
    first = gs.steer(WALL, direction=0, shape=128, source_progression=X / 144, device=device)
    mask = np.pad(np.ones((80, 80)), 24)
    for targets in ({"direction": 90}, {"direction": 90, "progression": np.ones((128, 128))}):
        again = first.redo(mask, **targets).image
        assert np.array_equal(again[mask == 0], first.image[mask == 0])
        down, across = (abs(each).mean() for each in np.gradient(again[44:84, 44:84]))
        assert across > 1.3 * down


def _in_step(result):
    """From 0 to 1: how far each pixel comes from the same place in a cell as its neighbours."""
    places = result.apply(np.dstack([Y, X]).astype(np.float32))
    offsets = places - np.moveaxis(np.indices(places.shape[:2]), 0, 2)
    return abs(np.exp(2j * np.pi * offsets / 18).mean((0, 1))).min()


def _rough_studs():
    noise = ndimage.gaussian_filter(np.random.default_rng(0).normal(size=STUDS.shape), 1.5)
    return np.float32(0.3 * STUDS + 0.4 * X / 144 + 0.1 + 0.25 * noise)


@pytest.mark.parametrize("seed", range(2))
def test_a_progression_alone_keeps_the_lattice(device, seed):
    spot = np.exp(-((np.mgrid[-2:2:224j, -2:2:224j] ** 2).sum(0)))
    result = gs.steer(_rough_studs(), progression=spot, seed=seed, device=device)
    assert _in_step(result) > 0.9


@pytest.mark.filterwarnings("ignore::gpusynth.SynthesisWarning")
def test_a_material_that_is_too_narrow_to_show_the_lattice_keeps_it(device, shared):
    exemplar = shared / "exemplars/stationary/pavers.jpg"
    result = gs.dominant(exemplar, shape=384, device=device)
    rows = result.apply(np.float32(np.indices((350, 462))[0])) - np.arange(384)[:, None]
    assert abs(np.exp(2j * np.pi * rows / 38.8).mean()) > 0.8
