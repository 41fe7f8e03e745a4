"""Completing objects that were copied in part (kernels/objects.cu)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.ops.patches import Grid, SourceLevel

_LEAST_SHARE = 0.25  # of an object that must show; completing less buries more than it mends
NO_OBJECT, CUT_OBJECT = -1, -2  # as in kernels/patches.h


class Objects(NamedTuple):
    """The exemplar's objects."""

    labels: Array  # (rows, cols) int32, NO_OBJECT between objects
    boxes: Array  # (objects, 5) int32: area, top, left, bottom, right
    step: int  # exemplar pixels to one of the labels'

    @property
    def layout(self) -> tuple[int, int, int]:
        """As the kernels' ``Labels``."""
        return *self.labels.extent, self.step


def complete_objects(
    device: Device, source: SourceLevel, grid: Grid, matches: Array, objects: Objects
) -> Array:
    """Unturned matches in which each object that showed enough is whole, or behind another."""
    layout, slots = objects.layout, grid.rows * grid.cols
    sightings = device.zeros((slots, 2), np.uint32)
    claims = device.zeros((grid.rows, grid.cols), np.uint64)
    completed = device.empty(matches.shape, np.int32)
    device.launch(
        "objects.count_sightings", matches, objects.labels, grid, layout, slots, sightings
    )
    device.launch(
        "objects.claim_objects",
        matches, objects.labels, objects.boxes, sightings, source.clearance,
        source.layout, grid, layout, slots, _LEAST_SHARE,
        claims,
    )  # fmt: skip
    device.launch("objects.settle_claims", matches, claims, grid, completed)
    return completed
