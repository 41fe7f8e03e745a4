"""More of a texture, optionally guided."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from gpusynth.device import Device
from gpusynth.engine import recipes
from gpusynth.engine.features import Channel
from gpusynth.engine.job import Job
from gpusynth.engine.optimize import optimize
from gpusynth.engine.schedule import QUALITIES
from gpusynth.engine.style import UNEVEN
from gpusynth.errors import InputError
from gpusynth.imaging.pictures import convert, resize
from gpusynth.imaging.wrap import Wrap
from gpusynth.inputs.advice import advise
from gpusynth.inputs.arguments import (
    Progress,
    check_choice,
    check_number,
    check_seed,
    check_shape,
    check_wrap,
    stage,
)
from gpusynth.inputs.exemplars import Exemplars
from gpusynth.inputs.image import Image
from gpusynth.inputs.loading import as_list, choose_device, load_guide, load_image
from gpusynth.inputs.preparation import Preparation
from gpusynth.inputs.repeat_tiles import Unroll
from gpusynth.inputs.rotations import allowed_rotations
from gpusynth.limits import MAX_GUIDES
from gpusynth.methods.texture.guidance import guided_recipe
from gpusynth.methods.texture.labels import are_labels, lay_labels
from gpusynth.result import Result, drawn
from gpusynth.typing import Axes, ImageSource, ImageSources, MapSources, Numbers

_HEAVIEST_GUIDE = 1000.0  # past this the colour has no bits left
_STRETCHED = 1.3  # times its length, to which pieces can draw a change of colour out


def texture(
    exemplar: ImageSources,
    *,
    shape: tuple[int, int] | int | None = None,
    guides: Sequence[tuple[ImageSources, ImageSource]] | None = None,
    guide_weight: float | Sequence[float] | None = None,
    source_mask: ImageSources | None = None,
    map: MapSources | None = None,
    rotate: str = "none",
    mirror: bool = False,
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
) -> Result:
    """Synthesise more of a texture; with guides, texture-by-numbers and stylisation.

    Parameters
    ----------
    exemplar : image, material folder, or a list of either
        An image is a path, ``"sample:NAME"``, a PIL image, or an array ``(H, W)`` or ``(H, W, C)``
        of bool, uint8, uint16 or float, on the host or a GPU.
    shape : (rows, columns) or int, optional
        By default the target guides' size, or else twice the exemplar's.
    guides : list of (source, target), optional
        Each source describes the exemplar and has its size; its target asks for the same in the
        result. With several exemplars, a source is a list with one picture for each.
    guide_weight : float or list of float, optional
        How much each guide counts beside the colour. The default is 1.
    source_mask : image, or a list with one per exemplar, optional
        Only its white is copied from.
    map : list of images, optional
        Further maps of the exemplar, drawn alike into ``Result.maps``.
    rotate : {"none", "half", "quarter", "any"}
        The rotations that patches may take.
    mirror : bool
        Let patches flip.
    tileable : bool
        Make the result wrap in both directions.
    wrap : {"x", "y", "both"}, optional
        Make it wrap from side to side, from top to bottom, or both ways.
    blend : bool
        Even out the steps in tone between pieces. Without it, only the exemplar's values appear.
    seed : int
        The same seed gives the same bytes on every device.
    quality : {"draft", "normal", "best"}
    device : {"auto", "cpu", "cuda", "cuda:N"}
    threads : int, optional
        For the CPU; by default all cores.
    progress : callable, optional
        Called with the share of the work that is done.
    even_light, rectify, corners, crop, resample, alpha
        As in `prepare`.

    Returns
    -------
    Result

    Examples
    --------
    >>> gs.texture("sample:moss", shape=(96, 160), tileable=True).image.shape
    (96, 160, 3)
    """
    seed, quality = check_seed(seed), check_choice(quality, "quality", QUALITIES)
    axes = check_wrap(wrap, tileable)
    rotations, report = allowed_rotations(rotate, mirror), stage(progress, 0, 1)
    device = choose_device(device, threads, exemplar, guides, source_mask, map)
    preparation = Preparation(even_light, rectify, corners, crop, resample, alpha)
    exemplars = Exemplars(
        device,
        exemplar,
        map,
        source_mask,
        preparation=preparation,
        blend=blend,
        unroll=Unroll.NONE if as_list(guides) else Unroll.DRAWN,
    )
    pairs = _load_guides(exemplars, as_list(guides))
    shape = check_shape(
        shape, _common_size(pairs) if pairs and shape is None else exemplars.default_shape
    )
    channels = [
        _guide_channel(exemplars, sources, target, weight, shape, axes)
        for (sources, target), weight in zip(pairs, _weights(guide_weight, len(pairs)), strict=True)
    ]
    recipe = recipes.TURNED if rotations else recipes.MOVED
    sources, labelled = [own for own, _ in pairs], False
    if any(channel.weight for channel in channels):
        labelled = not rotations and are_labels(sources)
        recipe = (
            recipes.labelled()
            if labelled
            else guided_recipe(exemplars, channels, turned=bool(rotations))
        )
    else:
        trends = advise(exemplars, lit=bool(even_light), straight=bool(rectify))
        if not rotations and _must_turn_back(exemplars, trends.ramp, shape, axes):
            recipe = recipes.PATCHWORK
        elif trends.uneven and not even_light and len(exemplars.images) == 1:
            recipe = recipe._replace(evening=UNEVEN)
    job = Job(
        exemplars.pixels,
        shape,
        recipe,
        [*exemplars.channels, *channels],
        exemplars.usable,
        wrap=axes,
        seed=seed,
        quality=quality,
        rotations=rotations,
        narrowest=exemplars.atlas.narrowest,
        unmasked=exemplars.unmasked,
    )
    laid = lay_labels(exemplars, job, report) if labelled else None
    found = laid or optimize(device, job, report)
    if not pairs:
        return drawn(exemplars, job, found)
    return drawn(exemplars, job, found, "guides", retarget=partial(_retargeted, exemplars, sources))


def _must_turn_back(
    exemplars: Exemplars, axis: int | None, shape: tuple[int, int], wrap: Wrap
) -> bool:
    """Whether the result must undo a lone exemplar's one great change of colour along an axis.

    Each large piece would end in a straight step; patches find a way back through it.
    """
    first, *others = exemplars.images
    if others or axis is None:
        return False
    return wrap.axes[axis] or shape[axis] > _STRETCHED * first.extent[axis]


def _retargeted(exemplars: Exemplars, sources: list[list[Image]], job: Job, guides: Any) -> Job:
    """The job with other target guides."""
    if len(targets := as_list(guides)) != len(sources):
        raise InputError(f"give one target for each guide: {len(sources)}, not {len(targets)}")
    weights = [channel.weight for channel in job.channels if channel.target]
    channels = [
        _guide_channel(
            exemplars,
            own,
            load_image(exemplars.device, target, "target guide"),
            weight,
            job.shape,
            job.wrap,
        )
        for own, target, weight in zip(sources, targets, weights, strict=True)
    ]
    return replace(job, channels=channels)


def _load_guides(exemplars: Exemplars, guides: list[Any]) -> list[tuple[list[Image], Image]]:
    if len(guides) > MAX_GUIDES:
        raise InputError(f"{len(guides)} guides are too many: the limit is {MAX_GUIDES}")
    pairs = []
    for guide in guides:
        if not isinstance(guide, list | tuple) or len(guide) != 2:
            raise InputError("guides must be a list of (source, target) pairs")
        given = as_list(guide[0])
        if len(given) != len(exemplars.images):
            raise InputError(
                f"a guide needs {len(exemplars.images)} sources, one per exemplar, not {len(given)}"
            )
        sources = [
            load_guide(source, "source guide", exemplar)
            for source, exemplar in zip(given, exemplars.images, strict=True)
        ]
        pairs.append((sources, load_image(exemplars.device, guide[1], "target guide")))
    return pairs


def _common_size(pairs: list[tuple[list[Image], Image]]) -> tuple[int, int]:
    first = pairs[0][1]
    for _, target in pairs:
        if target.extent != first.extent:
            raise InputError(
                f"{target.name} is {target.size}, but {first.name} is {first.size}: "
                "make them equal, or give the output size"
            )
    return first.extent


def _weights(given: Any, count: int) -> list[float]:
    listed = given.tolist() if hasattr(given, "tolist") else given
    weights = [check_number(w, "a guide's weight", 0, _HEAVIEST_GUIDE) for w in as_list(listed)]
    if not weights:
        return [1.0] * count
    if not count or len(weights) not in (1, count):
        raise InputError(f"{len(weights)} guide weights do not fit {count} guides")
    return weights * (count // len(weights))


def _guide_channel(
    exemplars: Exemplars,
    sources: list[Image],
    target: Image,
    weight: float,
    shape: tuple[int, int],
    wrap: Wrap,
) -> Channel:
    device = exemplars.device
    source, wanted = convert(
        device, [exemplars.atlas.pack([s.pixels for s in sources]), target.pixels]
    )
    return Channel(source, resize(device, wanted, shape, wrap=wrap), weight)
