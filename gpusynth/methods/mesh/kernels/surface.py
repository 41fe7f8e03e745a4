"""Voting and searching for patches on a surface (kernels/mesh/surface.cu).

Sites are ``(count, 9)`` float32, links ``(count, linked, 4)`` int32, and matches ``(1, count, 4)``.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.engine.kernels.patches import Grid, Rotations, SourceLevel
from gpusynth.engine.kernels.search import Pass
from gpusynth.engine.kernels.usage import NO_BINS, Usage
from gpusynth.imaging.wrap import Wrap

_GROUP = 16  # as in the kernel


class Guide(NamedTuple):
    """What each site asks of one byte of the features."""

    wanted: Array  # (count,) uint8
    plane: int
    byte: int


def site_grid(count: int, patch: int, level: int) -> Grid:
    """Sites as one row of patches, on a canvas that holds them one below the other."""
    return Grid(1, count, patch, 1, level, Wrap.NONE, patch, patch, count * patch, patch)


def link_sites(device: Device, sites: Array, others: Array, nearest: Array, patch: int) -> Array:
    """Links to the ``others`` that ``nearest``, ``(count, linked)`` int32, lists for each site."""
    links = device.empty((*nearest.shape, 4), np.int32)
    device.launch(
        "mesh/surface.link_sites",
        sites=sites,
        others=others,
        nearest=nearest,
        table=nearest.shape,
        count=others.shape[0],
        links=links,
        PATCH=patch,
    )
    return links


def inherit(
    device: Device,
    source: SourceLevel,
    grid: Grid,
    links: Array,
    coarser: Array,
    rotations: Rotations,
    seed: int,
    *,
    bends: bool,
) -> Array:
    """Matches that continue those of the linked coarser sites."""
    matches = device.empty((1, grid.cols, 4), np.int32)
    device.launch(
        "mesh/surface.inherit",
        clearance=source.clearance,
        links=links,
        before=coarser,
        source=source.layout,
        grid=grid,
        freedom=rotations.struct(grid.patch),
        count=links.extent[0],
        linked=links.extent[1],
        parents=coarser.shape[1],
        bends=bends,
        seed=seed,
        after=matches,
        PATCH=grid.patch,
    )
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
        "mesh/surface.vote_on_sites",
        planes=source.planes,
        links=links,
        matches=matches,
        wanted=guide.wanted if guide else None,
        source=source.layout,
        grid=grid,
        linked=links.shape[1],
        guide=guide[1:] if guide else (0, 0),
        groups=groups,
        voted=voted,
        PATCH=grid.patch,
    )
    return voted


def search_on_sites(
    device: Device,
    source: SourceLevel,
    grid: Grid,
    links: Array,
    voted: Array,
    matches: Array,
    candidates: Pass,
    rotations: Rotations,
    usage: Usage | None = None,
) -> Array:
    """Matches that are each at least as good as those given."""
    better = device.empty(matches.shape, np.int32)
    device.launch(
        "mesh/surface.search_on_sites",
        planes=source.planes,
        weights=source.weights,
        clearance=source.clearance,
        penalties=usage and usage.penalties,
        direction=rotations.direction,
        voted=voted,
        links=links,
        before=matches,
        source=source.layout,
        grid=grid,
        bins=usage.bins if usage else NO_BINS,
        freedom=rotations.struct(grid.patch),
        plan=candidates,
        count=links.extent[0],
        linked=links.extent[1],
        after=better,
        PATCH=grid.patch,
    )
    return better
