"""Guides that only say which exemplar goes where. Each is then synthesised as it would be alone.

Where one has joints, its outline then moves to them, so that the stones along it stay whole.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from gpusynth.device import Device
from gpusynth.engine import recipes
from gpusynth.engine.correspondence import Correspondence
from gpusynth.engine.features import Channel, pack
from gpusynth.engine.job import Job
from gpusynth.engine.kernels.features import find_room
from gpusynth.engine.kernels.matches import carry_matches
from gpusynth.engine.kernels.patches import Grid
from gpusynth.engine.kernels.trimming import Guide, trim_seams
from gpusynth.engine.likeness import describe
from gpusynth.engine.optimize import optimize
from gpusynth.engine.prepare import finest_level
from gpusynth.engine.priors.trimming import MOST_PATCHES
from gpusynth.engine.schedule import SPRITE
from gpusynth.imaging.pictures import Point, bound, crop, probe_values
from gpusynth.inputs.arguments import Progress, stage
from gpusynth.inputs.exemplars import Exemplars
from gpusynth.inputs.image import Image
from gpusynth.methods.texture.kernels.labels import (
    choose_exemplars,
    find_borders,
    mark_exemplars,
    take_matches,
)

_MOST = 12  # exemplars that show; each costs a whole synthesis
_STRIDE = 2  # pixels to which an outline between two is followed
_REACH, _FURTHEST = 1 / 8, 48.0  # of a jointed exemplar's side, and pixels: how far it may move
_ASTRAY = 2000.0  # a patch of the wrong exemplar pays this, times its side over the exemplar's


def are_labels(sources: list[list[Image]]) -> bool:
    """Whether there are several exemplars, and each one's every source guide is of one colour."""
    found = (probe_values(each.device, each.pixels) for guide in sources for each in guide)
    return len(sources[0]) > 1 and all(each.values <= 1 for each in found)


def lay_labels(exemplars: Exemplars, job: Job, report: Progress) -> Correspondence | None:
    """For a job whose guides are labels.

    None if they leave a choice: they are light, or two exemplars share one, or one has no room.
    """
    device, atlas = exemplars.device, exemplars.atlas
    guides = [each for each in job.channels if each.target and each.weight]
    weight = min(each.weight for each in guides)
    if weight < 1 or len({_label(device, guides, at) for at in atlas.corners}) < len(atlas.corners):
        return None
    features = pack(device, [Channel(job.exemplar), *guides], None, job.shape, 1)
    codes, used = choose_exemplars(device, features, atlas.corners)
    plain = replace(job, recipe=recipes.MOVED, narrowest=None)
    jobs = [
        exemplars.alone(n, replace(plain, seed=(job.seed + n) % 2**32))[1] for n in used[:_MOST]
    ]
    if len(used) > _MOST or any(j.usable and not bound(device, j.usable).pixels for j in jobs):
        return None
    source = finest_level(features, atlas.extent, None)
    del features

    exact = job.quality == "best" or min(map(min, atlas.extents)) < SPRITE
    stride = 1 if exact and math.prod(job.shape) <= MOST_PATCHES else _STRIDE
    grid = Grid.over(job.shape, stride, stride, 0, job.wrap)
    matches, jointed = device.empty((grid.rows, grid.cols, 4), np.int32), []
    for done, (number, own) in enumerate(zip(used, jobs, strict=True)):
        found = optimize(device, own, stage(report, done / len(used), (done + 1) / len(used)))
        carried = carry_matches(device, source, found.matches, found.grid, grid)
        take_matches(device, carried, codes, number, atlas.corners[number], grid, matches)
        if found.joints and not found.joints.kind.parts_colours:  # one map holds one kind
            jointed.append((number, found.joints))
    joints = atlas.joints(jointed) if jointed else None
    parts = mark_exemplars(device, atlas, used)
    if joints and len(used) > 1 and job.usable:
        side = min(math.sqrt(math.prod(atlas.extents[number])) for number, _ in jointed)
        source = replace(source, clearance=find_room(device, job.usable, stride + 1).clearance)
        likeness = describe(device, source, job.usable, joints.lines.shift, side, 1, grained=False)
        borders = find_borders(device, codes, job.wrap, min(_REACH * side / weight, _FURTHEST))
        price = _ASTRAY * weight * stride / side
        trim_seams(
            device,
            source,
            likeness,
            joints,
            grid,
            matches,
            borders,
            Guide(parts, codes, price, price),
        )
    return Correspondence(
        device, grid, matches, atlas.extent, None, job.usable, job.seen, joints=joints, parts=parts
    )


def _label(device: Device, guides: list[Channel], corner: Point) -> bytes:
    return b"".join(
        device.download(crop(device, g.source, corner, (1, 1))).tobytes() for g in guides
    )
