"""Penalties that even out the use of the exemplar (kernels/usage.cu)."""

from __future__ import annotations

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.ops.features import measure_contrast
from gpusynth.ops.patches import Grid, SourceLevel

_SMALLEST_BIN = 3  # as a power of two; finer bins hold too few patches to count
_MOST_COUNTED = 128  # patches each way that give a steady count
_FEWEST_IN_COPY = 8
_COPY_PRICE = 0.15  # of an unrelated patch's cost, added each round at twice the largest size


class Usage:
    """The price of each part of the source at one level, following how much it is used.

    A patch used evenly costs ``weight`` times the cost of an unrelated patch; the price rises with
    use up to ``most`` times that. A verbatim copy of more than ``largest_copy`` of the ``usable``
    pixels, if that is not 0, pays extra.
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
    ) -> None:
        shift = max(grid.level + 1, _SMALLEST_BIN)
        rows, cols = (source.layout.height >> shift) + 1, (source.layout.width >> shift) + 1
        self._device, self._grid, self._most = device, grid, most
        self._span = max((grid.patch << grid.level) >> shift, 1)
        enough = max(_MOST_COUNTED**2, 8 * rows * cols)
        self._skip = max(int((grid.rows * grid.cols / enough) ** 0.5), 1)
        self._counted = -(-grid.rows // self._skip), -(-grid.cols // self._skip)
        self._fair = usable / 4**shift / (self._counted[0] * self._counted[1]) / self._span**4
        self._price = weight * grid.patch**2 / 16
        self._largest = largest_copy * usable / (grid.stride * self._skip << grid.level) ** 2
        if self._largest < _FEWEST_IN_COPY:  # a sample of a huge target cannot tell
            largest_copy = 0.0
        copies = 1 << (self._counted[0] * self._counted[1]).bit_length() if largest_copy else 0
        self.bins = rows, cols, shift, copies
        self.penalties = device.zeros((rows * cols + copies,), np.uint32)
        self._contrast = measure_contrast(device, source)

    def update(self, matches: Array, blend: float) -> None:
        """Move the prices ``blend`` of the way to what these matches call for."""
        counts = self._device.zeros(self.penalties.shape, np.uint32)
        self._device.launch(
            "usage.count_usage", matches, self._grid, self._counted, self._skip, self.bins, counts
        )
        self._device.launch(
            "usage.price_usage",
            counts, self._contrast, self.bins, self._span, self._fair, self._most, self._price, blend,
            self.penalties,
        )  # fmt: skip
        if copies := self.bins[3]:
            price = _COPY_PRICE * self._grid.patch**2 / 16
            self._device.launch(
                "usage.price_copies",
                counts, self._contrast, self.bins, copies, self._largest, price, self.penalties,
            )  # fmt: skip
