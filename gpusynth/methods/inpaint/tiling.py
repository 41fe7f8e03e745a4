"""Making a picture wrap."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from gpusynth.device import Device
from gpusynth.engine import recipes
from gpusynth.engine.job import Hole, Job
from gpusynth.engine.recipes import Start
from gpusynth.engine.schedule import QUALITIES
from gpusynth.imaging.borders import open_axes
from gpusynth.imaging.pictures import either, invert
from gpusynth.imaging.wrap import Wrap
from gpusynth.inputs.advice import advise
from gpusynth.inputs.arguments import (
    Progress,
    check_choice,
    check_integer,
    check_seed,
    check_wrap,
    stage,
)
from gpusynth.inputs.exemplars import Exemplars
from gpusynth.inputs.loading import choose_device
from gpusynth.inputs.preparation import Preparation
from gpusynth.methods.inpaint.filling import check_fillable, fill, unchanged
from gpusynth.methods.inpaint.repeats import WholeRepeats, out_of_step
from gpusynth.result import Result
from gpusynth.typing import Axes, ImageSource, MapSources, Numbers

_DEPTH = 6  # each level holds a copy of the whole picture; patches reach 256 pixels


def tile(
    image: ImageSource,
    *,
    border: int | None = None,
    wrap: Axes = "both",
    map: MapSources | None = None,
    even_light: bool = False,
    rectify: bool = False,
    corners: Numbers | None = None,
    crop: Numbers | None = None,
    resample: Numbers | None = None,
    alpha: str = "auto",
    blend: bool = True,
    seed: int = 0,
    quality: str = "normal",
    device: str | Device = "auto",
    threads: int | None = None,
    progress: Progress | None = None,
) -> Result:
    """Make a picture wrap. Pixels inside its border zone stay bit-exact.

    Borders that already meet, in the picture and in all its maps, are left as they are.

    Parameters
    ----------
    image : image or material folder
    border : int, optional
        The zone's width in pixels; by default a sixth of the shorter side.
    wrap : {"x", "y", "both"}
        From side to side, from top to bottom, or both ways. The zone lies along those borders only.
    map, blend, seed, quality, device, threads, progress
        As in `texture`.
    even_light, rectify, corners, crop, resample, alpha
        As in `prepare`.

    Returns
    -------
    Result

    Examples
    --------
    >>> gs.tile("sample:moss", wrap="x").save("strip.png")
    """
    seed, quality = check_seed(seed), check_choice(quality, "quality", QUALITIES)
    axes, report = check_wrap(wrap) or Wrap.BOTH, stage(progress, 0, 1)
    preparation = Preparation(even_light, rectify, corners, crop, resample, alpha)
    picture = Exemplars(
        choose_device(device, threads, image, map),
        image,
        map,
        role="image",
        preparation=preparation,
        blend=blend,
    )
    check_fillable(picture)
    shape = picture.atlas.extent
    shortest = min(side for side, loops in zip(shape, axes.axes, strict=True) if loops)
    width = max(min(shape) // 6, 2) if border is None else border
    width = check_integer(width, "border", 1, shortest // 2)
    given = [picture.images[0], *(each.images[0] for each in picture.maps.values())]
    torn = Wrap.NONE
    for each in given:
        torn |= open_axes(picture.device, each.pixels, axes & ~torn)
    gaps = picture.usable and invert(picture.device, picture.usable)
    if not torn and not gaps:
        return unchanged(picture, report, axes)
    if torn == Wrap.BOTH:
        advise(picture, lit=bool(even_light), straight=bool(rectify))
    job = Job(
        picture.pixels,
        shape,
        recipes.MOVED._replace(
            priors=(*recipes.MOVED.priors, WholeRepeats(picture.images[0].name)),
            otherwise=recipes.FILLED._replace(start=Start.BLOCKS),
        ),
        picture.channels,
        picture.usable,
        wrap=axes,
        seed=seed,
        quality=quality,
        depth=_DEPTH,
    )
    if torn and torn != axes:  # the other borders of a regular pattern may only meet by chance
        torn |= out_of_step(picture.device, job, axes & ~torn)
    zone = np.ones(shape, np.uint8)
    zone[tuple(slice(width, -width) if loops else slice(None) for loops in torn.axes)] = 0
    mask = either(picture.device, picture.device.upload(zone), gaps)
    hole = Hole(mask, (0, 0), picture.usable, zone=(width * torn.down, width * torn.across))
    return fill(picture, [replace(job, hole=hole)], report, axes)
