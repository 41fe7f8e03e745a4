"""A hole and what lies round it, as thumbnails on the host in which the hole has a bounded size."""

from __future__ import annotations

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.engine.job import Job
from gpusynth.imaging.photograph import LUMA
from gpusynth.imaging.pictures import Point, crop, invert, paste, resize, threshold
from gpusynth.imaging.planes import enlarge, unit_colours

_SIDE = 200  # of a hole's window in a thumbnail, at most
_SURROUNDINGS = 1.0  # of the window, on each side of it


class Vicinity:
    """Of the hole of a job.

    Attributes
    ----------
    corner : array
        Of the thumbnails in the picture, of which they are ``step`` times smaller.
    mask : array
        The job's own, as bool.
    own : Array
        The `unit_colours` of that part of the picture, at full size; zero in every hole.
    known : array
        Its `thumbnail`.
    usable, hole : array
        Thumbnails, as bool.
    """

    def __init__(self, device: Device, job: Job) -> None:
        assert job.hole
        assert job.usable
        assert job.seen
        self._device = device
        self.step = step = -(-max(job.shape) // _SIDE)
        reach, extent = int(_SURROUNDINGS * max(job.shape)), np.array(job.exemplar.extent)
        self.corner = np.maximum(np.subtract(job.hole.corner, reach), 0)
        end = np.minimum(np.add(job.hole.corner, job.shape) + reach, extent)
        self._size = np.maximum(end - self.corner, 1)
        self._small = np.maximum(self._size // step, 1)
        self._size = np.minimum(self._small * step, self._size)

        seen, corner = self._cropped(job.seen), point(job.hole.corner - self.corner)
        self.own = unit_colours(device, self._cropped(job.exemplar), seen)
        self.known, self._filled = self.thumbnail(self.own), device.copy(seen)
        own = crop(device, job.hole.mask, (0, 0), point(np.minimum(job.shape, self._size - corner)))
        filled = self._filled.reshape(*seen.extent, 1)
        paste(device, own.reshape(*own.extent, 1), filled, corner, selected=own)
        barred = self._cropped(invert(device, job.usable))
        self.usable = usable = self._shrunk(barred.reshape(*barred.extent, 1))[..., 0] == 0
        self.mask = device.download(job.hole.mask) != 0
        self.hole = hole = np.zeros_like(usable)
        places = np.argwhere(self.mask[::step, ::step]) * step + job.hole.corner - self.corner
        hole[tuple(np.minimum(places // step, self._small - 1).T)] = True
        for _ in range(2 * (step > 1)):  # as far as it has spread in the thumbnail
            hole[1:] |= hole[:-1] & ~usable[1:]
            hole[:-1] |= hole[1:] & ~usable[:-1]
            hole[:, 1:] |= hole[:, :-1] & ~usable[:, 1:]
            hole[:, :-1] |= hole[:, 1:] & ~usable[:, :-1]

    def part(self, picture: Array) -> Array:
        """As `own`, of a picture in which this hole is filled, and perhaps no other."""
        return unit_colours(self._device, self._cropped(picture), self._filled)

    def thumbnail(self, part: Array) -> np.ndarray:
        """``(rows, cols, 3)`` from 0 to 1."""
        return self._shrunk(part)[..., :3]

    def confined(self, mask: Array, thumbnail: np.ndarray) -> Array:
        """A mask of the picture, less what a thumbnail leaves out."""
        device, confined = self._device, self._device.copy(mask)
        barred = threshold(device, enlarge(device, thumbnail, self.own.extent), 0, 0.5, under=True)
        nothing = device.zeros((*barred.extent, 1), np.uint8)
        paste(
            device, nothing, confined.reshape(*mask.extent, 1), point(self.corner), selected=barred
        )
        return confined

    def _cropped(self, picture: Array) -> Array:
        return crop(self._device, picture, point(self.corner), point(self._size))

    def _shrunk(self, part: Array) -> np.ndarray:
        return self._device.download(resize(self._device, part, point(self._small), dtype="f"))


def brightness(colours: np.ndarray) -> np.ndarray:
    """Of a thumbnail."""
    red, green, blue = np.moveaxis(colours, 2, 0)
    return np.asarray(LUMA[0] * red + LUMA[1] * green + LUMA[2] * blue)


def point(pair: np.ndarray) -> Point:
    """As plain integers."""
    return int(pair[0]), int(pair[1])
