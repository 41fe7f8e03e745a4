import numpy as np
import pytest

import gpusynth as gs
from gpusynth.engine.kernels.patches import Grid, Wave
from gpusynth.engine.kernels.search import Pass, search
from gpusynth.imaging.wrap import Wrap
from tests import planes as P


def _cost(means, canvas, weights, grid, i, j, place):
    y, x = i * grid.stride, j * grid.stride
    difference = canvas[:, y : y + grid.patch, x : x + grid.patch] - P.patch_at(means, grid, place)
    return sum(int((d**2).sum()) * w >> 8 for d, w in zip(difference, weights, strict=True))


@pytest.mark.parametrize(("patch", "stride", "level"), [(8, 2, 0), (8, 4, 2), (4, 1, 1)])
def test_costs_are_the_weighted_squared_distances_and_never_rise(any_device, patch, stride, level):
    device, weights = any_device, [256, 100, 7]
    channels = P.noise(0, 3, 48, 56)
    source = P.source_level(device, channels, level, weights, voted=2)
    grid = Grid.over((70, 64), patch, stride, level, Wrap.NONE)
    canvas, before = P.noise(1, 3, *grid.canvas), P.random_places(2, grid, (48, 56))
    voted, guides = device.upload(P.pack(canvas[:2])), device.upload(P.pack(canvas[2:]))
    after = search(
        device, source, grid, voted, guides, P.as_matches(device, before), Pass(1, 2, 6, 2, 4)
    )
    means, places = P.box_means(channels, level), P.places_of(device, after)
    costs = device.download(after)[..., 3]
    for i, j in np.ndindex(grid.rows, grid.cols):
        assert costs[i, j] == _cost(means, canvas, weights, grid, i, j, places[i, j])
        assert costs[i, j] <= _cost(means, canvas, weights, grid, i, j, before[i, j])
    assert (places != before).any(-1).mean() > 0.5


def test_a_good_match_spreads_to_its_neighbours_across_an_odd_wrap(any_device):
    device, channels = any_device, P.noise(0, 1, 48, 48)
    grid = Grid.over((13, 13), 8, 2, 0, Wrap.BOTH)
    canvas = P.noise(1, 1, *grid.canvas)
    canvas[:, :8, :8] = channels[:, 20:28, 21:29]
    places = np.full((grid.rows, grid.cols, 2), 4)
    places[0, -1] = 24, 24  # the last column starts one pixel before the first
    after = search(
        device,
        P.source_level(device, channels),
        grid,
        device.upload(P.pack(canvas)),
        None,
        P.as_matches(device, places),
        Pass(0, 1, 0, 0, 1),
    )
    assert device.download(after)[0, 0].tolist() == [24 << 8, 25 << 8, 0, 0]


def test_a_seam_penalty_is_weighed_against_the_cost_and_not_kept_in_it(any_device):
    device, channels, seam_penalty = any_device, P.noise(0, 1, 48, 56), 12
    source, means = P.source_level(device, channels), P.box_means(channels, 0)
    grid = Grid.over((24, 26), 8, 2, 0, Wrap.NONE)
    canvas, centres = P.noise(1, 1, *grid.canvas), P.centres(grid)
    offsets = np.random.default_rng(2).choice([3, 10, 17], (grid.rows, grid.cols, 1))

    def searched(seam_penalty):
        return search(
            device,
            source,
            grid,
            device.upload(P.pack(canvas)),
            None,
            P.as_matches(device, centres + offsets),
            Pass(0, 1, 0, 0, 1, seam_penalty=seam_penalty),
        )

    after = searched(seam_penalty)
    places, costs = P.places_of(device, after), device.download(after)[..., 3]
    around = np.pad(offsets[..., 0], 1, "edge")  # beyond the border, a patch continues itself
    for i, j in np.ndindex(grid.rows, grid.cols):
        own, *sides = around[i + 1 + np.r_[0, 0, 0, 1, -1], j + 1 + np.r_[0, 1, -1, 0, 0]]
        cost = {
            n: _cost(means, canvas, [256], grid, i, j, centres[i, j] + n) for n in (own, *sides)
        }
        total = {
            n: cost[n] + (cost[own] >> 8) * seam_penalty * sum(n != s for s in sides) for n in cost
        }
        taken = (places - centres)[i, j, 0]
        assert total[taken] == min(total.values())
        assert costs[i, j] == cost[taken]
    assert (places != P.places_of(device, searched(0))).any(-1).mean() > 0.1


def test_candidates_keep_to_the_mask_and_to_the_lattice(any_device):
    device = any_device
    usable = np.ones((48, 48), bool)
    usable[:, 30:] = False
    source = P.source_level(device, P.noise(0, 1, 48, 48), usable=usable)
    grid = Grid.over((24, 24), 8, 2, 0, Wrap.NONE)
    rows_of_five = Wave(0.2, 0, 5, 0, 0.2, 0, 0), Wave()
    after = search(
        device,
        source,
        grid,
        device.upload(P.pack(P.noise(1, 1, *grid.canvas))),
        None,
        P.as_matches(device, P.centres(grid)),
        Pass(0, 1, 8, 4, 8),
        waves=rows_of_five,
    )
    places = P.places_of(device, after)
    offsets = places - P.centres(grid)
    assert places[..., 1].max() <= 26
    assert not (offsets[..., 0] % 5).any()
    assert len(np.unique(offsets[..., 0])) > 3


def test_patchmatch_comes_close_to_exhaustive_search(device):
    from numpy.lib.stride_tricks import sliding_window_view

    from gpusynth import samples

    picture = samples.load("pebbles")
    source, target = picture[:48, :56], picture[100:130, 90:125]
    corners, errors = gs.ops.patchmatch(source, target, iterations=16, device=device)
    a, b = (sliding_window_view(p / 255, (8, 8, 3))[:, :, 0] for p in (source, target))
    found = ((a[corners[..., 0], corners[..., 1]] - b) ** 2).mean((2, 3, 4))
    a, b = a.reshape(-1, 192), b.reshape(-1, 192)
    best = ((a**2).sum(1) - 2 * b @ a.T + (b**2).sum(1, keepdims=True)).min(1) / 192
    assert corners.shape == (23, 28, 2)
    assert found.mean() < 1.05 * best.mean()
    np.testing.assert_allclose(errors, found, rtol=0.1, atol=1e-4)


@pytest.mark.parametrize(
    ("options", "words"),
    [({"patch": 5}, "4 or 8"), ({"iterations": 0}, "iterations"), ({}, "smaller")],
)
def test_patchmatch_names_what_is_wrong(options, words):
    with pytest.raises(gs.InputError, match=words):
        gs.ops.patchmatch(np.zeros((20, 20)), np.zeros((6, 20)), **options)


def test_public_ops_leave_gpu_arrays_on_the_gpu(standin):
    from scipy.ndimage import distance_transform_edt

    mask = np.random.default_rng(0).random((19, 23)) > 0.1
    plain = gs.ops.distance_transform(standin.asarray(mask))
    signed = gs.ops.signed_distance(standin.asarray(mask))
    inside, outside = distance_transform_edt(mask), distance_transform_edt(~mask)
    np.testing.assert_allclose(standin.asnumpy(plain), inside, rtol=1e-6)
    expected = np.where(mask, 0.5 - inside, outside - 0.5)
    np.testing.assert_allclose(standin.asnumpy(signed), expected, rtol=1e-6)


@pytest.mark.parametrize(
    "mask", [np.zeros((2, 2, 2)), np.zeros((0, 4)), np.full((2, 2), np.nan), "x"]
)
def test_distance_transform_refuses_what_is_no_mask(mask):
    with pytest.raises(gs.InputError, match="mask"):
        gs.ops.distance_transform(mask)
