"""The progression map of an exemplar (Zhou et al. 2017, section 3.1).

The paper embeds the full matrix of earth mover's distances. Here the distance is sliced, which
makes it a city-block distance between vectors, and is taken to a fixed number of landmarks. Host
sums avoid BLAS, whose order of addition differs between machines.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.imaging.pictures import resize
from gpusynth.imaging.planes import enlarge, smooth
from gpusynth.imaging.scales import Scales, default_window
from gpusynth.methods.steer.kernels import descriptors
from gpusynth.methods.steer.kernels.descriptors import BINS

LANDMARKS = 96
_TEXTURE_WEIGHT = 2.0  # an edge filter answers a step with half its height
_CELLS = 6  # to a window: the paper's stride of 8 in 48
_WINDOW_TAPS = (0.5, 1, 1, 1, 1, 1, 0.5)  # six cells wide, about a cell's centre
_SLICES, _STEPS = 24, 16  # directions through each histogram's space, and steps along each
_UNIT = 2**20  # of distances, as whole numbers
_TEXTON_SAMPLES, _TEXTON_ROUNDS = 4096, 8
_POWER_ROUNDS = 200
_FLAT = 1e-4  # a range under this is rounding
_LUMA = np.array([0.299, 0.587, 0.114])
_LEAST_CONTRAST = 0.17  # weaves, gravel and grass measure 0.05 to 0.16, rusts 0.2 to 0.8
COLOUR_BINS = np.stack(np.unravel_index(np.arange(BINS), (4, 4, 4)), axis=1) / 3


class Descriptors(NamedTuple):
    """Each window's two histograms, and where their bins lie."""

    counts: Array  # (rows, cols, 128) float32: colours, then textons
    textons: np.ndarray  # (64, 8), in the units of colour


class Progression(NamedTuple):
    """How an exemplar changes from place to place."""

    grid: np.ndarray  # (rows, cols) float32 in 0..1, one value a window
    valid: np.ndarray  # the windows whose centres are usable
    contrast: float  # the spread between windows over that between pixels
    cell: float  # pixels from one window to the next

    @property
    def values(self) -> np.ndarray:
        return self.grid[self.valid]

    @property
    def varies(self) -> bool:
        return self.contrast >= _LEAST_CONTRAST

    def picture(self, device: Device, extent: tuple[int, int]) -> Array:
        """At full resolution, ``(rows, cols, 1)`` float32."""
        return enlarge(device, self.grid, extent)


def find_progression(device: Device, scales: Scales) -> Progression:
    """Embed the windows in one dimension. White is the lighter end."""
    (counts, textons), valid = describe(device, scales)
    matrix = slicing_matrix(textons)
    slices = descriptors.slice_histograms(device, counts, matrix)
    landmarks = _evenly(np.flatnonzero(valid), LANDMARKS)
    distances = device.download(descriptors.landmark_distances(device, slices, landmarks))
    values = embed(distances, landmarks) / _UNIT

    histograms = device.download(counts).reshape(-1, 2 * BINS)[landmarks].astype(float)
    histograms /= np.maximum(histograms.sum(axis=1, keepdims=True) / 2, 1e-30)
    values *= _polarity(values[landmarks], histograms, textons)
    values = values.reshape(valid.shape)
    low, high = values[valid].min(), values[valid].max()
    cell = scales.extent[0] / valid.shape[0]
    if high - low < _FLAT:
        return Progression(np.full(valid.shape, 0.5, np.float32), valid, 0.0, cell)
    grid = np.clip((values - low) / (high - low), 0, 1).astype(np.float32)
    spread = _pixel_spread(histograms.mean(axis=0), textons)
    return Progression(grid, valid, float(values[valid].std() / spread), cell)


def from_picture(
    device: Device, picture: Array, usable: Array | None, window: int | None
) -> Progression:
    """The windows of a map ``(rows, cols, 1)`` float32 that the user supplied."""
    cell = max((window or default_window(picture.extent)) / _CELLS, 1)
    cells = max(round(picture.shape[0] / cell), 1), max(round(picture.shape[1] / cell), 1)
    grid = np.clip(device.download(resize(device, picture, cells))[..., 0], 0, 1)
    valid = np.ones(cells, bool)
    if usable:
        mask = usable.reshape(*usable.shape, 1)
        shares = device.download(resize(device, mask, cells, dtype=np.float32))[..., 0]
        valid = shares >= 0.5 * shares.max()
    return Progression(grid, valid, float(np.ptp(grid[valid]) > _FLAT), cell)


def describe(device: Device, scales: Scales) -> tuple[Descriptors, np.ndarray]:
    """The sliding windows' descriptors, and which windows are centred on usable pixels."""
    levels = scales.levels[scales.base :]
    *colour, weight = device.download(levels[2]).reshape(-1, 4).sum(axis=0, dtype=float)
    fill = float((_LUMA * colour).sum() / max(weight, 1e-30))
    responses = descriptors.mr8_responses(device, levels, fill)
    weights = device.download(levels[1])[..., 3].ravel()
    chosen = _evenly(np.flatnonzero(weights >= 0.5 * weights.max()), _TEXTON_SAMPLES)
    textons = _cluster(device, device.download(responses).reshape(-1, 8)[chosen])
    labels = descriptors.nearest_texton(device, responses, textons)
    cells = descriptors.count_cells(device, levels[0], labels, scales.cells(_CELLS))
    totals = device.download(cells)[..., BINS:].sum(axis=2)
    counts = smooth(device, cells, _WINDOW_TAPS)
    return Descriptors(
        counts, _TEXTURE_WEIGHT * textons.astype(float)
    ), totals >= 0.5 * totals.max()


def _evenly(indices: np.ndarray, count: int) -> np.ndarray:
    """At most ``count`` of some pixels; the golden ratio keeps them out of any one column."""
    if len(indices) <= count:
        return indices
    rotations = np.arange(count) * 0.6180339887498949 % 1
    chosen: np.ndarray = indices[
        ((np.arange(count) + rotations) * len(indices) / count).astype(int)
    ]
    return chosen


def _cluster(device: Device, samples: np.ndarray) -> np.ndarray:
    """The textons: k-means, started on samples that span the responses' strengths."""
    order = np.argsort(samples.sum(axis=1, dtype=float), kind="stable")
    textons: np.ndarray = samples[order[(2 * np.arange(BINS) + 1) * len(order) // (2 * BINS)]]
    points = device.upload(samples[None])
    for _ in range(_TEXTON_ROUNDS):
        labels = device.download(descriptors.nearest_texton(device, points, textons))[0]
        sizes = np.bincount(labels, minlength=BINS)[:, None]
        sums = np.stack([np.bincount(labels, column, BINS) for column in samples.T], axis=1)
        textons = np.where(sizes > 0, sums / np.maximum(sizes, 1), textons).astype(np.float32)
    return textons


def slicing_matrix(textons: np.ndarray) -> np.ndarray:
    """Takes both histograms to a vector whose city-block distance is their summed sliced EMD.

    Along one direction, the earth mover's distance is the area between the cumulative histograms.
    """
    matrix = np.zeros((2, BINS, 2, _SLICES * _STEPS))
    for part, bins in enumerate((COLOUR_BINS, textons)):
        axes = _axes(bins.shape[1])
        along = (bins[:, None] * axes).sum(axis=2)
        along -= along.min(axis=0)
        step = along.max(axis=0)[:, None] / _STEPS
        areas = np.clip(along[..., None] - step * np.arange(_STEPS), 0, step)
        # A move of unit length, in any direction, is to cost 1.
        matrix[part, :, part] = areas.reshape(BINS, -1) / abs(axes).sum(axis=0).mean()
    return matrix.reshape(2 * BINS, -1) * _UNIT


def _axes(dimensions: int) -> np.ndarray:
    """Unit vectors in orthogonal sets, which cover the directions more evenly than random ones."""
    random = np.random.RandomState(dimensions)  # the legacy stream never changes
    axes = random.random_sample((_SLICES // dimensions, dimensions, dimensions)) - 0.5
    for n in range(dimensions):
        for m in range(n):
            axes[:, n] -= axes[:, m] * (axes[:, n] * axes[:, m]).sum(axis=1, keepdims=True)
        axes[:, n] /= np.sqrt((axes[:, n] ** 2).sum(axis=1, keepdims=True))
    return axes.reshape(_SLICES, dimensions)


def embed(distances: np.ndarray, landmarks: np.ndarray) -> np.ndarray:
    """Each row's coordinate on the first axis of landmark scaling (de Silva and Tenenbaum 2004).

    On the full matrix of a metric, Isomap's shortest paths are the distances themselves, and what
    is left of it is this classical scaling.
    """
    squared = distances[landmarks].astype(float) ** 2
    means = squared.mean(axis=0)
    gram = (means + means[:, None] - means.mean() - squared) / 2
    axis, size = gram[np.argmax(gram.diagonal())], 0.0
    for _ in range(_POWER_ROUNDS):
        size = np.sqrt((axis * axis).sum())
        if size < 1e-9:
            return np.zeros(len(distances))
        unit = axis / size
        axis = (gram * unit).sum(axis=1)
    values = np.zeros(len(distances))
    for column, mean, share in zip(distances.T, means, unit, strict=True):
        values += (mean - column.astype(float) ** 2) * share
    scaled: np.ndarray = values / (2 * np.sqrt(size))
    return scaled


def _polarity(values: np.ndarray, histograms: np.ndarray, textons: np.ndarray) -> int:
    """The sign that makes the lighter end high or, if they are equally light, the smoother end."""
    lightness = (histograms[:, :BINS] * (COLOUR_BINS * _LUMA).sum(axis=1)).sum(axis=1)
    roughness = (histograms[:, BINS:] * textons[:, :6].mean(axis=1)).sum(axis=1)
    return 1 if ((values - values.mean()) * (lightness - 0.25 * roughness)).sum() >= 0 else -1


def _pixel_spread(histograms: np.ndarray, textons: np.ndarray) -> float:
    """The standard deviation of the pixels' colours, plus that of their textons."""
    spread = 1e-9
    for shares, bins in ((histograms[:BINS], COLOUR_BINS), (histograms[BINS:], textons)):
        offsets = bins - (bins * shares[:, None]).sum(axis=0)
        spread += np.sqrt(((offsets**2).sum(axis=1) * shares).sum())
    return float(spread)
