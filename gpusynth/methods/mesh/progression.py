"""Target progressions on a surface: from its shape, or painted over its UVs (section 5.1)."""

from __future__ import annotations

import numpy as np
from scipy.ndimage import map_coordinates

from gpusynth.device import Array, Device
from gpusynth.errors import warn
from gpusynth.methods.mesh.survey import Survey
from gpusynth.methods.steer import Progression, band_deviations, target_ranks

CUES = ("height", "normal", "curvature", "thickness")
_OUTLIERS = 0.02  # share at each end; a few sharp corners must not take the whole range
_LEAST_RANGE = {"height": 1e-4, "normal": 1e-3, "curvature": 1e-3, "thickness": 0.05}
_MOST_NOISE = 0.25  # of the source's deviation; more hides the shape that is to be followed
_WAVES = 12  # in each octave of noise; fewer show as a regular pattern


def from_shape(survey: Survey, cue: str, up: np.ndarray) -> np.ndarray:
    """From 0 to 1 at each finest site: 1 is high, facing up, convex or thick."""
    if cue == "height":
        values = survey.scatter.levels[0].positions @ up / survey.scatter.pixels
    elif cue == "normal":
        values = survey.spread(survey.smoothed(survey.normals @ up, 1))
    else:
        values = survey.spread(survey.curvature[0] if cue == "curvature" else survey.thickness())
    low, high = np.quantile(values, [_OUTLIERS, 1 - _OUTLIERS])
    if high - low < _LEAST_RANGE[cue]:
        low, high = values.min(), values.max()
    if high - low < _LEAST_RANGE[cue]:
        warn(f"{survey.model.name} has the same {cue} everywhere, so the texture will not change")
        return np.full(len(values), 0.5)
    return np.clip((values - low) / (high - low), 0, 1)


def from_layout(device: Device, survey: Survey, picture: Array) -> np.ndarray:
    """What a map over the UV layout holds at each finest site."""
    places = survey.scatter.uvs(survey.model)[:, ::-1] * picture.extent - 0.5
    grey = device.download(picture)[..., 0]
    return map_coordinates(grey, places.T, np.float64, order=1, mode="nearest")


def refined(
    device: Device, values: np.ndarray, positions: np.ndarray, source: Progression, seed: int
) -> np.ndarray:
    """Section 4.1 in space: the source's histogram, and its detail as solid noise."""
    own = source.values
    curve = np.quantile(own, target_ranks(values))
    values = np.interp(values, np.linspace(0, 1, len(curve)), curve)
    random = np.random.default_rng(seed)
    deviations = band_deviations(device, source)
    deviations *= min(_MOST_NOISE * own.std(dtype=float) / (np.linalg.norm(deviations) + 1e-9), 1)
    for octave, deviation in enumerate(deviations):
        wavelength = 4 * source.cell * 2**octave
        for wave in random.normal(0, 2 * np.pi / wavelength / 2**0.5, (_WAVES, 3)):
            phase = (positions @ wave + random.uniform(0, 2 * np.pi)).astype(np.float32)
            values += deviation * (2 / _WAVES) ** 0.5 * np.sin(phase)
    return np.clip(values, own.min(), own.max())
