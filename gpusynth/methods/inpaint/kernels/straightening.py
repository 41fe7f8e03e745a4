"""A picture sheared along some curves, and the way back (kernels/inpaint/straightening.cu)."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.engine.kernels.patches import Grid
from gpusynth.imaging.pictures import Point, format_of, raw
from gpusynth.records import record


class Shear(NamedTuple):
    """As in the kernels."""

    rows: int
    cols: int
    top: int
    left: int
    upright: bool


@record
class Straightening:
    """Of a part of a picture. ``drift`` is a float32 table at any resolution, in its pixels."""

    device: Device
    shear: Shear
    drift: Array

    @property
    def curves(self) -> dict[str, Any]:
        """As kernels take them."""
        return {"shear": self.shear, "drift": self.drift, "table": self.drift.extent}

    def apply(self, picture: Array, *, bounded: bool = False) -> Array:
        """A picture or a mask, straightened. If ``bounded``, it is zero past its border."""
        source, extent = picture.reshape(*picture.extent, -1), self.shear[:2]
        straight = self.device.empty((*extent, source.shape[2]), picture.dtype)
        self.device.launch(
            "inpaint/straightening.straighten",
            picture=raw(source),
            given=format_of(source),
            bounded=bounded,
            straight=raw(straight),
            **self.curves,
        )
        return straight.reshape(*extent, *picture.shape[2:])

    def lead_back(
        self,
        matches: Array,
        given: Grid,
        origin: Point,
        picture: Point,
        grid: Grid,
        corner: Point,
        frames: Array | None,
    ) -> Array:
        """Matches of a window at ``origin`` of the straight picture, for one at ``corner``.

        ``frames``, as in `Rotations`, gets how each patch is sheared.
        """
        after = self.device.empty((grid.rows, grid.cols, 4), np.int32)
        self.device.launch(
            "inpaint/straightening.lead_back",
            before=matches,
            given=given,
            origin=origin,
            picture=picture,
            grid=grid,
            corner=corner,
            frames=frames,
            after=after,
            **self.curves,
        )
        return after
