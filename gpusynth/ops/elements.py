"""Fitting whole elements to the shapes of level set functions (kernels/elements.cu)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.ops.level_set import FAR
from gpusynth.ops.patches import Grid

PROBES = 32  # as in the kernel
MARGIN = 3.0  # pixels round an element that are copied with it
_ROUNDS = 6  # each settles the best of every group of rivals, and their neighbours in the next


@dataclass(frozen=True)
class Elements:
    """The separate, whole shapes that some consecutive layers of the source make together."""

    layers: slice
    numbers: Array  # (rows, cols) int32: the element within MARGIN of each pixel, or -1
    distances: Array  # (rows, cols) float32: the least of the layers' signed distances
    table: Array  # (count, 6) int32: top, left, rows and cols with the margin; area; perimeter
    probes: Array  # (count, 2 * PROBES, 2) int32: pixels on the outline, then inside
    gap: float  # pixels that an element keeps clear round itself


def fit_elements(
    device: Device,
    elements: Elements,
    distances: Array,
    grid: Grid,
    drafts: Sequence[tuple[Array, Array]],
    control: Array | None,
    phi: Array,
    copied: Array,
) -> None:
    """Replace the shapes of the elements' layers in ``phi`` by the whole elements that fit best.

    A draft is matches, which propose elements, and the functions that those should fit.
    ``distances`` is the source's layers. ``copied`` gets 1 + each cell's source pixel, or 0.
    """
    own, extent, source = phi[elements.layers], phi.shape[1:], elements.numbers.shape
    count, total = elements.table.shape[0], len(drafts) * grid.rows * grid.cols
    proposals = device.empty((len(drafts), grid.rows, grid.cols, 4), np.int32)
    for index, (matches, functions) in enumerate(drafts):
        device.launch(
            "elements.propose",
            elements.numbers, elements.table, elements.probes, matches,
            functions[elements.layers], control, source, count, grid, own.shape[0], extent,
            proposals[index],
        )  # fmt: skip
    listed = proposals.reshape(total, 4)
    shapes = elements.numbers, elements.distances, elements.table
    sizes = source, count, total, extent, grid.wrap, elements.gap
    for last in [False] * _ROUNDS + [True]:
        claims = device.zeros(extent, np.uint64)
        device.launch("elements.claim", *shapes, listed, *sizes, last, claims)
        if not last:
            device.launch("elements.settle", *shapes, claims, *sizes, listed)
    device.launch(
        "elements.copy_elements",
        distances[elements.layers], claims, source, own.shape[0], extent, FAR,
        own, copied[elements.layers],
    )  # fmt: skip
