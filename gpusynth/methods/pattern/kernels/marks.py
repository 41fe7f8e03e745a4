"""Paper and ink that are laid over a drawn picture (kernels/pattern/marks.cu).

Marks are ``(rows, cols)`` uint64: a source pixel and its share, or 0 for no mark.
"""

from __future__ import annotations

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.engine.kernels.patches import Grid
from gpusynth.imaging.pictures import format_of, raw


def mark_hem(
    device: Device, control: Array, half_width: float, paper: int, ink: int
) -> list[Array]:
    """Marks of paper outside a signed distance's front, and then those of ink along it."""
    marks = device.empty((2, *control.shape), np.uint64)
    device.launch(
        "pattern/marks.mark_hem",
        control=control,
        extent=control.shape,
        half_width=half_width,
        paper=paper,
        ink=ink,
        marks=marks,
    )
    return [marks[0], marks[1]]


def draw_marks(
    device: Device,
    picture: Array,
    source: tuple[int, int],
    grid: Grid,
    marks: Array,
    image: Array,
    *,
    smooth: bool,
) -> None:
    """Lay marks over an image, in place, that was drawn on the grid from the same picture."""
    device.launch(
        "pattern/marks.draw_marks",
        picture=raw(picture),
        marks=marks,
        given=format_of(picture),
        source=source,
        extent=marks.shape,
        wrap=grid.wrap,
        zoom=(image.shape[0] / grid.height, image.shape[1] / grid.width),
        smooth=smooth,
        output=image.extent,
        image=raw(image),
    )
