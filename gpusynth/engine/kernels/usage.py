"""Penalties that even out the use of the exemplar (kernels/engine/usage.cu).

Prices are in units of the cost between two unrelated patches of the level.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.engine.kernels.features import measure_contrast
from gpusynth.engine.kernels.objects import Objects
from gpusynth.engine.kernels.patches import Grid, SourceLevel

_SMALLEST_BIN = 3  # as a power of two; finer bins hold too few patches to count
_MOST_COUNTED = 128  # patches each way that give a steady count
_FEWEST_IN_COPY = 8  # counted patches; with fewer, a copy's size is guesswork
_COPY_PRICE = 0.3  # added each round to a copy of twice the largest size
_CUT_PRICE = 0.35
_DETAIL_RATE = 3.0  # added each round to the price of flat patches if all detail were lost
_NO_LABELS = {"rows": 1, "cols": 1, "step": 1}


class Bins(NamedTuple):
    """The squares by which the source's use is counted."""

    rows: int
    cols: int
    shift: int
    copies: int


NO_BINS = Bins(rows=1, cols=1, shift=0, copies=0)


class Usage:
    """The price of each part of the source at one level, following how much it is used.

    Parameters
    ----------
    usable : int
        The source's pixels that patches may cover.
    weight, most : float
        An evenly used patch costs ``weight``; its price rises with use, to ``most`` times that.
    largest_copy : float
        Unless 0, a verbatim copy of more than this share of the source pays extra.
    finest : SourceLevel, optional
        If given, smooth patches pay extra while the matches hold less of its detail than it does.
    objects : Objects, optional
        If given, those that the source's border cuts pay extra.
    """

    def __init__(
        self,
        device: Device,
        source: SourceLevel,
        grid: Grid,
        usable: int,
        weight: float,
        most: float,
        largest_copy: float = 0.0,
        finest: SourceLevel | None = None,
        objects: Objects | None = None,
    ) -> None:
        self._objects = objects
        self._device, self._grid, self._weight, self._most = device, grid, weight, most
        shift = max(grid.level + 1, _SMALLEST_BIN)
        rows, cols = (source.layout.height >> shift) + 1, (source.layout.width >> shift) + 1
        self._span = max((grid.patch << grid.level) >> shift, 1)
        enough = max(_MOST_COUNTED**2, 8 * rows * cols)
        self._skip = max(int((grid.rows * grid.cols / enough) ** 0.5), 1)
        self._counted = -(-grid.rows // self._skip), -(-grid.cols // self._skip)
        counted = self._counted[0] * self._counted[1]
        self._fair = usable / 4**shift / counted / self._span**4
        self._largest = largest_copy * usable / (grid.stride * self._skip << grid.level) ** 2
        copies = 1 << counted.bit_length() if self._largest >= _FEWEST_IN_COPY else 0
        self.bins = Bins(rows=rows, cols=cols, shift=shift, copies=copies)
        self.penalties = device.zeros((rows * cols + copies,), np.uint32)
        self._contrast = measure_contrast(device, source, grid.patch << grid.level >> 1)
        self._balance = device.zeros((2,), np.float32)
        self._detail = None
        if finest:
            self._detail = device.empty((rows, cols), np.uint32)
            device.launch(
                "engine/usage.measure_detail",
                plane=finest.planes[0],
                clearance=finest.clearance,
                source=finest.layout,
                bins=self.bins,
                detail=self._detail,
            )

    def update(self, matches: Array, blend: float) -> None:
        """Move the prices ``blend`` of the way to what these matches call for."""
        launch, bins, objects = self._device.launch, self.bins, self._objects
        pixels = self._grid.patch**2 / 16  # the contrast is in sixteenths
        counts = self._device.zeros(self.penalties.shape, np.uint32)
        launch(
            "engine/usage.count_usage",
            matches=matches,
            grid=self._grid,
            counted=self._counted,
            skip=self._skip,
            bins=bins,
            counts=counts,
        )
        if self._detail:
            launch(
                "engine/usage.balance_detail",
                counts=counts,
                detail=self._detail,
                bins=bins,
                blocks=1,
                rate=_DETAIL_RATE,
                balance=self._balance,
            )
        launch(
            "engine/usage.price_usage",
            counts=counts,
            contrast=self._contrast,
            detail=self._detail,
            balance=self._balance,
            labels=objects and objects.labels,
            layout=objects.layout if objects else _NO_LABELS,
            cut_price=_CUT_PRICE,
            bins=bins,
            span=self._span,
            fair=self._fair,
            most=self._most,
            weight=self._weight,
            pixels=pixels,
            blend=blend,
            penalties=self.penalties,
        )
        if copies := bins.copies:
            launch(
                "engine/usage.price_copies",
                counts=counts,
                contrast=self._contrast,
                bins=bins,
                copies=copies,
                largest=self._largest,
                price=_COPY_PRICE * pixels,
                penalties=self.penalties,
            )
