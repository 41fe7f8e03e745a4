"""Shortest paths through the graph of strips, and decoding (kernels/facade/assembly.cu)."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.files.cut_table import NO_CUT, Assembly, Layout
from gpusynth.limits import check_extent

UNREACHED = 0x7FFFFFFF  # as in the kernel
_RING = 64
_BATCH_NODES = 1 << 25  # searches run together while their trails fit 128 MB
# Nodes and jumps that one block visits in a launch, some 16000 a lane: a display's watchdog allows
# about two seconds.
_LAUNCH_STEPS = 1 << 23


class Goal(NamedTuple):
    """A path from source column `start` to just before column `end` that makes `size` columns."""

    start: int
    end: int
    seed: int
    size: int
    graph: int = 0

    @property
    def sweep(self) -> tuple[int, ...]:
        return self.start, self.end, self.seed, self.graph


class Rules(NamedTuple):
    """What every path of a sweep must obey."""

    repeats: int = 0  # uses of one source column in any window; 0 for no limit
    window: int = 0
    pinned: np.ndarray | None = None  # (size,): the source column required, or -1
    avoided: np.ndarray | None = None  # (size, earlier): source columns to stay away from, or -1
    variety: int = 0  # by more than this
    barred: np.ndarray | None = None  # (columns,) uint8: those that appear only where pinned


class Path(NamedTuple):
    """The jumps taken, in order, and the number of columns made when each has landed."""

    cost: int
    jumps: list[int]
    landed: list[int]


def shortest_paths(
    device: Device, graphs: Sequence[np.ndarray], columns: int, goals: Sequence[Goal], rules: Rules
) -> list[Path | None]:
    """Each goal's cheapest path, or None. Goals that differ only in size share a sweep.

    A graph is its jumps, int32 (count, 4): leave, land, span and cost. Of equal ways, the first
    one wins. The sweeps of all graphs run side by side.
    """
    longest: dict[tuple[int, ...], Goal] = {}
    for goal in sorted(goals, key=lambda goal: -goal.size):
        longest.setdefault(goal.sweep, goal)
    searches = list(longest.values())
    found: dict[Goal, Path | None] = {}
    while searches:
        count = max(1, _BATCH_NODES // ((searches[0].size + _RING) * (columns + 1)))
        batch, searches = searches[:count], searches[count:]
        index = {search.sweep: i for i, search in enumerate(batch)}
        wanted = [goal for goal in dict.fromkeys(goals) if goal.sweep in index]
        ends = np.array([(index[goal.sweep], goal.size) for goal in wanted], np.int32)
        traced = _sweep(device, graphs, columns + 1, batch, ends, rules)
        for goal, row in zip(wanted, traced, strict=True):
            trails = row[2 : 2 + row[1]][::-1]
            path = Path(int(row[0]), (trails & 0xFFFF).tolist(), (trails >> 16).tolist())
            found[goal] = None if path.cost == UNREACHED else path
    return [found[goal] for goal in goals]


def _sweep(
    device: Device,
    graphs: Sequence[np.ndarray],
    nodes: int,
    batch: list[Goal],
    ends: np.ndarray,
    rules: Rules,
) -> np.ndarray:
    count, size = len(batch), batch[0].size
    jumps = device.upload(np.concatenate([*graphs, np.zeros((1, 4), np.int32)]))  # never empty
    edges = list(map(len, graphs))
    firsts = np.cumsum([0, *edges])
    listed = [(*goal[:4], firsts[goal.graph], edges[goal.graph]) for goal in batch]
    searches = device.upload(np.array(listed, np.uint32).view(np.int32))
    pinned = avoided = None
    if rules.pinned is not None:
        z = np.arange(size)
        after_pin = np.maximum.accumulate(np.where(rules.pinned >= 0, z + 1, 0))
        free = z - np.append(0, after_pin[:-1])
        pinned = device.upload(np.stack([rules.pinned, free], axis=1).astype(np.int32))
    if rules.avoided is not None:
        avoided = device.upload(rules.avoided.astype(np.int32))
    barred = None if rules.barred is None else device.upload(rules.barred)
    trails = device.empty((count, size + 1, nodes), np.uint32)
    totals = device.empty((count, size + 1), np.uint32)
    rings = (
        device.empty((count, _RING, nodes), np.uint32),
        device.empty((count, 2, nodes), np.uint64),
    )
    earlier = 0 if avoided is None else avoided.shape[1]
    layers = max(1, _LAUNCH_STEPS // ((nodes + max(edges)) * (1 + earlier)))
    for begin in range(1, size + 1, layers):
        device.launch(
            "facade/assembly.sweep",
            all_jumps=jumps,
            searches=searches,
            rules=pinned,
            avoided=avoided,
            barred=barred,
            count=count,
            nodes=nodes,
            size=size,
            begin=begin,
            end=begin + layers,
            earlier=earlier,
            limits={"repeats": rules.repeats, "window": rules.window, "variety": rules.variety},
            cost_rings=rings[0],
            offer_rings=rings[1],
            all_trails=trails,
            totals=totals,
        )
    paths = device.empty((len(ends), size + 2), np.uint32)
    device.launch(
        "facade/assembly.trace",
        all_jumps=jumps,
        searches=searches,
        all_trails=trails,
        totals=totals,
        goals=device.upload(ends),
        count=count,
        nodes=nodes,
        size=size,
        wanted=len(ends),
        paths=paths,
    )
    return device.download(paths)


def _upload(device: Device, assembly: Assembly) -> tuple[Array, Array]:
    """Each row or column as the kernels' Line, and the cuts that those point into."""
    place = np.arange(assembly.size)
    strip = np.searchsorted(assembly.positions, place, side="right") - 1
    depth = place - np.take(assembly.positions, strip)
    cuts = np.frombuffer(b"".join(assembly.cuts) or b"\0", np.uint8)
    offsets = np.cumsum([0, *map(len, assembly.cuts[:-1])])
    cut = np.where((strip > 0) & (depth < cuts.max()), offsets[strip], NO_CUT)
    own, before = place + np.take(assembly.shifts, [strip, strip - 1])
    lines = np.stack([own, before, depth, cut], axis=1).astype(np.int32)
    return device.upload(lines), device.upload(cuts)


def source_rows(device: Device, rows: Assembly, columns: int) -> Array:
    """The uint16 source row of each pixel after the vertical step."""
    out = device.empty((rows.size, columns), np.uint16)
    lines, cuts = _upload(device, rows)
    device.launch(
        "facade/assembly.locate_rows", lines=lines, cuts=cuts, extent=out.shape, source_rows=out
    )
    return out


def decode(
    device: Device, image: Array, layout: Layout, source: tuple[int, int] | None = None
) -> Array:
    """The facade cut from a picture of any dtype; `source` is the source's extent, if another."""
    source, facade = source or image.extent, (layout.rows.size, layout.columns.size)
    rows, cols = (
        max(1, round(size * fine / coarse))
        for size, fine, coarse in zip(facade, image.extent, source, strict=True)
    )
    check_extent(rows, cols, "the result at the map's resolution")
    out = device.empty((rows, cols, *image.shape[2:]), image.dtype)
    lines, cuts = _upload(device, layout.columns)
    device.launch(
        "facade/assembly.decode",
        image=image.reshape(image.shape[0], -1).view(np.uint8),
        source_rows=source_rows(device, layout.rows, source[1]),
        lines=lines,
        cuts=cuts,
        depth=math.prod(image.shape[2:]) * image.dtype.itemsize,
        source=source,
        facade=facade,
        picture=image.extent,
        target=out.extent,
        result=out.reshape(rows, -1).view(np.uint8),
    )
    return out
