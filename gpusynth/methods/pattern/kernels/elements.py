"""Fitting whole elements to the shapes of level set functions (kernels/pattern/elements.cu)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.engine.kernels.patches import Grid
from gpusynth.imaging import distance
from gpusynth.imaging.pictures import bound
from gpusynth.imaging.wrap import Wrap
from gpusynth.methods.pattern.kernels.level_set import FAR, combine

PROBES = 32  # as in the kernel
BENEATH = 2  # likewise
MARGIN = 3.0  # pixels round an element that are copied with it
_ROUNDS = 6  # each settles the best of every group of rivals, and their neighbours in the next
_FILLINGS, _FILLER_ROUNDS, _TRADE_ROUNDS = 2, 3, 3
_SQUEEZE = 0.6  # of the exemplar's least gap, which a filler must keep
_SCANT = 0.94  # of the exemplar's cover; with less, fillers go into tighter places
_TIGHT, _TIGHT_SQUEEZE = 0.7, 0.15  # of the room at its emptiest place, and of its least gap


@dataclass(frozen=True)
class Elements:
    """The separate, whole shapes that some consecutive layers of the source make together.

    If the source wraps, the planes go on past it, so that the shapes on its border are whole too.
    """

    layers: slice
    numbers: Array  # (rows, cols) int32: the element within MARGIN of each pixel, or -1
    distances: Array  # (rows, cols) float32: the least of the layers' signed distances
    table: Array  # (count, 6) int32: top, left, rows and cols with the margin; area; perimeter
    probes: Array  # (count, 2 * PROBES, 2) int32: pixels on the outline, then inside
    gap: float  # pixels that an element keeps clear round itself
    grown: float = 0.0  # pixels that the shapes were grown by, so that a motif's lines are one
    strokes: bool = False  # they are long bold lines of one layer
    emptiest: float = (
        0.0  # the furthest that a pixel lies from them all; in a mosaic, from an outline
    )
    closest: float = 0.0  # the least gap between two
    varied: bool = False  # few have a twin, so one may stand in for another
    radius: float = 0.0  # of a disc with the median area
    cover: float = 0.0  # the share of the source that they claim


class Market:
    """Decides between proposals that overlap."""

    def __init__(
        self, device: Device, elements: Elements, extent: tuple[int, int], wrap: Wrap
    ) -> None:
        self._device, self._elements, self._extent, self._wrap = device, elements, extent, wrap
        self._shared: dict[str, Any] = {
            "numbers": elements.numbers,
            "distances": elements.distances,
            "elements": elements.table,
            "source": elements.numbers.shape,
            "count": elements.table.shape[0],
            "extent": extent,
            "wrap": wrap,
            "gap": elements.gap,
        }

    def claimed(self, proposals: Array, earlier: Array | None, *, copy: int = 0) -> Array:
        """New claims: some earlier ones, and those of the proposals that still stand."""
        device = self._device
        claims = device.copy(earlier) if earlier else device.zeros(self._extent, np.uint64)
        listed = {"proposals": proposals, "total": proposals.shape[0], "claims": claims}
        device.launch("pattern/elements.claim", copy=copy, **listed, **self._shared)
        return claims

    def settle(self, proposals: Array, taken: Array | None, rounds: int = _ROUNDS) -> Array:
        """Accept or reject proposals, in place. They must keep off what is taken."""
        for _ in range(rounds):
            listed = {"proposals": proposals, "total": proposals.shape[0]}
            claims = self.claimed(proposals, taken)
            self._device.launch("pattern/elements.settle", claims=claims, **listed, **self._shared)
        return proposals

    def drop_twins(self, proposals: Array) -> None:
        """Reject, in place, nearly all that repeat a better one."""
        listed = {"total": proposals.shape[0], "proposals": proposals}
        table = self._device.zeros(proposals.shape[:1], np.uint64)
        for drop in (False, True):
            self._device.launch("pattern/elements.drop_twins", drop=drop, table=table, **listed)

    def trade(self, settled: Array) -> Array:
        """Settled proposals in which the elements are about equally common."""
        device, table, total = self._device, self._elements.table, settled.shape[0]
        uses = device.zeros((table.shape[0] + 1,), np.int32)
        listed = {"proposals": settled, "total": total, "count": table.shape[0], "uses": uses}
        device.launch("pattern/elements.count_uses", **listed)
        offers, slack = device.empty((total, 2, 4), np.int32), int(self._elements.closest)
        device.launch(
            "pattern/elements.offer_trades", elements=table, slack=slack, offers=offers, **listed
        )
        return self.settle(offers.reshape(-1, 4), None, _TRADE_ROUNDS)

    def copy(self, claims: Array, distances: Array, phi: Array, copied: Array, far: float) -> None:
        """Give the claimed cells their source's distances; see the kernel for ``far``."""
        self._device.launch(
            "pattern/elements.copy_elements",
            distances=distances,
            claims=claims,
            source=self._elements.numbers.shape,
            period=distances.shape[1:],
            layers=phi.shape[0],
            extent=self._extent,
            far=far,
            phi=phi,
            copied=copied,
        )

    def fillers(self, taken: Array, control: Array | None, index: int) -> Array:
        """Proposals for the patches that are balder than any of the exemplar's.

        After the first, smaller ones count too if motifs cover less than the exemplar's do.
        """
        device, elements, extent = self._device, self._elements, self._extent
        unclaimed = device.empty(extent, np.uint8)
        device.launch(
            "pattern/elements.find_unclaimed", claims=taken, extent=extent, unclaimed=unclaimed
        )
        room = distance.euclidean(device, unclaimed, wrap=self._wrap)
        if control:
            combine(device, room, control, gain=-1, bias=0, union=True)
        bald, squeeze = elements.emptiest, _SQUEEZE
        if index and elements.grown and not control:
            cover = 1 - bound(device, unclaimed).pixels / (extent[0] * extent[1])
            if cover < _SCANT * elements.cover:
                bald, squeeze = _TIGHT * bald, _TIGHT_SQUEEZE
        step = max(int(bald / 6), 4)
        clear = max(squeeze * elements.closest - elements.gap, elements.gap)
        return self.for_gaps(room, step, bald, clear, index, strokes=False)

    def for_gaps(
        self, room: Array, step: int, bald: float, clear: float, seed: int, *, strokes: bool
    ) -> Array:
        """A proposal every ``step`` cells where ``room`` is over ``bald``; see gaps.cu.

        It keeps ``clear`` of what is there: all of it, or as much as may be of ``strokes``.
        """
        rows, cols = (-(-n // step) for n in self._extent)
        proposals = self._device.empty((rows, cols, 4), np.int32)
        self._device.launch(
            "pattern/gaps.propose_for_gaps",
            elements=self._elements.table,
            probes=self._elements.probes,
            room=room,
            count=self._elements.table.shape[0],
            extent=self._extent,
            squares=(rows, cols),
            step=step,
            wrap=self._wrap,
            bald=bald,
            clear=clear,
            strokes=strokes,
            seed=seed,
            proposals=proposals,
        )
        return proposals.reshape(-1, 4)


def fit_elements(
    device: Device,
    elements: Elements,
    distances: Array,
    drafts: Sequence[tuple[Grid, Array, Array]],
    control: Array | None,
    phi: Array,
    copied: Array,
) -> None:
    """Replace the shapes of the elements' layers in ``phi`` by the whole elements that fit best.

    Where none fits and a bald patch is left, any that has room goes there.
    A draft is a grid, its matches, which propose elements, and the functions that those should fit.
    ``distances`` is the source's layers. ``copied`` gets 1 + each cell's source pixel, or 0.
    """
    own, extent, source = phi[elements.layers], phi.shape[1:], elements.numbers.shape
    count, total = elements.table.shape[0], sum(grid.rows * grid.cols for grid, *_ in drafts)
    listed, start = device.empty((total, 4), np.int32), 0
    for grid, matches, functions in drafts:
        end = start + grid.rows * grid.cols
        device.launch(
            "pattern/elements.propose",
            numbers=elements.numbers,
            elements=elements.table,
            probes=elements.probes,
            matches=matches,
            phi=functions[elements.layers],
            control=control,
            source=source,
            period=distances.shape[1:],
            count=count,
            grid=grid,
            layers=own.shape[0],
            extent=extent,
            grown=elements.grown,
            proposals=listed[start:end].reshape(grid.rows, grid.cols, 4),
        )
        start = end
    market = Market(device, elements, (extent[0], extent[1]), grid.wrap)
    market.drop_twins(listed)
    lists, taken = [market.settle(listed, None)], None
    # A new shape would ignore the other layers, and strokes pack badly.
    if own.shape[0] == phi.shape[0] and not elements.strokes:
        if elements.varied and not control:
            lists = [market.trade(listed)]
        for index in range(_FILLINGS):
            taken = market.claimed(lists[-1], taken)
            fillers = market.fillers(taken, control, index)
            lists.append(market.settle(fillers, taken, _FILLER_ROUNDS))
    claims = market.claimed(lists[0], None, copy=True)
    for each in lists[1:]:
        claims = market.claimed(each, claims, copy=True)
    market.copy(claims, distances[elements.layers], own, copied[elements.layers], FAR)
