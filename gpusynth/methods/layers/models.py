"""What new outlines are modelled on: one layer of the exemplar at one resolution."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.device.memo import remember
from gpusynth.methods.layers.kernels.outlines import Library, boundary, collect, rotated_copies
from gpusynth.methods.layers.stack import Scale, Stack

_Found = TypeVar("_Found")


@dataclass(frozen=True)
class Model:
    """A shape of the exemplar. Of a prepared one, each part is made once."""

    device: Device
    stack: Stack
    scale: Scale
    layer: int
    rotations: int

    def _remember(self, name: str, find: Callable[[], _Found]) -> _Found:
        given = self.stack.shown, self.scale.known.shape, self.scale.level, self.layer
        return remember(name, (*given, self.rotations), find)

    @cached_property
    def shape(self) -> np.ndarray:
        return self.scale.labels >= self.layer

    def library(self, most: int | None) -> Library | None:
        """Its boundary patches, or at most so many."""
        if most:
            return collect(self.device, self.shape, self.scale.known, self.rotations, most)
        return self._remember("outline patches", lambda: self.library(self.scale.known.size))

    def signs(self) -> Array:
        """As `vote_patches` takes them."""

        def rotate() -> Array:
            signs = (2 * self.shape.view(np.int8) - 1) * self.scale.known
            return rotated_copies(self.device, signs, self.rotations, mirrored=False)

        return self._remember("outline signs", rotate)

    def density(self, window: tuple[slice, ...] | None) -> float:
        """Boundary pixels to a known pixel, in all of it or in a window."""
        if not window:
            return self._remember("outline density", lambda: self.density((slice(None),)))
        known = self.scale.known[window]
        length = np.count_nonzero(boundary(self.shape)[window] & known)
        return max(int(length), 1) / max(int(np.count_nonzero(known)), 1)
