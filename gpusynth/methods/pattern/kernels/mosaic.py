"""Making the cells of a mosaic whole (kernels/pattern/mosaic.cu)."""

from __future__ import annotations

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.engine.kernels.patches import Grid
from gpusynth.imaging.wrap import Wrap
from gpusynth.methods.pattern.kernels.elements import BENEATH, Elements, Market

_SLIVER = 0.2  # of a cell's radius: the first spacing of taps, and the widest sliver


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
    cells: Elements,
    distances: Array,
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
