"""A control mask (section 5): the pattern fills its white, and its outline shows."""

from __future__ import annotations

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.engine.features import Channel
from gpusynth.engine.job import Job, Round
from gpusynth.imaging import distance
from gpusynth.imaging.pictures import bound, threshold
from gpusynth.methods.pattern.kernels import fronts
from gpusynth.methods.pattern.kernels.level_set import combine, evolve, reinitialise
from gpusynth.methods.pattern.kernels.marks import mark_hem
from gpusynth.methods.pattern.layers import Layers

EMPHASIS = 4.0  # of the extra layer and of the patches on the outline, as in the paper
_THINNEST_HEM, _WIDEST_HEM = 0.8, 2.0  # pixels in half of one that is only drawn
_ROOMY = 0.1  # share of a mask in which a typical shape may lie; with less it would stay bald
_ROUNDING = 8  # steps of curvature flow, which take the stairs out of a mask's outline


class Control:
    """The mask's signed distance, and what it asks of the canvas and of the level sets."""

    def __init__(
        self, device: Device, mask: Array, shape: tuple[int, int], job: Job, layers: Layers
    ) -> None:
        """The mask is stretched to ``shape``, which the job's own may exceed."""
        self._device, self._layers, self._wrap = device, layers, job.wrap
        phi = reinitialise(device, distance.signed(device, mask, wrap=job.wrap), wrap=job.wrap)
        phi = evolve(device, phi, phi, shape=0, smoothing=1, steps=_ROUNDING, wrap=job.wrap)
        stretched = device.empty(job.shape, np.float32)
        fronts.resample(device, phi, 1.0, job.wrap, stretched, shape)
        self.distances = reinitialise(device, stretched, wrap=job.wrap)
        self._resampled = {self.distances.shape: self.distances}
        scales = [gauge.scale for gauge in layers.gauges]
        self._scale = min(scales)
        self._scales = device.upload(np.array([*scales, self._scale], np.float32))
        # A network is hemmed by its lowest layer. Separate shapes line up inside a drawn one.
        separate = {k for each in layers.elements for k in range(layers.count)[each.layers]}
        networks = set() if layers.cells else set(range(layers.count)) - separate
        self._hem = max(networks, default=None)
        self._line = min(max(layers.stroke, _THINNEST_HEM), _WIDEST_HEM)
        self.within_hem = device.copy(self.distances)
        inset = 2 * self._line + 1 if layers.hairlines or self._hem is None else 0
        combine(device, self.within_hem, self.distances, gain=1, bias=inset, union=False)

    def only_cuts(self) -> bool:
        """Whether the pattern cannot follow the outline, and so runs on under the hem.

        Patches that seek the outline would shred hairlines and the cells of a mosaic.
        """
        layers = self._layers
        if layers.indistinct:
            return True
        if not (layers.elements and layers.all_whole):
            return layers.hairlines or bool(layers.cells)
        plane = self.within_hem.reshape(*self.within_hem.shape, 1)
        deep, inside = (
            bound(self._device, threshold(self._device, plane, 0, -depth, under=True)).pixels
            for depth in (max(each.radius for each in layers.elements), 0.0)
        )
        return deep < _ROOMY * inside

    def hem(self) -> list[Array]:
        """For hairlines: the marks that clear the outside and draw the hem."""
        layers = self._layers
        return mark_hem(self._device, self.distances, self._line, layers.paper, layers.ink)

    def channel(self, weight: float) -> Channel:
        """The exemplar's extra layer: the distance from any shape."""
        described = fronts.compressed(self._device, self._layers.union, self._scale)
        return Channel(described, weight=weight, span=(-1, 1))

    def at(self, extent: tuple[int, ...], resolution: int) -> Array:
        """The signed distance in cells of ``2**resolution`` pixels."""
        if extent not in self._resampled:
            out = self._resampled[extent] = self._device.empty(extent, np.float32)
            fronts.resample(self._device, self.distances, 1 / (1 << resolution), self._wrap, out)
        return self._resampled[extent]

    def impose(self, state: Round, places: Array, canvas: Array) -> None:
        """Make the next search look for the outline, and for plain ground beyond it."""
        fronts.impose_control(
            self._device,
            self.distances,
            state.source,
            self._layers.ground,
            state.grid,
            places,
            self._scales,
            self._layers.stroke,
            canvas,
        )

    def clip(self, phi: Array, layer: int, resolution: int, bias: float) -> None:
        """Keep a layer's shapes within the mask, in place; they are grown by ``bias`` cells."""
        stroke = self._layers.stroke / (1 << resolution) if layer == self._hem else 0.0
        fronts.clip_to_control(self._device, self.at(phi.shape, resolution), stroke, bias, phi)

    def outline(self, phi: Array) -> None:
        """Clip all layers for the last time, and draw the hem where none has grown."""
        layers = self._layers
        drawn = layers.main if self._hem is None else -1
        for k in range(layers.count):
            mask = self.within_hem if k < drawn else self.distances
            fronts.clip_to_control(self._device, mask, self._line * (k == drawn), 0, phi[k])
