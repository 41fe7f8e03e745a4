"""Voting and searching for patches on a surface (kernels/surface.cu).

Sites are ``(count, 9)`` float32, links ``(count, linked, 4)`` int32, and matches ``(1, count, 4)``.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.ops.patches import Grid, SourceLevel, Turns
from gpusynth.ops.search import Pass
from gpusynth.ops.usage import Usage

_GROUP = 16  # as in the kernel


class Guide(NamedTuple):
    """What each site asks of one byte of the features."""

    wanted: Array  # (count,) uint8
    plane: int
    byte: int


def site_grid(count: int, patch: int, level: int) -> Grid:
    """Sites as one row of patches, on a canvas that holds them one below the other."""
    return Grid(1, count, patch, 1, level, False, patch, patch, count * patch, patch)


def link_sites(device: Device, sites: Array, others: Array, nearby: Array, patch: int) -> Array:
    """Links to the ``others`` that ``nearby``, ``(count, linked)`` int32, lists for each site."""
    links = device.empty((*nearby.shape, 4), np.int32)
    device.launch(
        "surface.link_sites",
        sites, others, nearby, nearby.shape, others.shape[0], links,
        PATCH=patch,
    )  # fmt: skip
    return links


def inherit(
    device: Device,
    source: SourceLevel,
    grid: Grid,
    links: Array,
    coarser: Array,
    turns: Turns,
    seed: int,
    *,
    bends: bool,
) -> Array:
    """Matches that continue those of the linked coarser sites."""
    matches = device.empty((1, grid.cols, 4), np.int32)
    device.launch(
        "surface.inherit",
        source.clearance, links, coarser,
        source.layout, grid, turns.struct(grid.patch), *links.extent, coarser.shape[1], bends,
        seed,
        matches,
        PATCH=grid.patch,
    )  # fmt: skip
    return matches


def vote_on_sites(
    device: Device,
    source: SourceLevel,
    grid: Grid,
    links: Array,
    matches: Array,
    guide: Guide | None = None,
) -> Array:
    """The canvas that the next search matches."""
    groups = -(-grid.cols // _GROUP)
    voted = device.empty((source.layout.planes, *grid.canvas), np.uint32)
    device.launch(
        "surface.vote_on_sites",
        source.planes, links, matches, guide.wanted if guide else None,
        source.layout, grid, links.shape[1], guide[1:] if guide else (0, 0), groups,
        voted,
        PATCH=grid.patch,
    )  # fmt: skip
    return voted


def search_on_sites(
    device: Device,
    source: SourceLevel,
    grid: Grid,
    links: Array,
    voted: Array,
    matches: Array,
    candidates: Pass,
    turns: Turns,
    usage: Usage | None = None,
) -> Array:
    """Matches that are each at least as good as those given."""
    better = device.empty(matches.shape, np.int32)
    device.launch(
        "surface.search_on_sites",
        source.planes, source.weights, source.clearance, usage and usage.penalties,
        turns.direction, voted, links, matches,
        source.layout, grid, usage.bins if usage else (1, 1, 0, 0), turns.struct(grid.patch),
        candidates, *links.extent,
        better,
        PATCH=grid.patch,
    )  # fmt: skip
    return better
