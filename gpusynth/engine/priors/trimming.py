"""A layout's seams follow the exemplar's joints, so that stones stay whole and no crack ends."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from gpusynth.engine.features import TOP
from gpusynth.engine.joints import sign_of_joints
from gpusynth.engine.kernels.matches import carry_matches
from gpusynth.engine.kernels.patches import Grid
from gpusynth.engine.kernels.trimming import (
    Guide,
    Joints,
    Kind,
    keep_surroundings,
    map_joints,
    trim_seams,
)
from gpusynth.engine.outlines import kind_of_outlines
from gpusynth.engine.priors.prior import Prior
from gpusynth.engine.style import is_drawing
from gpusynth.records import record

if TYPE_CHECKING:
    from gpusynth.engine.correspondence import Correspondence
    from gpusynth.engine.pieces import Pieces
    from gpusynth.engine.study import Study

_LARGE_CELL = 0.19  # of the exemplar's side; the layout's own cut goes round smaller stones
_MOSAIC = 0.5  # of its cells, at least, differs from one to the next
_GUIDE = 7.0  # times its price in the layout, for a cell; at 30 half as many joints again end
MOST_PATCHES = 1 << 22  # of a grid that is finer than the schedule's: 0.4 GB while it is drawn


@record
class TrimmedSeams(Prior):
    """If there are joints or outlines, cuts the seams again on finer grids.

    In a drawing, and at best quality, that goes to the pixel. With no joints it would undo what
    patches have mended. The pieces of a fine regular pattern already meet joint to joint, and gain
    little unless its cells differ in colour.
    """

    ink: int = 0  # the sign of a drawing's hairlines, which are joints a pixel wide
    outlines: bool = True  # those between colours count as joints
    known: Kind = Kind.NONE  # from an earlier look at the exemplar

    def survey(self, study: Study) -> None:
        study.thumbnail()

    def finish(self, study: Study, pieces: Pieces, found: Correspondence) -> Correspondence:
        device, job, source = study.device, study.job, study.finest
        hidden = job.hole and not job.hole.own  # its rim cannot move, since nothing lies under it
        lattice, side = study.lattice, study.usable_pixels**0.5
        large = lattice.exact and lattice.side > _LARGE_CELL * side and not job.hole
        if hidden or job.quality == "draft":
            return found
        fine = lattice.repeats and not (large or lattice.band) and job.quality != "best"
        kind = Kind(self.ink or self.known) or study.remember(
            "kind of joints", partial(_kind, study)
        )
        if not kind or (kind.parts_colours and not self.outlines):
            return found
        if fine and not kind.parts_colours and study.unlike < _MOSAIC:
            return found
        first, sharp = 2 if self.ink else 1 << pieces.shift - 1, self.ink or kind is Kind.RIMS
        finest = 0 if sharp else max(pieces.shift - 3, 0)
        hole = job.hole.mask if job.hole else None
        wanted = study.wanted
        exact = bool(sharp) or job.quality == "best" or is_drawing(device, job.exemplar, job.seen)
        for stride in _strides(job.shape, first, found.grid.stride, exact=exact):
            joints = _joints(study, max(stride.bit_length() - 2, finest), kind)
            grid = Grid.over(job.shape, stride, stride, 0, job.wrap)
            matches = carry_matches(device, source, found.matches, found.grid, grid)
            cells = stride.bit_length() + 1  # whose features lie a stride apart
            likeness = study.likeness(pieces._replace(shift=min(pieces.shift, cells)))
            price = _GUIDE * job.recipe.laying.guide * stride / 2**pieces.shift / TOP**2
            guide = Guide(source.planes[source.voted_planes], wanted, price) if wanted else None
            if job.hole:
                keep_surroundings(device, grid, matches, job.hole.mask, job.hole.corner)
            trim_seams(device, source, likeness, joints, grid, matches, hole, guide)
            found = replace(found, grid=grid, matches=matches, joints=joints)
        return found


def _kind(study: Study) -> Kind:
    thumb = study.thumbnail().pixels
    return Kind(sign_of_joints(thumb)) or kind_of_outlines(thumb)


def _joints(study: Study, shift: int, kind: Kind) -> Joints:
    def find() -> Joints:
        return map_joints(study.device, study.shrunk(1 << shift), shift, kind, study.landmarks)

    return study.remember("joints", find, shift, kind, study.landmarks)


def _strides(shape: tuple[int, int], first: int, usual: int, *, exact: bool) -> list[int]:
    """Halving from ``first``; none if the target is too large for a grid as fine as that.

    The last is 1 if ``exact``, and never coarser than the schedule's ``usual`` one.
    """
    last = 1 if exact else min(first, max(first // 2, 2), usual)
    while last < usual and math.prod(shape) > MOST_PATCHES * last**2:
        last *= 2
    return [last << n for n in reversed(range((first // last).bit_length()))]
