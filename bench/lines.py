"""Counts where the lines of a drawing end and fork, from the pixels alone."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from PIL import Image
from scipy import ndimage
from skimage.morphology import skeletonize

_FULL_INK = 99  # the percentile of contrast with the paper
_ZOOM = 2  # a line of one pixel needs a finer grid to stay in one piece
_SPUR = 2  # pixels; a shorter branch is a corner or a bump, and no line
_RIM = 6  # pixels from the border, where every line ends
_ROUND = np.ones((3, 3), np.uint8)


def inked(exemplar: np.ndarray, picture: np.ndarray, zoom: int = 1) -> np.ndarray:
    """The pixels with a third of the exemplar's full contrast to its commonest tone."""
    own, grey = (np.array(Image.fromarray(each).convert("L"), int) for each in (exemplar, picture))
    paper = np.bincount(own.ravel()).argmax()
    tones = Image.fromarray(grey.astype(np.float32))
    finer = tones.resize((tones.width * zoom, tones.height * zoom), Image.Resampling.BICUBIC)
    return abs(np.array(finer) - paper) > np.percentile(abs(own - paper), _FULL_INK) / 3


def _neighbours(spines: np.ndarray) -> np.ndarray:
    return spines * (ndimage.convolve(spines.astype(np.uint8), _ROUND) - spines)


def ends_and_forks(exemplar: np.ndarray, picture: np.ndarray) -> tuple[float, float]:
    """How many of each there are in a thousand pixels of line."""
    spines = skeletonize(inked(exemplar, picture, _ZOOM))
    for _ in range(_SPUR * _ZOOM):
        spines = skeletonize(spines & (_neighbours(spines) > 1))
    around = _neighbours(spines)[(slice(_RIM * _ZOOM, -_RIM * _ZOOM),) * 2]
    length = np.count_nonzero(around) / _ZOOM / 1000
    return np.count_nonzero(around == 1) / length, ndimage.label(around > 2, _ROUND)[1] / length


def blind_ends_of(joints: np.ndarray, shown: Iterable[np.ndarray]) -> float:
    """The mean count of ends in some results' maps of an exemplar's joints, as masks."""
    drawn = np.uint8(255) * ~joints
    return float(np.mean([ends_and_forks(drawn, np.uint8(255) * ~each)[0] for each in shown]))


def crossing_circles(width: float) -> np.ndarray:
    """A drawing of 256x256 pixels in which no line ends, and that has no period."""
    y, x = np.indices((256, 256))
    circles = np.random.default_rng(0).uniform((-30, -30, 14), (286, 286, 48), (36, 3))
    apart = np.min([abs(np.hypot(y - v, x - u) - radius) for v, u, radius in circles], 0)
    return np.dstack([np.uint8(250 - 220 * (width / 2 + 0.5 - apart).clip(0, 1))] * 3)
