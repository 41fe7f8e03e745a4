"""Keeps a fill as sharp as its rim.

Blurred parts of a picture match anything a little, so they spread into a hole among sharp ones.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.engine.features import Channel
from gpusynth.engine.job import Job
from gpusynth.engine.recipes import Laying
from gpusynth.imaging.orientation import gradient_tensors
from gpusynth.imaging.pictures import crop, paste, resize
from gpusynth.imaging.planes import binomial, enlarge, smooth
from gpusynth.imaging.separable import nearness, soft
from gpusynth.methods.inpaint.vicinity import Vicinity, point

_CELL = 5  # pixels of a thumbnail
_FINE = 1.0  # pixels
_KNOWN = 0.98  # of a cell
_PLAIN = 0.15  # of the mean; less than that is all one
_SPREADS = 1, 2, 4, 8  # cells, over which the rim's detail is carried in
_RIM = 4  # cells from those in the hole
_PLAINER = 0.15  # a quantile of those
_SOME, _LACK = 0.6, 0.17  # of the logarithm: what they have over a plain sky, and a blur lacks
_SPAN = 2.5  # of its logarithm
_WEIGHT, _PRICE = 0.3, 4.0  # of the guide: beside the colour, and as `Laying.guide`


class Detail:
    """The logarithm of the finest detail in cells of a vicinity, carried on through its hole."""

    def __init__(self, device: Device, vicinity: Vicinity) -> None:
        self._device, self._vicinity = device, vicinity
        self._cells = point(np.maximum(np.floor_divide(vicinity.hole.shape, _CELL), 1))
        sizes, known = self._measured(vicinity.own)
        self._hole = (
            self._share(device.upload(vicinity.hole[..., None].astype(np.float32))) > _KNOWN
        )
        self._plain = _PLAIN * (sizes * known).sum() / max(known.sum(), 1) + 1e-4
        logs, sums = np.log(sizes + self._plain), np.zeros((2, *self._cells))
        for spread in _SPREADS:
            down, across = (nearness(n, spread) for n in self._cells)
            planes = np.einsum("ij,njk->nik", down, np.stack([logs * known, known]))
            sums += np.einsum("nik,kl->nil", planes, across) / spread**4
        self._rim = known & (soft(self._hole / 1, _RIM, (0, 1)) > 0)
        self._logs = np.where(known, logs, sums[0] / (sums[1] + 1e-30)).round(3)

    def _share(self, plane: Array) -> np.ndarray:
        return self._device.download(resize(self._device, plane, self._cells))[..., -1]

    def _measured(self, colours: Array) -> tuple[np.ndarray, np.ndarray]:
        """Each cell's mean gradient less what a blur leaves of it, and whether that is known."""
        device = self._device
        blurred = smooth(device, colours, binomial(_FINE))
        whole, left = (
            device.download(gradient_tensors(device, [each], self._cells))[..., 2]
            for each in (colours, blurred)
        )
        return np.maximum(whole - left, 0).astype(float), self._share(blurred) > _KNOWN

    def is_lacking(self, colours: Array) -> bool:
        """In the hole of a `Vicinity.part`. Where the rim is plain in part, so may any fill be."""
        if not self._rim.any():
            return False
        least = np.quantile(self._logs[self._rim], _PLAINER) - np.log(self._plain).round(3)
        lack = self._logs - np.log(self._measured(colours)[0] + self._plain)
        return bool(least > _SOME and lack[self._hole].mean().round(3) > _LACK)

    def guiding(self, job: Job) -> Job:
        """The job, with a guide to it. What lies beyond the vicinity counts as plain."""
        assert job.hole
        device, near = self._device, self._vicinity
        source = device.zeros((*job.exemplar.extent, 1), np.float32)
        shares = (self._logs - np.log(self._plain).round(3)) / _SPAN
        paste(device, enlarge(device, shares, near.own.extent), source, point(near.corner))
        guide = Channel(source, crop(device, source, job.hole.corner, job.shape), _WEIGHT, (0, 1.5))
        recipe = job.recipe._replace(laying=Laying(guide=_PRICE))
        return replace(job, channels=[*job.channels, guide], recipe=recipe)
