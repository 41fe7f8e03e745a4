"""Placing, masks, repetition, variety and wrapping; and constraints that cannot be met."""

import numpy as np
import pytest

import gpusynth as gs
from bench.facade_windows import whole
from gpusynth.methods.facade.request import Request, Resizer, load_source

DOOR = (56, 66, 16, 28)


@pytest.mark.parametrize("corner", [(20, 120), (171, 121), (0, 0), (244, 122), (1, 60)])
def test_a_placed_region_is_exactly_there(house, device, corner):
    image = gs.facade(house, shape=(150, 260), place=[(*DOOR, *corner)], device=device).image
    assert np.array_equal(image[corner[1] :, corner[0] :][:28, :16], house[66:94, 56:72])


def test_a_door_can_stand_at_every_column(house, device):
    resizer = Resizer(load_source(device, house, None), None)
    for x in range(0, 185, 3):
        request = Request.checked((96, 130), shape=(96, 200), place=[(*DOOR, x, 66)])
        image = resizer.result(resizer.layouts(request)).image
        assert np.array_equal(image[66:94, x : x + 16], house[66:94, 56:72])


def test_one_region_may_be_placed_twice_beside_control_nodes(house, origins, device):
    result = gs.facade(
        house,
        shape=(150, 300),
        place=[(*DOOR, 30, 120), (*DOOR, 200, 120)],
        column=[(5, 130)],
        row=[(45, 20)],
        device=device,
    )
    v, u = origins(result)
    assert (u[:, [30, 45, 130, 200]] == [56, 71, 5, 56]).all()
    assert (v[[20, 120]].T == [45, 66]).all()


@pytest.mark.parametrize("tileable", [False, True])
def test_no_cut_crosses_the_keep_mask(house, origins, device, tileable):
    keep = np.zeros(house.shape[:2], bool)
    keep[22:40, 30:100] = True  # plain wall, where cuts would go

    def crossings(**options):
        shapes = [(n, 3 * n // 2) for n in range(100, 200, 13)]
        for result in gs.facade(house, shape=shapes, tileable=tileable, device=device, **options):
            v, u = origins(result)
            moved = (v - np.arange(len(v))[:, None]) * 1000 + u - np.arange(u.shape[1])
            kept = keep[v, u]
            yield (np.diff(moved, axis=0) != 0)[kept[1:] & kept[:-1]].sum()
            yield (np.diff(moved, axis=1) != 0)[kept[:, 1:] & kept[:, :-1]].sum()

    assert any(crossings())
    assert not any(crossings(keep=keep))


def test_the_repetition_limit_holds(house, device):
    def most(**options):
        strips = gs.facade(house, shape=(96, 700), device=device, **options).table.layout(0)[1][1]
        columns = np.arange(700) + np.repeat(strips.shifts, np.diff([*strips.positions, 700]))
        return max(np.bincount(columns[z : z + 200]).max() for z in range(700))

    assert most(repeats=0) > 2 >= most(repeats=2, window=200)


def test_variants_take_their_columns_from_different_places(house, origins, device):
    results = gs.facade(house, shape=(96, 200), variants=3, variety=12, device=device)
    columns = [origins(result)[1][:, 24:-24] for result in results]
    for a, b in ((0, 1), (0, 2), (1, 2)):
        assert (abs(columns[a] - columns[b]) > 12).mean() > 0.9  # cuts are not quite straight
    assert all(whole(house[..., 1] < 90, result.image[..., 1] < 90).all() for result in results)


@pytest.mark.parametrize("shape", [(60, 75), (96, 130), (170, 301)])
def test_a_tile_continues_across_its_borders(house, origins, device, shape):
    result = gs.facade(house, shape=shape, tileable=True, device=device)
    v, u = origins(result)
    assert (u[:, 0] - u[:, -1] == 1).all() or (house[v[:, 0], u[:, 0], 1] > 90).all()
    assert (house[v[0], u[0], 1] < 90).tolist() == (house[v[-1] + 1, u[-1], 1] < 90).tolist()
    dark = result.image[..., 1] < 90
    rolled = np.roll(dark, (-dark.any(axis=1).argmin(), -dark.any(axis=0).argmin()), (0, 1))
    assert whole(house[..., 1] < 90, rolled).all()


def test_a_gradient_that_no_cut_hides_still_wraps(device):
    y, x = np.mgrid[:40, :60]
    wave = np.sin(x / 3.1) * np.cos(y / 2.3) + x / 300
    for tileable in (False, True):
        image = gs.facade(wave, shape=(70, 95), tileable=tileable, device=device).image
        step = max(abs(image[0] - image[-1]).max(), abs(image[:, 0] - image[:, -1]).max())
        assert (step < 0.5) == tileable


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"place": [(*DOOR, 250, 0)]}, "place 56,66,16,28:250,0 reaches outside the result"),
        ({"place": [(125, 0, 9, 9, 0, 0)]}, "outside the source's 130 columns"),
        ({"place": [(*DOOR, 9, 90), (*DOOR, 99, 95)]}, ":9,90 and place .*:99,95 .* same rows"),
        ({"place": [(0, 0, 0, 4, 0, 0)]}, "is empty"),
        ({"place": DOOR}, "place must be a list of"),
        ({"column": [(1.5, 2)]}, "column must be a list of"),
        ({"row": [(96, 2)]}, "row 96:2 reaches outside"),
        ({"column": [(64, 99), (14, 100)], "keep": "dark"}, "column 64:99 and column 14:100"),
        ({"repeats": 1, "window": 999}, "height of 192: repeats 1 in a window of 999 cannot"),
        ({"keep": np.ones((96, 130), bool)}, "keep mask leaves too little room"),
        ({"keep": np.ones((5, 5), bool)}, "keep mask is 5x5"),
        ({"variants": 9, "variety": 40}, r"variants \(number \d"),
        ({"variants": 2, "variety": 99}, "no room for variants"),
        ({"variety": 9}, "two or more"),
        ({"repeats": -1}, "repeats must be"),
        ({"shape": [(9, 9), (0, 9)]}, "at least 1"),
        ({"shape": []}, "shape must be"),
    ],
)
def test_what_cannot_be_met_is_named(house, device, options, cause):
    if isinstance(options.get("keep"), str):
        options = {**options, "keep": house[..., 1] < 90}
    with pytest.raises(gs.InputError, match=cause):
        gs.facade(house, device=device, **options)


def test_an_empty_mask_is_warned_of(house, device):
    with pytest.warns(gs.SynthesisWarning, match="keep mask is empty"):
        gs.facade(house, keep=np.zeros((96, 130), bool), device=device)
