"""Painting over what a mask hides (kernels/imaging/cover.cu)."""

from __future__ import annotations

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.imaging.pictures import format_of, raw

REACH = 12  # pixels; the widest filter of a rotated patch reads less far past it


def cover_hidden(device: Device, picture: Array, usable: Array | None) -> Array:
    """The picture, with the nearest usable pixel in place of each one that a mask hides.

    The mask may have another resolution; a pixel is hidden if any part of it is. Those further than
    `REACH` from a usable one all get the same. A picture with no usable pixel stays as it is.
    """
    if usable is None:
        return picture
    extent = picture.extent
    shown = usable
    if usable.shape != extent:
        shown = device.empty(extent, np.uint8)
        device.launch(
            "imaging/cover.find_shown", usable=usable, mask=usable.shape, extent=extent, shown=shown
        )
    steps, last = device.empty(extent, np.int16), device.zeros((1,), np.uint32)
    device.launch(
        "imaging/cover.step_to_shown",
        shown=shown,
        extent=extent,
        reach=REACH,
        steps=steps,
        last=last,
    )
    covered = device.empty(picture.shape, picture.dtype)
    device.launch(
        "imaging/cover.cover",
        picture=raw(picture),
        steps=steps,
        last=last,
        format=format_of(picture),
        reach=REACH,
        covered=raw(covered),
    )
    return covered
