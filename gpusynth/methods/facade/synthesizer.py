"""One source, ready to make facades of any size (sections 4, 4.1 and 4.2)."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from gpusynth.device import Array, Device, cache
from gpusynth.device.memo import remember
from gpusynth.errors import InputError
from gpusynth.files.cut_table import Assembly, Layout
from gpusynth.limits import check_extent
from gpusynth.methods.facade.controls import Controls, check_pins
from gpusynth.methods.facade.elevation import thumbnail
from gpusynth.methods.facade.graph import Graph, with_period
from gpusynth.methods.facade.kernels import assembly
from gpusynth.methods.facade.parallels import Parallels, packed_colour
from gpusynth.methods.facade.reading import Reading, read_source

MAX_SOURCE_SIDE = 8192  # describing it takes over 3 GB
_KEPT_HEIGHTS = 8  # whose updated cuts stay in memory, for live resizing
_ROWS_AT_ONCE = 1 << 16  # of the heights that are searched side by side: 100 MB of cuts
_FREE = Controls()
_FALLBACK_SHARES = (0, 1 / 64, 1 / 16, 1 / 4, 1)


class Wall(NamedTuple):
    """A facade's size. Walls of equal `rows` and `storey_seed` have the same storeys."""

    rows: int
    cols: int
    seed: int = 0
    storey_seed: int = 0


@lru_cache(16)
def _readings(
    data: bytes, size: tuple[int, ...], shape: tuple[int, int]
) -> tuple[Reading, Reading]:
    """What a source's thumbnail shows, down and across. Like its cuts, it is kept by content."""
    return read_source(np.frombuffer(data, np.uint8).reshape(size), shape)


def _analyse(
    device: Device, pixels: Array, keep: Array | None, *, cached: bool
) -> tuple[Graph, Parallels, Reading]:
    """The graph of the way down, and what the graph across any height is made from."""
    image = packed_colour(device, pixels)
    host, shape, content = device.download(image), image.extent, None
    if cached:
        mask = [device.download(keep).tobytes()] if keep else []
        content = cache.digest(str(shape), host.tobytes(), *mask)
    small = thumbnail(2 * host.view(np.uint8).reshape(*shape, 4)[..., :3])
    down, along = _readings(small.tobytes(), small.shape, shape)
    horizontal = Parallels(device, image, keep, content, transposed=True)
    vertical = Parallels(device, image, keep, content, transposed=False)
    pitch = down.elevation.pitch if down.elevation else 0
    down, along = with_period(horizontal, down, pitch), with_period(vertical, along, pitch)
    (graph,) = Graph.of_each(horizontal, horizontal.itself, down, loops=False)
    return graph, vertical, along


def _batches(heights: Sequence[Assembly]) -> Iterator[list[Assembly]]:
    batch: list[Assembly] = []
    room = _ROWS_AT_ONCE
    for rows in heights:
        if batch and rows.size > room:
            yield batch
            batch, room = [], _ROWS_AT_ONCE
        batch.append(rows)
        room -= rows.size
    yield batch


class Synthesizer:
    """Finds the cuts of a picture once. No cut crosses the nonzero pixels of `keep`."""

    def __init__(
        self,
        pixels: np.ndarray | Array,
        device: Device,
        keep: Array | None = None,
        *,
        cached: bool = True,
    ) -> None:
        self.shape = pixels.shape[0], pixels.shape[1]
        if max(self.shape) > MAX_SOURCE_SIDE:
            raise InputError(
                f"the source is {self.shape[1]}x{self.shape[0]}: "
                f"the limit for a facade is {MAX_SOURCE_SIDE} pixels a side"
            )
        self._masked = keep is not None
        source = device.upload(np.atleast_3d(pixels)) if isinstance(pixels, np.ndarray) else pixels
        self._down, self._vertical, self._along = remember(
            "facade", (source, keep), lambda: _analyse(device, source, keep, cached=cached)
        )
        self._kept: dict[tuple[Assembly, bool], Graph] = {}

    def _across(self, heights: list[Assembly], *, loops: bool) -> list[Graph]:
        """The graph of each height's picture."""
        graphs = {rows: self._kept.pop((rows, loops), None) for rows in heights}
        if new := [rows for rows, graph in graphs.items() if not graph]:
            parallels = self._vertical
            pictures = assembly.rearranged(parallels.device, new, parallels.columns)
            made = Graph.of_each(parallels, pictures, self._along, loops=loops)
            graphs.update(zip(new, made, strict=True))
        found = {(rows, loops): graph for rows, graph in graphs.items() if graph}
        self._kept = dict([*self._kept.items(), *found.items()][-_KEPT_HEIGHTS:])
        return list(found.values())

    def walls(
        self, walls: Sequence[Wall], down: Controls = _FREE, across: Controls = _FREE
    ) -> list[Layout]:
        """A layout for each wall: rows first, then columns. Equal seeds share their sweep."""
        for rows, cols in dict.fromkeys(wall[:2] for wall in walls):
            check_extent(rows, cols, "a facade")
            if down.pins or across.pins:
                check_pins(down.pins, "rows", self.shape[0], rows)
                check_pins(across.pins, "columns", self.shape[1], cols)
        if not walls:
            return []
        heights = [(wall.rows, wall.storey_seed) for wall in walls]
        alike = defaultdict(list)
        for index, height in enumerate(self._solve([(self._down, heights)], down, "height")):
            alike[height].append(index)
        layouts: dict[int, Layout] = {}
        for batch in _batches(list(alike)):
            tasks = [
                (graph, [walls[index][1:3] for index in alike[own]])
                for own, graph in zip(batch, self._across(batch, loops=down.tileable), strict=True)
            ]
            found = iter(self._solve(tasks, across, "width"))
            layouts |= {index: Layout(own, next(found)) for own in batch for index in alike[own]}
        return [layouts[index] for index in range(len(walls))]

    def _solve(
        self, tasks: list[tuple[Graph, list[tuple[int, int]]]], controls: Controls, what: str
    ) -> list[Assembly]:
        """An assembly for each (size, seed) of each graph, in one list."""
        distinct = [(graph, list(dict.fromkeys(wanted))) for graph, wanted in tasks]
        solved = {
            (graph, goal): found or self._relaxed(graph, goal, controls, what)
            for (graph, goals), own in zip(
                distinct, Graph.solve_all(distinct, controls), strict=True
            )
            for goal, found in zip(goals, own, strict=True)
        }
        return [solved[graph, goal] for graph, wanted in tasks for goal in wanted]

    def _relaxed(
        self, graph: Graph, goal: tuple[int, int], controls: Controls, what: str
    ) -> Assembly:
        """Without the rules that are only defaults: the repetition limit, and then the roof."""
        if controls.repeats is None and controls.window is None:
            found = graph.solve([goal], replace(controls, repeats=0))[0]
            found = found or graph.solve([goal], replace(controls, repeats=0, roofed=False))[0]
        else:
            found = graph.solve([goal], replace(controls, roofed=False))[0]
        if not found:
            raise InputError(
                f"no facade has a {what} of {goal[0]}: {self._blame(graph, goal, controls)}"
            )
        return found

    def _blame(self, graph: Graph, goal: tuple[int, int], controls: Controls) -> str:
        """Name the constraints without which there would be a path."""
        controls = replace(controls, roofed=False)
        if controls.repeats is None and controls.window is None:
            controls = replace(controls, repeats=0)
        if not graph.solve([goal], Controls(repeats=0, roofed=False))[0] or not controls.loosened():
            if self._masked:
                return "the keep mask leaves too little room for cuts"
            return f"the source, {self.shape[1]}x{self.shape[0]}, is too small to cut"
        loosened = controls.loosened()
        names = [name for name, without in loosened if graph.solve([goal], without)[0]]
        names = names or [name for name, _ in loosened]
        together = " together" * (len(names) > 1) + " with this keep mask" * self._masked
        return f"{' and '.join(names)} cannot be met{together}"


def fit_walls(synthesizer: Synthesizer, walls: list[Wall]) -> list[Layout]:
    """A layout for each wall. One of a size that the cuts cannot make takes the nearest they can.

    A wall shows its whole facade whatever the size, so that one is stretched a little.
    """
    try:
        return synthesizer.walls(walls)
    except InputError:
        if len(walls) > 1:
            half = len(walls) // 2
            return fit_walls(synthesizer, walls[:half]) + fit_walls(synthesizer, walls[half:])
    # The source's own size needs no cut. The height comes first: all walls must agree on it.
    (wall,), (rows, cols) = walls, synthesizer.shape
    for height in _towards(wall.rows, rows):
        for width in _towards(wall.cols, cols):
            with suppress(InputError):
                return synthesizer.walls([wall._replace(rows=height, cols=width)])
    raise AssertionError("a source fits itself")


def _towards(size: int, goal: int) -> list[int]:
    return list(dict.fromkeys(round(size + (goal - size) * share) for share in _FALLBACK_SHARES))
