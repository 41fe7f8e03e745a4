"""``Result.redo``: one region again, and nothing else."""

import numpy as np
import pytest

import gpusynth as gs
from bench.lines import blind_ends_of
from bench.paving import paving

pytestmark = pytest.mark.filterwarnings("ignore::gpusynth.SynthesisWarning")
MOSS, RUST = gs.samples.load("moss")[:160, :160], gs.samples.load("rust")[::2, ::2]
Y, X = np.indices((160, 160))
DISC, RAMP = np.hypot(Y - 80, X - 70) < 30, X / 159
METHODS = {
    "texture": lambda **o: gs.texture(MOSS, shape=160, **o),
    "rotated": lambda **o: gs.texture(MOSS, shape=160, rotate="any", **o),
    "tile": lambda **o: gs.tile(MOSS, **o),
    "inpaint": lambda **o: gs.inpaint(MOSS, hole=DISC.T, **o),
    "steer": lambda **o: gs.steer(RUST, shape=160, progression=RAMP, direction="vortex", **o),
    "dominant": lambda **o: gs.dominant(RUST, shape=160, **o),
    "weather": lambda **o: gs.weather(RUST, shape=160, frames=3, **o)[1],
    "layers": lambda **o: gs.layers(RUST, shape=160, **o),
    "terrain": lambda **o: gs.terrain(RUST[..., 0] / np.float32(255), shape=160, **o),
    "pattern": lambda **o: gs.pattern(MOSS, shape=160, **o),
    "flow": lambda **o: gs.flow(MOSS, "waves", shape=160, **o),
}


@pytest.mark.parametrize("name", METHODS)
def test_the_region_changes_and_nothing_else(name):
    first = METHODS[name]()
    before = first.image.copy()
    again = first.redo(DISC, seed=1)
    np.testing.assert_array_equal(first.image, before)
    np.testing.assert_array_equal(again.image[~DISC], before[~DISC])
    assert (again.image[DISC] != before[DISC]).mean() > 0.7
    np.testing.assert_array_equal(first.redo(DISC, seed=1).image, again.image)
    assert not np.array_equal(first.redo(DISC, seed=2).image, again.image)


def test_maps_follow_through_several_redos_at_any_resolution(device):
    fine = MOSS[..., 1].repeat(2, 0).repeat(2, 1)
    result = gs.texture(MOSS, shape=160, map=[fine], blend=False, device=device)
    result = result.redo(DISC, seed=1).redo(DISC.T, seed=2)
    np.testing.assert_array_equal(result.apply(MOSS), result.image)
    assert (result.maps["map1"][::2, ::2] == result.image[..., 1]).mean() > 0.99


def test_a_tile_still_wraps_when_the_region_crosses_its_border():
    across = np.roll(np.hypot(Y - 80, X - 80) < 70, (80, 80), (0, 1))
    first = gs.texture(MOSS, shape=160, tileable=True)
    again = first.redo(across, seed=1).image
    assert (again[0] != first.image[0]).mean() > 0.5
    for axis in (0, 1):
        steps = abs(again.astype(float) - np.roll(again, 1, axis)).mean((1 - axis, 2))
        assert steps[0] < 1.3 * steps.mean()


def test_stones_on_the_outline_stay_whole_in_every_map(device):
    (stones, joints), disc = paving(200, 40), np.hypot(*np.indices((300, 300)) - 150) < 90
    first = gs.texture(stones, shape=300, blend=False, device=device)
    again = [first.redo(disc, seed=seed) for seed in range(3)]
    assert blind_ends_of(joints, [each.apply(joints)[50:-50, 50:-50] for each in again]) < 8
    core = np.hypot(*np.indices((300, 300)) - 150) < 55
    assert (again[0].image != first.image).any(2)[core].mean() > 0.95
    np.testing.assert_array_equal(again[0].image[~disc], first.image[~disc])
    fine = again[0].apply(stones.repeat(2, 0).repeat(2, 1))
    assert (fine[::2, ::2] == again[0].image).mean() > 0.99


def test_a_new_guide_is_obeyed_in_the_region():
    halves = np.where(X[..., None] < 80, MOSS // 2, MOSS // 2 + 128)
    first = gs.texture(halves, guides=[(X >= 80, np.zeros_like(DISC))])
    again = first.redo(DISC, guides=[DISC]).image[..., 0] >= 128
    assert again[np.hypot(Y - 80, X - 70) < 22].mean() > 0.9 and again[~DISC].mean() < 0.02


def test_a_new_direction_is_obeyed_in_the_region():
    def across_over_down(result):
        part = result.image[60:100, 50:90].astype(float)
        return abs(np.diff(part, axis=1)).mean() / abs(np.diff(part, axis=0)).mean()

    first = gs.steer("sample:wood", shape=160, direction=0)
    assert across_over_down(first) < 0.7 < 1.4 < across_over_down(first.redo(DISC, direction=90))


def test_the_work_follows_the_region(monkeypatch):
    from gpusynth.engine import redo

    shapes, optimize = [], redo.optimize
    monkeypatch.setattr(
        redo, "optimize", lambda d, j, p: shapes.append(j.shape) or optimize(d, j, p)
    )
    gs.texture(MOSS, shape=640, quality="draft").redo(np.pad(DISC, 240))
    assert max(shapes[0]) < 128


def test_bad_requests_are_named():
    result = gs.texture(MOSS, shape=160)
    with pytest.raises(gs.InputError, match="mask is 160x9, but the result is 160x160"):
        result.redo(DISC[:9])
    with pytest.raises(gs.InputError, match="not direction"):
        result.redo(DISC, direction=90)
    with pytest.raises(gs.InputError, match="cannot be redone in part"):
        gs.facade(MOSS, shape=160).redo(DISC)
    with pytest.warns(gs.SynthesisWarning, match="mask is empty"):
        np.testing.assert_array_equal(result.redo(DISC & False), result)


@pytest.mark.parametrize("seed", range(3))
def test_a_large_spot_in_a_wall_keeps_its_courses(device, seed):
    y, x = np.indices((200, 200))
    beds = y % 25 < 4
    grain = np.random.default_rng(0).integers(0, 40, beds.shape)
    wall = (np.where(beds | ((x + y // 25 * 30) % 60 < 4), 40, 170) + grain).astype(np.uint8)
    first = gs.texture(wall, shape=320, device=device)
    spot = np.hypot(*(np.indices((320, 320)) - 160 - 4 * seed)) < 60
    again = first.redo(spot, seed=seed + 1)
    assert (again.image != first.image)[spot].mean() > 0.5
    assert (again.apply(beds) == first.apply(beds))[spot].mean() > 0.9
