"""Whether a picture's last channel is coverage or data.

Coverage weights the colour, so what it hides plays no part and a cut-out gets no fringe. Data, such
as smoothness packed beside a mask, is a channel like any other. Kernels take the last of 2 or 4
channels as coverage, so such a picture gets one channel more while it is worked on.
"""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from gpusynth.device import Array
from gpusynth.device.memo import remember
from gpusynth.files.materials import holds_colour
from gpusynth.files.pixels import to_unit
from gpusynth.imaging.pictures import format_of, summarise
from gpusynth.inputs.image import Image

ALPHAS = ("auto", "coverage", "data")
_PROBED = 512  # rows and columns, at most
_VEILED = 0.9  # share of the pixels that are partly opaque; a cut-out has such only at its edges
_PADDED = 1.5, 0.02  # the step into the hidden part: times the usual step, plus a share of white


def with_plain_alpha(images: list[Image]) -> list[Image]:
    """The pictures of one map, with their last channel made a plain one if it is data in all."""
    if len({image.pixels.shape[2] for image in images}) > 1 or not all(map(_is_data, images)):
        return images
    return [
        replace(each, pixels=remember("plain", (each.pixels,), partial(_widened, each)), spare=True)
        for each in images
    ]


def _widened(image: Image) -> Array:
    pixels = image.device.download(image.pixels)
    return image.device.upload(np.dstack([pixels, pixels[..., -1]]))


def _is_data(image: Image) -> bool:
    if not format_of(image.pixels).alpha or image.alpha == "coverage":
        return False
    if image.alpha == "data":
        return True
    if image.on_gpu or summarise(image.device, image.pixels).opaque:
        return False
    if not holds_colour(image.path):
        return True
    look = partial(_shows_data, image.device.download(image.pixels))
    return remember("alpha", (image.pixels,), look)


def _shows_data(pixels: np.ndarray) -> bool:
    """An unused channel, a map of its own, or a cut-out whose colours run on under its edge."""
    if not pixels[..., -1].any():
        return True
    rows, cols = (-(-n // _PROBED) for n in pixels.shape[:2])
    usual, across = [], []
    for lines in (pixels[::rows], pixels[:, ::cols].swapaxes(0, 1)):
        unit = to_unit(lines.clip(-1e30, 1e30) if lines.dtype == np.float64 else lines)
        shows, steps = unit[..., -1] > 0, abs(np.diff(unit[..., :-1], axis=1)).max(2, initial=0)
        usual.append(steps[shows[:, 1:] & shows[:, :-1]])
        across.append(steps[shows[:, 1:] != shows[:, :-1]])
    if shows.all():
        return bool((unit[..., -1] < 1).mean() > _VEILED)
    inside, outward = np.concatenate(usual), np.concatenate(across)
    if not (inside.size and outward.size and unit[~shows, :-1].any()):
        return False
    return bool(outward.mean(dtype="d") <= _PADDED[0] * inside.mean(dtype="d") + _PADDED[1])
