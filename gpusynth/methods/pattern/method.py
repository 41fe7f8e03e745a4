"""The public function."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from gpusynth.device import Array, Device
from gpusynth.device.memo import remember
from gpusynth.engine import recipes
from gpusynth.engine.job import Job
from gpusynth.engine.schedule import QUALITIES
from gpusynth.errors import InputError
from gpusynth.imaging.pictures import bound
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
from gpusynth.inputs.loading import as_list, choose_device, load_mask
from gpusynth.inputs.preparation import Preparation
from gpusynth.inputs.repeat_tiles import Unroll
from gpusynth.methods.pattern.control import Control
from gpusynth.methods.pattern.layers import MOST_LAYERS, extract_layers
from gpusynth.methods.pattern.paving import closing_stretch
from gpusynth.methods.pattern.result import Pattern
from gpusynth.methods.pattern.synthesis import synthesise, usual_alpha, working_shape
from gpusynth.typing import Axes, ImageSource, ImageSources, MapSources, Numbers

_KERNELS = (
    "pattern/fronts",
    "pattern/drawing",
    "pattern/elements",
    "pattern/gaps",
    "pattern/level_set",
    "pattern/specks",
    "pattern/mixtures",
    "imaging/distance",
)
_ANALYSIS_SHARE = 0.1  # of the time, about


def pattern(
    exemplar: ImageSources,
    *,
    shape: tuple[int, int] | int | None = None,
    layer: MapSources | None = None,
    control: ImageSource | None = None,
    level_set: bool = True,
    color_weight: float | None = None,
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
) -> Pattern:
    """Synthesise more of an ornament or of line art, with smooth closed curves and whole shapes.

    Parameters
    ----------
    exemplar : image, material folder, or a list of either
        As for `texture`.
    shape : (rows, columns) or int, optional
        By default the control mask's size, or else twice the exemplar's.
    layer : mask or list of masks, optional
        The shapes of each layer, the top one first, at the exemplar's size. What none selects is
        the ground. By default the layers and their order are found from the colours. With several
        exemplars, a layer is a list with one mask for each.
    control : mask, optional
        The pattern fills its white and follows its outline; the rest is plain ground.
    level_set : bool
        If false, distances are only averaged and the picture is copied from patches.
    color_weight : float, optional
        The paper's alpha, from 0 to 1: how much colour counts against shape. By default 0.1 for
        one ink, 0.5 for other art and 0.9 for a photograph.
    source_mask, map, tileable, wrap, blend, seed, quality, device, threads, progress
        As for `texture`.
    even_light, rectify, corners, crop, resample, alpha
        As in `prepare`.

    Returns
    -------
    Result
        Its ``save`` also takes a name that ends in ``.svg``, if the colours are flat.

    References
    ----------
    Wu, Wang and Yu, "Optimized Synthesis of Art Patterns and Layered Textures", 2014.

    Examples
    --------
    >>> gs.pattern("sample:swirls", shape=128).save("swirls.svg")
    """
    seed, quality = check_seed(seed), check_choice(quality, "quality", QUALITIES)
    axes = check_wrap(wrap, tileable)
    if color_weight is not None:
        color_weight = check_number(color_weight, "color_weight", 0, 1)
    report, level_set = stage(progress, _ANALYSIS_SHARE, 1), bool(level_set)
    device = choose_device(device, threads, exemplar, layer, control, source_mask, map)
    preparation = Preparation(even_light, rectify, corners, crop, resample, alpha)
    exemplars = Exemplars(
        device,
        exemplar,
        map,
        source_mask,
        preparation=preparation,
        blend=blend,
        cut_out=True,
        unroll=Unroll.ANY,
    )
    masks = _load_layers(exemplars, as_list(layer))
    mask = None if control is None else _load_control(device, control)
    shape = check_shape(shape, mask.extent if mask else exemplars.default_shape)

    device.prepare(*_KERNELS)
    given = exemplars.pixels, exemplars.usable, tuple(masks)
    layers = remember("pattern", given, lambda: extract_layers(device, *given))
    report(0)
    job = Job(
        layers.picture,
        working_shape(shape, axes),
        recipes.PATCHWORK,
        exemplars.channels,
        exemplars.usable,
        wrap=axes,
        seed=seed,
        quality=quality,
        colour_weight=usual_alpha(layers) if color_weight is None else color_weight,
        narrowest=exemplars.atlas.narrowest,
    )
    free = level_set and exemplars.blend and not exemplars.usable  # to be resampled
    stretch = closing_stretch(device, job, layers.cells) if free and layers.cells else None
    if stretch:
        layers = extract_layers(device, stretch.warp.apply(device, exemplars.pixels), None, ())
        job = replace(job, exemplar=layers.picture, channels=stretch.job().channels)
    steering = Control(device, mask, shape, job, layers) if mask else None
    synthesis = synthesise(device, job, layers, steering, level_set=level_set, progress=report)
    return Pattern(exemplars, layers, synthesis, shape, stretch, level_set=level_set)


def _load_control(device: Device, source: Any) -> Array:
    role = "control mask"
    mask = load_mask(device, source, role)
    if not bound(device, mask).pixels:
        raise InputError(f"the {role} is empty: its white is where the pattern goes")
    return mask


def _load_layers(exemplars: Exemplars, layers: list[Any]) -> list[Array]:
    if len(layers) > MOST_LAYERS:
        raise InputError(f"{len(layers)} layers are too many: the limit is {MOST_LAYERS}")
    device, images, packed = exemplars.device, exemplars.images, []
    for number, layer in enumerate(layers, 1):
        sources, role = as_list(layer), f"mask of layer {number}"
        if len(sources) != len(images):
            raise InputError(
                f"layer {number} needs one mask per exemplar: {len(images)}, not {len(sources)}"
            )
        masks = [
            load_mask(device, source, role, image).reshape(*image.extent, 1)
            for source, image in zip(sources, images, strict=True)
        ]
        packed.append(exemplars.atlas.pack(masks).reshape(*exemplars.atlas.extent))
        if not bound(device, packed[-1]).pixels:
            raise InputError(f"the {role} is empty: its white selects the layer's shapes")
    return packed
