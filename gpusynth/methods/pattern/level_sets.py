"""The E-step (section 3): the target's level sets follow the matched patches, and colours them."""

from __future__ import annotations

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.engine.correspondence import Correspondence
from gpusynth.engine.job import Round, average
from gpusynth.engine.kernels.patches import Grid
from gpusynth.methods.pattern.control import EMPHASIS, Control
from gpusynth.methods.pattern.kernels import fronts
from gpusynth.methods.pattern.kernels.level_set import (
    confine,
    evolve,
    fair,
    reinitialise,
    restore_slope,
    slim,
)
from gpusynth.methods.pattern.kernels.specks import remove_specks
from gpusynth.methods.pattern.layers import Layers

_STEPS = 5  # of the level set method in one E-step (section 6)
_FIRST_SHAPE, _LAST_SHAPE = 0.2, 0.95  # the paper's lambda; its mu is the rest of 1 (section 3.1)
_TOLERANCE = 1000.0  # a patch's cost at which it starts to count less: 4 units of 127 a pixel
_SLIMMEST = 0.8  # of its usual width, below which a grown line is not shrunk back
_FAIRING = 36  # steps, which smooth a kink over some 6 pixels each way
_THINNEST = 1.7  # cells in half a grown stroke, below which curvature flow would eat it
_WARP = 1.5  # canvas pixels that colours follow a front in one round


class LevelSets:
    """One function per layer, kept from round to round at the current resolution.

    With ``evolving`` off they are simply the zero crossings of the patches' mean, which is the
    simplified method that the paper compares itself with.
    """

    def __init__(
        self,
        device: Device,
        layers: Layers,
        control: Control | None,
        shape: tuple[int, int],
        *,
        evolving: bool,
    ) -> None:
        self._device, self._layers, self._control = device, layers, control
        self._shape, self._evolving = shape, evolving
        thinnest = min(gauge.stroke + abs(gauge.bias) for gauge in layers.gauges)
        self._coarsest = int(thinnest >= 2 * _THINNEST)  # on wider cells, tapering lines break
        self._places: Array | None = None
        self._resolution = 0
        self._wide: tuple[Grid, Array] | None = None  # the last of the widest matches
        self.functions: list[Array] = []

    def vote_freely(self, state: Round) -> Array:
        """For ``Job.vote`` before the level sets exist: the usual vote, under the control mask."""
        return self._controlled(state, average(state))

    def vote(self, state: Round) -> Array:
        """For ``Job.vote``: move the fronts, then warp the voted colours on to them."""
        device, grid = self._device, state.grid
        self._refine_to(min(grid.level, self._coarsest), grid, state.matches)
        if not self._wide or grid.level >= self._wide[0].level:
            self._wide = grid, state.matches
        share = state.index / max(state.count - 1, 1)
        shape = _FIRST_SHAPE + (_LAST_SHAPE - _FIRST_SHAPE) * share
        self._follow(grid, state.matches, shape, _STEPS, prune=bool(grid.level and not state.index))
        described = device.empty((self._layers.count, grid.height, grid.width), np.float32)
        cell = 1 << self._resolution
        for k, gauge in enumerate(self._layers.gauges):
            fronts.describe(
                device, self.functions[k], gauge.scale / cell, gauge.bias / cell, described[k]
            )
        places = self._find_places(state)[: self._layers.count]
        canvas = fronts.follow_fronts(
            device, grid, average(state), described, places, _WARP * self._evolving
        )
        return self._controlled(state, canvas)

    def _refine_to(self, resolution: int, grid: Grid, matches: Array) -> None:
        """Go to cells of ``2**resolution`` pixels. The first functions come from the matches."""
        if self.functions and resolution == self._resolution:
            return
        device, cells = self._device, Grid.over(self._shape, 8, 2, resolution, grid.wrap)
        gain, extent = float(1 << self._resolution) / (1 << resolution), (cells.height, cells.width)
        self._resolution = resolution
        if not self.functions:
            weights = self._weights(grid, matches, extent)
            rough = [
                self._wishes(k, grid, matches, weights, extent)[0]
                for k in range(self._layers.count)
            ]
        else:
            rough = [device.empty(extent, np.float32) for _ in self.functions]
            for coarse, fine in zip(self.functions, rough, strict=True):
                fronts.resample(device, coarse, gain, grid.wrap, fine)
        self.functions = [restore_slope(device, phi, wrap=grid.wrap) for phi in rough]

    def outlines(self, found: Correspondence) -> Array:
        """The mean of some matches' distances, ``(layers, rows, cols)``, at full resolution."""
        extent, self._resolution = (found.grid.height, found.grid.width), 0
        weights = self._weights(found.grid, found.matches, extent)
        stack = self._device.empty((self._layers.count, *extent), np.float32)
        for k in range(self._layers.count):
            mean = self._wishes(k, found.grid, found.matches, weights, extent, grown=False)[0]
            fronts.resample(self._device, mean, 1.0, found.grid.wrap, stack[k])
        return stack

    def finish(self, last: Correspondence) -> Array:
        """A last, smoothing E-step. It returns all functions, ``(layers, rows, cols)``."""
        self._follow(last.grid, last.matches, _FIRST_SHAPE, 2 * _STEPS, prune=True)
        if self._evolving and self._wide:
            self._fair(*self._wide)
        device, grid, extent = self._device, last.grid, self.functions[0].extent
        weights = self._weights(grid, last.matches, extent)
        stack = device.empty((len(self.functions), *extent), np.float32)
        for k, gauge in enumerate(self._layers.gauges):
            slim(
                device,
                self.functions[k],
                gauge.bias,
                _SLIMMEST * gauge.fine,
                stack[k],
                wrap=grid.wrap,
            )
            if gauge.bias:  # opens the narrow gaps that growing closed
                wishes = self._wishes(k, grid, last.matches, weights, extent, grown=False)
                confine(device, stack[k], wishes[1], wishes[2])
                if self._control:
                    self._control.clip(stack[k], k, 0, 0.0)
        return stack

    def _fair(self, grid: Grid, matches: Array) -> None:
        """Smooth the kinks, where wide patches disagree. Narrow ones find a match for any."""
        device, extent = self._device, self.functions[0].extent
        weights = self._weights(grid, matches, extent)
        for k, gauge in enumerate(self._layers.gauges):
            wishes = self._wishes(k, grid, matches, weights, extent)
            phi = fair(device, self.functions[k], wishes[1], wishes[2], _FAIRING, wrap=grid.wrap)
            if self._control:
                self._control.clip(phi, k, 0, gauge.bias)
            self.functions[k] = reinitialise(device, phi, wrap=grid.wrap)

    def _follow(self, grid: Grid, matches: Array, shape: float, steps: int, *, prune: bool) -> None:
        device, extent = self._device, self.functions[0].extent
        weights = self._weights(grid, matches, extent)
        for k, gauge in enumerate(self._layers.gauges):
            phi, wishes = self.functions[k], self._wishes(k, grid, matches, weights, extent)
            if self._evolving:
                phi = evolve(
                    device,
                    phi,
                    wishes[0],
                    shape=2 * shape,
                    smoothing=1 - shape,
                    steps=steps,
                    wrap=grid.wrap,
                )
                # Where the patches agree they are right, so corners and fine detail stay sharp.
                confine(device, phi, wishes[1], wishes[2])
            else:
                phi = wishes[0]
            if self._control:
                self._control.clip(phi, k, self._resolution, gauge.bias / (1 << self._resolution))
            if self._evolving and prune:
                shapes, holes = (area >> 2 * self._resolution for area in gauge.specks)
                remove_specks(device, phi, shapes, holes)
            self.functions[k] = restore_slope(device, phi, wrap=grid.wrap)

    def _weights(self, grid: Grid, matches: Array, extent: tuple[int, int]) -> Array:
        control = self._control.at(extent, self._resolution) if self._control else None
        return fronts.weigh_patches(self._device, grid, matches, _TOLERANCE, control, EMPHASIS)

    def _wishes(
        self,
        layer: int,
        grid: Grid,
        matches: Array,
        weights: Array,
        extent: tuple[int, int],
        grown: bool = True,
    ) -> Array:
        distances, bias = self._layers.distances[layer], self._layers.gauges[layer].bias * grown
        return fronts.gather_distances(
            self._device, distances, grid, matches, weights, extent, self._resolution, bias
        )

    def _controlled(self, state: Round, canvas: Array) -> Array:
        if self._control:
            self._control.impose(state, self._find_places(state), canvas)
        return canvas

    def _find_places(self, state: Round) -> Array:
        """Where the layers, and then the control's, lie. They are the job's first channels."""
        if self._places is None:
            count = self._layers.count + (self._control is not None)
            slots = [each[0] for each in state.features.slots[1 : 1 + count]]
            table = [(slot.plane, slot.byte, slot.quantiser.top / 2) for slot in slots]
            self._places = self._device.upload(np.array(table, np.float32))
        return self._places
