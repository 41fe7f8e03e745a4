"""A sequence in which wear grows (Zhou et al. 2017, section 5.1)."""

from __future__ import annotations

from gpusynth.device import Device
from gpusynth.engine import recipes
from gpusynth.engine.job import Job
from gpusynth.engine.schedule import QUALITIES
from gpusynth.errors import InputError
from gpusynth.imaging.pictures import resize
from gpusynth.inputs.arguments import (
    Progress,
    check_choice,
    check_integer,
    check_seed,
    check_shape,
    check_wrap,
    stage,
)
from gpusynth.inputs.exemplars import Exemplars
from gpusynth.inputs.loading import choose_device, load_grey
from gpusynth.inputs.preparation import Preparation
from gpusynth.methods.steer.guidance import SourceGuidance
from gpusynth.methods.steer.refinement import refine
from gpusynth.methods.steer.sequence import MAX_FRAMES, Weathering
from gpusynth.methods.steer.stages import from_clean, own_shapes, through_photograph
from gpusynth.typing import Axes, ImageSource, ImageSources, MapSources, Numbers

_SMALLEST = 16


def weather(
    exemplar: ImageSources,
    *,
    frames: int = 24,
    progression: ImageSource | None = None,
    shape: tuple[int, int] | int | None = None,
    keep_layout: bool = False,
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
    blend: bool = True,
    seed: int = 0,
    quality: str = "normal",
    device: str | Device = "auto",
    threads: int | None = None,
    progress: Progress | None = None,
) -> Weathering:
    """Synthesise a surface that wears from clean to worn, from one picture that shows both.

    Parameters
    ----------
    exemplar : image, material folder, or a list of either
        The dark end of its progression is taken as worn; ``flip`` takes the light end.
    frames : int
        From 1 to 10000. They divide the same span of time; one alone is half worn.
    progression : image, optional
        Wear starts in its black and ends in its white. By default it has the exemplar's shapes.
    shape : (rows, columns) or int, optional
        By default the progression's size, or else twice the exemplar's.
    keep_layout : bool
        Weather the photograph itself, which is exactly the frame ``frames // 2`` (figure 12).
    source_progression, flip, window
        As in `analyze`.
    source_mask, map, tileable, wrap, blend, seed, quality, device, threads, progress
        As in `texture`.
    even_light, rectify, corners, crop, resample, alpha
        As in `prepare`.

    Returns
    -------
    Weathering
        A sequence of `Result`, with ``save``.

    Warns
    -----
    SynthesisWarning
        If the exemplar is homogeneous.

    Examples
    --------
    >>> np.asarray(gs.weather("sample:rust", frames=3, shape=96)).shape
    (3, 96, 96, 3)
    """
    seed, quality = check_seed(seed), check_choice(quality, "quality", QUALITIES)
    axes = check_wrap(wrap, tileable)
    frames, report = check_integer(frames, "frames", 1, MAX_FRAMES), stage(progress, 0.1, 1)
    device = choose_device(
        device, threads, exemplar, progression, source_progression, source_mask, map
    )
    preparation = Preparation(even_light, rectify, corners, crop, resample, alpha)
    exemplars = Exemplars(device, exemplar, map, source_mask, preparation=preparation, blend=blend)
    source = SourceGuidance(
        exemplars, source_progression=source_progression, flip=flip, window=window
    )
    onset = None if progression is None else load_grey(device, progression, "progression")
    own = exemplars.images[0].extent
    size = check_shape(shape, onset.extent if onset else exemplars.default_shape)
    job = Job(
        exemplars.pixels,
        exemplars.pixels.extent if keep_layout else size,
        recipes.MOVED,
        exemplars.channels,
        exemplars.usable,
        wrap=axes,
        seed=seed,
        quality=quality,
    )
    if keep_layout:
        if onset or axes or len(exemplars.images) > 1 or (shape is not None and size != own):
            raise InputError(
                "keep_layout weathers one photograph as it is: it takes no other size, "
                "no progression and no wrap"
            )
        if exemplars.pixels.extent != own or min(own) < _SMALLEST:
            raise InputError(f"keep_layout needs a photograph of {_SMALLEST} pixels a side or more")
        timeline, moment = through_photograph(exemplars, job, source, report)
        return Weathering(exemplars, timeline, frames, moment)
    if onset:
        onset = resize(device, onset, job.shape, wrap=job.wrap)
        onset = refine(device, onset, source.windows, seed)
    else:
        onset = own_shapes(device, job, source)
    return Weathering(exemplars, from_clean(exemplars, job, source, onset, report), frames)
