"""Large pieces under a mask of a few blemishes: the job is done on a copy in which they are filled.

No large piece would fit between them, and no pattern could be followed. The matches are led back
through the fill, so that nothing masked is ever shown.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

from gpusynth.device import Array, Device
from gpusynth.device.memo import remember
from gpusynth.engine.correspondence import Correspondence
from gpusynth.engine.filling import Filling
from gpusynth.engine.job import Hole, Job
from gpusynth.engine.kernels.features import find_room
from gpusynth.engine.kernels.matches import avoid_blemishes
from gpusynth.engine.pieces import Pieces, roomy_side
from gpusynth.engine.recipes import FILLED, Start
from gpusynth.engine.style import Blend, Style
from gpusynth.imaging.pictures import both, bound, crop, invert
from gpusynth.records import record

_LEAST_KEPT = 0.85  # of the exemplar; more would be invented than is there to go by
_CRAMPED = 0.75  # of its side; with more room, pieces can keep off the mask
_MARGIN = 32  # pixels round the blemishes that the fill is matched on


@record
class Healing:
    """An exemplar's blemishes, filled, and the pictures of a job with that done."""

    filling: Filling
    clearance: Array
    pictures: list[Array]  # the exemplar, then each channel's source

    @classmethod
    def of(cls, device: Device, job: Job, solve: Callable[[Job], Correspondence]) -> Healing | None:
        """None if there is no need. ``solve`` does a job that has a hole."""
        usable, extent = job.usable, job.exemplar.extent
        recipe = (job.rotations and job.recipe.on_copies) or job.recipe
        large = recipe.start is Start.PIECES and recipe.laying.size == 1
        if not (usable and large) or job.hole or job.start or (job.narrowest and not job.unmasked):
            return None
        room = find_room(device, usable, max(min(extent) // 3, 16))
        whole = bound(device, job.unmasked).pixels if job.unmasked else math.prod(extent)
        side = job.narrowest or min(math.sqrt(whole), 1.5 * min(extent))
        if (
            not _LEAST_KEPT * whole <= room.counts[0] < whole
            or roomy_side(room.counts) > _CRAMPED * side
            or room.counts[3] < room.counts[0] / 3  # a sieve, which leaves no room for 8x8 patches
            or not Pieces.of(extent, (side, side)).divisions(job.shape, job.wrap)
        ):
            return None
        given = [job.exemplar, *(each.source for each in job.channels)]

        def heal() -> Healing:
            filling = _filled(device, job, solve)
            pictures = [device.copy(each) for each in given]
            for source, picture in zip(given, pictures, strict=True):
                filling.draw(source, Style(Blend.TONES), picture)
            return cls(filling, room.clearance, pictures)

        return remember("healing", (usable, *given, job.quality), heal)

    def job(self, job: Job) -> Job:
        """The job on the copy."""
        exemplar, *sources = self.pictures
        channels = [replace(c, source=s) for c, s in zip(job.channels, sources, strict=True)]
        return replace(
            job, exemplar=exemplar, channels=channels, usable=job.unmasked, unmasked=None
        )

    def led_back(self, job: Job, found: Correspondence) -> Correspondence:
        """A result on the copy, as one on the exemplar."""
        fill = self.filling.found
        avoid_blemishes(
            found.device,
            found.grid,
            found.matches,
            fill.grid,
            fill.matches,
            self.filling.hole.corner,
            self.clearance,
        )
        return replace(found, usable=job.usable, seen=job.seen, seamless=False)


def _filled(device: Device, job: Job, solve: Callable[[Job], Correspondence]) -> Filling:
    """By the colour alone, and alike for every seed."""
    assert job.usable
    extent = job.exemplar.extent
    blemishes = both(device, invert(device, job.usable), job.unmasked)  # not an atlas's gaps
    box = bound(device, blemishes)
    corner = max(box.top - _MARGIN, 0), max(box.left - _MARGIN, 0)
    shape = (
        min(box.bottom + _MARGIN, extent[0]) - corner[0],
        min(box.right + _MARGIN, extent[1]) - corner[1],
    )
    hole = Hole(crop(device, blemishes, corner, shape), corner, job.usable)
    own = Job(job.exemplar, shape, FILLED, usable=job.usable, quality=job.quality, hole=hole)
    return Filling(hole, solve(own), extent, scene=False)
