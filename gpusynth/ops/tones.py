"""Evens out steps in tone between patches (kernels/tones.cu)."""

from __future__ import annotations

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.ops.patches import Grid, Turns
from gpusynth.ops.pictures import format_of, raw, summarise

_SWEEPS = 48  # they carry a step about five patches each way
_LARGEST_STEP = 0.1  # of the exemplar's range


def even_tones(
    device: Device,
    picture: Array,
    grid: Grid,
    matches: Array,
    turns: Turns | None,
    image: Array,
    *,
    fade: float,
    usable: Array | None = None,
    sweeps: int = _SWEEPS,
) -> None:
    """Shift the colour of each patch of ``image``, drawn from ``picture``, towards its neighbours'.

    A picture with transparency, or with more channels than a colour has, is left as it is.
    """
    summary = summarise(device, picture, usable)
    if not summary.opaque or picture.shape[2] > 4:
        return
    steps = device.empty((grid.rows, grid.cols, 2, 3), np.float32)
    device.launch(
        "tones.measure_steps",
        raw(picture), turns and turns.frames, matches, format_of(picture), grid,
        _LARGEST_STEP * (summary.most - summary.least), steps,
    )  # fmt: skip
    biases, spare = (device.zeros((grid.rows, grid.cols, 3), np.float32) for _ in range(2))
    for _ in range(sweeps):
        device.launch("tones.relax_biases", steps, biases, grid, spare)
        biases, spare = spare, biases
    device.launch(
        "tones.add_biases",
        biases, grid, format_of(image), fade, summary.least, summary.most, raw(image),
    )  # fmt: skip
