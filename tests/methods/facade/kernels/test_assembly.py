"""The sweep against SciPy's Dijkstra, and decoding against the documented rule."""

import numpy as np
import pytest
from scipy.sparse.csgraph import csgraph_from_dense, dijkstra

from gpusynth.files.cut_table import Assembly, CutTable, Layout
from gpusynth.methods.facade.graph import Graph
from gpusynth.methods.facade.kernels import assembly
from gpusynth.methods.facade.kernels.assembly import Goal, Rules
from gpusynth.methods.facade.parallels import Parallels, packed_colour
from gpusynth.methods.facade.reading import Reading

COLUMNS = 14


def random_jumps(seed, count=40):
    rng = np.random.default_rng(seed)
    span = rng.integers(1, 4, count)
    leave, first = rng.integers(0, COLUMNS - span + 1, (2, count))
    jumps = np.stack([leave, first + span, span, rng.integers(1, 500, count)], axis=1)
    return jumps[np.argsort(jumps[:, 1])].astype(np.int32)


def least_costs(jumps, columns, size, start=0, allowed=lambda z, x, mixed: True):
    """Dijkstra on the explicit graph: the cost of each node (z, x)."""
    weights = np.full((size + 1, columns + 1) * 2, np.inf)
    for z in range(size):
        edges = [(x, x + 1, 1, 0) for x in range(columns)] + jumps.tolist()
        for leave, land, span, cost in edges:
            made = [(z + k, land - span + k, k < span - 1) for k in range(span)]
            if z + span <= size and (z or span == 1) and all(allowed(*each) for each in made):
                edge = z, leave, z + span, land
                weights[edge] = min(weights[edge], cost)
    nodes = (size + 1) * (columns + 1)
    graph = csgraph_from_dense(weights.reshape(nodes, nodes), null_value=np.inf)
    return dijkstra(graph, indices=start).reshape(size + 1, columns + 1)


def walked(jumps, goal, path):
    """The source column of each result column, checking that the path is one."""
    columns, x = [], goal.start
    for jump, landed in zip(path.jumps, path.landed, strict=True):
        leave, land, span, _ = jumps[jump]
        assert leave >= x
        columns += [*range(x, leave), *range(land - span, land)]
        assert len(columns) == landed
        x = land
    columns += range(x, goal.end)
    assert len(columns) == goal.size
    return np.array(columns)


@pytest.mark.parametrize("seed", range(3))
def test_every_size_costs_what_dijkstra_finds(any_device, seed):
    jumps = random_jumps(seed)
    goals = [Goal(x, end, 0, size) for x, end in ((0, COLUMNS), (5, 5)) for size in range(1, 72)]
    expected = {x: least_costs(jumps, COLUMNS, 71, x) for x in (0, 5)}
    paths = assembly.shortest_paths(any_device, [jumps], COLUMNS, goals, Rules())
    for goal, path in zip(goals, paths, strict=True):
        assert (path.cost if path else np.inf) == expected[goal.start][goal.size, goal.end]
        if path:
            walked(jumps, goal, path)
            assert jumps[path.jumps, 3].sum() == path.cost


def test_a_pictures_own_graph_costs_what_dijkstra_finds(device):
    pixels = np.random.default_rng(0).integers(0, 256, (10, 20, 3), np.uint8)
    image = packed_colour(device, device.upload(pixels))
    parallels = Parallels(device, image, None, None, transposed=False)
    reading = Reading(np.zeros(21), np.zeros(21))
    (graph,) = Graph.of_each(parallels, parallels.itself, reading, loops=False)
    paths = graph.search([Goal(0, 20, 0, size) for size in range(1, 51)], Rules())
    assert [path.cost for path in paths] == least_costs(graph.jumps, 20, 50)[1:, 20].tolist()


@pytest.mark.parametrize("seed", range(3))
def test_pinned_and_avoided_columns_cost_what_dijkstra_finds(any_device, seed):
    jumps, goal = random_jumps(seed, 90), Goal(0, COLUMNS, 0, 30)
    pinned, avoided = np.full(30, -1), np.full((30, 2), -1)
    pinned[8:11] = 4, 5, 6
    avoided[15:20] = 3, 11

    def allowed(z, x, mixed):
        free = pinned[z] < 0 or (pinned[z] == x and not mixed)
        return free and all(each < 0 or abs(each - x) > 1 for each in avoided[z])

    rules = Rules(pinned=pinned, avoided=avoided, variety=1)
    (path,) = assembly.shortest_paths(any_device, [jumps], COLUMNS, [goal], rules)
    assert path.cost == least_costs(jumps, COLUMNS, 30, 0, allowed)[30, COLUMNS]


@pytest.mark.parametrize(("repeats", "window"), [(1, 4), (2, 12), (3, 25)])
def test_no_window_repeats_a_column_too_often(any_device, repeats, window):
    jumps, goal = random_jumps(1, 90), Goal(0, COLUMNS, 0, 60)
    jumps = np.insert(jumps, np.searchsorted(jumps[:, 1], 7), (8, 7, 1, 1), axis=0)  # a stutter

    def most(rules):
        (path,) = assembly.shortest_paths(any_device, [jumps], COLUMNS, [goal], rules)
        columns = walked(jumps, goal, path)
        return max(np.bincount(columns[z : z + window]).max() for z in range(60))

    assert most(Rules()) > repeats >= most(Rules(repeats, window))


def test_seeds_give_other_true_paths_and_batches_and_short_launches_change_nothing(
    any_device, monkeypatch
):
    jumps = random_jumps(2, 90)
    goals = [Goal(0, COLUMNS, seed, 40 + seed % 2) for seed in (*range(7), 2**32 - 1)]
    paths = assembly.shortest_paths(any_device, [jumps], COLUMNS, goals, Rules())
    assert len({walked(jumps, *each).tobytes() for each in zip(goals, paths, strict=True)}) > 2
    monkeypatch.setattr(assembly, "_BATCH_NODES", 1)
    monkeypatch.setattr(assembly, "_LAUNCH_STEPS", 800)  # seven layers
    assert assembly.shortest_paths(any_device, [jumps], COLUMNS, goals, Rules()) == paths


LAYOUT = Layout(
    Assembly(6, (0, 2), (0, -2), (b"", bytes([0, 1, 2, 1, 1]))),
    Assembly(
        8, (0, 2, 5), (0, -1, -3), (b"", bytes([0, 0, 1, 2, 1, 0]), bytes([1, 0, 0, 0, 1, 1]))
    ),
)


@pytest.mark.parametrize(("dtype", "tail"), [("u1", (3,)), ("u2", ()), ("f8", (5,)), ("?", ())])
def test_decoding_follows_the_documented_rule(any_device, dtype, tail):
    source = (np.random.default_rng(0).integers(0, 2, (4, 5, *tail)) * 77.5).astype(dtype)
    table = CutTable.pack([source], [(0, LAYOUT)])
    _, rows, cols, *runs = table.facades[0]

    def locate(first, count, p, t):
        strips = table.strips[first : first + count]
        return p + [s for at, s, cut in strips if cut < 0 or p >= at + table.cuts[cut + t]][-1]

    result = any_device.download(assembly.decode(any_device, any_device.upload(source), LAYOUT))
    for y, x in np.ndindex(rows, cols):
        u = locate(*runs[2:], x, y)
        assert np.array_equal(result[y, x], source[locate(*runs[:2], y, u), u])


def test_a_map_of_three_times_the_resolution_keeps_its_own_pixels(any_device):
    fine = np.arange(12 * 15, dtype=np.uint16).reshape(12, 15)
    result = assembly.decode(any_device, any_device.upload(fine), LAYOUT, (4, 5))
    for y, x in np.ndindex(3, 3):
        coarse = assembly.decode(any_device, any_device.upload(fine[y::3, x::3]), LAYOUT)
        assert np.array_equal(any_device.download(result)[y::3, x::3], any_device.download(coarse))
