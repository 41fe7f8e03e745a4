"""Generated scenes whose outlines run through a hole, with the place where each belongs."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

_TONES = np.array([(215, 225, 240), (60, 95, 70), (190, 150, 90), (70, 60, 110)])
_Y, _X = np.indices((240, 360))
_V, _U = _Y - 120, _X - 180
ACROSS = {  # each is a whole number on an outline
    "horizon": (_Y > 170) / 1.0,
    "hill": ((_V - _U**2 / 500) / 200 + 0.5).clip(-0.5, 1.4) + 0.6,
    "road": _V / (42 + _U / 9) + 8.3,
    "bend": (_V + _U**2 / 450) / 38 + 8.3,
}
HOLES = {name: (abs(_V) < 62) & (abs(_U) < 75) for name in ACROSS}
HOLES["horizon"] = (abs(_V - 10) < 80) & (abs(_U) < 120)


def scene(name: str) -> tuple[np.ndarray, np.ndarray]:
    """A picture, and the band of each of its pixels."""
    bands = np.floor(ACROSS[name]).astype(int) % len(_TONES)
    grain = ndimage.gaussian_filter(np.random.default_rng(0).normal(0, 12, _Y.shape), 0.8)
    colours = ndimage.gaussian_filter(_TONES[bands].astype(float), (0.6, 0.6, 0))
    return (colours + grain[..., None]).clip(0, 255).astype(np.uint8), bands


def astray(picture: np.ndarray, bands: np.ndarray, hole: np.ndarray) -> float:
    """The share of a hole that has the colour of a band which belongs over 2 pixels away."""
    shown = ((picture[..., None, :3] - _TONES) ** 2).sum(3).argmin(2)
    near = [ndimage.maximum_filter(bands == band, 5) for band in range(len(_TONES))]
    return float(1 - np.choose(shown, near)[hole].mean())
