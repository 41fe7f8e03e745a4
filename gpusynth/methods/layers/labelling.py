"""The exemplar's layers as the user wants them: the options ``count``, ``order`` and ``labels``."""

from __future__ import annotations

from numbers import Integral
from typing import Any

import numpy as np

from gpusynth.device import Array, gpu_of
from gpusynth.device.memo import remember
from gpusynth.errors import InputError, warn
from gpusynth.files.pixels import has_alpha, to_unit
from gpusynth.imaging.photograph import Filter
from gpusynth.inputs.arguments import load_picture
from gpusynth.inputs.exemplars import Exemplars
from gpusynth.inputs.loading import as_list, load_image
from gpusynth.methods.layers.decomposition import count_layers, decompose, relabel
from gpusynth.methods.layers.kernels.materials import MAX_LAYERS, UNKNOWN
from gpusynth.methods.layers.stack import Stack

_LUMA = (0.299, 0.587, 0.114)  # Rec. 601


def find_layers(exemplars: Exemplars, count: int | None, order: Any, labels: Any) -> Stack:
    """The layers of the packed exemplars, with a warning if there are too few."""
    device, given = exemplars.device, (exemplars.pixels, count, exemplars.usable)
    if labels is None:
        found = remember("layers", given, lambda: decompose(device, *given))
        name = exemplars.images[0].name
    else:
        found, name = _read_labels(exemplars, as_list(labels)), "the label image"

    def stacked() -> tuple[Stack, Array]:  # a memo keeps the arrays that it can see
        ordered = found if order is None else relabel(found, _check_order(order, found))
        return (stack := Stack(device, ordered)), stack.shown

    own = labels is None and order is None
    stack, _ = remember("layer stack", given, stacked) if own else stacked()
    layers = stack.count
    if count and layers > count:
        raise InputError(f"{name} has {layers} layers, but the count is {count}")
    if layers == 1:
        warn(f"{name} has only one material, so there are no shapes to grow: this is plain texture")
    elif count and layers < count:
        warn(f"{name} has only {layers} distinct materials, so {layers} layers, not {count}")
    return stack


def _check_order(order: Any, labels: np.ndarray) -> list[int]:
    count = count_layers(labels)
    if isinstance(order, str) and order == "reverse":
        return list(reversed(range(count)))
    listed = as_list(order.tolist() if isinstance(order, np.ndarray) else order)
    if not all(isinstance(n, Integral) for n in listed) or sorted(listed) != list(range(count)):
        raise InputError(
            f"order must be 'reverse' or list each of the layers 0 to {count - 1} once, "
            f"not {order!r}"
        )
    return [int(n) for n in listed]


def _read_labels(exemplars: Exemplars, sources: list[Any]) -> np.ndarray:
    """Each tone of the label images is a layer, the darkest at the bottom."""
    device, images = exemplars.device, exemplars.images
    if len(sources) != len(images):
        raise InputError(f"give one label image per exemplar: {len(images)}, not {len(sources)}")
    tones = []
    for source, image in zip(sources, images, strict=True):
        given = load_image(device, source, "label image").to_host() if gpu_of(source) else source
        tone = device.upload(_tones(given)[..., None])
        tones.append(image.follow(tone, "the label image", Filter.NEAREST))
    packed = device.download(exemplars.atlas.pack(tones))[..., 0]
    usable = device.download(exemplars.usable) != 0 if exemplars.usable else np.True_
    known = np.broadcast_to(usable, packed.shape)
    values = np.unique(packed[known])
    if len(values) > MAX_LAYERS:
        raise InputError(
            f"the label image has {len(values)} tones, and the limit is {MAX_LAYERS}: "
            "paint it in flat tones with hard edges, and save it as PNG"
        )
    return np.where(known, np.searchsorted(values, packed), UNKNOWN).astype(np.uint8)


def _tones(source: Any) -> np.ndarray:
    """Float64 lightness. Arrays of whole numbers are labels as they stand."""
    if isinstance(source, np.ndarray) and source.ndim == 2 and source.dtype.kind == "i":
        return source.astype(np.float64)
    pixels = load_picture(source, "label image").pixels
    unit = to_unit(np.atleast_3d(pixels)).astype(np.float64)
    tone = sum(w * unit[..., c] for c, w in enumerate(_LUMA)) if unit.shape[2] > 2 else unit[..., 0]
    return np.where(unit[..., -1] < 0.5, -1.0, tone) if has_alpha(pixels) else np.asarray(tone)
