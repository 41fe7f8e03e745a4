"""The layout's kernels against NumPy and SciPy."""

import numpy as np
import pytest
from scipy import ndimage, sparse
from scipy.sparse.csgraph import maximum_flow

from gpusynth.engine.kernels.layout import NOWHERE, Prices, Trials
from gpusynth.engine.kernels.patches import NO_LATTICE, SUBPIXEL, Grid, Source, SourceLevel
from gpusynth.engine.likeness import describe
from gpusynth.engine.pieces import Pieces
from gpusynth.imaging.wrap import Wrap

SIDE = 64
PIECES = Pieces(1, (SIDE, SIDE))
COVERED = 0x8000


def blobs(seed=0):
    noise = ndimage.gaussian_filter(np.random.default_rng(seed).random((SIDE, SIDE, 3)), (2, 2, 0))
    return (100 * (noise - noise.min()) / np.ptp(noise)).astype(np.uint8)


def described(device, colours):
    planes = np.dstack([colours, np.zeros((SIDE, SIDE), np.uint8)]).view(np.uint32)[None, ..., 0]
    layout = Source(SIDE, SIDE, 1, 0, SIDE, SIDE)
    weights = device.upload(np.uint32([256]))
    source = SourceLevel(device.upload(planes), layout, 0, weights, 1, None, (32, 32))
    return source, describe(device, source, None, 0, SIDE, 0.0)


def signed(device, likeness):
    return device.download(likeness.features).view(np.uint8).reshape(SIDE, SIDE, 4).astype(int) - 64


def shown(cells):
    return np.stack([cells >> 16 & 0x7FFF, cells & 0x7FFF], -1).astype(int)


def test_features_have_an_even_mean_and_contrast_whatever_the_light(any_device):
    plain = signed(any_device, described(any_device, blobs())[1])
    dimmed = (blobs() * np.linspace(0.5, 1.2, SIDE)[:, None]).astype(np.uint8)
    lit = signed(any_device, described(any_device, dimmed)[1])
    assert abs(plain.mean((0, 1))).max() < 1.5 and 10 < plain[..., :3].std() < 15
    assert np.corrcoef(plain.ravel(), lit.ravel())[0, 1] > 0.9
    assert lit[:, :20].std() == pytest.approx(lit[:, -20:].std(), rel=0.3)


def test_a_rim_proposes_where_it_recurs(any_device):
    colours = np.tile(blobs()[:, :26], (1, 3, 1))[:, :SIDE]
    source, likeness = described(any_device, colours)
    hole, seen = np.pad(np.ones((8, 8), np.uint8), 7), np.ones((SIDE, SIDE), np.uint8)
    seen[27:35, 9:17] = 0
    trials = Trials(any_device, source, likeness, 1, [PIECES.grid((22, 22), 99, 0)], in_hole=True)
    trials.lock(any_device.upload(hole), (20, 2), any_device.upload(seen))
    assert (trials.propose(Prices()) + NOWHERE).tolist() == [[20, 28]]


def test_a_cut_is_the_cheapest_of_its_graph(any_device):
    source, likeness = described(any_device, blobs())
    features, first, second, count = signed(any_device, likeness), (8, 8), (30, 25), 12
    trials = Trials(any_device, source, likeness, 1, [PIECES.grid((22, 22), 99, 0)])
    places = 2 * np.stack(np.indices((count, count)), -1)
    old = (places + first).astype(np.uint32)
    cells = old[..., 0] << 16 | old[..., 1] | COVERED
    cells[:, -1] = 0
    cells[:, 0] |= 0x80000000
    trials.cells = any_device.copy(any_device.upload(cells[None]))
    trials.expand([np.int32([second]) - NOWHERE])
    is_new = (shown(any_device.download(trials.cells)[0]) == places + second).all(-1)

    def at(offset, dy=0, dx=0):
        return features[places[..., 0] + offset[0] + dy, places[..., 1] + offset[1] + dx]

    squares = sum(((at(first, *d) - at(second, *d)) ** 2).sum(-1) for d in np.ndindex(2, 2))
    apart = np.minimum((0.3 * np.sqrt(squares) + 0.0073 * squares).astype(int), 480)
    index, edges = np.arange(count**2).reshape(count, count), []
    for p in np.ndindex(count, count):
        for q in ((p[0] + 1, p[1]), (p[0], p[1] + 1)):
            if max(q) < count:
                rise = max(((at(o)[p] - at(o)[q]) ** 2).sum() for o in (first, second))
                cost = int((apart[p] + apart[q] + 4) * 2000 / (2000 + rise)) + 1
                # A locked rim is a seam of the same length whatever lies beside it.
                edges.append((index[p], index[q], 2 * apart[p] if p[1] == 0 else cost))
    paid = sum(cost for p, q, cost in edges if is_new.flat[p] != is_new.flat[q])
    ends = [(count**2, n, 10**6) for n in index[:, 0]]
    ends += [(n, count**2 + 1, 10**6) for n in index[:, -1]]
    rows, cols, costs = np.array([*edges, *((q, p, c) for p, q, c in edges), *ends], np.int32).T
    graph = sparse.csr_array((costs, (rows, cols)), (count**2 + 2,) * 2)
    assert is_new[:, -1].all() and not is_new[:, 0].any()
    assert paid == maximum_flow(graph, count**2, count**2 + 1).flow_value


@pytest.mark.parametrize("wrap", [Wrap.NONE, Wrap.BOTH])
def test_pieces_cover_every_cell_and_the_cheapest_trial_is_kept(any_device, wrap):
    (source, likeness), shape = described(any_device, blobs()), (46, 52)
    trials = Trials(any_device, source, likeness, 1, PIECES.divisions(shape, wrap)[:2])
    trials.lay(Prices(chance=0.01, apart=4, near=40), NO_LATTICE, lambda _: None)
    cells, totals = any_device.download(trials.cells), any_device.download(trials.weigh())
    assert (cells & COVERED).all() and totals.min() > 0 and totals[0] != totals[1]
    grid = Grid.over(shape, 8, 2, 0, wrap)
    matches = any_device.download(trials.matches(trials.weigh(), grid, 0))
    matches = matches[:19, :22, :2] >> SUBPIXEL
    np.testing.assert_array_equal(matches, shown(cells[totals.argmin()])[2:21, 2:24])


def test_a_trial_pays_for_a_piece_of_half_the_source(any_device):
    source, likeness = described(any_device, blobs())
    faults = []
    for shape in ((36, 36), (48, 48)):  # one piece each, and so no seam
        trials = Trials(any_device, source, likeness, 1, [PIECES.grid(shape, 99, 0)])
        trials.lay(Prices(), NO_LATTICE, lambda _: None)
        faults.append(any_device.download(trials.weigh())[0])
    assert faults[1] > 4 * faults[0] > 0


@pytest.mark.parametrize("period", [(21, 19), (23, 25)])
def test_pieces_of_a_pattern_meet_to_the_pixel(any_device, period):
    colours = np.tile(blobs()[: period[0], : period[1]], (4, 4, 1))[:SIDE, :SIDE]
    source = described(any_device, colours)[0]
    likeness = describe(any_device, source, None, 1, SIDE, 0.0)  # which sees every other pixel
    pieces = Pieces(2, (SIDE, SIDE))
    trials = Trials(any_device, source, likeness, 2, [pieces.grid((16, 60), 3, 2)], flat=True)
    trials.lay(Prices(apart=4), NO_LATTICE, lambda _: None)
    cells = any_device.download(trials.cells)[0]
    moves = (shown(cells) - 4 * np.stack(np.indices(cells.shape), -1)).reshape(-1, 2)
    assert len(np.unique(moves, axis=0)) > 1
    assert len(np.unique(moves % period, axis=0)) == 1
