"""Measures of a picture's fine detail, and of a pattern under light or wear, in SciPy alone."""

from __future__ import annotations

import numpy as np
from scipy import ndimage


def sharpness(result: np.ndarray, exemplar: np.ndarray) -> float:
    """The mean step between neighbouring pixels, over the exemplar's."""
    a, b = (
        sum(abs(np.diff(each.astype(np.float32), axis=axis)).mean() for axis in (0, 1))
        for each in (result, exemplar)
    )
    return float(a / b)


def relief(picture: np.ndarray) -> np.ndarray:
    """Ridges and grooves, however light the place is."""
    logs = np.log(np.atleast_3d(picture).mean(2) / picture.max() + 0.03)
    return np.asarray(ndimage.gaussian_filter(logs, 1) - ndimage.gaussian_filter(logs, 4))


def shared_relief(first: np.ndarray, second: np.ndarray) -> float:
    """The correlation of two pictures' `relief`: near 0 if one's pattern is not the other's."""
    return float(np.corrcoef(relief(first).ravel(), relief(second).ravel())[0, 1])


def courses(picture: np.ndarray) -> float:
    """The share of the `relief` that runs unbroken along 192 pixels of a row."""
    ridges = relief(picture)
    return float(ndimage.uniform_filter1d(ridges, 192, axis=1).var() / ridges.var())


def in_step(picture: np.ndarray, side: int = 256) -> float:
    """How like itself the `relief` is a lattice cell further on, in the worst square."""
    ridges = relief(picture)
    tops, lefts = (range(0, n - side + 1, side // 2) for n in ridges.shape)
    squares = (ridges[y : y + side, x : x + side] for y in tops for x in lefts)
    return min(_again(square) for square in squares)


def _again(square: np.ndarray) -> float:
    side = len(square)
    alike = np.fft.irfft2(abs(np.fft.rfft2(square, (2 * side, 2 * side))) ** 2)
    shifts = np.fft.fftfreq(2 * side, 1 / (2 * side))
    return float(alike[np.hypot(shifts[:, None], shifts) > side / 5].max() / alike[0, 0])
