"""Shortest paths through the graph of strips, and decoding (kernels/facade/assembly.cu)."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import accumulate, chain
from typing import NamedTuple

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.files.cut_table import NO_CUT, Assembly, Layout
from gpusynth.limits import check_extent
from gpusynth.methods.facade.kernels.cuts import Rearranged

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
    sweeps = defaultdict(list)
    for number in sorted(range(len(goals)), key=lambda number: -goals[number].size):
        start, end, seed, _, graph = goals[number]
        sweeps[start, end, seed, graph].append(number)
    waiting = list(sweeps.values())
    found: list[Path | None] = [None] * len(goals)
    while waiting:
        count = max(1, _BATCH_NODES // ((goals[waiting[0][0]].size + _RING) * (columns + 1)))
        batch, waiting = waiting[:count], waiting[count:]
        ends = np.array([(s, goals[n].size) for s, own in enumerate(batch) for n in own], np.int32)
        traced = _sweep(device, graphs, columns + 1, [goals[own[0]] for own in batch], ends, rules)
        costs, taken = traced[:, :2].T.tolist()
        most = max(taken)
        trails = traced[:, 2 : 2 + most][np.arange(most) < traced[:, 1:2]][::-1]
        jumps, landed, end = (trails & 0xFFFF).tolist(), (trails >> 16).tolist(), len(trails)
        for number, cost, length in zip(chain(*batch), costs, taken, strict=True):
            if cost != UNREACHED:
                found[number] = Path(cost, jumps[end - length : end], landed[end - length : end])
            end -= length
    return found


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


def _upload(device: Device, assemblies: Sequence[Assembly]) -> tuple[Array, Array]:
    """Their rows or columns, in turn, as the kernels' Line, and the cuts that those point into."""
    strips, offsets = [], {b"": NO_CUT}
    stored = 0
    for size, positions, shifts, cuts in assemblies:
        ends, befores = (*positions[1:], size), (0, *shifts[:-1])
        for position, end, shift, before, cut in zip(
            positions, ends, shifts, befores, cuts, strict=True
        ):
            if cut not in offsets:
                offsets[cut], stored = stored, stored + len(cut)
            strips.append((position + shift, position + before, 0, offsets[cut], end - position))
    pool, table = np.frombuffer(b"".join(offsets) or b"\0", np.uint8), np.array(strips, np.int32)
    lengths = table[:, 4]
    lines = table[:, :4].repeat(lengths, axis=0)
    depth = np.arange(len(lines)) - (lengths.cumsum() - lengths).repeat(lengths)
    lines[:, :3] += depth.astype(np.int32)[:, None]
    lines[depth >= pool.max(), 3] = NO_CUT
    return device.upload(lines), device.upload(pool)


def rearranged(device: Device, heights: Sequence[Assembly], columns: int) -> Rearranged:
    """The source row of each pixel after the vertical step, for some assemblies of rows."""
    tops = [0, *accumulate(rows.size for rows in heights)]
    out = device.empty((tops[-1], columns), np.uint16)
    lines, cuts = _upload(device, heights)
    device.launch(
        "facade/assembly.locate_rows", lines=lines, cuts=cuts, extent=out.shape, source_rows=out
    )
    return Rearranged(out, tops)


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
    lines, cuts = _upload(device, [layout.columns])
    device.launch(
        "facade/assembly.decode",
        image=image.reshape(image.shape[0], -1).view(np.uint8),
        source_rows=rearranged(device, [layout.rows], source[1]).source_rows,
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
