"""Synthesises one region of a finished picture again.

The region with a margin and the exemplar become one atlas, in which the region is a hole that only
the exemplar may fill. So the work follows the region, whichever method made the picture.
"""

from __future__ import annotations

import math
import zlib
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.engine import recipes
from gpusynth.engine.correspondence import Correspondence
from gpusynth.engine.features import Channel
from gpusynth.engine.filling import Filling
from gpusynth.engine.job import Hole, Job
from gpusynth.engine.kernels.patches import SUBPIXEL, Grid
from gpusynth.engine.kernels.trimming import Joints
from gpusynth.engine.optimize import optimize
from gpusynth.engine.pieces import Pieces
from gpusynth.engine.prepare import study_of
from gpusynth.engine.priors.trimming import TrimmedSeams
from gpusynth.engine.staging import Staging
from gpusynth.engine.style import Evening, Style
from gpusynth.imaging.regions import Region
from gpusynth.records import record

_LEAST_MARGIN = 24  # pixels round the mask that patches are matched on
_LARGE, _MIDDLE = 0.12, 0.01  # of the exemplar's area
_REMEMBERED = 40  # earlier patches whose sources are avoided
_BARRED = 8  # pixels a side: the squares of the exemplar that are barred
_MOST_BARRED = 0.35  # of them; a larger region must be free to show them again


@record
class Patch:
    """One region that was done again. A painter makes thousands, so it is kept compressed."""

    device: Device
    job: Job  # without its guides
    region: Region
    grid: Grid
    origin: tuple[int, int]  # of the exemplar in the atlas
    evening: Evening
    mask: bytes
    steps: bytes  # from each match to the next
    joints: Joints | None  # of the exemplar, if its seams follow them

    @property
    def matches(self) -> np.ndarray:
        steps = np.frombuffer(zlib.decompress(self.steps), np.int32)
        return steps.reshape(self.grid.rows, self.grid.cols, 4).cumsum(1, np.int32)

    def draw(self, source: Array, style: Style, picture: Array) -> None:
        """Change a drawn picture in place; ``source`` is what it was drawn from."""
        device, shape = self.device, self.region.shape
        hole = np.frombuffer(zlib.decompress(self.mask), np.uint8).reshape(shape)
        stage = Staging(device, self.job, self.region, device.upload(hole))
        found = Correspondence(
            device,
            self.grid,
            device.upload(self.matches),
            stage.atlas.extent,
            stage.rotations,
            stage.usable(self.job.usable, stage.old() if self.joints else None),
            stage.hole.seen,
            self.evening,
            self.joints and stage.atlas.joints([(1, self.joints)]),
        )
        region = self.region.in_map(picture.extent)
        part = region.cut(device, picture)
        filling = Filling(stage.hole, found, shape, scene=False)
        filling.draw(stage.atlas.pack([part, source]), style, part)
        region.put(device, part, picture)


Shown = Correspondence | Patch | None  # None: the exemplar itself, in place


def redo(
    device: Device,
    job: Job,
    picture: Array,
    mask: np.ndarray,
    before: Sequence[Shown],
    progress: Callable[[float], None],
) -> Patch:
    """Fill a host mask of a picture as ``job`` would, but with something else than ``before``."""
    region = Region.round(mask, job.wrap, _LEAST_MARGIN)
    hole = region.of(mask).view(np.uint8)
    stage = Staging(device, job, region, device.upload(hole))
    guides = [
        Channel(stage.beside(each.source), region.cut(device, each.target), each.weight, each.span)
        for each in job.channels
        if each.target and each.weight
    ]
    recipe, usable, extent = job.recipe, job.usable, job.exemplar.extent
    if not guides:
        large = hole.sum() > _LARGE * math.prod(extent)
        usable = _unused(
            device, job, _middle(mask, region, extent) if large else mask, region, before
        )
        if not job.rotations:
            recipe = recipes.MOVED if large else recipes.REFILLED
        elif not large:  # a painter would wait several times as long for turned copies
            recipe = recipe._replace(on_copies=None)
    local = Job(
        stage.atlas.pack([region.cut(device, picture), job.exemplar]),
        region.shape,
        recipe,
        guides,
        stage.usable(usable),
        wrap=region.loops,
        seed=job.seed,
        quality=job.quality,
        hole=stage.hole,
        rotations=stage.rotations,
        depth=job.depth,
        narrowest=job.narrowest or min(extent),
    )
    found, joints = optimize(device, local, progress), None
    if before and before[0] and not (guides or job.rotations or job.quality == "draft"):
        joints = before[0].joints
    if joints:
        room = stage.usable(usable, stage.old())
        known = replace(local, usable=room, hole=Hole(stage.hole.mask, (0, 0), room))
        study, pieces = study_of(device, known), Pieces.of(extent, extent)
        found = TrimmedSeams(known=joints.kind).finish(study, pieces, found)
    matches = device.download(found.matches) * np.array([1, 1, 1, 0], np.int32)
    return Patch(
        device,
        replace(job, channels=()),
        region,
        found.grid,
        stage.atlas.corners[1],
        evening=found.evening,
        mask=zlib.compress(hole.tobytes(), 1),
        steps=zlib.compress(np.diff(matches, axis=1, prepend=np.int32(0)).tobytes(), 1),
        joints=joints,
    )


def _middle(mask: np.ndarray, region: Region, exemplar: tuple[int, int]) -> np.ndarray:
    """Of a large mask, only the middle: with more of the exemplar barred, no large piece fits."""
    inside = np.argwhere(region.of(mask))
    nearest = np.argsort(((inside - inside.sum(0) // len(inside)) ** 2).sum(1), kind="stable")
    kept = inside[nearest[: int(_MIDDLE * math.prod(exemplar)) + 1]]
    middle = np.zeros_like(mask)
    middle[tuple(((kept + region.corner) % mask.shape).T)] = True
    return middle


def _unused(
    device: Device, job: Job, mask: np.ndarray, region: Region, before: Sequence[Shown]
) -> Array | None:
    """The usable source less what showed under the mask, which its rim would only bring back."""
    extent = job.exemplar.extent
    barred = np.zeros([-(-n // _BARRED) for n in extent], bool)
    for each in before[: -_REMEMBERED - 1 : -1]:
        places = _shown(each, mask, region) // _BARRED
        tried = barred.copy()
        tried[tuple(places[((places >= 0) & (places < barred.shape)).all(1)].T)] = True
        if tried.mean() > _MOST_BARRED:
            break
        barred = tried
    free = ~barred.repeat(_BARRED, 0).repeat(_BARRED, 1)[: extent[0], : extent[1]]
    if job.usable:
        usable = device.download(job.usable) != 0
        free &= usable
        if free.sum() < (1 - _MOST_BARRED) * usable.sum():
            return job.usable
    return device.upload(np.ascontiguousarray(free).view(np.uint8))


def _shown(earlier: Shown, mask: np.ndarray, region: Region) -> np.ndarray:
    """The places in the exemplar of the patches that lie under a mask, which a region holds."""
    if earlier is None:
        return (4 * np.argwhere(region.of(mask)[::4, ::4]) + region.corner) % mask.shape
    grid, corner = earlier.grid, earlier.region.corner if isinstance(earlier, Patch) else (0, 0)
    centres = [
        (start + np.arange(count) * grid.stride + grid.patch // 2) % size
        for start, count, size in zip(corner, (grid.rows, grid.cols), mask.shape, strict=True)
    ]
    rows, cols = (
        np.flatnonzero((line - start) % size < length)
        for line, start, length, size in zip(
            centres, region.corner, region.shape, mask.shape, strict=True
        )
    )
    under = mask[np.ix_(centres[0][rows], centres[1][cols])]
    if not under.any():
        return np.empty((0, 2), int)
    if isinstance(earlier, Patch):
        matches, origin = earlier.matches, earlier.origin
    else:
        matches, origin = earlier.device.download(earlier.matches), (0, 0)
    return (matches[np.ix_(rows, cols)][under][:, :2] >> SUBPIXEL) - origin
