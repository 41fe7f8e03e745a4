"""Making the cells of a mosaic whole (kernels/pattern/mosaic.cu)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.engine.kernels.patches import Grid
from gpusynth.engine.lattice import Lattice
from gpusynth.imaging.wrap import Wrap
from gpusynth.methods.pattern.colouring import Changes, choose_colours
from gpusynth.methods.pattern.kernels.elements import BENEATH, Elements, Market

_SLIVER = 0.2  # of a cell's radius: the first spacing of taps, and the widest sliver


@dataclass(frozen=True, kw_only=True)
class Cells(Elements):
    """The cells of a mosaic. Its tables stay on the host."""

    worths: Array  # (count,) float32, at most 1: a factor on each one's rank
    outlines: Array  # a picture of them alone
    lattice: Lattice  # of that
    kinds: np.ndarray  # (count,): each one's region
    forms: np.ndarray  # (count, 6): its box's top, left, rows and cols, and its middle in that
    shares: np.ndarray  # (regions,): of the exemplar

    def stand_in(self, cell: int, kind: int) -> np.ndarray:
        """The step from a cell to the most similar one of some region."""
        others = self.forms[self.kinds == kind]
        return np.asarray(
            others[abs(others - self.forms[cell])[:, 2:].sum(1).argmin(), :2] - self.forms[cell, :2]
        )


def balance_colours(
    device: Device,
    cells: Cells,
    cores: Array,
    settled: Array,
    shown: Array,
    claims: Array,
    wrap: Wrap,
) -> Array:
    """The claims, once some accepted cells have taken the colours that the picture lacks.

    ``cores`` holds, for each region and each source pixel, the nearest pixel of that region.
    """
    counts, surveys = device.zeros((8,), np.uint64), device.zeros(settled.shape, np.uint32)
    rows, cols = shown.shape
    device.launch("pattern/mosaic.count_shown", shown=shown, rows=rows, cols=cols, counts=counts)
    regions = len(cells.shares)
    listed = {
        "numbers": cells.numbers,
        "elements": cells.table,
        "proposals": settled,
        "source": cells.numbers.shape,
        "count": len(cells.kinds),
        "total": settled.shape[0],
        "extent": shown.shape,
        "wrap": wrap,
    }
    device.launch(
        "pattern/mosaic.survey_cells", shown=shown, claims=claims, surveys=surveys, **listed
    )
    found = device.download(surveys)
    items = np.flatnonzero(found[:, 1])
    numbers, areas = found[items, 0], found[items, 1] / (rows * cols)
    touching = found[items, 2:].copy().view(np.uint8)[:, :regions] / 255
    touching[:, ~np.isin(range(regions), cells.kinds)] = 2  # no whole cell could stand in
    excess = device.download(counts)[:regions] / (rows * cols) - cells.shares
    boxes = cells.forms[numbers, :4].copy()
    boxes[:, :2] += device.download(settled)[items, 1:3]
    places = Changes(boxes, (rows, cols), wrap, regions)
    chosen = choose_colours(excess, cells.kinds[numbers], areas, touching, places)
    if not chosen:
        return claims
    changes = [(items[n], kind, *cells.stand_in(numbers[n], kind)) for n, kind in chosen.items()]
    after = device.copy(claims)
    device.launch(
        "pattern/mosaic.recolour_cells",
        changes=device.upload(np.array(changes, np.int32)),
        changed=len(changes),
        cores=cores,
        regions=regions,
        period=cores.shape[1:],
        before=claims,
        claims=after,
        **listed,
    )
    return after


def absorb_slivers(
    device: Device, shown: Array, claims: Array, spacing: int, wrap: Wrap
) -> tuple[Array, Array]:
    """The regions and their claims, once slivers have joined the majority round them."""
    after = device.empty(shown.shape, np.uint8), device.empty(claims.shape, np.uint64)
    device.launch(
        "pattern/mosaic.absorb_slivers",
        shown=shown,
        claims=claims,
        extent=shown.shape,
        wrap=wrap,
        spacing=spacing,
        next_shown=after[0],
        next_claims=after[1],
    )
    return after


def fit_cells(
    device: Device,
    cells: Cells,
    distances: Array,
    cores: Array,
    grid: Grid,
    matches: Array,
    phi: Array,
    copied: Array,
) -> None:
    """As `fit_elements`, for the cells of a mosaic. The rejected ones lie beneath the others."""
    proposals, extent = (
        device.empty((grid.rows, grid.cols, 4), np.int32),
        (phi.shape[1], phi.shape[2]),
    )
    device.launch(
        "pattern/mosaic.propose_cell",
        numbers=cells.numbers,
        probes=cells.probes,
        worths=cells.worths,
        matches=matches,
        source=cells.numbers.shape,
        period=distances.shape[1:],
        count=cells.table.shape[0],
        grid=grid,
        extent=extent,
        proposals=proposals,
    )
    market = Market(device, cells, extent, grid.wrap)
    beneath = market.claimed(proposals.reshape(-1, 4), None, copy=BENEATH)
    settled = market.settle(proposals.reshape(-1, 4), None)
    claims = market.claimed(settled, beneath, copy=True)
    market.copy(claims, distances, phi, copied, 0)
    shown = device.empty(extent, np.uint8)
    both = {"phi": phi, "layers": phi.shape[0], "extent": extent, "shown": shown}
    device.launch("pattern/mosaic.find_shown", **both)
    balanced = balance_colours(device, cells, cores, settled, shown, claims, grid.wrap)
    if balanced is not claims:
        market.copy(claims := balanced, distances, phi, copied, 0)
        device.launch("pattern/mosaic.find_shown", **both)
    spacing = int(_SLIVER * cells.emptiest)
    while spacing:
        shown, claims = absorb_slivers(device, shown, claims, spacing, grid.wrap)
        spacing = spacing * 2 // 3
    market.copy(claims, distances, phi, copied, 0)
    device.launch("pattern/mosaic.find_shown", **both)
    device.launch(
        "pattern/mosaic.join_cells",
        copied=copied[0],
        pitch=distances.shape[2],
        wrap=grid.wrap,
        **both,
    )
