"""A height map as an exemplar: its gaps, its contour layers, and the features to match it on."""

from __future__ import annotations

from numbers import Real
from typing import Any

import numpy as np
from scipy import ndimage

from gpusynth.errors import InputError
from gpusynth.files.gaps import find_gaps
from gpusynth.files.images import Picture
from gpusynth.files.pixels import has_alpha, white
from gpusynth.methods.layers.decomposition import relabel
from gpusynth.methods.layers.kernels.materials import UNKNOWN

_RELIEF_WIDTHS = (5, 17)  # pixels; the scales of gullies and of ridges
_LEAST_ROOM = 8  # pixels a side, for the smallest patch to rotate in
_TYPICAL = 95  # percentile of a feature that is half-way to its limit


class Heights:
    """A checked height map.

    Attributes
    ----------
    unit : ndarray of float32
        From 0 at ``span[0]`` to 1 at ``span[1]``. Gaps hold the nearest height.
    known : ndarray of bool
    dtype : numpy.dtype
        Of the heights as they came.
    """

    def __init__(self, picture: Picture, nodata: Any) -> None:
        values, self.known = _read(picture, nodata)
        self.dtype = picture.pixels.dtype
        if not self.known.all():
            values = values[tuple(ndimage.distance_transform_edt(~self.known, None, False, True))]
        self.span = float(values.min()), float(values.max())
        self.unit = ((values - self.span[0]) / (self.span[1] - self.span[0] or 1)).astype("f")

    def contour_layers(self, count: int) -> np.ndarray:
        """Labels of at most ``count`` bands, half-way between equal heights and equal areas.

        Equal heights alone would leave a plain without contours, and equal areas a peak.
        """
        heights = np.sort(self.unit[self.known])
        rise = (heights + np.linspace(0, 1, len(heights))) / 2
        cuts = heights[np.searchsorted(rise, np.arange(1, count) / count).clip(max=len(rise) - 1)]
        labels = np.searchsorted(cuts, self.unit, "left").astype(np.uint8)
        present = np.flatnonzero(np.bincount(labels[self.known])).tolist()
        return relabel(np.where(self.known, labels, np.uint8(UNKNOWN)), present)

    def slopes(self) -> tuple[np.ndarray, np.ndarray]:
        """Of ``unit``, to the right and down."""
        right, down = (
            np.gradient(self.unit, axis=axis) if self.unit.shape[axis] > 1 else 0 * self.unit
            for axis in (1, 0)
        )
        return right, down

    def steepness(self) -> np.ndarray:
        """The size of `slopes`."""
        right, down = self.slopes()
        return np.sqrt(right * right + down * down)

    def bends(self) -> np.ndarray:
        """The Laplacian of ``unit``."""
        return np.asarray(ndimage.laplace(self.unit, mode="nearest"))

    def surface(self) -> np.ndarray:
        """What is drawn through the correspondence, as `join_slopes` takes it."""
        right, down = self.slopes()
        return np.dstack([right + 0.5, down + 0.5, self.unit])

    def features(self) -> np.ndarray:
        """Three channels in 0..1 that a rotation leaves alone: height, and relief at two scales."""
        channels = [self.unit]
        for width in _RELIEF_WIDTHS:
            relief = self.unit - ndimage.uniform_filter(
                ndimage.uniform_filter(self.unit, width), width
            )
            typical = max(float(np.percentile(abs(relief[self.known]), _TYPICAL)), 1e-6)
            channels.append(0.5 + 0.5 * relief / (abs(relief) + typical))
        return np.dstack(channels).astype(np.float32)

    def shading_gain(self) -> float:
        """Pixels to a unit of height, such that the steeper slopes stand at about 45 degrees."""
        slopes = self.steepness()[self.known]
        steep = float(np.percentile(slopes, _TYPICAL) or slopes.max())
        return 1 / (steep * (self.span[1] - self.span[0])) if steep else 0.0


def _read(picture: Picture, nodata: Any) -> tuple[np.ndarray, np.ndarray]:
    """Float64 heights, and which of them are data."""
    if nodata is not None and not isinstance(nodata, Real):
        raise InputError(f"nodata must be a number, not {nodata!r}")
    pixels = np.atleast_3d(picture.pixels)
    if pixels.dtype == bool:
        raise InputError(f"{picture.name} is black and white only: heights need 16 bits or floats")
    colours = pixels[..., :-1] if has_alpha(pixels) else pixels
    values = colours[..., 0].astype(np.float64)
    missing = find_gaps(picture, None if nodata is None else float(nodata))
    known = np.ones(values.shape, bool) if missing is None else ~missing
    if has_alpha(pixels):
        known &= pixels[..., -1] >= white(pixels.dtype) / 2
    if not known.any():
        raise InputError(f"{picture.name} has no data: every cell is NaN, transparent or no-data")
    if not known.all() and not ndimage.minimum_filter(known, _LEAST_ROOM, mode="constant").any():
        raise InputError(
            f"{picture.name} has too many gaps: no {_LEAST_ROOM}x{_LEAST_ROOM} square is all data"
        )
    if (colours[known] != colours[known][:, :1]).any():
        raise InputError(f"{picture.name} is in colour: heights must be one grey channel")
    return values, known
