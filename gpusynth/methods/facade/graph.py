"""The graph of all assemblies of strips in one direction (section 3.2)."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.files.cut_table import Assembly
from gpusynth.methods.facade.controls import Controls
from gpusynth.methods.facade.costs import jump_costs
from gpusynth.methods.facade.parallels import Parallels
from gpusynth.ops import assembly, cuts
from gpusynth.ops.assembly import Goal, Path, Rules
from gpusynth.ops.cuts import BAND

_WRAP_STARTS = 8  # a loop through none of so many even steps would be a narrow strip


class Graph:
    """The jumps between parallels of a source, or of the picture made of its `source_rows`."""

    def __init__(
        self, device: Device, parallels: Parallels, source_rows: Array | None, *, wrap: bool
    ) -> None:
        self._device = device
        self.columns = parallels.columns
        self._cuts, courses = cuts.follow(
            device, parallels.traits, parallels.maps, source_rows, wrap=wrap
        )
        usable = np.flatnonzero(courses[:, 2] >= 0)
        low, high, error, crossed = courses[usable].T
        shift, span = parallels.pairs[usable, 0], high - low + 1
        strips = low / self.columns, (low + shift) / self.columns
        skip, repeat = jump_costs(error, crossed, *strips, storeys=source_rows is None)
        onward = np.stack([low, high + shift + 1, span, skip], axis=1)
        back = np.stack([low + shift, high + 1, span, repeat], axis=1)
        jumps = np.concatenate([onward, back]).astype(np.int32)
        order = np.lexsort((jumps[:, 3], jumps[:, 1]))
        self.jumps = jumps[order]  # leave, land, span, cost
        self._pairs = np.tile(usable, 2)[order]

    def search(self, goals: Sequence[Goal], rules: Rules) -> list[Path | None]:
        """The cheapest path to each goal, or None."""
        return assembly.shortest_paths(self._device, self.jumps, self.columns, goals, rules)

    def assemble(self, goal: Goal, path: Path) -> Assembly:
        """The strips of a path."""
        strips = [(0, goal.start, b"")]
        for jump, z in zip(path.jumps, path.landed, strict=True):
            _, land, span, _ = self.jumps[jump].tolist()
            cut = self._cuts[:, self._pairs[jump]]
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
        # A region put right by an edge may leave no room for a cut: its strip then runs off it.
        pins = sorted(controls.pins, key=lambda pin: pin.target)
        starts = [0, *(pin.source - pin.target for pin in pins[:1] if pin.target < BAND)]
        ends = [self.columns]
        ends += [p.source + size - p.target for p in pins if size - p.target - p.length < BAND]
        if controls.tileable:
            tries = [[(x, x) for x in {*self._wrap_starts(size), *starts[1:], *ends[1:]}]]
        else:
            tries = [[(start, end)] for start in starts for end in ends]
        for borders in tries:
            goals = [
                Goal(start, end, seed, size)
                for start, end in borders
                if 0 <= start <= self.columns and 0 < end <= self.columns
            ]
            found = [(p, g) for p, g in zip(self.search(goals, rules), goals, strict=True) if p]
            if found:
                path, goal = min(found)
                return self.assemble(goal, path)
        return None

    def _wrap_starts(self, size: int) -> list[int]:
        """Columns that a good loop is likely to pass."""
        starts = np.linspace(0, self.columns, _WRAP_STARTS + 2)[1:-1].astype(int).tolist()
        leave, land, span, cost = self.jumps.T
        whole = np.flatnonzero((leave + span - land == size) & (span <= size))
        if len(whole):  # one strip is a tile by itself
            starts.append(int(land[whole[cost[whole].argmin()]]))
        return starts
