"""The public function."""

from __future__ import annotations

from typing import Any

from gpusynth.device import Array, Device, gpu_of
from gpusynth.engine.job import Job
from gpusynth.engine.schedule import QUALITIES
from gpusynth.errors import InputError
from gpusynth.files.masks import read_mask
from gpusynth.methods.arguments import (
    Progress,
    check_choice,
    check_seed,
    check_shape,
    resolve_sample,
    stage,
)
from gpusynth.methods.exemplars import Exemplars
from gpusynth.methods.inputs import as_list, choose_device, load_image, load_mask
from gpusynth.methods.pattern.control import Control
from gpusynth.methods.pattern.layers import MOST_LAYERS, extract_layers
from gpusynth.methods.pattern.result import Pattern
from gpusynth.methods.pattern.synthesis import synthesise, working_shape
from gpusynth.ops.pictures import bound

_KERNELS = ("fronts", "layered_render", "quilting", "elements", "level_set", "specks", "distance")
_ANALYSIS_SHARE = 0.1  # of the time, about


def pattern(
    exemplar: Any,
    *,
    shape: tuple[int, int] | int | None = None,
    layer: Any = None,
    control: Any = None,
    level_set: bool = True,
    source_mask: Any = None,
    map: Any = None,
    tileable: bool = False,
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
    source_mask, map, tileable, seed, quality, device, threads, progress
        As for `texture`.

    Returns
    -------
    Result
        Its ``save`` also takes a name that ends in ``.svg``, if the colours are flat.

    References
    ----------
    Wu, Wang and Yu, "Optimized Synthesis of Art Patterns and Layered Textures", 2014.
    """
    seed, quality = check_seed(seed), check_choice(quality, "quality", QUALITIES)
    report, wrap, level_set = stage(progress, _ANALYSIS_SHARE, 1), bool(tileable), bool(level_set)
    device = choose_device(device, threads, exemplar, layer, control, source_mask, map)
    exemplars = Exemplars(device, exemplar, map, source_mask)
    masks = _load_layers(exemplars, as_list(layer))
    mask = None if control is None else _load_control(device, control)
    shape = check_shape(shape, mask.extent if mask else exemplars.default_shape)

    device.prepare(*_KERNELS)
    layers = extract_layers(device, exemplars.pixels, exemplars.usable, masks)
    report(0)
    job = Job(
        layers.picture,
        working_shape(shape, wrap),
        exemplars.channels,
        exemplars.usable,
        wrap=wrap,
        seed=seed,
        quality=quality,
    )
    steering = Control(device, mask, shape, job, layers) if mask else None
    synthesis = synthesise(device, job, layers, steering, level_set=level_set, progress=report)
    return Pattern(exemplars, layers, synthesis, shape, level_set=level_set)


def _load_control(device: Device, source: Any) -> Array:
    role = "control mask"
    if gpu_of(source):
        mask = load_mask(device, source, role, load_image(device, source, role))
    else:
        mask = device.upload(read_mask(resolve_sample(source), role).view("u1"))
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
