"""The options that prepare a photograph: corners, crop, rectify, resample and even light."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from gpusynth.device import Array
from gpusynth.errors import InputError, warn
from gpusynth.imaging.photograph import Warp, cell_moments
from gpusynth.imaging.pictures import summarise
from gpusynth.inputs.image import Image
from gpusynth.limits import check_extent
from gpusynth.records import record

_LARGEST = 1e33  # so that a filter's sums and a gain still fit 32 bits
_FLATTEST = 0.02  # the sine of a corner's angle; less is a straight line, give or take a pixel


@record
class Preparation:
    """The keywords of `gpusynth.prepare`, as the user gave them."""

    even_light: Any = False
    rectify: Any = False
    corners: Any = None
    crop: Any = None
    resample: Any = None
    alpha: Any = "auto"

    @property
    def asked(self) -> list[str]:
        """The names of the options that were given."""
        switches = [name for name in ("even_light", "rectify") if getattr(self, name)]
        values = ("corners", "crop", "resample")
        return switches + [name for name in values if getattr(self, name) is not None]

    def warps(self, images: list[Image], masks: list[Array | None]) -> list[Warp | None]:
        """Where the prepared picture lies in each photograph; None if it is all of it, as it is."""
        if self.rectify and self.corners is not None:
            raise InputError("rectify finds the perspective, and corners gives it: use one of them")
        count = len(images)
        outlines = _per_exemplar(self.corners, "corners", "four corners X,Y", 8, count)
        boxes = _per_exemplar(self.crop, "crop", "X,Y,WIDTH,HEIGHT", 4, count)
        factors = _per_exemplar(self.resample, "resample", "a factor", 1, count)
        warps: list[Warp | None] = []
        for image, mask, outline, box, factor in zip(
            images, masks, outlines, boxes, factors, strict=True
        ):
            if image.pixels.dtype.kind == "f":
                values = summarise(image.device, image.pixels)
                if max(values.most, -values.least) > _LARGEST:
                    raise InputError(
                        f"{image.name} has values beyond {_LARGEST:g}: scale them down"
                    )
            warp = Warp.identity(image.extent)
            if outline is not None:
                warp = _straightened(image, outline.reshape(4, 2))
            if box is not None:
                name = image.name if outline is None else f"what the corners leave of {image.name}"
                warp = _cropped(warp, box, name)
            if self.rectify:
                warp = _rectified(image, mask, warp)
            if factor is not None:
                warp = _resampled(warp, float(factor[0]), image.name)
            unchanged = warp.target == warp.source and np.allclose(warp.matrix, np.eye(3), 0, 1e-12)
            warps.append(None if unchanged else warp)
        return warps


AS_IT_IS = Preparation()


def _per_exemplar(
    given: Any, name: str, form: str, size: int, count: int
) -> list[np.ndarray | None]:
    """An option of some numbers, which is given once or for each exemplar."""
    if given is None:
        return [None] * count
    try:
        numbers = np.asarray(given)
    except (TypeError, ValueError):
        numbers = np.array([])
    fits = size == 1 or numbers.shape[-1:] == (size,) or (size, numbers.shape[-2:]) == (8, (4, 2))
    if not (numbers.size and numbers.dtype.kind in "iuf" and fits and np.isfinite(numbers).all()):
        raise InputError(f"{name} must be {form}, in numbers, not {given!r:.80}")
    groups = list(numbers.astype(np.float64).reshape(-1, size))
    if len(groups) not in (1, count):
        each = f", or once for each of the {count} exemplars" * (count > 1)
        raise InputError(f"give {name} once{each}, not {len(groups)} times")
    return [*groups] * (count // len(groups))


def _straightened(image: Image, corners: np.ndarray) -> Warp:
    from gpusynth.imaging.perspective import through_corners

    for x, y in corners:
        if not (0 <= x <= image.extent[1] and 0 <= y <= image.extent[0]):
            raise InputError(f"the corner {x:g},{y:g} lies outside {image.name}, of {image.size}")
    sides = np.roll(corners, -1, 0) - corners
    lengths = np.hypot(*sides.T)
    following = np.roll(sides, -1, 0)
    turns = sides[:, 0] * following[:, 1] - sides[:, 1] * following[:, 0]
    if (turns < 0).all():  # anticlockwise, which as it stands would mirror the picture
        return _straightened(image, corners[[0, 3, 2, 1]])
    order = "give them as top left, top right, bottom right, bottom left"
    if (abs(turns) <= _FLATTEST * lengths * np.roll(lengths, -1)).any():
        raise InputError(f"three of the corners lie on one line: {order}")
    if (inwards := (turns < 0).sum()) > 0:
        fault = "cross" if inwards == 2 else "make an outline with a dent"
        raise InputError(f"the corners {fault}: {order}")
    extent = round((lengths[1] + lengths[3]) / 2), round((lengths[0] + lengths[2]) / 2)
    check_extent(*extent, f"what the corners leave of {image.name}")
    return Warp(through_corners(corners, extent), image.extent, extent)


def _cropped(warp: Warp, box: np.ndarray, name: str) -> Warp:
    text, (rows, cols) = ",".join(f"{n:g}" for n in box), warp.target
    if (box % 1).any() or box[2:].min() < 1:
        raise InputError(f"the crop {text} must be whole pixels, with a width and height above 0")
    x, y, width, height = map(int, box)
    if min(x, y) < 0 or x + width > cols or y + height > rows:
        raise InputError(
            f"the crop {text} (X,Y,WIDTH,HEIGHT) reaches outside {name}, of {cols}x{rows}"
        )
    return warp.cropped(x, y, width, height)


def _rectified(image: Image, mask: Array | None, warp: Warp) -> Warp:
    from gpusynth.imaging import perspective

    device, pixels = image.device, image.pixels
    if warp.target != warp.source:
        pixels, mask = warp.apply(device, pixels), mask and warp.apply(device, mask)
    moments = cell_moments(device, pixels, mask, perspective.SIDE, 8)
    frontal = perspective.find_frontal(moments, warp.target)
    if frontal is None:
        warn(
            f"{image.name} is not rectified, as no other view is clearly more regular: "
            "if it is slanted, give --corners"
        )
        return warp
    rows, cols = warp.target
    outline = np.array([[0, 0, 1], [cols, 0, 1], [cols, rows, 1], [0, rows, 1]]) @ frontal.T
    left, top, width, height = perspective.largest_rectangle(outline[:, :2] / outline[:, 2:])
    check_extent(int(height), int(width), f"{image.name}, rectified,")
    shift = np.array([[1, 0, left], [0, 1, top], [0, 0, 1]])
    return warp.then(np.linalg.inv(frontal) @ shift, (int(height), int(width)))


def _resampled(warp: Warp, factor: float, name: str) -> Warp:
    if factor <= 0:
        raise InputError(f"resample must be a factor above 0, not {factor:g}")
    rows, cols = (round(min(n * factor, 1e12)) for n in warp.target)
    check_extent(rows, cols, f"{name}, resampled by {factor:g},")
    return warp.resized((rows, cols))


def prepared(image: Image, warp: Warp | None) -> Image:
    """A photograph under a warp, which whatever is later laid over it will follow."""
    if warp is None:
        return image
    return replace(image, pixels=image.warped(warp), warps=(*image.warps, warp))
