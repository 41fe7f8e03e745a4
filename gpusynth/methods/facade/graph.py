"""The graph of all assemblies of strips in one direction (section 3.2)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import chain, product

import numpy as np

from gpusynth.files.cut_table import Assembly
from gpusynth.methods.facade.controls import Controls, Stretch
from gpusynth.methods.facade.costs import CROP, UNSEEN, jump_costs
from gpusynth.methods.facade.kernels import assembly, cuts
from gpusynth.methods.facade.kernels.assembly import Goal, Path, Rules
from gpusynth.methods.facade.kernels.cuts import BAND, Rearranged
from gpusynth.methods.facade.parallels import Cuts, Parallels, bridges
from gpusynth.methods.facade.reading import Reading

_ROOM = 0.9  # storeys between roof and ground floor, for the latter to be left alone
_STREET = 0.15  # storeys by which a cut may reach into the ground floor
# The repetition limit's default window. The paper's 100 pixels let one bay fill a whole wall.
_WINDOW = 1 / 8, 1 / 2  # of the source: the least and the most
_PERIOD = 1.2  # storeys, which lets one storey, or one bay, follow itself
_VARIED = 2.0  # times the cheapest growth may be paid, for strips that are wide enough to vary
_WRAP_STARTS = 8  # a loop through none of so many even steps would be a narrow strip


def _linked(found: Sequence[Cuts], reading: Reading) -> list[tuple[np.ndarray, np.ndarray]]:
    """Two jumps of each usable pair, over the strip between its cuts and back, for each picture.

    Returns its jumps (leave, land, span, cost) in the order of where they land, and their pairs.
    """
    low, high, error, crossed = np.stack([each.summaries.T for each in found], axis=1)
    shift, (pictures, count) = found[0].pairs[:, 0], low.shape
    jumps = np.empty((pictures, 2, count, 4), np.int32)
    onward, back = jumps.transpose(1, 3, 0, 2)
    onward[0], onward[1], back[0], back[1] = low, high + shift + 1, low + shift, high + 1
    onward[2] = back[2] = high - low + 1
    onward[3], back[3] = jump_costs(error, crossed, (low + high) // 2, shift, reading)
    jumps, usable = jumps.reshape(pictures, 2 * count, 4), np.tile(error >= 0, 2)
    keys = jumps[..., 1].astype(np.int64) << 40 | jumps[..., 3].astype(np.int64) << 20
    keys |= np.arange(2 * count)
    orders = [np.sort(own[kept]) & 0xFFFFF for own, kept in zip(keys, usable, strict=True)]
    return [(own.take(order, 0), order % count) for own, order in zip(jumps, orders, strict=True)]


def with_period(parallels: Parallels, reading: Reading, pitch: float) -> Reading:
    """Choose the widest window that forces no bad cut, and no repeat of what should stay single."""
    least, most = (share * parallels.columns for share in _WINDOW)
    least = min(_PERIOD * pitch, most) or least  # or else bare wall could fill it
    if reading.elevation and pitch:
        return reading._replace(period=int(least))
    leave, land, span, cost = _linked([parallels.own], reading)[0][0].T
    widths = leave + span - land
    fit = (widths > least / 2) & (
        land - span >= (reading.elevation.cornice if reading.elevation else 0)
    )
    widths, rates = widths[fit], cost[fit] / widths[fit] * parallels.columns
    widest = widths[rates <= _VARIED * rates.min(initial=np.inf) + UNSEEN].max(initial=0)
    return reading._replace(period=int(np.clip(2 * widest - 2, least, most)))


def _strips(goal: Goal, path: Path, crossings: dict[int, tuple[int, int, bytes]]) -> Assembly:
    """``crossings`` has where each jump lands, its span and its cut."""
    strips = [(0, goal.start, b"")]
    for jump, z in zip(path.jumps, path.landed, strict=True):
        land, span, border = crossings[jump]
        strips.append((z - span, land - z, border))
    if len(strips) > 1 and strips[1][0] == 0:
        strips[:2] = [(0, strips[1][1], b"")]  # the first strip was empty
    return Assembly(goal.size, *zip(*strips, strict=True))


@dataclass(frozen=True, eq=False)
class Graph:
    """The jumps between the parallels of one picture."""

    _parallels: Parallels
    _reading: Reading
    _picture: Rearranged
    _loops: bool
    _cuts: Cuts
    jumps: np.ndarray  # leave, land, span, cost
    _pairs: np.ndarray

    @classmethod
    def of_each(
        cls, parallels: Parallels, pictures: Rearranged, reading: Reading, *, loops: bool
    ) -> list[Graph]:
        """The graphs of some pictures, whose cuts are followed and priced together."""
        found = parallels.updated(pictures, loops=loops)
        return [
            cls(parallels, reading, pictures.only(n), loops, found[n], *links)
            for n, links in enumerate(_linked(found, reading))
        ]

    @property
    def columns(self) -> int:
        return self._parallels.columns

    def _with_pairs(self, pairs: np.ndarray) -> Graph:
        """A copy that has the best cuts of some more bands."""
        more = self._parallels.extended(self._cuts, pairs, self._picture, loops=self._loops)
        ((jumps, linked),) = _linked([more], self._reading)
        return replace(self, _cuts=more, jumps=jumps, _pairs=linked)

    def _with_only(self, allowed: np.ndarray) -> Graph:
        return replace(self, jumps=self.jumps[allowed], _pairs=self._pairs[allowed])

    def _sparing(self, stretches: Sequence[Stretch], *, skips: bool, repeats: bool) -> Graph:
        """A copy with no cut through some stretches, and no skip over them or repeat of them."""
        leave, land, span, _ = self.jumps.T
        onward, allowed = land - span > leave, np.ones(len(leave), bool)
        for _, start, end in stretches:
            for first, last in (leave, leave + span - 1), (land - span, land - 1):
                allowed &= (last <= start) | (first >= end)
            over = (np.minimum(leave, land - span) < end) & (
                np.maximum(leave + span, land) > start + 1
            )
            allowed &= ~(over & np.where(onward, skips, repeats))
        return self._with_only(allowed)

    def _ruled(self, controls: Controls) -> Graph:
        """Without the jumps that the controls forbid, or that move the roof or the street."""
        graph, found = self, self._reading.elevation
        if controls.once or controls.avoid:
            single = not controls.tileable  # on a loop it is placed, and barred elsewhere
            graph = graph._sparing(controls.once, skips=single, repeats=single)
            graph = graph._sparing(controls.avoid, skips=False, repeats=False)
        if found and controls.roofed and not controls.tileable:
            leave, land, span, _ = graph.jumps.T
            top = found.eaves if found.pitch else found.cornice  # a storey may need a cut in it
            allowed = (land - span > leave) | (land - span >= top)
            if found.ground - found.eaves > _ROOM * found.pitch and not controls.pins:
                allowed &= (
                    np.maximum(leave, land - span) + span // 2
                    <= found.ground + _STREET * found.pitch
                )
            graph = graph._with_only(allowed)
        return graph

    def _rules(self, controls: Controls, size: int) -> Rules:
        return controls.rules(self.columns, size, self._reading.period)

    def search(self, goals: Sequence[Goal], rules: Rules) -> list[Path | None]:
        """The cheapest path to each goal, or None."""
        return assembly.shortest_paths(
            self._parallels.device, [self.jumps], self.columns, goals, rules
        )

    @staticmethod
    def assemble(
        graphs: Sequence[Graph], goals: Sequence[Goal], paths: Sequence[Path | None]
    ) -> list[Assembly | None]:
        """The strips of some paths, each through the graph that its goal names."""
        taken: list[list[list[int]]] = [[] for _ in graphs]
        for goal, path in zip(goals, paths, strict=True):
            taken[goal.graph].append(path.jumps if path else [])
        used, wanted = [list(set(chain(*each))) for each in taken], []
        for graph, jumps in zip(graphs, used, strict=True):
            pairs, known = graph._pairs[jumps], graph._cuts
            lowest = known.summaries[pairs, 0] - known.pairs[pairs, 1]
            wanted.append((known.columns, np.array([pairs, lowest], np.int32).T))
        crossings = [
            dict(
                zip(
                    jumps,
                    zip(*graph.jumps[jumps, 1:3].T.tolist(), borders, strict=True),
                    strict=True,
                )
            )
            for graph, jumps, borders in zip(
                graphs, used, cuts.gather(graphs[0]._parallels.device, wanted), strict=True
            )
        ]
        return [
            path and _strips(goal, path, crossings[goal.graph])
            for goal, path in zip(goals, paths, strict=True)
        ]

    def solve(self, wanted: Sequence[tuple[int, int]], controls: Controls) -> list[Assembly | None]:
        """The best assembly for each (size, seed), or None where there is none."""
        return Graph.solve_all([(self, wanted)], controls)[0]

    @staticmethod
    def solve_all(
        tasks: Sequence[tuple[Graph, Sequence[tuple[int, int]]]], controls: Controls
    ) -> list[list[Assembly | None]]:
        """`solve` for several graphs of one source and direction, side by side."""
        if controls.pins or controls.unlike or controls.tileable or controls.avoid:
            return [[g._constrained(*each, controls) for each in wanted] for g, wanted in tasks]
        first, graphs = tasks[0][0], [graph._ruled(controls) for graph, _ in tasks]
        goals = [
            Goal(0, first.columns, seed, size, number)
            for number, (_, wanted) in enumerate(tasks)
            for size, seed in wanted
        ]
        jumps, rules = [graph.jumps for graph in graphs], first._rules(controls, 0)
        paths = assembly.shortest_paths(first._parallels.device, jumps, first.columns, goals, rules)
        found = iter(Graph.assemble(graphs, goals, paths))
        return [[next(found) for _ in wanted] for _, wanted in tasks]

    def _constrained(self, size: int, seed: int, controls: Controls) -> Assembly | None:
        if not (fitted := controls.on_loop(self.columns, size)):
            return None
        controls, rules = fitted, self._rules(fitted, size)
        pins = sorted(controls.pins, key=lambda pin: pin.target)
        anchors = [(pin.target, pin.target + pin.length, pin.source - pin.target) for pin in pins]
        graph = self
        if pins:
            borders = (0, 1, 0), (size - 1, size, self.columns - size)
            graph = self._with_pairs(bridges([borders[0], *anchors, borders[1]], self.columns))
        graph = graph._ruled(controls)
        # A region by a border may leave no room for a good cut: its strip may then run off it.
        starts = {0, *(shift for start, _, shift in anchors if start < BAND)}
        ends = {self.columns, *(size + shift for _, end, shift in anchors if size - end < BAND)}
        starts |= {each.end for each in controls.avoid if each.start < BAND}
        ends |= {each.start for each in controls.avoid if self.columns - each.end < BAND}
        if controls.tileable:
            tries = {(x, x) for x in (*self._wrap_starts(size), *starts, *ends)}
        else:
            tries = set(product(starts, ends))
        goals = [
            Goal(start, end, seed, size)
            for start, end in sorted(tries)
            if 0 <= start <= self.columns and 0 < end <= self.columns
        ]
        crop = 0 if controls.tileable else CROP
        found = [
            (path.cost + crop * (goal.start > 0) + crop * (goal.end < self.columns), goal, path)
            for goal, path in zip(goals, graph.search(goals, rules), strict=True)
            if path
        ]
        if not found:
            return None
        _, goal, path = min(found)
        return Graph.assemble([graph], [goal], [path])[0]

    def _wrap_starts(self, size: int) -> list[int]:
        """Columns that a good loop is likely to pass."""
        starts = np.linspace(0, self.columns, _WRAP_STARTS + 2)[1:-1].astype(int).tolist()
        leave, land, span, cost = self.jumps.T
        whole = np.flatnonzero((leave + span - land == size) & (span <= size))
        if len(whole):  # one strip is a tile by itself
            starts.append(int(land[whole[cost[whole].argmin()]]))
        return starts
