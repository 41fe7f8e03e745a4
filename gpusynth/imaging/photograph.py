"""Warping a photograph and changing its light (kernels/imaging/photograph.cu)."""

from __future__ import annotations

import math
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.imaging.pictures import format_of, raw, summarise

DIRECTIONS = 2  # for `Warp.apply`'s ``vectors``, beside the signs of normal maps
LUMA = np.array([0.299, 0.587, 0.114])  # Rec. 601
_HIGHLIGHTS = 16.0  # floats this far above their typical value, and above white, are cut off

Extent = tuple[int, int]


class Filter(IntEnum):
    """What an output pixel takes from the source pixels under it."""

    SMOOTH = 0
    NEAREST = 1
    LEAST = 2
    MOST = 3


class Homography(NamedTuple):
    """A projective matrix by rows, less its last entry, which is 1."""

    xx: float
    xy: float
    x0: float
    yx: float
    yy: float
    y0: float
    wx: float
    wy: float


def _stretch(source: Extent, target: Extent) -> np.ndarray:
    return np.diag([source[1] / target[1], source[0] / target[0], 1.0])


@dataclass(frozen=True, eq=False)
class Warp:
    """Where a picture of size ``target`` lies in a photograph of size ``source``."""

    matrix: np.ndarray  # takes (x, y, 1) in the target to the source; pixel centres lie at halves
    source: Extent
    target: Extent

    @classmethod
    def identity(cls, extent: Extent) -> Warp:
        return cls(np.eye(3), extent, extent)

    def then(self, matrix: np.ndarray, extent: Extent) -> Warp:
        """A further picture, which ``matrix`` places in this one's target."""
        return Warp(self.matrix @ matrix, self.source, extent)

    def cropped(self, x: int, y: int, width: int, height: int) -> Warp:
        return self.then(np.array([[1, 0, x], [0, 1, y], [0, 0, 1]]), (height, width))

    def resized(self, extent: Extent) -> Warp:
        return self.then(_stretch(self.target, extent), extent)

    def for_map(self, extent: Extent) -> Warp:
        """The same for a map of the photograph at another resolution, which it keeps."""
        if extent == self.source:
            return self
        rows, cols = (
            max(round(n * size / base), 1)
            for n, size, base in zip(self.target, extent, self.source, strict=True)
        )
        matrix = _stretch(extent, self.source) @ self.resized((rows, cols)).matrix
        return Warp(matrix, extent, (rows, cols))

    def apply(
        self, device: Device, picture: Array, how: Filter = Filter.SMOOTH, vectors: int = 0
    ) -> Array:
        """Warp a picture or a mask. ``vectors`` is a normal map's sign, or `DIRECTIONS`."""
        source = picture.reshape(*self.source, -1)
        target = device.empty((*self.target, source.shape[2]), picture.dtype)
        # Rounded, so that a solver's last bits neither reach the picture nor blur a plain crop.
        entries = np.round(self.matrix / self.matrix[2, 2], 12).ravel()[:8]
        device.launch(
            "imaging/photograph.warp",
            source=raw(source),
            given=format_of(source),
            h=Homography(*entries.tolist()),
            how=int(how),
            vectors=vectors,
            to=self.target,
            target=raw(target),
        )
        return target.reshape(*self.target, *picture.shape[2:])


class Moments(NamedTuple):
    """A picture's statistics on a grid of cells, on the host. All but the first are weighted."""

    weight: np.ndarray  # (rows, cols): the share that is usable and opaque
    colour: np.ndarray  # (rows, cols, 3)
    squares: np.ndarray  # (rows, cols), of the luma


def cell_moments(
    device: Device, picture: Array, usable: Array | None, side: int, probes: int
) -> Moments:
    """Statistics in about ``side`` squared cells, from at most ``probes`` squared pixels each."""
    step = max(math.sqrt(math.prod(picture.extent)) / side, 1)
    cells = [max(round(n / step), 1) for n in picture.extent]
    typical = summarise(device, picture, usable).typical if picture.dtype.kind == "f" else 0.0
    moments = device.empty((*cells, 5), np.float32)
    device.launch(
        "imaging/photograph.cell_moments",
        picture=raw(picture),
        usable=usable,
        format=format_of(picture),
        probes=probes,
        ceiling=min(max(1.0, _HIGHLIGHTS * typical), 1e15),  # whose square still fits
        cells=cells,
        moments=moments,
    )
    host = device.download(moments).astype(np.float64)
    return Moments(host[..., 0], host[..., 1:4], host[..., 4])


def relight(device: Device, picture: Array, gains: np.ndarray, mean: np.ndarray) -> Array:
    """A picture under ``(rows, cols, 4)`` gains: of each colour, and of contrast about a mean."""
    lit = device.empty(picture.shape, picture.dtype)
    device.launch(
        "imaging/photograph.relight",
        picture=raw(picture),
        gains=device.upload(gains.astype(np.float32)),
        mean=device.upload(mean.astype(np.float32)),
        format=format_of(picture),
        cells=gains.shape[:2],
        lit=raw(lit),
    )
    return lit
