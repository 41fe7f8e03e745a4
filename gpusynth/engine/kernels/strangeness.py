"""How strange a layout's windows are to its source (kernels/engine/strangeness.cu)."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.engine.likeness import RUN
from gpusynth.engine.pieces import Division
from gpusynth.records import record

REACH = 6  # positions from a window's first sample to its last
_OWN_SPACING, _SPACING = 5, 4  # positions between the source's windows, and between a target's


class Energies(NamedTuple):
    """As in the kernels."""

    rows: int
    cols: int
    pitch: int
    step: int


@record
class SourceWindows:
    """A source's oriented energies, and how like each other its own windows are."""

    stored: Array
    energies: Energies
    own: Array

    @classmethod
    def of(cls, device: Device, thumb: Array, step: int) -> SourceWindows:
        """From a thumbnail that is ``step`` times smaller than the source."""
        rows, cols = (n // 2 for n in thumb.extent)
        energies = Energies(rows, cols, cols + RUN, 2 * step)
        sums = device.empty((rows, cols, 4), np.float32)
        stored, own = device.empty((2, rows, energies.pitch), np.uint32), device.zeros((3,), "u8")
        given = {"energies": energies, "sums": sums}
        device.launch("engine/strangeness.sum_energies", thumb=thumb, small=thumb.extent, **given)
        device.launch("engine/strangeness.scale_energies", items=1, stored=stored, **given)
        down, across = (-(-(n - REACH) // _OWN_SPACING) for n in (rows, cols))
        device.launch(
            "engine/strangeness.weigh_own_windows",
            stored=stored,
            spacing=_OWN_SPACING,
            across=across,
            windows=down * across,
            totals=own,
            **given,
        )
        return cls(stored, energies, own)

    def weigh(
        self, device: Device, faults: Array, cells: Array, division: Division, **layout: Any
    ) -> Array:
        """The ``faults`` of some trials, weighed again by how strange the better ones are."""
        rows, cols = (
            max(-(-(axis.pixels // self.energies.step - REACH * (not axis.loops)) // _SPACING), 1)
            for axis in division
        )
        totals = device.zeros(cells.shape[:1], np.uint32)
        device.launch(
            "engine/strangeness.weigh_windows",
            stored=self.stored,
            own=self.own,
            faults=faults,
            cells=cells,
            energies=self.energies,
            grid=(rows, cols),
            spacing=_SPACING,
            windows=totals.size * rows * cols,
            totals=totals,
            **layout,
        )
        weighed = device.empty(faults.shape, np.float32)
        device.launch(
            "engine/strangeness.weigh_strangeness",
            faults=faults,
            totals=totals,
            windows=rows * cols,
            trials=faults.size,
            weighed=weighed,
        )
        return weighed
