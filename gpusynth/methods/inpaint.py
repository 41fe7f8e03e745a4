"""Filling holes."""

from __future__ import annotations

from typing import Any

from gpusynth.device import Array, Device
from gpusynth.engine.features import Channel
from gpusynth.engine.job import Hole, Job
from gpusynth.engine.schedule import QUALITIES
from gpusynth.errors import InputError, warn
from gpusynth.methods.arguments import Progress, check_choice, check_seed, stage
from gpusynth.methods.exemplars import Exemplars
from gpusynth.methods.filling import check_fillable, fill
from gpusynth.methods.inputs import choose_device, load_mask
from gpusynth.methods.result import Result
from gpusynth.methods.turning import allowed_turns
from gpusynth.ops.image import Image
from gpusynth.ops.pictures import bound, crop, format_of, invert, paste, threshold

METHODS = ("patches", "layers")
_LEAST_MARGIN = 32  # pixels round the hole that patches are matched on


def inpaint(
    image: Any,
    *,
    hole: Any = None,
    method: str = "patches",
    source_mask: Any = None,
    map: Any = None,
    rotate: str = "none",
    mirror: bool = False,
    seed: int = 0,
    quality: str = "normal",
    device: str | Device = "auto",
    threads: int | None = None,
    progress: Progress | None = None,
) -> Result:
    """Fill a hole from the rest of the picture. Pixels outside the hole stay bit-exact.

    Parameters
    ----------
    image : image or material folder
    hole : image, optional
        Its white is filled. Without it, the pixels that are not opaque are.
    method : {"patches", "layers"}
        ``"layers"`` first continues the outlines of the picture's materials through the hole.
    source_mask, map, rotate, mirror, seed, quality, device, threads, progress
        As in `texture`.

    Returns
    -------
    Result
    """
    seed, quality = check_seed(seed), check_choice(quality, "quality", QUALITIES)
    check_choice(method, "method", METHODS)
    turns, report = allowed_turns(rotate, mirror), stage(progress, 0, 1)
    device = choose_device(device, threads, image, hole, source_mask, map)
    picture = Exemplars(device, image, map, source_mask, role="image")
    check_fillable(picture)
    mask = _hole_mask(picture.images[0], hole)
    bounds = bound(device, mask)
    if bounds.pixels == mask.size:
        raise InputError("the hole covers the whole image, so there is nothing to fill it from")
    if not bounds.pixels:
        warn("the hole is empty, so the image is unchanged: a mask's white is what gets filled")
        report(1.0)
        return Result(picture.images, lambda pictures, _: device.copy(pictures[0]), picture.maps)

    margin = max(_LEAST_MARGIN, min(bounds.bottom - bounds.top, bounds.right - bounds.left) // 2)
    corner = max(bounds.top - margin, 0), max(bounds.left - margin, 0)
    shape = (
        min(bounds.bottom + margin, mask.shape[0]) - corner[0],
        min(bounds.right + margin, mask.shape[1]) - corner[1],
    )
    channels = picture.channels
    if method == "layers":
        from gpusynth.methods.layered.inpainting import layer_guide

        guide, weight = layer_guide(device, picture.pixels, mask, seed)
        channels.append(Channel(guide, crop(device, guide, corner, shape), weight))
    window = Hole(crop(device, mask, corner, shape), corner)
    job = Job(
        picture.pixels,
        shape,
        channels,
        _outside(device, mask, picture.usable),
        seed=seed,
        quality=quality,
        hole=window,
        turns=turns,
        evenness=0.0,
    )
    return fill(picture, job, window, report)


def _hole_mask(image: Image, hole: Any) -> Array:
    if hole is not None:
        return load_mask(image.device, hole, "hole mask", image)
    if not format_of(image.pixels).alpha:
        raise InputError(f"{image.name} has no transparency, so it needs a hole mask")
    return threshold(image.device, image.pixels, -1, 1.0, under=True)


def _outside(device: Device, hole: Array, allowed: Array | None) -> Array:
    """What may be copied: the source mask less the hole."""
    if allowed is None:
        return invert(device, hole)
    usable = device.zeros(hole.shape, hole.dtype)
    outside = invert(device, hole).reshape(*hole.shape, 1)
    paste(device, outside, usable.reshape(*hole.shape, 1), selected=allowed)
    return usable
