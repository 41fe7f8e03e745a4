"""Uneven light in a photograph: how much there is, and taking it out."""

from __future__ import annotations

import math

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.imaging.photograph import LUMA, cell_moments, relight

_CELLS = 48  # a side
_PROBES = 24  # pixels each way in a cell
_LIGHT = 1 / 11  # of the side: the standard deviation of the window in which light is measured
_CONTRAST = 1 / 7  # a variance needs more pixels than a mean
_TINT = 1 / 3  # any less, and the colours of large things would be taken for the light's
_MOST_GAIN = 8.0
_MOST_STRETCH = 2.0  # more would only bring out noise
_PLAIN = 0.1  # of the mean variance, added to each place's, so that plain areas stay plain
_APART = 1, 2, 4, 8, 16  # cells between those that are compared
_ALIKE = 0.25  # the share of those pairs that count, by their hue
_SLOW = 1.4  # the lightest over the darkest, from which slow light is taken out
_STIFFNESS = 0.02  # holds a fitted slope down where few cells bear it


def even_light(device: Device, picture: Array, usable: Array | None) -> Array:
    """A picture with the same mean colour and contrast everywhere, which are its usable part's."""
    weight, colour, squares = cell_moments(device, picture, usable, _CELLS, _PROBES)
    grey = colour @ LUMA
    if picture.dtype == bool or not grey.sum() > 0:
        return picture
    mean = colour.sum((0, 1)) / weight.sum()
    level = mean @ LUMA
    gain = np.ones_like(grey)
    for _ in range(2):  # the second pass takes the curvature that a smooth fit leaves
        gain = gain * level / np.maximum(_trend(grey * gain, weight, _LIGHT), level / _MOST_GAIN)
        gain = np.clip(gain, 1 / _MOST_GAIN, _MOST_GAIN)
    gains = [gain * _tint(colour[..., c] * gain, weight) for c in range(3)]

    spread = np.maximum(squares * gain**2 - 2 * level * grey * gain + level**2 * weight, 0)
    usual = max(spread.sum() / weight.sum(), 1e-8 * level**2)
    local = np.maximum(_trend(spread, weight, _CONTRAST), 0)
    stretch = np.sqrt((1 + _PLAIN) * usual / (local + _PLAIN * usual))
    gains.append(np.clip(stretch, 1 / _MOST_STRETCH, _MOST_STRETCH))
    # In steps, so that the last bits of the host's arithmetic do not reach the picture.
    return relight(device, picture, np.round(np.dstack(gains) * 4096) / 4096, mean)


def without_slow_light(device: Device, picture: Array, usable: Array | None) -> Array:
    """A picture less the light that changes steadily across it. Large materials keep their tones.

    The light is a quadratic in the logarithm, fitted to the differences between cells of like hue,
    near and far. Those across a material's edge are outliers.
    """
    weight, colour, _ = cell_moments(device, picture, usable, _CELLS, _PROBES // 2)
    grey = colour @ LUMA
    known = (weight > 0.9) & (grey > 0)
    if picture.dtype == bool or min(picture.extent) < 2 * _CELLS or known.mean() < 0.5:
        return picture
    logs, hues = np.log(np.where(known, grey, 1)), colour / np.where(known, grey, 1)[..., None]
    y, x = np.meshgrid(*(np.linspace(-1, 1, n) for n in grey.shape), indexing="ij")
    terms = np.dstack([y, x, y * y, y * x, x * x])
    cells = np.arange(grey.size).reshape(grey.shape)
    pairs = np.hstack(
        [[each[:-n].ravel(), each[n:].ravel()] for each in (cells, cells.T) for n in _APART]
    )
    pairs = pairs[:, known.ravel()[pairs].all(0)]

    def across(values: np.ndarray) -> np.ndarray:
        first, second = values.reshape(grey.size, -1)[pairs]
        return np.asarray(second - first)

    if not pairs.size:
        return picture
    unlike = abs(across(hues)).max(1)
    pairs = pairs[:, unlike <= np.quantile(unlike, _ALIKE)]
    rise, matrix = across(logs)[:, 0], across(terms)
    fitted = np.zeros(5)
    for _ in range(8):
        misses = abs(rise - matrix @ fitted)
        weighted = matrix.T / (1 + (misses / (np.median(misses) + 1e-6)) ** 2)
        fitted = np.linalg.solve(weighted @ matrix + 1e-6 * np.eye(5), weighted @ rise)
    light = terms @ fitted
    if np.ptp(light) < math.log(_SLOW) or (logs - light)[known].var() > logs[known].var():
        return picture
    gains = np.round(np.exp(np.maximum(light.min() - light, -math.log(_MOST_GAIN))) * 256) / 256
    return relight(device, picture, np.dstack([gains] * 3 + [np.ones_like(gains)]), np.zeros(3))


def _tint(channel: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """Gains against the light's own colour, as far as a slow trend explains the channel."""
    mean = channel.sum() / weight.sum()
    if not mean > 0:
        return np.ones_like(channel)
    slow, near = (_trend(channel, weight, width) / mean - 1 for width in (_TINT, _LIGHT / 2))
    explained = (weight * slow**2).sum() / max((weight * near**2).sum(), 1e-12)
    return 1 / np.clip(1 + slow * min(2 * explained, 1), 0.5, 2)


def _trend(weighted: np.ndarray, weight: np.ndarray, width: float) -> np.ndarray:
    """At each cell, the plane that best fits its surroundings: a blur would sag at the borders."""
    sigma = max(width * math.sqrt(weight.size), 1.0)
    down, across = ((np.arange(n) - np.arange(n)[:, None]) / sigma for n in weight.shape)
    rows, cols = ([np.exp(-0.5 * d * d) * d**k for k in range(3)] for d in (down, across))
    powers = (0, 0), (1, 0), (0, 1)
    system = np.array(
        [[rows[a + c] @ weight @ cols[b + d].T for c, d in powers] for a, b in powers]
    )
    known = np.array([rows[a] @ weighted @ cols[b].T for a, b in powers])
    far = 1e-6 * weight.mean()  # where nothing usable is near, the mean holds
    system[0, 0] += far
    known[0] += far * weighted.sum() / weight.sum()
    for slope in (1, 2):
        system[slope, slope] += _STIFFNESS * system[0, 0]
    fitted = np.linalg.solve(system.transpose(2, 3, 0, 1), known.transpose(1, 2, 0)[..., None])
    return np.asarray(fitted[..., 0, 0])
