"""Sets a region of a finished picture beside its exemplar, so that it can be done again."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.engine.atlas import Atlas
from gpusynth.engine.job import Hole, Job
from gpusynth.imaging.distance import euclidean
from gpusynth.imaging.pictures import invert, paste, summarise, threshold
from gpusynth.imaging.regions import Region

_RIM, _STONE = 0.3, 0.15  # of a mask's depth, and at most of the exemplar's side


class Staging:
    """A region and a job's exemplar in one atlas, with the job's arrays moved there."""

    def __init__(self, device: Device, job: Job, region: Region, hole: Array) -> None:
        self._device, self.atlas = device, Atlas(device, [region.shape, job.exemplar.extent])
        seen = self.atlas.usable([invert(device, hole), job.usable])
        self.hole, self.rotations = Hole(hole, (0, 0), seen, own=False), job.rotations
        if rotations := job.rotations:
            words = rotations.direction
            direction = words and self.beside(words.view(np.uint8).reshape(*words.extent, 4))
            self.rotations = replace(
                rotations,
                frames=rotations.frames and region.cut(device, rotations.frames),
                direction=direction and direction.view(np.uint32).reshape(*self.atlas.extent),
            )

    def beside(self, source: Array) -> Array:
        """What belongs to the exemplar, where the atlas has that."""
        plain = source.reshape(*source.extent, -1)
        packed = self._device.zeros((*self.atlas.extent, plain.shape[2]), source.dtype)
        paste(self._device, plain, packed, self.atlas.corners[1])
        return packed.reshape(*self.atlas.extent, *source.shape[2:])

    def usable(self, mask: Array | None, old: Array | None = None) -> Array | None:
        """A mask of the exemplar, as one of the atlas; of the region, only what is ``old``."""
        return self.atlas.usable([old or self._device.zeros(self.hole.mask.shape, np.uint8), mask])

    def old(self) -> Array:
        """The part of the region that may stay, so that a stone on the mask's outline is whole."""
        device, mask = self._device, self.hole.mask
        depths = euclidean(device, mask).reshape(*mask.shape, 1)
        most = _STONE * math.prod(self.atlas.extents[1]) ** 0.5
        return threshold(
            device, depths, 0, min(_RIM * summarise(device, depths).most, most), under=True
        )
