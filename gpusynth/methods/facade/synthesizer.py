"""One source, ready to make facades of any size (sections 4, 4.1 and 4.2)."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from gpusynth.device import Array, Device, cache
from gpusynth.errors import InputError
from gpusynth.files.cut_table import Assembly, Layout
from gpusynth.limits import check_extent
from gpusynth.methods.facade.controls import Controls, check_pins
from gpusynth.methods.facade.graph import Graph
from gpusynth.methods.facade.parallels import Parallels, packed_colour
from gpusynth.ops import assembly

MAX_SOURCE_SIDE = 8192  # describing it takes over 3 GB
_KEPT_HEIGHTS = 8  # whose updated cuts stay in memory, for live resizing
_FREE = Controls()


class Wall(NamedTuple):
    """A facade's size. Walls of equal `rows` and `storey_seed` have the same storeys."""

    rows: int
    cols: int
    seed: int = 0
    storey_seed: int = 0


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
        if isinstance(pixels, np.ndarray):
            pixels = device.upload(np.atleast_3d(pixels))
        image = packed_colour(device, pixels)
        content = None
        if cached:
            parts = (device.download(each).tobytes() for each in (image, keep) if each)
            content = cache.digest(str(self.shape), *parts)
        horizontal = Parallels(device, image, keep, content, transposed=True)
        self._down = Graph(horizontal, None, wrap=False)
        vertical = Parallels(device, image, keep, content, transposed=False)

        # A closure, so that the cache does not keep the synthesizer alive.
        def across(rows: Assembly, wrap: bool) -> Graph:
            source_rows = assembly.source_rows(device, rows, vertical.columns)
            return Graph(vertical, source_rows, wrap=wrap)

        self._across = lru_cache(_KEPT_HEIGHTS)(across)

    def walls(
        self, walls: Sequence[Wall], down: Controls = _FREE, across: Controls = _FREE
    ) -> list[Layout]:
        """A layout for each wall: rows first, then columns. Equal seeds share their sweep."""
        for wall in walls:
            check_extent(wall.rows, wall.cols, "a facade")
            check_pins(down.pins, "rows", self.shape[0], wall.rows)
            check_pins(across.pins, "columns", self.shape[1], wall.cols)
        heights = [(wall.rows, wall.storey_seed) for wall in walls]
        alike = defaultdict(list)
        for index, rows in enumerate(self._solve(self._down, heights, down, "height")):
            alike[rows].append(index)
        layouts: dict[int, Layout] = {}
        for rows, members in alike.items():
            widths = [(walls[index].cols, walls[index].seed) for index in members]
            found = self._solve(self._across(rows, down.tileable), widths, across, "width")
            layouts |= {i: Layout(rows, columns) for i, columns in zip(members, found, strict=True)}
        return [layouts[index] for index in range(len(walls))]

    def _solve(
        self, graph: Graph, wanted: list[tuple[int, int]], controls: Controls, what: str
    ) -> list[Assembly]:
        distinct = list(dict.fromkeys(wanted))
        solved = {}
        for goal, found in zip(distinct, graph.solve(distinct, controls), strict=True):
            if not found and controls.repeats is None and controls.window is None:
                found = graph.solve([goal], replace(controls, repeats=0))[0]  # only a default
            if not found:
                raise InputError(
                    f"no facade has a {what} of {goal[0]}: {self._blame(graph, goal, controls)}"
                )
            solved[goal] = found
        return [solved[goal] for goal in wanted]

    def _blame(self, graph: Graph, goal: tuple[int, int], controls: Controls) -> str:
        """Name the constraints without which there would be a path."""
        if controls.repeats is None and controls.window is None:
            controls = replace(controls, repeats=0)
        if not graph.solve([goal], Controls(repeats=0))[0] or not controls.loosened():
            if self._masked:
                return "the keep mask leaves too little room for cuts"
            return f"the source, {self.shape[1]}x{self.shape[0]}, is too small to cut"
        loosened = controls.loosened()
        names = [name for name, without in loosened if graph.solve([goal], without)[0]]
        names = names or [name for name, _ in loosened]
        together = " together" * (len(names) > 1) + " with this keep mask" * self._masked
        return f"{' and '.join(names)} cannot be met{together}"
