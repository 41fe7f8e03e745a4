"""Histograms of colour and textons, and distances between them (kernels/steer/descriptors.cu)."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache

import numpy as np

from gpusynth.device import Array, Device

BINS = 64
GROUP = 16  # slices come in multiples of this
_REACH = 9


@cache
def filter_bank() -> np.ndarray:
    """``(19, 19, 16)``: MR8's finest edges and bars, then its two round filters at a quarter size.

    Each has an absolute sum of 1, as in Varma and Zisserman 2005.
    """
    y, x = np.mgrid[-_REACH : _REACH + 1, -_REACH : _REACH + 1].astype(float)
    edges, bars = [], []
    for angle in np.arange(6) * np.pi / 6:
        along, across = x * np.cos(angle) + y * np.sin(angle), y * np.cos(angle) - x * np.sin(angle)
        bell = np.exp(-((along / 3) ** 2 + across**2) / 2)
        edges.append(across * bell)
        bars.append((across**2 - 1) * bell)
    radial = (x * x + y * y) / (2 * 2.5**2)
    balanced = [each - each.mean() for each in (*edges, *bars, (radial - 1) * np.exp(-radial))]
    filters = [each / abs(each).sum() for each in (*balanced[:12], np.exp(-radial), balanced[12])]
    bank = np.stack([*filters, 0 * x, 0 * x], axis=2)
    # Rounding drops the last bits, in which machines' exponentials differ.
    return (np.round(bank * 2**22) / 2**22).astype(np.float32)


def mr8_responses(device: Device, levels: Sequence[Array], fill: float) -> Array:
    """``(rows, cols, 8)`` at the size of the second of three octaves of ``unit_colours``.

    The strongest edge and bar at each scale, then the Gaussian and its Laplacian. Unusable pixels
    count as the grey ``fill``.
    """
    half = filter_bank()[: _REACH + 1, :, [*range(6), 14, 15, *range(6, 14)]].copy()
    half[_REACH] /= 2  # the middle row is its own opposite
    bank = device.upload(half)
    octaves = []
    for colours, step in zip(levels, (2, 1, 1), strict=True):
        padded = colours.shape[0] + 2 * _REACH, colours.shape[1] + 2 * _REACH
        grey = device.empty(padded, np.float32)
        device.launch(
            "steer/descriptors.padded_grey",
            colours=colours,
            extent=colours.extent,
            padded=padded,
            fill=fill,
            grey=grey,
        )
        extent = [-(-n // step) for n in colours.extent]
        octaves.append(device.empty((*extent, 4), np.float32))
        device.launch(
            "steer/descriptors.respond",
            grey=grey,
            bank=bank,
            padded=padded,
            step=step,
            extent=extent,
            responses=octaves[-1],
        )
    responses = device.empty((*octaves[0].extent, 8), np.float32)
    device.launch(
        "steer/descriptors.gather_responses",
        fine=octaves[0],
        middle=octaves[1],
        coarse=octaves[2],
        extent=responses.extent,
        smaller=octaves[2].extent,
        responses=responses,
    )
    return responses


def nearest_texton(device: Device, responses: Array, textons: np.ndarray) -> Array:
    """``(rows, cols)`` uint8: which of 64 textons each response is nearest to."""
    labels = device.empty(responses.extent, np.uint8)
    centres = device.upload(textons.astype(np.float32))
    device.launch(
        "steer/descriptors.nearest_texton",
        responses=responses,
        textons=centres,
        extent=responses.extent,
        labels=labels,
    )
    return labels


def count_cells(device: Device, colours: Array, labels: Array, cells: tuple[int, int]) -> Array:
    """``(*cells, 128)`` float32: each cell's colour histogram, then its textons'."""
    counts = device.empty((*cells, 2 * BINS), np.float32)
    device.launch(
        "steer/descriptors.count_cells",
        colours=colours,
        labels=labels,
        extent=colours.extent,
        halved=labels.extent,
        cells=cells,
        counts=counts,
    )
    return counts


def slice_histograms(device: Device, counts: Array, matrix: np.ndarray) -> Array:
    """``(windows, length)`` uint16: both histograms, each summing to 1, times ``(128, length)``."""
    counts = counts.reshape(-1, 2 * BINS)
    windows, length = counts.shape[0], matrix.shape[1]
    slices = device.empty((windows, length), np.uint16)
    given = device.upload(matrix.astype(np.float32))
    device.launch(
        "steer/descriptors.slice_histograms",
        counts=counts,
        matrix=given,
        work=(windows, length // GROUP),
        slices=slices,
    )
    return slices


def landmark_distances(device: Device, slices: Array, landmarks: np.ndarray) -> Array:
    """``(windows, landmarks)`` int32: city-block distances to the windows with these indices."""
    pairs = slices.shape[0], len(landmarks)
    distances = device.empty(pairs, np.int32)
    chosen = device.upload(landmarks.astype(np.int32))
    device.launch(
        "steer/descriptors.landmark_distances",
        slices=slices,
        landmarks=chosen,
        pairs=pairs,
        length=slices.shape[1],
        distances=distances,
    )
    return distances
