"""Making a picture wrap."""

from __future__ import annotations

from typing import Any

import numpy as np

from gpusynth.device import Device
from gpusynth.engine.job import Hole, Job
from gpusynth.engine.schedule import QUALITIES
from gpusynth.methods.arguments import Progress, check_choice, check_integer, check_seed, stage
from gpusynth.methods.exemplars import Exemplars
from gpusynth.methods.filling import check_fillable, fill
from gpusynth.methods.inputs import choose_device
from gpusynth.methods.result import Result

_DEPTH = 6  # each level holds a copy of the whole picture; patches reach 256 pixels


def tile(
    image: Any,
    *,
    border: int | None = None,
    map: Any = None,
    seed: int = 0,
    quality: str = "normal",
    device: str | Device = "auto",
    threads: int | None = None,
    progress: Progress | None = None,
) -> Result:
    """Make a picture wrap in both directions. Pixels inside its border zone stay bit-exact.

    Parameters
    ----------
    image : image or material folder
    border : int, optional
        The zone's width in pixels; by default a sixth of the shorter side.
    map, seed, quality, device, threads, progress
        As in `texture`.

    Returns
    -------
    Result
    """
    seed, quality = check_seed(seed), check_choice(quality, "quality", QUALITIES)
    report = stage(progress, 0, 1)
    picture = Exemplars(choose_device(device, threads, image, map), image, map, role="image")
    check_fillable(picture)
    shape = picture.atlas.extent
    width = max(min(shape) // 6, 2) if border is None else border
    width = check_integer(width, "border", 1, min(shape) // 2)
    zone = np.ones(shape, np.uint8)
    zone[width:-width, width:-width] = 0
    hole = Hole(picture.device.upload(zone), (0, 0))
    job = Job(
        picture.pixels, shape, picture.channels, wrap=True, seed=seed, quality=quality, hole=hole,
        evenness=0.0, depth=_DEPTH,
    )  # fmt: skip
    return fill(picture, job, hole, report)
