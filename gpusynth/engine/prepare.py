"""Everything the loop needs before it starts: features, room for patches, and the levels."""

from __future__ import annotations

from copy import copy
from dataclasses import replace

from gpusynth.device import Array, Device
from gpusynth.engine import schedule
from gpusynth.engine.features import Channel, Features, pack, pack_targets
from gpusynth.engine.job import Job
from gpusynth.engine.kernels import canvas
from gpusynth.engine.kernels.features import Room, find_room, next_level
from gpusynth.engine.kernels.patches import Grid, Source, SourceLevel
from gpusynth.engine.pieces import Pieces, roomy_side
from gpusynth.engine.priors.prior import Prior
from gpusynth.engine.recipes import Recipe, Start
from gpusynth.engine.study import Study
from gpusynth.records import record

_KERNELS = (
    "engine/search",
    "engine/render",
    "imaging/pictures",
    "engine/vote",
    "engine/features",
    "engine/edges",
    "imaging/distance",
    "engine/joins",
    "imaging/poisson",
    "engine/matches",
    "engine/usage",
    "engine/objects",
)
_LAYOUT_KERNELS = (
    "engine/placing",
    "engine/seams",
    "engine/trials",
    "engine/likeness",
    "engine/grain",
    "engine/rarity",
)
_CRAMPED = 0.92  # of the narrowest exemplar's side; with less room, a mask is in the way
_LEAST_ROOM = 0.2  # share of a masked exemplar on which a level's patches must fit


@record
class Level:
    """The source and the target at one scale."""

    source: SourceLevel
    grid: Grid
    effort: schedule.Effort
    guides: Array | None
    kept: Array | None  # what lies round a hole
    coarsest: bool

    @property
    def work(self) -> int:
        """In proportion to the time that the level takes."""
        effort = self.effort
        tries = effort.rounds * effort.passes * (sum(effort.samples) + 4)
        return self.grid.rows * self.grid.cols * tries


@record
class Prepared:
    """A job's analysis."""

    features: Features
    levels: list[Level]  # finest first
    study: Study
    pieces: Pieces | None


def _scales(device: Device, job: Job) -> tuple[Room | None, int, int]:
    """Where patches fit, their side and the coarsest level."""
    extent, room = job.exemplar.extent, None
    if job.usable:  # turned and stretched patches reach further than half their side
        reach = (16 if job.rotations else 4) << schedule.coarsest_level(extent, job.shape, 8)
        if job.recipe.start is not Start.BLOCKS:
            reach = max(reach, min(extent) // 3)
        room = find_room(device, job.usable, max(reach, 16))
    patch = schedule.patch_side(extent, room.counts if room else None)
    coarsest = schedule.coarsest_level(extent, job.shape, patch)
    if job.depth:
        coarsest = min(coarsest, job.depth - 1)
    if room:
        counts = [*room.counts[(patch // 2).bit_length() - 1 :], *[0] * coarsest]
        while coarsest and counts[coarsest] < _LEAST_ROOM * counts[0]:
            coarsest -= 1
    return room, patch, coarsest


def _pieces(device: Device, job: Job, room: Room | None, patch: int) -> Pieces | None:
    """The scale of the job's start, if that is made of pieces and has room for them."""
    if job.recipe.start is Start.BLOCKS or job.start or patch < 8:
        return None
    extent = job.exemplar.extent
    if job.recipe.start is Start.OFFSETS:
        assert job.hole
        inside = find_room(device, job.hole.mask, max(min(job.shape) // 2, 2)).counts
        compact = inside[0] and not job.wrap
        return Pieces.for_hole(extent, job.shape, roomy_side(inside)) if compact else None
    side = room and min(roomy_side(room.counts), job.narrowest or max(extent))
    pieces = Pieces.of(extent, (side, side) if side else extent)
    if side and job.hole and job.narrowest:  # what a redo bars makes pieces smaller, but not cells
        whole = Pieces.of(extent, (job.narrowest, job.narrowest))
        pieces = whole.scaled(side / job.narrowest)
    elif side and job.narrowest:
        pieces = pieces._replace(cramped=side < _CRAMPED * job.narrowest)
    if side and not job.hole and min(extent) > 2 * side:
        pieces = pieces.squeezed()
    pieces = pieces.scaled(job.recipe.laying.size)
    return pieces if pieces.divisions(job.shape, job.wrap) else None


def finest_level(features: Features, extent: tuple[int, int], room: Room | None) -> SourceLevel:
    """The source of an exemplar of some extent; with no ``room``, all of it is usable."""
    planes, rows, cols = features.source.shape
    return SourceLevel(
        features.source,
        Source(rows, cols, planes, 0, *extent),
        0,
        features.weights,
        features.voted_planes,
        room.clearance if room else None,
        room.roomiest if room else (extent[0] // 2, extent[1] // 2),
    )


def prepare(device: Device, job: Job) -> Prepared:
    """Analyse the exemplar. All transfers to the host, which are statistics, happen here."""
    extent = job.exemplar.extent
    room, patch, coarsest = _scales(device, job)
    if pieces := _pieces(device, job, room, patch):
        # Offsets cannot follow lines that bend or converge, so larger patches get their say too.
        above = job.recipe.start is Start.OFFSETS and coarsest > pieces.level
        coarsest = pieces.level + above
    elif job.recipe.otherwise:
        job = replace(job, recipe=job.recipe.otherwise)
    efforts = job.recipe.schedule.efforts(coarsest, patch, job.quality)
    device.prepare(
        *(_LAYOUT_KERNELS if pieces else ()),
        *_KERNELS,
        PATCH=patch,
        STRIDE=efforts[0].stride,
        ROTATED=job.rotations is not None,
    )

    colour = Channel(job.exemplar, weight=job.colour_weight)
    features = pack(device, [colour, *job.channels], job.seen, job.shape, 1 << coarsest)
    sources = [finest_level(features, extent, room)]
    usable_pixels = room.counts[0] if room else extent[0] * extent[1]
    study = Study(device, job, sources[0], usable_pixels, features.slots[0], features.guides)
    for prior in job.recipe.priors:
        prior.survey(study)
    for _ in range(coarsest):
        sources.append(next_level(device, sources[-1], interleave=job.rotations is None))

    grids = [Grid.over(job.shape, patch, e.stride, n, job.wrap) for n, e in enumerate(efforts)]

    def on_canvases(planes: Array | None) -> list[Array] | list[None]:
        return canvas.pyramid(device, planes, grids) if planes else [None] * len(grids)

    kept = canvas.cut_hole(device, sources[0], job.hole.mask, job.hole.corner) if job.hole else None
    last = [grid.level == coarsest for grid in grids]
    guides = on_canvases(features.guides)
    levels = list(map(Level, sources, grids, efforts, guides, on_canvases(kept), last))
    for prior in job.recipe.priors:
        prior.analyse(study)
    return Prepared(features, levels, study, pieces)


def study_of(device: Device, job: Job, *priors: Prior) -> Study:
    """Only what some priors find in a job's exemplar, with no coarser level."""
    return prepare(device, replace(job, recipe=Recipe(schedule.SETTLING, priors), depth=1)).study


def retargeted(earlier: Prepared, job: Job) -> Prepared:
    """The analysis of a job that differs from an earlier one only in its start and its targets."""
    study = copy(earlier.study)
    study.job = replace(study.job, channels=job.channels, start=job.start)
    study.guides = pack_targets(study.device, earlier.features, job.channels, job.shape)
    guides = canvas.pyramid(study.device, study.guides, [level.grid for level in earlier.levels])
    levels = [replace(level, guides=own) for level, own in zip(earlier.levels, guides, strict=True)]
    return Prepared(replace(earlier.features, guides=study.guides), levels, study, earlier.pieces)
