"""More of an exemplar's main material alone (Zhou et al. 2017, section 5.1)."""

from __future__ import annotations

import math

from gpusynth.device import Device
from gpusynth.engine import recipes
from gpusynth.engine.job import Job
from gpusynth.engine.optimize import optimize
from gpusynth.engine.schedule import QUALITIES
from gpusynth.engine.style import UNEVEN
from gpusynth.errors import warn
from gpusynth.inputs.arguments import (
    Progress,
    check_choice,
    check_seed,
    check_shape,
    check_wrap,
    stage,
)
from gpusynth.inputs.exemplars import Exemplars
from gpusynth.inputs.loading import choose_device
from gpusynth.inputs.preparation import Preparation
from gpusynth.methods.steer.guidance import SourceGuidance
from gpusynth.methods.steer.segments import light_share, segment
from gpusynth.methods.steer.structure import front_width, one_material
from gpusynth.result import Result, drawn
from gpusynth.typing import Axes, ImageSources, MapSources, Numbers

_GRADUAL = 0.1  # of the exemplar's side; behind so wide a front the material itself still drifts
_NEAR_TIE = 0.035


def dominant(
    exemplar: ImageSources,
    *,
    shape: tuple[int, int] | int | None = None,
    blend: bool = True,
    source_progression: ImageSources | None = None,
    flip: bool = False,
    window: int | None = None,
    source_mask: ImageSources | None = None,
    map: MapSources | None = None,
    tileable: bool = False,
    wrap: Axes | None = None,
    even_light: bool = False,
    rectify: bool = False,
    corners: Numbers | None = None,
    crop: Numbers | None = None,
    resample: Numbers | None = None,
    alpha: str = "auto",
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
    source_mask, map, tileable, wrap, seed, quality, device, threads, progress
        As in `texture`.
    even_light, rectify, corners, crop, resample, alpha
        As in `prepare`.

    Returns
    -------
    Result

    Warns
    -----
    SynthesisWarning
        If the exemplar is homogeneous or the material is too small; all of it is then used.
        And if its two materials cover about as much.

    Examples
    --------
    >>> gs.dominant("sample:rust", shape=128).save("paint.png")
    """
    seed, quality = check_seed(seed), check_choice(quality, "quality", QUALITIES)
    axes = check_wrap(wrap, tileable)
    report = stage(progress, 0.3, 1)
    device = choose_device(device, threads, exemplar, source_progression, source_mask, map)
    preparation = Preparation(even_light, rectify, corners, crop, resample, alpha)
    exemplars = Exemplars(device, exemplar, map, source_mask, preparation=preparation, blend=blend)
    shape = check_shape(shape, exemplars.default_shape)
    source = SourceGuidance(exemplars, source_progression=source_progression, window=window)
    mask = None
    if source.windows.varies:
        share, doubt = light_share(device, source)
        light = (share >= 0.5) != bool(flip)
        if abs(share - 0.5) < max(doubt, _NEAR_TIE):
            warn(
                f"the two materials of {exemplars.images[0].name} cover about as much: this is the "
                f"{'lighter' if light else 'darker'} one, and flip gives the other"
            )
        mask = segment(exemplars, source, light=light)
        if not mask:
            warn(f"{exemplars.images[0].name} has too little of one material: all of it is used")
    recipe = one_material(device, source) if mask else recipes.MOVED
    side = math.sqrt(math.prod(exemplars.images[0].extent))
    if mask and front_width(device, source, source.progression) > _GRADUAL * side:
        recipe = recipe._replace(evening=UNEVEN)
    del source  # and with it the analysis's pyramid
    job = Job(
        exemplars.pixels,
        shape,
        recipe,
        exemplars.channels,
        mask or exemplars.usable,
        wrap=axes,
        seed=seed,
        quality=quality,
        narrowest=exemplars.atlas.narrowest,
    )
    matches = optimize(device, job, report)
    return drawn(exemplars, job, matches)
