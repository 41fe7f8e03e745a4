"""Per-pixel neighbourhood search (kernels/pixel_search.cu)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.ops.patches import Grid, Source
from gpusynth.ops.phases import Wave

_LARGEST_DOUBLED = 2048 * 2048  # pixels; a larger photograph is smooth from one to the next


class Sweep(NamedTuple):
    """One pass over half of the pixels; see the kernel."""

    seed: int
    spacing: int
    parity: int
    anywhere: int
    wrap: bool


class PixelMatches:
    """Where the centre of each target pixel lies in an exemplar.

    ``plane`` holds the exemplar's packed colours.
    """

    def __init__(
        self,
        device: Device,
        plane: Array,
        clearance: Array | None,
        frames: Array,
        grid: Grid,
        patches: Array,
    ) -> None:
        self._device, self._plane, self._clearance, self._frames = device, plane, clearance, frames
        self._source = Source(*plane.extent, 1, 0, *plane.extent)
        self._colours = *plane.extent, 0
        if plane.size <= _LARGEST_DOUBLED:
            rows, cols = (2 * n for n in plane.extent)
            self._plane, self._colours = device.empty((rows, cols), np.uint32), (rows, cols, 1)
            device.launch(
                "pixel_search.double_colours", plane, plane.extent, (rows, cols), self._plane
            )
        self.matches = device.empty((*frames.extent, 4), np.int32)
        device.launch(
            "pixel_search.spread_patches",
            clearance, frames, patches, self._source, grid, frames.extent, self.matches,
        )  # fmt: skip

    def search(self, sweep: Sweep, direction: Array | None = None) -> None:
        """Give each pixel the match whose neighbourhood is most like its own."""
        device, extent, before = self._device, self._frames.extent, self.matches
        drawn = device.empty(extent, np.uint32)
        device.launch(
            "pixel_search.draw_features", self._plane, before, self._colours, extent, drawn
        )
        self.matches = device.empty(before.shape, np.int32)
        device.launch(
            "pixel_search.search_pixels",
            self._plane, self._clearance, direction, self._frames, drawn, before,
            self._source, self._colours, extent, sweep, self.matches,
        )  # fmt: skip

    def hold_phase(self, wave: Wave, phases: Array) -> None:
        """Slide each match across a wave of the exemplar, to the phase that its pixel has."""
        self._device.launch(
            "pixel_search.hold_phase",
            self._clearance, wave.offsets, phases, self._frames,
            self._source, wave.offsets.extent, wave.carrier, phases.extent, self.matches,
        )  # fmt: skip

    def finish(self, wrap: bool) -> tuple[Grid, Array]:
        """The matches as patches of one pixel, which the engine can draw."""
        rows, cols = self._frames.extent
        self._device.launch("pixel_search.to_corners", self._frames, (rows, cols), self.matches)
        return Grid.over((rows, cols), 1, 1, 0, wrap), self.matches
