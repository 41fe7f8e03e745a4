"""Finds the door or window under the pointer."""

from __future__ import annotations

import numpy as np

from gpusynth.files.pixels import preview

Box = tuple[int, int, int, int]  # x, y, width, height

_SIDE = 128  # the source is judged at about this size, where glazing bars and bricks blur away
_REACH = 1 / 3  # of the source: no feature reaches further from the pointer
_LEAST_CONTRAST = 14.0  # of 255: less is wall
_FRAME = 2  # small pixels added on each side, for the frame
_SHARES = (0.5, 0.65, 0.8)  # of the feature's contrast: thresholds to try until it comes loose


class FeatureFinder:
    """A feature is a patch that stands out from the wall round it, and does not run on."""

    def __init__(self, pixels: np.ndarray) -> None:
        from scipy import ndimage

        colour = np.atleast_3d(preview(pixels))[..., :3].astype(np.float32)
        self._shape = colour.shape[:2]
        self._step = step = max(1, round(max(self._shape) / _SIDE))
        self._small = ndimage.gaussian_filter(colour, (0.7 * step, 0.7 * step, 0))[::step, ::step]

    def at(self, x: int, y: int) -> Box | None:
        """The box round the feature at a source pixel, or None on the wall."""
        from scipy import ndimage

        reach = max(2, int(max(self._small.shape[:2]) * _REACH))
        row, col = y // self._step, x // self._step
        top, left = max(0, row - reach), max(0, col - reach)
        near = self._small[top : row + reach + 1, left : col + reach + 1]
        row, col = row - top, col - left
        around = near[max(0, row - 2) : row + 3, max(0, col - 2) : col + 3]
        wall = np.median(near[max(0, row - 4) : row + 5], axis=(0, 1))
        for ground in (np.median(near, axis=(0, 1)), wall):
            toward = np.median(around, axis=(0, 1)) - ground
            contrast = float(np.linalg.norm(toward))
            if contrast < _LEAST_CONTRAST:
                continue
            likeness = (near - ground) @ toward / contrast**2
            for share in _SHARES:
                solid = ndimage.grey_closing(likeness, 3) > share
                labels = ndimage.label(ndimage.binary_opening(solid, np.ones((3, 3))))[0]
                if not labels[row, col]:
                    break
                rows, cols = ndimage.find_objects(labels)[labels[row, col] - 1]
                if max(rows.stop - rows.start, cols.stop - cols.start) <= reach:
                    y0, height = self._span(top + rows.start, top + rows.stop, self._shape[0])
                    x0, width = self._span(left + cols.start, left + cols.stop, self._shape[1])
                    return x0, y0, width, height
        return None

    def _span(self, start: int, stop: int, size: int) -> tuple[int, int]:
        first = max(0, (start - _FRAME) * self._step)
        return first, min(size, (stop + _FRAME) * self._step) - first
