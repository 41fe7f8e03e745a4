"""Large pieces that may be turned or mirrored: the job is done on several such copies at once.

Pieces are then only moved, as in any other job. Their matches are led back to the exemplar, so that
a picture is resampled once at most, and a normal map's vectors turn.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.engine.atlas import Atlas
from gpusynth.engine.correspondence import Correspondence
from gpusynth.engine.job import Job
from gpusynth.engine.kernels.patches import FULL_TURN, MIRRORED
from gpusynth.engine.kernels.turning import Copies
from gpusynth.engine.pieces import Pieces
from gpusynth.imaging.pictures import Point, bound, everywhere

_MOST_COPIES = 8
_MOST_PIXELS = 1 << 25  # of all copies; a large exemplar has fewer
_THINNEST = 5  # times its width; a longer exemplar's copies would leave mostly gaps between them
_QUARTER = FULL_TURN // 4
_WINDOWS, _NEAR = 3, 1000  # a hole's windows, and pixels, along the part that is copied for it
_GAP = 0.08  # of the exemplar's side, or a piece's margin would reach its own mirror image
_ASLANT = 1.1  # the side of a slanted copy's square, over the exemplar's mean side


def rotations_of(free: int, count: int, seed: int) -> list[int]:
    """Up to ``count`` of those that the bits ``free`` allow, with none first."""
    lowest = free & -free & ~MIRRORED or FULL_TURN
    # From left to right, so that light still comes from above.
    flips = (0, MIRRORED | 2 * _QUARTER) if free & MIRRORED else (0,)
    if lowest >= _QUARTER:
        turns = [n for n in (0, 2 * _QUARTER, _QUARTER, 3 * _QUARTER) if n % lowest == 0]
        return [turn ^ flip for turn in turns for flip in flips][:count]
    step, turns = FULL_TURN // count, []
    for n in range(count):  # every other one is off its step by up to a quarter, so seeds differ
        off = (seed * 0x9E3779B1 >> 8) * n * n % (step // 2) - step // 4 if n % 2 else 0
        turns.append(n * step + off ^ flips[(n + 1) // 2 % len(flips)])
    return turns


def _extent(own: tuple[int, int], rotation: int) -> tuple[int, int]:
    """Of a copy. A slanted one loses its corners."""
    if rotation % _QUARTER:
        return (round(_ASLANT * math.prod(own) ** 0.5),) * 2
    return own[::-1] if rotation & _QUARTER else own


def _part(job: Job) -> tuple[Point, Point]:
    """The corner and extent of what is copied: of a large picture, what lies round its hole."""
    extent = job.exemplar.extent
    if not (job.hole and job.hole.own):
        return (0, 0), extent
    size = np.minimum(np.maximum(np.multiply(job.shape, _WINDOWS), _NEAR), extent)
    top, left = np.clip(job.hole.corner + (job.shape - size) // 2, 0, extent - size).tolist()
    return (top, left), (int(size[0]), int(size[1]))


def on_copies(device: Device, job: Job) -> Job | None:
    """The job as it is done on them; None if it is not to be, or has no room for pieces."""
    if not (job.rotations and (recipe := job.recipe.on_copies)):
        return None
    corner, extent = _part(job)
    count, side = min(_MOST_PIXELS // math.prod(extent), _MOST_COPIES), job.narrowest or min(extent)
    if (
        count < 2
        or max(extent) > _THINNEST * min(extent)
        or not Pieces.of(extent, (side, side)).divisions(job.shape, job.wrap)
    ):
        return None
    rotations = rotations_of(job.rotations.free, count, job.seed)
    extents, gap = [_extent(extent, each) for each in rotations], round(_GAP * side)
    atlas = Atlas(device, [(rows + gap, cols + gap) for rows, cols in extents])
    turns = np.column_stack([atlas.corners, extents, rotations]).astype(np.int32)
    copies = Copies(device.upload(turns), extent, atlas.extent, corner)

    def copied(mask: Array | None) -> Array:
        return copies.of(device, mask or everywhere(device, extent))

    usable, hole = copied(job.usable), job.hole
    if hole:
        cropped = extent != job.exemplar.extent
        if cropped and bound(device, usable).pixels < count * math.prod(job.shape):
            return None  # a source mask leads further afield
        top, left = np.subtract(hole.corner, corner).tolist()
        hole = replace(hole, corner=(top, left), seen=copied(hole.seen))
    return replace(
        job,
        exemplar=copies.of(device, job.exemplar),
        recipe=recipe._replace(evening=job.recipe.evening),
        channels=[replace(each, source=copies.of(device, each.source)) for each in job.channels],
        usable=usable,
        hole=hole,
        rotations=None,
        narrowest=side,
        copies=copies,
    )


def turned_back(job: Job, copies: Copies, found: Correspondence) -> Correspondence:
    """A result on the copies, as one on the exemplar."""
    copies.turn_back(found.device, found.grid, found.matches)
    # The first copy lies where the exemplar does, so a map of their joints serves for it too.
    return replace(
        found,
        source_extent=job.exemplar.extent,
        rotations=job.rotations,
        usable=job.usable,
        seen=job.seen,
    )
