"""Per-pixel neighbourhood search (kernels/engine/pixel_search.cu)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.engine.kernels.patches import Grid, Source
from gpusynth.engine.kernels.phases import Stripes
from gpusynth.imaging.wrap import Wrap

_LARGEST_DOUBLED = 2048 * 2048  # pixels; a larger photograph is smooth from one to the next


class Sweep(NamedTuple):
    """One pass over half of the pixels; see the kernel."""

    seed: int
    spacing: int
    parity: int
    global_samples: int
    wrap: Wrap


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
        self._colours = {"rows": plane.extent[0], "cols": plane.extent[1], "shift": 0}
        if plane.size <= _LARGEST_DOUBLED:
            rows, cols = (2 * n for n in plane.extent)
            self._plane = device.empty((rows, cols), np.uint32)
            self._colours = {"rows": rows, "cols": cols, "shift": 1}
            device.launch(
                "engine/pixel_search.double_colours",
                plane=plane,
                given=plane.extent,
                extent=(rows, cols),
                doubled=self._plane,
            )
        self.matches = device.empty((*frames.extent, 4), np.int32)
        device.launch(
            "engine/pixel_search.spread_patches",
            clearance=clearance,
            frames=frames,
            patches=patches,
            source=self._source,
            grid=grid,
            extent=frames.extent,
            matches=self.matches,
        )

    def search(self, sweep: Sweep, direction: Array | None = None) -> None:
        """Give each pixel the match whose neighbourhood is most like its own."""
        device, extent, before = self._device, self._frames.extent, self.matches
        drawn = device.empty(extent, np.uint32)
        device.launch(
            "engine/pixel_search.draw_features",
            plane=self._plane,
            matches=before,
            colours=self._colours,
            extent=extent,
            drawn=drawn,
        )
        self.matches = device.empty(before.shape, np.int32)
        device.launch(
            "engine/pixel_search.search_pixels",
            plane=self._plane,
            clearance=self._clearance,
            direction=direction,
            frames=self._frames,
            drawn=drawn,
            before=before,
            source=self._source,
            colours=self._colours,
            extent=extent,
            sweep=sweep,
            after=self.matches,
        )

    def hold_phase(self, wave: Stripes, phases: Array) -> None:
        """Slide each match across a wave of the exemplar, to the phase that its pixel has."""
        self._device.launch(
            "engine/pixel_search.hold_phase",
            clearance=self._clearance,
            offsets=wave.offsets,
            phases=phases,
            frames=self._frames,
            source=self._source,
            cells=wave.offsets.extent,
            carrier=wave.carrier,
            extent=phases.extent,
            matches=self.matches,
        )

    def finish(self, wrap: Wrap) -> tuple[Grid, Array]:
        """The matches as patches of one pixel, which the engine can draw."""
        rows, cols = self._frames.extent
        self._device.launch(
            "engine/pixel_search.to_corners",
            frames=self._frames,
            extent=(rows, cols),
            matches=self.matches,
        )
        return Grid.over((rows, cols), 1, 1, 0, wrap), self.matches
