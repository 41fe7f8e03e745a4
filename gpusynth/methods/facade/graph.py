"""The graph of all assemblies of strips in one direction (section 3.2)."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from itertools import product

import numpy as np

from gpusynth.device import Array
from gpusynth.files.cut_table import Assembly
from gpusynth.methods.facade.controls import Controls
from gpusynth.methods.facade.costs import CROP, jump_costs
from gpusynth.methods.facade.parallels import Cuts, Parallels, bridges
from gpusynth.ops import assembly
from gpusynth.ops.assembly import Goal, Path, Rules
from gpusynth.ops.cuts import BAND

_WRAP_STARTS = 8  # a loop through none of so many even steps would be a narrow strip


class Graph:
    """The jumps between parallels of a source, or of the picture made of its `source_rows`."""

    def __init__(self, parallels: Parallels, source_rows: Array | None, *, wrap: bool) -> None:
        self._parallels, self._source_rows, self._wrap = parallels, source_rows, wrap
        self.columns = parallels.columns
        self._link(parallels.updated(source_rows, wrap=wrap))

    def _with_pairs(self, pairs: np.ndarray) -> Graph:
        """A copy that has the best cuts of some more bands."""
        more = self._parallels.further(pairs, self._source_rows, wrap=self._wrap)
        graph = copy.copy(self)
        graph._link(
            Cuts(
                np.vstack([self._cuts.pairs, more.pairs]),
                np.hstack([self._cuts.columns, more.columns]),
                np.vstack([self._cuts.courses, more.courses]),
            )
        )
        return graph

    def _link(self, cuts: Cuts) -> None:
        """Make two jumps of each pair: over the strip between its cuts, and back."""
        self._cuts, courses = cuts, cuts.courses
        usable = np.flatnonzero(courses[:, 2] >= 0)
        low, high, error, crossed = courses[usable].T
        shift, span = cuts.pairs[usable, 0], high - low + 1
        strips = low / self.columns, (low + shift) / self.columns
        skip, repeat = jump_costs(error, crossed, *strips, storeys=self._source_rows is None)
        onward = np.stack([low, high + shift + 1, span, skip], axis=1)
        back = np.stack([low + shift, high + 1, span, repeat], axis=1)
        jumps = np.concatenate([onward, back]).astype(np.int32)
        order = np.lexsort((jumps[:, 3], jumps[:, 1]))
        self.jumps = jumps[order]  # leave, land, span, cost
        self._pairs = np.tile(usable, 2)[order]

    def search(self, goals: Sequence[Goal], rules: Rules) -> list[Path | None]:
        """The cheapest path to each goal, or None."""
        return assembly.shortest_paths(
            self._parallels.device, self.jumps, self.columns, goals, rules
        )

    def assemble(self, goal: Goal, path: Path) -> Assembly:
        """The strips of a path."""
        strips = [(0, goal.start, b"")]
        for jump, z in zip(path.jumps, path.landed, strict=True):
            _, land, span, _ = self.jumps[jump].tolist()
            cut = self._cuts.columns[:, self._pairs[jump]]
            strips.append((z - span, land - z, (cut - cut.min()).tobytes()))
        if len(strips) > 1 and strips[1][0] == 0:
            strips[:2] = [(0, strips[1][1], b"")]  # the first strip was empty
        positions, shifts, borders = zip(*strips, strict=True)
        return Assembly(goal.size, positions, shifts, borders)

    def solve(self, wanted: Sequence[tuple[int, int]], controls: Controls) -> list[Assembly | None]:
        """The best assembly for each (size, seed), or None where there is none."""
        if controls.pins or controls.unlike or controls.tileable:
            return [self._constrained(size, seed, controls) for size, seed in wanted]
        goals = [Goal(0, self.columns, seed, size) for size, seed in wanted]
        paths = self.search(goals, controls.rules(self.columns, 0))
        return [path and self.assemble(goal, path) for goal, path in zip(goals, paths, strict=True)]

    def _constrained(self, size: int, seed: int, controls: Controls) -> Assembly | None:
        rules = controls.rules(self.columns, size)
        pins = sorted(controls.pins, key=lambda pin: pin.target)
        anchors = [(pin.target, pin.target + pin.length, pin.source - pin.target) for pin in pins]
        graph = self
        if pins:
            borders = (0, 1, 0), (size - 1, size, self.columns - size)
            graph = self._with_pairs(bridges([borders[0], *anchors, borders[1]], self.columns))
        # A region by a border may leave no room for a good cut: its strip may then run off it.
        starts = {0, *(shift for start, _, shift in anchors if start < BAND)}
        ends = {self.columns, *(size + shift for _, end, shift in anchors if size - end < BAND)}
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
        return graph.assemble(*min(found)[1:]) if found else None

    def _wrap_starts(self, size: int) -> list[int]:
        """Columns that a good loop is likely to pass."""
        starts = np.linspace(0, self.columns, _WRAP_STARTS + 2)[1:-1].astype(int).tolist()
        leave, land, span, cost = self.jumps.T
        whole = np.flatnonzero((leave + span - land == size) & (span <= size))
        if len(whole):  # one strip is a tile by itself
            starts.append(int(land[whole[cost[whole].argmin()]]))
        return starts
