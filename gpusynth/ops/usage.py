"""Penalties that even out the use of the exemplar (kernels/usage.cu)."""

from __future__ import annotations

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.ops.features import measure_contrast
from gpusynth.ops.patches import Grid, SourceLevel

_SMALLEST_BIN = 3  # as a power of two; finer bins hold too few patches to count
_MOST_COUNTED = 128  # patches each way that give a steady count


class Usage:
    """The price of each part of the source at one level, following how much it is used.

    A patch used evenly costs ``weight`` times the cost of an unrelated patch; the price rises with
    use up to ``most`` times that.
    """

    def __init__(
        self,
        device: Device,
        source: SourceLevel,
        grid: Grid,
        usable: int,
        weight: float,
        most: float,
    ) -> None:
        shift = max(grid.level + 1, _SMALLEST_BIN)
        self.bins = (source.layout.height >> shift) + 1, (source.layout.width >> shift) + 1, shift
        self.penalties = device.zeros(self.bins[:2], np.uint32)
        self._device, self._grid, self._most = device, grid, most
        self._span = max((grid.patch << grid.level) >> shift, 1)
        enough = max(_MOST_COUNTED**2, 8 * self.bins[0] * self.bins[1])
        self._skip = max(int((grid.rows * grid.cols / enough) ** 0.5), 1)
        self._counted = -(-grid.rows // self._skip), -(-grid.cols // self._skip)
        self._fair = usable / 4**shift / (self._counted[0] * self._counted[1]) / self._span**4
        self._price = weight * grid.patch**2 / 16
        self._contrast = measure_contrast(device, source)

    def update(self, matches: Array, blend: float) -> None:
        """Move the prices ``blend`` of the way to what these matches call for."""
        counts = self._device.zeros(self.bins[:2], np.uint32)
        self._device.launch(
            "usage.count_usage", matches, self._grid, self._counted, self._skip, self.bins, counts
        )
        self._device.launch(
            "usage.price_usage",
            counts, self._contrast, self.bins, self._span, self._fair, self._most, self._price, blend,
            self.penalties,
        )  # fmt: skip
