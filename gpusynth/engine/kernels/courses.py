"""A lattice's second wave, laid along each course by itself (kernels/engine/courses.cu)."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.engine.kernels.phases import Stripes
from gpusynth.imaging.wrap import Wrap

_STRIDE = 0.4  # of a cell's length; the wave must gain under half a cycle on the frames in one
_SAMPLES = 4  # across a course, at least; they only guide patches
_WIDEST_SPACING = 6  # pixels


def lay_along_courses(
    device: Device,
    waves: Sequence[Stripes],
    laid: Sequence[Array],
    frames: Array,
    wrap: Wrap,
    size: float = 1.0,
) -> Array:
    """The second of two ``laid`` waves, with its forks moved to where the first is half way.

    ``size`` is that which the frames mostly give the exemplar.
    """
    (first, second), extent = (wave.carrier for wave in waves), frames.extent
    squared = first.y**2 + first.x**2
    courses_long = squared / abs(first.y * second.x - first.x * second.y)
    spacing = min(max(round(size / math.sqrt(squared) / _SAMPLES), 2), _WIDEST_SPACING)
    samples = device.empty((-(-extent[0] // spacing), -(-extent[1] // spacing)), np.uint32)
    phases = device.empty(extent, np.uint32)
    common = {"frames": frames, "extent": extent, "spacing": spacing, "sparse": samples.extent}
    device.launch(
        "engine/courses.lay_along_courses",
        courses=laid[0],
        crossing=laid[1],
        wrap=wrap,
        first=first,
        second=second,
        stride=round(_STRIDE * courses_long, 4),
        samples=samples,
        **common,
    )
    device.launch(
        "engine/courses.fill_in_phases", samples=samples, second=second, phases=phases, **common
    )
    return phases
