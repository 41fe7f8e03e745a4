"""Which method suits a picture, from a few statistics of its thumbnail."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

_SIDE = 192  # of the thumbnail, about
# Each bound lies between what pictures of that kind and other photographs were measured to have.
_FLAT_COLOURS, _FLAT, _STILL = 6, 0.75, 0.25
_REGULAR, _GRAIN, _VARIED, _TINTED = 0.3, 0.55, 0.3, 0.45


def suggest(pixels: np.ndarray) -> tuple[str, str]:
    """A method, and why."""
    pixels = np.atleast_3d(pixels)
    if pixels.shape[2] == 1 and pixels.itemsize > 1:
        return "terrain", "The picture looks like a height map."
    colour = pixels[..., : 3 if pixels.shape[2] > 2 else 1].astype(float)
    colour = (colour - colour.min()) / (np.ptp(colour) or 1)
    step = min(max(round(max(colour.shape) / _SIDE), 1), *colour.shape[:2])
    if _is_flat(colour[::step, ::step]):
        return "pattern", "The picture is made of a few flat colours."
    small = ndimage.uniform_filter(colour, (step, step, 0))[::step, ::step]
    grey = small.mean(2)
    down, across = (ndimage.gaussian_filter(grey, 0.7, order) for order in ((1, 0), (0, 1)))
    if _regularity(np.hypot(down, across)) > _REGULAR:
        return "texture", "The picture has rows, which Texture keeps in step."
    tensor = (across + 1j * down) ** 2
    if abs(ndimage.gaussian_filter(tensor, 6)).sum() > _GRAIN * abs(tensor).sum():
        return "steer", "The picture has a grain that you can comb."
    if _slow_share(small) > _VARIED or _slow_share(small - grey[..., None]) > _TINTED:
        return "steer", "The picture changes from place to place."
    return "texture", "The picture looks much the same all over."


def _slow_share(colour: np.ndarray) -> float:
    slow = ndimage.gaussian_filter(colour, (12, 12, 0))
    return float(slow.var((0, 1)).sum() / (colour.var((0, 1)).sum() + 1e-6))


def _is_flat(colour: np.ndarray) -> bool:
    bins = np.rint(12 * colour) @ 13 ** np.arange(colour.shape[2])
    counts = np.sort(np.unique(bins, return_counts=True)[1])
    still = (abs(np.diff(colour, axis=1)).max(2) < 0.01).sum()
    return bool(counts[-_FLAT_COLOURS:].sum() > _FLAT * bins.size and still > _STILL * bins.size)


def _regularity(edges: np.ndarray) -> float:
    """How far the best peak of the edges' autocorrelation stands out, but for the one at zero."""
    spectrum = np.fft.rfft2(edges - ndimage.gaussian_filter(edges, 12))
    alike = np.fft.irfft2(abs(spectrum) ** 2, edges.shape)
    peaks = ndimage.maximum_filter(alike, 5, mode="wrap") == alike
    peaks[0, 0] = False
    heights = alike - ndimage.grey_opening(alike, 9, mode="wrap")
    return float(heights[peaks].max(initial=0) / (alike[0, 0] or 1))
