"""Makes a smooth target map more like the exemplar's own (Zhou et al. 2017, section 4.1)."""

from __future__ import annotations

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.imaging.pictures import resize
from gpusynth.imaging.planes import binomial, smooth
from gpusynth.methods.steer.kernels.guidance import KNOTS, OCTAVES, layered_noise, remap
from gpusynth.methods.steer.progression import Progression

_THUMBNAIL = 128  # pixels a side
_PLATEAU = 0.2  # a flat black or white stands for this outer share of its ranks, not for one point
_MOST_NOISE = 0.2  # of the map's deviation; more takes the result visibly off its target


def refine(device: Device, target: Array, source: Progression, seed: int) -> Array:
    """Match a target's histogram to the source's, and add the source's detail as noise."""
    values = source.values
    curve = np.quantile(values, target_ranks(thumbnail(device, target)))
    deviations = band_deviations(device, source)
    total = np.sqrt((deviations**2).sum())
    deviations *= min(_MOST_NOISE * values.std(dtype=float) / max(total, 1e-9), 1)
    noise = layered_noise(device, target.extent, 2 * source.cell, list(deviations), seed)
    return remap(device, target, curve, noise, (float(values.min()), float(values.max())))


def thumbnail(device: Device, target: Array) -> np.ndarray:
    """A map on the host, small but large enough for its histogram."""
    extent = min(target.shape[0], _THUMBNAIL), min(target.shape[1], _THUMBNAIL)
    return device.download(resize(device, target, extent))


def target_ranks(target: np.ndarray) -> np.ndarray:
    """For each knot of grey, the share of the exemplar that is to be darker.

    A map that spans black to white is equalised. One that spans less keeps to that part of the
    exemplar, so that a map painted in dark greys gives only the dark end.
    """
    greys = np.linspace(0, 1, KNOTS)
    position = np.clip(target.ravel().astype(float), 0, 1) * (KNOTS - 1)
    knot = np.minimum(position.astype(int), KNOTS - 2)
    shares = np.bincount(knot, knot + 1 - position, KNOTS)
    shares = (shares + np.bincount(knot + 1, position - knot, KNOTS)) / position.size
    ranks = np.cumsum(shares) - shares * (1 - _PLATEAU - (1 - 2 * _PLATEAU) * greys)
    low = (1 - _PLATEAU) * position.min() / (KNOTS - 1)
    high = _PLATEAU + (1 - _PLATEAU) * position.max() / (KNOTS - 1)
    kept: np.ndarray = np.clip(low + (high - low) * ranks, 0, 1)
    return kept


def band_deviations(device: Device, source: Progression) -> np.ndarray:
    """The standard deviation of each band of the source's Laplacian pyramid, finest first."""
    given = device.upload(np.dstack([source.grid * source.valid, source.valid]).astype(np.float32))
    finer, deviations = source.values.astype(float), []
    for octave in range(OCTAVES):
        blurred = device.download(smooth(device, given, binomial(0.7 * 2**octave)))
        total, weight = blurred[source.valid].astype(float).T
        deviations.append((finer - total / weight).std())
        finer = total / weight
    return np.array(deviations)
