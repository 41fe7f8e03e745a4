"""Critical points of a vector field (kernels/flow/critical.cu)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.imaging.wrap import Wrap

KINDS = ("saddle", "center", "source", "sink", "spiral-source", "spiral-sink")


class CriticalPoint(NamedTuple):
    """A place where the field vanishes, in pixels from the picture's top left corner."""

    x: float
    y: float
    kind: str


def critical_points(device: Device, field: Array, *, wrap: Wrap = Wrap.NONE) -> list[CriticalPoint]:
    """The isolated zeros of a field, in reading order."""
    marks = device.empty(field.extent, np.uint32)
    device.launch(
        "flow/critical.find_critical", field=field, extent=field.extent, wrap=wrap, points=marks
    )
    host = device.download(marks)
    rows, cols = np.nonzero(host)
    found = host[rows, cols]
    y = (rows + 0.5 + (found >> 8 & 255) / 255).round(2) % field.shape[0]
    x = (cols + 0.5 + (found >> 16) / 255).round(2) % field.shape[1]
    kinds = [KINDS[n - 1] for n in (found & 255).tolist()]
    return list(map(CriticalPoint, x.tolist(), y.tolist(), kinds))
