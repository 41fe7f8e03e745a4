"""Vector fields on a device (kernels/imaging/fields.cu).

A field is ``(rows, cols, 2)`` float32, holding ``(dx, dy)`` with y down. NaN means no data.
"""

from __future__ import annotations

import math

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.imaging.pictures import format_of, raw
from gpusynth.imaging.wrap import Wrap

_FILL_RATIO = 4  # between the levels from which gaps are filled


def resample(
    device: Device,
    field: Array,
    extent: tuple[int, int],
    *,
    wrap: Wrap = Wrap.NONE,
    undirected: bool = False,
    coverage: float = 0.5,
    kept: Array | None = None,
) -> Array:
    """A field of any float type at another size, by a tent filter that skips NaN.

    A vector is NaN unless more than ``coverage`` of its filter had data. Wherever ``kept`` has a
    direction, it stands in place of the resampled vector.
    """
    out = device.empty((*extent, 2), np.float32)
    device.launch(
        "imaging/fields.resample_field",
        field=raw(field),
        kept=kept,
        given=format_of(field),
        extent=extent,
        wrap=wrap,
        undirected=undirected,
        coverage=coverage,
        resampled=out,
    )
    return out


def fill_gaps(
    device: Device, field: Array, *, wrap: Wrap = Wrap.NONE, undirected: bool = False
) -> Array:
    """A field whose zero and NaN vectors take a smooth direction from their surroundings."""
    if field.extent == (1, 1):
        return field
    rows, cols = (-(-n // _FILL_RATIO) for n in field.extent)
    coarse = resample(device, field, (rows, cols), wrap=wrap, undirected=undirected, coverage=0)
    coarse = fill_gaps(device, coarse, wrap=wrap, undirected=undirected)
    return resample(
        device, coarse, field.extent, wrap=wrap, undirected=undirected, coverage=0, kept=field
    )


def frames(
    device: Device,
    field: Array,
    *,
    directions: Array | None = None,
    unit: float = 0.0,
    scales: tuple[float, float] = (1.0, 1.0),
    shear: float = 0.0,
    angle: float = 0.0,
) -> Array:
    """``Rotations.frames`` that lay the exemplar's direction of ``angle`` degrees along a field.

    The texture is enlarged by a vector's length over ``unit``, or by 1 if that is 0, within the
    bounds of ``scales``. Vectors with no direction point right, unless ``directions`` (see
    `fill_gaps`) gives them one. ``shear`` is the step along the field for each step across it.
    """
    out = device.empty((*field.extent, 4), np.float32)
    radians = math.radians(angle)
    following = {
        "unit": unit,
        "smallest": scales[0],
        "largest": scales[1],
        "shear": shear,
        "cosine": round(math.cos(radians), 12),
        "sine": round(math.sin(radians), 12),
    }
    device.launch(
        "imaging/fields.field_frames",
        field=field,
        directions=directions or field,
        extent=field.extent,
        following=following,
        frames=out,
    )
    return out
