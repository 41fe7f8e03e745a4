"""Filling holes."""

from __future__ import annotations

from typing import Any

from gpusynth.device import Array, Device
from gpusynth.engine import recipes, schedule
from gpusynth.engine.features import Channel
from gpusynth.engine.job import Hole, Job
from gpusynth.engine.priors.edges import Edges
from gpusynth.engine.priors.seams import ShortSeams
from gpusynth.engine.recipes import Laying, Recipe
from gpusynth.engine.schedule import QUALITIES
from gpusynth.errors import InputError, warn
from gpusynth.imaging import pictures as imaging
from gpusynth.imaging.photograph import Filter
from gpusynth.imaging.pictures import (
    both,
    bound,
    either,
    format_of,
    invert,
    threshold,
)
from gpusynth.inputs.arguments import Progress, check_choice, check_seed, check_wrap, stage
from gpusynth.inputs.exemplars import Exemplars
from gpusynth.inputs.image import Image
from gpusynth.inputs.loading import as_list, choose_device, is_folder, load_gapped, load_mask
from gpusynth.inputs.preparation import Preparation
from gpusynth.inputs.prepared import Prepared
from gpusynth.inputs.rotations import allowed_rotations
from gpusynth.methods.inpaint.filling import check_fillable, fill, unchanged
from gpusynth.methods.inpaint.windows import find_windows
from gpusynth.result import Result
from gpusynth.typing import Axes, ImageSource, ImageSources, MapSources, Numbers

METHODS = ("patches", "layers")
_MOSTLY = 0.5
# The layers' weight beside the colour, and as `Laying.guide`. At 1, patches blur to follow them.
_LAYERS_WEIGHT, _LAYERS = 0.1, 8.0


def inpaint(
    image: ImageSource,
    *,
    hole: ImageSource | None = None,
    method: str = "patches",
    copy_from: ImageSources | None = None,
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
    """Fill a hole from the rest of the picture. Pixels outside the hole stay bit-exact.

    Parameters
    ----------
    image : image or material folder
    hole : image, optional
        Its white is filled. Without it, the pixels that are not opaque are. Cells with no data
        always are.
    method : {"patches", "layers"}
        ``"layers"`` first continues the outlines of the picture's materials through the hole.
    copy_from : image, material folder, or a list of either, optional
        Fill from these alone, in the picture's own tones. A source mask is then theirs, and a map
        is a list: the picture's own, then one for each of them.
    tileable, wrap
        The picture wraps like this, and must still do so where the hole meets its border.
    source_mask, map, rotate, mirror, blend, seed, quality, device, threads, progress
        As in `texture`.
    even_light, rectify, corners, crop, resample, alpha
        As in `prepare`.

    Returns
    -------
    Result

    Examples
    --------
    >>> moss, hole = gs.samples.load("moss"), np.zeros((256, 256), bool)
    >>> hole[100:140, 100:140] = True
    >>> np.array_equal(gs.inpaint(moss, hole=hole).image[~hole], moss[~hole])
    True
    """
    seed, quality = check_seed(seed), check_choice(quality, "quality", QUALITIES)
    check_choice(method, "method", METHODS)
    rotations, report = allowed_rotations(rotate, mirror), stage(progress, 0, 1)
    axes = check_wrap(wrap, tileable)
    device = choose_device(device, threads, image, hole, copy_from, source_mask, map)
    preparation = Preparation(even_light, rectify, corners, crop, resample, alpha)
    source: Any = image
    if not (isinstance(image, Prepared | list | tuple) or is_folder(image)):
        source = load_gapped(device, image, "image", arrays=True)
        if source.gaps:
            given = None if hole is None else load_mask(device, hole, "hole mask", source)
            hole = either(device, source.gaps, given)
    donors = as_list(copy_from)
    maps = [as_list(each)[0] for each in as_list(map)] if donors else map
    picture = Exemplars(
        device,
        source,
        maps,
        None if donors else source_mask,
        "image",
        preparation=preparation,
        blend=blend,
        hole=hole,
        cut_out=hole is None,
    )
    check_fillable(picture)
    mask = _hole_mask(picture.images[0], hole)
    bounds = bound(device, mask)
    if bounds.pixels == mask.size and not donors:
        raise InputError("the hole covers the whole image, so there is nothing to fill it from")
    if bounds.pixels > _MOSTLY * mask.size and not donors:
        warn(
            f"the hole is {bounds.pixels / mask.size:.0%} of the image: "
            "a mask's white is what gets filled, so it may be inverted"
        )
    if not bounds.pixels:
        warn("the hole is empty, so the image is unchanged: a mask's white is what gets filled")
        return unchanged(picture, report, axes)

    sources, outside = picture, invert(device, mask)
    if donors:
        theirs = [as_list(each)[1:] for each in as_list(map)]
        sources = picture.beside(
            Exemplars(device, donors, theirs, source_mask, "picture to copy from"),
            cut_out=hole is None,
        )
        others = [None] * len(donors)
        seen = sources.atlas.usable([outside, *others])
        nothing = device.zeros(mask.shape, mask.dtype)
        usable = sources.atlas.usable([nothing, *sources.loaded.masks[1:]])
    else:
        seen = sources.atlas.usable([outside])
        usable = both(device, outside, sources.usable) if sources.usable else seen
    guide = None
    if method == "layers":
        from gpusynth.methods.layers import layer_guide, lie_on_pattern

        assert seen
        if donors or not lie_on_pattern(device, sources.pixels, seen):
            guide = layer_guide(device, sources.pixels, invert(device, seen), seed)
    jobs = []
    for corner, shape, loops in find_windows(device, mask, axes):
        channels = sources.channels
        if guide:
            channels.append(
                Channel(guide, imaging.crop(device, guide, corner, shape), _LAYERS_WEIGHT)
            )
        job = Job(
            sources.pixels,
            shape,
            _recipe(guided=bool(guide), rotated=bool(rotations)),
            channels,
            usable,
            wrap=loops,
            seed=seed,
            quality=quality,
            hole=Hole(imaging.crop(device, mask, corner, shape), corner, seen, own=not donors),
            rotations=rotations,
        )
        jobs.append(job)
    return fill(sources, jobs, report, axes)


def _recipe(*, guided: bool, rotated: bool) -> Recipe:
    moved = recipes.FILLED._replace(laying=Laying(guide=_LAYERS if guided else 0.0))
    if not rotated:
        return moved
    on_copies = moved._replace(priors=(Edges(), ShortSeams()))  # which share no lattice
    return Recipe(schedule.FREE, (Edges(),), on_copies=on_copies)


def _hole_mask(image: Image, hole: Any) -> Array:
    if hole is not None:
        return load_mask(image.device, hole, "hole mask", image, Filter.MOST)
    if not format_of(image.pixels).alpha:
        raise InputError(f"{image.name} has no transparency, so it needs a hole mask")
    return threshold(image.device, image.pixels, -1, 1.0, under=True)
