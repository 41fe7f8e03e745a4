"""How often a result shows what the eye would know again, over its fair share."""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from PIL import Image
from scipy import ndimage

import gpusynth as gs

_STRIKING = 0.99  # the quantile of local contrast above which a place is a landmark
_SIDE, _WINDOW = 56, 9  # of a thumbnail, and of the shapes that are compared in it
_SHAPES = 4


def _use(result: gs.Result, marked: np.ndarray) -> float:
    return float(np.mean(result.apply(marked)) / marked.mean())


def landmark_use(exemplar: np.ndarray, result: gs.Result) -> float:
    """Of the places with the most contrast."""
    colours = exemplar.astype("f")
    slow = ndimage.gaussian_filter(colours, (max(colours.shape) / 12,) * 2 + (0,))
    contrast = ndimage.gaussian_filter(((colours - slow) ** 2).sum(2), 4)
    return _use(result, contrast > np.quantile(contrast, _STRIKING))


def shape_use(exemplar: np.ndarray, result: gs.Result) -> float:
    """Of the most used among the few places that are least like any other."""
    extent = np.array(exemplar.shape[:2])
    step = extent.prod() ** 0.5 / _SIDE
    rows, cols = (round(n / step) for n in extent)
    small = np.asarray(Image.fromarray(exemplar).resize((cols, rows), Image.Resampling.BOX), "f")
    fine, slow = (ndimage.gaussian_filter(small, (n, n, 0)) for n in (0.7, _SIDE / 10))
    taper = np.hanning(_WINDOW + 2)[1:-1] ** 0.5
    view = sliding_window_view(fine - slow, (_WINDOW, _WINDOW), (0, 1)) * np.outer(taper, taper)
    places = np.indices(view.shape[:2]).reshape(2, -1).T
    windows = view.reshape(len(places), -1)
    lengths = (windows**2).sum(1)
    gaps = abs(places[:, None] - places).max(2)
    apart = lengths[:, None] + lengths - 2 * windows @ windows.T
    unlike, uses = np.where(gaps > 0.6 * _WINDOW, apart, np.inf).min(1), []
    y, x = np.indices(exemplar.shape[:2]) / step - _WINDOW / 2
    for _ in range(_SHAPES):
        top, left = places[first := unlike.argmax()]
        uses.append(_use(result, np.hypot(y - top, x - left) < _WINDOW / 4))
        unlike[gaps[first] < _WINDOW] = 0
    return max(uses)
