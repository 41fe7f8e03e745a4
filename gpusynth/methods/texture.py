"""More of a texture, optionally guided."""

from __future__ import annotations

from typing import Any

from gpusynth.device import Device
from gpusynth.engine.features import Channel
from gpusynth.engine.job import Job
from gpusynth.engine.optimize import optimize
from gpusynth.engine.schedule import QUALITIES
from gpusynth.errors import InputError
from gpusynth.limits import MAX_GUIDES
from gpusynth.methods.arguments import (
    Progress,
    check_choice,
    check_number,
    check_seed,
    check_shape,
    stage,
)
from gpusynth.methods.exemplars import Exemplars
from gpusynth.methods.inputs import as_list, choose_device, load_image
from gpusynth.methods.result import Result
from gpusynth.methods.turning import allowed_turns
from gpusynth.ops.image import Image
from gpusynth.ops.pictures import convert, resize

_HEAVIEST_GUIDE = 1000.0  # past this the colour has no bits left


def texture(
    exemplar: Any,
    *,
    shape: tuple[int, int] | int | None = None,
    guides: Any = None,
    guide_weight: Any = None,
    source_mask: Any = None,
    map: Any = None,
    rotate: str = "none",
    mirror: bool = False,
    tileable: bool = False,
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
        The turns that patches may take.
    mirror : bool
        Let patches flip.
    tileable : bool
        Make the result wrap in both directions.
    seed : int
        The same seed gives the same bytes on every device.
    quality : {"draft", "normal", "best"}
    device : {"auto", "cpu", "cuda", "cuda:N"}
    threads : int, optional
        For the CPU; by default all cores.
    progress : callable, optional
        Called with the share of the work that is done.

    Returns
    -------
    Result
    """
    seed, quality = check_seed(seed), check_choice(quality, "quality", QUALITIES)
    turns, report = allowed_turns(rotate, mirror), stage(progress, 0, 1)
    device = choose_device(device, threads, exemplar, guides, source_mask, map)
    exemplars = Exemplars(device, exemplar, map, source_mask)
    pairs = _load_guides(exemplars, as_list(guides))
    shape = check_shape(
        shape, _common_size(pairs) if pairs and shape is None else exemplars.default_shape
    )
    channels = [
        _guide_channel(exemplars, sources, target, weight, shape, bool(tileable))
        for (sources, target), weight in zip(pairs, _weights(guide_weight, len(pairs)), strict=True)
    ]
    job = Job(
        exemplars.pixels,
        shape,
        [*exemplars.channels, *channels],
        exemplars.usable,
        wrap=bool(tileable),
        seed=seed,
        quality=quality,
        turns=turns,
        literal=bool(channels),
    )
    return exemplars.result(optimize(device, job, report))


def _load_guides(exemplars: Exemplars, guides: list[Any]) -> list[tuple[list[Image], Image]]:
    if len(guides) > MAX_GUIDES:
        raise InputError(f"{len(guides)} guides are too many: the limit is {MAX_GUIDES}")
    pairs = []
    for guide in guides:
        if not isinstance(guide, list | tuple) or len(guide) != 2:
            raise InputError("guides must be a list of (source, target) pairs")
        sources = [load_image(exemplars.device, each, "source guide") for each in as_list(guide[0])]
        if len(sources) != len(exemplars.images):
            raise InputError(
                f"a guide needs {len(exemplars.images)} sources, one per exemplar, "
                f"not {len(sources)}"
            )
        for source, exemplar in zip(sources, exemplars.images, strict=True):
            if source.extent != exemplar.extent:
                raise InputError(
                    f"{source.name} is {source.size}, but {exemplar.name} is {exemplar.size}"
                )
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
    wrap: bool,
) -> Channel:
    device = exemplars.device
    source, wanted = convert(
        device, [exemplars.atlas.pack([s.pixels for s in sources]), target.pixels]
    )
    return Channel(source, resize(device, wanted, shape, wrap=wrap), weight)
