"""Tells along which axes a picture already wraps."""

from __future__ import annotations

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.imaging.pictures import crop
from gpusynth.imaging.wrap import Wrap

_STRIP = 32  # pixels from each border
_SLACK = 1.1  # times the largest step between other lines of the strips
_FAINT = 0.01  # a peak in unlikeness that does not show; unrelated lines among equal ones have 2


def open_axes(device: Device, picture: Array, axes: Wrap) -> Wrap:
    """Those of some axes along which the step across the border stands out."""
    return Wrap.along(*(loops and _shows(device, picture, n) for n, loops in enumerate(axes.axes)))


def _shows(device: Device, picture: Array, axis: int) -> bool:
    size = picture.shape[axis]
    depth = min(_STRIP, size // 2)
    if not depth:
        return False
    extent = (depth, picture.shape[1]) if axis == 0 else (picture.shape[0], depth)
    last = (size - depth, 0) if axis == 0 else (0, size - depth)
    strips = [device.download(crop(device, picture, corner, extent)) for corner in (last, (0, 0))]
    lines = np.concatenate(strips, axis).swapaxes(0, axis).astype(np.float64)
    if np.array_equal(lines[depth - 1], lines[depth]):
        return False
    # Fine grain hides a step in light or a broken course, so coarser lines are compared as well.
    for scale in (1, 4):
        count, length = depth // scale, lines.shape[1] // scale
        if count < 2 or not length:
            return scale == 1
        kept = lines[depth - count * scale : depth + count * scale, : length * scale]
        means = kept.reshape(2 * count, scale, length, scale, -1).mean((1, 3))
        steps = np.sqrt((np.diff(means, axis=0) ** 2).mean((1, 2)))
        if steps[count - 1] > _SLACK * np.delete(steps, count - 1).max():
            return True
    usual = np.median(abs(np.diff(lines, axis=0)).sum(2), axis=1)  # which no few great steps sway
    return usual[depth - 1] > _SLACK * np.delete(usual, depth - 1).max() or _breaks_detail(lines)


def _breaks_detail(lines: np.ndarray) -> bool:
    """Whether the two middle lines share less of their detail than the pairs beside them do.

    A joint that runs along a strip is a larger step than the border's, but its sides are alike.
    """
    detail = lines[:, 2:] - lines[:, :-2]
    energy = (detail**2).sum((1, 2))
    unlike = (np.diff(detail, axis=0) ** 2).sum((1, 2)) / (energy[1:] + energy[:-1] + 1e-30)
    peaks = -np.diff(unlike, 2)
    middle = len(peaks) // 2
    return bool(peaks[middle] > _SLACK * np.delete(peaks, middle).max(initial=_FAINT))
