"""The exemplar as the priors see it: its thumbnails, and what has been found in them."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.device.memo import remember
from gpusynth.engine.closing import constraints
from gpusynth.engine.courses import has_own_courses
from gpusynth.engine.features import Slot
from gpusynth.engine.job import Job
from gpusynth.engine.kernels.features import thumbnail
from gpusynth.engine.kernels.objects import Objects
from gpusynth.engine.kernels.patches import SourceLevel, Wave
from gpusynth.engine.lattice import IRREGULAR, LARGEST_THUMBNAIL, THUMBNAIL
from gpusynth.engine.likeness import Likeness, describe
from gpusynth.engine.periods import unlike_share
from gpusynth.engine.pieces import Pieces

_SLOW = 0.5  # the weight of a place's mean tone, which joins make up for

_Found = TypeVar("_Found")


class Thumbnail(NamedTuple):
    """The exemplar on the host: ``(rows, cols, 4)`` uint8, ``step`` times smaller."""

    pixels: np.ndarray
    step: int


class Study:
    """What the priors of one job share."""

    def __init__(
        self,
        device: Device,
        job: Job,
        finest: SourceLevel,
        usable_pixels: int,
        colour: list[Slot],
        guides: Array | None = None,
    ) -> None:
        self.guides = guides
        self._colour = tuple(colour)
        self.device, self.job, self.finest, self.usable_pixels = device, job, finest, usable_pixels
        self.lattice = IRREGULAR
        self.objects: Objects | None = None
        self.landmarks: Array | None = None
        self._found: dict[object, Any] = {}

    def remember(self, name: str, find: Callable[[], _Found], *more: object) -> _Found:
        """A finding about the colour and mask alone, made once for a job or prepared exemplar."""
        if (key := (name, *more)) not in self._found:
            given = self.job.exemplar, self.job.seen, self._colour, *more
            self._found[key] = remember(name, given, find)
        return cast(_Found, self._found[key])

    def step(self, side: int = THUMBNAIL) -> int:
        """How many times smaller than the exemplar a thumbnail of some side is."""
        extent = self.job.exemplar.extent
        if copies := self.job.copies:  # each is to be seen as well as it would be alone
            side = min(math.isqrt(side * side * copies.count), LARGEST_THUMBNAIL)
        return min(math.isqrt(extent[0] * extent[1]) // side + 1, *extent)

    def shrunk(self, step: int) -> Array:
        """A thumbnail on the device, ``step`` times smaller than the exemplar."""
        shrink = partial(thumbnail, self.device, self.finest, self.job.seen, step)
        return self.remember("shrunk", shrink, step)

    def thumbnail(self, side: int = THUMBNAIL) -> Thumbnail:
        """A thumbnail on the host. The first call waits for the device."""
        step = self.step(side)
        pixels = self.remember("thumbnail", lambda: self.device.download(self.shrunk(step)), step)
        return Thumbnail(pixels.view(np.uint8).reshape(*pixels.shape, 4), step)

    @property
    def wanted(self) -> Array | None:
        """The first plane of the target's guides, if large pieces are to follow it."""
        return self.guides[0] if self.guides and self.job.recipe.laying.guide else None

    @property
    def courses(self) -> tuple[bool, bool]:
        """Whether the rows, and the columns, have courses that only line up with themselves."""

        def find() -> tuple[bool, bool]:
            thumb = self.thumbnail().pixels
            return has_own_courses(thumb), has_own_courses(thumb.swapaxes(0, 1))

        return self.remember("courses", find)

    @property
    def unlike(self) -> float:
        """The share of a lattice's cell that differs from cell to cell; 0 with no cell."""
        if len(self.lattice.waves) < 2:
            return 0.0
        thumb, step = self.thumbnail()
        cell = np.linalg.inv(self.lattice.waves).T / step
        return self.remember("unlike", partial(unlike_share, thumb, cell), cell.tobytes())

    def likeness(self, pieces: Pieces, slow: float = _SLOW, *, grained: bool = True) -> Likeness:
        """What large pieces are compared on; the settings are as for `describe`."""
        edges = self.job.recipe.laying.edges
        settings = max(pieces.shift - 2, 0), pieces.side, slow, edges, grained
        find = partial(describe, self.device, self.finest, self.job.seen, *settings)
        return self.remember("likeness", find, settings, *(c.source for c in self.job.channels))

    def waves(self) -> tuple[Wave, Wave]:
        """The lattice, laid over the target: in step with a hole's rim, or by the seed."""
        job = self.job
        corner = job.hole.corner if job.hole else (job.seed * 37 % 256, job.seed * 101 % 256)
        if band := self.lattice.band:  # the first piece lies astride the target's border
            middle = round(band.start + band.width / 2)
            corner = (corner[0], middle) if band.axis else (middle, corner[1])
        fixed = job.hole and any(job.hole.zone)  # a tile's middle is not stretched by its pieces
        return constraints(self.lattice, (0, 0) if fixed else job.period, corner)
