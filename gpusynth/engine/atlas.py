"""Packs several exemplars into one picture, so that the loop has only one source."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.engine.kernels.trimming import Joints
from gpusynth.engine.likeness import Fine
from gpusynth.imaging.pictures import everywhere, paste, resize, richest_format
from gpusynth.limits import check_extent

_SMALLEST = 8  # a smaller exemplar is repeated up to this size, so that patches fit
_GAP = 1  # unusable pixels between exemplars, which no patch can then span


class Atlas:
    """Where each exemplar lies. A single one of ordinary size is its own atlas, with no copy."""

    def __init__(self, device: Device, extents: Sequence[tuple[int, int]], laps: int = 1) -> None:
        """Each exemplar is laid at least ``laps`` times each way."""
        self._device = device
        self.extents = list(extents)
        self.sizes = [
            (max(-(-_SMALLEST // h), laps) * h, max(-(-_SMALLEST // w), laps) * w)
            for h, w in extents
        ]
        self.corners: list[tuple[int, int]] = []
        side = math.isqrt(sum(h * w for h, w in self.sizes))
        top = left = rows = cols = 0
        for height, width in self.sizes:  # on shelves, about as wide as high
            if left and left + width > 1.5 * side:
                top, left = rows + _GAP, 0
            self.corners.append((top, left))
            rows, cols = max(rows, top + height), max(cols, left + width)
            left += width + _GAP
        self.extent = rows, cols
        check_extent(rows, cols, "the exemplars, side by side,")

    @property
    def narrowest(self) -> int | None:
        """For ``Job.narrowest``."""
        return min(map(min, self.sizes)) if len(self.sizes) > 1 else None

    def pack(self, pictures: Sequence[Array]) -> Array:
        """One picture per exemplar as one, in the richest of their formats.

        Maps may be finer or coarser than their exemplars; the first one's resolution holds.
        """
        if self.extents == [self.extent]:
            return pictures[0]
        zoom = [n / base for n, base in zip(pictures[0].extent, self.extents[0], strict=True)]

        def scaled(point: tuple[int, int], least: int = 0) -> tuple[int, int]:
            return max(round(point[0] * zoom[0]), least), max(round(point[1] * zoom[1]), least)

        rows, cols = scaled(self.extent, 1)
        check_extent(rows, cols, "the maps, side by side,")
        channels, dtype = richest_format(pictures)
        packed = self._device.zeros((rows, cols, channels), dtype)
        for picture, (h, w), size, (top, left) in zip(
            pictures, self.extents, self.sizes, self.corners, strict=True
        ):
            fitted = resize(self._device, picture, scaled((h, w), 1))
            for y in range(top, top + size[0], h):
                for x in range(left, left + size[1], w):
                    v, u = scaled((y, x))
                    corner = min(v, rows - fitted.shape[0]), min(u, cols - fitted.shape[1])
                    paste(self._device, fitted, packed, corner)
        return packed

    def usable(self, masks: Sequence[Array | None]) -> Array | None:
        """The packed mask, from each exemplar's own or None; None if every pixel is usable."""
        if len(masks) == 1 and masks[0] is None:
            return None
        whole = [
            (mask or everywhere(self._device, extent)).reshape(*extent, 1)
            for mask, extent in zip(masks, self.extents, strict=True)
        ]
        return self.pack(whole).reshape(*self.extent)

    def joints(self, jointed: Sequence[tuple[int, Joints]]) -> Joints:
        """The joints of some exemplars, by number, on the coarsest of their scales."""
        device, shift = self._device, max(own.lines.shift for _, own in jointed)
        lines = Fine((self.extent[0] >> shift) + 1, (self.extent[1] >> shift) + 1, shift)
        packed = device.zeros((lines.rows, lines.cols, 1), np.uint8)
        for number, (own, scale, _) in jointed:
            top, left = (n >> shift for n in self.corners[number])
            rows, cols = (max(n << scale.shift >> shift, 1) for n in own.extent)
            scaled = resize(device, own.reshape(*own.extent, 1), (rows, cols))
            paste(device, scaled, packed, (top, left))
        return Joints(packed.reshape(lines.rows, lines.cols), lines, jointed[0][1].kind)
