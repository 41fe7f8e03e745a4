"""An exemplar's progression, direction and layers."""

from __future__ import annotations

import os
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.errors import InputError
from gpusynth.files.arrays import write_npy
from gpusynth.files.folders import output_folder
from gpusynth.files.images import encode_png, write_picture
from gpusynth.files.output import check_output
from gpusynth.files.pixels import to_depth
from gpusynth.imaging.pictures import crop
from gpusynth.inputs.arguments import Progress, check_integer, stage
from gpusynth.inputs.exemplars import Exemplars
from gpusynth.inputs.loading import as_list, choose_device, load_mask
from gpusynth.inputs.preparation import Preparation
from gpusynth.methods.layers import MAX_LAYERS, UNKNOWN, count_layers, decompose
from gpusynth.methods.steer import SourceGuidance
from gpusynth.typing import FieldSource, ImageSource, Numbers, OutputArray

FILES = ("progression.png", "direction.npy", "layers.png", "preview.png")


class Analysis:
    """What `analyze` finds. Its arrays are CuPy's if the exemplar was on a GPU.

    It shows as a picture in a notebook. The constructor is not public.
    """

    def __init__(
        self,
        exemplars: Exemplars,
        progression: Array,
        direction: Array,
        count: int | None,
        inputs: Iterable[Any],
    ) -> None:
        self._exemplars, self._device, self._count = exemplars, exemplars.device, count
        self._image = exemplars.images[0]
        self._progression = self._unpacked(progression).reshape(*self._image.extent)
        self._direction = self._unpacked(direction)
        self._inputs = [each for each in inputs if isinstance(each, str | os.PathLike)]

    def _unpacked(self, picture: Array) -> Array:
        """A tiny exemplar is analysed as a few copies of itself."""
        extent = self._image.extent
        return picture if picture.extent == extent else crop(self._device, picture, (0, 0), extent)

    def _exported(self, array: Array) -> Any:
        return array.native if self._image.on_gpu else self._device.download(array)

    @cached_property
    def progression(self) -> OutputArray:
        """``(H, W)`` float32 in 0..1: the exemplar's main slow change of colour and grain."""
        return self._exported(self._progression)

    @cached_property
    def direction(self) -> OutputArray:
        """``(H, W, 2)`` float32: ``(dx, dy)`` with y down, along which the texture runs.

        A vector's length, from 0 to 1, is the direction's strength. Its sign means nothing.
        """
        return self._exported(self._direction)

    @cached_property
    def layers(self) -> OutputArray:
        """``(H, W)`` uint8: each pixel's material, from 0 at the bottom; 255 where masked out."""
        return self._device.upload(self._labels).native if self._image.on_gpu else self._labels

    @cached_property
    def _labels(self) -> np.ndarray:
        usable = self._exemplars.usable
        return decompose(
            self._device, self._image.pixels, self._count, usable and self._unpacked(usable)
        )

    def _layer_greys(self) -> np.ndarray:
        top = max(count_layers(self._labels) - 1, 1)
        return np.where(self._labels == UNKNOWN, 0, self._labels) / np.float32(top)

    def _preview(self) -> np.ndarray:
        from gpusynth.methods.analyze.preview import draw_preview

        progression, direction = map(self._device.download, (self._progression, self._direction))
        return draw_preview(self._image.shown(), progression, direction, self._layer_greys())

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write into a folder ``progression.png`` (16-bit), ``direction.npy``, ``layers.png`` and
        ``preview.png``: all or none.
        """
        inputs = [self._image.path, *self._inputs]
        with output_folder(path) as folder:
            progression, direction, layers, preview = (
                check_output(folder / name, inputs) for name in FILES
            )
            write_picture(
                progression, to_depth(self._device.download(self._progression), np.uint16)
            )
            write_npy(direction, self._device.download(self._direction))
            write_picture(layers, to_depth(self._layer_greys(), np.uint8))
            write_picture(preview, self._preview())

    def _repr_png_(self) -> bytes:
        return encode_png(self._preview())

    def __repr__(self) -> str:
        return f"<Analysis {self._image.size}>"


def analyze(
    exemplar: ImageSource,
    *,
    flip: bool = False,
    window: int | None = None,
    count: int | None = None,
    source_progression: ImageSource | None = None,
    source_direction: FieldSource | None = None,
    correct: ImageSource | None = None,
    source_mask: ImageSource | None = None,
    even_light: bool = False,
    rectify: bool = False,
    corners: Numbers | None = None,
    crop: Numbers | None = None,
    resample: Numbers | None = None,
    alpha: str = "auto",
    device: str | Device = "auto",
    threads: int | None = None,
    progress: Progress | None = None,
) -> Analysis:
    """Find how an exemplar changes from place to place, and which way it runs.

    Sections 3.1 and 3.2 of Zhou et al. 2017. Nothing is random: an exemplar has one analysis.

    Parameters
    ----------
    exemplar : image or material folder
    flip : bool
        Swap the progression's ends. Without it, white is the lighter end of the exemplar.
    window : int, optional
        The side in pixels of the windows that are compared. It should hold a few of the texture's
        elements. By default 48, and more for large photographs.
    count : int, optional
        The most layers to find. By default it is chosen.
    source_progression : image, optional
        A map to use in place of the analysed one, resampled to the exemplar's size.
    source_direction : field, optional
        Likewise, in any form of ``docs/fields.md``.
    correct : image, optional
        A mask. The supplied maps hold in its white alone, and the analysis elsewhere.
    source_mask : image, optional
        Only its white is analysed.
    device, threads, progress
        As in `texture`.
    even_light, rectify, corners, crop, resample, alpha
        As in `prepare`.

    Returns
    -------
    Analysis
        With ``progression``, ``direction``, ``layers`` and ``save(folder)``.

    Warns
    -----
    SynthesisWarning
        If the exemplar is homogeneous, or has no direction.

    Examples
    --------
    >>> gs.analyze("sample:peeling-paint").direction.shape
    (384, 384, 2)
    """
    report = stage(progress, 0, 1)
    count = None if count is None else check_integer(count, "count", 1, MAX_LAYERS)
    if len(as_list(exemplar)) != 1:
        raise InputError(f"analyze takes one exemplar, not {len(as_list(exemplar))}")
    if correct is not None and source_progression is None and source_direction is None:
        raise InputError("correct needs a source progression or a source direction to put there")
    inputs = source_progression, source_direction, correct, source_mask
    device = choose_device(device, threads, exemplar, *inputs)
    preparation = Preparation(even_light, rectify, corners, crop, resample, alpha)
    exemplars = Exemplars(device, exemplar, None, source_mask, preparation=preparation)
    image = exemplars.loaded.only("exemplar")
    source = SourceGuidance(
        exemplars,
        source_progression=source_progression,
        source_direction=source_direction,
        correct=None if correct is None else load_mask(device, correct, "correction mask", image),
        flip=flip,
        window=window,
    )
    direction = source.direction
    report(0.2)
    analysis = Analysis(exemplars, source.progression, direction, count, inputs)
    report(1)
    return analysis
