"""The cut kernels against NumPy and SciPy."""

import numpy as np
import pytest
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

from gpusynth.methods.facade.kernels import cuts

SHAPE = (11, 45)
RADII = (1, 2, 4)
SIDESTEP, SHAPING = 48, 4
PAIRS = np.array([(1, 0, 32), (7, 5, 9), (13, 0, 32), (44, 0, 1), (20, 3, 12)] * 7, np.int32)


def channels(seed=0, shape=SHAPE):
    return np.random.default_rng(seed).integers(20, 110, (*shape, 4), np.uint8)


def reference_traits(pixels, keep):
    pixels = pixels.astype(int)
    cols = keep.shape[1]
    before = np.maximum(np.arange(cols) - 1, 0)
    padded = np.pad(pixels, ((1, 1), (0, 0), (0, 0)), "edge")
    edge = np.minimum(255, abs(padded[2:] - padded[:-2]).sum(axis=2) * 2 // 3)
    wall = np.median(pixels, axis=(0, 1)).astype(int)
    edge = np.maximum(edge, (abs(pixels - wall).sum(axis=2) - 64) // 2)
    luma = (pixels[..., 0] + 2 * pixels[..., 1] + pixels[..., 2]) // 2
    sides = []
    for tone, radius in ((luma, RADII[1]), (luma, RADII[2]), (edge, RADII[2])):
        wide = np.pad(tone, ((0, 0), (radius, radius)), "edge")
        sums = sum(wide[:, k : k + cols + radius] for k in range(radius))
        sides += [sums[:, :cols] // radius, sums[:, radius:] // radius]
    rest = np.dstack([*sides, np.maximum(edge, edge[:, before]), keep | keep[:, before]])
    return np.dstack([(pixels + pixels[:, before] + 1) // 2, rest])


def errors(traits, shift, colour_weight=1):
    """The mismatch, and the edges crossed, of a cut at each pixel."""
    a, b = traits[:, :-shift], traits[:, shift:]
    colour, context = abs(a - b)[..., :4].sum(axis=2), abs(a - b)[..., 4:10].sum(axis=2)
    crossed = np.maximum(a[..., 10], b[..., 10]) ** 2
    seam = colour_weight * colour**2
    error = np.minimum(seam + context * (crossed + 16 * context) // 64, 65535)
    return np.where(a[..., 11] | b[..., 11], np.inf, error), crossed


def cheapest_cut(weights):
    rows, cols = weights.shape
    edges = [(rows * cols, x, weights[0, x]) for x in range(cols)]
    edges += [
        (y * cols + x, (y + 1) * cols + to, weights[y + 1, to] + SIDESTEP * (to != x))
        for y in range(rows - 1)
        for x in range(cols)
        for to in range(max(0, x - 1), min(cols, x + 2))
    ]
    start, end, cost = np.array(edges).T
    graph = coo_array((cost, (start.astype("i"), end.astype("i"))), (rows * cols + 1,) * 2)
    return dijkstra(graph.tocsr(), indices=rows * cols)[-cols - 1 : -1].min()


def described(device, pixels, keep, transposed=False):
    image = device.upload(np.ascontiguousarray(pixels).view(np.uint32)[..., 0])
    mask = device.upload(keep.astype(np.uint8))
    return cuts.describe(device, image, mask, transposed=transposed, radii=RADII)


@pytest.fixture
def keep():
    mask = np.zeros(SHAPE, int)
    mask[5, 4:16] = 1  # closes the second pair's band
    return mask


@pytest.mark.parametrize("transposed", [False, True])
def test_traits_match_numpy_in_both_layouts(any_device, keep, transposed):
    pixels = channels()
    picture = described(any_device, pixels, keep, transposed)
    if transposed:
        pixels, keep = pixels.swapaxes(0, 1), keep.T
    expected = reference_traits(pixels, keep)
    assert np.array_equal(any_device.download(picture.traits).view(np.uint8), expected)
    planes = any_device.download(picture.planes)[..., : keep.shape[1]]
    assert np.array_equal(planes.swapaxes(1, 2), expected)


@pytest.mark.parametrize("stride", [1, 3])
def test_each_band_gives_the_cut_that_dijkstra_finds(any_device, keep, stride):
    traits = reference_traits(channels(), keep)[::stride]
    best = cuts.survey(any_device, described(any_device, channels(), keep), PAIRS, stride)
    for (shift, left, width), cost in zip(PAIRS[-5:], best[-5:, 0], strict=True):
        error, crossed = errors(traits, shift, SHAPING)
        expected = cheapest_cut((error + crossed // 2)[:, left : left + width])
        assert cost == min(expected, cuts.BLOCKED)
    assert (best[1, 0] == cuts.BLOCKED) == (stride == 1)


def test_path_maps_lead_along_the_cheapest_cuts(any_device, keep):
    picture, traits = described(any_device, channels(), keep), reference_traits(channels(), keep)
    maps = cuts.path_maps(any_device, picture, PAIRS)
    itself = cuts.Rearranged(None, (0, SHAPE[0]))
    (columns,), (summaries,) = cuts.follow(any_device, picture.traits, maps, itself, loops=False)
    found = any_device.download(columns)
    assert summaries[1, 2] == -1
    for p in (0, 2, 3):
        x = PAIRS[p, 1] + found[:, p].astype(int)
        error, crossed = (
            each[np.arange(SHAPE[0]), x] for each in errors(traits, PAIRS[p, 0], SHAPING)
        )
        total = (error + crossed // 2).sum() + SIDESTEP * np.count_nonzero(np.diff(x))
        assert total == any_device.download(maps.best)[p, 0]


@pytest.mark.parametrize("wrap", [False, True])
def test_updated_cuts_are_connected_and_priced_on_the_new_picture(any_device, wrap):
    keep = np.zeros(SHAPE, int)
    picture = described(any_device, channels(), keep)
    y, x = np.mgrid[:17, : SHAPE[1]]
    heights = [np.where(y < 7 + x // 15, y, y - 6), np.where(y < 3 + x // 20, y, y + 4)[:7]]
    pictures = cuts.Rearranged(any_device.upload(np.vstack(heights).astype(np.uint16)), (0, 17, 24))
    maps = cuts.path_maps(any_device, picture, PAIRS)
    columns, summaries = cuts.follow(any_device, picture.traits, maps, pictures, loops=wrap)
    for source_rows, own, summary in zip(heights, columns, summaries, strict=True):
        found, rows = any_device.download(own), len(source_rows)
        traits = reference_traits(channels(), keep)[source_rows, x[:rows]]
        for p, (shift, left, _) in enumerate(PAIRS):
            cut = left + found[:, p].astype(int)
            assert abs(np.diff(np.append(cut, cut[0]) if wrap else cut)).max() <= 1
            means = [
                each[np.arange(rows), cut].sum() * 16 // rows for each in errors(traits, shift)
            ]
            assert summary[p].tolist() == [cut.min(), cut.max(), *means]


def test_gathered_cuts_begin_at_their_lowest_column(any_device):
    random = np.random.default_rng(0)
    pictures = [random.integers(3, 32, (rows, 9), np.uint8) for rows in (5, 40, 7)]
    chosen = [np.int32([(8, 3), (0, 1)]), np.zeros((0, 2), np.int32), np.int32([(4, 2)])]
    wanted = list(zip(map(any_device.upload, pictures), chosen, strict=True))
    assert cuts.gather(any_device, wanted) == [
        [(columns[:, pair] - low).tobytes() for pair, low in own.tolist()]
        for columns, own in zip(pictures, chosen, strict=True)
    ]
