"""Everything the loop needs before it starts: features, room for patches, and the levels."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.engine import schedule
from gpusynth.engine.features import Channel, Features, pack
from gpusynth.engine.job import Job
from gpusynth.engine.lattice import IRREGULAR, Lattice, find_lattice
from gpusynth.ops import canvas
from gpusynth.ops.edges import add_edge_channel
from gpusynth.ops.features import find_room, next_level, thumbnail
from gpusynth.ops.patches import Grid, Source, SourceLevel

T = schedule.T
_THUMBNAIL = 144  # pixels a side, at most about; edges and lattices are sought at this size
_LARGE_THUMBNAIL = 400
_LEAST_ROOM = 0.2  # share of a masked exemplar on which a level's patches must fit


@dataclass(frozen=True)
class Level:
    """The source and the target at one scale."""

    source: SourceLevel
    grid: Grid
    effort: schedule.Effort
    guides: Array | None
    kept: Array | None  # what lies round a hole

    @property
    def work(self) -> int:
        """In proportion to the time that the level takes."""
        effort = self.effort
        tries = effort.rounds * effort.passes * (effort.anywhere + effort.nearby + 4)
        return self.grid.rows * self.grid.cols * tries


@dataclass(frozen=True)
class Prepared:
    """A job's analysis."""

    features: Features
    levels: list[Level]  # finest first
    usable_pixels: int
    lattice: Lattice


def prepare(device: Device, job: Job) -> Prepared:
    """Analyse the exemplar. All transfers to the host, which are statistics, happen here."""
    extent = job.exemplar.extent
    room = None
    if job.usable:
        reach = (
            8 << schedule.coarsest_level(extent, job.shape, 4)
            if job.turns
            else 4 << schedule.coarsest_level(extent, job.shape, 8)
        )
        room = find_room(device, job.usable, max(reach, 16))
    patch = schedule.patch_side(extent, room and room.counts)
    coarsest = schedule.coarsest_level(extent, job.shape, patch)
    if job.depth:
        coarsest = min(coarsest, job.depth - 1)
    if room:
        counts = [*room.counts[(patch // 2).bit_length() - 1 :], *[0] * coarsest]
        while coarsest and counts[coarsest] < _LEAST_ROOM * counts[0]:
            coarsest -= 1

    colour = Channel(job.exemplar, weight=job.colour_weight)
    features = pack(device, [colour, *job.channels], job.usable, job.shape, 1 << coarsest)
    planes, rows, cols = features.source.shape
    sources = [
        SourceLevel(
            features.source,
            Source(rows, cols, planes, 0, *extent),
            0,
            features.weights,
            features.voted_planes,
            room and room.clearance,
            room.roomiest if room else (extent[0] // 2, extent[1] // 2),
        )
    ]
    lattice = _find_structure(device, job, sources[0])
    for _ in range(coarsest):
        sources.append(next_level(device, sources[-1], interleave=job.turns is None))

    efforts = schedule.efforts(coarsest, patch, job.quality)
    grids = [Grid.over(job.shape, patch, e.stride, n, job.wrap) for n, e in enumerate(efforts)]

    def on_canvases(planes: Array | None) -> list[Array] | list[None]:
        return canvas.pyramid(device, planes, grids) if planes else [None] * len(grids)

    kept = job.hole and canvas.cut_hole(device, sources[0], job.hole.mask, job.hole.corner)
    levels = list(
        map(Level, sources, grids, efforts, on_canvases(features.guides), on_canvases(kept))
    )
    return Prepared(features, levels, room.counts[0] if room else extent[0] * extent[1], lattice)


def _find_structure(device: Device, job: Job, source: SourceLevel) -> Lattice:
    """Add the edge-distance channel to the finest level, and return the exemplar's lattice."""
    extent = job.exemplar.extent

    def shrunk(side: int) -> tuple[Array, int]:
        step = min(math.isqrt(extent[0] * extent[1]) // side + 1, *extent)
        return thumbnail(device, source, job.usable, step), step

    if job.edges:
        add_edge_channel(device, source, *shrunk(_THUMBNAIL), T["excess"], T["gain"])
    if not job.lattice or job.turns or job.start:
        return IRREGULAR
    # A closer look finds finer courses. It pays for large results, and in holes, where they must meet.
    side = _LARGE_THUMBNAIL if job.hole else math.isqrt(job.shape[0] * job.shape[1]) // 4
    thumb, step = shrunk(min(max(side, _THUMBNAIL), _LARGE_THUMBNAIL))
    return find_lattice(device.download(thumb).view(np.uint8).reshape(*thumb.shape, 4), step)
