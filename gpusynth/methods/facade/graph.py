"""The graph of all assemblies of strips in one direction (section 3.2)."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from itertools import product

import numpy as np

from gpusynth.device import Array
from gpusynth.files.cut_table import Assembly
from gpusynth.methods.facade.controls import Controls, Stretch
from gpusynth.methods.facade.costs import CROP, Reading, jump_costs
from gpusynth.methods.facade.kernels import assembly
from gpusynth.methods.facade.kernels.assembly import Goal, Path, Rules
from gpusynth.methods.facade.kernels.cuts import BAND
from gpusynth.methods.facade.parallels import Cuts, Parallels, bridges

_ROOM = 0.9  # storeys between roof and ground floor, for the latter to be left alone
_STREET = 0.15  # storeys by which a cut may reach into the ground floor
_WRAP_STARTS = 8  # a loop through none of so many even steps would be a narrow strip


class Graph:
    """The jumps between parallels of a source, or of the picture made of its `source_rows`."""

    def __init__(
        self, parallels: Parallels, source_rows: Array | None, reading: Reading, *, loops: bool
    ) -> None:
        self._reading = reading
        self._parallels, self._source_rows, self._loops = parallels, source_rows, loops
        self.columns = parallels.columns
        self._link(parallels.updated(source_rows, loops=loops))

    def _with_pairs(self, pairs: np.ndarray) -> Graph:
        """A copy that has the best cuts of some more bands."""
        more = self._parallels.further(pairs, self._source_rows, loops=self._loops)
        graph = copy.copy(self)
        graph._link(
            Cuts(
                np.vstack([self._cuts.pairs, more.pairs]),
                np.hstack([self._cuts.columns, more.columns]),
                np.vstack([self._cuts.summaries, more.summaries]),
            )
        )
        return graph

    def _link(self, cuts: Cuts) -> None:
        """Make two jumps of each pair: over the strip between its cuts, and back."""
        self._cuts, summaries = cuts, cuts.summaries
        usable = np.flatnonzero(summaries[:, 2] >= 0)
        low, high, error, crossed = summaries[usable].T
        shift, span = cuts.pairs[usable, 0], high - low + 1
        skip, repeat = jump_costs(error, crossed, (low, low + shift), self.columns, self._reading)
        onward = np.stack([low, high + shift + 1, span, skip], axis=1)
        back = np.stack([low + shift, high + 1, span, repeat], axis=1)
        jumps = np.concatenate([onward, back]).astype(np.int32)
        order = np.lexsort((jumps[:, 3], jumps[:, 1]))
        self.jumps = jumps[order]  # leave, land, span, cost
        self._pairs = np.tile(usable, 2)[order]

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
        graph = copy.copy(self)
        graph.jumps, graph._pairs = self.jumps[allowed], self._pairs[allowed]
        return graph

    def _ruled(self, controls: Controls) -> Graph:
        """Without the jumps that the controls forbid, or that move the roof or the street."""
        graph, found = self, self._reading.elevation
        if controls.once or controls.avoid:
            single = not controls.tileable  # on a loop it is placed, and barred elsewhere
            graph = graph._sparing(controls.once, skips=single, repeats=single)
            graph = graph._sparing(controls.avoid, skips=False, repeats=False)
        if found and controls.roofed and not controls.tileable:
            leave, land, span, _ = graph.jumps.T
            onward, graph = land - span > leave, copy.copy(graph)
            allowed = onward | (land - span >= found.eaves)
            if found.ground - found.eaves > _ROOM * found.pitch and not controls.pins:
                allowed &= (
                    np.maximum(leave, land - span) + span // 2
                    <= found.ground + _STREET * found.pitch
                )
            graph.jumps, graph._pairs = graph.jumps[allowed], graph._pairs[allowed]
        return graph

    def _rules(self, controls: Controls, size: int) -> Rules:
        found = self._reading.elevation
        free = found.ground - found.crown if found and found.pitch else self.columns
        return controls.rules(self.columns, size, max(free, int(found.pitch) if found else 1))

    def search(self, goals: Sequence[Goal], rules: Rules) -> list[Path | None]:
        """The cheapest path to each goal, or None."""
        return assembly.shortest_paths(
            self._parallels.device, [self.jumps], self.columns, goals, rules
        )

    def assemble(
        self, goal: Goal, path: Path, crossings: dict[int, tuple[int, int, bytes]]
    ) -> Assembly:
        """The strips of a path. ``crossings`` keeps each jump's cut for this graph's next path."""
        strips = [(0, goal.start, b"")]
        for jump, z in zip(path.jumps, path.landed, strict=True):
            if jump not in crossings:
                _, land, span, _ = self.jumps[jump].tolist()
                cut = self._cuts.columns[:, self._pairs[jump]]
                crossings[jump] = land, span, (cut - cut.min()).tobytes()
            land, span, border = crossings[jump]
            strips.append((z - span, land - z, border))
        if len(strips) > 1 and strips[1][0] == 0:
            strips[:2] = [(0, strips[1][1], b"")]  # the first strip was empty
        positions, shifts, borders = zip(*strips, strict=True)
        return Assembly(goal.size, positions, shifts, borders)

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
        found: list[list[Assembly | None]] = [[] for _ in tasks]
        crossings: list[dict[int, tuple[int, int, bytes]]] = [{} for _ in tasks]
        for goal, path in zip(goals, paths, strict=True):
            n = goal.graph
            found[n].append(path and graphs[n].assemble(goal, path, crossings[n]))
        return found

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
        return graph.assemble(*min(found)[1:], {}) if found else None

    def _wrap_starts(self, size: int) -> list[int]:
        """Columns that a good loop is likely to pass."""
        starts = np.linspace(0, self.columns, _WRAP_STARTS + 2)[1:-1].astype(int).tolist()
        leave, land, span, cost = self.jumps.T
        whole = np.flatnonzero((leave + span - land == size) & (span <= size))
        if len(whole):  # one strip is a tile by itself
            starts.append(int(land[whole[cost[whole].argmin()]]))
        return starts
