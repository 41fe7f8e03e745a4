"""Completing objects that were copied in part (kernels/engine/objects.cu)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.engine.kernels.patches import Grid, SourceLevel

_LEAST_SHARE = 0.25  # of an object that must show; completing less buries more than it mends
NO_OBJECT, CUT_OBJECT = -1, -2  # as in kernels/engine/patches.h


class Objects(NamedTuple):
    """The exemplar's objects."""

    labels: Array  # (rows, cols) int32, NO_OBJECT between objects
    boxes: Array  # (objects, 5) int32: area, top, left, bottom, right
    step: int  # exemplar pixels to one of the labels'

    @property
    def layout(self) -> dict[str, int]:
        """As the kernels' ``Labels``."""
        return {"rows": self.labels.shape[0], "cols": self.labels.shape[1], "step": self.step}


def complete_objects(
    device: Device, source: SourceLevel, grid: Grid, matches: Array, objects: Objects
) -> Array:
    """Unrotated matches in which each object that showed enough is whole, or behind another."""
    layout, slots = objects.layout, grid.rows * grid.cols
    sightings = device.zeros((slots, 2), np.uint32)
    claims = device.zeros((grid.rows, grid.cols), np.uint64)
    completed = device.empty(matches.shape, np.int32)
    device.launch(
        "engine/objects.count_sightings",
        matches=matches,
        labels=objects.labels,
        grid=grid,
        layout=layout,
        slots=slots,
        sightings=sightings,
    )
    device.launch(
        "engine/objects.claim_objects",
        matches=matches,
        labels=objects.labels,
        objects=objects.boxes,
        sightings=sightings,
        clearance=source.clearance,
        source=source.layout,
        grid=grid,
        layout=layout,
        slots=slots,
        least_share=_LEAST_SHARE,
        claims=claims,
    )
    device.launch(
        "engine/objects.settle_claims", before=matches, claims=claims, grid=grid, after=completed
    )
    return completed
