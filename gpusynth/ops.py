"""The kernels that are useful on their own, for host and GPU arrays."""

from __future__ import annotations

from numbers import Integral
from typing import Any

import numpy as np

from gpusynth.device import Array, Device, gpu_of
from gpusynth.device.select import choose_device
from gpusynth.engine.kernels.features import Quantiser, quantise
from gpusynth.engine.kernels.matches import start_matches, unpack_matches
from gpusynth.engine.kernels.patches import Grid, Source, SourceLevel
from gpusynth.engine.kernels.search import Pass, search
from gpusynth.errors import InputError
from gpusynth.imaging import distance
from gpusynth.imaging.pictures import convert, summarise
from gpusynth.imaging.wrap import Wrap
from gpusynth.inputs.loading import load_image, load_nonzero
from gpusynth.typing import ArraySource, ImageSource, OutputArray

__all__ = ["distance_transform", "patchmatch", "signed_distance"]

_TOP = 127  # of a 7-bit channel
_JUMPS = (8, 4, 2, 1)
_MOST_ITERATIONS = 1000


def _export(device: Device, array: Array, like: Any) -> Any:
    return array.native if gpu_of(like) else device.download(array)


def distance_transform(
    mask: ArraySource,
    *,
    tileable: bool = False,
    device: str | Device = "auto",
    threads: int | None = None,
) -> OutputArray:
    """The exact Euclidean distance from each set pixel to the nearest unset one.

    Parameters
    ----------
    mask : (H, W) array
        Set where it is true or above zero.
    tileable : bool
        Measure round the borders too.
    device, threads
        As in `gpusynth.texture`.

    Returns
    -------
    (H, W) float32 array
        Zero on unset pixels; infinite everywhere if there are none.

    Examples
    --------
    >>> gs.ops.distance_transform(np.array([[False, True, True]])).tolist()
    [[0.0, 1.0, 2.0]]
    """
    device = choose_device(device, threads, mask)
    measured = distance.euclidean(
        device, load_nonzero(device, mask), wrap=Wrap.along(tileable, tileable)
    )
    return _export(device, measured, mask)


def signed_distance(
    mask: ArraySource,
    *,
    tileable: bool = False,
    device: str | Device = "auto",
    threads: int | None = None,
) -> OutputArray:
    """The distance to a mask's outline, negative inside it.

    The outline runs between pixels, so the values beside it are -0.5 and 0.5. Arguments and result
    are otherwise as in `distance_transform`.

    Examples
    --------
    >>> gs.ops.signed_distance(np.array([[False, True, True]])).tolist()
    [[0.5, -0.5, -1.5]]
    """
    device = choose_device(device, threads, mask)
    measured = distance.signed(
        device, load_nonzero(device, mask), wrap=Wrap.along(tileable, tileable)
    )
    return _export(device, measured, mask)


def patchmatch(
    source: ImageSource,
    target: ImageSource,
    *,
    patch: int = 8,
    iterations: int = 8,
    seed: int = 0,
    device: str | Device = "auto",
    threads: int | None = None,
) -> tuple[OutputArray, OutputArray]:
    """For every patch of a target, an approximately nearest patch of a source.

    Patches are compared at 128 levels across the two pictures' range.

    Parameters
    ----------
    source, target : image
        Paths, PIL images or arrays. Colour is weighted by alpha.
    patch : {4, 8}
        The side of a patch.
    iterations : int
        Passes of propagation and random search.
    seed, device, threads
        As in `gpusynth.texture`.

    Returns
    -------
    corners : (H - patch + 1, W - patch + 1, 2) int32 array
        For the target's patch with its top-left pixel here, that (row, column) of the source's.
    errors : (H - patch + 1, W - patch + 1) float32 array
        The mean squared difference of their samples, with white at 1.

    Examples
    --------
    >>> noise = np.random.default_rng(0).random((120, 160))
    >>> corners, errors = gs.ops.patchmatch(noise, noise[40:100, 70:150], iterations=16)
    >>> corners[0, 0].tolist()
    [40, 70]
    """
    for name, value, allowed, words in (
        ("patch", patch, (4, 8), "4 or 8"),
        ("iterations", iterations, range(1, _MOST_ITERATIONS + 1), f"1 to {_MOST_ITERATIONS}"),
        ("seed", seed, range(2**32), f"0 to {2**32 - 1}"),
    ):
        if not isinstance(value, Integral) or int(value) not in allowed:
            raise InputError(f"{name} must be {words}, not {value!r}")
    patch, seed = int(patch), int(seed)
    device = choose_device(device, threads, source, target)
    images = [load_image(device, source, "source"), load_image(device, target, "target")]
    for image in images:
        if min(image.extent) < patch:
            raise InputError(f"{image.name} is {image.size}: smaller than a patch of {patch}")
    pictures = convert(device, [image.pixels for image in images])
    (planes, wanted), gain = _planes(device, pictures)

    count, rows, cols = planes.shape
    weights = device.upload(np.full(count, 256, np.uint32))
    layout = Source(rows, cols, count, 0, rows, cols)
    level = SourceLevel(planes, layout, 0, weights, count, None, (rows // 2, cols // 2))
    grid = Grid.over(images[1].extent, patch, 1, 0, Wrap.NONE)
    matches = start_matches(device, level, grid, (grid.rows, grid.cols), seed)
    for n in range(iterations):
        candidates = Pass(
            seed=(seed + 0x9E3779B1 * (n + 1)) % 2**32,
            jump=_JUMPS[n % 4],
            global_samples=2,
            local_samples=5,
            radius=16,
        )
        matches = search(device, level, grid, wanted, None, matches, candidates)
    # An infinite unit would turn the error of an exact match into NaN.
    unit = min(1 / (gain * patch) ** 2 / pictures[0].shape[2], float(np.finfo(np.float32).max))
    corners, errors = unpack_matches(device, matches, grid, unit)
    return _export(device, corners, target), _export(device, errors, target)


def _planes(device: Device, pictures: list[Array]) -> tuple[list[Array], float]:
    """Pictures of one format as planes on one scale, and the steps of that scale to white."""
    summaries = [summarise(device, picture) for picture in pictures]
    low, high = min(s.least for s in summaries), max(s.most for s in summaries)
    if not all(s.opaque for s in summaries):
        low, high = min(low, 0.0), max(high, 1.0)
    gain = _TOP / max(high - low, 1e-12)
    channels = pictures[0].shape[2]
    slots = [Quantiser(c, low, gain, _TOP) for c in range(channels)] + [Quantiser()] * 3
    packed = [device.zeros((-(-channels // 4), *p.extent), np.uint32) for p in pictures]
    for picture, planes in zip(pictures, packed, strict=True):
        for index in range(planes.shape[0]):
            quantise(device, picture, None, slots[4 * index : 4 * index + 4], planes[index])
    return packed, gain
