"""More of an exemplar's main material alone (Zhou et al. 2017, section 5.1)."""

from __future__ import annotations

from typing import Any

from gpusynth.device import Device
from gpusynth.engine.job import Job
from gpusynth.engine.optimize import optimize
from gpusynth.engine.schedule import QUALITIES
from gpusynth.errors import warn
from gpusynth.methods.arguments import Progress, check_choice, check_seed, check_shape, stage
from gpusynth.methods.exemplars import Exemplars
from gpusynth.methods.inputs import choose_device
from gpusynth.methods.result import Result
from gpusynth.methods.steered.blending import blended
from gpusynth.methods.steered.guidance import SourceGuidance
from gpusynth.methods.steered.segments import light_end_is_larger, segment


def dominant(
    exemplar: Any,
    *,
    shape: tuple[int, int] | int | None = None,
    blend: bool = True,
    source_progression: Any = None,
    flip: bool = False,
    window: int | None = None,
    source_mask: Any = None,
    map: Any = None,
    tileable: bool = False,
    seed: int = 0,
    quality: str = "normal",
    device: str | Device = "auto",
    threads: int | None = None,
    progress: Progress | None = None,
) -> Result:
    """Synthesise the material that covers most of an exemplar, without its stains and intruders.

    Parameters
    ----------
    exemplar : image, material folder, or a list of either
    shape : (rows, columns) or int, optional
        By default twice the exemplar's.
    flip : bool
        Take the other, smaller material.
    blend
        As in `steer`.
    source_progression, window
        As in `analyze`.
    source_mask, map, tileable, seed, quality, device, threads, progress
        As in `texture`.

    Returns
    -------
    Result

    Warns
    -----
    SynthesisWarning
        If the exemplar is homogeneous or the material is too small; all of it is then used.
    """
    seed, quality = check_seed(seed), check_choice(quality, "quality", QUALITIES)
    report = stage(progress, 0.3, 1)
    device = choose_device(device, threads, exemplar, source_progression, source_mask, map)
    exemplars = Exemplars(device, exemplar, map, source_mask)
    shape = check_shape(shape, exemplars.default_shape)
    source = SourceGuidance(exemplars, source_progression=source_progression, window=window)
    mask = None
    if source.windows.varies:
        mask = segment(exemplars, source, light=light_end_is_larger(source) != bool(flip))
        if not mask:
            warn(f"{exemplars.images[0].name} has too little of one material: all of it is used")
    del source  # and with it the analysis's pyramid
    job = Job(
        exemplars.pixels, shape, exemplars.channels, mask or exemplars.usable,
        wrap=bool(tileable), seed=seed, quality=quality,
    )  # fmt: skip
    matches = optimize(device, job, report)
    return blended(exemplars, matches) if blend else exemplars.result(matches)
