"""Which way an exemplar runs, and the waves that it is made of if it is regular."""

from __future__ import annotations

import cmath
import math
from typing import NamedTuple

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.imaging.directions import engine_directions, find_directions
from gpusynth.imaging.fields import resample
from gpusynth.imaging.scales import Scales
from gpusynth.methods.flow.kernels.phases import Stripes
from gpusynth.methods.flow.waves import strongest_waves

_THUMBNAIL_PIXELS = 400 * 400
_DIRECTION_CELLS = 96  # each way, at most
# Anisotropy is 0 for no direction and 1 for straight stripes.
_LEAST_ANISOTROPY = 0.08  # over the whole exemplar; fruit, moss and gravel have less
_OUTWEIGHS_WAVES = 0.3  # with less, as in a herringbone, the strongest wave is the direction
_FIBROUS = 0.55  # locally; fur, sand and wood have more, bark and stones less
_STRAIGHT = 0.985  # the overall anisotropy over the local one: 0.97 for ripples, 0.99 for reeds
_STRIPED = 0.97
_ALIGNED = math.radians(12)  # between a wave's crests and the direction, for them to be courses


class Grain(NamedTuple):
    """What the synthesis needs to know of an exemplar."""

    angle: float  # of its main direction, in degrees from -90 to 90
    local: (
        Array | None
    )  # for ``Rotations.direction``, if its fibres bend and should be straightened
    waves: list[Stripes]  # none, one or two
    courses: bool  # the first wave's crests run along the main direction


def find_grain(device: Device, pixels: Array, usable: Array | None, angle: float | None) -> Grain:
    """Analyse an exemplar. A given ``angle`` is its direction everywhere."""
    scales = Scales.of(device, pixels, usable)
    directions = find_directions(device, scales)
    rows, cols = (min(n, _DIRECTION_CELLS) for n in pixels.extent)
    small = device.download(resample(device, directions.field, (rows, cols), undirected=True))
    axes = small[..., 0].astype(float) + 1j * small[..., 1]
    mean = complex((axes * axes / np.maximum(abs(axes), 1e-9)).mean())

    levels = scales.levels
    level = min(sum(each.size > 4 * _THUMBNAIL_PIXELS for each in levels), len(levels) - 1)
    waves = strongest_waves(device, levels[level], 1 << level)
    if not waves and level > scales.base and abs(mean) > _STRIPED:  # too fine for the thumbnail
        waves = strongest_waves(device, levels[scales.base], 1 << scales.base)

    crests = [math.atan2(-wave.carrier[1], wave.carrier[0]) for wave in waves]
    if angle is not None:
        main = math.radians(angle)
    elif crests and abs(mean) < _OUTWEIGHS_WAVES:
        main = crests[0]
    else:
        main = cmath.phase(mean) / 2 if abs(mean) > _LEAST_ANISOTROPY else 0.0
    aligned = [n for n, each in enumerate(crests) if abs(math.sin(each - main)) < _ALIGNED]
    if aligned:
        waves.insert(0, waves.pop(aligned[0]))
        main = crests[aligned[0]]  # a wave's direction is the more exact
    fibrous = angle is None and not waves and directions.anisotropy > _FIBROUS
    if angle is None:
        angle = round((math.degrees(main) + 89) % 180 - 89, 2)  # upright grain always points down
    agreement = round(abs(mean) / max(float(abs(axes).mean()), 1e-9), 4)
    local = (
        engine_directions(device, directions.field) if fibrous and agreement < _STRAIGHT else None
    )
    return Grain(angle, local, waves, bool(aligned))
