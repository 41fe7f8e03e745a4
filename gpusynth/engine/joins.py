"""Evens out the steps in tone or height between the pieces of a drawn picture."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from gpusynth.device import Array
from gpusynth.engine.kernels.joins import (
    Joining,
    Rim,
    anchor_patches,
    feather_rim,
    measure_steps,
    shift_tones,
)
from gpusynth.engine.kernels.render import Places
from gpusynth.engine.kernels.trimming import Kind
from gpusynth.engine.style import WIDE, Blend
from gpusynth.imaging.pictures import format_of, summarise, white
from gpusynth.imaging.poisson import solve

if TYPE_CHECKING:
    from gpusynth.engine.correspondence import Correspondence

_TOE = 0.25  # of its range: light scales a tone, and this keeps noise in the dark from scaling it
_HOLE_TOE = 0.06  # a rim holds the shifts, so they may scale as light does, and black stays black
_HOLE_GATE = 0.6  # a scene has smooth areas of unlike tones, where any step shows
_FLAT_GATE = 0.04  # between flat colours, any but the slightest step is meant
_HOLE_CYCLES = 5
_NO_GATE = 1e6
_HIGHLIGHTS = 16.0  # floats this far above their typical value are no part of the range


def join(
    found: Correspondence,
    picture: Array,
    image: Array,
    places: Places,
    blend: Blend,
    rim: Rim | None,
) -> None:
    """Join the pieces of ``image``, which was drawn from ``picture``, in place.

    With a ``rim`` they are joined to the picture round the hole as well.
    """
    device, grid, joints = found.device, found.grid, found.joints
    evening = found.evening if blend is Blend.TONES else WIDE
    if joints and joints.kind.parts_colours and blend is Blend.HEIGHTS:
        joints = None  # a step there is meant in a colour, but would be a cliff
    elif joints and joints.kind is Kind.RIMS:
        evening = evening._replace(gate=_FLAT_GATE, surroundings=0.0)
    same_size = picture.extent == found.source_extent
    summary = summarise(device, picture, found.seen if same_size else None)
    least, most = (value * white(picture) for value in (summary.least, summary.most))
    span = most - least
    if blend is Blend.TONES and least >= 0 and summary.typical > 0:
        span = min(span, _HIGHLIGHTS * summary.typical)
    if not 1e-30 < span < 1e30:
        return
    side = math.sqrt(math.prod(found.source_extent))
    layout, scene = format_of(picture), rim and (rim.scene or blend is Blend.HEIGHTS)
    for start in range(0, layout.channels - layout.alpha, 4):
        toe, gate = (_HOLE_TOE, _HOLE_GATE) if scene else (_TOE, evening.gate)
        if blend is Blend.HEIGHTS:
            toe, gate = 0.0, _NO_GATE
        joining = Joining(start, least, 1 / span, toe, gate, evening.surroundings * side)
        sources = measure_steps(
            device,
            picture,
            grid,
            found.matches,
            joining,
            source=found.source_extent,
            usable=found.usable,
            joints=joints,
            parts=found.parts if blend is Blend.TONES else None,
            rotations=found.rotations,
        )
        length = max(evening.reach * side / grid.stride, 1.0)
        cycles = evening.cycles if blend is Blend.TONES else 2
        anchors = rim and anchor_patches(
            device,
            picture,
            found.matches,
            rim,
            grid,
            joining,
            sources,
            source=found.source_extent,
            rotations=found.rotations,
        )
        if scene:  # the anchors hold the fill, which may then keep a shift throughout
            length, cycles = 8 * max(grid.rows, grid.cols), _HOLE_CYCLES
        shifts = solve(device, sources, length, grid.wrap, anchors=anchors, cycles=cycles)
        shift_tones(device, image, shifts, grid, places, joining, (least, most))
        if rim:
            feather_rim(device, picture, image, rim, grid.wrap, start, (least, most))
