"""Which way an exemplar runs, and the waves that it is made of if it is regular."""

from __future__ import annotations

import math
from typing import NamedTuple

from gpusynth.device import Array, Device
from gpusynth.engine.following.waves import Thumb, crest_angle, runs_along
from gpusynth.engine.kernels.phases import Stripes
from gpusynth.imaging.directions import Directions, engine_directions, find_directions, find_trend
from gpusynth.imaging.scales import Scales

_THUMBNAIL_PIXELS = 400 * 400
# Anisotropy is 0 for no direction and 1 for straight stripes.
_OUTWEIGHS_WAVES = 0.2  # with less, as in a herringbone, the strongest wave is the direction
_FIBROUS = 0.55  # locally; fur, sand and wood have more, bark and stones less
_STRAIGHT = 0.985  # the overall anisotropy over the local one: 0.97 for ripples, 0.99 for reeds
_STRIPED = 0.97


class Grain(NamedTuple):
    """What the synthesis needs to know of an exemplar."""

    angle: float  # of its main direction, in degrees from -90 to 90
    local: Array | None  # for ``Rotations.direction``, if its fibres bend and are to be straight
    waves: list[Stripes]  # none, one or two
    courses: bool  # the first wave's crests run along the main direction
    jointed: bool  # and can slip past each other, as in `Order`
    strength: float  # of the direction that is followed, as in `Trend`
    perfect: bool  # the two waves span a cell that is the same everywhere, so they tell all


def find_grain(device: Device, pixels: Array, usable: Array | None, angle: float | None) -> Grain:
    """Analyse an exemplar. A given ``angle`` is its direction everywhere."""
    scales = Scales.of(device, pixels, usable)
    return _grain(device, scales, thumb_of(device, scales), find_directions(device, scales), angle)


def find_pattern(device: Device, scales: Scales, thumb: Thumb, direction: Array) -> Grain | None:
    """The grain of an exemplar that has a lattice or even lines, and whose direction is known."""
    grain = _grain(device, scales, thumb, Directions(direction, 0.0), None)
    return grain if grain.waves and grain.waves[0].straight else None


def thumb_of(device: Device, scales: Scales) -> Thumb:
    """The level of an exemplar on which its waves are sought."""
    levels = scales.levels
    level = min(sum(each.size > 4 * _THUMBNAIL_PIXELS for each in levels), len(levels) - 1)
    return Thumb(device, levels[level], 1 << level)


def _grain(
    device: Device, scales: Scales, thumb: Thumb, directions: Directions, angle: float | None
) -> Grain:
    trend = find_trend(device, directions.field)
    main = trend.angle if angle is None else math.radians(angle)
    heading = main if angle is not None or trend.overall >= _OUTWEIGHS_WAVES else None

    waves, jointed, frieze = thumb.order(heading)
    if not waves and thumb.step > 1 << scales.base and trend.overall > _STRIPED:  # too fine for it
        finer = Thumb(device, scales.levels[scales.base], 1 << scales.base)
        waves, jointed, frieze = finer.order(heading)
    # Relief that is lit from a corner gives rough stones a slanting grain, and their courses win.
    weak = thumb.lattice.ruled and trend.overall < _FIBROUS
    slanting = weak and waves and not any(runs_along(w.carrier, main + math.pi / 2) for w in waves)
    if (heading is None and (waves or frieze)) or ((jointed or slanting) and angle is None):
        main = math.atan2(*frieze) if frieze and not waves else crest_angle(waves[0].carrier)
    aligned = [n for n, wave in enumerate(waves) if runs_along(wave.carrier, main)]
    if aligned:
        waves.insert(0, waves.pop(aligned[0]))
        main = crest_angle(waves[0].carrier)  # a wave's direction is the more exact
    fibrous = angle is None and not waves and directions.anisotropy > _FIBROUS
    if angle is None:
        angle = round((math.degrees(main) + 89) % 180 - 89, 2)  # upright grain always points down
    agreement = round(trend.overall / max(trend.typical, 1e-9), 4)
    local = (
        engine_directions(device, directions.field) if fibrous and agreement < _STRAIGHT else None
    )
    strength = trend.combed if local else trend.overall
    jointed = jointed and aligned[:1] == [0]
    perfect = len(waves) == 2 and thumb.lattice.perfect and not jointed  # a search mends slips
    return Grain(angle, local, waves, bool(aligned), jointed, strength, perfect)
