"""Turned copies of a source, side by side (kernels/engine/turning.cu)."""

from __future__ import annotations

from typing import Any

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.engine.kernels.patches import Grid
from gpusynth.imaging.pictures import Point, crop, raw
from gpusynth.records import record


@record
class Copies:
    """Where they lie, in a picture of some ``extent``."""

    turns: Array  # (count, 5) int32: the kernels' `Turn`
    source: Point
    extent: Point
    corner: Point = (0, 0)  # of the source, if that is a part of the pictures given

    @property
    def count(self) -> int:
        return self.turns.shape[0]

    @property
    def _given(self) -> dict[str, Any]:
        return {"turns": self.turns, "source": self.source, "count": self.count}

    def of(self, device: Device, picture: Array) -> Array:
        """Those of a picture or a mask, with zeros round them."""
        plain = picture.reshape(*picture.extent, -1)
        if plain.extent != self.source:
            plain = crop(device, plain, self.corner, self.source)
        copies = device.zeros((*self.extent, plain.shape[2]), picture.dtype)
        device.launch(
            "engine/turning.turn_copies",
            picture=raw(plain),
            bytes=plain.shape[2] * plain.dtype.itemsize,
            extent=self.extent,
            copies=raw(copies),
            **self._given,
        )
        return copies.reshape(*self.extent, *picture.shape[2:])

    def turn_back(self, device: Device, grid: Grid, matches: Array) -> None:
        """Make matches that are only moved among them turned ones in the source, in place."""
        device.launch(
            "engine/turning.turn_back",
            grid=grid,
            matches=matches,
            corner=self.corner,
            **self._given,
        )

    def twins(self, device: Device, bins: Point, side: int) -> Array:
        """For each square of some side, the index of that in each copy which shows the same."""
        twins = device.empty((*bins, self.count), np.int32)
        device.launch("engine/turning.find_twins", bins=bins, side=side, twins=twins, **self._given)
        return twins
