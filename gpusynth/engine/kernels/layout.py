"""Laying large pieces (kernels/engine/placing.cu, seams.cu and trials.cu)."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.engine.kernels.landmarks import Crowding
from gpusynth.engine.kernels.patches import NO_LATTICE, Grid, SourceLevel, Wave
from gpusynth.engine.kernels.strangeness import SourceWindows
from gpusynth.engine.likeness import Likeness
from gpusynth.engine.pieces import Division

_SAMPLES, _NEIGHBOURS = 256, 10  # as in kernels/engine/placing.h
NOWHERE = -0x100000  # offsets are stored less this
_REPEATS = 2.0  # how much a trial's repeats count against it, beside its seams
_CALLS = 5  # rounds of pieces over landmarks; those of one round must not touch
_AT_ONCE = 1024  # of those, each of which takes 10 kB to place
_REACH = 2  # cells: half a patch of the level whose patches lie a cell apart


class Prices(NamedTuple):
    """What a place in the source pays beside its mismatch; see kernels/engine/placing.h."""

    reuse: float = 0.0
    rows: float = 0.0
    columns: float = 0.0
    overhang: float = 0.0
    lattice: float = 0.0
    chance: float = 0.0
    distance: float = 0.0
    guide: float = 0.0
    skew: float = 0.0
    top: int = 0
    left: int = 0
    apart: int = 0
    near: int = 1
    seed: int = 0


class Layout(NamedTuple):
    """As in kernels/engine/layout.h."""

    shift: int
    reach: int
    trials: int
    rows: int
    cols: int
    pieces: int
    in_hole: bool
    flat: bool


@lru_cache(8)
def _wavefronts(divisions: tuple[Division, ...]) -> tuple[np.ndarray, list[int]]:
    """The trial, row and column of every piece, and where each wavefront begins."""
    orders = [each.order() for each in divisions]
    trials = np.repeat(np.arange(len(orders)), [len(each) for each in orders])
    order = np.concatenate(orders).astype(np.int32)
    steps, order[:, 0] = order[:, 0].copy(), trials
    return order[np.argsort(steps, kind="stable")], [0, *np.cumsum(np.bincount(steps)).tolist()]


class Trials:
    """Layouts of one target side by side, one for each division. All cells start open."""

    def __init__(
        self,
        device: Device,
        source: SourceLevel,
        likeness: Likeness,
        shift: int,
        divisions: Sequence[Division],
        *,
        in_hole: bool = False,
        flat: bool = False,
        sparse: int = 1,  # as in `Pieces`
        wanted: Array | None = None,  # the first plane of the target's guides
        twins: Array | None = None,  # of the likeness's bins, as `Copies.twins`
    ) -> None:
        self._twins: dict[str, Any] = {"twins": twins, "copies": twins.shape[2] if twins else 1}
        self._device, self._source, self._divisions = device, source, divisions
        self._likeness, self._shift, self._sparse = likeness, shift, sparse
        most = max(down.pieces * across.pieces for down, across in divisions)
        extent = divisions[0].down.cells, divisions[0].across.cells
        self.cells = device.zeros((len(divisions), *extent), np.uint32)
        self._offsets = device.zeros((len(divisions), most, 2), np.int32)
        layout = Layout(shift, _REACH << shift, len(divisions), *extent, most, in_hole, flat)
        self._layout: dict[str, Any] = {
            "layout": layout,
            "axes": device.upload(np.array(divisions, np.int32)),
        }
        self._skewless = False
        self._bounties: Array | None = None
        self._guides = {
            "offered": wanted and source.planes[source.voted_planes],
            "wanted": wanted,
            "source": source.layout,
            "target": (divisions[0].down.pixels, divisions[0].across.pixels),
        }
        self._room = {"source": source.layout, "clearance": source.clearance}

    def lock(self, hole: Array, corner: tuple[int, int], seen: Array | None) -> None:
        """Show the source, in which the target lies at a corner; outside a hole, for good."""
        self._device.launch(
            "engine/seams.lock_cells",
            hole=hole,
            seen=seen,
            target=hole.extent,
            corner=corner,
            source=self._source.layout,
            cells=self.cells,
            **self._layout,
        )

    def _order(self) -> tuple[Array, list[int]]:
        order, starts = _wavefronts(tuple(self._divisions))
        return self._device.upload(order), starts

    def lay(
        self, prices: Prices, waves: tuple[Wave, Wave], advance: Callable[[float], None]
    ) -> None:
        """Cover the open cells. ``advance`` is told each wavefront's share of the work."""
        self._skewless = prices.skew > 0  # where a skew has a price, it counts against a trial too
        order, starts = self._order()
        place = self._placer(prices, waves, int(np.diff(starts).max()))
        for start, end in pairwise(starts):
            wavefront = order[start:end]
            place(wavefront)
            self._cut(wavefront, self._offsets)
            advance((end - start) / starts[-1])

    def propose(self, prices: Prices) -> np.ndarray:
        """The offset that each piece with open cells would take if it came first, on the host."""
        order, starts = self._order()
        place = self._placer(prices, NO_LATTICE, starts[-1])
        place(order)
        found = self._device.download(self._offsets).reshape(-1, 2)
        return np.asarray(found[found[:, 0] != 0])

    def expand(self, offsets: Sequence[np.ndarray]) -> None:
        """Cut in the only piece of each trial at each of its proposed offsets in turn."""
        turns = np.zeros((max(map(len, offsets)), len(offsets), 1, 2), np.int32)
        for trial, own in enumerate(offsets):
            turns[: len(own), trial, 0] = own
        order, given = self._order()[0], self._device.upload(turns)
        for index in range(len(turns)):
            self._cut(order, given[index])

    def best(self, faults: Array | None, division: Division) -> Trials:
        """The trial with the least faults alone, for small pieces, which have many more places."""
        flat, sparse = self._layout["layout"].flat, max(self._sparse, 2)
        given = self._device, self._source, self._likeness, self._shift, [division]
        kept = Trials(*given, flat=flat, sparse=sparse, twins=self._twins["twins"])
        kept._guides = self._guides
        self._device.launch(
            "engine/seams.keep_best",
            cells=self.cells,
            faults=faults,
            layout=self._layout["layout"],
            kept=kept.cells,
        )
        return kept

    def thin(self, crowding: Crowding, prices: Prices, waves: tuple[Wave, Wave]) -> None:
        """Cut pieces in over the copies of landmarks that crowd; one lies round each cell."""
        device, (division,) = self._device, self._divisions
        self._bounties = crowding.bounties(device, self.cells, **self._layout)
        squares = [max(axis.cells // axis.side, 1) for axis in division]
        slots = squares[0] * squares[1]
        order = device.empty((slots, 3), np.int32)
        place = self._placer(prices, waves, min(slots, _AT_ONCE))
        for _ in range(_CALLS):
            device.launch(
                "engine/landmarks.call_pieces",
                bounties=self._bounties,
                squares=squares,
                slots=slots,
                order=order,
                **self._layout,
            )
            for start in range(0, slots, _AT_ONCE):
                place(order[start : min(start + _AT_ONCE, slots)])
            self._cut(order, self._offsets)

    def _placer(
        self, prices: Prices, waves: tuple[Wave, Wave], most: int
    ) -> Callable[[Array], None]:
        """A function that finds the offsets of up to ``most`` pieces."""
        device, likeness = self._device, self._likeness
        margins = np.max([(down.overhang, across.overhang) for down, across in self._divisions], 0)
        padding = (margins + 3 << self._shift).tolist()
        scanned, spaced = likeness.spaced(device, self._shift - 1, padding)
        market = {
            "spaced": spaced,
            "bins": likeness.bins,
            "prices": prices,
            "wishes": device.empty((most, 3), np.int32),
            "samples": device.empty((most, _SAMPLES, 2), np.int32),
            "taken": device.empty((most, _NEIGHBOURS, 2), np.int32),
            "penalties": device.empty((most, *likeness.bins[:2]), np.float32),
            **self._layout,
        }
        cheapest = device.empty((most, spaced.rows), np.uint64)
        search = {"cheapest": cheapest, "first": waves[0], "second": waves[1], **self._room}
        points = device.empty((most, _SAMPLES, 2), np.int32)
        close = {"offsets": self._offsets, "points": points, **likeness.planes}

        def place(order: Array) -> None:
            wavefront = {"order": order, "slots": order.shape[0], **market}
            device.launch(
                "engine/placing.survey_overlap",
                cells=self.cells,
                bounties=self._bounties,
                salience=likeness.salience,
                **self._twins,
                **self._guides,
                **wavefront,
                **close,
            )
            scan = {"rows": order.shape[0] * spaced.rows, "sparse": self._sparse, **wavefront}
            device.launch("engine/placing.scan_source", scanned=scanned, **scan, **search)
            device.launch("engine/placing.choose_place", **wavefront, **close, **search)
            if likeness.fine.shift and self._layout["layout"].flat:
                device.launch(
                    "engine/aligning.align_piece",
                    cells=self.cells,
                    planes=self._source.planes,
                    order=order,
                    widest=1 << likeness.fine.shift - 1,
                    slots=order.shape[0],
                    offsets=self._offsets,
                    **self._layout,
                    **self._room,
                )

        return place

    def _cut(self, order: Array, offsets: Array) -> None:
        self._device.launch(
            "engine/seams.cut_piece",
            offsets=offsets,
            order=order,
            slots=order.shape[0],
            cells=self.cells,
            bounties=self._bounties,
            features=self._likeness.features,
            fine=self._likeness.fine,
            **self._layout,
            **(self._room | self._guides),
        )

    def weigh(self, windows: SourceWindows | None = None) -> Array:
        """How much each trial's faults show, as float32; with ``windows``, its strangeness too."""
        device, likeness, (trials, rows, _) = self._device, self._likeness, self.cells.shape
        bins, planes = likeness.bins, likeness.planes
        tallies = {
            **self._layout,
            "cells": self.cells,
            "bins": bins,
            "uses": device.zeros((trials, bins.rows, bins.cols), np.uint32),
            "totals": device.zeros((trials, 2), np.uint64),
        }
        device.launch("engine/trials.weigh_seams", rows=trials * rows, **tallies, **planes)
        faults = device.empty((trials,), np.float32)
        device.launch(
            "engine/trials.weigh_trials",
            salience=likeness.salience,
            grain=likeness.grain,
            coarse=planes["coarse"],
            offsets=self._offsets,
            area=float(self._source.layout.height * self._source.layout.width),
            weight=_REPEATS,
            proportions=float(self._skewless),
            trials=trials,
            faults=faults,
            **tallies,
        )
        if windows:
            return windows.weigh(device, faults, self.cells, self._divisions[0], **self._layout)
        return faults

    def matches_of(self, trial: int, grid: Grid, seed: int) -> Array:
        """One trial, as matches."""
        others = np.arange(len(self._divisions)) != trial
        return self.matches(self._device.upload(others.astype(np.float32)), grid, seed)

    def matches(self, faults: Array | None, grid: Grid, seed: int) -> Array:
        """The trial with the least faults, as matches; one alone needs none."""
        matches = self._device.empty((grid.rows, grid.cols, 4), np.int32)
        self._device.launch(
            "engine/seams.lay_matches",
            cells=self.cells,
            faults=faults,
            grid=grid,
            roomiest=self._source.roomiest,
            seed=seed,
            matches=matches,
            **self._room,
            **self._layout,
        )
        return matches
